"""A multiplexer's yield, against a plain NumPy Monte Carlo. One duplexer serves every test."""

import json
from dataclasses import fields
from functools import cache
from importlib import import_module
from unittest import mock

import numpy as np
import pytest
from support import gcheb

from gcheb_jax import (
    MultiplexerDesign,
    MultiplexerSpec,
    SpecError,
    estimate_yield,
    maximize_yield,
    synthesize,
)
from gcheb_jax.filter.star import Channel, Junction, Star, stretches_of
from gcheb_jax.report.text.tolerance import yield_tables
from gcheb_jax.spec.multiplexer import common_map
from gcheb_jax.tolerance.inspection import inspection_of
from gcheb_jax.tolerance.star_moves import StarMover, star_of_matrix
from gcheb_jax.verdict.multiplexer import JudgedMultiplexer, whole_verdict
from gcheb_jax.verdict.multiplexer_matrix import judge_multiplexer_matrix
from references.multiplexer_sweeps import stored_matrices
from references.multiplexers import star_s

KEYS = stored_matrices()["acmd-7614"]["spec"]
NAMES = [channel["name"] for channel in KEYS["channels"]]
ERRORS = {"frequency_sigma_hz": 200e3, "coupling_sigma": 0.004}


def stored(name, *own, **keys):
    """A stored matrix as a synthesis, with further keys for each channel and for the whole."""
    case = stored_matrices()[name]
    channels = [each | more for each, more in zip(case["spec"]["channels"], own or ({}, {}), strict=True)]
    spec, matrix = (
        MultiplexerSpec.from_dict(case["spec"] | keys | {"channels": channels}),
        np.array(case["matrix"]),
    )
    shapes = zip(stretches_of(spec), case["orders"], case["zero_counts"], strict=True)
    blank = tuple(Channel(stretch, np.zeros(order), np.zeros(count), 1) for stretch, order, count in shapes)
    star = star_of_matrix(
        matrix, Star(blank, Junction(1, 0) if spec.junction == "resonator" else None, common_map(spec))
    )
    judged = judge_multiplexer_matrix(spec, matrix, star.mapping)
    verdict = {field.name: getattr(judged, field.name) for field in fields(JudgedMultiplexer)}
    search = {"orders_alone": None, "orders_at_least": None, "proven_minimal": False, "converged": True}
    return synthesize(MultiplexerDesign(**verdict, **search, _star=star))


@cache
def nominal():
    return stored("acmd-7614")


@cache
def centred():
    with mock.patch.object(import_module("gcheb_jax.tolerance.maximize_yield"), "_SEARCH_SAMPLES", 256):
        return maximize_yield(nominal(), **ERRORS, samples=4000)


def built_matrices(synthesis, samples):
    rng, (low, high) = np.random.default_rng(1), synthesis.design.design_passband_hz
    errors = np.triu(rng.normal(0, ERRORS["coupling_sigma"], (samples, 9, 9)), 1)
    built = synthesis.matrix * (1 + errors + errors.transpose(0, 2, 1))
    tuned = rng.normal(synthesis.resonator_frequencies_hz, ERRORS["frequency_sigma_hz"], (samples, 6))
    built[:, range(1, 7), range(1, 7)] = -(tuned - low * high / tuned) / (high - low)
    return built


def test_centring_raises_the_yield_to_what_numpy_finds():
    found = centred()
    assert (found.moved, found.design.meets_spec, found.design.orders) == (True, True, (3, 3))
    assert found.yield_before.fraction < 0.02
    spec, band = found.design.spec, np.array(found.design.design_passband_hz) / 1e6
    rates, ports = found.yield_estimate.failures, ["common", *NAMES]
    grids = [np.geomspace(max(each.low, 1), min(each.high, 1e6), 25) for each in rates]
    failed = []
    for matrix in built_matrices(found, 600):
        s = np.abs(star_s(spec, matrix, (3, 3), band, np.concatenate(grids))).reshape(len(rates), -1, 3, 3)
        ends = [list(map(ports.index, each.ports)) for each in rates]
        most = [
            own[:, [a, b], [a, b]].max() if each.key == "return_loss_db" else own[:, a, b].max()
            for each, own, (a, b) in zip(rates, s, ends, strict=True)
        ]
        failed.append(-20 * np.log10(most) < [each.limit for each in rates])
    assert 0.2 < found.yield_estimate.fraction < 0.95
    assert found.yield_estimate.fraction == pytest.approx(1 - np.any(failed, axis=1).mean(), abs=0.05)
    assert [each.fraction for each in rates] == pytest.approx(np.mean(failed, axis=0), abs=0.05)


def test_each_sample_has_the_slack_of_its_own_matrix_at_each_requirements_ports():
    low, high = KEYS["channels"][0]["passband"]
    synthesis = stored(
        "acmd-7614",
        {"unloaded_q": 500, "insertion_loss_db": 1},
        {"power_w": 10, "max_energy_nj": 100},
        common_return_loss=[{"from": low, "to": high, "return_loss_db": 10}],
    )
    inspection, matrices = inspection_of(synthesis), built_matrices(synthesis, 3)
    built = inspection.inspected(matrices[:, *np.transpose(inspection.entries)])
    for matrix, slacks in zip(matrices, inspection.slack_of(built.values), strict=True):
        findings = whole_verdict(
            judge_multiplexer_matrix(synthesis.design.spec, matrix, inspection.mapping)
        ).findings
        expected = [
            min(
                stated.kind.slack_db(np.array(each.worst), stated.limit)
                for each in findings
                if each.requirement == stated
            )
            for stated in inspection.requirements
        ]
        np.testing.assert_allclose(slacks, expected, atol=1e-3)
    estimate = estimate_yield(synthesis, **ERRORS, samples=10)
    assert {(each.key, each.channel, each.ports) for each in estimate.failures} >= {
        ("return_loss_db", NAMES[0], ("common", NAMES[0])),
        ("return_loss_db", None, ("common",)),
        ("attenuation_db", None, tuple(NAMES)),
        ("max_energy_nj", NAMES[1], (NAMES[1], "common")),
    }
    assert f"Stored energy of {NAMES[1]}" in [row[0] for row in yield_tables(synthesis, estimate)[0].rows]


def test_elements_are_named_by_their_nodes():
    names = {each.name for each in centred().yield_estimate.elements}
    assert names == {*centred().nodes[1:7], *centred().coupling_coefficients, *centred().external_q}


def test_a_fixed_zero_stays_put_and_the_roots_follow_a_junction_resonator():
    before = stored("band-3").design.channels[0].zeros_hz
    mover = StarMover(stored("band-3", {"fixed_zeros": [before[1] / 1e6]}, {}))
    x = 0.001 * np.cos(np.arange(mover.variables.start.size))
    moved = mover.synthesis(x, np.array(mover.matrix(x)), True)
    assert (np.abs(np.subtract(moved.design.channels[0].zeros_hz, before)) < 1).tolist() == [
        False,
        True,
        False,
    ]
    np.testing.assert_allclose(np.abs(synthesize(moved.design).matrix), np.abs(moved.matrix), atol=1e-9)


def test_a_move_that_makes_two_zeros_complex_is_not_made():
    mover = StarMover(given := stored("band-3"))
    matrix = np.array(given.matrix)
    matrix[4, 4] += 0.2
    assert mover.synthesis(mover.variables.start, matrix, True) is given


def test_a_missing_fixed_zero_is_refused():
    with pytest.raises(SpecError, match="no zero at 3000"):
        estimate_yield(stored("acmd-7614", {"fixed_zeros": [3000]}, {}), **ERRORS)


def test_without_errors_the_yield_is_the_verdict():
    assert estimate_yield(nominal(), frequency_sigma_hz=0, coupling_sigma=0).fraction == 1
    with pytest.raises(SpecError, match="narrowest passband's width"):
        estimate_yield(nominal(), frequency_sigma_hz=100e6, coupling_sigma=0)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr("gcheb_jax.search.methods.design", lambda spec: nominal().design)
    monkeypatch.setattr("gcheb_jax.tolerance.spread._SAMPLES", 256)
    (spec := tmp_path / "spec.json").write_text(json.dumps(KEYS))
    flags = "--frequency-sigma=200kHz", "--coupling-sigma=0.4%", "--samples=4000", "--no-maximize"
    run = gcheb("yield", spec, *flags, "--plot", tmp_path / "y.svg", "--report", tmp_path / "y.html")
    assert (run.exit_code, f"Isolation of {NAMES[0]} from {NAMES[1]}" in run.stdout.split("Yield")[1]) == (
        0,
        True,
    )
    for text in (
        run.stdout,
        *((tmp_path / name).read_text(encoding="utf-8") for name in ("y.svg", "y.html")),
    ):
        assert f"{centred().yield_before.passed:,} of 4,000" in text
    assert json.loads(json.dumps(centred().to_dict()))["yield"]["failures"][0]["channel"] == NAMES[0]
