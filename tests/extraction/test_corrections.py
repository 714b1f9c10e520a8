"""Following the corrections must tune hardware that has flaws. The hardware is a plain matrix inversion."""

import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from support import gcheb

from gcheb_jax import coupling_matrices, coupling_matrix
from gcheb_jax.cli import watching
from gcheb_jax.extraction.tuning import compare
from gcheb_jax.reading.measurement import load_measurement
from gcheb_jax.report.text.network import matrix_csv
from references.analyser import BAND, coupled_lines, measure
from references.bench import entry_of, in_hz, turned

HZ = np.linspace(1830e6, 2070e6, 251)
FLAGS = ("--passband", "1920-1980MHz", "--return-loss", 20, "--order", 6)
TARGETS = {
    "inline": lambda: coupling_matrix(6, [], 23),
    "folded": lambda: coupling_matrix(6, [-1.5, 1.5], 23),
    "cascade": lambda: coupling_matrix(6, [-1.8, 1.5], 23, "cascade", sections={1: [1.5], 4: [-1.8]}),
    "box": lambda: coupling_matrices(6, [1.4], 23, "box")[0],
}


def swept(matrix, q=3000, noise_db=-90, **flaws):
    return measure(matrix, HZ, q, delays=(2e-9, 4e-9), phases=(1, 2), noise_db=noise_db, **flaws)


def changed(matrix, *changes):
    matrix = np.array(matrix)
    for row, column, change in changes:
        matrix[row, column] = matrix[column, row] = matrix[row, column] + change
    return matrix


def return_loss_db(matrix, q=3000, **flaws):
    s = measure(matrix, np.linspace(*BAND, 601), q, **flaws).s
    return -20 * np.log10(np.abs(s[:, [0, 1], [0, 1]]).max())


def tune(folder, target, data, *flags):
    (folder / "m.csv").write_bytes(matrix_csv(target))
    data.write_touchstone(folder / "x.s2p")
    return gcheb("tune", folder / "x.s2p", *FLAGS, "--matrix", folder / "m.csv", *flags)


@pytest.mark.parametrize(
    ("topology", "strays", "flaws"),
    [
        ("inline", [], {"powers": 1}),
        ("cascade", [], {"powers": -2}),
        ("folded", [(1, 3, 0.03)], {}),
        ("box", [], {"connectors": [(0, 0.04j, 1.5e-9)]}),
        ("inline", [(2, 5, -0.02)], {"powers": 1, "q": [2000, 4000, 2500, 3500, 4400, 1800]}),
    ],
)
def test_two_rounds_bring_the_promised_return_loss(topology, strays, flaws):
    target, random = TARGETS[topology](), np.random.default_rng(1)
    errors = np.triu(random.uniform(-0.04, 0.04, target.shape), 1)
    matrix = changed(target * (1 + errors + errors.T), *strays) + np.diag(np.pad(random.uniform(-1, 1, 6), 1))
    assert return_loss_db(changed(target, *strays), **flaws) < 21.5  # the target's own matrix will not do
    last = None
    for _ in range(2):
        tuning = compare(load_measurement(swept(matrix, **flaws)), BAND, target, last=last)
        assert len(tuning.strays) == len(strays)
        for each in tuning.corrections:
            true_hz = in_hz(BAND, each.kind, matrix[entry_of(each.name, 6)])
            assert abs(each.measured_hz - true_hz) <= 2 * each.uncertainty_hz
        matrix, last = turned(matrix, BAND, tuning.corrections), tuning.last_sweep
    assert return_loss_db(matrix, **flaws) > 22
    assert return_loss_db(matrix, **flaws) == pytest.approx(tuning.return_losses_db[1], abs=0.1)


def test_a_faint_resonance_is_not_lost_in_the_ripple_of_connectors():
    target = TARGETS["cascade"]()
    matrix = target + np.diag([0, -0.1, 1.4, 1.6, -0.5, 0.3, -0.6, 0])
    data = swept(matrix, connectors=[(0, 0.04j, 2e-9), (1, 0.05, 3.5e-9)])
    found = compare(load_measurement(data), BAND, target).extraction
    assert not found.faults
    np.testing.assert_allclose(np.diag(found.matrix), np.diag(matrix), atol=0.02)


def test_the_aim_keeps_the_zeros():
    target = TARGETS["cascade"]()
    tuning = compare(load_measurement(swept(target, powers=2)), BAND, target)
    half = np.array([-1.8, 1.5]) * 30e6
    at_zeros = half + np.sqrt(half**2 + BAND[0] * BAND[1])
    before, after = (measure(m, at_zeros, powers=2).s_db[:, 1, 0] for m in (target, tuning.aim))
    assert (after < before - 10).all()


def test_real_coupled_lines_get_no_stray():
    band, hz = (4.75e9, 5.25e9), np.linspace(4.3e9, 5.7e9, 241)
    tuning = compare(load_measurement(coupled_lines(6, 5e9, 0.1, hz)), band, TARGETS["inline"]())
    assert (tuning.extraction.faults, tuning.strays) == ((), [])


def test_no_strays_keeps_to_the_targets_couplings(tmp_path):
    target = TARGETS["inline"]()
    data = swept(changed(target, (2, 5, 0.02)))
    with_strays, without = (
        json.loads(tune(tmp_path, target, data, "--json", *f).stdout) for f in ([], ["--no-strays"])
    )
    assert [each["name"] for each in with_strays["strays"]] == ["2-5"]
    assert "stray" not in {each["kind"] for each in without["elements"]}


@pytest.fixture(scope="module")
def swapped_box():
    """The box's two inner resonators sit at each other's frequencies."""
    target = TARGETS["box"]()
    one, other = next((i, i + 1) for i in range(1, 6) if target[i, i + 1] == 0)
    gap = target[other, other] - target[one, one]
    swap = (one, one, gap + 0.05), (other, other, -gap - 0.1)
    return (
        target,
        changed(target, *swap, (one - 1, one, 0.03), (other, other + 1, -0.04), (1, 1, 0.3)),
        (one, other),
    )


def test_the_uncertainty_covers_a_rival_solution_and_its_turn_tells_them_apart(swapped_box, tmp_path):
    target, matrix, nodes = swapped_box
    run = tune(tmp_path, target, swept(matrix), "--json")
    first = json.loads(run.stdout)
    assert run.exit_code == 1
    for each in first["elements"]:
        true_hz = in_hz(BAND, each["kind"], matrix[entry_of(each["name"], 6)])
        assert abs(each["measured_hz"] - true_hz) <= 1.1 * each["uncertainty_hz"] + 1e4
    assert any(each["guess"] and each["doubt"] == "rival" for each in first["corrections"])

    (rival,) = first["rival_fits"]
    node = int(rival["turn_resonator"])
    assert node in nodes
    after = changed(matrix, (node, node, -rival["turn_hz"] / 30e6))
    swept(matrix).write_touchstone(tmp_path / "last.s2p")
    run = tune(tmp_path, target, swept(after), "--json", "--previous", tmp_path / "last.s2p")
    assert (run.exit_code, json.loads(run.stdout)["rival_fits"]) == (0, [])
    np.testing.assert_allclose(json.loads(run.stdout)["matrix"], after, atol=1e-3)


def test_a_rival_and_the_guesses_are_named_in_words(swapped_box, tmp_path):
    text = " ".join(tune(tmp_path, swapped_box[0], swept(swapped_box[1])).stdout.split())
    assert re.search(
        r"\[best guess\].*Other matrices fit.*A rival.*(raise|lower) resonator \d by about", text
    )


def test_the_last_sweep_of_another_filter_does_no_harm():
    target = TARGETS["cascade"]()
    other, matrix = (changed(target, (k, k, 0.6), (k, k + 1, 0.05)) for k in (2, 5))
    last = compare(load_measurement(swept(other)), BAND, target).last_sweep
    tuning = compare(load_measurement(swept(matrix)), BAND, target, last=last)
    assert [each.name for each in tuning.corrections] == ["5", "5-6"]


def test_watch_remembers_the_last_sweep(swapped_box, tmp_path, monkeypatch):
    target, matrix, _ = swapped_box
    (rival,) = compare(load_measurement(swept(matrix)), BAND, target).rivals
    node, polls = int(rival.turn_resonator), iter(range(100))

    def sleep(_):
        if (poll := next(polls)) == 2:
            swept(changed(matrix, (node, node, -rival.turn_hz / 30e6))).write_touchstone(tmp_path / "x.s2p")
        elif poll == 6:
            raise KeyboardInterrupt

    monkeypatch.setattr(watching, "sleep", sleep)
    _, first, second = tune(tmp_path, target, swept(matrix), "--watch").stdout.split("Corrections")
    assert ("A rival" in first, "A rival" in second) == (True, False)


def test_a_failing_filter_with_nothing_sure_gets_best_guesses(tmp_path):
    target, errors = TARGETS["inline"](), [(3, 3, 0.025), (4, 4, 0.025)]
    data = swept(changed(target, *errors))
    data.s[:, [0, 1], [0, 1]] += 0.04 * np.exp(2j * np.pi * HZ * 40e-9)[:, None]  # a bad calibration
    result = json.loads(tune(tmp_path, target, data, "--json").stdout)
    assert result["status"] == "not met"
    assert {(each["guess"], each["doubt"]) for each in result["corrections"]} == {(True, "misfit")}
    assert {each["name"] for each in result["corrections"][:2]} == {"3", "4"}


def followed(folder, target, flags, **hardware):
    """The last result, and the matrix, after following the corrections for two rounds."""
    matrix = changed(target, (3, 3, 0.2))
    for _ in range(3):
        result = json.loads(tune(folder, target, swept(matrix, **hardware), "--json", *flags).stdout)
        matrix = turned(matrix, BAND, [SimpleNamespace(**each) for each in result["corrections"]])
    return result


def test_a_target_with_no_margin_is_tuned_to_meet_the_spec_despite_slopes(tmp_path):
    result = followed(tmp_path, coupling_matrix(6, [], 20), (), powers=1)
    assert (result["status"], result["corrections"], result["obstacles"]) == ("met", [], [])


@pytest.mark.parametrize(
    ("flags", "powers", "cause", "words"),
    [
        (("--stopband", "2020-2060MHz:90"), 0, "target", "The design itself misses"),
        (("--insertion-loss", 0.3), 0, "loss", "this filter's Q of about 3000"),
        (("--stopband", "2020-2060MHz:47"), 2, "flaws", "too little margin for this filter's slopes"),
    ],
)
def test_a_tuned_filter_that_fails_is_told_why(tmp_path, flags, powers, cause, words):
    target = TARGETS["inline"]()
    result = followed(tmp_path, target, flags, powers=powers)
    assert ([each["cause"] for each in result["obstacles"]], result["corrections"]) == ([cause], [])
    text = " ".join(
        gcheb("tune", tmp_path / "x.s2p", *FLAGS, "--matrix", tmp_path / "m.csv", *flags).stdout.split()
    )
    assert words in text
    assert "is off by more than its uncertainty" not in text


def test_a_spurious_response_is_named_as_beyond_the_model(tmp_path):
    target = TARGETS["inline"]()
    data = swept(target)
    data.s[HZ > 2050e6, 1, 0] += 0.01
    result = json.loads(tune(tmp_path, target, data, "--stopband", "2040-2070MHz:55", "--json").stdout)
    assert [(each["key"], each["cause"]) for each in result["obstacles"]] == [("attenuation_db", "unknown")]


def test_a_design_with_a_q_is_not_blamed_for_a_detuned_resonator(tmp_path):
    flags = (*FLAGS[:4], "--stopband", "2010-2060MHz:45", "--q", 2500, "--insertion-loss", 1.5, "--json")
    design = json.loads(gcheb("synth", *flags).stdout)
    matrix = changed(design["matrix"], (3, 3, 0.2))
    swept(matrix, 2500, band=tuple(design["design_passband_hz"])).write_touchstone(tmp_path / "x.s2p")
    result = json.loads(gcheb("tune", tmp_path / "x.s2p", *flags).stdout)
    assert (result["corrections"][0]["name"], result["obstacles"]) == ("3", [])


def test_a_one_path_sweep_is_tuned_and_drawn(tmp_path):
    target = TARGETS["inline"]()
    data = swept(changed(target, (4, 4, -0.2)))
    data.s[:, :, 1] = 0
    text = " ".join(tune(tmp_path, target, data, "--plot", tmp_path / "x.svg").stdout.split())
    assert re.search(r"has no S22.* 1\. resonator 4 is 6\.0\d* MHz high", text)
