import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest

from gcheb_jax.filter.poles import poles, reflection_zeros

SIZE = 40


def padded(zeros, size=SIZE):
    return np.pad(1.0 / np.array(zeros), (0, size - len(zeros)))


def exact_roots(order, zeros, return_loss_db):
    """Poles and reflection zeros from Cameron's polynomial recursion, with 80 digits."""
    with mpmath.workdps(80):
        u, w, p = (np.array([mpmath.mpf(first)], object) for first in (1, 0, 1))
        for v in [1 / mpmath.mpmathify(zero) for zero in zeros] + [mpmath.mpf(0)] * (order - len(zeros)):
            d = mpmath.sqrt(1 - v * v)
            u, w = (
                np.polyadd(np.convolve(u, [1, -v]), np.convolve(w, [d, 0, -d]))[-len(u) - 1 :],
                np.polyadd(u * d, np.convolve(w, [1, -v]))[-len(u) :],
            )
            p = np.convolve(p, [-v, 1])
        inverse_epsilon = mpmath.sqrt(10 ** (mpmath.mpf(return_loss_db) / 10) - 1)
        found = [
            np.array(mpmath.polyroots(list(c)[::-1], maxsteps=500, extraprec=200, asc=True), complex)
            for c in (u + p * (1j * inverse_epsilon), u)
        ]
    return found[0].real + 1j * abs(found[0].imag), np.sort(found[1].real)


@pytest.mark.parametrize(
    ("order", "zeros", "return_loss_db"),
    [
        (1, [2.0], 20),
        (2, [-1.5, 3.0], 20),
        (4, [-3.7431, -1.8051, 1.5699, 6.191], 22),
        (7, [1.1362, 2.3415, -1.4132], 23),
        (6, [1.3, 1.3, 1.3], 60),
        (5, [1.000001, -1e9], 0.01),
        (18, [-1.02, -1.1, 1.01, 1.05, 1.4], 26),
        (7, [1.2576, -0.1546 + 0.9218j, -0.1546 - 0.9218j], 23),
        (2, [0.5j, -0.5j], 0.5),
        (3, [0.9 + 0.002j, 1.1, 0.9 - 0.002j], 200),
        (7, [0.3 + 0.4j, 0.3 - 0.4j, -0.3 + 0.4j, -0.3 - 0.4j], 40),
    ],
)
def test_roots_match_the_polynomials_in_high_precision(order, zeros, return_loss_db):
    exact_poles, exact_zeros = exact_roots(order, zeros, return_loss_db)
    found = poles(padded(zeros), order, float(return_loss_db))
    reflection = reflection_zeros(padded(zeros), order)
    assert found.converged and reflection.converged
    assert abs(exact_poles[:, None] - np.array(found.omega[:order])).min(axis=1).max() < 1e-13
    np.testing.assert_allclose(reflection.omega[:order], exact_zeros, atol=1e-14)
    assert (found.omega[order:] == 1j).all()


def test_all_pole_filters_lie_on_the_chebyshev_ellipse_in_order():
    for order in range(1, SIZE + 1):
        angles = (np.arange(order)[::-1] + 0.5) * np.pi - 1j * np.arcsinh(np.sqrt(99))
        found = poles(padded([]), order, 20.0).omega[:order]
        np.testing.assert_allclose(found, np.cos(angles / order), atol=1e-13)


def test_random_filters_converge_under_vmap():
    rng = np.random.default_rng(0)
    count = 150
    orders = rng.integers(1, SIZE + 1, count)
    v = rng.choice([-1, 1], (count, SIZE)) / (1 + 10 ** rng.uniform(-6, 2, (count, SIZE)))
    v *= rng.random((count, SIZE)) < rng.uniform(0, 1.3, (count, 1))
    levels = 10 ** rng.uniform(-2, 2, count)
    found = jax.vmap(poles)(v, orders, levels)
    assert found.converged.all() and (found.omega.imag > 0).all()


def test_first_and_second_derivatives_match_finite_differences():
    def function(x):
        v = x[:-1].astype(complex).at[1:3].set(x[1] + jnp.array([1j, -1j]) * x[2])
        return abs(poles(v, 5, x[-1]).omega - 0.3).sum() + jnp.exp(reflection_zeros(v, 5).omega).sum()

    @jax.jit
    def derivatives(x, direction):
        (value, gradient), (_, curvature) = jax.jvp(jax.value_and_grad(function), (x,), (direction,))
        return value, gradient, curvature

    x = np.array([0.8, -0.5, 0.3, 0, 0, 0, 21])
    for direction in np.eye(7):
        below, here, above = (derivatives(x + step * direction, direction) for step in (-1e-6, 0, 1e-6))
        np.testing.assert_allclose(here[1] @ direction, (above[0] - below[0]) / 2e-6, atol=1e-7)
        np.testing.assert_allclose(here[2], (above[1] - below[1]) / 2e-6, atol=1e-7)


def test_float32_stays_float32():
    v = padded([1.2, -1.5], 8)
    found = poles(v.astype(np.float32), 8, 20.0)
    assert found.converged and found.omega.dtype == jnp.complex64
    np.testing.assert_allclose(found.omega, poles(padded([1.2, -1.5]), 8, 20.0).omega[:8], atol=1e-6)


@pytest.mark.parametrize(
    ("zeros", "order", "return_loss_db"),
    [
        ([0.5], 4, 20.0),
        ([0.5 + 0j], 4, 20.0),
        ([1 + 1j], 4, 20.0),
        ([np.nan], 4, 20.0),
        ([2], 4, -1.0),
        ([2], 0, 20.0),
        ([2], SIZE + 1, 20.0),
    ],
)
def test_an_impossible_filter_is_reported_as_not_converged(zeros, order, return_loss_db):
    assert not poles(padded(zeros), order, return_loss_db).converged
