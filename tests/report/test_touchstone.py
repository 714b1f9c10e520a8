import json
from dataclasses import replace

import numpy as np
import pytest
import skrf
from support import CONFIGS

from gcheb_jax import design, load_spec, synthesize
from gcheb_jax.report.files.touchstone import render_touchstone
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.model import changed
from gcheb_jax.synthesis.sweep import even_sweep_hz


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


@pytest.mark.parametrize("config", ["band1-receive", "ku-channel"])
def test_an_even_sweep_puts_the_time_domain_peak_where_the_poles_do(config, tmp_path):
    synthesis = synthesize(design(load_spec(CONFIGS / f"{config}.toml")))
    (path := tmp_path / "filter.s2p").write_bytes(render_touchstone(synthesis, even=True))
    network = skrf.Network(path)
    step = np.diff(network.f)
    assert step.min() == step.max() and network.f[0] % step[0] == 0
    envelope = np.abs(np.fft.ifft(network.s[:, 1, 0], 2**17))
    time = np.arange(envelope.size) / envelope.size / step[0]
    assert envelope[envelope.size // 2] < 1e-3 * envelope.max()  # it has stopped ringing

    # The prototype's impulse response is a sum over its poles, and its time scales with the bandwidth.
    poles, (low, high) = np.array(synthesis.poles), synthesis.design.design_passband_hz
    gaps = poles[:, None] - poles + np.eye(poles.size)
    residues = np.prod(poles[:, None] - synthesis.design.zeros, axis=1) / gaps.prod(axis=1)
    t = np.linspace(0, 15, 3001)
    peak = t[np.abs(np.exp(1j * t[:, None] * poles) @ residues).argmax()] / (np.pi * (high - low))
    assert time[envelope.argmax()] == pytest.approx(peak, rel=0.01)


def test_an_even_sweep_of_a_narrow_filter_gives_up_the_far_mask_and_not_its_step():
    spec = changed(load_spec(CONFIGS / "band1-receive.toml"), passband=[1949.99, 1950.01], max_zeros=0)
    hz = even_sweep_hz(design(spec))
    assert hz.size == 100_001 and np.diff(hz).max() <= 200
    assert hz.mean() == pytest.approx(1950e6, abs=1e3)
