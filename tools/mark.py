"""Mark a folder of returned notebooks into a CSV. This runs the students' code with all your rights."""

import argparse
import json
import sys
from collections import Counter
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from chapters import BOOK, GUIDES, NOTEBOOKS, data_sets_in, read, text
from exercises import exercises_of, student_copy

if not (find_spec("nbgrader") and find_spec("bpc_nb")):
    sys.exit('Marking needs nbgrader and the package. Run pip install ".[teach]" in the clone.')

from autograding import Course, Result, marked_cells, name_of

import bpc_nb as bpc
from bpc_nb.results.report import as_csv

ISSUED = {path.stem: student_copy(read(path), path.stem) for path in [*BOOK, *GUIDES] if exercises_of(read(path))}
WITHOUT_EXERCISES = {path.stem for path in NOTEBOOKS} - set(ISSUED)


@dataclass
class Submission:
    """A returned file. `stem` names the notebook that it is a copy of; either of the last two may be unknown."""

    path: Path
    student: str
    stem: str | None
    notebook: dict | None


def opened(path: Path) -> dict | None:
    """The notebook in a file, or None if it holds none."""
    try:
        notebook = json.loads(path.read_bytes())
        kinds = {cell["cell_type"] for cell in notebook["cells"] if isinstance(name_of(cell) + text(cell), str)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    return notebook if kinds <= {"code", "markdown", "raw"} else None


def submission_of(path: Path, folder: Path) -> Submission:
    """A notebook is known by its cells, whatever its name. Its student is its folder, or else the rest of its name."""
    notebook, inside = opened(path), path.relative_to(folder)
    names = set(map(name_of, notebook["cells"] if notebook else []))
    by_cells = [stem for stem, issued in ISSUED.items() if names & set(marked_cells(issued))]
    stem = next(iter(by_cells or [stem for stem in ISSUED if stem in path.stem]), None)
    rest = path.stem.replace(stem or "", "").strip("_-. ") or path.stem
    student = "/".join(part for part in inside.parts[:-1] if part not in ("nbs", "guides")) or rest
    return Submission(inside, student, stem, notebook if by_cells else None)


def submissions_in(folder: Path) -> list[Submission]:
    files = [path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix.lower() in (".ipynb", ".zip")]
    shown = [path for path in files if not any(part.startswith(".") for part in path.relative_to(folder).parts)]
    found = [submission_of(path, folder) for path in shown]
    found = [each for each in found if each.stem or each.path.stem not in WITHOUT_EXERCISES]
    copies = Counter((each.student, each.stem) for each in found)
    for each in found:
        if each.stem and copies[each.student, each.stem] > 1:  # we cannot tell which counts, so each gets a row
            each.student = each.path.as_posix()
    return found


def fetch_data(stems: set[str]) -> None:
    """Without its data a chapter would fail for every student."""
    for name in {name for path in BOOK if path.stem in stems for name in data_sets_in(ISSUED[path.stem])}:
        try:
            bpc.datasets.path(name)
        except (bpc.InputError, ImportError, OSError) as error:
            sys.exit(f"Nothing was marked, for want of the data set {name}. {error}")


def result_of(submission: Submission, course: Course) -> Result:
    if submission.notebook and submission.stem:
        return course.mark(submission.notebook, ISSUED[submission.stem], submission.stem)
    names = marked_cells(ISSUED[submission.stem]) if submission.stem else []
    why = "unpack it, and mark again" if submission.path.suffix.lower() == ".zip" else "not a handout's notebook"
    return Result(dict.fromkeys(names), {submission.path.name: why})


def label_of(name: str) -> str:
    """`3.2` for a chapter's exercise and `G3.2` for a guide's. Any other name stays."""
    stem, _, number = name.rpartition("-")
    if stem not in ISSUED or not number.isdigit():
        return name
    return f"{'G' if stem in {path.stem for path in GUIDES} else ''}{int(stem[:2])}.{number}"


def row_of(student: str, result: Result, stems: list[str]) -> dict[str, object]:
    worth = {
        name: cell["metadata"]["nbgrader"]["points"] for s in stems for name, cell in marked_cells(ISSUED[s]).items()
    }
    marks = {name: result.marks.get(name, 0) for name in worth}
    absent = {stem: "not returned" for stem in stems if not set(marked_cells(ISSUED[stem])) & set(result.marks)}
    notes = "; ".join(f"{label_of(name)}: {note}" for name, note in (result.notes | absent).items())
    row: dict[str, object] = {"student": student}
    row |= {f"{label_of(name)} (of {worth[name]})": "" if mark is None else f"{mark:g}" for name, mark in marks.items()}
    row["total"] = f"{sum(mark for mark in marks.values() if mark):g}"
    row["to mark by hand"] = sum(worth[name] for name, mark in marks.items() if mark is None)
    return row | {"out of": sum(worth.values()), "notes": notes}


def mark_folder(folder: Path, table: Path, timeout: int = 120) -> None:
    if table.exists():
        sys.exit(f"{table} exists, and may hold marks that were given by hand. Remove it, or name another file.")
    submissions = submissions_in(folder)
    stems = [stem for stem in ISSUED if stem in {each.stem for each in submissions}]
    if not stems:
        sys.exit(f"There is no notebook from the handout in {folder}. Name the folder that holds them, unpacked.")
    fetch_data(set(stems))
    table.parent.mkdir(parents=True, exist_ok=True)
    results: dict[str, Result] = {}
    with TemporaryDirectory() as scratch:
        course = Course(Path(scratch).resolve(), timeout)
        for count, each in enumerate(submissions, 1):
            print(f"{count} of {len(submissions)}: {each.path}", flush=True)
            new, old = result_of(each, course), results.get(each.student, Result({}, {}))
            results[each.student] = Result(old.marks | new.marks, old.notes | new.notes)
    rows = [row_of(student, result, stems) for student, result in results.items()]
    lines = as_csv([rows[0].keys(), *(row.values() for row in rows)])
    table.write_text(lines, "utf-8-sig", errors="replace")  # Excel needs the byte order mark


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a subfolder for each student, or files that bear their names")
    parser.add_argument("table", type=Path, nargs="?", default=Path("marks.csv"), help="a new file (marks.csv)")
    parser.add_argument("--timeout", type=int, default=120, metavar="SECONDS", help="for one cell (120)")
    args = parser.parse_args()
    if args.timeout < 1:
        parser.error("give a --timeout of at least 1")
    mark_folder(args.folder, args.table, args.timeout)
    print(f"Wrote {args.table}. Its empty cells are for you to mark; read its notes too.")
