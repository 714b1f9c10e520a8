"""The energy in the resonators of a trial filter's folded form, where the order is traced.

The voltages of the transversal form have a closed form, and the folded form's are a rotation of them. That
takes N² operations at each frequency, where an inversion takes N³.

Each resonance λ belongs to the even or the odd mode, of sign s, and couples to the source by c. With t the
coupling of the source to the load, and the sum over the resonances of its own mode, its voltage is

    z = −c / (ω − jδ − λ) / (s t − j − Σ 2c² / (ω − jδ − λ))
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from gcheb_jax.network.folded import folding_rotation
from gcheb_jax.network.stored_energy import energy_of
from gcheb_jax.network.transversal import Resonances, transversal

_LEAST_DELTA = 1e-12  # keeps a lossless resonance off the frequency that it is taken at
_PADDING_OMEGA = 1e6  # beyond every resonance, so that padding is sorted last


class FoldedResonators(NamedTuple):
    modes: Resonances  # ascending, and then the padding, which couples to nothing
    delta: Float[Array, ""]
    shares: Float[Array, "resonators modes"]  # of each mode's voltage in each resonator's

    def energy(self, omega: Array) -> Array:
        """The most in any of them."""
        tuned, source, load, direct = self.modes
        inverse = 1 / (omega[None] - tuned[:, None] - 1j * (self.delta + _LEAST_DELTA))
        is_even = (source * load > 0)[:, None]
        admittances = 2 * source[:, None] ** 2 * inverse
        even, odd = (jnp.where(own, admittances, 0).sum(axis=0) for own in (is_even, ~is_even))
        at_ports = jnp.where(is_even, 1 / (direct - 1j - even)[None], 1 / (-direct - 1j - odd)[None])
        voltages = -source[:, None] * inverse * at_ports
        return energy_of((self.shares[:, :, None] * voltages[None]).sum(axis=1)).max(axis=0)


def folded_resonators(padded: Resonances, used: Bool[Array, " n"], delta: Array) -> FoldedResonators:
    order, nodes = used.sum(), jnp.arange(used.size + 2)
    omega, source, load = (
        jnp.where(used, values, padding)
        for values, padding in zip(padded, (_PADDING_OMEGA, 0, 0), strict=False)
    )
    ascending = jnp.argsort(omega)
    modes = Resonances(omega[ascending], source[ascending], load[ascending], padded.direct_coupling)
    load_first = jnp.where(nodes <= order, nodes, jnp.where(nodes == order + 1, nodes[-1], nodes - 1))
    rotation = folding_rotation(transversal(modes)[load_first][:, load_first], order)
    return FoldedResonators(modes, delta, rotation[1:-1, 1:-1].T)
