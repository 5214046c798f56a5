"""Each exercise's check tells a right answer from a wrong one, in the copy that a student gets."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from chapters import BOOK, NOTEBOOKS, SOLUTION, data_sets_in, new_cell, read, text
from exercises import BLANK, SECRET, exercises_of, student_copy
from matplotlib import pyplot
from wrong_answers import SLIPS

CHAPTERS = {int(path.name[:2]): path for path in BOOK if path.name[0].isdigit()}
SET = [path for path in NOTEBOOKS if exercises_of(read(path))]


def reply(answer, check, names, seed):
    """What the check says to an answer. A student's generator may be in any state, so ours is too."""
    kept, names["rng"] = dict(names), np.random.default_rng(seed)
    names.update(dict.fromkeys(names["from_the_chapter"], "a student's own"))
    try:
        exec(f"{answer}\n{check}", names)
    except (AssertionError, NotImplementedError) as error:
        return str(error)
    finally:  # no exercise may lean on another
        names.clear()
        names.update(kept)
    return "passes"


def run(cells, names):
    for cell in cells:
        if cell["cell_type"] == "code":
            exec(text(cell), names)
            for figure in map(pyplot.figure, pyplot.get_fignums()):
                figure.draw_without_rendering()
            pyplot.close("all")


def replies_in(number, seeds=(1,)):
    """Run a chapter, and on the way get the issued checks' replies to the stub, the slip and the solution."""
    path, names, replies = CHAPTERS[number], {}, {}
    written, exercises = read(path)["cells"], exercises_of(read(path))
    issued = {cell["id"]: text(cell) for cell in student_copy(read(path), path.stem)["cells"]}
    run(written[: (first := written.index(exercises[0].question))], names)
    exec(issued[f"{path.stem}-kept"], names)
    for exercise in (exercise for exercise in exercises if exercise.check):
        name, (old, new, _) = f"{path.stem}-{exercise.number}", SLIPS[number, exercise.number]
        answers = issued[f"{name}-answer"], exercise.answer.replace(old, new), exercise.answer
        replies[exercise.number] = [[reply(one, issued[name], names, seed) for seed in seeds] for one in answers]
    run(written[first:], names)
    return replies


@pytest.mark.parametrize("number", CHAPTERS)
def test_a_chapter_runs_and_each_check_passes_only_the_solution(number, real):
    for name in data_sets_in(read(CHAPTERS[number])):
        real(f"{name}.csv")
    with ProcessPoolExecutor(1) as process:
        replies = process.submit(replies_in, number).result()
    assert replies and set(replies) == {exercise for chapter, exercise in SLIPS if chapter == number}
    for exercise, ([stub], [slip], [solution]) in replies.items():
        assert "Replace this line" in stub and SLIPS[number, exercise][2] in slip and solution == "passes"


@pytest.mark.parametrize("path", SET, ids=lambda path: path.stem)
def test_a_student_gets_somewhere_to_answer_and_no_solution(path):
    exercises, cells = exercises_of(read(path)), student_copy(read(path), path.stem)["cells"]
    assert [exercise.number for exercise in exercises] == list(range(1, len(exercises) + 1))
    rest = cells[cells.index(exercises[0].question | {"source": text(exercises[0].question)}) :]
    given = "\n".join(map(text, rest))
    assert "SOLUTION" not in given.upper()
    assert given.count(BLANK) + given.count("*Hint.*") == len(exercises)
    assert not [cell for cell in rest if "nbgrader" in cell["metadata"] and cell.get("outputs")]
    for exercise in exercises:
        secret = SECRET.search(exercise.answer)[2] if exercise.check else text(exercise.solution[0])
        assert not [line for line in secret.splitlines() if line.strip() and line.strip() in given]


QUESTION = "### Exercise 1 (in code)\n\n*Easy, 2 marks.* Why?"


@pytest.mark.parametrize(
    "sources",
    [
        ["### Exercise 1 (in code)\n\nWhy?", SOLUTION],
        [QUESTION],
        [QUESTION, SOLUTION, "def f():\n    # BEGIN SOLUTION\n    return 1", "#| check\nassert f()"],
        [QUESTION, SOLUTION, "def f():\n    # BEGIN SOLUTION\n    return 1\n    # END SOLUTION"],
        ["### Exercize 1", SOLUTION],
    ],
)
def test_a_malformed_exercise_is_refused_and_not_handed_out(sources):
    cells = [new_cell("markdown" if source.startswith("###") else "code", source, "a") for source in sources]
    with pytest.raises(ValueError, match="needs"):
        student_copy({"cells": cells}, "chapter")
