"""The time from the end of an edit to the redrawn plots, on the page of `gcheb ui`. It needs Chromium.

python experiments/page_latency.py

The clock is the browser's. It runs from the key or pointer event until the frame with the new response and
verdict has been painted, and on until the two small plots have. Edits come after seeded pauses of up to
0.4 s, so that some meet the server at work on the other panels.
The peer is `gcheb design --plot` on the same spec, with a warm cache.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from playwright.sync_api import Page
from timing import print_table, timed

from references.live_page import chromium, gcheb_ui, new_page, settle

CONFIGS = Path(__file__).parent.parent / "configs"
EDITS = 25
WARM_UP = 3

_STOPWATCH = """() => {
  let editedAt;
  for (const type of ["keydown", "pointermove"]) {
    addEventListener(type, (event) => (editedAt = event.timeStamp), true);
  }
  const plots = document.querySelector("#plots");
  // The group is busy from the drawing of the large plot to that of the small ones.
  const paintedWhenBusyIs = (wanted) => new Promise((resolve) => {
    new MutationObserver((changes, observer) => {
      if (plots.ariaBusy !== wanted) return;
      observer.disconnect();
      requestAnimationFrame(() => {
        // The first task after the frame's own.
        scheduler.postTask(() => resolve(performance.now() - editedAt), { priority: "user-blocking" });
      });
    }).observe(plots, { attributeFilter: ["aria-busy"] });
  });
  window.startLap = () => {
    const tooLong = new Promise((_, reject) => setTimeout(reject, 30_000, "the edit drew nothing"));
    window.lap = Promise.race([Promise.all(["true", "false"].map(paintedWhenBusyIs)), tooLong]);
  };
}"""


def laps_ms(page: Page, edit: Callable[[int], None]) -> list[list[float]]:
    """Every edit gives a spec that the server has not seen."""
    laps, pauses = [], np.random.default_rng(0)
    settle(page, "#orders", "#binding")
    for number in range(1, WARM_UP + EDITS + 1):
        page.wait_for_timeout(pauses.uniform(0, 400))
        page.evaluate("startLap()")
        edit(number)
        laps.append(page.evaluate("lap"))
    return laps[WARM_UP:]


def typing(page: Page, level: str) -> list[list[float]]:
    """Step the last digit of the first stopband's level."""
    page.fill('[data-field="form.stopbands.0.attenuation_db"]', level)
    return laps_ms(page, lambda _: page.keyboard.press("ArrowUp"))


def dragging(page: Page, handle: str) -> list[list[float]]:
    box = page.locator(f'[data-handle="{handle}"]').bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    laps = laps_ms(page, lambda number: page.mouse.move(x + 2 + 2 * number, y))
    page.mouse.up()
    return laps


def command_ms(path: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gcheb_jax", "design", path, "--plot", Path(folder) / "plot.png"]
        return 1e3 * timed(lambda: subprocess.run(command, check=True, capture_output=True), 1).warm_s


CASES = {
    "Type a level": ("band1-receive.toml", lambda page: typing(page, "70.0")),
    "Drag an edge": ("band1-receive.toml", lambda page: dragging(page, "stopbands.2.to")),
    "Drag a zero": ("band1-receive.toml", lambda page: dragging(page, "zero.3")),
    "Type a level, at a high order": ("band3-transmit.toml", lambda page: typing(page, "150.0")),
}

if __name__ == "__main__":
    peers, rows = {name: command_ms(CONFIGS / name) for name in {name for name, _ in CASES.values()}}, []
    with gcheb_ui() as address, chromium() as browser:
        for title, (name, run) in CASES.items():
            page = new_page(browser)
            page.goto(address)
            settle(page)
            page.set_input_files("#file", CONFIGS / name)
            page.wait_for_selector("#undo:enabled")
            settle(page)
            page.evaluate(_STOPWATCH)
            (median, all_three), (slow, _) = np.percentile(run(page), [50, 90], axis=0)
            order = page.inner_text("#outcome strong").split()[1]
            times = (f"{ms:.0f}" for ms in (median, slow, all_three))
            rows.append((title, name, order, *times, f"{peers[name] / median:.0f}×"))
            page.close()
    titles = ("Median (ms)", "90th percentile (ms)", "All three plots, median (ms)")
    print_table(("Edit", "Spec", "Last order", *titles, "Faster than the command"), rows)
