"""Matrices and lines from any roots, against plain inversion."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import CONFIGS, cases

from gcheb_jax import (
    Spec,
    SpecError,
    coupling_matrix,
    coupling_matrix_from_roots,
    design,
    load_spec,
    synthesize,
)
from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.synthesis.general_filter import general_target
from gcheb_jax.synthesis.line import line_of
from references import inversion

OMEGA = np.tan(np.linspace(-1.5, 1.51, 601))
LOSSLESS = Spec.from_dict({"return_loss_db": 20, "order": 1})
KNOWN = cases("multiband")


def size_of_k(reflection_zeros, zeros, gain):
    f, p = (np.abs(OMEGA[:, None] - np.array(roots)).prod(axis=1) for roots in (reflection_zeros, zeros))
    return gain * f / p


def assert_realises(matrix, *roots):
    square = size_of_k(*roots) ** 2
    attenuation, return_loss = 10 * np.log10(1 + square), 10 * np.log10(1 + 1 / square)
    loss, match, _ = inversion.curves(LOSSLESS, np.asarray(matrix), (-1, 1), OMEGA)
    assert np.abs(loss - attenuation)[attenuation < 120].max() < 1e-6
    assert np.abs(match - return_loss)[return_loss < 40].max() < 1e-6


@pytest.mark.parametrize("case", KNOWN[::4], ids=lambda case: case["kind"])
def test_every_form_has_the_response_of_the_roots(case):
    found = design(Spec.from_dict(case["spec"]))
    roots = found.reflection_zeros, found.zeros, found.gain
    for topology in ("folded", "transversal", "arrow", "cul-de-sac"):
        assert_realises(synthesize(found, topology).matrix, *roots)
    np.testing.assert_allclose(coupling_matrix_from_roots(*roots), synthesize(found).matrix, atol=1e-9)
    chains = synthesize(found, "cul-de-sac").matrix[1:-1, 1:-1]
    assert not np.triu(chains, 2).any() and np.count_nonzero(np.diag(chains, 1)) == found.order - 2


def test_a_cascade_and_a_pattern():
    found = design(load_spec(CONFIGS / "dual-band.toml"))
    cascade = synthesize(found, "cascade")
    assert np.count_nonzero(np.triu(cascade.matrix, 2)) == 3
    pattern = synthesize(found, cross_couplings=["1-3", "4-6", "7-9"])
    assert len(pattern.solutions) == 6  # one for each order of the three zeros
    for matrix in (cascade.matrix, *(each.matrix for each in pattern.solutions)):
        assert_realises(matrix, found.reflection_zeros, found.zeros, found.gain)


@pytest.mark.parametrize(
    "roots",
    [
        ([-1.2, 1.3], [-0.2, 0.0, 0.3], 2.0),  # a reflection zero at infinity
        ([-1.5, -1.1, 1.1, 1.6], [0.1] * 4, 0.1),  # every resonator on one frequency
        ([-1.5, 1.1, 3 + 1j, 3 - 1j], [-0.4, -0.4, 0.2, 0.5], 0.03),
    ],
)
def test_resonators_on_a_line(roots):
    reflection_zeros, zeros, gain = roots
    mapping = FrequencyMap(990, 1010, "MHz")
    line = line_of(general_target(GeneralFilter(len(zeros), zeros, mapping, reflection_zeros, gain)), mapping)
    np.testing.assert_allclose(
        np.abs(inversion.line_s21(line, OMEGA)), 1 / np.hypot(1, size_of_k(*roots)), 1e-5, 1e-11
    )
    # Alone, the first resonator is 3 dB down over its stated width.
    hz = np.linspace(500e6, 1500e6, 1_000_001)
    shunt = line.couplings[0] ** 2 / (1j * ((hz / 1e6 - 990 * 1010 / (hz / 1e6)) / 20 - zeros[0]))
    assert np.ptp(hz[np.abs(2 / (2 + shunt)) ** 2 < 0.5]) == pytest.approx(line.bandwidths_hz[0], abs=3e3)


def test_a_very_narrow_resonance_spoils_nothing():
    nulls = [*np.cos((np.arange(20) + 0.5) * np.pi / 20), -4.0]
    assert_realises(coupling_matrix_from_roots(nulls, [1.5], 2.0**15), nulls, [1.5], 2.0**15)


def test_a_chebyshev_filter_is_one_case():
    found = design(load_spec(CONFIGS / "band1-receive.toml"))
    own = coupling_matrix(found.order, found.zeros, found.design_return_loss_db)
    np.testing.assert_allclose(
        coupling_matrix_from_roots(found.reflection_zeros, found.zeros, found.gain), own, atol=1e-9
    )
    assert found.gain == pytest.approx(synthesize(found).epsilon)


@pytest.mark.parametrize(
    ("zeros", "topology"), [([0.1], "transversal"), ([0.1, -2, 1 + 1j, 1 - 1j], "folded")]
)
def test_reflection_zeros_without_partners(zeros, topology):
    nulls = [-0.9, -0.6 + 0.1j, 0.6, 0.9 - 0.03j]
    matrix = coupling_matrix_from_roots(nulls, zeros, 3.0, topology)
    assert matrix.dtype == float and np.array_equal(matrix, matrix.T)
    assert_realises(matrix, nulls, zeros, 3.0)


@pytest.mark.parametrize("imaginary", [None, np.array([0, 0.1, 0])])
def test_derivatives_are_those_of_plain_calls(imaginary):
    def matrix_of(x):
        nulls = x[:3] if imaginary is None else x[:3] + 1j * imaginary * x[6]
        return coupling_matrix_from_roots(nulls, x[3:6], x[6])

    x, direction = (
        np.array([-1.4, 1.1, 2.5, -0.3, 0.0, 0.4, 0.2]),
        np.random.default_rng(0).standard_normal(7),
    )
    matrix, slope = jax.jvp(matrix_of, (jnp.asarray(x),), (jnp.asarray(direction),))
    np.testing.assert_allclose(matrix, matrix_of(x), atol=1e-10)
    np.testing.assert_allclose(
        slope, (matrix_of(x + 1e-6 * direction) - matrix_of(x - 1e-6 * direction)) / 2e-6, atol=1e-6
    )
    assert np.isnan(
        jax.jvp(matrix_of, (jnp.asarray(-x),), (jnp.asarray(direction),))[1]
    ).all()  # a gain below 0


def test_it_needs_neither_float64_nor_rank_promotion():
    roots = [-1.4, 1.1], [-0.3, 0.4]
    with jax.enable_x64(False), jax.numpy_rank_promotion("raise"):
        traced = jax.jit(lambda gain: coupling_matrix_from_roots(*roots, gain))(0.2)
    assert traced.dtype == np.float32
    np.testing.assert_allclose(traced, coupling_matrix_from_roots(*roots, 0.2), atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], [], 1), "no filter"),
        (([0.5], [2], 0), "gain: must be a finite number above 0"),
        (([0.5, np.inf], [2], 1), "reflection_zeros: must be finite"),
        (([0.5, 0.2], [2j], 1), "unpaired"),
        (([[0.5]], [2], 1), "one list"),
        (([0.5], [2], 1, "box"), "topology"),
        (([0.5, 2], [2], 1), "share the root 2"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(SpecError, match=cause):
        coupling_matrix_from_roots(*arguments)
