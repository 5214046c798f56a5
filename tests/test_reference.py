"""The reference has a run example, a source and a chapter or guide for every public call."""

import inspect
import re

import pytest
import reference
from chapters import BOOK, GUIDES, REFERENCE, read, text
from site_pages import notebook_of

import bpc_nb as bpc

FOR_METHODS_ONLY = {"model", "most_points"}


def calls_in(owner, names, prefix=""):
    for name in names:
        value = getattr(owner, name)
        if inspect.ismodule(value):
            yield from calls_in(value, value.__all__, f"{name}.")
        elif inspect.isclass(value):
            methods = inspect.getmembers(value, lambda member: inspect.isfunction(member) or inspect.ismethod(member))
            own = [key for key, _ in methods if key[0] != "_" and key not in FOR_METHODS_ONLY]
            yield from (prefix + name, *(f"{prefix}{name}.{key}" for key in own))
        else:
            yield prefix + name


def test_every_public_call_has_an_entry():
    assert set(calls_in(bpc, bpc.__all__)) == set(reference.entries())


@pytest.mark.parametrize("path", REFERENCE, ids=lambda path: path.stem)
def test_an_entry_has_an_example_a_source_and_further_reading(path):
    cells = read(path)["cells"]
    for heading, example in zip(cells, cells[1:]):
        if match := reference.ENTRY.match(text(heading)):
            entry, name = reference.entries()[match[1]], match[1].rpartition(".")[2]
            assert example["outputs"] and (inspect.isclass(entry.value) or f"{name}(" in text(example)), name
            assert (path.parent / re.search(r"\]\((.*)\)", entry.more)[1]).resolve() in [*BOOK, *GUIDES]
            (source,) = (cell for cell in read(entry.source[0])["cells"] if cell["id"] == entry.source[1])
            assert re.search(rf"(def|class) {name}\b", text(source))


def test_a_markdown_page_becomes_a_notebook():
    cells = notebook_of("Add:\n```python\n1 + 1\n```\nDone.")["cells"]
    assert [(cell["cell_type"], text(cell).strip()) for cell in cells] == [
        ("markdown", "Add:"),
        ("code", "1 + 1"),
        ("markdown", "Done."),
    ]
