"""A generalized Chebyshev filter, as the target of a synthesis."""

import math
from numbers import Real
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gcheb_jax.filter.arguments import is_traced
from gcheb_jax.filter.attenuation import attenuation_db
from gcheb_jax.filter.characteristic import Characteristic
from gcheb_jax.filter.host import host_attenuation_db, padded_zeros
from gcheb_jax.network.modes import chebyshev_modes
from gcheb_jax.network.transversal import Resonances
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.spec.limits import MAX_LEVEL_DB
from gcheb_jax.spec.zeros import checked_order, checked_zeros


class ChebyshevFilter(NamedTuple):
    """It meets `target.Target`. The arrays are NumPy's, or JAX's in a traced call."""

    zeros: Any  # an infinite entry is padding
    characteristic: Characteristic  # with no padding
    resonances: Resonances

    @property
    def order(self) -> int:
        return len(self.characteristic.poles)

    @property
    def poles(self) -> Any:
        return self.characteristic.poles

    @property
    def converged(self) -> Any:
        return self.characteristic.converged

    @property
    def is_even(self) -> bool:
        return True

    @property
    def is_reversible(self) -> bool:
        return True

    @property
    def return_loss_db(self) -> Any:
        return self.characteristic.return_loss_db

    @property
    def epsilon(self) -> float:
        """Cameron's ε, for which S21 = P / (ε E) with P and E monic: |P / (S21 E)| at ω = 1."""
        poles, level_db = self.characteristic.poles, self.characteristic.return_loss_db
        log_ratio = np.log(np.abs(1 - self.zeros)).sum() - np.log(np.abs(1 - poles)).sum()
        with np.errstate(over="ignore"):
            return float(np.exp(log_ratio) / math.sqrt(-math.expm1(-2 * level_db / DB_PER_NEPER)))

    @property
    def passband_points(self) -> Any:
        """The edges, the reflection zeros, and a point between each two: 2N + 1 that follow the ripple."""
        inner = self.characteristic.reflection_zeros
        xp = inner.__array_namespace__()
        return xp.concatenate([np.array([-1.0, 1.0]), inner, (inner[1:] + inner[:-1]) / 2])

    def attenuation_db(self, omega: Any) -> Any:
        """The attenuation in closed form, which is independent of the poles."""
        formula: Any = attenuation_db if is_traced(omega) else host_attenuation_db
        return formula(omega, self.zeros, self.order, self.characteristic.return_loss_db)


def chebyshev_filter(order: Any, zeros: Any, return_loss_db: Any) -> ChebyshevFilter:
    """The filter of a caller's plain arguments, checked. Every order shares one compilation."""
    order, zeros, level = checked_order(order), checked_zeros(zeros, order), checked_level(return_loss_db)
    with jax.enable_x64(True):
        padded = jax.device_get(chebyshev_modes(reciprocals(padded_zeros(zeros)), order, level))
    found = ChebyshevFilter(np.array(zeros), *jax.tree.map(lambda x: x[:order] if x.ndim else x, padded))
    if not found.characteristic.converged:
        raise ArithmeticError(f"the search for the poles of this filter of order {order} did not converge")
    return found


def traced_filter(order: int, zeros: Array, return_loss_db: Array) -> ChebyshevFilter:
    """The filter of traced arguments. Bad ones give a filter that fails `verify.passes`."""
    v = reciprocals(zeros)
    if v.size > order:
        v = v[jnp.argsort(v == 0)[:order]]  # drop padding
    found, modes = chebyshev_modes(jnp.pad(v, (0, order - v.size)), order, return_loss_db)
    valid = found.converged & (return_loss_db <= MAX_LEVEL_DB)
    return ChebyshevFilter(zeros, found._replace(converged=valid), modes)


def reciprocals(zeros: Any) -> Any:
    """v = 1/ω of each zero, and 0 for padding."""
    xp = zeros.__array_namespace__()
    return xp.where(xp.isinf(zeros), 0, 1 / xp.where(xp.isinf(zeros), 1, zeros))


def checked_level(level: Any) -> float:
    number = level.item() if getattr(level, "ndim", None) == 0 else level
    if isinstance(number, bool) or not isinstance(number, Real) or not 0 < float(number) <= MAX_LEVEL_DB:
        raise SpecError(f"return_loss_db: must be a number above 0 and up to {MAX_LEVEL_DB:g}, not {level!r}")
    return float(number)
