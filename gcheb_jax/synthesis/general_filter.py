"""A filter with any real F and P, as the target of a synthesis."""

import math
from typing import Any, NamedTuple

import jax
import numpy as np

from gcheb_jax.filter.general import GeneralCharacteristic
from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.network.modes import general_modes
from gcheb_jax.network.transversal import Resonances
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.spec.limits import MAX_ORDER

_CHECKED_RETURN_LOSS_DB = 40.0
_LEAST_WIDTH = 1e-4  # in ω; nearer to a narrow pole, rounding decides the response


class GeneralTarget(NamedTuple):
    """It meets `target.Target`. The arrays are NumPy's, or JAX's in a traced call."""

    zeros: Any
    characteristic: GeneralCharacteristic
    poles: Any
    resonances: Resonances
    converged: Any
    passband_points: Any

    @property
    def order(self) -> int:
        return len(self.poles)

    @property
    def is_even(self) -> bool:
        """Roots that a search made are mirror images only to its tolerance."""
        return False

    @property
    def is_reversible(self) -> bool:
        return True

    @property
    def return_loss_db(self) -> float:
        return _CHECKED_RETURN_LOSS_DB

    def attenuation_db(self, omega: Any) -> Any:
        return (
            DB_PER_NEPER
            / 2
            * omega.__array_namespace__().logaddexp(0, 2 * self.characteristic.log_size(omega))
        )


def general_target(
    filter_: GeneralFilter, passbands: list[tuple[float, float]] | None = None
) -> GeneralTarget:
    """`passbands` are in ω. Every order shares one compilation."""
    order = filter_.order
    with jax.enable_x64(True):
        padded = jax.device_get(general_modes(filter_.characteristic(MAX_ORDER)))
    poles, modes = jax.tree.map(lambda x: x[:order] if x.ndim else x, padded)
    if not poles.converged:
        raise ArithmeticError(f"the search for the poles of this filter of order {order} did not converge")
    found = target_with_poles(
        np.array(filter_.zeros), filter_.characteristic(order), poles.omega, True, modes
    )
    if passbands is None:
        return found
    crowded = np.sin(np.linspace(0, np.pi / 2, 2 * order + 1)) ** 2
    angles = [low + (high - low) * crowded for low, high in np.arctan(passbands)]
    return found._replace(passband_points=np.tan(np.concatenate(angles)).clip(-1e6, 1e6))


def traced_general_target(lossless: GeneralCharacteristic, zeros: Any) -> GeneralTarget:
    poles, modes = general_modes(lossless)
    return target_with_poles(zeros, lossless, poles.omega, poles.converged, modes)


def target_with_poles(
    zeros: Any, lossless: GeneralCharacteristic, poles: Any, converged: Any, modes: Any = None
) -> GeneralTarget:
    """With no passband to go by, the response is followed on both sides of each pole."""
    centre, width = poles.real, poles.imag + _LEAST_WIDTH
    points = centre.__array_namespace__().concatenate([centre - width, centre + width])
    return GeneralTarget(zeros, lossless, poles, modes, converged, points)


def epsilon_of(filter_: GeneralFilter) -> float:
    """Cameron's ε, for which |S21| = |P / (ε E)| with E monic: the leading coefficient of |gain · F + jP|."""
    of_f, of_p = (len(roots) == filter_.order for roots in (filter_.reflection_zeros, filter_.zeros))
    return math.hypot(filter_.gain * of_f, of_p)
