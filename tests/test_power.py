"""A power and a limit on the stored energy, from the spec to every kind of verdict."""

import json

import numpy as np
import pytest
from support import DATA, gcheb, given_design

from gcheb_jax import Spec, SpecError, design, estimate_yield, synthesize
from gcheb_jax.report.plots.power import power_panels
from gcheb_jax.report.text.power import Driven
from gcheb_jax.response.power import PowerPeaks
from gcheb_jax.spec.model import changed
from gcheb_jax.tolerance.inspection import inspection_of
from gcheb_jax.web.answers.design import response
from gcheb_jax.web.answers.matrix import matrix
from gcheb_jax.web.form import form_of
from gcheb_jax.web.question import Question, Topology
from references import inversion

BAND = (1805, 1880)
PLAIN = Spec.from_dict({"passband": "1805-1880 MHz", "return_loss_db": 22, "order": 4})
# With a zero at 1.6, the folded form stores 1100 nJ, the transversal 1240 and the box 1430.
LIMITED = changed(PLAIN, power_w=100, max_energy_nj=1200)
SPEC_FLAGS = ["--passband=1805-1880MHz", "--return-loss=22", "--order=4"]
FLAGS = [*SPEC_FLAGS, "--power=50dBm", "--max-energy=1.2uJ"]
ZERO = ["--zeros=1.6", "--prototype"]


@pytest.mark.parametrize("text", ["100", "100W", "50 dBm", "+20 dBW", "0.1 kW", "100000 mW"])
def test_a_power_is_read_in_any_unit(text):
    assert changed(PLAIN, power_w=text).power_w == pytest.approx(100, rel=1e-14)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"power_w": "1 MW"}, "milliwatts or megawatts"),
        ({"power_w": "50 dB"}, "cannot read"),
        ({"power_w": "-5 W"}, "^power_w"),
        ({"power_w": "9999 dBm"}, "no power"),
        ({"power_w": 1, "max_energy_nj": "3 W"}, "as an energy"),
        ({"max_energy_nj": 5}, "needs `power_w`"),
        ({"power_w": 1, "passband": "<30 MHz"}, "a low-pass has no resonators"),
        ({"power_w": 1, "passband": ">30 MHz"}, "a high-pass has no resonators"),
        ({"power_w": 1, "passband": None, "unit": None}, "a prototype has no resonators"),
    ],
)
def test_bad_input_is_refused(keys, message):
    with pytest.raises(SpecError, match=message):
        changed(PLAIN, **keys)


def test_without_power_the_results_say_nothing_of_it():
    found = synthesize(given_design(PLAIN, [1.6], 4))
    assert (found.peak_energy_nj, found.peak_dissipation_w) == (None, None)
    assert not any(word in json.dumps(found.to_dict()) for word in ("peak_", "power", "energy"))


def test_the_peaks_count_the_q_and_the_drift():
    spec = changed(PLAIN, power_w=100, unloaded_q=2000, drift=1.5)
    found = synthesize(given_design(spec, [1.6], 4))
    expected = inversion.peak_energies_nj(spec, found.matrix, (1803.5, 1881.5))
    assert found.peak_energy_nj == pytest.approx(expected, rel=1e-6)
    assert found.peak_dissipation_w == pytest.approx(expected * 1e-9 * 2 * np.pi * 1842e6 / 2000, rel=0.03)


def test_each_topology_is_judged_by_its_own_matrix(tmp_path):
    for topology, is_met in (("folded", True), ("transversal", False)):
        csv = tmp_path / f"{topology}.csv"
        made = gcheb("synth", *FLAGS, *ZERO, f"--topology={topology}", f"--csv={csv}", "--json")
        for run in (made, gcheb("check", *FLAGS, f"--matrix={csv}", "--json")):
            printed = json.loads(run.stdout)
            expected = inversion.peak_energies_nj(LIMITED, np.array(printed["matrix"]), BAND)
            assert printed["peak_energy_nj"] == pytest.approx(expected, rel=1e-6)
            assert printed["peak_dissipation_w"] == [0] * 4
            assert (expected.max() <= 1200, printed["meets_spec"], run.exit_code == 0) == (is_met,) * 3
    text = gcheb("check", *FLAGS, f"--matrix={csv}").stdout
    assert "does NOT meet the spec: stored energy is 4" in text and "Peak stored energy at 100 W" in text


def test_a_verdict_follows_the_matrix_there_and_back():
    unmet = synthesize(given_design(LIMITED, [1.6], 4), "transversal").design
    assert (unmet.meets_spec, synthesize(unmet).design.meets_spec) == (False, True)


def test_each_solution_of_a_pattern_shows_its_peak():
    run = gcheb("synth", *FLAGS, *ZERO, "--topology=box")
    found = synthesize(given_design(LIMITED, [1.6], 4), "box")
    for each in found.solutions:
        expected = inversion.peak_energies_nj(LIMITED, each.matrix, BAND)
        assert each.peak_energy_nj == pytest.approx(expected, rel=1e-6)
        assert (
            f"{expected.max():.0f}" in run.stdout.partition("Peak energy (nJ)")[2].partition("Peak stored")[0]
        )
    assert run.exit_code == 1 and "The folded form meets the spec" in run.stdout


def test_a_measurement_does_not_show_it():
    stored = DATA / "format-1"
    flags = ["--power=1W", "--max-energy=1J", f"--measured={stored / 'made.s2p'}", "--json"]
    printed = json.loads(gcheb("check", stored / "datasheet.toml", *flags).stdout)
    assert [each["status"] for each in printed["requirements"] if each["key"] == "max_energy_nj"] == [
        "not shown"
    ]


def test_each_built_filter_is_judged_by_its_own_matrix():
    spec = changed(LIMITED, unloaded_q=5000)
    found = synthesize(given_design(spec, [1.6], 4), "transversal")
    inspection = inspection_of(found)
    filters = inspection.nominal + np.random.default_rng(0).normal(0, 0.02, (8, inspection.nominal.size))
    peaks = []
    for values in filters:
        built, (rows, columns) = np.zeros((6, 6)), np.transpose(inspection.entries)
        built[rows, columns] = built[columns, rows] = values
        peaks.append(inversion.peak_energies_nj(spec, built, BAND).max())
    column = [each.kind.key for each in inspection.requirements].index("max_energy_nj")
    failed = inspection.failures(inspection.inspected(filters))[:, column]
    assert failed.tolist() == [peak > 1200 for peak in peaks] and 0 < failed.sum() < 8
    estimate = estimate_yield(found, frequency_sigma_hz=0, coupling_sigma=0)
    assert estimate.failures[column].fraction == (max(found.peak_energy_nj) > 1200)


def test_spare_margin_is_spent_on_the_limit():
    stopbands = [{"to": 1775, "attenuation_db": 40}, {"from": 1900, "attenuation_db": 45}]
    spec = changed(PLAIN, order=7, stopbands=stopbands, max_zeros=3, power_w=100)
    free = design(spec)
    limit = 0.7 * max(synthesize(free).peak_energy_nj)
    held = design(changed(spec, max_energy_nj=limit))
    folded, band = synthesize(held).matrix, tuple(hz / 1e6 for hz in held.design_passband_hz)
    assert held.meets_spec and 0 < held.margin_db < free.margin_db
    assert inversion.figures(spec, folded, band).least_slack > 0
    assert 0.9999 * limit < inversion.peak_energies_nj(spec, folded, band).max() <= limit


def test_the_bars_over_the_limit_stand_out():
    peaks = PowerPeaks(1, (1.0, 3.0), (0, 0), (0.1, 0.3))
    panels = power_panels([Driven(changed(LIMITED, max_energy_nj=2), peaks, ["TX 1", "TX 2"])])
    (energy,), (heat,) = panels["energy"].layers, panels["heat"].layers
    assert (energy.names, energy.limit, len(set(energy.colours))) == (["TX 1", "TX 2"], 2.0, 2)
    assert (heat.heights, heat.limit, len(set(heat.colours))) == ([0.1, 0.3], None, 1)


def test_the_page_judges_and_draws_the_chosen_matrix():
    form = form_of(changed(LIMITED, max_energy_nj=700), {})
    assert "that of the folded form" in response(Question(form=form), None)["verdict"]
    for name, verdict in (("folded", "meets the spec"), ("transversal", "does NOT meet the spec")):
        question = Question(form=form, topology=Topology(name=name))
        answer = matrix(question, None)
        assert verdict in answer["html"] and 'id="energy"' in answer["html"]
        assert answer["figures"]["energy"]["data"][0]["y"] == list(question.synthesis().peak_energy_nj)
