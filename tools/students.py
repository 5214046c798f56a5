"""Make the handout: the notebooks without their solutions, a wheel of the package, and a page on how to start."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from chapters import NOTEBOOKS, ROOT, read, write
from exercises import student_copy

FOR_THE_LECTURER = {"teaching.md"}


def write_copies(folder: Path) -> None:
    """The notebooks, and the pages that they link to."""
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        sys.exit(f"{folder} is not empty, and may hold someone's answers. Remove it, or name another folder.")
    copies = {path: student_copy(read(path), path.stem) for path in NOTEBOOKS}
    for path, copy in copies.items():
        write(copy, folder / path.relative_to(ROOT))
    (folder / "docs").mkdir()
    for page in [*(ROOT / "docs").glob("*.md"), ROOT / "nbs" / "library" / "README.md"]:
        if page.name not in FOR_THE_LECTURER:
            shutil.copy(page, folder / page.relative_to(ROOT))


def build_wheel(folder: Path) -> Path:
    """Build from a copy, so that no leftover of an earlier build gets in, and with the tools at hand, offline."""
    shutil.copytree(ROOT / "bpc_nb", folder / "bpc_nb")
    for name in ("setup.py", "settings.ini", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    build = subprocess.run([sys.executable, "-m", "build", "-wn"], cwd=folder, capture_output=True, text=True)
    if build.returncode:
        sys.exit(f'{build.stderr}\nThe wheel could not be built. Run pip install ".[teach]" first.')
    return next((folder / "dist").glob("*.whl"))


def make_handout(folder: Path) -> None:
    with TemporaryDirectory() as scratch:
        wheel = build_wheel(Path(scratch))
        write_copies(folder)
        shutil.copy(wheel, folder)
    (folder / "requirements.txt").write_text(f"./{wheel.name}[data,sliders]\nnotebook>=7\n", "utf-8")
    shutil.copy(ROOT / "tools" / "START_HERE.md", folder)
    shutil.copy(ROOT / "LICENSE", folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("_students"), help="new or empty (_students)")
    make_handout(folder := parser.parse_args().folder)
    print(f"Hand out the folder {folder}. Students begin with {folder / 'START_HERE.md'}")
