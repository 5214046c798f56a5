"""The notebooks run, and everything that is made from them is in step."""

import ast
import re
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest
import refresh
from chapters import (
    BOOK,
    GUIDES,
    INDEX,
    NOTEBOOKS,
    ROOT,
    data_sets_in,
    directives,
    new_cell,
    read,
    text,
)
from nbdev import test as nbdev_test
from site_pages import page_of

import bpc_nb as bpc

CHAPTERS = [path for path in BOOK if path.name[0].isdigit()]
CHORES = ("bpc_nb.base.style", "bpc_nb.base.sliders")


def source_of(notebook, kind="code"):
    return "\n".join(text(cell) for cell in notebook["cells"] if cell["cell_type"] == kind)


# test_exercises.py runs the chapters.
@pytest.mark.parametrize("path", [p for p in [INDEX, *NOTEBOOKS] if p not in CHAPTERS], ids=lambda path: path.stem)
def test_notebook_runs(path, real):
    for name in data_sets_in(read(path)):
        real(f"{name}.csv")
    with ProcessPoolExecutor(1) as process:  # a notebook changes warning filters and the working folder
        assert process.submit(nbdev_test.test_nb, path).result()[0]


def run_on_a_copy(folder, module, command):
    shutil.copytree(ROOT / "nbs", folder / "nbs")
    for name in ("pyproject.toml", "settings.ini"):
        shutil.copy(ROOT / name, folder)
    script = f"from {module} import {command}; {command}.__wrapped__()"
    subprocess.run([sys.executable, "-c", script], cwd=folder, check=True)


def test_the_package_is_what_the_notebooks_export(tmp_path):
    run_on_a_copy(tmp_path, "nbdev.doclinks", "nbdev_export")
    made, kept = (
        {p.relative_to(top): p.read_text("utf-8") for p in (top / "bpc_nb").rglob("*.py")} for top in (tmp_path, ROOT)
    )
    assert not [name for name in made | kept if made.get(name) != kept.get(name)], "run nbdev-export"


def test_nbdev_clean_has_nothing_to_do(tmp_path):
    run_on_a_copy(tmp_path, "nbdev.clean", "nbdev_clean")
    cleaned = {path: (tmp_path / path.relative_to(ROOT)).read_text("utf-8") for path in [INDEX, *NOTEBOOKS]}
    assert not [path.name for path in cleaned if cleaned[path] != path.read_text("utf-8")], "run nbdev-clean"


def test_the_generated_pages_are_up_to_date():
    for name, content in refresh.generated_pages().items():
        assert (ROOT / name).read_bytes() == content, "run python tools/refresh.py index"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_stored_outputs_are_clean(path):
    outputs = [output for cell in read(path)["cells"] for output in cell.get("outputs", [])]
    assert outputs or not source_of(read(path))
    assert path.stat().st_size < 500_000
    assert not [output for output in outputs if output.get("name") == "stderr" or output["output_type"] == "error"]


def test_the_book_has_thirteen_numbered_chapters():
    assert [text(read(path)["cells"][0]).split()[1] for path in CHAPTERS] == [f"{n}." for n in range(1, 14)]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_figures_and_an_exercise_in_code(path):
    notebook = read(path)
    figures = [cell for cell in notebook["cells"] if "image/png" in str(cell.get("outputs"))]
    assert len(figures) >= 3 and all("code-fold: true" in directives(cell) for cell in figures)
    assert re.search(r"^### Exercise \d+ \(in code\)", source_of(notebook, "markdown"), re.M)


def test_a_chapter_imports_only_what_earlier_ones_export():
    known = set()
    for path in CHAPTERS:
        cells = [cell for cell in read(path)["cells"] if cell["cell_type"] == "code"]
        for node in ast.walk(ast.parse("\n".join(map(text, cells)))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bpc_nb") and node.module not in CHORES:
                assert node.module == "bpc_nb.theory" and {alias.name for alias in node.names} <= known, path.name
        exported = "\n".join(text(cell) for cell in cells if text(cell).startswith("#| export"))
        known.update(re.findall(r"^(?:def )?(\w+)(?:\(| = )", exported, re.M))
    assert set(bpc.theory.__all__) <= known


def test_guides_export_nothing():
    assert GUIDES and not [path.name for path in GUIDES if re.search(r"\| (default_)?exp", source_of(read(path)))]


def test_plain_nbdev_test_needs_no_real_data():
    cells = [(path.name, cell) for path in NOTEBOOKS for cell in read(path)["cells"] if cell["cell_type"] == "code"]
    loading = [(name, cell) for name, cell in cells if "bpc.datasets." in text(cell)]
    assert loading and not [name for name, cell in loading if "real_data" not in directives(cell)]


def test_the_site_labels_exported_cells_and_folds_only_chores():
    sources = ["import a", "#| export\nimport b", "#| export\nimport c\nd = 1", "#| code-fold: true\nplot()", "d"]
    notebook = {"cells": [new_cell("code", source, str(i)) for i, source in enumerate(sources)], "metadata": {}}
    assert [(text(cell), cell["metadata"].get("tags")) for cell in page_of(notebook, in_book=True)["cells"]] == [
        ("import a\n\nimport b", ["hide-input"]),
        ("import c\nd = 1", ["exported", "theory"]),
        ("plot()", ["hide-input"]),
        ("d", None),
    ]


def test_the_quickstart_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/quickstart.md").read_text("utf-8"), re.S)), {})
    assert bpc.load("cooling.npz").names == ["start", "rate"]
