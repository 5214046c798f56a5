"""The table of findings in docs/methods.md, from the package's own wordings."""

import importlib

from chapters import filled

PAGE = "docs/methods.md"


def wordings() -> list:
    """Every wording, those of one code together."""
    module = importlib.import_module("bpc_nb.base.findings")  # late, so that a fresh export is what we read
    found = [value for value in vars(module).values() if isinstance(value, module.Wording)]
    codes = [wording.code for wording in found]
    return sorted(found, key=lambda wording: codes.index(wording.code))


def render() -> dict[str, bytes]:
    """The page with its table filled in, by path."""
    rows = [f"| `{w.code}`{'' if w.serious else ' (a note)'} | {w.when} | {w.advice} |" for w in wordings()]
    rows = [row.replace("domain={domain}", "the `domain=` that it names") for row in rows]
    return filled(PAGE, "findings", ["| Code | Given when | Advice |", "| --- | --- | --- |", *rows])
