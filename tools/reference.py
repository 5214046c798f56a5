"""The API reference. Its notebooks hold an example of each call; this adds the docstrings, sources and index."""

import importlib
import inspect
import re
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from pathlib import Path

from chapters import REFERENCE, ROOT, filled, new_cell, read, text

PAGE = "docs/api.md"
ENTRY = re.compile(r"### `([\w.]+)`\n\nMore in (.*)\.$")
# Users get these from a call, so their constructors are not shown.
MADE_FOR_YOU = "Calibration Band Noise Diagnostics Finding Asymptotics Emulator Validation".split()


@dataclass(frozen=True)
class Entry:
    """A public name, such as `Domain.rule`; the notebook with its example; and a link to its chapter or guide."""

    name: str
    page: Path
    more: str

    @property
    def value(self):
        return reduce(getattr, self.name.split("."), importlib.import_module("bpc_nb"))  # late, after any export

    @cached_property
    def source(self) -> tuple[Path, str]:
        """The notebook and the cell that define it, from the comment that nbdev puts above each exported cell."""
        value = inspect.unwrap(self.value)
        above = "".join(inspect.getsourcelines(inspect.getmodule(value))[0][: inspect.getsourcelines(value)[1]])
        path, cell = re.findall(r"^# %% [./]*(nbs/\S+) #(\S+)", above, re.M)[-1]
        return ROOT / path, cell

    @property
    def label(self) -> str:
        return f"source-{self.source[0].stem}-{self.source[1]}".replace("_", "-")

    @property
    def anchor(self) -> str:
        """Sphinx's labels ignore case, and `asymptotics` is not `Asymptotics`."""
        return f"{'class' if inspect.isclass(self.value) else 'call'}-{self.name}".replace("_", "-").replace(".", "-")

    def directive(self) -> str:
        """What has Sphinx show the docstring. A class shows its properties; its methods have entries of their own."""
        module, _, name = (
            self.name.partition(".") if self.name[0].islower() and "." in self.name else ("", "", self.name)
        )
        value, lines = self.value, [f".. currentmodule:: {f'bpc_nb.{module}'.rstrip('.')}", ""]
        if not inspect.isclass(value):
            lines.append(f".. auto{'method' if '.' in name else 'function'}:: {name}")
        elif issubclass(value, BaseException):
            lines.append(f".. autoexception:: {name}()")
        else:
            lines.append(f".. autoclass:: {name}{'()' if name in MADE_FOR_YOU else ''}")
            found = inspect.getmembers(value, lambda member: isinstance(member, property | cached_property))
            if shown := [key for key, _ in found if not key.startswith("_")]:
                lines.append(f"   :members: {', '.join(shown)}")
        return "\n".join(["```{eval-rst}", *lines, "```"])


@cache
def entries() -> dict[str, Entry]:
    found = [(ENTRY.match(text(cell)), path) for path in REFERENCE for cell in read(path)["cells"]]
    return {match[1]: Entry(match[1], path, match[2]) for match, path in found if match}


def linked(notebook: dict, path: Path) -> dict:
    """The notebook for the site: an entry gains its docstring and a link to its source, and a source its label."""
    labels, cells = {entry.source: entry.label for entry in entries().values()}, []
    for cell in notebook["cells"]:
        if label := labels.get((path, cell["id"])):
            cells.append(new_cell("markdown", f"({label})=", f"{cell['id']}-label"))
        if path in REFERENCE and (match := ENTRY.match(text(cell))):
            entry = entries()[match[1]]
            links = f"[Source](#{entry.label}). More in {entry.more}."
            cell = cell | {"source": f"({entry.anchor})=\n### `{entry.name}`\n\n{entry.directive()}\n\n{links}"}
        cells.append(cell)
    return notebook | {"cells": cells}


def row_of(entry: Entry, on_site: bool) -> str:
    """On the site the links reach the very place. Elsewhere they can only reach its notebook."""
    example, source = (f"../{path.relative_to(ROOT).as_posix()}" for path in (entry.page, entry.source[0]))
    if on_site:
        example, source = f"#{entry.anchor}", f"#{entry.label}"
    first = re.split(r"(?<=\.)\s", " ".join(inspect.getdoc(entry.value).split()))[0].replace("|", r"\|")
    return (
        f"| [`{entry.name}`]({example}) | {first} | {entry.more.replace('](../', '](../nbs/')} | [source]({source}) |"
    )


def render(on_site: bool = False) -> dict[str, bytes]:
    """The page with its index filled in, by path."""
    lines = []
    for path in REFERENCE:
        title = text(read(path)["cells"][0]).partition("\n")[0]
        rows = [row_of(entry, on_site) for entry in entries().values() if entry.page == path]
        lines += [f"#{title}", "", "| Name, with an example | What it is | More in | |", "| --- " * 4 + "|", *rows, ""]
    return filled(PAGE, "index", lines[:-1])
