"""Build the site into _site from the notebooks' stored outputs: `python tools/build_site.py`."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import readme
import reference
from chapters import BOOK, GUIDES, LIBRARY, NOTEBOOKS, REFERENCE, ROOT, read, text, write
from lectures import LECTURES
from site_pages import download_of, notebook_of, page_of, with_links
from slides import write_slides
from vendor import KATEX, fetch

LOOKUP = "methods command_line paper_map differences limits formats benchmarks".split()


def address(path: Path) -> str:
    return "/" + path.relative_to(ROOT).with_suffix("").as_posix()


def toctree(pages: list[str], caption: str = "") -> str:
    """One of Sphinx's hidden tables of contents. Their order is that of the sidebar and of "Next"."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["\n```{toctree}", *options, "", *pages, "```\n"])


def contents() -> str:
    """The site's navigation, which begins with the book."""
    parts = {
        "The book": list(map(address, BOOK)),
        "Guides": ["docs/quickstart", *map(address, GUIDES)],
        "For lecturers": ["docs/teaching"],
        "Reference": ["docs/api", *(f"docs/{name}" for name in LOOKUP)],
        "For maintainers": ["CONTRIBUTING", "nbs/library/README"],
    }
    return "".join(toctree(pages, caption) for caption, pages in parts.items())


def stage_library(source: Path) -> None:
    """The library's front page, and a page for each wing that lists its notebooks with their jobs."""
    wings = list(dict.fromkeys(path.parent for path in LIBRARY))
    for wing in wings:
        paths, lines = [path for path in LIBRARY if path.parent == wing], [f"# {wing.name.partition('_')[2]}", ""]
        for path in paths:
            title, job, *_ = text(read(path)["cells"][0]).split("\n\n")
            lines.append(f"- [{title.removeprefix('# ')}]({path.name}): {job.removeprefix('> ')}")
        page = "\n".join([*lines, toctree(list(map(address, paths)))])
        (source / wing.relative_to(ROOT) / "index.md").write_text(page, "utf-8")
    front = Path("nbs", "library", "README.md")
    page = (ROOT / front).read_text("utf-8") + toctree([f"{wing.name}/index" for wing in wings])
    (source / front).write_text(page, "utf-8")


def link_from(page: Path, target: str, words: str, attribute: str = "") -> str:
    """A link to a file that Sphinx only copies, and so would not find for a Markdown link."""
    return f'<a href="{"../" * (len(page.parts) - 1)}{target}"{attribute}>{words}</a>'


def offer(notebook: dict, page: Path, source: Path) -> str:
    """Put a notebook among the site's downloads, and return the link to it."""
    write(download_of(notebook), source / "extra" / (target := Path("downloads", page.with_suffix(".ipynb"))))
    return link_from(page, target.as_posix(), "Download as a notebook", " download")


def stage_notebook(path: Path, source: Path) -> None:
    notebook, page = read(path), path.relative_to(ROOT)
    links = [offer(notebook, page, source)]
    for lecture in LECTURES:
        if path in [BOOK[number - 1] for number in lecture.chapters]:
            links.append(link_from(page, f"slides/{lecture.file}", f"Slides of lecture {lecture.number}"))
    staged = page_of(reference.linked(notebook, path), path in BOOK)
    first, *rest = staged["cells"]
    write(staged | {"cells": [first | {"source": with_links(text(first), links)}, *rest]}, source / page)


def stage_docs(source: Path) -> None:
    """What the Markdown pages gain on the site: a download, the slides, and the pages below the reference."""
    quickstart, teaching, api = (Path("docs", f"{name}.md") for name in ("quickstart", "teaching", "api"))
    pages = {page: (ROOT / page).read_text("utf-8") for page in (quickstart, teaching, api)}
    pages[quickstart] = with_links(pages[quickstart], [offer(notebook_of(pages[quickstart]), quickstart, source)])
    for lecture in LECTURES:
        link = link_from(teaching, f"slides/{lecture.file}", lecture.title)
        pages[teaching] = pages[teaching].replace(f"| {lecture.number}. {lecture.title}", f"| {lecture.number}. {link}")
    pages[api] = reference.render(on_site=True)[reference.PAGE].decode() + toctree(list(map(address, REFERENCE)))
    for page, markdown in pages.items():
        (source / page).write_text(markdown, "utf-8")


def stage(source: Path) -> None:
    """Lay out what Sphinx reads like the project itself, so that the same links work in both."""
    shutil.copytree(ROOT / "docs", source / "docs")
    shutil.copy(ROOT / "tools" / "conf.py", source)
    shutil.copy(ROOT / "CONTRIBUTING.md", source)
    (source / "index.md").write_bytes(readme.render()["README.md"] + contents().encode())
    for path in NOTEBOOKS:
        stage_notebook(path, source)
    stage_docs(source)
    stage_library(source)
    fetch(KATEX, ["dist/fonts", "dist/katex.min.css"], source / "static")
    write_slides(source / "extra" / "slides")
    shutil.copy(ROOT / "tools" / "site.css", source / "static")


if __name__ == "__main__":
    shutil.rmtree(site := ROOT / "_site", ignore_errors=True)
    with TemporaryDirectory() as name:
        stage(source := Path(name, "source"))
        command = [sys.executable, "-m", "sphinx", "-W", "-q", "-d", Path(name, "doctrees"), source, Path(name, "html")]
        if status := subprocess.run(command).returncode:
            sys.exit(status)
        shutil.copytree(Path(name, "html"), site)
    print(f"Open {site / 'index.html'}")
