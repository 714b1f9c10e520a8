"""Sweeps of notches and dual-band filters. Their bounds must hold what plain inversion gives."""

import numpy as np
import pytest
from support import CONFIGS

from gcheb_jax import Spec, design, load_spec, synthesize
from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.model import changed
from gcheb_jax.spec.requirements import TWO_PORT, requirements_of
from gcheb_jax.verdict.measured import judge_measurement
from references.analyser import measure

NOTCH = Spec.from_dict(
    {
        "unit": "MHz",
        "return_loss_db": 15,
        "passbands": [{"from": 1280, "to": 1500}, {"from": 1000, "to": 1180}],
        "stopbands": [{"from": 1215, "to": 1245, "attenuation_db": 50}],
    }
)
DUAL = changed(
    load_spec(CONFIGS / "dual-band.toml"),
    stopbands=[{"range": "8320-8370", "attenuation_db": 30}],
    min_infinite_zeros=2,
)
SWEPT = [(NOTCH, (990, 1510)), (DUAL, (8250, 8470))]


def judged(spec, mhz, s):
    return judge_measurement(spec, Measurement("made", mhz * 1e6, s, np.full((len(mhz), 2), 50 + 0j)))


def made(spec):
    synthesis = synthesize(design(spec))
    return synthesis.matrix, synthesis.design.design_passband_hz


@pytest.mark.parametrize(("spec", "span"), SWEPT)
def test_a_fine_sweep_settles_each_passband_and_a_coarse_one_does_not(spec, span):
    (matrix, band), bands = made(spec), spec.to_dict()["passbands"]
    asked = [
        each | {"return_loss_db": spec.return_loss_db + more}
        for each, more in zip(bands, (-1, 1), strict=True)
    ]
    mhz = np.linspace(*span, 1601)
    s = measure(matrix, mhz * 1e6, band=band, noise_db=-90).s
    statuses = [each.status for each in judged(changed(spec, passbands=asked), mhz, s).verdict.findings]
    assert statuses == ["met", "met", "not met", "not met", "met"]
    assert not any(each.is_met for each in judged(spec, mhz[::60], s[::60]).verdict.findings)


@pytest.mark.parametrize(("spec", "span"), SWEPT)
def test_the_bounds_hold_for_detuned_filters_and_narrow_notches(spec, span):
    (matrix, band), rng, bounded = made(spec), np.random.default_rng(0), 0
    spec = changed(
        spec, stopbands=[*spec.to_dict()["stopbands"], {"at": np.mean(band) / 1e6 - 1, "attenuation_db": 9}]
    )
    for _ in range(40):
        built = matrix + np.diag(np.pad(rng.normal(size=len(matrix) - 2), 1)) * rng.choice([0.003, 0.1, 0.4])
        own = np.mean(band) + np.array([-0.5, 0.5]) * np.ptp(band) / rng.choice([1, 1, 10, 30])
        mhz = np.linspace(*span, rng.choice([101, 201, 401, 801]))
        s = measure(built, mhz * 1e6, 2e4, own, noise_db=-80).s
        response = judged(spec, mhz, np.abs(s) + 0j if rng.random() < 0.3 else s).response
        for stated in requirements_of(spec):
            dense = np.unique(np.linspace(stated.low, stated.high, 801)) * 1e6
            true = measure(built, dense, 2e4, own).s[:, int(stated.kind.quantity is Quantity.LOSS), 0]
            found, true_db = response.extreme(stated.worst, TWO_PORT), -20 * np.log10(np.abs(true).max())
            assert found.floor <= true_db + 0.005
            assert dense.size > 1 or true_db <= found.ceiling + 0.005
            bounded += found.floor > true_db - 1
    assert bounded > 40


def test_a_notch_that_loss_has_filled_is_no_missing_zero():
    (matrix, band), mhz = made(NOTCH), np.linspace(200, 6000, 20001)
    spec = changed(NOTCH, fixed_zeros=[design(NOTCH).zeros_hz[1] / 1e6])
    for q, status in ((np.inf, "met"), (80, "not shown")):
        assert judged(spec, mhz, measure(matrix, mhz * 1e6, q, band).s).verdict.findings[-1].status == status
