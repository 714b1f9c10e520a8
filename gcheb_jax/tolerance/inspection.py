"""Judge many built filters, each a perturbed copy of one nominal matrix, against every requirement."""

import math
from itertools import pairwise
from typing import NamedTuple

import jax
import numpy as np

from gcheb_jax.filter.rational import DelayScale, delay_scale
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.response.protocol import Extreme, exact, unknown
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.requirements import Extremum, Ports
from gcheb_jax.tolerance.checks import Checks, checks_of, yield_requirements
from gcheb_jax.tolerance.elimination import Circuit, Entries, Side
from gcheb_jax.tolerance.errors import Tolerances, entry_sigmas
from gcheb_jax.tolerance.nominal import AnySynthesis, entries_of, nominal_network
from gcheb_jax.tolerance.peaks import BLOCK_SAMPLES, Pieces, cuts, in_blocks, omega_at, piece_peaks
from gcheb_jax.verdict.judge import judge

_CLOSE_DB = 0.5  # a check that is passed by less is searched for a second time
_VERY_CLOSE_DB = 0.01  # and a third
_SPOT_CHECKS = 64  # filters that get the second search whatever their slack
_FINENESSES = 1, 4, 16  # of the first search
_LEAST_SPREAD_DB = 1e-6
_SLACK_BLOCK = 2048
_MOST_PEAKS = 1 << 19  # that are held at once

_slack_db = jax.jit(Checks.slack_db, static_argnums=0)


class Located(NamedTuple):
    """The response of many built filters: a row for each, and a column for each extremum.

    A return loss is that of the worse port, whichever is asked for. A multiplexer may have one extremum in
    several columns, between different ports, so the judge is given `only` those of one requirement.
    """

    extrema: list[Extremum]
    values: np.ndarray
    omega: np.ndarray

    def only(self, columns: list[int]) -> "Located":
        return Located([self.extrema[k] for k in columns], self.values[:, columns], self.omega[:, columns])

    def extreme(self, sought: Extremum, path: Ports) -> Extreme:
        return exact(self.values[:, self.extrema.index(sought)], math.nan)

    def zero_offset(self, frequency: float, rank: int, path: Ports) -> Extreme:
        return unknown("the zeros of built filters are not located")


class Inspection:
    """A filter is the values of `entries`, and many are the rows of an array. Use it in float64."""

    def __init__(self, spec: Spec | MultiplexerSpec, nominal: CouplingNetwork, entries: Entries) -> None:
        self.requirements = yield_requirements(spec)
        self.checks, self.columns = checks_of(self.requirements)
        self.extrema = [each.extremum for each in self.columns]
        self.limits = np.array([each.curve_limit for each in self.requirements])
        self.mapping, self.delta = nominal.mapping, nominal.delta if np.any(nominal.delta) else None
        self._ports = [name for name, _ in nominal.ports]
        self.entries, self.nominal = entries, nominal.matrix[tuple(np.transpose(entries))]
        self.scale = DelayScale._make(map(np.asarray, delay_scale(self.mapping)))
        self._lossless = MatrixResponse(nominal._replace(unloaded_q=None))

    def side(self, ports: Ports, one_port: bool = False) -> Side | None:
        if len(self._ports) == 2:
            return None
        order = [self._ports.index(name) for name in dict.fromkeys([*ports, *self._ports])]
        return Side(np.array(order), np.bool(one_port))

    def sigmas(self, tolerances: Tolerances) -> np.ndarray:
        return entry_sigmas(self.entries, self.nominal, tolerances, self.scale)

    def failures(self, built: Located) -> np.ndarray:
        """A row for each filter, and a column for each requirement. What could not be computed fails."""
        own = (built.only([k for k in check[1:] if k is not None]) for check in self.checks.each)
        verdicts = (judge([each], found) for each, found in zip(self.requirements, own, strict=True))
        return np.transpose([~verdict.findings[0].is_met for verdict in verdicts])

    def inspected(self, filters: np.ndarray) -> Located:
        """The extrema, located as finely as the verdict needs.

        Every value found is one that the curve takes, so a failure is certain. A pass may be a peak that was
        not quite reached, so the filters that pass narrowly are searched again, more finely.
        """
        spot_checks = (np.arange(len(filters)) < _SPOT_CHECKS)[:, None]
        for fineness in _FINENESSES:
            found = self.located(filters, fineness)
            first = self.slack_of(found.values)
            close = _within(first, _CLOSE_DB) | spot_checks
            values = self._refine_extrema(filters, found.values, close, 3 * fineness)
            second = self.slack_of(values)
            # If the second search fails a filter that had seemed safe, the first was too coarse for them all.
            misjudged = (first >= 0).all(axis=1) & ((first > _CLOSE_DB / 2) & (second < 0)).any(axis=1)
            if not misjudged.any():
                very_close = _within(second, _VERY_CLOSE_DB)
                return found._replace(values=self._refine_extrema(filters, values, very_close, 9 * fineness))
        raise ArithmeticError("the built filters have peaks that are too narrow to locate")

    def _refine_extrema(
        self, filters: np.ndarray, values: np.ndarray, chosen: np.ndarray, fineness: int
    ) -> np.ndarray:
        """The values, made more extreme wherever they can be for the chosen checks of each filter."""
        values = values.copy()
        for column, (_, sign, *_) in enumerate(self.extrema):
            rows = chosen[:, [column in (check.worst, check.base) for check in self.checks.each]].any(axis=1)
            if rows.any():
                found = self._on_one_curve(filters[rows], [column], fineness)[0][:, 0]
                values[rows, column] = sign * np.maximum(sign * values[rows, column], sign * found)
        return values

    def slack_of(self, values: np.ndarray) -> np.ndarray:
        """From the values of the extremes. What could not be computed fails."""
        blocks = [_slack_db(self.checks, block, self.limits) for block in in_blocks(values, _SLACK_BLOCK)]
        slack = np.concatenate(blocks)[: len(values)]
        return np.where(np.isnan(slack), -math.inf, slack)

    def located(self, filters: np.ndarray, fineness: int = 1) -> Located:
        found = np.empty((2, len(filters), len(self.extrema)))
        curves: dict[tuple[Quantity, Ports, bool], list[int]] = {}
        for column, (extremum, ports, one_port) in enumerate(self.columns):
            curves.setdefault((extremum.quantity, ports, one_port), []).append(column)
        for columns in curves.values():
            found[..., columns] = self._on_one_curve(filters, columns, fineness)
        return Located(self.extrema, *found)

    def _on_one_curve(
        self, filters: np.ndarray, columns: list[int], fineness: int
    ) -> tuple[np.ndarray, np.ndarray]:
        extremes, (_, ports, one_port) = [self.extrema[k] for k in columns], self.columns[columns[0]]
        own = [self._pieces(extreme, ports, fineness) for extreme in extremes]
        pieces, ends = Pieces(*np.concatenate(own, axis=1)), np.cumsum([0, *(each.low.size for each in own)])
        values, places = np.empty((2, len(filters), len(columns)))
        at_once = BLOCK_SAMPLES * max(1, _MOST_PEAKS // (BLOCK_SAMPLES * ends[-1]))
        for first in range(0, len(filters), at_once):
            rows = slice(first, first + at_once)
            heights, tops = self.peaks(
                extremes[0].quantity, filters[rows], pieces, self.side(ports, one_port)
            )
            for k, (start, stop) in enumerate(pairwise(ends)):
                best = np.arange(len(heights)), start + heights[:, start:stop].argmax(axis=1)
                values[rows, k], places[rows, k] = extremes[k].sign * heights[best], tops[best]
        return values, omega_at(places)

    def peaks(
        self, quantity: Quantity, filters: np.ndarray, pieces: Pieces, side: Side | None
    ) -> tuple[np.ndarray, np.ndarray]:
        return piece_peaks(quantity, Circuit(self.entries, filters, self.delta, side), self.scale, pieces)

    def _pieces(self, extreme: Extremum, ports: Ports, fineness: int) -> Pieces:
        low, high = self.mapping.omega(extreme.low), self.mapping.omega(extreme.high)
        s21, s11, *_ = self._lossless.curves(ports)
        notches = np.append(s21.root[s21.slope != 0], s11.root[s11.slope != 0])
        ends = cuts(low, high, notches, s21.centre + 1j * s21.width, fineness)
        return Pieces(ends[:-1], ends[1:], np.full(ends.size - 1, extreme.sign))


def _within(slack: np.ndarray, close_db: float) -> np.ndarray:
    """Where a check is passed by less than this."""
    return (slack >= 0) & (slack < close_db)


def spread_of(slack: np.ndarray) -> np.ndarray:
    """The standard deviation of each check's slack, which puts all the checks on one scale."""
    return np.maximum(slack.std(axis=0), _LEAST_SPREAD_DB)


def inspection_of(synthesis: AnySynthesis) -> Inspection:
    return Inspection(synthesis.design.spec, nominal_network(synthesis), entries_of(synthesis))
