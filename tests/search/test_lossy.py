import json
import math

import jax
import numpy as np
import pytest
from support import CONFIGS, cases, gcheb

from gcheb_jax import Spec, SpecError, coupling_matrix, design, design_many, load_spec
from gcheb_jax.search.constrained.lossy_slack import MARGIN, Setting, Shape, Variables, slack
from gcheb_jax.spec.model import changed

FILE = CONFIGS / "band1-receive-lossy.toml"
SPEC = load_spec(FILE)
LOSSLESS = changed(SPEC, unloaded_q=None, insertion_loss_db=None)


def inverted(result, unloaded_q=None):
    """(margin, insertion loss, return loss), from the lossy coupling matrix inverted on a dense grid."""
    spec, (low, high) = result.spec, np.array(result.design_passband_hz) / 1e6
    matrix = coupling_matrix(result.order, result.zeros, result.design_return_loss_db)
    inner = np.diag([0, *[1] * result.order, 0])
    delta = math.sqrt(low * high) / (high - low) / (unloaded_q or spec.unloaded_q)

    def losses(first, last):
        f = np.linspace(first - spec.drift, last + spec.drift, 4001)
        omega = (f * f - low * high) / (f * (high - low)) - 1j * delta
        inverse = np.linalg.inv(omega[:, None, None] * inner - 1j * (np.eye(len(inner)) - inner) + matrix)
        return -20 * np.log10(np.abs([2 * inverse[:, -1, 0], 1 + 2j * inverse[:, 0, 0]]))

    through, back = losses(*spec.passband)
    margin = min(losses(band.low, band.high)[0].min() - band.attenuation_db for band in spec.stopbands)
    return margin, through.max(), back.min()


def assert_confirmed(result):
    margin, insertion_loss, return_loss = inverted(result)
    # A grid can only miss the worst point, so the located figures are never the kinder ones.
    assert -1e-8 < margin - result.margin_db < 1e-3
    assert -1e-8 < result.worst_insertion_loss_db - insertion_loss < 1e-5
    assert -1e-8 < return_loss - result.worst_return_loss_db < 1e-3
    spec = result.spec
    passes = insertion_loss <= (spec.insertion_loss_db or math.inf) and return_loss >= 20
    assert result.meets_spec == (passes and margin >= 0)
    assert not result.proven_minimal


@pytest.mark.parametrize("case", cases("lossy"))
def test_known_results_are_matched_or_beaten(case):
    result = design(Spec.from_dict(case["spec"]))
    assert result.meets_spec and result.converged
    assert result.order < case["order"] or (
        result.order == case["order"] and result.margin_db > case["margin_db"] - 0.1
    )
    assert_confirmed(result)


@pytest.mark.parametrize(
    "keys",
    [
        {"drift": 0.5},
        {"symmetric": True},
        {"insertion_loss_db": None, "unloaded_q": 800},
        {"order": 9},
        {"max_zeros": 0, "stopbands": [{"from": 2020, "to": 2100, "attenuation_db": 50}]},
    ],
)
def test_other_keys_are_honoured(keys):
    result = design(spec := changed(SPEC, **keys))
    assert result.meets_spec and len(result.zeros) <= spec.max_zeros
    assert result.order == keys.get("order", result.order)
    if spec.symmetric:
        assert result.zeros == pytest.approx([-zero for zero in reversed(result.zeros)], rel=1e-12)
    assert_confirmed(result)


def test_a_very_large_q_gives_the_lossless_design():
    result, lossless = design(changed(SPEC, unloaded_q=1e8)), design(LOSSLESS)
    assert result.meets_spec and result.order == result.lossless_order == lossless.order
    assert result.margin_db >= lossless.margin_db


def test_an_unmet_spec_names_the_failure_and_a_q_that_is_enough():
    result = design(changed(SPEC, unloaded_q=1500))
    assert not result.meets_spec and result.margin_db >= 0
    assert_confirmed(result)
    assert design(changed(SPEC, unloaded_q=result.required_q)).meets_spec
    assert not design(changed(SPEC, unloaded_q=0.9 * result.required_q)).meets_spec
    run = gcheb("design", FILE, "--q", 1500)
    assert run.exit_code == 1
    assert f"insertion loss is {result.worst_insertion_loss_db - 1.2:.2f} dB over the limit" in run.stdout
    assert f"Q of about {result.required_q:.0f}" in run.stdout


def test_an_insertion_loss_without_q_gives_the_least_q():
    result = design(changed(SPEC, unloaded_q=None))
    assert result.proven_minimal and result.zeros == design(LOSSLESS).zeros
    assert inverted(result, result.required_q)[1] == pytest.approx(1.2, abs=1e-6)
    below_the_ripple = design(changed(SPEC, unloaded_q=None, insertion_loss_db=0.01))
    assert not below_the_ripple.meets_spec and below_the_ripple.required_q is None


def check(result, *flags):
    zeros = ",".join(str(zero / 1e6) for zero in result.zeros_hz)
    run = gcheb("check", FILE, "--order", result.order, "--zeros", zeros, "--json", *flags)
    return run, json.loads(run.stdout)


def test_check_uses_the_lossy_response():
    run, found = check(design(LOSSLESS))
    assert run.exit_code == 1
    assert found["worst_insertion_loss_db"] == pytest.approx(1.41, abs=5e-3)


def test_check_fits_a_ripple_band_only_when_none_is_given():
    result = design(SPEC)
    run, found = check(result)
    assert run.exit_code == 0 and "were fitted" in run.stderr
    assert found["zeros_hz"] == pytest.approx(result.zeros_hz, rel=1e-12)
    assert found["margin_db"] == pytest.approx(result.margin_db, abs=1e-3)
    assert check(result, "--design-passband", "1920-1980")[0].exit_code == 1
    band = "{}-{} Hz".format(*result.design_passband_hz)
    run, found = check(
        result, "--design-passband", band, "--design-return-loss", result.design_return_loss_db
    )
    assert found["worst_insertion_loss_db"] == pytest.approx(result.worst_insertion_loss_db, abs=1e-9)


def test_batches_and_plots_honour_q(tmp_path):
    assert design_many([SPEC]) == [design(SPEC)]
    run = gcheb("design", FILE, "--plot", tmp_path / "a.svg")
    assert "without loss, the least order is 7" in run.stdout
    assert "Insertion loss limit" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_what_cannot_honour_q_says_so():
    with pytest.raises(SpecError, match="cannot honour"):
        design(SPEC, method="goldstein")
    for arguments in (["explore"], ["design", "--explain"]):
        run = gcheb(*arguments, FILE)
        assert run.exit_code == 2 and "unloaded_q" in run.stderr


def test_derivatives_through_the_poles_agree_with_finite_differences():
    bands, passband, room = (
        np.array([[0.9, 0.975, 50], [1.022, 1.2, 45]]),
        np.array([0.985, 1.015]),
        np.array([-0.025, 0.02]),
    )
    setting, shape = (
        Setting(bands, passband, room, 20.0, 1.2, 3000.0, False, MARGIN),
        Shape(5, 2, np.zeros(5)),
    )

    def least(x):
        parts, _ = slack(Variables(x[:5], x[5:7], x[7], 0.0), shape, setting, np.full(5, np.nan + 0j))
        return jax.numpy.array([part.min() for part in parts])

    along = jax.jit(lambda x, direction: jax.jvp(least, (x,), (direction,)))
    x = np.array([-0.6, 0.7, 0, 0, 0, 0.6, 1.3, 3.0])
    for e in np.eye(8):
        difference = (along(x + 1e-6 * e, e)[0] - along(x - 1e-6 * e, e)[0]) / 2e-6
        np.testing.assert_allclose(along(x, e)[1], difference, rtol=1e-5, atol=1e-5)
