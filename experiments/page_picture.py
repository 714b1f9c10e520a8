"""The screenshot of `gcheb ui`, taken in the middle of a drag. It needs Chromium.

python experiments/page_picture.py
"""

from pathlib import Path

from references.live_page import chromium, drag, gcheb_ui, new_page, settle

ROOT = Path(__file__).parent.parent

if __name__ == "__main__":
    with gcheb_ui(ROOT / "configs" / "band1-receive.toml") as address, chromium() as browser:
        page = new_page(browser, device_scale_factor=1.5)
        page.goto(address)
        drag(page, "stopbands.3.attenuation_db", down=-5)
        page.mouse.down()
        settle(page, "#orders", "#binding")
        page.screenshot(path=ROOT / "docs" / "images" / "page.png", animations="disabled")
