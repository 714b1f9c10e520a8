"""Judge many built filters, each a perturbed copy of one nominal matrix, against every requirement."""

import math
from itertools import pairwise
from typing import NamedTuple

import jax
import numpy as np

from gcheb_jax.filter.model import delay_scale
from gcheb_jax.filter.rational import DelayScale, dissipation
from gcheb_jax.response.extrema import Profile
from gcheb_jax.response.matrix import finite_zeros, port_responses
from gcheb_jax.search.result import map_of
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirement import Curve
from gcheb_jax.synthesis.patterns import read_couplings
from gcheb_jax.synthesis.ranking import couplings_in
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.synthesis.topology import self_couplings
from gcheb_jax.tolerance.checks import Checks, Extreme, checks_of
from gcheb_jax.tolerance.elimination import Entries
from gcheb_jax.tolerance.errors import Tolerances, entry_sigmas
from gcheb_jax.tolerance.peaks import BLOCK_SAMPLES, Pieces, cuts, in_blocks, omega_at, piece_peaks

_CLOSE_DB = 0.5  # a check that is passed by less gets a second look
_VERY_CLOSE_DB = 0.01  # and a third
_SPOT_CHECKS = 64  # filters that get the second look whatever their slack
_FINENESSES = 1, 4, 16  # of the first look
_LEAST_SPREAD_DB = 1e-6
_SLACK_BLOCK = 2048
_MOST_PEAKS = 1 << 19  # that are held at once

_slack_db = jax.jit(Checks.slack_db, static_argnums=0)


class Located(NamedTuple):
    """A row for each filter, and a column for each of `Checks.extremes`."""

    values: np.ndarray
    omega: np.ndarray


class Inspection:
    """A filter is the values of `entries`, and many are the rows of an array. Use it in float64."""

    def __init__(self, spec: Spec, mapping: FrequencyMap, entries: Entries, matrix: Matrix) -> None:
        """`mapping` is the band to which the nominal `matrix` is normalised."""
        self.mapping, self.entries, self.checks = mapping, entries, checks_of(spec)
        self.nominal = matrix[tuple(np.transpose(entries))]
        self.delta = (
            None if spec.unloaded_q is None else dissipation(spec.unloaded_q, mapping.fractional_width)
        )
        self.scale = DelayScale._make(map(np.asarray, delay_scale(mapping, spec.unit)))
        self.order = len(matrix) - 2
        s21, s11, _ = port_responses(matrix, 0.0, self.scale)[0]
        self._poles = s21.centre + 1j * s21.width
        self._notches = np.append(finite_zeros(s21, 0.0), finite_zeros(s11, 0.0)).real

    def sigmas(self, tolerances: Tolerances) -> np.ndarray:
        return entry_sigmas(self.entries, self.nominal, tolerances, self.scale)

    def slack_db(self, filters: np.ndarray) -> np.ndarray:
        """A row for each filter, and a column for each check.

        Every value found is one that the curve takes, so a failure is certain. A pass may be a peak that was
        not quite reached, so the filters that pass narrowly are looked at again, more finely.
        """
        spot_checks = (np.arange(len(filters)) < _SPOT_CHECKS)[:, None]
        for fineness in _FINENESSES:
            values = self.located(filters, fineness).values
            first = self.slack_of(values)
            values = self._refine_extrema(
                filters, values, _within(first, _CLOSE_DB) | spot_checks, 3 * fineness
            )
            second = self.slack_of(values)
            # If the second look fails a filter that had seemed safe, the first was too coarse for them all.
            misjudged = (first >= 0).all(axis=1) & ((first > _CLOSE_DB / 2) & (second < 0)).any(axis=1)
            if not misjudged.any():
                very_close = _within(second, _VERY_CLOSE_DB)
                return self.slack_of(self._refine_extrema(filters, values, very_close, 9 * fineness))
        raise ArithmeticError("the built filters have peaks that are too narrow to locate")

    def _refine_extrema(
        self, filters: np.ndarray, values: np.ndarray, chosen: np.ndarray, fineness: int
    ) -> np.ndarray:
        """The values, made more extreme wherever they can be for the chosen checks of each filter."""
        values = values.copy()
        for column, (_, sign, *_) in enumerate(self.checks.extremes):
            rows = chosen[:, [column in (check.extreme, check.base) for check in self.checks.each]].any(
                axis=1
            )
            if rows.any():
                found = self._on_one_curve(filters[rows], [column], fineness).values[:, 0]
                values[rows, column] = sign * np.maximum(sign * values[rows, column], sign * found)
        return values

    def slack_of(self, values: np.ndarray) -> np.ndarray:
        """From the values of the extremes. What could not be computed fails."""
        checks, limits = self.checks.without_numbers(), self.checks.limits
        blocks = [_slack_db(checks, block, limits) for block in in_blocks(values, _SLACK_BLOCK)]
        slack = np.concatenate(blocks)[: len(values)]
        return np.where(np.isnan(slack), -math.inf, slack)

    def located(self, filters: np.ndarray, fineness: int = 1) -> Located:
        found = np.empty((2, len(filters), len(self.checks.extremes)))
        for columns in self.checks.columns_by_curve().values():
            found[..., columns] = self._on_one_curve(filters, columns, fineness)
        return Located(*found)

    def _on_one_curve(self, filters: np.ndarray, columns: list[int], fineness: int) -> Located:
        extremes = [self.checks.extremes[column] for column in columns]
        own = [self._pieces(extreme, fineness) for extreme in extremes]
        pieces, ends = Pieces(*np.concatenate(own, axis=1)), np.cumsum([0, *(each.low.size for each in own)])
        values, places = np.empty((2, len(filters), len(columns)))
        at_once = BLOCK_SAMPLES * max(1, _MOST_PEAKS // (BLOCK_SAMPLES * ends[-1]))
        for first in range(0, len(filters), at_once):
            rows = slice(first, first + at_once)
            heights, tops = self.peaks(extremes[0].curve, filters[rows], pieces)
            for k, (start, stop) in enumerate(pairwise(ends)):
                best = np.arange(len(heights)), start + heights[:, start:stop].argmax(axis=1)
                values[rows, k], places[rows, k] = extremes[k].sign * heights[best], tops[best]
        return Located(values, omega_at(places))

    def peaks(self, curve: Curve, filters: np.ndarray, pieces: Pieces) -> tuple[np.ndarray, np.ndarray]:
        return piece_peaks(curve, self.entries, filters, self.delta, self.scale, pieces)

    def _pieces(self, extreme: Extreme, fineness: int) -> Pieces:
        low, high = self.mapping.omega(extreme.low), self.mapping.omega(extreme.high)
        ends = cuts(low, high, self._notches, self._poles, fineness)
        return Pieces(ends[:-1], ends[1:], np.full(ends.size - 1, extreme.sign))

    def exact_values(self, filter_: np.ndarray) -> np.ndarray:
        """The extremes of one filter by another road: from its own zeros and poles, as in `gcheb check`."""
        matrix = np.zeros((self.order + 2,) * 2)
        rows, columns = np.transpose(self.entries)
        matrix[rows, columns] = matrix[columns, rows] = filter_
        ports = port_responses(matrix, self.delta or 0.0, self.scale)[: 1 if self.delta is None else 2]
        profiles = {
            curve: [Profile(response, curve, -math.inf, math.inf) for response in ports]
            for curve in self.checks.columns_by_curve()
        }
        values = []
        for curve, sign, low, high in self.checks.extremes:
            found = [
                profile.over(self.mapping.omega(low), self.mapping.omega(high)) for profile in profiles[curve]
            ]
            values.append(sign * max(sign * point.value for extremes in found for point in extremes))
        return np.array(values)


def _within(slack: np.ndarray, close_db: float) -> np.ndarray:
    """Where a check is passed by less than this."""
    return (slack >= 0) & (slack < close_db)


def spread_of(slack: np.ndarray) -> np.ndarray:
    """The standard deviation of each check's slack, which puts all the checks on one scale."""
    return np.maximum(slack.std(axis=0), _LEAST_SPREAD_DB)


def entries_of(synthesis: Synthesis) -> Entries:
    """Every resonator, since even one that is tuned to the centre can be mistuned, and then the couplings."""
    order = synthesis.design.order
    couplings = read_couplings(order, synthesis.couplings) | set(couplings_in(synthesis.matrix).values())
    return (*sorted(self_couplings(order)), *sorted(couplings))


def inspection_of(synthesis: Synthesis) -> Inspection:
    design = synthesis.design
    return Inspection(design.spec, map_of(design), entries_of(synthesis), synthesis.matrix)
