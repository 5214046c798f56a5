"""Which student returned which chapter. Where that is unclear, two rows are better than two students in one."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from chapters import BOOK, GUIDES, NOTEBOOKS, read, text, words
from exercises import exercises_of, marked_cells, name_of, student_copy

ISSUED = {path.stem: student_copy(read(path), path.stem) for path in [*BOOK, *GUIDES] if exercises_of(read(path))}
QUESTIONS = {
    stem: {words(cell) for cell in issued["cells"] if text(cell).startswith("### Exercise")}
    for stem, issued in ISSUED.items()
}
WITHOUT_EXERCISES = {path.stem for path in NOTEBOOKS} - set(ISSUED)
ARCHIVES = {".zip", ".7z", ".rar", ".tar", ".gz"}
EXPORTS = {".pdf", ".html", ".htm", ".doc", ".docx", ".py"}
# What course platforms put round a student's name. Their number stays, since two students may share a name.
PLATFORMS = [
    re.compile(r"([^_]+)(?:_late)?(_\d+)_\d{4,}_", re.I),  # Canvas
    re.compile(r"(.+_\d+)_assignsubmission_"),  # Moodle
    re.compile(r".*_([^_]+)_attempt_\d{4}-"),  # Blackboard
]


@dataclass
class Submission:
    """A returned file. `stem` names the notebook that it is a copy of, and `problem` says why it cannot be run."""

    path: Path
    stem: str | None
    notebook: dict | None = None
    problem: str = ""

    @property
    def content(self) -> list[str]:
        return list(filter(None, map(words, self.notebook["cells"]))) if self.notebook else [str(self.path)]

    @property
    def untouched(self) -> bool:
        return self.stem is not None and self.content == list(map(words, ISSUED[self.stem]["cells"]))


def opened(path: Path) -> dict | None:
    """The notebook in a file, or None if it holds none."""
    try:
        notebook = json.loads(path.read_bytes())
        kinds = {cell["cell_type"] for cell in notebook["cells"] if isinstance(name_of(cell) + text(cell), str)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    return notebook if kinds <= {"code", "markdown", "raw"} else None


def submission_of(path: Path, folder: Path) -> Submission:
    """A notebook is known by its cells, whatever its name. Any other file has only its name to go by."""
    inside, by_name = path.relative_to(folder), next((stem for stem in ISSUED if stem in path.name.lower()), None)
    if path.suffix.lower() in ARCHIVES:
        return Submission(inside, by_name, problem="unpack it, and mark again")
    if path.suffix.lower() in EXPORTS:
        return Submission(inside, by_name, problem="not a notebook, so mark it by hand")
    if not (notebook := opened(path)):
        return Submission(inside, by_name, problem="unreadable, so ask for it again")
    signs = {sign for cell in notebook["cells"] for sign in (name_of(cell), words(cell))}
    for stem, issued in ISSUED.items():
        if signs & {*marked_cells(issued), *QUESTIONS[stem]}:
            return Submission(inside, stem, notebook)
    return Submission(inside, by_name, problem="not a handout's notebook")


def submissions_in(folder: Path) -> list[Submission]:
    found = []
    for path in sorted(folder.rglob("*")):
        hidden = any(part.startswith((".", "__MACOSX")) or part == "venv" for part in path.relative_to(folder).parts)
        wanted = ".ipynb" in path.name.lower() or path.suffix.lower() in ARCHIVES | EXPORTS
        if wanted and path.is_file() and not hidden:
            found.append(submission_of(path, folder))
    return [each for each in found if each.stem or each.path.stem not in WITHOUT_EXERCISES]


def from_platform(name: str) -> str:
    return next(("".join(match.groups()) for pattern in PLATFORMS if (match := pattern.match(name))), "")


def bare_name(path: Path) -> str:
    """A file's name without its endings, and without what a browser or an editor adds to a copy."""
    return re.sub(r"(?i)^copy of |( ?\(\d+\)|-copy\d+)?(\.ipynb.*|\.\w+)$", "", path.name)


def signature(each: Submission) -> str:
    """The name that a file clearly bears: a platform's, or what stands beside the chapter's name."""
    before, *after = re.split(each.stem or "$^", bare_name(each.path), maxsplit=1, flags=re.I)
    beside = (before or re.sub(r"^-\d\b", "", after[0])) if after else ""
    return from_platform(each.path.name) or beside.strip("_-. ")


def folder_of(each: Submission) -> str:
    return "/".join(from_platform(part) or part for part in each.path.parts[:-1] if part not in ("nbs", "guides"))


def without_spares(files: list[Submission]) -> list[Submission]:
    """One student's files without repeats, and without a blank copy or an export of a chapter that has better."""
    kept: list[Submission] = []
    for each in sorted(files, key=lambda each: (not each.notebook, each.untouched)):
        same = [other for other in kept if other.notebook and each.stem in (other.stem, None)]
        spare = each.untouched or each.path.suffix.lower() in EXPORTS
        if not any(spare or each.content == other.content for other in same):
            kept.append(each)
    return kept


def by_student(submissions: list[Submission]) -> dict[str, list[Submission]]:
    """A subfolder is one student, unless its files bear different names."""
    signatures, spellings, students = defaultdict(set), {}, defaultdict(list)
    for each in submissions:
        signatures[folder_of(each)] |= {signature(each).casefold()} - {""}
    for each in submissions:
        student = folder_of(each)
        if not student or len(signatures[student]) > 1:
            student = f"{student}/{signature(each) or bare_name(each.path)}".lstrip("/")
        students[spellings.setdefault(student.casefold(), student)].append(each)
    return {student: without_spares(files) for student, files in students.items()}
