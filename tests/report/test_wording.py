"""What the text and the pictures say of limits, zeros, the proof and the physics."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pytest
from support import CONFIGS, cases, gcheb, given_design, prototype

from gcheb_jax import Spec, coupling_matrix, design, estimate_yield, load_spec, synthesize
from gcheb_jax.cli.given import Flags, read_chebyshev
from gcheb_jax.report.files.touchstone import render_touchstone
from gcheb_jax.report.plots.figures import design_response, filter_figure
from gcheb_jax.report.plots.maps import sweep_figure
from gcheb_jax.report.plots.spread import spread_figure
from gcheb_jax.report.text.cautions import warnings
from gcheb_jax.report.text.comparison import print_comparison
from gcheb_jax.report.text.exploration import print_exploration
from gcheb_jax.report.text.proof import proof
from gcheb_jax.report.text.sweep import sweep_point, sweep_summary
from gcheb_jax.report.text.terminal import console
from gcheb_jax.report.text.verdict import condition_lines, flag_lines, requirements_table, verdict_line
from gcheb_jax.report.text.zeros import zero_lines, zero_places, zeros_text
from gcheb_jax.search.comparison import Entry
from gcheb_jax.search.explore import Exploration
from gcheb_jax.search.methods import check
from gcheb_jax.spec.model import changed
from gcheb_jax.spec.sweep import read_variations
from gcheb_jax.synthesis.estimate import shortest_path_couplings
from gcheb_jax.web.fragments import render

BAND1 = load_spec(CONFIGS / "band1-receive.toml")
CHANNEL = Spec.from_dict(
    {
        "unit": "MHz",
        "passband": [2130, 2150],
        "return_loss_db": 18,
        "unloaded_q": 4000,
        "order": 7,
        "fixed_zeros": [2158.5],
        "unchecked": ["Power handling 50 W"],
        "passband_limits": [{"from": 2134, "to": 2146, "delay_variation_ns": 3}, {"flatness_db": 1.5}],
        "stopbands": [
            {"to": 2124, "attenuation_db": 30, "relative": True},
            {"from": 2156, "attenuation_db": 30},
        ],
    }
)
ZEROS = "2121.5, 2158.5, 2140±8.9j MHz"


def given(spec, zeros=ZEROS):
    return check(spec, *read_chebyshev(spec, Flags(zeros, False, "2129.9-2150.1", "19")))


def swept(result, low, high):
    """The loss in dB and the delay in ns, from the matrix and by differences."""
    network = synthesize(result).to_network(np.linspace(low, high, 1201) * 1e6)
    phase = np.unwrap(np.angle(network.s[:, 1, 0]))
    return -network.s_db[:, 1, 0], -np.gradient(phase, 2 * np.pi * network.f, edge_order=2) * 1e9


def test_each_limit_shows_its_worst_value_place_and_slack():
    result = given(CHANNEL)
    delay, loss = swept(result, 2134, 2146)[1], swept(result, 2130, 2150)[0]
    rows = requirements_table(result).rows
    limits = [row for row in rows if row[2].startswith("<=")]
    assert [row[2] for row in rows if row[0] == "Rejection"] == [">= 30 dBc", ">= 30 dB"]
    assert [row[:3] for row in limits] == [
        ("Delay variation", "2134 to 2146 MHz", "<= 3 ns"),
        ("Flatness", "2130 to 2150 MHz", "<= 1.5 dB"),
    ]
    for row, values, low, high in zip(limits, (delay, loss), (2134, 2130), (2146, 2150), strict=True):
        most, (worst, place, slack) = float(row[2].split()[1]), (float(cell.split()[0]) for cell in row[3:6])
        assert (worst, slack) == pytest.approx((np.ptp(values), most - np.ptp(values)), abs=2e-3)
        assert place == pytest.approx(low + (high - low) * values.argmax() / 1200, abs=0.02)


def test_a_failure_in_the_passband_is_named_though_the_rejection_has_margin():
    failed = given(changed(CHANNEL, passband_limits=[{"flatness_db": 0.1}]))
    assert failed.margin_db > 0
    assert "does NOT meet the spec: flatness is" in verdict_line(failed)
    verdicts = [(row[0], row[-1]) for row in requirements_table(failed).rows if row[-1] != "met"]
    assert verdicts == [("Flatness", "not met")]

    points = [sweep_point(failed), sweep_point(met := given(CHANNEL))]
    assert "1 not met (1 on flatness)" in sweep_summary(points)
    figure = sweep_figure(
        CHANNEL, read_variations(CHANNEL, ["passband_limits.1.flatness_db=0.1,1.5"]), points
    )
    margins = np.concatenate([line.get_ydata() for line in figure.axes[1].lines])
    assert margins[np.isfinite(margins)].tolist() == [met.margin_db]
    assert [text.get_text() for text in figure.legends[0].texts] == ["Not met: flatness"]


def test_the_table_of_orders_gives_no_margin_where_the_passband_fails(capsys):
    margins = {(6, 1): -np.inf, (7, 1): -2.0}
    print_exploration(Exploration(CHANNEL, (6, 7), (1,), margins, {1: None}, frozenset(), highest_order=7))
    printed = " ".join(capsys.readouterr().out.split())
    assert "6 fails 7 -2.0" in printed and "No order up to 7 was found" in printed


def test_what_is_not_checked_stands_beside_every_verdict(tmp_path):
    spec = changed(BAND1, unchecked=["Power\x1b[2J handling", "Phase linearity"])
    (path := tmp_path / "spec.jsonl").write_text(json.dumps(spec.to_dict()))
    (tmp_path / "spec.json").write_text(path.read_text())
    line = r"NOT checked: Power\x1b[2J handling; Phase linearity"
    assert f"to spare.\n{line}\n" in gcheb("design", tmp_path / "spec.json").stdout
    assert line in gcheb("explore", tmp_path / "spec.json").stdout
    assert "NOT checked" in gcheb("batch", path, "-o", tmp_path / "out.csv").stderr
    assert "Phase linearity" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert filter_figure(result := design(spec), design_response(result)).title[-1] == line
    assert b'NOT checked: ["Power\\u001b[2J handling"' in render_touchstone(synthesize(design(spec)))


def test_a_limit_met_only_without_loss_is_named_beside_a_yield_and_a_comparison(capsys):
    result, line = design(changed(BAND1, insertion_loss_db=1)), "Met ONLY without loss: insertion loss."
    print_comparison(console(), [Entry(result, (), 0.0)])
    assert line in capsys.readouterr().out

    synthesis = synthesize(result)
    estimate = estimate_yield(synthesis, frequency_sigma_hz=1e5, coupling_sigma=0.01, samples=100)
    assert spread_figure(synthesis, estimate, "match").title[-1].startswith(line)
    page = render("estimate.html", synthesis=synthesis, estimate=estimate, is_moved=True, command="")
    assert line in page


def test_a_limit_that_is_used_up_without_loss_asks_for_no_absurd_q():
    result = replace(design(changed(BAND1, insertion_loss_db=1)), required_q=9.8e9)
    assert "needs an impossible Q." in condition_lines(result)[0]


def test_complex_and_fixed_zeros_are_named_and_read_back():
    result = given(CHANNEL)
    assert zero_lines(result)[:2] == [
        "Zeros: 2121.500, 2158.500, 2140.000±8.900j MHz",
        "Fixed by the spec: 2158.500 MHz",
    ]
    f = 2140 + 8.9j
    assert result.zeros[2] == pytest.approx((f * f - 2129.9 * 2150.1) / (f * 20.2))
    for text in (zeros_text(result), ", ".join(zero_places(result))):
        assert given(CHANNEL, text).zeros == pytest.approx(result.zeros)
    comments = render_touchstone(synthesize(result)).decode().splitlines()
    facts = dict(line.split(": ", 1) for line in comments if line.startswith("! ") and ": " in line)
    assert json.loads(facts["! Of those, fixed by the spec (Hz)"]) == pytest.approx([2158.5e6])
    assert json.loads(facts["! Complex pairs of zeros, [a, b] for a +/- bj (Hz)"])[0] == pytest.approx(
        [2140e6, 8.9e6]
    )
    assert "no zero at 2158.5 MHz, where the spec fixes one" in verdict_line(given(CHANNEL, "2121.5, 2159"))


@pytest.mark.parametrize(
    ("keys", "band", "zeros"),
    [
        (CHANNEL.to_dict(), "2129.912345678-2150.1", "2121.512345678, 2158.5, 2140.12345678±8.9j"),
        ({"passband": "<30MHz"}, "<30.12345678", "41.2345678, 0±40j, 11.2345678±30j"),
        ({"passband": ">30MHz"}, ">29.12345678", "21.2345678, 0±40j, 11.2345678±30j"),
        ({}, "-1.012345678 to 1.012345678", "-1.2345678, 0.1±0.9j"),
    ],
)
def test_the_flags_that_are_printed_give_the_very_same_filter(keys, band, zeros, tmp_path):
    spec = Spec.from_dict({"return_loss_db": 15, "order": 10} | keys)
    result = check(spec, *read_chebyshev(spec, Flags(zeros, False, band, "19.123456789")))
    (path := tmp_path / "spec.json").write_text(json.dumps(spec.to_dict()))
    (line,) = flag_lines(replace(result, method="gradient"))
    again = json.loads(gcheb("check", path, *shlex.split(line.partition(": ")[2]), "--json").stdout)
    assert again["worst_return_loss_db"] == pytest.approx(result.worst_return_loss_db, abs=1e-7)
    assert [complex(*np.atleast_1d(zero)) for zero in again["zeros"]] == pytest.approx(result.zeros, abs=1e-8)


@pytest.mark.parametrize(
    "text",
    ["-0.1546±0.9218j", "−0.1546 +/- j0.9218", "(-0.1546+0.9218j), (-0.1546-0.9218j)", "-1.546e-1+-.9218i"],
)
def test_ways_to_write_a_complex_pair(text):
    zeros = read_chebyshev(prototype((1.2, None, 30), order=7), Flags(f"1.2576, {text}")).zeros
    assert zeros == (1.2576, -0.1546 + 0.9218j, -0.1546 - 0.9218j)


@pytest.mark.parametrize(
    ("keys", "loosened", "condition"),
    [
        ({}, {"min_infinite_zeros": 0}, "min_infinite_zeros = 2"),
        ({"max_zeros": 1}, {"max_zeros": None}, "at most 1 finite zero (max_zeros = 1,"),
        ({"symmetric": True}, {"symmetric": None}, "symmetric = true"),
        ({"fixed_zeros": [-1.2]}, {"fixed_zeros": None}, "(fixed_zeros)"),
    ],
)
def test_the_proof_names_each_condition_whose_loss_lets_a_lower_order_work(keys, loosened, condition):
    spec = prototype((1.3, None, 39), **keys)
    result = design(spec)
    assert design(changed(spec, **loosened)).order < result.order
    assert condition in proof(result) and "every lossless filter" in proof(result)


def test_the_estimate_of_the_folded_matrix_is_within_a_tenth():
    for case in [case for case in cases("masks") if case["order"] == 7][:6]:
        filter_ = case["order"], case["zeros"], case["spec"]["return_loss_db"]
        matrix = np.abs(coupling_matrix(*filter_))
        for entry, size in shortest_path_couplings(*filter_).items():
            assert size == pytest.approx(matrix[entry], rel=0.1)


def test_weak_couplings_are_judged_by_their_entries_and_bandwidths_and_not_by_far_zeros():
    def warned(result, matrix=None):
        return " ".join(warnings(result, matrix))

    far = given_design(prototype((9, None, 20), order=3, return_loss_db=60), (11.0,), 3)
    matrix = synthesize(far).matrix
    assert abs(matrix[1, 3]) > 0.5 and warned(far) == warned(far, matrix) == ""

    narrow = changed(BAND1, passband=[1949, 1951], order=7)
    near = given_design(narrow, (-2.62, 2.62), 7)
    matrix = synthesize(near).matrix
    assert abs(matrix[3, 6]) * 2e3 == pytest.approx(60, abs=10)
    assert f"3-6 (|M| = {abs(matrix[3, 6]):.2g}, {abs(matrix[3, 6]) * 2e3:.0f} kHz)" in warned(near, matrix)
    assert "weak coupling in the folded form: 3-6" in warned(near)
    assert warned(given_design(BAND1, near.zeros, 7), matrix) == ""  # the same entry, thirty times as wide


def test_a_band_too_wide_for_the_coupling_model():
    run = gcheb("design", "--passband", "2-4GHz", "--return-loss", 15, "--stopband", ">5GHz:40")
    assert "71% of its centre frequency, too wide for the coupling model" in run.stdout
