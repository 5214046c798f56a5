"""The library's wings, and what may import what."""

import ast
import re

import findings_table
import pytest
from chapters import LIBRARY, read, text

WINGS = "base inputs tables gp projection runs emulation posterior methods results api command package".split()


def cells(path, directive):
    return [text(cell) for cell in read(path)["cells"] if text(cell).startswith(f"#| {directive}")]


def module_of(path):
    (cell,) = cells(path, "default_exp")
    return cell.split()[-1]


def imports_of(path):
    """The modules of the package that a notebook's exported cells import."""
    found = set()
    for node in ast.walk(ast.parse("\n".join(cells(path, "export")))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {f"bpc_nb.{alias.name}" for alias in node.names} if node.module == "bpc_nb" else {node.module}
    return {name.removeprefix("bpc_nb.") for name in found if name.startswith("bpc_nb")}


def unnumbered(name):
    return re.sub(r"^\d\w*?_", "", name)


def test_each_folder_exports_its_wing():
    assert list(dict.fromkeys(unnumbered(path.parent.name) for path in LIBRARY)) == WINGS
    for path in LIBRARY:
        wing, name = unnumbered(path.parent.name), unnumbered(path.stem)
        assert module_of(path).strip("_") == (name if wing == "package" else f"{wing}.{name}")


@pytest.mark.parametrize("path", LIBRARY, ids=module_of)
def test_a_module_imports_only_from_those_before_it(path):
    assert imports_of(path) <= {"theory", *map(module_of, LIBRARY[: LIBRARY.index(path)])}


def test_results_know_nothing_of_any_method():
    used = {name for path in LIBRARY if module_of(path).startswith("results.") for name in imports_of(path)}
    assert "posterior.draws" in used and not [name for name in used if name.startswith("methods.")]


def test_findings_are_worded_in_one_place_and_every_wording_is_used():
    code = {module_of(path): "\n".join(cells(path, "export")) for path in LIBRARY}
    names = re.findall(r"^(\w+) = (?:Wording|replace)\(", code.pop("base.findings"), re.M)
    assert len(names) == len(findings_table.wordings())
    elsewhere = "\n".join(code.values())
    assert not re.findall(r"\b(?:Finding|Wording)\((?!\*\*).*", elsewhere)  # a saved one is rebuilt from its fields
    assert not [name for name in names if not re.search(rf"\b{name}\b", elsewhere)]
