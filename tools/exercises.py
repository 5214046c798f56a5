"""A notebook's exercises: as they are written, and as a student gets them."""

import ast
import json
import re
from dataclasses import dataclass
from itertools import takewhile

from chapters import SOLUTION, directives, for_readers, new_cell, sections, text

HEADING = re.compile(r"### Exercise (\d+) \((in code|on paper)\)\n\n\*(?:Easy|Medium|Hard), (\d+) marks\.\*")
SECRET = re.compile(r"^( *)# BEGIN SOLUTION\n(.*?) *# END SOLUTION\n?", re.M | re.S)
KEPT = "# Run this cell. The checks put these back, in case your own cells take the same names.\nfrom_the_chapter = "
BLANK = "*Your answer: double-click to write here. Mathematics goes between dollar signs.*"


@dataclass(frozen=True)
class Exercise:
    """`solution` is every cell of the worked answer. An exercise on paper has no `answer` and no `check`."""

    number: int
    marks: int
    question: dict
    solution: list[dict]
    answer: str = ""
    check: str = ""

    @property
    def stub(self) -> str:
        return SECRET.sub(r'\1raise NotImplementedError("Replace this line with your answer.")', self.answer)


def exercise_of(question: list[dict], solution: list[dict]) -> Exercise:
    """An exercise from its two sections. Any other layout is refused, since it might leak an answer."""
    title, heading = text(question[0]).partition("\n")[0], HEADING.match(text(question[0]))
    if not (heading and len(question) == 1 and solution and text(solution[0]).startswith(SOLUTION)):
        raise ValueError(f"{title!r} needs its kind, difficulty and marks, and then a solution: see CONTRIBUTING.md.")
    checks = [cell for cell in solution if "check" in directives(cell)]
    answers = [cell for cell in solution if SECRET.search(text(cell))]
    if not len(answers) == len(checks) == (heading[2] == "in code"):
        raise ValueError(f"{title!r} needs one marked answer and one check if it is in code, and otherwise neither.")
    worked = [cell | {"source": SECRET.sub(r"\2", text(cell))} for cell in solution if cell not in checks]
    return Exercise(int(heading[1]), int(heading[3]), *question, worked, *map(text, for_readers(answers + checks)))


def parts_of(notebook: dict) -> list[dict | Exercise]:
    """The notebook's cells, with those of each exercise gathered into one."""
    parts: list[dict | Exercise] = []
    groups = iter(sections(notebook["cells"]))
    for group in groups:
        if text(group[0]).startswith(("### Exercise", SOLUTION)):
            parts.append(exercise_of(group, next(groups, [])))
        else:
            parts += group
    return parts


def exercises_of(notebook: dict) -> list[Exercise]:
    return [part for part in parts_of(notebook) if isinstance(part, Exercise)]


def graded_cell(kind: str, source: str, name: str, *, is_answer: bool, marks: int = 0) -> dict:
    """A cell that nbgrader knows, and that Jupyter will not let a student delete."""
    role = {"grade_id": name, "schema_version": 3, "solution": is_answer, "locked": not is_answer, "grade": marks > 0}
    metadata = {"nbgrader": role | ({"points": marks} if marks else {}), "deletable": False, "editable": is_answer}
    return new_cell(kind, source, name) | {"metadata": metadata}


def name_of(cell: dict) -> str:
    """Some editors drop a cell's metadata and others its id, so either will do."""
    return cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id", "")


def marked_cells(notebook: dict) -> dict[str, dict]:
    return {name_of(cell): cell for cell in notebook["cells"] if "points" in cell["metadata"].get("nbgrader", {})}


def names_in(code: str, use: type) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name) and isinstance(node.ctx, use)}


def keeping_cell(parts: list[dict | Exercise], stem: str) -> list[dict]:
    """A cell that sets aside the chapter's variables on which its solutions and checks rely, if there are any."""
    book = takewhile(lambda part: isinstance(part, dict), parts)
    code = "\n".join(text(cell) for cell in for_readers(list(book)) if cell["cell_type"] == "code")
    assignments = [ast.unparse(target) for node in ast.parse(code).body for target in getattr(node, "targets", [])]
    sources = [source for part in parts if isinstance(part, Exercise) for source in (part.answer, part.check)]
    used = {name for source in sources for name in names_in(source, ast.Load) - names_in(source, ast.Store)}
    names = sorted(used & names_in("\n".join(assignments), ast.Load))
    source = f"{KEPT}{{name: globals()[name] for name in {json.dumps(' '.join(names))}.split()}}"
    return [graded_cell("code", source, f"{stem}-kept", is_answer=False)] if any(sources) else []


def to_fill_in(exercise: Exercise, stem: str) -> list[dict]:
    """What follows the question in a student's copy. The cell with the marks is named `stem-number`."""
    name = f"{stem}-{exercise.number}"
    if not exercise.check:
        return [graded_cell("markdown", BLANK, name, is_answer=True, marks=exercise.marks)]
    opening = "# Run this cell to check your answer.\nglobals().update(from_the_chapter)"
    check = f'{opening}\n{exercise.check}\nprint("Exercise {exercise.number} passes.")'
    return [
        graded_cell("code", exercise.stub, f"{name}-answer", is_answer=True),
        graded_cell("code", check, name, is_answer=False, marks=exercise.marks),
    ]


def student_copy(notebook: dict, stem: str) -> dict:
    """The notebook without its solutions, and with its plotting code collapsed."""
    cells, parts = [], parts_of(notebook)
    for part in parts:
        if isinstance(part, Exercise):
            cells += keeping_cell(parts, stem) if part.number == 1 else []
            cells += [part.question, *to_fill_in(part, stem)]
        elif "code-fold: true" in directives(part):
            cells.append(part | {"metadata": {"jupyter": {"source_hidden": True}}})
        else:
            cells.append(part)
    return notebook | {"cells": for_readers(cells)}
