"""Mark one returned notebook with nbgrader, in a course folder that lasts only as long as the marking."""

import logging
import warnings
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from uuid import uuid4

from chapters import read, text, words, write
from exercises import HEADING, KEPT, marked_cells, name_of
from nbgrader import preprocessors as steps
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config


@dataclass
class Result:
    """The marks by the name of their cell, None where a person must give them, and what there is to say."""

    marks: dict[str, float | None]
    notes: dict[str, str]


class ForgiveWarnings(steps.NbGraderPreprocessor):
    """nbgrader fails a check that prints a warning, though the student saw it pass."""

    def preprocess_cell(self, cell: dict, resources: dict, index: int) -> tuple[dict, dict]:
        if "outputs" in cell:
            cell["outputs"] = [output for output in cell["outputs"] if output.get("name") != "stderr"]
        return cell, resources


def written_beside(question: dict, returned: dict, issued: dict) -> str:
    """What the student wrote in a question's own cell, or between it and the next exercise."""
    heading, known = text(question).partition("\n")[0], set(map(words, issued["cells"]))
    inside, written = False, ""
    for cell in returned["cells"]:
        if HEADING.match(text(cell)):
            inside = text(cell).startswith(heading)
        if inside and words(cell) not in known:
            written += words(cell)
    return written


def with_keeping_cell(cells: list[dict], issued: dict) -> list[dict]:
    """Every check needs the cell that sets the chapter's variables aside, so it goes back where the exercises begin."""
    keeping = [cell for cell in issued["cells"] if text(cell).startswith(KEPT)]
    if set(map(words, keeping)) <= {words(cell) for cell in cells if cell["cell_type"] == "code"}:
        return cells
    later = issued["cells"][issued["cells"].index(keeping[0]) + 1 :]
    signs = {sign for cell in later for sign in (name_of(cell), words(cell))} - {""}
    first = next((i for i, cell in enumerate(cells) if signs & {name_of(cell), words(cell)}), len(cells))
    return [*cells[:first], *keeping, *cells[first:]]


def tidied(returned: dict, issued: dict) -> dict:
    """The student's cells with only the issued metadata, so that no tag or copied cell can change a mark."""
    marked, cells = marked_cells(issued), []
    checks = {name: cell for name, cell in marked.items() if cell["cell_type"] == "code"}
    by_words, has_checks = {words(cell): name for name, cell in checks.items()}, bool(checks)
    for cell in with_keeping_cell(returned["cells"], issued):
        if check := checks.pop(by_words.get(words(cell), name_of(cell)), None):
            cells.append(check)
        elif cell["cell_type"] == "code" and has_checks:
            cells.append({"cell_type": "code", "source": text(cell), "metadata": {}})
    cells += checks.values()  # a deleted check still counts
    for question, blank in pairwise(issued["cells"]):
        if name_of(blank) in marked and blank["cell_type"] == "markdown":
            own = [cell for cell in returned["cells"] if name_of(cell) == name_of(blank)]
            written = "".join(map(words, own)).replace(words(blank), "") + written_beside(question, returned, issued)
            cells.append(blank | {"source": text(blank) + written})  # nbgrader gives 0 to a cell that is as issued
    unrun = {"outputs": [], "execution_count": None}
    return issued | {
        "cells": [
            cell | {"id": f"c{i}"} | (unrun if cell["cell_type"] == "code" else {}) for i, cell in enumerate(cells)
        ]
    }


def error_of(cell: dict) -> str:
    errors = [output for output in cell.get("outputs", []) if output["output_type"] == "error"]
    if not errors:
        return ""
    plain = {"NotImplementedError": "no answer above the check", "AssertionError": errors[0]["evalue"] or "it fails"}
    plain |= dict.fromkeys(["CellTimeoutError", "KeyboardInterrupt"], "out of time")
    return plain.get(errors[0]["ename"], f"{errors[0]['ename']}: {errors[0]['evalue']}")[:200]


class Course:
    """An nbgrader course with one assignment for each notebook. It is given no solutions, so none can be read."""

    def __init__(self, folder: Path, timeout: int) -> None:
        self.folder, self.config = folder, Config()
        self.config.CourseDirectory.root = str(folder)
        self.config.Execute.timeout = timeout
        self.config.Execute.extra_arguments = ["--HistoryManager.enabled=False", "--log-level=ERROR"]
        self.config.GenerateAssignment.preprocessors = [steps.ComputeChecksums, steps.SaveCells]
        self.config.Autograde.autograde_preprocessors = [steps.Execute, ForgiveWarnings, steps.SaveAutoGrades]

    def convert(self, converter: type, stem: str, student: str = "*") -> None:
        course = CourseDirectory(config=self.config, assignment_id=stem, student_id=student)
        silent = logging.Logger("nbgrader", logging.CRITICAL + 1)  # what matters goes into the notes
        with warnings.catch_warnings(action="ignore"):  # its database layer warns of nbgrader's own code
            converter(coursedir=course, config=self.config, log=silent).start()

    def mark(self, returned: dict, issued: dict, stem: str) -> Result:
        names, student, file = list(marked_cells(issued)), uuid4().hex, Path(stem, f"{stem}.ipynb")
        if not (self.folder / "source" / file).exists():
            write(issued, self.folder / "source" / file)
            self.convert(GenerateAssignment, stem)
        write(tidied(returned, issued), self.folder / "submitted" / student / file)
        try:
            self.convert(Autograde, stem, student)
        except NbGraderException:
            return Result(dict.fromkeys(names), {stem: "it crashed or hung Python, so mark it by hand"})
        with Gradebook(CourseDirectory(config=self.config).db_url) as book:
            marks = {name: book.find_grade(name, stem, stem, student).auto_score for name in names}
        return Result(marks, notes_on(read(self.folder / "autograded" / student / file), issued, stem))


def notes_on(ran: dict, issued: dict, stem: str) -> dict[str, str]:
    """Why each check failed. A failure in the book's own code comes first, since it may be the cause."""
    marked, book = marked_cells(ran), set(map(text, issued["cells"]))
    broken = [cell for cell in ran["cells"] if error_of(cell) and text(cell) in book and name_of(cell) not in marked]
    notes = {stem: f"the book's own code fails ({error_of(broken[0])})"} if broken else {}
    return notes | {name: error_of(cell) for name, cell in marked.items() if error_of(cell)}
