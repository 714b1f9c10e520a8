import json
from dataclasses import replace

import numpy as np
import pytest
from support import CONFIGS, given_design

from gcheb_jax import Spec, SpecError, load_spec, synthesize
from gcheb_jax.report.plots.figures import design_panels
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.model import changed

OCTAVE = Spec.from_dict(
    {
        "unit": "GHz",
        "passband": [2, 4],
        "return_loss_db": 20,
        "stopbands": [{"to": 1.5, "attenuation_db": 20}, {"from": 5, "attenuation_db": 20}],
    }
)


@pytest.fixture(scope="module")
def octave():
    return given_design(OCTAVE, [-2.2, 1.8], 6)


def test_an_octave_wide_passband_lands_on_its_edges(octave):
    network = synthesize(octave).to_network([1.9999e9, 2e9, 4e9, 4.0001e9])
    return_loss = -network.s_db[:, 0, 0]
    np.testing.assert_allclose(return_loss[1:3], 20, atol=1e-9)
    assert (return_loss[[0, 3]] < 19.999).all()


def test_physical_values_follow_the_g_values():
    """The textbook's k = FBW / √(g_i g_i+1) and Q = g_0 g_1 / FBW, for order 3 with 0.1 dB of ripple."""
    spec = changed(OCTAVE, return_loss_db=None, ripple_db=0.1)
    result = synthesize(given_design(spec, [], 3))
    fraction, g1, g2 = 2 / np.sqrt(8), 1.0316, 1.1474
    m = 1 / np.sqrt(g1 * g2)
    assert result.resonator_frequencies_hz == pytest.approx([np.sqrt(8) * 1e9] * 3, rel=1e-14)
    assert result.coupling_coefficients == pytest.approx({"1-2": fraction * m, "2-3": fraction * m}, rel=1e-4)
    assert result.coupling_bandwidths_hz == pytest.approx({"1-2": 2e9 * m, "2-3": 2e9 * m}, rel=1e-4)
    assert result.external_q == pytest.approx({"S-1": g1 / fraction, "3-L": g1 / fraction}, rel=1e-4)


@pytest.mark.parametrize("topology", ["folded", "arrow", "transversal", "cascade"])
def test_the_physical_values_alone_rebuild_the_filter(octave, topology):
    result = synthesize(octave, topology)
    index = {"S": 0, "L": 7} | {str(i): i for i in range(1, 7)}
    k = np.zeros((8, 8))
    for name, value in (
        result.coupling_coefficients | {n: q**-0.5 for n, q in result.external_q.items()}
    ).items():
        i, j = (index[node] for node in name.split("-"))
        k[i, j] = k[j, i] = abs(value) * np.sign(result.matrix[i, j])
    tuned = np.array(result.resonator_frequencies_hz)

    def inverse(f):
        detuning = (f - 8e18 / f - (tuned - 8e18 / tuned)) / np.sqrt(8e18)
        return np.linalg.inv(k + np.diag([-1j, *detuning, -1j]))

    assert [abs(1 + 2j * inverse(f)[0, 0]) for f in (2e9, 4e9)] == pytest.approx([0.1, 0.1], rel=1e-10)
    assert max(abs(inverse(f)[-1, 0]) for f in octave.zeros_hz) < 1e-13


def test_poles_reflection_zeros_and_epsilon_give_the_response(octave):
    result = synthesize(octave)
    omega = (3**2 - 8) / (3 * 2)
    s = abs(result.to_network(3e9).s[0])
    e = abs(np.prod(omega - np.array(result.poles)))
    assert s[1, 0] == pytest.approx(abs((omega + 2.2) * (omega - 1.8)) / (result.epsilon * e), rel=1e-12)
    assert s[0, 0] == pytest.approx(abs(np.prod(omega - np.array(result.reflection_zeros))) / e, rel=1e-12)


def test_a_lossy_design_uses_its_own_band_return_loss_and_q(octave):
    widened = replace(octave, _mapping=FrequencyMap(1.9, 4.2, "GHz"), design_return_loss_db=25.0)
    np.testing.assert_allclose(synthesize(widened).to_network([1.9e9, 4.2e9]).s_db[:, 0, 0], -25, atol=1e-9)

    result = synthesize(replace(widened, spec=changed(OCTAVE, unloaded_q=200)))
    centre = np.sqrt(1.9 * 4.2)
    omega = (3**2 - centre**2) / (3 * 2.3) - 1j * centre / (2.3 * 200)
    expected = abs((omega + 2.2) * (omega - 1.8) / np.prod(omega - np.array(result.poles))) / result.epsilon
    assert abs(result.to_network([3e9]).s[0, 1, 0]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("unloaded_q", [None, 200])
def test_delay_in_seconds_is_the_slope_of_the_phase(octave, unloaded_q):
    result = synthesize(replace(octave, spec=changed(OCTAVE, unloaded_q=unloaded_q)))
    slope = result.to_network(2.2e9 + np.array([-1e3, 0, 1e3])).s21.group_delay[1].real.item()
    (delay_ns,) = design_panels(result.design).curves("delay", np.array([2.2]))
    assert delay_ns.y * 1e-9 == pytest.approx([slope], rel=1e-7, abs=0)


def test_a_prototype_has_no_physical_values():
    result = synthesize(given_design(load_spec(CONFIGS / "paper-2.toml"), [-1.4, 1.4], 6), "cascade")
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert data["sections"] == [{"resonators": [2, 3, 4, 5], "zeros": [-1.4, 1.4]}]
    assert data["matrix"] == result.matrix.tolist()
    for key in ("resonator_frequencies_hz", "coupling_coefficients", "coupling_bandwidths_hz", "external_q"):
        assert data[key] is None
    with pytest.raises(SpecError, match="prototype"):
        result.to_network()


@pytest.mark.parametrize("frequencies", [[], [2e9, 1e9], [-1.0], [np.nan], [[1e9]], ["2 GHz"], [1j]])
def test_bad_frequencies(octave, frequencies):
    with pytest.raises(SpecError, match="frequencies_hz"):
        synthesize(octave).to_network(frequencies)


def test_a_spec_is_not_a_design():
    with pytest.raises(SpecError, match="must be a Design"):
        synthesize(OCTAVE)


def test_the_default_sweep_reaches_into_open_bands_and_follows_a_very_wide_passband():
    spec = changed(OCTAVE, passband=[0.01, 4], stopbands=[{"from": 20, "attenuation_db": 20}])
    f = synthesize(given_design(spec, [], 4)).to_network().f / 1e9
    assert f[0] > 0 and f[-1] > 23
    assert ((f >= 0.01) & (f <= 0.02)).sum() > 30
