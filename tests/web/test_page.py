"""The page in Chromium. Each test starts from the Band 1 receive mask, and must cause no console error."""

import json
import os
import re
import shlex
import shutil
import threading

import numpy as np
import pytest
import skrf
from playwright.sync_api import expect
from support import CONFIGS, DATA, gcheb, small_duplexer

from gcheb_jax import Spec, coupling_matrix, design, estimate_yield, load_spec, synthesize
from gcheb_jax.report.text.proof import proof
from gcheb_jax.report.text.tolerance import percent_text
from gcheb_jax.report.text.verdict import verdict_line
from gcheb_jax.report.text.zeros import zeros_text
from gcheb_jax.search import methods
from gcheb_jax.search.progress import announce_solve
from gcheb_jax.spec.model import changed
from gcheb_jax.web.fragments import LABELS, labelled
from references.analyser import measure
from references.live_page import PATIENCE_MS, chromium, drag, new_page, settle

RECEIVE = load_spec(CONFIGS / "band1-receive.toml")
TABLE = """Parameter\tFrequency (MHz)\tLimit
Return loss\t1920 - 1980\t20 dB
Rejection\t1805 - 1880\t70 dB
\t2110 - 217O\t80 dB
\tsee plot\t30 dB
Input power\t\t5 W
"""
MARKUP = '</title><img src=x onerror="alert(1)"><b>{{ 7*7 }} $(x) & 滤波器'

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def watched_page(address):
    """One page for all the tests, since Plotly is slow to load; and what has gone wrong on it."""
    if shutil.which("chromium") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no `chromium` on PATH")
    with chromium() as browser:
        page, trouble = new_page(browser), []
        page.on("request", lambda request: address.rstrip("/") in request.url or trouble.append(request.url))
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        expect(page.locator("#outcome strong")).to_have_text(verdict_line(design(RECEIVE)))
        yield page, trouble


@pytest.fixture
def page(watched_page):
    page, trouble = watched_page
    trouble.clear()
    page.get_by_role("button", name="Examples").click()
    page.get_by_role("button", name="Band 1 receive", exact=True).click()
    settle(page)
    yield page
    assert trouble == []


def field(page, path):
    return page.locator(f'[data-field="form.{path}"]')


def receive_with(index, **keys):
    bands = RECEIVE.to_dict()["stopbands"]
    bands[index] |= keys
    return changed(RECEIVE, stopbands=bands)


def assert_shows(page, spec):
    settle(page)
    result, shown = design(spec), page.inner_text("#outcome .answer")
    for line in (verdict_line(result), zeros_text(result), labelled(proof(result))):
        assert line in shown


def curve(page, name):
    trace = page.evaluate("name => window['response-plot'].data.find(trace => trace.name == name)", name)
    return np.array(trace["x"]), np.array(trace["y"])


def paste(page, text):
    script = """text => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    }"""
    page.evaluate(script, text)


def drop(page, name, text):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(script, [name, text])


def download(page, title, folder):
    page.get_by_role("button", name="Download").click()
    with page.expect_download() as started:
        page.locator("#downloads").get_by_role("button", name=title).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_a_pasted_table_is_put_right_where_it_is_wrong(page):
    paste(page, TABLE)
    expect(page.locator("#cells .refused")).to_contain_text(["217O", "no frequency"])
    expect(page.locator("#outcome .answer")).to_be_empty()
    page.get_by_label("Cell B4").fill("2110 - 2170")
    expect(page.locator("#cells .refused")).to_have_count(1)
    page.get_by_label("Read row 5").uncheck()
    bands = RECEIVE.to_dict()["stopbands"][::3]
    assert_shows(page, changed(RECEIVE, stopbands=bands, max_zeros=None))
    expect(page.locator("#cells .unchecked th")).to_have_text("6")
    expect(page.locator("#outcome")).to_contain_text("NOT checked: Input power")

    # What is set by hand outlives a further change to the table.
    field(page, "max_zeros").fill("1")
    page.get_by_label("Cell C3").fill("60 dB")
    assert_shows(page, changed(RECEIVE, stopbands=[bands[0] | {"attenuation_db": 60}, bands[1]], max_zeros=1))


@pytest.mark.parametrize("name", ["bullets-with-symbols", "rejection-bandwidth-as-edges"])
def test_one_choice_settles_each_unread_row(page, name):
    paste(page, (DATA / "more-tables" / f"{name}.txt").read_text(encoding="utf-8"))
    unread = page.locator("#cells .refused select")
    expect(page.locator("#source-refusal")).to_contain_text("choose the meaning")
    for left in range(unread.count(), 0, -1):
        expect(unread).to_have_count(left)
        unread.first.select_option(unread.first.locator("option", has_text="(likely)").get_attribute("value"))
    assert_shows(page, load_spec(DATA / "more-tables" / f"{name}.want.toml"))


def test_an_answer_can_be_completed_changed_and_taken_back(page):
    paste(page, TABLE)
    page.get_by_label("Meaning of row 5").select_option("nothing")
    page.get_by_label("The frequencies of row 4").fill("2110 to 2170 MHz")
    expect(page.get_by_label("The level of row 4")).to_have_value("80")
    page.get_by_label("Meaning of row 4").select_option("rejection")
    bands = RECEIVE.to_dict()["stopbands"][::3]
    assert_shows(page, changed(RECEIVE, stopbands=bands, max_zeros=None))
    page.get_by_role("tab", name="Table").click()
    page.get_by_label("The level of row 4").fill("60")
    assert_shows(
        page, changed(RECEIVE, stopbands=[bands[0], bands[1] | {"attenuation_db": 60}], max_zeros=None)
    )
    page.get_by_label("Meaning of row 5").select_option("")
    expect(page.locator("#cells .refused th")).to_have_text("5")


def test_an_edit_redraws_the_response_and_can_be_undone(page):
    field(page, "stopbands.3.attenuation_db").fill("94")
    page.keyboard.press("ArrowUp")
    assert_shows(page, spec := receive_with(3, attenuation_db=95))
    frequency, s21 = curve(page, "S21")
    worst = s21[(frequency >= 2110) & (frequency <= 2170)].min()
    assert worst == pytest.approx(95 + design(spec).bands[3].margin_db, abs=1e-3)
    page.keyboard.press("Control+z")
    assert_shows(page, RECEIVE)


def test_an_edge_and_a_level_follow_the_pointer_and_the_keys(page):
    left, right = (
        page.locator(f'[data-handle="stopbands.3.{end}"]').bounding_box()["x"] for end in ("from", "to")
    )
    drag(page, "stopbands.3.from", right=(left - right) / 2)
    edge = float(field(page, "stopbands.3.from").input_value())
    assert edge == pytest.approx(2080, abs=1)
    drag(page, "stopbands.3.attenuation_db", down=20)
    dragged = float(field(page, "stopbands.3.attenuation_db").input_value())
    page.keyboard.press("ArrowDown")
    level = float(field(page, "stopbands.3.attenuation_db").input_value())
    assert 85 < dragged < level < 92
    assert_shows(page, receive_with(3, attenuation_db=level, **{"from": edge}))

    drag(page, "stopbands.3.from", right=-300, steps=1)  # it stops short of the passband
    assert 1980 < float(field(page, "stopbands.3.from").input_value()) <= 1981


def test_the_axes_stay_still_under_a_drag_and_the_curves_still_cross_them(page):
    def view():
        return page.evaluate("window['response-plot'].layout.xaxis.range")

    before = view()
    drag(page, "stopbands.3.to", right=-60)
    settle(page)
    assert (view(), curve(page, "S21")[0].max()) == (before, pytest.approx(before[1]))
    page.get_by_role("button", name="Fit the plot").click()
    assert view()[1] < before[1] - 30


def test_a_far_stopband_is_named_at_the_edge_until_the_whole_mask_is_shown(page):
    field(page, "stopbands.3.to").fill("6000")
    expect(page.locator("#response-plot")).to_contain_text("Mask to 6000.00 MHz")
    expect(page.locator('[data-handle="stopbands.3.to"]')).to_be_hidden()
    page.get_by_role("button", name="Whole mask").click()
    expect(page.locator("#response-plot")).not_to_contain_text("Mask to")
    drag(page, "stopbands.3.to", right=-100)
    assert 4500 < float(field(page, "stopbands.3.to").input_value()) < 5500


def test_a_measured_miss_is_named_at_the_edge_only_while_it_lies_beyond(page):
    field(page, "stopbands.3.to").fill("6000")
    network = synthesize(design(RECEIVE)).to_network(np.linspace(1800e6, 6000e6, 2101))
    network.s[:, 1, 0] += 0.01 / (1 + 1j * (network.f - 4500e6) / 20e6)
    drop(page, "spur.s2p", network.write_touchstone("spur", return_string=True))
    expect(page.locator("#judged")).to_contain_text("does NOT meet the spec")
    page.get_by_role("tab", name="Design").click()
    expect(page.locator("#response-plot")).to_contain_text("Measured miss at 4500.00 MHz")
    page.get_by_role("button", name="Whole mask").click()
    settle(page, "#judged")
    expect(page.locator("#response-plot")).not_to_contain_text("Measured miss")


def test_every_kind_of_limit_can_be_read_in_full(page):
    page.get_by_role("button", name="Add a passband limit").click()
    kinds = field(page, "passband_limits.0.key")
    width = kinds.bounding_box()["width"]
    kinds.evaluate("select => { select.style.width = 'max-content'; }")
    assert kinds.bounding_box()["width"] <= width


def test_a_loss_limit_with_no_q_is_a_condition_in_the_pages_own_labels(page):
    words = "Power at `drift`, max_zeros = 3"
    paste(page, json.dumps(RECEIVE.to_dict() | {"insertion_loss_db": 1, "unchecked": [words]}))
    caveats = [f"NOT checked: {words}", re.compile("^Met ONLY without loss.* Set “Unloaded Q” to")]
    expect(page.locator("#outcome .unchecked")).to_have_text(caveats)
    expect(page.locator("#outcome .note")).to_contain_text("(“Most zeros” = 4, “Least at infinity” = 2)")
    assert [label for label in LABELS.values() if label not in page.text_content("#spec")] == []
    drag(page, "insertion_loss_db", down=-20)
    assert 0.5 < float(field(page, "insertion_loss_db").input_value()) < 0.9


def test_a_dragged_zero_is_fixed_and_a_double_click_frees_it(page):
    drag(page, "zero.3", right=30)
    zero = float(field(page, "fixed_zeros.0").input_value())
    assert 2045 < zero < 2065
    assert_shows(page, changed(RECEIVE, fixed_zeros=[zero]))
    frequency, s21 = curve(page, "S21")
    assert s21[np.abs(frequency - zero).argmin()] > 150
    page.dblclick('[data-handle="fixed_zeros.0"]')
    assert_shows(page, RECEIVE)


def test_a_click_chooses_a_design_and_the_table_keeps_its_columns(page):
    settle(page, "#orders", "#binding")
    best = max(methods.explain(design(RECEIVE)).sensitivities, key=lambda sensitivity: sensitivity.gain_db)
    expect(page.locator("#binding tbody tr").first).to_contain_text(best.requirement)
    page.click('[data-cell="8,2"]')
    assert_shows(page, changed(RECEIVE, order=8, max_zeros=2))
    expect(page.locator("#orders .chosen")).to_have_text("+0.74")
    expect(page.locator('[data-cell="7,4"]')).to_have_text("+0.29")
    page.get_by_role("button", name="Back to the least order").click()
    assert_shows(page, RECEIVE)


def test_a_bad_value_is_named_beside_its_field_and_the_verdict_goes(page):
    field(page, "stopbands.1.to").fill("19x0")
    expect(field(page, "stopbands.1.to")).to_have_accessible_description(re.compile("19x0"))
    expect(page.locator("#spec [aria-invalid=true]")).to_have_count(1)
    expect(page.locator("#outcome strong")).to_be_hidden()
    expect(page.get_by_role("button", name="Download")).to_be_disabled()
    field(page, "stopbands.1.to").fill("1910")
    assert_shows(page, RECEIVE)
    expect(page.locator("#field-error")).to_have_count(0)


def test_a_late_answer_is_never_taken_for_the_current_one(page):
    held = []
    page.route("**/ask/design", lambda route: held.append(route))

    def wait_until_held(count):
        while len(held) < count:
            page.wait_for_timeout(10)

    field(page, "stopbands.3.attenuation_db").fill("100")
    wait_until_held(1)
    field(page, "stopbands.3.attenuation_db").fill("60")
    held[0].continue_()
    wait_until_held(2)
    assert page.get_attribute("#outcome", "data-state") == "stale"
    expect(page.locator("#outcome strong")).to_be_hidden()
    held[1].continue_()
    assert_shows(page, receive_with(3, attenuation_db=60))
    page.unroute("**/ask/design")


def test_slow_work_shows_progress_holds_nothing_up_and_is_dropped(page, monkeypatch):
    may_go_on, has_ended = threading.Event(), threading.Event()

    def endless_with_loss(spec):
        if spec.unloaded_q is None:
            return design(spec)
        try:
            while True:
                announce_solve(9, 3)
                may_go_on.wait()  # as a compilation would, which nothing can stop
        finally:
            has_ended.set()

    monkeypatch.setattr(methods, "design", endless_with_loss)
    try:
        field(page, "unloaded_q").fill("1234")
        expect(page.locator("#outcome .status")).to_contain_text("Trying order 9 with 3 zeros")
        field(page, "match").fill("17")
        field(page, "unloaded_q").fill("")
        assert_shows(page, changed(RECEIVE, return_loss_db=17))
        assert not has_ended.is_set()
    finally:
        may_go_on.set()
    assert has_ended.wait(PATIENCE_MS / 1e3)


def test_markup_stays_text(page, tmp_path):
    drop(page, f"{MARKUP}.tsv", "".join(TABLE.splitlines(True)[:3]) + f"Input power {MARKUP}\t\t5 W\n")
    expect(page.locator("#outcome .unchecked")).to_contain_text(MARKUP)
    expect(page.locator("#origin")).to_contain_text(MARKUP)
    field(page, "name").fill(MARKUP)
    assert page.title() == f"{MARKUP} · gcheb"
    saved = download(page, "Spec", tmp_path)
    assert re.fullmatch(r"[\w-]+\.toml", saved.name) and load_spec(saved).name == MARKUP
    field(page, "drift").fill(MARKUP)
    expect(page.locator("#field-error")).to_contain_text("<img src=x")
    assert page.locator("img, b").count() == 1  # the icon


def test_each_download_is_what_the_command_shown_writes(page, tmp_path, monkeypatch):
    field(page, "match").fill("18")
    page.get_by_role("tab", name="Matrix").click()
    page.select_option('[data-field="topology.name"]', "cascade")
    expect(page.locator("#topology h2")).to_have_text("Topology, cascade")
    files = [download(page, title, tmp_path) for title in ("Spec", "Coupling matrix", "Touchstone", "Report")]
    assert load_spec(files[0]) == changed(RECEIVE, return_loss_db=18)
    assert -skrf.Network(files[2])["1920-1980mhz"].s_db[:, 0, 0].max() == pytest.approx(18, abs=1e-3)

    page.get_by_role("button", name="Command").click()
    expect(page.locator("#command")).to_contain_text("cascade")
    monkeypatch.chdir(tmp_path)
    words = shlex.split(page.inner_text("#command"))
    page.keyboard.press("Escape")
    assert gcheb(*words[1:], "--csv", "x.csv", "--touchstone", "x.s2p", "--report", "x.html").exit_code == 0
    for file in files[1:]:
        assert file.read_bytes() == (tmp_path / f"x{file.suffix}").read_bytes()


def test_yield_comes_on_request_and_goes_out_of_date(page):
    keys = {"unit": "MHz", "passband": [1000, 1040], "return_loss_db": 18, "order": 3}
    keys["stopbands"] = [{"from": 1090, "attenuation_db": 25}]
    paste(page, json.dumps(keys))
    expect(field(page, "order")).to_have_value("3")
    page.get_by_role("tab", name="Yield").click()
    page.get_by_label("Move the design").uncheck()
    page.get_by_label("Resonator error").fill("lots")
    page.get_by_role("button", name="Estimate the yield").click()
    expect(page.get_by_label("Resonator error")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Resonator error").fill("150 kHz")
    page.keyboard.press("Enter")
    target = synthesize(design(Spec.from_dict(keys)))
    settle(page, "#yield-view")
    found = estimate_yield(target, frequency_sigma_hz=150e3, coupling_sigma=0.005)
    expect(page.locator("#yield")).to_contain_text(f"{found.passed:,} of 10,000")
    for failure in found.failures:
        expect(page.locator("#yield-view")).to_contain_text(percent_text(failure.fraction, found.samples))
    field(page, "match").fill("19")
    expect(page.locator("#yield-hint")).to_contain_text("out of date")


def test_a_measured_file_is_overlaid_and_corrected_and_a_reload_loses_nothing(page):
    drop(page, "six.toml", 'passband = "1920-1980 MHz"\nreturn_loss_db = 20\norder = 5\nstopbands = 7')
    expect(page.locator("#source-refusal")).to_contain_text("stopbands")
    page.fill("#source-text", 'passband = "1920-1980 MHz"\nreturn_loss_db = 20\norder = 5')
    expect(field(page, "order")).to_have_value("5")
    field(page, "order").fill("6")

    matrix = np.array(coupling_matrix(6, [], 20))
    matrix[4, 5] = matrix[5, 4] = matrix[4, 5] + 0.05  # 3 MHz
    network = measure(matrix, np.linspace(1860e6, 2040e6, 281), 3000, delays=(2e-9, 1e-9), noise_db=-80)
    drop(page, "bad.s2p", "# MHz S RI R 50\n1 2 3")
    expect(page.locator("#notice")).to_contain_text("bad.s2p")
    drop(page, "unit.s2p", network.write_touchstone("unit", return_string=True))
    corrections = page.locator("#corrections li")
    expect(corrections).to_have_text([re.compile(r"coupling 4-5 is (3\.00|2\.99)\d* MHz too strong")])
    expect(page.locator("#judged")).to_contain_text("does NOT meet the spec")
    field(page, "name").fill("Unit 7")
    field(page, "drift").fill("half typed")

    page.reload()
    expect(field(page, "drift")).to_have_value("half typed")
    field(page, "drift").fill("")
    expect(corrections).to_contain_text(["coupling 4-5"])
    assert [field(page, path).input_value() for path in ("name", "order")] == ["Unit 7", "6"]
    page.get_by_role("tab", name="Design").click()
    expect(page.locator(".large .legend")).to_contain_text("Measured S21")
    assert curve(page, "Measured S21")[1] == pytest.approx(-network.s_db[:, 1, 0], abs=1e-6)

    matrix[2, 2] += 0.2
    again = measure(matrix, network.f, 3000, delays=(2e-9, 1e-9), noise_db=-80)
    with page.expect_request(lambda request: "corrections" in request.url) as asked:
        drop(page, "again.s2p", again.write_touchstone("again", return_string=True))
    assert asked.value.post_data_json["previous"] not in (None, asked.value.post_data_json["measured"])
    expect(corrections).to_contain_text(["resonator 2", "coupling 4-5"])


def test_passbands_are_added_dragged_and_removed(page):
    dual, add = load_spec(CONFIGS / "dual-band.toml"), page.get_by_label("Add a passband", exact=True)
    add.click()
    expect(field(page, "passbands.0.from")).to_have_value("1920")
    assert_shows(page, RECEIVE)
    field(page, "passbands.0.match").fill("18")
    page.get_by_label("Remove passband 2").click()
    expect(field(page, "passband.to")).to_be_visible()
    assert_shows(page, changed(RECEIVE, return_loss_db=18))

    page.get_by_role("button", name="Examples").click()
    page.get_by_role("button", name="X-band dual-band").click()
    assert_shows(page, dual)
    drag(page, "passbands.1.from", right=-60)  # it stops short of the stopband
    assert 8370 < float(field(page, "passbands.1.from").input_value()) < 8372
    field(page, "passbands.1.from").fill("8380")
    drag(page, "match/1", down=-10)
    level_db = float(field(page, "match").input_value())
    assert level_db < 20
    assert_shows(page, changed(dual, return_loss_db=level_db))
    add.click(click_count=2)
    expect(add).to_be_disabled()


def test_a_duplexer_is_designed_edited_and_saved_and_a_channel_is_taken_alone(page, tmp_path, monkeypatch):
    paste(page, json.dumps(small_duplexer(rx=MARKUP)))
    expect(page.locator("#margins h2").nth(1)).to_contain_text(f"Channel {MARKUP}: order 4")
    expect(page.locator("#response .legendtext").filter(has_text="S31")).to_contain_text("</title><img")
    for part in ("#plots", "#orders", "#passband"):
        expect(page.locator(part)).to_be_hidden()

    editor = field(page, "multiplexer")
    text = editor.input_value()
    editor.fill(text.replace("9.5\n", '"lots"\n', 1))
    page.keyboard.press("Control+Enter")
    expect(page.locator("#field-error")).to_contain_text("channels[0].return_loss_db")
    editor.fill(f'name = "Pair"\n{text}')
    page.get_by_role("button", name="Design it").click()
    settle(page)

    page.get_by_role("tab", name="Matrix").click()
    page.get_by_label("Channel tx").select_option("cascade")
    expect(page.locator("#topology h2").nth(1)).to_have_text("Channel tx, cascade")
    files = [download(page, title, tmp_path) for title in ("Spec", "Touchstone")]
    page.get_by_role("button", name="Command").click()
    expect(page.locator("#command")).to_have_text("gcheb synth pair.toml --topology tx=cascade")
    page.keyboard.press("Escape")
    monkeypatch.chdir(tmp_path)
    assert gcheb("synth", files[0], "--topology", "tx=cascade", "--touchstone", "x.s3p").exit_code == 0
    assert (tmp_path / "pair.s3p").read_bytes() == (tmp_path / "x.s3p").read_bytes()

    drop(page, "pair.s3p", files[1].read_text())
    expect(page.locator("#judged")).to_contain_text("Between the channels")
    expect(page.locator("#measured-isolation .legendtext").filter(has_text="S32")).to_be_visible()

    page.get_by_role("tab", name="Table").click()
    page.select_option('[data-field="source.channel"]', "tx")
    expect(field(page, "passband.from")).to_have_value("1850.5")
    expect(editor).to_be_hidden()
    expect(page.locator("#judged .status")).to_have_text("pair.s3p: it has 3 ports, and this spec has 2")
