"""Pick sentences, formulas, figures and code out of a chapter, as lectures.toml names them."""

import re
from dataclasses import dataclass

from chapters import for_readers, new_cell, text

WHOLE = ("$$", "|", ">", "- ")  # a formula, a table, a theorem or a list is never split
SENTENCE_END = re.compile(r"(?:(?<=[.?!])|(?<=[.?!]\))|(?<=[.?!]\*\*)) (?=[A-Z$(*`\[]|numpy|scipy)")


@dataclass(frozen=True)
class Excerpt:
    """A cell to show, and the book's paragraph about it, for the speaker's notes."""

    cell: dict
    note: str = ""


def without_links(markdown: str) -> str:
    """A link into the book would lead nowhere from a slide."""
    return re.sub(r"\[([^\[\]]+)\]\([^)]+\.(?:ipynb|md)\)", r"\1", markdown)


def only(found: list, pick: str):
    if len(found) != 1:
        raise ValueError(f"The pick {pick!r} in tools/lectures.toml fits {len(found)} places. Make it fit one.")
    return found[0]


class Chapter:
    """A chapter up to its exercises."""

    def __init__(self, notebook: dict) -> None:
        self.cells = []
        for cell in for_readers(notebook["cells"]):
            before, exercises, _ = text(cell).partition("## Exercises")
            self.cells.append(cell | {"source": before})
            if exercises:
                break
        prose = [text(cell) for cell in self.cells if cell["cell_type"] == "markdown"]
        self.paragraphs = [paragraph for cell in prose for paragraph in cell.strip().split("\n\n")]
        self.title = self.paragraphs[0].removeprefix("# ")

    def words(self, pick: str) -> Excerpt:
        opening, more = re.fullmatch(r"(.*?)(?: \+(\d))?", pick, re.S).groups("0")
        found = []
        for paragraph in self.paragraphs:
            parts = [paragraph] if paragraph.startswith(WHOLE) else SENTENCE_END.split(paragraph)
            starts = [i for i, part in enumerate(parts[: len(parts) - int(more)]) if part.startswith(opening)]
            found += [(" ".join(parts[i : i + 1 + int(more)]), paragraph) for i in starts]
        shown, paragraph = map(without_links, only(found, pick))
        return Excerpt(new_cell("markdown", shown, ""), "" if shown == paragraph else paragraph)

    def figure(self, pick: str) -> Excerpt:
        places = [i for i, cell in enumerate(self.cells) if "image/png" in str(cell.get("outputs"))]
        place = only(places[int(pick.split()[1]) - 1 :][:1], pick)
        after = next(text(cell) for cell in self.cells[place:] if cell["cell_type"] == "markdown")
        note = "" if after.startswith("#") else without_links(after.partition("\n\n")[0])
        return Excerpt(self.cells[place] | {"source": ""}, note)

    def code(self, pick: str) -> Excerpt:
        kind, _, words = pick.partition(": ")
        cell = only([cell for cell in self.cells if cell["cell_type"] == "code" and words in text(cell)], pick)
        return Excerpt(cell if kind == "code" else cell | {"source": ""})

    def excerpt(self, pick: str) -> Excerpt:
        if re.fullmatch(r"figure \d+", pick):
            return self.figure(pick)
        return self.code(pick) if pick.startswith(("code: ", "output: ")) else self.words(pick)
