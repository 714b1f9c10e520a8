"""A measurement as a response."""

import math
from functools import cached_property

import numpy as np

from gcheb_jax.reading.measurement import Measurement, decibels, was_measured
from gcheb_jax.response.protocol import ROUNDING, Extreme, unknown
from gcheb_jax.response.samples import extremes, notches, steps
from gcheb_jax.response.samples.extremes import BETWEEN_READINGS, COARSE, NOISE, NOISE_TO_MISS, highest
from gcheb_jax.response.samples.noise import STENCIL, has_phase
from gcheb_jax.response.samples.traces import Trace, group_delay, magnitude
from gcheb_jax.spec.bands import distance_from, finite_edges
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.spec.mask import Band
from gcheb_jax.spec.requirements import TWO_PORT, Extremum, Ports

MOST_GAIN_DB = 0.17  # beyond this, a calibration is in doubt
_HIDDEN_LOSS_DB = 10  # the most of a filter's own loss that a faulty calibration is taken to hide
# Between readings, doubt below these, in dB or ns, is beyond any analyser and does not count.
_RESOLUTION = {Quantity.LOSS: 5e-4, Quantity.DELAY: 5e-4, Quantity.RETURN_LOSS: 3e-3}
_LEAST_NOISE = 1e-4  # nor does noise below this, which the curvature of a simulated sweep can mimic
_NOISE_PEAKS = 4  # how far the peaks of a noise floor stand above its rms
_NOTCH_WINDOW = 0.2  # as a share of the notch's distance from the passband


class SampledResponse:
    def __init__(self, measurement: Measurement, mapping: FrequencyMap, passbands: list[Band]) -> None:
        """The map gives the unit, and the passbands the scale on which a step is short."""
        self.measurement, self.mapping, self.passbands = measurement, mapping, passbands
        self.x, self._s21 = measurement.hz / mapping.hz_per_unit, measurement.s[:, 1, 0]
        self.passing = steps.resolved_in_passband(self.x, measurement.s[:, 0, 0], self._s21, passbands)
        self._in_each = np.array([(low <= self.x) & (self.x <= high) for low, high in passbands])
        self._in_passband = np.logical_or.reduce(self._in_each)
        self._magnitudes: dict[tuple[int, int], Trace] = {}

    def extreme(self, sought: Extremum, path: Ports) -> Extreme:
        if fault := self._fault(sought.quantity, path):
            return unknown(fault)
        if sought.quantity is Quantity.DELAY:
            top = self._highest_delay(sought)
        else:
            top = self._highest_loss(self._magnitude(_entry(sought.quantity, path)), sought)
        value, floor = float(top.value), float(top.floor)
        resolution = _RESOLUTION[sought.quantity] if top.doubt == BETWEEN_READINGS else _LEAST_NOISE
        ceiling = top.ceiling if top.ceiling == math.inf else max(top.ceiling - resolution, value)
        if sought.sign < 0:
            value, floor, ceiling = -value, -ceiling, -floor
        found = Extreme(value, float(top.at), float(floor), float(ceiling), top.doubt, ROUNDING)
        return self._with_gain(found) if sought.quantity is Quantity.LOSS else found

    def zero_offset(self, frequency: float, rank: int, path: Ports) -> Extreme:
        if fault := self._fault(Quantity.LOSS, path):
            return unknown(fault)
        reach = _NOTCH_WINDOW * min(distance_from(self.passbands, frequency, frequency), frequency)
        # The least loss is the resonators' δ times the prototype's delay, which is seldom below 1.
        losses_db = [-decibels(self._s21).max()] * 2
        if len(self.passbands) > 1:  # but far from a notch it is, so δ may be as much as the most loss says
            losses_db[1] = -decibels(self._s21[self._in_passband]).min(initial=-losses_db[0])
        deltas = 1.5 * np.maximum(self.gain_db + np.array(losses_db), 0) / DB_PER_NEPER
        depth, most_depth = deltas / self.mapping.omega_slope(frequency)
        return notches.zero_offset(self.x, self._s21, frequency, rank, reach, depth, most_depth)

    def trace(
        self, quantity: Quantity, frequencies: np.ndarray, path: Ports
    ) -> tuple[np.ndarray, np.ndarray]:
        if quantity is not Quantity.DELAY:
            return self.x, -decibels(self.measurement.s[:, *_entry(quantity, path)])
        if self._fault(quantity, path):
            return self.x[:0], self.x[:0]
        delay = min(self._delays, key=self._doubt_in_passband)
        return delay.middle, delay.value

    @cached_property
    def gain_db(self) -> float:
        """By how much more comes out than goes in, noise apart, where the filter passes."""
        s11, s21 = np.abs(self.measurement.s[:, 0, 0]), self._magnitude((1, 0))
        s11 = s11 * was_measured(self.measurement.s[:, 0, 0])
        excess = np.hypot(s11, s21.value) - NOISE_TO_MISS * s21.noise
        return DB_PER_NEPER * math.log(excess[s21.value > s11].max(initial=1))

    def _with_gain(self, loss: Extreme) -> Extreme:
        """No passive filter has gain, so the true loss is higher by that much, or by more."""
        if self.gain_db < _RESOLUTION[Quantity.LOSS]:
            return loss
        extra_db = self.gain_db + _HIDDEN_LOSS_DB * (self.gain_db > MOST_GAIN_DB)
        doubt = "the data show gain" if extra_db > loss.ceiling - loss.floor else loss.doubt
        return loss._replace(ceiling=loss.ceiling + extra_db, doubt=doubt)

    def _fault(self, quantity: Quantity, path: Ports) -> str | None:
        """Why the file says nothing of this quantity."""
        s = self.measurement.s
        if quantity is Quantity.ENERGY:
            return "it cannot be measured at the ports"
        if not was_measured(own := s[:, *_entry(quantity, path)]):
            return "not measured, since the trace is constant"
        if np.array_equal(s[:, 1, 0], s[:, 0, 0]) and np.array_equal(own, s[:, 0, 0]):
            return "S21 is a copy of S11"
        if len(self.x) < STENCIL:
            return COARSE
        if quantity is Quantity.DELAY and not (has_phase(own) and self._lags()):
            return "the phase shows no delay"
        return None

    def _lags(self) -> bool:
        """A file with the opposite sign of phase has a negative delay."""
        turns = np.angle(self._s21[1:] * self._s21[:-1].conj())[self._in_passband[1:] & self.passing]
        return not turns.size or bool(np.median(turns) < 0)

    def _magnitude(self, entry: tuple[int, int]) -> Trace:
        if entry not in self._magnitudes:
            self._magnitudes[entry] = magnitude(self.x, self.measurement.s[:, *entry])
        return self._magnitudes[entry]

    @cached_property
    def _delays(self) -> list[Trace]:
        """Over apertures of 1, 2, 4 and more steps. A narrow one adds noise, and a wide one rounds peaks."""
        widest = max(int(self._in_each.sum(axis=1).min()) // steps.PASSBAND_STEPS, 1)
        ns = 1e9 / self.mapping.hz_per_unit
        return [group_delay(self.x, self._s21, 2**k, self.passing, ns) for k in range(widest.bit_length())]

    def _doubt_in_passband(self, trace: Trace) -> float:
        inside = self.x[self._in_passband]
        noise = np.interp(inside, trace.middle, trace.noise)
        return (trace.between(inside)[1] + NOISE_TO_MISS * noise).max(initial=0)

    def _highest_delay(self, sought: Extremum) -> Extreme:
        tops = [self._highest(trace, sought.sign, sought) for trace in self._delays]
        floor = max(top.floor for top in tops)
        sharp = [top for top in tops if not top.value < floor]  # the others have averaged the peak away
        return min(sharp, key=lambda top: top.ceiling)._replace(floor=floor)

    def _stopping(self, sought: Extremum) -> np.ndarray | None:
        """For a rejection, the steps that are short enough; None for anything else."""
        is_stopband = distance_from(self.passbands, sought.low, sought.high) > 0
        if not (is_stopband and sought.quantity is Quantity.LOSS and sought.sign < 0):
            return None
        return steps.resolved_in_stopband(self.x, self._s21, self.passbands, sought.high - sought.low)

    def _highest(self, trace: Trace, sign: int, sought: Extremum) -> Extreme:
        x, low, high, stopping = self.x, sought.low, sought.high, self._stopping(sought)
        is_rejection, resolved = stopping is not None, self.passing if stopping is None else stopping
        # No analyser starts at DC. Its first step stands for it, or a hundredth of the lowest passband edge.
        near_dc = max(resolved[0] * (x[1] - x[0]), next(filter(None, finite_edges(self.passbands))) / 100)
        if low == 0 and x[0] <= near_dc:
            low, high = x[0], max(high, x[0])
        top = highest(trace, sign, low, high, x, resolved)
        peak = extremes.resonance_peak(trace, low, high) if is_rejection else -math.inf
        return top._replace(ceiling=peak, doubt=BETWEEN_READINGS) if peak > top.ceiling else top

    def _highest_loss(self, trace: Trace, sought: Extremum) -> Extreme:
        """Of the sign that is sought times the loss in dB, which falls as the magnitude rises."""
        top = self._highest(trace, -sought.sign, sought)
        magnitudes = -sought.sign * np.array([top.value, top.floor, top.ceiling])
        with np.errstate(divide="ignore"):
            value, floor, ceiling = -sought.sign * 20 * np.log10(np.maximum(magnitudes, [1e-20, 0, 0]))
        noise = np.interp(top.at, self.x, trace.noise)
        is_floor = top.doubt == NOISE and magnitudes[0] < _NOISE_PEAKS * noise
        return Extreme(value, top.at, floor, ceiling, notches.NOISE_FLOOR if is_floor else top.doubt)


def _entry(quantity: Quantity, path: Ports) -> tuple[int, int]:
    """The row and the column of the S-parameter."""
    driven, far = map(TWO_PORT.index, path)
    return driven if quantity is Quantity.RETURN_LOSS else far, driven
