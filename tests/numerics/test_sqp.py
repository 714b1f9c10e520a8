import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

from gcheb_jax.numerics.sqp import Programme, Rows, maximise


def values(x, centres):
    """Three goals, and a constraint that keeps x within a disc."""
    return jnp.append(5 - ((x - centres) ** 2).sum(axis=1), 1 - x @ x)


@jax.jit
@jax.vmap
def solve(centres, lower):
    programme = Programme(jnp.arange(4) < 3, lower, jnp.full(2, 5.0), jnp.ones(2), 1e3, 0.0)
    return maximise(
        lambda x, _: Rows(values(x, centres), jnp.zeros(4, int)), programme, jnp.full(2, 3.0), 0, 4
    )


def test_a_batch_of_programmes_agrees_with_slsqp_and_an_infeasible_one_says_so():
    rng = np.random.default_rng(0)
    centres, lower = rng.normal(0.7, 1, (30, 3, 2)), rng.uniform(-1, 0.5, (30, 2))
    lower[-1] = 2  # outside the disc
    result = jax.device_get(solve(centres, lower))
    assert result.converged[:-1].all() and not result.converged[-1] and result.violation[-1] > 6
    for own, least, level in zip(centres[:-1], lower, result.level, strict=False):

        def slack(y, own=own):
            return np.append(5 - ((y[:2] - own) ** 2).sum(axis=1) - y[2], 1 - y[:2] @ y[:2])

        bounds = [(least[0], 5), (least[1], 5), (None, None)]
        peer = minimize(
            lambda y: -y[2],
            [0.5, 0.5, -50],
            bounds=bounds,
            constraints={"type": "ineq", "fun": slack},
            tol=1e-10,
        )
        assert abs(level + peer.fun) < 1e-5
