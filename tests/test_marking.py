"""The handout, and the marking of what comes back."""

import csv
import re
import zipfile

import mark
import pytest
import students
from chapters import BOOK, GUIDES, new_cell, read, text, write
from exercises import exercises_of, student_copy
from submissions import ISSUED, by_student, submissions_in

CHAPTER = BOOK[4]  # a quick one: exercise 1 is on paper, and 2 and 3 are in code
SOLVED = {exercise.number: exercise.answer for exercise in exercises_of(read(CHAPTER))}


def returned(answers, path=CHAPTER):
    """A student's copy with those answers. We leave out its figures, which take most of the time."""
    notebook = student_copy(read(path), path.stem)
    notebook["cells"] = [cell for cell in notebook["cells"] if "jupyter" not in cell["metadata"]]
    for cell in notebook["cells"]:
        if cell["metadata"].get("editable"):
            cell["source"] = answers.get(int(cell["id"].split("-")[1]), cell["source"])
    return notebook


def cell_of(notebook, number):
    return next(cell for cell in notebook["cells"] if cell["id"] == f"{CHAPTER.stem}-{number}")


def marked(folder, **options):
    mark.mark_folder(folder, folder / "marks.csv", **options)
    with (folder / "marks.csv").open(encoding="utf-8-sig") as file:
        return {row.pop("student"): row for row in csv.DictReader(file)}


def marks_of(row):
    return [value for name, value in row.items() if "(of" in name]


def test_the_handout_is_whole_in_itself(tmp_path):
    students.make_handout(tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.name in (tmp_path / "requirements.txt").read_text()
    assert "bpc_nb/theory.py" in zipfile.ZipFile(wheel).namelist()
    pages = {path: path.read_text("utf-8") for path in tmp_path.rglob("*.md")}
    pages |= {path: "\n".join(map(text, read(path)["cells"])) for path in tmp_path.rglob("*.ipynb")}
    assert not [path for path, page in pages.items() if "#### Solution" in page or "BEGIN SOLUTION" in page]
    links = [path.parent / to for path, page in pages.items() for to in re.findall(r"\]\(([\w./]+\.\w+)[#)]", page)]
    assert len(links) > 300 and not [link for link in links if not link.exists()]
    with pytest.raises(SystemExit, match="not empty"):
        students.write_copies(tmp_path)


def test_right_answers_earn_their_marks_however_untidy(tmp_path):
    noisy = SOLVED[3].replace("    return", "    np.log(np.zeros(1))\n    return")
    notebook = returned({2: SOLVED[2], 3: noisy})
    cells = notebook["cells"]
    cells.insert(cells.index(cell_of(notebook, 1)) + 1, new_cell("markdown", "Differentiate the loss.", "mine"))
    cells.insert(cells.index(cell_of(notebook, 3)), new_cell("code", "weights = target = None", "clash"))
    cells.insert(3, new_cell("code", "1 / 0", "scratch"))
    cells.remove(cell_of(notebook, 2))
    cells.remove(cell_of(notebook, "kept"))
    cells.append(cell_of(notebook, 3) | {"id": "copied"})
    notebook["metadata"] = {"kernelspec": {"name": "my-own-env", "display_name": "mine"}}
    write(notebook, tmp_path / "Zoë O'Neil" / "nbs" / "final (2).ipynb")
    row = marked(tmp_path)["Zoë O'Neil"]
    assert marks_of(row) == ["", "2", "2"]
    assert (row["total"], row["to mark by hand"], row["out of"], row["notes"]) == ("4", "2", "6", "")


def test_right_answers_earn_their_marks_if_the_keeping_cell_became_text(tmp_path):
    notebook = returned({2: SOLVED[2], 3: SOLVED[3]})
    cells, keeping = notebook["cells"], cell_of(notebook, "kept")
    cells[cells.index(keeping)] = new_cell("markdown", text(keeping), keeping["id"])
    write(notebook, tmp_path / "ada.ipynb")
    assert marks_of(marked(tmp_path)["ada"]) == ["0", "2", "2"]


def test_a_check_cannot_be_edited_or_skipped(tmp_path):
    notebook = returned({2: "def least_squares_target(x):\n    return 1.869", 3: "import nothing"})
    cell_of(notebook, 2)["source"] = "pass"
    cell_of(notebook, 2)["metadata"]["nbgrader"]["points"] = 100
    cell_of(notebook, 3)["metadata"]["tags"] = ["skip-execution"]
    write(notebook, tmp_path / f"=1+1_{CHAPTER.name}")
    row = marked(tmp_path)["'=1+1"]
    assert marks_of(row) == ["0", "0", "0"]
    assert row["notes"].startswith("5.2: Another theta has smaller") and "5.3: NameError" in row["notes"]


@pytest.mark.slow
def test_an_endless_loop_is_stopped(tmp_path):
    notebook = returned({3: "def blend_target(share):\n    while True:\n        pass"})
    notebook["cells"] = [new_cell("code", "import numpy as np; from_the_chapter = {}", "np"), *notebook["cells"][-3:]]
    write(notebook, tmp_path / "ada.ipynb")
    assert "5.3: out of time" in marked(tmp_path, timeout=3)["ada"]["notes"]


def test_a_bad_file_costs_nobody_else_a_mark(tmp_path):
    crashing = returned({})
    crashing["cells"].insert(0, new_cell("code", "import os; os._exit(1)", "exit"))
    write(crashing, tmp_path / "crash" / CHAPTER.name)
    (tmp_path / f"cut_{CHAPTER.name}").write_text('{"cells": [')
    write({"cells": []}, tmp_path / "other.ipynb")
    for name in ("idle/a.ipynb", "idle/b.ipynb", "idle/.ipynb_checkpoints/a.ipynb"):
        write(student_copy(read(CHAPTER), CHAPTER.stem), tmp_path / name)
    (tmp_path / f"printed_{CHAPTER.stem}.pdf").write_bytes(b"%PDF")
    write(returned({2: "It halves."}, GUIDES[6]), tmp_path / "idle" / "guide.ipynb")
    write(read(GUIDES[0]), tmp_path / "idle" / GUIDES[0].name)
    rows = marked(tmp_path)
    assert set(rows) == {"crash", "cut", "other", "printed", "idle"}
    assert marks_of(rows["crash"]) == marks_of(rows["cut"]) == marks_of(rows["printed"]) == ["", "", "", "0", "0"]
    assert marks_of(rows["idle"]) == ["0", "0", "0", "0", ""] and "G7.2 (of 2)" in rows["idle"]
    for student, words in {"crash": "crashed", "cut": "unreadable", "other": "not a handout's"}.items():
        assert words in rows[student]["notes"]
    with pytest.raises(SystemExit, match="given by hand"):
        marked(tmp_path)


def test_a_notebook_that_lost_its_ids_and_metadata_is_marked_by_its_text(tmp_path):
    notebook = returned({3: SOLVED[3]})
    for cell in notebook["cells"]:
        del cell["id"]
        cell["metadata"], cell["source"] = {}, text(cell) + "\n"
        if text(cell).startswith("### Exercise 1"):
            cell["source"] += "My answer is here, in the question."
    write(notebook, tmp_path / "ada.ipynb")
    row = marked(tmp_path)["ada"]
    assert marks_of(row) == ["", "0", "2"] and row["notes"] == "5.2: no answer above the check"


@pytest.mark.parametrize(
    "students",
    [
        {"all/ann": ["all/ann_02_matern.ipynb"], "all/ben": ["all/ben_05_projection.ipynb"]},
        {"ann": ["ann/ann_02_matern.ipynb", "ann/nbs/Copy of 05_projection.ipynb"], "ben": ["ben/02_matern.ipynb"]},
        {"Cy": ["Cy_02_matern (1).ipynb", "cy-05_Projection-Copy1.ipynb"], "cy_li": ["02_matern_cy_li.ipynb.json"]},
        {
            "lijo_48": ["lijo_48_9912345_02_matern-1.ipynb", "lijo_LATE_48_9912399_05_projection.ipynb"],
            "lijo_49": ["lijo_49_9912346_02_matern.ipynb"],
        },
        {"Bo Li_12": ["Bo Li_12_assignsubmission_file_/02_matern.ipynb"]},
        {"jli": ["Week 1_jli_attempt_2026-01-05-10-00-00_02_matern.ipynb"]},
    ],
)
def test_files_go_to_their_own_student(tmp_path, students):
    for name in (name for names in students.values() for name in names):
        write(ISSUED["02_matern" if "02_m" in name else CHAPTER.stem], tmp_path / name)
    found = by_student(submissions_in(tmp_path))
    assert {student: [each.path.as_posix() for each in files] for student, files in found.items()} == students


def test_spare_files_do_not_count_and_rival_copies_are_both_marked(tmp_path):
    guide, blank = GUIDES[6], "It halves."
    for stem, issued in ISSUED.items():
        write(issued, tmp_path / "in" / "ann" / "nbs" / f"{stem}.ipynb")
    for name, answers in {"ann/a": {1: blank}, "ann/b": {1: blank}, "ben/a": {1: blank}, "ben/b": {2: blank}}.items():
        write(returned(answers, guide), tmp_path / "in" / f"{name}.ipynb")
    (tmp_path / "in" / "ann" / "a.pdf").write_bytes(b"%PDF")
    rows = marked(tmp_path / "in")
    assert {student: marks_of(row) for student, row in rows.items()} == {
        "ann": ["", "0"],
        "ben": ["", ""],
        "ben/a.ipynb": ["", "0"],
        "ben/b.ipynb": ["0", ""],
    }
    assert (rows["ann"]["notes"], rows["ann"]["files"]) == ("", "ann/a.ipynb") and "2 diff" in rows["ben"]["notes"]
    rows = marked(tmp_path, chapters=["5"])
    assert [row["notes"] for row in rows.values()] == [
        "05_projection: returned unchanged",
        "05_projection: not returned",
    ]


def test_an_empty_folder_is_an_error_and_not_a_class_of_none(tmp_path):
    with pytest.raises(SystemExit, match="no notebook"):
        marked(tmp_path / "absent")
