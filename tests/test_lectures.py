"""The slides are the book's own. What needs a browser is in tests/browser."""

import re

import pytest
import slides
from chapters import BOOK, new_cell, read, text
from excerpts import Chapter
from lectures import LECTURES

import bpc_nb.base.sliders as sliders


def test_the_lectures_take_every_chapter_once_and_in_order():
    assert [number for lecture in LECTURES for number in lecture.chapters] == list(range(1, 14))


@pytest.mark.parametrize("lecture", LECTURES, ids=lambda lecture: lecture.file)
def test_a_deck_has_its_chapters_figures_and_needs_no_network(lecture):
    page = slides.html_of(lecture)
    cells = [cell for number in lecture.chapters for cell in Chapter(read(BOOK[number - 1])).cells]
    assert page.count("<img") == sum("image/png" in str(cell.get("outputs")) for cell in cells)
    assert page.count("<h2") == lecture.length + 1
    assert not re.findall(r"https?://|\.ipynb|SOLUTION", page)


def test_a_pick_must_fit_one_place():
    prose = "# 1. Title\n\nIt is 0.5 wide. It is [long](02_next.ipynb). So it fits.\n\n## Exercises\n\nSecret."
    chapter = Chapter({"cells": [new_cell("markdown", prose, "a")]})
    assert text(chapter.excerpt("It is [long] +1").cell) == "It is long. So it fits."
    for pick in ("It is", "Secret", "So it fits +1", "figure 1", "code: fit"):
        with pytest.raises(ValueError, match="Make it fit one"):
            chapter.excerpt(pick)


def test_in_jupyter_without_ipywidgets_the_figure_is_still(monkeypatch):
    monkeypatch.setattr(sliders, "in_jupyter", lambda: True)
    monkeypatch.setattr(sliders, "find_spec", lambda name: None)
    drawn = []
    sliders.sliders(lambda n=3: drawn.append(n), n=("n", [1, 3]))
    assert drawn == [3]
