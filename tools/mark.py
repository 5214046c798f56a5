"""Mark a folder of returned notebooks into a CSV. This runs the students' code with all your rights."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from chapters import BOOK, GUIDES, data_sets_in
from exercises import marked_cells
from submissions import ISSUED, Submission, by_student, submissions_in

if not (find_spec("nbgrader") and find_spec("bpc_nb")):
    sys.exit('Marking needs nbgrader and the package. Run pip install ".[teach]" in the clone.')

from autograding import Course, Result

import bpc_nb as bpc
from bpc_nb.results.report import as_csv

LABELS = {stem: f"{'G' if stem in {path.stem for path in GUIDES} else ''}{int(stem[:2])}" for stem in ISSUED}
Row = dict[str, object]


def homework(submissions: list[Submission], labels: Sequence[str]) -> list[str]:
    """The chapters that were asked for, or else those that anyone worked on: some students return the whole book."""
    returned = [each for each in submissions if each.stem]
    worked = {each.stem for each in [each for each in returned if not each.untouched] or returned}
    return [stem for stem, label in LABELS.items() if (label in labels if labels else stem in worked)]


def fetch_data(stems: list[str]) -> None:
    """Without its data a chapter would fail for every student."""
    for name in {name for path in BOOK if path.stem in stems for name in data_sets_in(ISSUED[path.stem])}:
        try:
            bpc.datasets.path(name)
        except (bpc.InputError, ImportError, OSError) as error:
            sys.exit(f"Nothing was marked, for want of the data set {name}. {error}")


def left_to_you(stem: str | None, notes: dict[str, str]) -> Result:
    return Result(dict.fromkeys(marked_cells(ISSUED[stem]) if stem else []), notes)


def result_of(each: Submission, course: Course) -> Result:
    if not (each.notebook and each.stem):
        return left_to_you(each.stem, {each.path.name: each.problem})
    if each.untouched:
        return Result(dict.fromkeys(marked_cells(ISSUED[each.stem]), 0), {each.stem: "returned unchanged"})
    print(f"  {each.path}", flush=True)
    return course.mark(each.notebook, ISSUED[each.stem], each.stem)


def label_of(name: str) -> str:
    """`3.2` for a chapter's exercise and `G3.2` for a guide's. Any other name stays."""
    stem, _, number = name.rpartition("-")
    return f"{LABELS[stem]}.{number}" if stem in LABELS and number.isdigit() else name


def row_of(student: str, files: list[Submission], results: list[Result], stems: list[str]) -> Row:
    cells = {name: cell for stem in stems for name, cell in marked_cells(ISSUED[stem]).items()}
    worth = {name: cell["metadata"]["nbgrader"]["points"] for name, cell in cells.items()}
    marks = dict.fromkeys(worth, 0) | {name: mark for result in results for name, mark in result.marks.items()}
    notes = [f"{label_of(name)}: {note}" for result in results for name, note in result.notes.items()]
    row: Row = {"student": student}
    row |= {f"{label_of(name)} (of {worth[name]})": "" if mark is None else f"{mark:g}" for name, mark in marks.items()}
    row["total"] = f"{sum(mark for mark in marks.values() if mark):g}"
    row["to mark by hand"] = sum(worth[name] for name, mark in marks.items() if mark is None)
    row["out of"], row["notes"] = sum(worth.values()), "; ".join(notes)
    return row | {"files": "; ".join(each.path.as_posix() for each in files)}


def rows_of(student: str, returned: list[Submission], stems: list[str], course: Course) -> Iterator[Row]:
    """The student's row. We cannot tell which of two copies of a chapter counts, so each gets a row of its own."""
    files = [each for each in returned if each.stem in (*stems, None)]
    counts = Counter(each.stem for each in files)
    copies = [each for each in files if each.stem and counts[each.stem] > 1]
    results = [result_of(each, course) for each in files if each not in copies]
    for stem in stems:
        if not counts[stem]:
            results.append(Result({}, {stem: "not returned"}))
        elif counts[stem] > 1:
            results.append(left_to_you(stem, {stem: f"{counts[stem]} different copies, marked in the rows below"}))
    yield row_of(student, files, results, stems)
    for each in copies:
        yield row_of(each.path.as_posix(), [each], [result_of(each, course)], stems)


def mark_folder(folder: Path, table: Path, timeout: int = 120, chapters: Sequence[str] = ()) -> None:
    if table.exists():
        sys.exit(f"{table} exists, and may hold marks that were given by hand. Remove it, or name another file.")
    submissions = submissions_in(folder)
    if not any(each.notebook for each in submissions):
        sys.exit(f"There is no notebook from the handout in {folder}. Name the folder that holds them, unpacked.")
    stems, students, rows = homework(submissions, chapters), by_student(submissions), []
    fetch_data(stems)
    table.parent.mkdir(parents=True, exist_ok=True)
    print(f"Marking {', '.join(stems)}.")
    with TemporaryDirectory() as scratch:
        course = Course(Path(scratch).resolve(), timeout)
        for count, (student, files) in enumerate(students.items(), 1):
            print(f"{count} of {len(students)}: {student}", flush=True)
            rows += rows_of(student, files, stems, course)
    lines = as_csv([rows[0].keys(), *(row.values() for row in rows)])
    table.write_text(lines, "utf-8-sig", errors="replace")  # Excel needs the byte order mark


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a subfolder for each student, or files that bear their names")
    parser.add_argument("table", type=Path, nargs="?", default=Path("marks.csv"), help="a new file (marks.csv)")
    parser.add_argument("--timeout", type=int, default=120, metavar="SECONDS", help="for one cell (120)")
    parser.add_argument(
        "--chapters", nargs="+", default=[], choices=LABELS.values(), metavar="N", help="as in 3 4 G7 (all worked on)"
    )
    args = parser.parse_args()
    if args.timeout < 1:
        parser.error("give a --timeout of at least 1")
    mark_folder(args.folder, args.table, args.timeout, args.chapters)
    print(f"Wrote {args.table}. Its empty cells are for you to mark; read its notes too.")
