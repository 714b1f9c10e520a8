"""The resonances of a filter's transversal network, from its roots. They have the padding of the roots."""

import jax
import jax.numpy as jnp
from jax import Array

from gcheb_jax.filter.attenuation import epsilon_squared
from gcheb_jax.filter.characteristic import Characteristic, chebyshev_characteristic
from gcheb_jax.filter.general import GeneralCharacteristic, Poles, general_poles
from gcheb_jax.network.transversal import Resonances, resonances


@jax.jit
def chebyshev_modes(v: Array, order: Array, return_loss_db: Array) -> tuple[Characteristic, Resonances]:
    found = chebyshev_characteristic(v, order, return_loss_db)
    odd = (order - 1 - jnp.arange(v.size)) % 2 == 1  # the poles belong to the two modes in turn
    modes, converged = resonances(found.poles, odd, found.used, _direct_angle(v, found.used, return_loss_db))
    return found._replace(converged=found.converged & converged), modes


def _direct_angle(v: Array, used: Array, return_loss_db: Array) -> Array:
    """α. At infinity S21/S11 is both −j tan 2α and j / (ε C_N), and C_N is finite there only for k = N."""
    b = jnp.where(used, -v / (1 + jnp.sqrt((1 - v) * (1 + v))), 1).prod().real  # C_N(∞) = (b + 1/b) / 2
    return -jnp.arctan(2 * b / (1 + b * b) / jnp.sqrt(epsilon_squared(return_loss_db))) / 2


@jax.jit
def general_modes(lossless: GeneralCharacteristic) -> tuple[Poles, Resonances]:
    poles = general_poles(lossless)
    modes, converged = resonances(poles.omega, poles.odd, lossless.used, direct_angle(lossless))
    return poles._replace(converged=poles.converged & converged), modes


def direct_angle(lossless: GeneralCharacteristic) -> Array:
    """α, whose tangent couples the source to the load. At infinity S21 / S11 is both −j tan 2α and j / K."""
    f_leading, p_leading = lossless.leading
    return -jnp.arctan2(p_leading, f_leading) / 2
