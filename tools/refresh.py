"""Export the package, run notebooks, store their outputs and write the pages that are made from them.

`python tools/refresh.py matern guides` runs the notebooks with one of those words in their path; with none, all.
"""

import base64
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import findings_table
import lectures
import readme
import reference
from chapters import INDEX, NOTEBOOKS, ROOT, read, write
from PIL import Image


def smaller(png: str) -> str:
    """The figure with a palette of colours, which takes a third of the space."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(
        out := io.BytesIO(), "png", optimize=True
    )
    return base64.b64encode(out.getvalue()).decode()


def refresh(path: Path) -> bool:
    command = ["nbdev-test", "--save", "--flags", "real_data", path]
    if subprocess.run(command, env={"OPENBLAS_NUM_THREADS": "1", **os.environ}).returncode:
        return False
    notebook = read(path)
    for output in (output for cell in notebook["cells"] for output in cell.get("outputs", [])):
        if "image/png" in output.get("data", {}):
            output["data"]["image/png"] = smaller("".join(output["data"]["image/png"]))
    write(notebook, path)
    return subprocess.run(["nbdev-clean", "--fname", path]).returncode == 0


def generated_pages() -> dict[str, bytes]:
    return readme.render() | findings_table.render() | reference.render() | lectures.render()


if __name__ == "__main__":
    os.chdir(ROOT)
    subprocess.run(["nbdev-export"], check=True)
    words = sys.argv[1:] or [""]
    chosen = [path for path in [*NOTEBOOKS, INDEX] if any(word in path.relative_to(ROOT).as_posix() for word in words)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failed = [path.name for path, worked in zip(chosen, pool.map(refresh, chosen)) if not worked]
    for name, content in generated_pages().items():
        Path(name).write_bytes(content)
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
