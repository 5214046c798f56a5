"""The lectures of lectures.toml, as notebooks of slides and as the syllabus in docs/teaching.md."""

import tomllib
from dataclasses import dataclass

from chapters import BOOK, ROOT, filled, new_cell, read
from excerpts import Chapter
from exercises import exercises_of

PLAN = tomllib.loads((ROOT / "tools" / "lectures.toml").read_text("utf-8"))
PAGE = "docs/teaching.md"
MINUTES_A_SLIDE = 3  # a usual pace for mathematics, with some of it done on the board


@dataclass(frozen=True)
class Lecture:
    number: int
    title: str
    chapters: list[int]

    @property
    def file(self) -> str:
        return f"lecture_{self.number}.html"

    @property
    def length(self) -> int:
        """The slides that have something to explain."""
        return sum(len(PLAN["chapter"][str(chapter)]) for chapter in self.chapters)

    def notebook(self) -> dict:
        paper = "After Xie and Xu, *Bayesian Projected Calibration of Computer Models*"
        cells = [heading(f"# {self.title}\n\nLecture {self.number}\n\n{paper}")]
        for number in self.chapters:
            cells += slides_of(number)
        cells += [heading("## Exercises"), new_cell("markdown", "\n".join(map(homework, self.chapters)), "")]
        cells = [cell | {"id": f"c{i}"} for i, cell in enumerate(cells)]
        metadata = {"title": f"Lecture {self.number}: {self.title}", "language_info": {"name": "python"}}
        return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


LECTURES = [Lecture(number, **lecture) for number, lecture in enumerate(PLAN["lecture"], 1)]


def as_part(kind: str, markdown: str) -> dict:
    return new_cell("markdown", markdown, "") | {"metadata": {"slideshow": {"slide_type": kind}}}


def heading(markdown: str) -> dict:
    return as_part("slide", markdown)


def slides_of(number: int) -> list[dict]:
    chapter = Chapter(read(BOOK[number - 1]))
    cells = [heading(f"# Chapter {chapter.title}"), chapter.excerpt("**After this chapter").cell]
    for title, picks in PLAN["chapter"][str(number)].items():
        excerpts = list(map(chapter.excerpt, picks))
        notes = dict.fromkeys(excerpt.note for excerpt in excerpts if excerpt.note)
        cells += [heading(f"## {title}"), *(excerpt.cell for excerpt in excerpts), as_part("notes", "\n\n".join(notes))]
    return cells


def homework(number: int) -> str:
    exercises = exercises_of(read(BOOK[number - 1]))
    return "\n".join(
        f"- **{number}.{each.number}**, {'in code' if each.check else 'on paper'}, {each.marks} marks"
        for each in exercises
    )


def row_of(lecture: Lecture) -> str:
    chapters = ", ".join(f"[{number}](../nbs/{BOOK[number - 1].name})" for number in lecture.chapters)
    exercises = [each for number in lecture.chapters for each in exercises_of(read(BOOK[number - 1]))]
    in_code, on_paper = (sum(each.marks for each in exercises if bool(each.check) == kind) for kind in (True, False))
    minutes = 5 * round(MINUTES_A_SLIDE * lecture.length / 5)
    return f"| {lecture.number}. {lecture.title} | {chapters} | {lecture.length} | {minutes} | {in_code} | {on_paper} |"


def render() -> dict[str, bytes]:
    """The page with its syllabus filled in, by path."""
    head = ["| Lecture | Chapters | Slides | Minutes | Marks in code | Marks on paper |", "| --- " * 6 + "|"]
    return filled(PAGE, "syllabus", [*head, *map(row_of, LECTURES)])
