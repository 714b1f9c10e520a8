"""The energy in each resonator of a coupling matrix.

With z the driven port's column of A⁻¹, resonator k stores 2 |z_k|² for a unit of available power, in the
unit of the prototype's group delay. It turns 2δ times that into heat.
"""

from collections.abc import Sequence
from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from gcheb_jax.network.s_parameters import (
    FIRST_AND_LAST,
    Rows,
    checked_network,
    node_voltages,
    resonator_rows,
)
from gcheb_jax.spec.errors import SpecError


def stored_energy(
    matrix: Float[ArrayLike, "nodes nodes"],
    omega: Float[ArrayLike, "*points"],
    *,
    unloaded_q: ArrayLike | None = None,
    fractional_bandwidth: ArrayLike | None = None,
    ports: Sequence[int] = FIRST_AND_LAST,
    driven: int = 0,
) -> Float[Array, "*points resonators"]:
    """Each resonator's mean electric and magnetic energy for a unit of available power, without unit.

    Multiply by (1 + f₁f₂/f²) / (2π (f₂ − f₁)) to get joules per watt, as `group_delay` is for seconds.
    Multiply by 2 / (`unloaded_q` × `fractional_bandwidth`) to get the share of the power that becomes heat.
    It works under `jit`, `grad` and `vmap`. The other arguments are those of `s_parameters`.

    Args:
        driven: Which of `ports` takes the power, counted from 0. It is static.

    Raises:
        SpecError: As `s_parameters` does, and if `driven` is not one of the ports.
    """
    *arguments, rows = checked_network(matrix, omega, unloaded_q, fractional_bandwidth, ports)
    if isinstance(driven, bool) or not isinstance(driven, int | np.integer) or not 0 <= driven < len(rows):
        raise SpecError(f"driven: must be a place in `ports`, a plain 0 to {len(rows) - 1}, not {driven!r}")
    return _resonator_energies(jnp, *arguments, rows, int(driven))


def energy_of(voltages: Any) -> Any:
    return 2 * (voltages.real**2 + voltages.imag**2)


def resonator_energies(xp: ModuleType, matrix: Any, omega: Any, delta: Any, ports: Rows, driven: int) -> Any:
    resonators = np.flatnonzero(resonator_rows(len(matrix), ports))
    return energy_of(node_voltages(xp, matrix, omega, delta, ports)[..., resonators, driven])


_resonator_energies = jax.jit(resonator_energies, static_argnums=(0, 4, 5))
