import jax
import jax.numpy as jnp
import numpy as np
import scipy.optimize

from gcheb_jax.numerics.least_squares import levenberg_marquardt

TIMES = np.linspace(0, 3000, 25)
MEASURED = 2 * np.exp(-TIMES / 900) + 0.01 * np.sin(TIMES)


def decay(x, xp=jnp):
    return x[0] * xp.exp(-x[1] * TIMES / 1000) - MEASURED


@jax.jit
def fit(start, max_steps):
    return levenberg_marquardt(decay, start, jacobian=jax.jacfwd(decay), max_steps=max_steps, ftol=1e-14)


def test_a_fit_agrees_with_minpack():
    start = np.array([0.3, 5.0])
    expected = scipy.optimize.least_squares(decay, start, method="lm", args=(np,), xtol=1e-14, ftol=1e-14)
    found = fit(start, 100)
    assert found.converged
    np.testing.assert_allclose(found.x, expected.x, rtol=1e-7)
    np.testing.assert_allclose(np.linalg.norm(decay(found.x)), np.linalg.norm(expected.fun), rtol=1e-10)


def test_running_out_of_steps_and_nan_are_not_convergence():
    assert not fit(np.array([0.3, 5.0]), 2).converged
    assert not fit(np.array([np.nan, 5.0]), 100).converged
