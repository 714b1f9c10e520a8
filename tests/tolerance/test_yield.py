"""Yield, against a plain NumPy Monte Carlo. Every filter has order 3 and one zero, to share compilations."""

import json
import pickle
from dataclasses import replace
from functools import cache

import jax
import numpy as np
import pytest
from scipy.stats import binomtest
from support import gcheb

from gcheb_jax import Spec, SpecError, Synthesis, design, estimate_yield, maximize_yield, synthesize
from gcheb_jax.filter.model import Filter, filter_for
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.search.methods import check
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.tolerance import inspection as inspection_module
from gcheb_jax.tolerance.errors import Tolerances
from gcheb_jax.tolerance.inspection import inspection_of
from gcheb_jax.tolerance.moves import variables_of
from gcheb_jax.verdict.judged_filter import verdict_of
from gcheb_jax.verdict.matrix import judge_matrix
from references.numpy_yield import built_matrices, margins, passing

KEYS = {
    "unit": "MHz",
    "passband": [1000, 1040],
    "return_loss_db": 18,
    "order": 3,
    "stopbands": [{"from": 1090, "attenuation_db": 25}],
}
FLAGS = ["--passband=1000-1040MHz", "--return-loss=18", "--order=3", "--stopband=>1090MHz:25"]
ERRORS = {"frequency_sigma_hz": 400e3, "coupling_sigma": 0.01}
COARSE = {"frequency_sigma_hz": 1e6, "coupling_sigma": 0.025}  # too coarse for any design to yield all
# Each limit lies within the spread of the built filters.
EVERY_KIND = KEYS | {
    "return_loss_db": 22,
    "unloaded_q": 400,
    "drift": 0.5,
    "insertion_loss_db": 0.86,
    "passband_limits": [
        {"from": 1010, "to": 1030, "insertion_loss_db": 0.68, "delay_variation_ns": 1.2},
        {"flatness_db": 0.273, "group_delay_ns": 11.95},
    ],
    "stopbands": [
        {"to": 940, "attenuation_db": 16.3},
        {"at": 1095, "attenuation_db": 39.3},
        {"from": 1110, "attenuation_db": 36.85, "relative": True},
    ],
}
WIDER = FrequencyMap(998, 1042, "MHz"), 24.0


@cache
def nominal():
    return synthesize(design(Spec.from_dict(KEYS)))


@cache
def centred():
    return maximize_yield(nominal(), **COARSE)


def given(keys):
    return synthesize(check(Spec.from_dict(keys), Filter(3, (3.6,), *WIDER)))


def slack_of(synthesis, matrices):
    inspection = inspection_of(synthesis)
    rows, columns = np.transpose(inspection.entries)
    return inspection.slack_of(inspection.inspected(matrices[:, rows, columns]).values)


def test_each_sample_has_the_slack_of_a_fine_grid_for_every_kind_of_requirement():
    synthesis = given(EVERY_KIND)
    spec, matrices = synthesis.design.spec, built_matrices(synthesis, *ERRORS.values(), 40, 0)
    expected = margins(spec, matrices, synthesis.design.design_passband_hz, 500, 500)
    checks = inspection_of(synthesis).requirements
    assert len(checks) == len(expected) == 9
    for demand, slack in zip(checks, slack_of(synthesis, matrices).T, strict=True):
        kind = demand.kind
        (spare,) = [
            value for (key, _, limit), value in expected.items() if (key, limit) == (kind.key, demand.limit)
        ]
        assert 0 < (spare < 0).mean() < 1, (kind.key, demand, np.median(spare))
        worst = demand.limit + (spare if kind.bound == "least" else -spare)
        np.testing.assert_allclose(slack, kind.slack_db(worst, demand.limit), atol=2e-3)


def test_a_peak_that_barely_crosses_its_limit_fails():
    inspection = inspection_of(given(KEYS))
    filter_ = inspection.nominal + inspection.sigmas(Tolerances(**ERRORS)) * np.cos(np.arange(8.0))
    matrix, (rows, columns) = np.zeros((5, 5)), np.transpose(inspection.entries)
    matrix[rows, columns] = matrix[columns, rows] = filter_
    match_db = judge_matrix(Spec.from_dict(KEYS), CouplingNetwork(matrix, WIDER[0])).worst_return_loss_db
    for excess_db in (-1e-5, 1e-5):
        moved = inspection_of(given(KEYS | {"return_loss_db": match_db + excess_db}))
        assert (
            moved.failures(moved.inspected(np.tile(filter_, (100, 1))))[:, 0].tolist()
            == [excess_db > 0] * 100
        )


def test_a_first_search_that_misses_failures_is_repeated_more_finely(monkeypatch):
    synthesis, cuts = given(KEYS | {"return_loss_db": 21}), inspection_module.cuts
    matrices = built_matrices(synthesis, *ERRORS.values(), 300, 0)
    expected = slack_of(synthesis, matrices) >= 0

    def only_an_edge_at_first(*arguments):
        return cuts(*arguments)[[0, 0]] if arguments[-1] == 1 else cuts(*arguments)

    monkeypatch.setattr(inspection_module, "cuts", only_an_edge_at_first)
    assert not expected.all()
    np.testing.assert_array_equal(slack_of(synthesis, matrices) >= 0, expected)


@pytest.mark.parametrize("errors", [(1e6, 0), (0, 0.02)])
def test_each_kind_of_error_gives_the_yield_that_numpy_finds(errors):
    synthesis = given(KEYS | {"return_loss_db": 20})
    found = estimate_yield(synthesis, frequency_sigma_hz=errors[0], coupling_sigma=errors[1], samples=20_000)
    expected = passing(synthesis, built_matrices(synthesis, *errors, 3000, 0), 60, 30).mean()
    assert 0.2 < expected < 0.9
    assert found.fraction == pytest.approx(expected, abs=0.03)
    assert found.confidence_interval == pytest.approx(binomtest(found.passed, 20_000).proportion_ci())
    rates = [failure.fraction for failure in found.failures]
    assert max(rates) - 1e-12 <= 1 - found.fraction <= sum(rates) + 1e-12
    assert {element.kind for element in found.elements} == {"resonator" if errors[0] else "coupling"}
    assert sum(element.share for element in found.elements) == pytest.approx(1)


def test_the_element_ranked_first_costs_more_yield_than_the_last():
    synthesis = given(KEYS | {"return_loss_db": 20})
    first, *_, last = estimate_yield(synthesis, frequency_sigma_hz=700e3, coupling_sigma=0).elements

    def yield_without(element):
        matrices, i = built_matrices(synthesis, 700e3, 0, 3000, 0), int(element.name)
        matrices[:, i, i] = synthesis.matrix[i, i]
        return (slack_of(synthesis, matrices) >= 0).all(axis=1).mean()

    assert yield_without(first) > yield_without(last) + 0.05


def test_a_design_on_its_return_loss_passes_only_without_errors():
    assert estimate_yield(nominal(), **ERRORS).fraction < 0.02
    exact = estimate_yield(nominal(), frequency_sigma_hz=0, coupling_sigma=0)
    assert (exact.fraction, exact.confidence_interval, exact.elements) == (1, (1, 1), ())
    short = estimate_yield(given(KEYS | {"return_loss_db": 25}), frequency_sigma_hz=0, coupling_sigma=0)
    assert [short.fraction, *(failure.fraction for failure in short.failures)] == [0, 1, 0]


def test_a_design_may_be_given_another_spec_to_be_built_to():
    def built_to(**keys):
        return synthesize(replace(nominal().design, spec=Spec.from_dict(KEYS | keys)))

    stricter = built_to(stopbands=[*KEYS["stopbands"], {"to": 990, "attenuation_db": 80}])
    assert verdict_of(pickle.loads(pickle.dumps(stricter.design))) == verdict_of(nominal().design)
    assert estimate_yield(stricter, **ERRORS, samples=100).failures[-1].fraction == 1
    with pytest.raises(SpecError, match="no zero at 1200"):
        estimate_yield(built_to(fixed_zeros=[1200]), **ERRORS)


def test_the_seed_alone_decides_the_samples_whatever_the_precision():
    synthesis = given(KEYS | {"return_loss_db": 21})
    with jax.enable_x64(False):
        first = estimate_yield(synthesis, **ERRORS, samples=500)
    assert first == estimate_yield(synthesis, **ERRORS, samples=500)
    assert first.passed != estimate_yield(synthesis, **ERRORS, samples=500, seed=1).passed


def test_centring_raises_the_yield_and_reports_it_from_fresh_samples():
    found = centred()
    assert isinstance(found, Synthesis)
    assert (found.design.order, found.couplings, found.design.meets_spec) == (3, nominal().couplings, True)
    assert found.yield_before.fraction < 0.02
    assert found.yield_estimate == estimate_yield(found, **COARSE)
    expected = passing(found, built_matrices(found, *COARSE.values(), 3000, 0), 60, 30).mean()
    assert expected < 0.97
    assert 0.7 < expected == pytest.approx(found.yield_estimate.fraction, abs=0.02)


def test_no_nearby_filter_yields_clearly_more():
    best = centred().design
    low, high = np.array(best.design_passband_hz) / 1e6
    for step in np.vstack([np.eye(4), -np.eye(4)]) * [0.15, 0.7, 0.7, 1]:
        ripple = FrequencyMap(low + step[1], high + step[2], "MHz"), best.design_return_loss_db + step[3]
        other = synthesize(check(best.spec, Filter(3, (best.zeros[0] + step[0],), *ripple)))
        assert estimate_yield(other, **COARSE).fraction < centred().yield_estimate.fraction + 0.005


def test_without_errors_nothing_moves():
    found = maximize_yield(nominal(), frequency_sigma_hz=0, coupling_sigma=0)
    assert (found.moved, found.design, found.yield_estimate.fraction) == (False, nominal().design, 1)


@pytest.mark.parametrize("fixed", [[], [1090]])
def test_mirror_images_stay_mirrored_and_fixed_zeros_stay_put(fixed):
    spec = Spec.from_dict(KEYS | {"fixed_zeros": fixed, "min_infinite_zeros": 0})
    zero = FrequencyMap(1000, 1040, "MHz").omega(1090)
    moves, start, lower, upper, _ = variables_of(check(spec, filter_for(spec, (-zero, zero), 3)))
    x = np.clip(start + 0.02 * np.cos(np.arange(start.size)), lower, upper)
    zeros, _ = moves.zeros_and_level(x, False)
    assert zeros[0] == -zeros[1] != -zero
    assert (moves.band(x).omega(zero) == pytest.approx(zeros[1])) == bool(fixed)


@pytest.mark.parametrize("function", [estimate_yield, maximize_yield])
@pytest.mark.parametrize(
    "bad",
    [
        {"frequency_sigma_hz": -1},
        {"frequency_sigma_hz": float("nan")},
        {"frequency_sigma_hz": "150 kHz"},
        {"coupling_sigma": 0.5},
        {"coupling_sigma": [0.01]},
        {"samples": 0},
        {"samples": 2.5},
        {"samples": True},
        {"seed": -1},
        {"seed": None},
    ],
)
def test_a_bad_argument_is_named(function, bad):
    with pytest.raises(SpecError, match=f"^{next(iter(bad))}: must be"):
        function(nominal(), **ERRORS | bad)


def test_what_has_no_yield_is_refused():
    with pytest.raises(SpecError, match="must be a Synthesis"):
        estimate_yield(nominal().design, **ERRORS)
    with pytest.raises(SpecError, match="no zero at 1200"):
        estimate_yield(given(KEYS | {"fixed_zeros": [1200]}), **ERRORS)
    with pytest.raises(SpecError, match="cannot take values that jit"):
        jax.grad(lambda sigma: estimate_yield(nominal(), frequency_sigma_hz=0, coupling_sigma=sigma))(0.01)
    for kind, passband in (("prototype", {}), ("low-pass", {"passband": [0, 30], "unit": "MHz"})):
        spec = Spec.from_dict({"order": 3, "return_loss_db": 20} | passband)
        synthesis = synthesize(check(spec, filter_for(spec, (), 3)))
        with pytest.raises(SpecError, match=kind):
            estimate_yield(synthesis, **ERRORS)


def test_the_command_gives_the_same_yield_and_a_matrix_that_check_accepts(tmp_path):
    files = [
        f"--{flag}={tmp_path / name}"
        for flag, name in (("csv", "m.csv"), ("plot", "y.svg"), ("report", "y.html"))
    ]
    run = gcheb("yield", *FLAGS, "--frequency-sigma=1MHz", "--coupling-sigma=2.5%", "--json", *files)
    data = json.loads(run.stdout)
    assert (run.exit_code, data["yield"]) == (0, centred().yield_estimate.to_dict())
    for name in ("y.svg", "y.html"):
        assert f"{data['yield']['passed']:,} of 10,000" in (tmp_path / name).read_text(encoding="utf-8")
    band = "{!r}-{!r}Hz".format(*data["design_passband_hz"])
    again = gcheb("check", *FLAGS, "--matrix", tmp_path / "m.csv", "--design-passband", band, "--json")
    assert json.loads(again.stdout)["margin_db"] == pytest.approx(data["margin_db"], abs=1e-6)


@pytest.mark.parametrize(
    ("frequency", "coupling", "named"),
    [
        ("150", "1%", "--frequency-sigma"),
        ("soon", "1%", "--frequency-sigma"),
        ("1kHz", "1", "--coupling-sigma"),
        ("1kHz", "1 dB", "--coupling-sigma"),
    ],
)
def test_the_command_names_a_bad_sigma(frequency, coupling, named):
    run = gcheb("yield", *FLAGS, "--frequency-sigma", frequency, "--coupling-sigma", coupling)
    assert (run.exit_code, run.stderr.startswith(f"error: {named}: ")) == (2, True)
