import json
from dataclasses import replace

import numpy as np
import pytest
import skrf
from support import CONFIGS

from gcheb_jax import design, load_spec, synthesize
from gcheb_jax.report.files.touchstone import render_touchstone
from gcheb_jax.spec.axis import HZ_PER_UNIT


def read_back(result, folder):
    path = folder / "filter.s2p"
    path.write_bytes(render_touchstone(synthesize(result)))
    return skrf.Network(path)


@pytest.mark.parametrize("config", ["band3-transmit", "ku-channel"])
def test_the_file_is_reciprocal_passive_and_meets_the_mask_with_the_stated_margins(config, tmp_path):
    result = design(load_spec(CONFIGS / f"{config}.toml"))
    spec, network = result.spec, read_back(result, tmp_path)
    assert network.is_reciprocal(tol=1e-12)
    assert np.linalg.svd(network.s, compute_uv=False).max() < 1 + 1e-12
    assert (np.diff(network.f) > 0).all() and (network.z0 == 50).all()

    def worst_db(port, low, high):
        f = network.f / HZ_PER_UNIT[spec.unit]
        low, high = low - spec.drift, high + spec.drift
        assert all(abs(f - edge).min() < 1e-11 for edge in (low, high) if np.isfinite(edge))
        return -network.s_db[(f > low - 1e-11) & (f < high + 1e-11), port, 0].max()

    assert worst_db(0, *spec.passband) == pytest.approx(spec.return_loss_db, abs=1e-6)
    margins = [worst_db(1, band.low, band.high) - band.attenuation_db for band in spec.stopbands]
    assert min(margins) > 0
    assert margins == pytest.approx([band.margin_db for band in result.bands], abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "a\n# GHz Z MA R 1\r1 0 0 0 0 0 0 0 0\u2028x",
        "Port Impedance 1 0 1 0",
        "gamma 1 2",
        "滤波器 ../{0}.s3p",
    ],
)
def test_a_name_stays_a_comment(name, tmp_path):
    plain = design(load_spec(CONFIGS / "band3-transmit.toml"))
    named = read_back(replace(plain, spec=plain.spec.model_copy(update={"name": name})), tmp_path)
    expected = synthesize(plain).to_network()
    assert (named.s == expected.s).all() and (named.f == expected.f).all() and (named.z0 == 50).all()
    assert json.loads(named.comments.splitlines()[0].removeprefix(" Name: ")) == name
