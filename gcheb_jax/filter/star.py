"""A multiplexer whose channels meet at one point, by the roots of each channel.

A channel has N poles q in the upper half plane, its zeros at 1/v, and a scale c, on its own stretch w of the
common ω axis. With its port loaded, it puts the conductance t t̄ and the admittance y across the junction:

    t = c Π (1 − v w) / Π (w − q)        y = 2 Σ r / (w − q), with r the residues of t t̄

With t = a = 1 for the common port, and up to constant phases:

    Y = 1 + Σ y + j (α ω + β)        S_ik = [i = k] a_i − 2 t_i t_k / Y        a = Π (w − q̄) / (w − q)

α and β are those of a junction resonator, and are 0 at a node. Any values can be built, and loss is a complex
w.
"""

from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import passband_of
from gcheb_jax.spec.multiplexer import MultiplexerSpec, common_map


class Stretch(NamedTuple):
    """The part of the common axis that is a channel's passband, where its own w is −1..1."""

    centre: Any
    half_width: Any

    def w(self, omega: Any) -> Any:
        return (omega - self.centre) / self.half_width

    def omega(self, w: Any) -> Any:
        return self.centre + self.half_width * w


def stretches_of(spec: MultiplexerSpec) -> list[Stretch]:
    edges = (map(common_map(spec).omega, passband_of(channel)) for channel in spec.channels)
    return [Stretch((low + high) / 2, (high - low) / 2) for low, high in edges]


class Channel(NamedTuple):
    stretch: Stretch
    poles: np.ndarray  # q
    v: np.ndarray
    scale: float  # c

    @property
    def order(self) -> int:
        return self.poles.size

    def transfer(self, w: np.ndarray) -> np.ndarray:
        """t."""
        return self.scale * (1 - w[:, None] * self.v).prod(axis=1) / (w[:, None] - self.poles).prod(axis=1)

    def admittance(self, w: np.ndarray) -> np.ndarray:
        """y."""
        together = np.ones((self.order, self.order), bool), np.ones((self.order, self.v.size), bool)
        return 2 * (residues(self.poles, self.v, self.scale, *together) / (w[:, None] - self.poles)).sum(
            axis=1
        )


def residues(poles: Any, v: Any, scale: Any, with_pole: Any, with_zero: Any) -> Any:
    """r, for NumPy or JAX arrays. The masks say which roots are of each pole's own channel."""
    xp, q = poles.__array_namespace__(), poles[:, None]
    above = xp.where(with_zero, 1 - q * v[None], 1).prod(axis=1)
    others = xp.where(np.eye(poles.size, dtype=bool), 1, q - poles[None])
    return (scale * above) ** 2 / xp.where(with_pole, others * (q - poles.conj()[None]), 1).prod(axis=1)


class Junction(NamedTuple):
    """A resonator that the channels share. It couples to the common port by 1/√α."""

    slope: float  # α
    offset: float  # β


class Star(NamedTuple):
    channels: tuple[Channel, ...]
    junction: Junction | None
    mapping: FrequencyMap
