"""A notebook as the site shows it: exported cells labelled, and chores and solutions folded away."""

import ast
import re
from itertools import groupby

from chapters import SOLUTION, directives, for_readers, new_cell, text
from exercises import Exercise, parts_of


def folded_input(prompt: str) -> dict:
    return {"tags": ["hide-input"], "mystnb": {"code_prompt_show": prompt, "code_prompt_hide": prompt}}


def only_imports(cell: dict) -> bool:
    statements = ast.parse(text(cell)).body if cell["cell_type"] == "code" else []
    return bool(statements) and all(isinstance(node, ast.Import | ast.ImportFrom) for node in statements)


def marked(cell: dict, in_book: bool) -> dict:
    """The cell with the tags that the theme and site.css act on."""
    if "code-fold: true" in directives(cell):
        return cell | {"metadata": folded_input("Plotting code")}
    if any(word.startswith("export") for word in directives(cell)):
        return cell | {"metadata": {"tags": ["exported", "theory"] if in_book else ["exported"]}}
    return cell


def with_imports_folded(cells: list[dict]) -> list[dict]:
    """Each run of cells that only import becomes one folded cell."""
    result = []
    for is_import, group in groupby(cells, only_imports):
        run = list(group)
        joined = run[0] | {"source": "\n\n".join(map(text, run)), "metadata": folded_input("Imports")}
        result += [joined] if is_import else run
    return result


def shown(exercise: Exercise) -> list[dict]:
    """The question with its stub and its check, and then the solution, folded."""
    (first, *rest), name = exercise.solution, exercise.question["id"]
    opening = text(first).replace(SOLUTION, '<details class="solution"><summary>Solution</summary>', 1)
    stub = new_cell("code", exercise.stub, f"{name}-stub")
    check = new_cell("code", exercise.check, f"{name}-check") | {"metadata": folded_input("The check")}
    closing = new_cell("markdown", "</details>", f"{name}-end")
    return [exercise.question, stub, check, first | {"source": opening}, *rest, closing]  # empty cells are dropped


def page_of(notebook: dict, in_book: bool) -> dict:
    cells = []
    for part in parts_of(notebook):
        cells += shown(part) if isinstance(part, Exercise) else [marked(part, in_book)]
    metadata = notebook["metadata"] | {"language_info": {"name": "python"}}
    return notebook | {"cells": with_imports_folded(for_readers(cells)), "metadata": metadata}


def with_links(markdown: str, links: list[str]) -> str:
    """A row of links under the title."""
    title, _, rest = markdown.partition("\n")
    return f'{title}\n\n<p class="page-links">{" · ".join(links)}</p>\n{rest}'


def download_of(notebook: dict) -> dict:
    return notebook | {"cells": for_readers(notebook["cells"])}


def notebook_of(markdown: str) -> dict:
    """A Markdown page as a notebook, with a cell for each block of Python."""
    parts = re.split(r"```python\n(.*?)```", markdown, flags=re.S)
    cells = [new_cell("code" if i % 2 else "markdown", part, f"c{i}") for i, part in enumerate(parts)]
    kernel = {"display_name": "python3", "language": "python", "name": "python3"}
    return {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
