"""Make a deck of slides for each lecture from the book's cells. The folder then works without a network."""

import argparse
import json
import sys
from importlib.util import find_spec
from pathlib import Path

if not find_spec("nbconvert"):
    sys.exit('The slides need nbconvert. Run pip install ".[teach]" in the clone.')

import nbformat
from chapters import ROOT
from lectures import LECTURES, Lecture
from nbconvert import SlidesExporter
from vendor import KATEX, REVEAL, fetch


def html_of(lecture: Lecture) -> str:
    """nbconvert's own template loads five scripts from the web, so ours replaces it."""
    template = {"template_name": "slide_template", "extra_template_basedirs": [str(ROOT / "tools")]}
    exporter = SlidesExporter(exclude_anchor_links=True, **template)
    return exporter.from_notebook_node(nbformat.reads(json.dumps(lecture.notebook()), 4))[0]


def write_slides(folder: Path) -> None:
    fetch(REVEAL, ["dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js"], folder / "static")
    maths = ["dist/katex.min.js", "dist/katex.min.css", "dist/contrib/auto-render.min.js", "dist/fonts"]
    fetch(KATEX, maths, folder / "static")
    for lecture in LECTURES:
        (folder / lecture.file).write_text(html_of(lecture), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("_slides"), help="where to write (_slides)")
    write_slides(folder := parser.parse_args().folder)
    print(f"Open {folder / LECTURES[0].file}. There are {len(LECTURES)} lectures.")
