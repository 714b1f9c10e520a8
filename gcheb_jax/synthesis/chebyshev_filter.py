"""The filter that a coupling matrix must realise: its zeros, its poles and its resonances."""

import math
from numbers import Real
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gcheb_jax.filter.arguments import is_traced
from gcheb_jax.filter.attenuation import attenuation_db
from gcheb_jax.filter.host import host_attenuation_db, padded_zeros
from gcheb_jax.filter.poles import poles, reflection_zeros
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.spec.limits import MAX_LEVEL_DB
from gcheb_jax.spec.zeros import checked_order, checked_zeros
from gcheb_jax.synthesis.transversal import Resonances, resonances


class ChebyshevFilter(NamedTuple):
    """A generalized Chebyshev filter in the ω plane. The arrays are NumPy's, or JAX's in a traced call."""

    zeros: Any  # an infinite entry is padding
    return_loss_db: Any
    poles: Any
    reflection_zeros: Any
    resonances: Resonances
    converged: Any

    @property
    def order(self) -> int:
        return len(self.poles)

    @property
    def epsilon(self) -> float:
        """Cameron's ε, for which S21 = P / (ε E) with P and E monic: |P / (S21 E)| at ω = 1."""
        log_ratio = np.log(np.abs(1 - self.zeros)).sum() - np.log(np.abs(1 - self.poles)).sum()
        with np.errstate(over="ignore"):
            return float(np.exp(log_ratio) / math.sqrt(-math.expm1(-2 * self.return_loss_db / DB_PER_NEPER)))

    @property
    def passband_points(self) -> Any:
        """The edges, the reflection zeros, and a point between each two: 2N + 1 that follow the ripple."""
        inner = self.reflection_zeros
        xp = inner.__array_namespace__()
        return xp.concatenate([np.array([-1.0, 1.0]), inner, (inner[1:] + inner[:-1]) / 2])

    def attenuation_db(self, omega: Any) -> Any:
        """The analytic attenuation, which owes nothing to the poles."""
        formula: Any = attenuation_db if is_traced(omega) else host_attenuation_db
        return formula(omega, self.zeros, self.order, self.return_loss_db)


def chebyshev_filter(order: Any, zeros: Any, return_loss_db: Any) -> ChebyshevFilter:
    """The filter of a caller's plain arguments, checked. Every order shares one compilation."""
    order, zeros, level = checked_order(order), checked_zeros(zeros, order), checked_level(return_loss_db)
    with jax.enable_x64(True):
        *padded, converged = jax.device_get(_solve(reciprocals(padded_zeros(zeros)), order, level))
    if not converged:
        raise ArithmeticError(f"the search for the poles of this filter of order {order} did not converge")
    found, reflection, modes = jax.tree.map(lambda array: array[:order] if array.ndim else array, padded)
    return ChebyshevFilter(np.array(zeros), level, found, reflection, modes, converged)


def traced_filter(order: int, zeros: Array, return_loss_db: Array) -> ChebyshevFilter:
    """The filter of traced arguments. Bad ones give a filter that fails `verify.passes`."""
    v = reciprocals(zeros)
    if v.size > order:
        v = v[jnp.argsort(v == 0)[:order]]  # drop padding
    found, reflection, modes, converged = _solve(jnp.pad(v, (0, order - v.size)), order, return_loss_db)
    in_range = return_loss_db <= MAX_LEVEL_DB
    return ChebyshevFilter(zeros, return_loss_db, found, reflection, modes, converged & in_range)


def reciprocals(zeros: Any) -> Any:
    """v = 1/ω of each zero, and 0 for padding."""
    xp = zeros.__array_namespace__()
    return xp.where(xp.isinf(zeros), 0, 1 / xp.where(xp.isinf(zeros), 1, zeros))


@jax.jit
def _solve(v: Array, order: Array, return_loss_db: Array) -> tuple[Array, Array, Resonances, Array]:
    found, reflection = poles(v, order, return_loss_db), reflection_zeros(v, order)
    modes, converged = resonances(found.omega, v, order, return_loss_db)
    return found.omega, reflection.omega, modes, found.converged & reflection.converged & converged


def checked_level(level: Any) -> float:
    number = level.item() if getattr(level, "ndim", None) == 0 else level
    if isinstance(number, bool) or not isinstance(number, Real) or not 0 < float(number) <= MAX_LEVEL_DB:
        raise SpecError(f"return_loss_db: must be a number above 0 and up to {MAX_LEVEL_DB:g}, not {level!r}")
    return float(number)
