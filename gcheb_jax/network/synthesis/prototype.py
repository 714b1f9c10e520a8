"""The low-pass prototype that a coupling matrix must realise, in float64 on the host."""

import math
from numbers import Real
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Complex, Float

from gcheb_jax.core.attenuation import epsilon_squared
from gcheb_jax.core.host import host_attenuation_db, padded_zeros
from gcheb_jax.core.poles import poles, reflection_zeros
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_LEVEL_DB
from gcheb_jax.spec.zeros import checked_order, checked_zeros


class Prototype(NamedTuple):
    """A generalized Chebyshev filter with its roots, all in the ω plane."""

    order: int
    zeros: tuple[float, ...]
    return_loss_db: float
    ripple_factor: float  # the ε of 1 + ε² C_N², where C_N(±1)² = 1
    poles: Complex[np.ndarray, " order"]
    reflection_zeros: Float[np.ndarray, " order"]

    @property
    def epsilon(self) -> float:
        """Cameron's ε, for which S21 = P / (ε E) with P and E monic: |P / (S21 E)| at ω = 1."""
        log_ratio = np.log(np.abs(1 - np.array(self.zeros))).sum() - np.log(np.abs(1 - self.poles)).sum()
        with np.errstate(over="ignore"):
            return float(np.exp(log_ratio) * math.hypot(1, self.ripple_factor))

    @property
    def passband_points(self) -> Float[np.ndarray, " points"]:
        """The edges, the reflection zeros, and a point between each two: 2N + 1 that follow the ripple."""
        inner = self.reflection_zeros
        return np.sort(np.concatenate([[-1, 1], inner, (inner[1:] + inner[:-1]) / 2]))

    def attenuation_db(self, omega: Float[np.ndarray, " points"]) -> Float[np.ndarray, " points"]:
        """The analytic attenuation, which owes nothing to the poles."""
        return host_attenuation_db(omega, self.zeros, self.order, self.return_loss_db)


def prototype(order: Any, zeros: Any, return_loss_db: Any) -> Prototype:
    order, zeros, level = checked_order(order), checked_zeros(zeros, order), _checked_level(return_loss_db)
    v = 1 / padded_zeros(zeros)
    with jax.enable_x64(True):
        found, reflection = jax.device_get((poles(v, order, level), reflection_zeros(v, order)))
        ripple_factor = math.sqrt(epsilon_squared(level))
    if not (found.converged and reflection.converged):
        raise ArithmeticError(f"the search for the poles of this filter of order {order} did not converge")
    return Prototype(order, zeros, level, ripple_factor, found.omega[:order], reflection.omega[:order])


def _checked_level(level: Any) -> float:
    number = level.item() if getattr(level, "ndim", None) == 0 else level
    if isinstance(number, bool) or not isinstance(number, Real) or not 0 < float(number) <= MAX_LEVEL_DB:
        raise SpecError(f"return_loss_db: must be a number above 0 and up to {MAX_LEVEL_DB:g}, not {level!r}")
    return float(number)
