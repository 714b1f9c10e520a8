"""`check`, `synth` and `yield` on a filter with several passbands."""

import json
import shlex

import numpy as np
import pytest
from support import CONFIGS, gcheb

from gcheb_jax import design, estimate_yield, load_spec, maximize_yield, synthesize
from gcheb_jax.spec.model import changed
from references import numpy_yield

DUAL, NOTCH = CONFIGS / "dual-band.toml", CONFIGS / "gps-notch.toml"


def test_the_zeros_alone_get_their_best_reflection_zeros():
    found = design(load_spec(DUAL))
    zeros = ",".join(f"{hz / 1e6:.6f}" for hz in found.zeros_hz)
    result = gcheb("check", DUAL, "--order", 9, "--zeros", zeros, "--json")
    assert result.exit_code == 0 and "--reflection-zeros" in result.stderr
    np.testing.assert_allclose(
        json.loads(result.stdout)["reflection_zeros"], found.reflection_zeros, atol=1e-4
    )
    assert gcheb("check", DUAL, "--order", 9, "--zeros", "8330,8345,8360").exit_code == 1


def test_the_printed_flags_give_the_same_filter():
    spec = [NOTCH, "--q", "1500"]
    printed, designed = gcheb("synth", *spec).stdout, json.loads(gcheb("synth", *spec, "--json").stdout)
    assert "resonators on a 50 ohm line" in printed and len(designed["line"]["lengths_deg"]) == 6
    flags = shlex.split(printed.split("To check this very filter:")[1].splitlines()[0])
    given = json.loads(gcheb("synth", *spec, *flags, "--json").stdout)
    assert given["meets_spec"] and given["method"] == "given"
    np.testing.assert_allclose(given["matrix"], designed["matrix"], atol=1e-7)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--zeros", "8300"], "8300 is in the passband, 8280 to 8310 MHz"),
        (["--zeros", "8330", "--reflection-zeros", "8290,8400"], "has 9, not 2"),
        (["--zeros", "8330", "--reflection-zeros", ",".join(["8330"] * 9)], "the two cancel"),
        (["--zeros", "8330", "--design-passband", "8280-8440"], "no one ripple band"),
        (["--zeros", "8330", "--design-return-loss", "22"], "needs --reflection-zeros"),
    ],
)
def test_refusals(flags, cause):
    result = gcheb("check", DUAL, "--order", 9, *flags)
    assert result.exit_code == 2 and cause in " ".join(result.stderr.split())


def test_yield_agrees_with_numpy_and_centring_raises_it():
    start = synthesize(
        design(changed(load_spec(NOTCH), unloaded_q=None, insertion_loss_db=None, max_zeros=5))
    )
    errors = {"frequency_sigma_hz": 20e3, "coupling_sigma": 2e-4}
    centred = maximize_yield(start, **errors, samples=2000)
    assert (
        centred.design.meets_spec
        and centred.yield_estimate.fraction > estimate_yield(start, **errors).fraction + 0.3
    )
    for synthesis, estimate in ((start, centred.yield_before), (centred, centred.yield_estimate)):
        built = numpy_yield.built_matrices(synthesis, *errors.values(), 400, 0)
        assert numpy_yield.passing(synthesis, built, 201, 201).mean() == pytest.approx(
            estimate.fraction, abs=0.07
        )
