"""The sliders and the slides in Chromium. Run by name, after building the site: `pytest tests/browser`."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest
from chapters import BOOK, ROOT, read, write
from exercises import student_copy
from lectures import LECTURES
from playwright.sync_api import expect, sync_playwright

PATIENCE = 120  # seconds; a busy machine is slow to start Jupyter

# The slides on which something sticks out.
OVERFLOWING = """() => Reveal.getSlides().filter(slide => {
  const at = Reveal.getIndices(slide);
  Reveal.slide(at.h, at.v);
  const frame = slide.getBoundingClientRect(), figure = slide.querySelector(".figure");
  const parts = [...slide.querySelectorAll(":scope > :not(aside), :scope > :not(aside) :is(span, table)")]
    .filter(part => !part.closest(".katex-mathml, .stretchy, .hide-tail")).map(part => part.getBoundingClientRect());
  return parts.some(box => box.bottom > frame.bottom + 9 || box.right > frame.right + 1) || figure?.clientHeight < 330;
}).map(slide => slide.querySelector("h1, h2").textContent)"""


@pytest.fixture
def page():
    """A tab that can reach only files and this machine. `page.faults` lists its errors and refused requests."""
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium or google-chrome on the PATH")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1400, "height": 900})
        page.faults = []
        page.set_default_timeout(1000 * PATIENCE)
        page.route(lambda url: urlsplit(url).hostname not in (None, "127.0.0.1"), lambda route: route.abort())
        page.on("requestfailed", lambda request: page.faults.append(request.url))
        page.on("console", lambda message: message.type == "error" and page.faults.append(message.text))
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        yield page


@pytest.fixture
def jupyter(tmp_path):
    """The address of chapter 2, as a student has it, in a Jupyter of our own."""
    write(student_copy(read(BOOK[1]), BOOK[1].stem), tmp_path / "chapter.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port, token = free.getsockname()[1], secrets.token_hex()
    settings = {f"JUPYTER_{kind}_DIR": str(tmp_path / ".jupyter") for kind in ("CONFIG", "DATA", "RUNTIME")}
    inherited = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    command = [sys.executable, "-m", "notebook", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    server = subprocess.Popen(command, cwd=tmp_path, env=inherited | settings | {"JUPYTER_TOKEN": token})
    try:
        for _ in range(5 * PATIENCE):
            with socket.socket() as knock:
                if knock.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}/notebooks/chapter.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait()


def test_a_slider_redraws_its_figure(page, jupyter):
    page.set_viewport_size({"width": 1200, "height": 12_000})  # Jupyter draws only the cells that are in view
    page.goto(jupyter)
    page.locator('.jp-Notebook-ExecutionIndicator[data-status="idle"]').wait_for(state="attached")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    handle, picture = page.locator(".noUi-handle").first, page.locator("img.widget-image")
    handle.wait_for()
    before = picture.screenshot()
    address = picture.get_attribute("src")
    track = page.locator(".noUi-base").first
    handle.drag_to(track, target_position={"x": track.bounding_box()["width"] - 1, "y": 1}, force=True)
    expect(page.locator(".widget-readout").first).to_have_text("2")
    expect(picture).not_to_have_attribute("src", address, timeout=1000 * PATIENCE)
    assert picture.screenshot() != before


@pytest.mark.parametrize("lecture", LECTURES, ids=lambda lecture: lecture.file)
def test_every_slide_fits_and_shows_its_mathematics_offline(page, lecture):
    page.goto((ROOT / "_site" / "slides" / lecture.file).as_uri())
    page.wait_for_function("Reveal.isReady()")
    page.evaluate("Promise.all([...document.fonts].map(font => font.load()))")
    assert page.evaluate(OVERFLOWING) == []
    assert page.locator(".katex").count() and "$" not in page.locator(".slides").text_content()
    assert page.faults == []
