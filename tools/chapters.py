"""Reading the notebooks, for the tools that turn them into other things."""

import json
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INDEX = ROOT / "nbs" / "index.ipynb"
BOOK = sorted(path for path in (ROOT / "nbs").glob("*.ipynb") if path != INDEX)
GUIDES = sorted((ROOT / "nbs" / "guides").glob("*.ipynb"))
REFERENCE = sorted((ROOT / "nbs" / "reference").glob("*.ipynb"))
LIBRARY = sorted((ROOT / "nbs" / "library").glob("[0-9]*/*.ipynb"))
NOTEBOOKS = [*BOOK, *GUIDES, *REFERENCE, *LIBRARY]
SOLUTION = "#### Solution"


def read(path: Path) -> dict:
    return json.loads(path.read_text(encoding="utf-8"))


def write(notebook: dict, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n", encoding="utf-8")


def filled(page: str, name: str, lines: list[str]) -> dict[str, bytes]:
    """A page of the project, by its path, with those lines between `<!-- name -->` and `<!-- end -->`."""
    block, old = "\n".join([f"<!-- {name} -->", "", *lines, ""]), (ROOT / page).read_text("utf-8")
    return {page: re.sub(f"<!-- {name} -->.*?(?=\n<!-- end -->)", lambda _: block, old, flags=re.S).encode()}


def text(cell: dict) -> str:
    return "".join(cell["source"])


def words(cell: dict) -> str:
    """The cell's text without its layout, which editors change."""
    return " ".join(text(cell).split())


def directives(cell: dict) -> list[str]:
    """The cell's nbdev directives, such as `export theory` and `code-fold: true`."""
    return re.findall(r"^# ?\| *(.*\S)", text(cell), re.M)


def data_sets_in(notebook: dict) -> set[str]:
    code = "\n".join(text(cell) for cell in notebook["cells"] if cell["cell_type"] == "code")
    return set(re.findall(r'bpc\.datasets\.(?:path\(")?(\w+)["(]', code))


def new_cell(kind: str, source: str, name: str) -> dict:
    cell = {"cell_type": kind, "id": name, "metadata": {}, "source": source}
    return cell | {"outputs": [], "execution_count": None} if kind == "code" else cell


def for_readers(cells: list[dict]) -> list[dict]:
    """The cells without hidden ones, and without nbdev's directive lines."""
    shown = (cell for cell in cells if "hide" not in directives(cell))
    bare = (cell | {"source": re.sub(r"^# ?\|.*\n?", "", text(cell), flags=re.M).strip("\n")} for cell in shown)
    return [cell for cell in bare if cell["source"]]


def sections(cells: list[dict]) -> list[list[dict]]:
    """The cells, split at every heading. A solution is a section that starts with `SOLUTION`."""
    groups: list[list[dict]] = []
    for cell in cells:
        if not groups or (cell["cell_type"] == "markdown" and text(cell).startswith("#")):
            groups.append([])
        groups[-1].append(cell)
    return groups
