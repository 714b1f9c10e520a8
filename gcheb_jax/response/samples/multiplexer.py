"""A multiplexer's measurement as a response: each pair of its ports is a two-port with steps of its own.

Every channel loads the junction, so its ripples and its skirts show in every trace. A step counts only if it
is short enough for all the channels.
"""

from functools import cached_property

import numpy as np

from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.response.protocol import Extreme
from gcheb_jax.response.samples import steps
from gcheb_jax.response.samples.extremes import resonance_rises
from gcheb_jax.response.samples.noise import STENCIL
from gcheb_jax.response.samples.response import SampledResponse
from gcheb_jax.response.samples.traces import magnitude
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.mask import Band, passband_map, passband_of
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names
from gcheb_jax.spec.requirements import TWO_PORT, Extremum, Ports

_SHARP_RISE = 1.25  # above its highest reading, beyond which a resonance is too sharp for the steps


class _Channel(SampledResponse):
    """From the common port to a channel's. `clear` are the steps that suit every channel."""

    def __init__(
        self, measurement: Measurement, mapping: FrequencyMap, passbands: list[Band], clear: np.ndarray
    ) -> None:
        super().__init__(measurement, mapping, passbands)
        self.passing, self._clear = self.passing & clear, clear

    def _stopping(self, sought: Extremum) -> np.ndarray | None:
        own = super()._stopping(sought)
        return None if own is None else own & self._clear


class _Isolation(SampledResponse):
    """Between two channels' ports. It stops everywhere, and shows no gain of its own."""

    def __init__(self, measurement: Measurement, ends: list[_Channel], clear: np.ndarray) -> None:
        super().__init__(measurement, ends[0].mapping, sorted(end.passbands[0] for end in ends))
        self.passing, self._ends = clear, ends

    def _stopping(self, sought: Extremum) -> np.ndarray:
        return self.passing

    @cached_property
    def gain_db(self) -> float:
        return max(end.gain_db for end in self._ends)


def _clear_steps(x: np.ndarray, s: np.ndarray, passbands: list[Band]) -> np.ndarray:
    """Those that suit every channel, and are beside no resonance that is sharper than a step.

    A resonator that has strayed into another channel's passband takes a narrow bite from it. That can fall
    between two readings, and show only as a peak in its own channel's rejection.
    """
    if x.size < STENCIL:
        return np.zeros(x.size - 1, bool)
    clear = np.ones(x.size - 1, bool)
    for port, passband in enumerate(passbands, 1):
        clear &= steps.resolved_for_channel(x, s[:, 0, 0], s[:, port, 0], passband)
        is_sharp = np.pad(resonance_rises(magnitude(x, s[:, port, 0])) > _SHARP_RISE, 1)
        clear &= ~(is_sharp[1:] | is_sharp[:-1])
    return clear


class SampledMultiplexer:
    """The first port of the measurement is the common one, and the channels' follow in the spec's order."""

    def __init__(self, measurement: Measurement, spec: MultiplexerSpec) -> None:
        self.measurement, self._ports = measurement, [COMMON, *channel_names(spec)]
        self.x = measurement.hz / passband_map(spec.channels[0]).hz_per_unit
        s, bands = measurement.s, list(map(passband_of, spec.channels))
        self._clear = _clear_steps(self.x, s, bands)
        self._channels = [
            _Channel(self._two_port(0, k), passband_map(channel), [bands[k - 1]], self._clear)
            for k, channel in enumerate(spec.channels, 1)
        ]
        self._isolations: dict[Ports, _Isolation] = {}

    def extreme(self, sought: Extremum, path: Ports) -> Extreme:
        if sought.quantity is Quantity.RETURN_LOSS and path[0] == COMMON:
            return self._common.extreme(sought, TWO_PORT)
        response, own = self._between(path)
        return response.extreme(sought, own)

    def zero_offset(self, frequency: float, rank: int, path: Ports) -> Extreme:
        response, own = self._between(path)
        return response.zero_offset(frequency, rank, own)

    def trace(
        self, quantity: Quantity, frequencies: np.ndarray, path: Ports
    ) -> tuple[np.ndarray, np.ndarray]:
        response, own = self._between(path)
        return response.trace(quantity, frequencies, own)

    @cached_property
    def _common(self) -> SampledResponse:
        """For its match. At each step, the channel that takes the most power says whether that is short."""
        through = np.abs(self.measurement.s[:, 1:, 0])
        strongest = (through[1:] + through[:-1]).argmax(axis=1)
        first = self._channels[0]
        response = SampledResponse(first.measurement, first.mapping, first.passbands)
        response.passing = np.choose(strongest, [each.passing for each in self._channels])
        return response

    def _between(self, path: Ports) -> tuple[SampledResponse, Ports]:
        """The two-port, and the path in its own names."""
        near, far = map(self._ports.index, path)
        if COMMON in path:
            return self._channels[near + far - 1], TWO_PORT[::-1] if near else TWO_PORT
        if path not in self._isolations:
            ends = [self._channels[near - 1], self._channels[far - 1]]
            self._isolations[path] = _Isolation(self._two_port(near, far), ends, self._clear)
        return self._isolations[path], TWO_PORT

    def _two_port(self, *ports: int) -> Measurement:
        whole, kept = self.measurement, list(ports)
        return whole._replace(s=whole.s[:, kept][:, :, kept], impedances=whole.impedances[:, kept])
