"""The coupling matrix of a multiplexer.

Its rows are the common port, the junction resonator if there is one, each channel's resonators in turn, and
then the channels' ports.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from gcheb_jax.filter.star import Channel, Star
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.network.transversal import Resonances, resonances
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names


def channel_rows(orders: Sequence[int], has_junction: bool) -> list[np.ndarray]:
    """For each channel, the rows of its own N + 2 matrix: the junction, its resonators and its port."""
    ends = 1 + has_junction + np.cumsum([0, *orders])
    return [np.r_[int(has_junction), ends[k] : ends[k + 1], ends[-1] + k] for k in range(len(orders))]


def node_labels(spec: MultiplexerSpec, orders: Sequence[int]) -> tuple[str, ...]:
    """The name of each row."""
    names = channel_names(spec)
    resonators = (
        f"{name}.{k}" for name, order in zip(names, orders, strict=True) for k in range(1, order + 1)
    )
    return (COMMON, *["junction"] * (spec.junction == "resonator"), *resonators, *names)


def star_matrix(star: Star, blocks: Sequence[np.ndarray]) -> np.ndarray:
    """From the matrix of each channel on its own stretch, in any topology."""
    slope, rows = 1.0, channel_rows([each.order for each in star.channels], star.junction is not None)
    matrix = np.zeros((rows[-1][-1] + 1,) * 2)
    if star.junction is not None:
        slope, offset = star.junction
        matrix[0, 1] = matrix[1, 0] = slope**-0.5
        matrix[1, 1] = offset / slope
    for (centre, half_width), block, own in zip(
        (each.stretch for each in star.channels), blocks, rows, strict=True
    ):
        scales = np.r_[slope**-0.5, [math.sqrt(half_width)] * (own.size - 2), 1]
        matrix[np.ix_(own, own)] += block * np.outer(scales, scales) - np.diag(
            np.pad([centre] * (own.size - 2), 1)
        )
    return matrix


def star_network(
    spec: MultiplexerSpec, matrix: np.ndarray, orders: Sequence[int], mapping: FrequencyMap
) -> CouplingNetwork:
    """With its named ports, and each channel's Q."""
    *own_q, junction_q = effective_qs(spec, mapping)
    q = (*[junction_q] * (spec.junction == "resonator"), *np.repeat(own_q, orders).tolist())
    ports = ((COMMON, 0), *zip(channel_names(spec), range(-len(orders), 0), strict=True))
    return CouplingNetwork(matrix, mapping, q if min(q) < math.inf else None, ports)


def effective_qs(spec: MultiplexerSpec, mapping: FrequencyMap) -> list[float]:
    """Each channel's Q as it counts at the centre of the map, and last the junction's, which is the lowest.

    Loss widens a resonance at f by f / Q, and that is f dω/df / Q on the common axis.
    """
    stated = [channel.unloaded_q or math.inf for channel in spec.channels]
    centres = [passband_map(channel).centre for channel in spec.channels]
    own = [2 * q / (f / mapping.centre + mapping.centre / f) for q, f in zip(stated, centres, strict=True)]
    return [*own, min(stated)]


def channel_resonances(channel: Channel) -> Resonances:
    """Those of its transversal matrix on its own stretch."""
    poles = np.pad(channel.poles, (0, MAX_ORDER - channel.order), constant_values=1j)
    v, used = np.pad(channel.v, (0, MAX_ORDER - channel.v.size)), np.arange(MAX_ORDER) < channel.order
    found = run_one(padded_resonances, (), PaddedChannel(poles, used, v, np.float64(channel.scale)))
    if not found.converged:
        raise ArithmeticError(f"the resonances of a channel of order {channel.order} did not converge")
    w, to_junction, to_port = (np.array(each[: channel.order]) for each in found[:3])
    return Resonances(w, to_junction, to_port, 0.0)


class PaddedChannel(NamedTuple):
    poles: Any
    used: Any  # which of them count
    v: Any  # 0 for padding
    scale: Any


class ChannelModes(NamedTuple):
    w: Any
    to_junction: Any
    to_port: Any
    converged: Any


def padded_resonances(channel: PaddedChannel) -> ChannelModes:
    """A JAX function. All the poles are of one mode, and the couplings to the junction alternate."""
    poles, used, v, scale = channel
    found, converged = resonances(poles, jnp.zeros_like(used), used, jnp.zeros(()))
    w, to_port = found.omega, found.load_coupling * math.sqrt(2)  # two modes would share the port
    distances = jnp.where(used[None], jnp.abs(w[:, None] - poles[None]), 1)
    transfer = scale * (1 - w[:, None] * v[None]).prod(axis=1) / distances.prod(axis=1)
    signs = 1 - 2 * ((jnp.cumsum(used) - 1) % 2)
    return ChannelModes(w, signs * to_port * transfer, to_port, converged)
