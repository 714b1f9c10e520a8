"""The one judge, on every kind of response. The truth is plain inversion."""

import json
import pickle

import numpy as np
import pytest
from support import CONFIGS, DATA, gcheb

from gcheb_jax import design, load_spec
from gcheb_jax.search.judging import located_design
from gcheb_jax.search.result import filter_of
from gcheb_jax.spec.model import changed
from gcheb_jax.verdict.judged_filter import verdict_of
from references.verdict_trials import WAYS, is_wrong

HARD = DATA / "verdicts"


def trials(way, *seeds):
    return [trial for seed in seeds for trial in WAYS[way](np.random.default_rng(seed))]


def test_a_built_filter_fails_on_a_lobe_that_leans_towards_its_notch():
    found = trials("yield", [42, 559])
    assert [status for status, *_ in found] == ["met" if met else "not met" for _, met, _ in found]


@pytest.mark.parametrize("way", ["designs", "zeros", "matrices"])
def test_an_exact_response_gets_the_true_verdict(way):
    found = trials(way, *range(12))
    assert len(found) > 50
    assert [status for status, *_ in found] == ["met" if met else "not met" for _, met, _ in found]


@pytest.mark.parametrize(
    ("way", "hard"),
    [
        # A peak of the delay that is narrower than the best aperture, and an outlier of the noise.
        ("sweeps", [[101, 166], [101, 268], [101, 311], [78, 900], [78, 1335], [78, 398], [41, 293]]),
        # A steep skirt, a notch or a sharp resonance between two readings.
        ("magnitudes", [[101, 354], [101, 426], [101, 636], [77, 70], [77, 590]]),
    ],
)
def test_samples_never_get_a_wrong_verdict(way, hard):
    found = trials(way, *range(15), *hard)
    assert [trial for trial in found if is_wrong(*trial[:2])] == []
    assert {status for status, *_ in found} == {"met", "not met", "not shown"}


def test_a_lobe_beside_a_double_zero_is_found():
    flags = ["--passband=1920-1980MHz", "--return-loss=20", "--stopband=>2009MHz:101.39", "--json"]
    run = gcheb("check", *flags, "--matrix", HARD / "matrix_false_met.csv")
    (band,) = json.loads(run.stdout)["bands"]
    assert (run.exit_code, band["margin_db"] + 101.39) == (1, pytest.approx(101.342, abs=1e-3))
    assert band["worst_frequency"] == pytest.approx(2011.44, abs=0.01)


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("measured_false_met", ["--passband=1957.556174-2042.443826MHz", "--return-loss=9.88", "--order=7"]),
        ("measured_false_fail", [HARD / "measured_false_fail.json"]),
        ("measured_delay_false_fail", [HARD / "measured_delay_false_fail.json"]),
    ],
)
def test_what_lies_between_the_readings_of_a_coarse_sweep_is_not_shown(name, spec):
    """The first filter fails by 0.02 dB, and the others are good."""
    result = json.loads(gcheb("check", *spec, "--measured", HARD / f"{name}.s2p", "--json").stdout)
    assert (result["status"], result["format_version"]) == ("not shown", 1)


def test_the_optimiser_sees_the_lobes_that_the_judge_does():
    found = design(load_spec(HARD / "short-of-best.json"))
    assert (found.order, len(found.zeros)) == (7, 4)
    assert [band.margin_db for band in found.bands] == pytest.approx([5.13, 5.13], abs=0.005)


@pytest.mark.parametrize("name", ["band1-receive", "band1-receive-lossy"])
@pytest.mark.parametrize("more", [[], ["--fixed-zero=2050"]])
def test_zeros_matrix_and_sweep_of_one_filter_agree(name, more, tmp_path):
    """A design sits on its limits, and still each of its forms is met; none has a zero at 2050 MHz."""
    spec, matrix, data = CONFIGS / f"{name}.toml", tmp_path / "m.csv", tmp_path / "m.s2p"
    made = json.loads(gcheb("synth", spec, "--csv", matrix, "--touchstone", data, "--json").stdout)
    band = "--design-passband={!r}-{!r}Hz".format(*made["design_passband_hz"])
    zeros = ["--order", made["order"], "--prototype", f"--zeros={','.join(map(repr, made['zeros']))}"]
    level = f"--design-return-loss={made['design_return_loss_db']!r}"
    for form in ([*zeros, band, level], ["--matrix", matrix, band], ["--measured", data]):
        run = gcheb("check", spec, *form, *more)
        assert (run.exit_code, "no zero at 2050 MHz" in run.stdout) == (len(more), bool(more)), form


def test_a_design_keeps_its_verdict_through_a_pickle():
    found = design(load_spec(CONFIGS / "band1-receive.toml"))
    again = pickle.loads(pickle.dumps(found))
    assert (again, verdict_of(again)) == (found, verdict_of(found))


@pytest.mark.parametrize(
    "keys", [{}, {"order": 5}, {"symmetric": True}, {"fixed_zeros": [2010], "drift": 0.5}]
)
def test_the_fast_path_says_what_the_judge_does(keys):
    found = design(spec := changed(load_spec(CONFIGS / "band1-receive.toml"), **keys))
    located = located_design(spec, filter_of(found), "")
    assert (
        found.meets_spec == located.meets_spec == (verdict_of(found).status == "met") == ("order" not in keys)
    )
    assert [band.margin_db for band in found.bands] == pytest.approx(
        [band.margin_db for band in located.bands]
    )
    assert found.worst_insertion_loss_db == pytest.approx(located.worst_insertion_loss_db)
