"""The energy in the resonators of a star's folded channels, each driven from its own port.

A resonance λ couples by b to the junction and by c to the port. With each sum over the resonances,

    across = Σ b c / (w − λ)        at_port = −j − Σ c² / (w − λ)

the junction has the voltage j across / (at_port Y), and the port (1 + across × that) / at_port.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from gcheb_jax.network.star import PaddedChannel, padded_resonances
from gcheb_jax.network.stored_energy import energy_of
from gcheb_jax.network.transversal import Resonances
from gcheb_jax.search.constrained.folded_energy import FoldedResonators, folded_resonators
from gcheb_jax.search.multiplexer.cells import Cells
from gcheb_jax.search.multiplexer.scattering import Layout, Roots, junction_impedance

FoldedChannels = tuple[Int[Array, " channels"], FoldedResonators]  # each of their arrays has a row for each
_LEAST_DELTA = 1e-7  # keeps the sums finite on a lossless resonance, where they cancel


def folded_channels(roots: Roots, layout: Layout, channels: Array) -> FoldedChannels:
    def folded(channel: Array) -> FoldedResonators:
        used, v = layout.pole_owner == channel, jnp.where(layout.zero_owner == channel, roots.v, 0)
        modes = padded_resonances(PaddedChannel(roots.q, used, v, jnp.exp(roots.log_scale[channel])))
        return folded_resonators(Resonances(*modes[:3], jnp.zeros(())), used, jnp.zeros(()))

    return channels, jax.vmap(folded)(channels)


def stored_in(
    folded: FoldedChannels, roots: Roots, layout: Layout, cells: Cells, omega: Float[Array, "cells points"]
) -> Float[Array, "cells points"]:
    """What `stored_energy` gives for each cell's resonator, at the frequencies in its row."""
    channels, resonators = folded
    own = (cells.near[:, None] > channels[None]).sum(axis=1).clip(max=channels.size - 1)
    tuned, b, c = (each[own][:, None] for each in resonators.modes[:3])
    centre, half_width = (each[cells.near][:, None] for each in (layout.centre, layout.half_width))
    inverse = 1 / (((omega - centre) / half_width - 1j * _LEAST_DELTA)[..., None] - tuned)
    across, at_port = (b * c * inverse).sum(axis=2), -1j - (c * c * inverse).sum(axis=2)
    junction = 1j * across / at_port * junction_impedance(roots, layout, omega.ravel()).reshape(omega.shape)
    port = (1 + across * junction) / at_port
    voltages = (b * junction[..., None] + c * port[..., None]) * inverse
    return energy_of((resonators.shares[own, cells.resonator][:, None] * voltages).sum(axis=2)) / half_width
