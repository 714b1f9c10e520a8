"""The energy and the heat in each resonator, and their peaks."""

import jax
import numpy as np
import pytest
from support import cases

from gcheb_jax import SpecError, s_parameters, stored_energy
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.response.power import power_peaks
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.requirements import Extremum

CASES = cases("power")


def network_of(case):
    q, ports = case["unloaded_q"], tuple((str(row), row) for row in case["ports"])
    mapping = FrequencyMap(*case["mapping_mhz"], "MHz")
    return CouplingNetwork(np.array(case["matrix"]), mapping, tuple(q) if isinstance(q, list) else q, ports)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"][:40])
def test_the_peaks_are_the_recorded_ones(case):
    network, driven = network_of(case), str(case["drive_row"])
    peaks = power_peaks(network, driven, [case["band_mhz"]], case["watts"])
    assert peaks.energy_nj == pytest.approx(case["peak_energy_nj"], rel=1e-4)
    assert peaks.dissipation_w == pytest.approx(case["peak_dissipation_w"], rel=1e-4)
    assert peaks.energy_at == pytest.approx(case["peak_at_mhz"], abs=0.1)
    far = next(name for name, _ in network.ports if name != driven)
    most = MatrixResponse(network).extreme(Extremum(Quantity.ENERGY, 1, *case["band_mhz"]), (driven, far))
    assert most.value * case["watts"] == pytest.approx(max(case["peak_energy_nj"]), rel=1e-4)


def test_a_peak_is_found_however_narrow():
    """A lone resonator with equal ports has |z| = M / (2M² + δ) at its resonance."""
    m, mapping = 1e-3, FrequencyMap(1000, 1040, "MHz")
    network = CouplingNetwork(np.array([[0, m, 0], [m, -0.3, m], [0, m, 0]]), mapping)
    peaks, f = power_peaks(network, "source", [(1000, 1010), (1020, 1040)], 1), mapping.frequency(0.3)
    assert peaks.energy_nj[0] == pytest.approx(1e3 * (1 + 1000 * 1040 / f**2) / (np.pi * 40) / (2 * m) ** 2)
    assert peaks.energy_at[0] == pytest.approx(f)


def test_an_lc_ladder_stores_and_dissipates_the_same():
    """Matthaei's 0.1 dB prototype as shunt and series resonators between 1 Ω, solved from the load."""
    g, (low, high), q = np.array([1.1468, 1.3712, 1.9750, 1.3712, 1.1468]), (1.9e9, 2.1e9), 800
    f, centre = np.linspace(1.8e9, 2.2e9, 41), np.sqrt(low * high)
    through, across, energies, heats = np.ones(f.size, complex), np.ones(f.size, complex), [], []
    for own in g[::-1] / (2 * np.pi * (high - low)):  # a shunt's C, or by duality a series resonator's L
        other, resistive = 1 / (own * (2 * np.pi * centre) ** 2), 2 * np.pi * centre * own / q
        in_other = across / (2j * np.pi * f * other)
        energies.insert(0, (own * np.abs(across) ** 2 + other * np.abs(in_other) ** 2) / 4)
        heats.insert(0, resistive * np.abs(across) ** 2 / 2)
        through, across = across, through + (2j * np.pi * f * own + resistive) * across + in_other
    watts = np.abs(through + across) ** 2 / 8

    main_line = np.diag(1 / np.sqrt(np.r_[1, g] * np.r_[g, 1]), 1)
    omega, width = (f - centre**2 / f) / (high - low), (high - low) / centre
    found = np.asarray(
        stored_energy(main_line + main_line.T, omega, unloaded_q=q, fractional_bandwidth=width)
    ).T
    seconds = (1 + centre**2 / f**2) / (2 * np.pi * (high - low))
    np.testing.assert_allclose(found * seconds, energies / watts, rtol=1e-10)
    np.testing.assert_allclose(found * 2 / (q * width), heats / watts, rtol=1e-10)


def test_the_heat_is_what_leaves_by_no_port_and_has_its_derivative():
    case = next(case for case in CASES if len(case["ports"]) > 2)
    matrix, keys = np.array(case["matrix"]), {"fractional_bandwidth": 0.1, "ports": case["ports"]}

    def heat(q):
        return stored_energy(matrix, 0.6, unloaded_q=q, driven=1, **keys).sum() * 2 / (q * 0.1)

    def absorbed(q):
        return 1 - (np.abs(s_parameters(matrix, 0.6, unloaded_q=q, **keys)[:, 1]) ** 2).sum()

    value, slope = jax.value_and_grad(heat)(500.0)
    assert value == pytest.approx(absorbed(500.0), rel=1e-9)
    assert slope == pytest.approx((absorbed(500.1) - absorbed(499.9)) / 0.2, rel=1e-6)


@pytest.mark.parametrize("driven", [2, -1, 0.0, True])
def test_the_driven_port_must_be_one(driven):
    with pytest.raises(SpecError, match=r"^driven"):
        stored_energy(np.ones((3, 3)), 0.0, driven=driven)
