"""Files from npm's packages, so that the site and the slides need no network once they are built."""

import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

KATEX, REVEAL = "katex@0.16.22", "reveal.js@5.2.1"


def fetch(package: str, names: list[str], folder: Path) -> None:
    """Copy those files and folders of the package into `folder`, with its licence."""
    if (npm := shutil.which("npm")) is None:
        sys.exit(f"This needs npm, to fetch {package}. Install Node.js.")
    with TemporaryDirectory() as scratch:
        packing = subprocess.run(
            [npm, "pack", "--prefer-offline", package], cwd=scratch, capture_output=True, text=True
        )
        if packing.returncode:
            sys.exit(f"{packing.stderr}\nnpm could not fetch {package}. The first build needs a network.")
        with tarfile.open(next(Path(scratch).glob("*.tgz"))) as archive:
            archive.extractall(scratch, filter="data")
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(Path(scratch, "package", "LICENSE"), folder / f"LICENSE.{package.partition('@')[0]}.txt")
        for source in (Path(scratch, "package", name) for name in names):
            if source.is_dir():
                shutil.copytree(source, folder / source.name, dirs_exist_ok=True)
            else:
                shutil.copy(source, folder)
