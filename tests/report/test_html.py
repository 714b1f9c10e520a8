import os
import shutil
from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from support import CONFIGS

from gcheb_jax import design, load_spec, synthesize
from gcheb_jax.filter.model import filter_for
from gcheb_jax.report.html import pages as html
from gcheb_jax.report.html.pages import render_report
from gcheb_jax.report.html.topology_drawing import draw
from gcheb_jax.report.text.verdict import verdict_line
from gcheb_jax.search.explore import explore
from gcheb_jax.search.methods import check
from gcheb_jax.spec.model import changed

RECEIVE = load_spec(CONFIGS / "band1-receive.toml")
PROTOTYPE = load_spec(CONFIGS / "paper-2.toml")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no `chromium` on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_report(browser, tmp_path):
    """Open a design's page offline. It must load nothing else, and raise no error and no dialog."""
    page, path, trouble = browser.new_page(offline=True), tmp_path / "report.html", []
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))

    def opened(result, topology="folded"):
        path.write_bytes(render_report(result, synthesize(result, topology)))
        page.goto(path.as_uri())
        for plot in ("response", "passband", "delay"):
            page.wait_for_selector(f"#{plot} .js-line", state="attached")
        return page

    yield opened
    page.close()
    assert trouble == []


def curve(page, plot, name):
    trace = page.evaluate("([id, name]) => window[id].data.find(trace => trace.name == name)", [plot, name])
    return np.array(trace["x"], float), np.array(trace["y"], float)


def test_a_bandpass_page_holds_the_design_zooms_and_keeps_a_name_as_text(open_report):
    name = '</title></script><script>alert(1)</script><img src=x onerror="alert(2)"> {{ 7*7 }} & 滤波器'
    result = design(changed(RECEIVE, name=name))
    page = open_report(result)
    assert page.inner_text("h1") == page.title() == name
    assert page.locator("img").count() == 0 and page.locator("script").count() == 2

    assert "Passband 1920 to 1980 MHz" in page.inner_text("header")
    assert verdict_line(result) in page.inner_text("#verdict.met")
    assert "One resonator fewer cannot work" in page.inner_text("#verdict")
    assert page.locator("#margins tbody tr").count() == 5
    assert page.inner_text("#orders .chosen") == f"{result.margin_db:+.2f}"
    assert page.locator("#topology .resonator").count() == 7
    cells = np.array(page.locator("#matrix td").all_inner_texts(), float).reshape(9, 9)
    np.testing.assert_allclose(cells, synthesize(result).matrix, atol=5e-5)

    f, s21 = curve(page, "response", "S21")
    for band, worst in zip(RECEIVE.stopbands, result.bands, strict=True):
        shown = s21[(f > band.low - 1e-9) & (f < band.high + 1e-9)].min() - band.attenuation_db
        assert shown == pytest.approx(worst.margin_db, abs=1e-4)
    f, s11 = curve(page, "response", "S11")
    assert s11[(f >= 1920) & (f <= 1980)].min() == pytest.approx(20, abs=1e-6)
    slope = synthesize(result).to_network(1.95e9 + np.array([-1e3, 0, 1e3])).s21.group_delay[1].real.item()
    assert np.interp(1950, *curve(page, "delay", "Group delay")) == pytest.approx(slope * 1e9, rel=1e-4)
    assert page.text_content("#delay .ytitle") == "Group delay (ns)"

    low, high = page.evaluate("response.layout.xaxis.range")
    assert low < 1805 and high > 2170
    area = page.locator("#response .nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 0.3 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 0.6 * box["height"], steps=3)
    page.mouse.up()
    page.wait_for_function("low => response.layout.xaxis.range[0] > low", arg=low, polling=20)
    zoomed = (np.array(page.evaluate("response.layout.xaxis.range")) - low) / (high - low)
    np.testing.assert_allclose(zoomed, [0.25, 0.5], atol=0.01)


def test_a_long_unmet_prototype_says_so_and_fits_the_page(open_report):
    spec = changed(PROTOTYPE, order=32, stopbands=[{"from": 1.001, "attenuation_db": 200}], max_zeros=14)
    result = design(spec)
    page = open_report(result, "cascade")
    assert "does NOT meet" in page.inner_text("#verdict.unmet")
    assert page.locator("#margins .short").count() == 1
    assert page.locator("#matrix td:not(.zero)").count() == np.count_nonzero(
        synthesize(result, "cascade").matrix
    )
    assert "External Q" not in page.inner_text("body")
    assert page.evaluate(
        "[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)"
    )


def test_a_finite_q_limits_and_what_is_not_checked_show(open_report, monkeypatch):
    monkeypatch.setattr(html, "explore", lambda _: explore(RECEIVE))  # the constrained table is slow to make
    keys = {"passband_limits": [{"group_delay_ns": 30}], "unchecked": ["<b>Power</b>"]}
    spec = changed(RECEIVE, unloaded_q=3000, insertion_loss_db=1.2, **keys)
    page = open_report(check(spec, filter_for(spec, design(RECEIVE).zeros, 7)))
    assert page.inner_text("#verdict .unchecked") == "NOT checked: <b>Power</b>"
    f, delay = curve(page, "delay", "Group delay")
    worst = delay[(f >= 1920) & (f <= 1980)].max()
    row = page.locator("#margins .short", has_text="Group delay")
    assert row.locator("td").all_inner_texts()[1:3] == ["<= 30 ns", f"{worst:.2f}"]
    assert np.nanmin(curve(page, "delay", "Not met")[1]) == 30
    f, s21 = curve(page, "passband", "S21")
    assert s21[(f >= 1920) & (f <= 1980)].max() == pytest.approx(1.41, abs=0.005)
    assert np.nanmin(curve(page, "passband", "Not met")[1]) == 1.2
    assert "With an unloaded Q of 3000" in page.inner_text("body")


@pytest.mark.parametrize("topology", ["folded", "arrow", "transversal", "cascade"])
@pytest.mark.parametrize("order", [1, 2, 7, 11, 12, 23, 40])
def test_a_drawing_has_each_coupling_once_and_no_nodes_on_top_of_each_other(topology, order):
    count = 2 * (order - 1) // 3 if topology == "cascade" else order
    zeros = [(-1) ** i * (1.05 + 0.01 * i) for i in range(count)]
    synthesis = synthesize(check(PROTOTYPE, filter_for(PROTOTYPE, zeros, order)), topology)
    drawing, names = draw(synthesis), ["S", *range(1, order + 1), "L"]
    expected = {f"{names[i]}-{names[j]}" for i, j in np.argwhere(abs(np.triu(synthesis.matrix, 1)) >= 1e-9)}
    assert sorted(line.name for line in drawing.wires if line.name) == sorted(expected)
    assert sorted(node.name for node in drawing.nodes if not node.repeated) == sorted(map(str, names))
    assert min(np.hypot(*np.subtract(a.at, b.at)) for a, b in combinations(drawing.nodes, 2)) > 60
