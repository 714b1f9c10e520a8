"""`extract` on data made by a plain matrix inversion. Few orders and short sweeps share the compilations."""

import json

import numpy as np
import pytest
import skrf

from gcheb_jax import SpecError, coupling_matrix, extract
from gcheb_jax.extraction import model
from references.analyser import BAND, coupled_lines, measure, network, seeded_filter

HZ = np.linspace(1860e6, 2040e6, 281)
Q = np.array([2500, 3300, 3000, 3600, 2800, 2600])
LINES = {"delays": (1.5e-9, 4e-9), "phases": (0.4, -2.0), "losses_db": (0.1, 0.25)}
OFFSETS = np.diag([0, 0.05, -0.1, 0.2, 0, -0.05, 0.08, 0])
FOLDED = coupling_matrix(6, [-1.7, 1.4], 22)


def swept(matrix, hz=HZ, noise_db=-80):
    return measure(matrix, hz, Q, noise_db=noise_db, **LINES)


@pytest.mark.parametrize("order", [6, 14])
def test_seeded_filters_give_back_their_matrix_or_are_not_called_good(order):
    recovered = 0
    for seed in range(8):
        case = seeded_filter(seed, order, points=281)
        found = extract(case.network, case.band, order, case.zero_count)
        right = np.abs(found.matrix - case.matrix).max() < 0.01
        assert right or not found.good_fit
        assert (found.unloaded_q > 0).all()
        recovered += right and found.good_fit
    assert recovered >= (7 if order == 14 else 8)


def test_the_qs_the_lines_and_the_overlay():
    data = swept(FOLDED + OFFSETS)
    found = extract(data, BAND, 6, 2)
    assert found.good_fit
    assert (np.abs(found.matrix - FOLDED - OFFSETS) <= 1.5 * found.uncertainty).all()
    assert found.uncertainty.max() < 5e-4
    assert found.unloaded_q == pytest.approx(Q, rel=0.01)
    assert found.port_delay_ns == pytest.approx([1.5, 4], abs=1e-3)
    assert found.port_phase_deg == pytest.approx(np.degrees([0.4, -2.0]), abs=0.02)
    assert found.port_loss_db == pytest.approx([0.1, 0.25], abs=1e-3)
    assert found.rms_error == pytest.approx(1e-4, rel=0.15)
    wider = np.linspace(1700e6, 2200e6, 77)
    np.testing.assert_allclose(found.to_network(wider).s, swept(FOLDED + OFFSETS, wider, None).s, atol=1e-3)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["matrix"] == found.matrix.tolist()


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_a_fit_at_complex_ports_is_the_same_network_as_the_data(waves):
    plain = swept(FOLDED + OFFSETS)
    data = skrf.Network(frequency=plain.frequency, s=plain.s, z0=[40 + 15j, 60 - 20j], s_def=waves)
    fit = extract(data, BAND, 6, 2).to_network()
    assert fit.s_def == waves
    for each in (fit, data):
        each.renormalize(50)
    np.testing.assert_allclose(fit.s, data.s, atol=1e-3)


def test_the_jacobian_matches_finite_differences():
    entries, omega = np.array(model.folded_entries(6, 2)), np.linspace(-2, 2, 9)
    flaws = np.array([0.02, -0.03]), np.array([[0.03, 0.02, 0.3], [-0.1, 0.05, 0.6]])
    start = model.Model(FOLDED, np.log(30 / Q), np.arange(6.0).reshape(3, 2) / 10, *flaws)
    x = model.unknowns_of(start, entries)

    def response(x):
        return model.response(np, model.model_of(np, x, entries), omega, 1.1 * omega)

    s, jacobian = model.response_and_jacobian(np, start, entries, omega, 1.1 * omega)
    slopes = [(response(x + step) - response(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    np.testing.assert_allclose(s, response(x), atol=1e-13)
    np.testing.assert_allclose(jacobian, np.stack(slopes, axis=-1), atol=1e-7)


def test_the_file_alone_tells_band_order_and_complex_zeros(tmp_path):
    zeros = [-1.6, 1.5, 0.1 - 0.9j, 0.1 + 0.9j]
    measure(coupling_matrix(6, zeros, 20), HZ, 1e5, noise_db=-90, **LINES).write_touchstone(
        tmp_path / "x.s2p"
    )
    found = extract(tmp_path / "x.s2p")
    assert (found.order, found.zero_count, found.passband_hz) == (6, 4, BAND)
    assert sorted(found.zeros, key=lambda z: (round(z.real, 2), z.imag)) == pytest.approx(
        [-1.6, *zeros[2:], 1.5], abs=2e-3
    )


def test_exact_lossless_data_with_a_zero_for_every_resonator():
    matrix = coupling_matrix(6, [-4, -2, -1.4, 1.3, 1.9, 3], 15)
    found = extract(measure(matrix, HZ), BAND, 6, 6)
    assert found.good_fit
    np.testing.assert_allclose(found.matrix, matrix, atol=1e-6)
    assert (found.unloaded_q > 1e7).all()


def test_a_sweep_that_ends_on_the_skirts():
    found = extract(swept(FOLDED + OFFSETS, np.linspace(1914e6, 1986e6, 201)), BAND, 6, 2)
    np.testing.assert_allclose(found.matrix, FOLDED + OFFSETS, atol=2e-3)


@pytest.mark.parametrize("zeros", [(1.5, -1.8), (-1.8, 1.5)])
def test_the_target_chooses_among_the_solutions_of_a_cascade(zeros):
    target = coupling_matrix(6, sorted(zeros), 22, "cascade", sections={1: zeros[:1], 4: zeros[1:]})
    found = extract(swept(target + OFFSETS), BAND, target=target)
    assert (found.good_fit, found.solution_count) == (True, 2)
    np.testing.assert_allclose(found.matrix, target + OFFSETS, atol=1e-3)
    assert found.unloaded_q == pytest.approx(Q, rel=0.02)


@pytest.mark.parametrize(
    "topology", ["arrow", "transversal", "cascade", "box", "S-1,1-2,2-3,3-4,4-5,5-6,6-L,2-4"]
)
def test_every_topology_overlays_the_data(topology):
    data = measure(coupling_matrix(6, [1.6], 22) + OFFSETS, HZ, 3000, noise_db=-80, **LINES)
    found = extract(data, BAND, 6, 1, topology)
    np.testing.assert_allclose(found.to_network().s, data.s, atol=1e-3)
    if topology == "arrow":
        assert np.argwhere(np.triu(found.matrix, 2)).tolist() == [[5, 7]]


def test_what_is_not_this_filter_is_never_a_good_fit():
    five = measure(coupling_matrix(5, [], 20), HZ, 3000, noise_db=-80)
    seven = measure(coupling_matrix(7, [], 20), HZ, 3000, noise_db=-80)
    cable = np.exp(-2j * np.pi * HZ * 3e-9)[:, None, None]
    for data in (five, seven, network(HZ, cable * np.eye(2), -60)):
        assert extract(data, BAND, 6, 0).faults


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (((2400e6, 2500e6), 6, 2), "misses the passband"),
        (((1920, 1980), 6, 2), "misses the passband .1.92 to 1.98 kHz"),
        (((1800e6, 1980e6), 6, 2), "covers only part"),
        (((1949e6, 1951e6), 6, 2), "too coarse"),
        ((BAND[::-1], 6, 2), "passband_hz"),
        ((BAND, 6.0, 2), "order: must be a whole number"),
        ((BAND, 6, 7), "zero_count"),
        ((BAND, 6, 2, "foled"), "topology: 'foled' is unknown"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(SpecError, match=cause):
        extract(swept(FOLDED), *arguments)


@pytest.mark.parametrize("delays", [(1.5e-9, 4e-9), (6e-9, 0)])
def test_a_one_path_measurement_is_fitted(delays):
    data = measure(FOLDED + OFFSETS, HZ, Q, noise_db=-80, **LINES | {"delays": delays})
    data.s[:, :, 1] = 0
    found = extract(data)
    assert (found.good_fit, found.order, found.zero_count) == (True, 6, 2)
    found = extract(data, BAND, 6, 2)
    assert (np.abs(found.matrix - FOLDED - OFFSETS) <= 1.5 * found.uncertainty).all()
    assert found.uncertainty.max() < 0.03
    assert found.port_delay_ns == pytest.approx(np.array(delays) * 1e9, abs=0.01)


def test_a_sweep_without_s11_is_refused():
    data = swept(FOLDED)
    data.s[:, 0, 0] = 0
    with pytest.raises(SpecError, match="S11 is constant"):
        extract(data, BAND, 6, 2)


@pytest.mark.parametrize(("inner", "port"), [(0.0154, 0.0154), (-0.02, 0.01)])
def test_slopes_are_found_and_kept_in_the_network(inner, port):
    hardware = LINES | {"slopes": np.pad(np.full((6, 6), inner), 1, constant_values=port)}
    found = extract(measure(FOLDED + OFFSETS, HZ, Q, noise_db=-90, **hardware), BAND, 6)
    assert (found.good_fit, found.zero_count) == (True, 2)
    assert found.coupling_slopes == pytest.approx([inner, port], abs=1e-3)
    np.testing.assert_allclose(found.matrix, FOLDED + OFFSETS, atol=2e-3)
    wider = np.linspace(1800e6, 2100e6, 77)
    np.testing.assert_allclose(
        found.to_network(wider).s, measure(FOLDED + OFFSETS, wider, Q, **hardware).s, atol=1e-3
    )
    # At each zero, the lossless filter passes nothing.
    half = np.array(found.zeros).real * 30e6
    at_zeros = measure(FOLDED + OFFSETS, half + np.sqrt(half**2 + BAND[0] * BAND[1]), **hardware)
    assert np.abs(at_zeros.s[:, 1, 0]).max() < 1e-4


def test_constant_couplings_get_no_slopes_and_no_connector():
    found = extract(swept(FOLDED + OFFSETS), BAND, 6, 2)
    assert (found.coupling_slopes, found.connector_reflection) == ((0, 0), (0, 0))


def test_a_connector_is_found_and_not_blamed_on_the_filter():
    hardware = LINES | {"connectors": [(1, 0.03 - 0.02j, 3e-9)]}
    found = extract(data := measure(FOLDED + OFFSETS, HZ, Q, noise_db=-80, **hardware), BAND, 6, 2)
    assert found.connector_reflection == pytest.approx([0, 0.03 - 0.02j], abs=1e-3)
    assert found.connector_delay_ns == pytest.approx([0, 3], abs=0.05)
    np.testing.assert_allclose(found.matrix, FOLDED + OFFSETS, atol=2e-3)
    np.testing.assert_allclose(found.to_network().s, data.s, atol=1e-3)


@pytest.mark.parametrize("share", [0.06, 0.12])
def test_coupled_lines_have_no_zeros(share):
    found = extract(coupled_lines(6, 5e9, share, 5e9 * (1 + 1.4 * share * np.linspace(-1, 1, 241))))
    assert (found.good_fit, found.order, found.zeros) == (True, 6, ())
    assert found.rms_error < 0.005
    assert found.coupling_slopes[0] < 0


def test_the_passband_of_a_detuned_filter_comes_from_its_couplings():
    offsets = np.diag([0, 0.43, -0.35, 0.1, -0.4, 0.3, -0.08, 0])
    found = extract(swept(FOLDED + offsets, np.linspace(1800e6, 2110e6, 401)))
    assert (found.good_fit, found.order, found.zero_count) == (True, 6, 2)
    assert found.passband_hz == pytest.approx(BAND, abs=3e6)


def test_a_zero_outside_the_sweep_is_marked():
    found = extract(swept(coupling_matrix(6, [-1.5, 3.5], 20), np.linspace(1880e6, 2020e6, 201)), BAND, 6, 2)
    assert found.zeros == pytest.approx([-1.5, 3.5], abs=0.02)
    assert found.extrapolated_zeros == found.zeros[1:]


def test_a_zero_where_the_trace_is_smooth_is_not_reported():
    # Beyond the fitted band, the trace goes on as that of a filter without the zero at 3.5.
    hz = np.linspace(1860e6, 2120e6, 401)
    data, other = (swept(coupling_matrix(6, zeros, 20), hz, -130) for zeros in ([-1.5, 3.5], [-1.5]))
    assert extract(data, BAND, 6, 2).zeros == pytest.approx([-1.5, 3.5], abs=0.01)
    data.s[hz > 2030e6] = other.s[hz > 2030e6]
    assert extract(data, BAND, 6, 2).zeros == pytest.approx([-1.5], abs=0.01)
