"""One channel of a multiplexer, as the target of a synthesis: from the junction to its own port."""

from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.star import Channel
from gcheb_jax.network.star import channel_resonances
from gcheb_jax.network.transversal import Resonances

_CHECKED_RETURN_LOSS_DB = 20.0


class ChannelTarget(NamedTuple):
    """It meets `target.Target`, on the channel's own stretch of the common axis."""

    channel: Channel
    resonances: Resonances
    converged: bool = True
    is_even: bool = False
    is_reversible: bool = False
    return_loss_db: float = _CHECKED_RETURN_LOSS_DB

    @property
    def order(self) -> int:
        return self.channel.order

    @property
    def zeros(self) -> np.ndarray:
        return np.sort(1 / self.channel.v)

    @property
    def poles(self) -> np.ndarray:
        return self.channel.poles

    @property
    def passband_points(self) -> np.ndarray:
        return np.cos(np.linspace(0, np.pi, 2 * self.order + 1))

    def attenuation_db(self, omega: Any) -> Any:
        """From a source of unit conductance at the junction."""
        s21 = 2 * self.channel.transfer(omega) / (1 + self.channel.admittance(omega))
        return np.maximum(-20 * np.log10(np.abs(s21) + 1e-300), 0)


def channel_target(channel: Channel) -> ChannelTarget:
    return ChannelTarget(channel, channel_resonances(channel))
