"""Every link of the built site leads somewhere, and every notebook's page offers a valid download."""

import re
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
from chapters import NOTEBOOKS, ROOT

SITE = ROOT / "_site"


def test_no_link_is_broken():
    pages = {path: path.read_text("utf-8") for path in SITE.rglob("*.html") if "_static" not in path.parts}
    links = {(path, unescape(to)) for path, page in pages.items() for to in re.findall(r'<a [^>]*href="([^"]+)"', page)}
    broken = []
    for path, to in links:
        if not (address := urlsplit(to)).scheme:
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            if not target.exists() or (address.fragment and f'id="{unquote(address.fragment)}"' not in pages[target]):
                broken.append((path.name, to))
    assert len(links) > 1000 and not broken


def test_every_notebook_can_be_downloaded():
    for page in [*(path.relative_to(ROOT) for path in NOTEBOOKS), Path("docs/quickstart.ipynb")]:
        assert f'downloads/{page.as_posix()}" download' in (SITE / page.with_suffix(".html")).read_text("utf-8")
        nbformat.validate(nbformat.read(SITE / "downloads" / page, 4))
