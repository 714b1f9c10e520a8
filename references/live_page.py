"""Drive the page of `gcheb ui` in Chromium, for its tests, its benchmark and its picture."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright

VIEWPORT = {"width": 1280, "height": 720}
PATIENCE_MS = 300_000  # for a first compilation on a busy machine
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def gcheb_ui(*arguments: object) -> Iterator[str]:
    """Run the command, and give its address."""
    command = [sys.executable, "-m", "gcheb_jax", "ui", "--port", "0", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_OFFLINE)


def new_page(browser: Browser, **settings: object) -> Page:
    page = browser.new_page(viewport=VIEWPORT, **settings)
    page.set_default_timeout(PATIENCE_MS)
    return page


def settle(page: Page, *panels: str) -> None:
    """Wait until the verdict and these panels are for the spec as it stands."""
    for panel in ("#outcome", *panels):
        page.wait_for_selector(f"{panel}[data-state=current]", state="attached")
    page.wait_for_selector("#plots[aria-busy=false]", state="attached")


def drag(page: Page, handle: str, right: float = 0, down: float = 0, steps: int = 4) -> None:
    """Move a handle by so many pixels."""
    settle(page)  # an answer that is on its way may move it
    box = page.locator(f'[data-handle="{handle}"]').bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=steps)
    page.mouse.up()
