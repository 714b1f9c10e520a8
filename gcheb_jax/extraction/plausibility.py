"""Rank the fits that could explain a sweep, by Bayes' rule.

A fit's cost is minus the logarithm of its probability, but for a constant. It is the sum of the squared
error, a penalty for each flaw that the fit supposes, and how far its matrix is from what was expected.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gcheb_jax.extraction.confidence import COVERAGE_FACTOR, error_scale
from gcheb_jax.extraction.model import Entry
from gcheb_jax.extraction.polish import USUAL_REFLECTION, USUAL_SLOPE, ModelFit
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.topology import Pattern

Flaw = str | int | Entry  # `SLOPED`, the connector at a port (from 0), or a stray
SLOPED = "slopes"

RIVAL_COST = 6.0  # a fit that costs this much more than the best is 400 times less likely, and no rival
_SOLUTION_COST = 10.0  # the same for another solution, which may have a screw far from the best fit's
_SLOPES_PENALTY = 4.5  # so slopes must stand three deviations out of the noise, or halve a misfit's square
_PENALTY, USUAL_STRAY = 9.0, 0.03
_SPREADS = np.geomspace(0.008, 1, 8)[:, None]  # by which a filter's entries may typically be off
_STILL = 0.003  # how well an entry repeats from one sweep to the next
_TURN_ERROR = 0.3  # the share by which a turn may typically miss the advice
_UNADVISED, _USUAL_TURN = 0.01, 0.1  # the chance that an element was turned against the advice, and how far
_OTHER_FILTER = 0.01  # the chance that the last sweep is not of this filter


class Candidate(NamedTuple):
    fit: ModelFit
    cost: float  # above that of the best


class LastSweep(NamedTuple):
    candidates: Sequence[Candidate]
    uncertainty: Matrix  # of the best candidate, without regard to its rivals
    turns: Sequence[
        Matrix
    ]  # the changes that were advised: the corrections, and any turn to tell rivals apart


class Expectation(NamedTuple):
    """What is known before the sweep is seen."""

    topology: Pattern
    target: Matrix | None = None
    max_strays: int = 0
    last: LastSweep | None = None

    def matrices(self) -> list[Matrix]:
        """The one that the last corrections should have left, or else the target."""
        if self.last is None:
            return [] if self.target is None else [self.target]
        return [self.last.candidates[0].fit.model.matrix + self.last.turns[0]]

    def distance_cost(self, matrix: Matrix) -> float:
        if self.target is None:
            return 0.0
        rows, columns = np.array(sorted(self.topology)).T
        offsets = (matrix - self.target)[rows, columns]
        afresh = _log_likelihood(offsets[rows == columns]) + _log_likelihood(offsets[rows != columns])
        if self.last is None:
            return -afresh
        turns = np.array(self.last.turns)[:, rows, columns]
        still = _STILL + self.last.uncertainty[rows, columns] / COVERAGE_FACTOR
        since = [
            _log_likelihood_of_turns((matrix - each.fit.model.matrix)[rows, columns], turns, still)
            - each.cost
            for each in self.last.candidates
        ]
        return -float(np.logaddexp.reduce([*since, afresh + math.log(_OTHER_FILTER)]))


def ranked(fits: Iterable[ModelFit], expected: Expectation) -> list[Candidate]:
    """The most likely first, among those whose strays the data ask for.

    A stray that only brings the matrix nearer the target makes a rival and no more. Otherwise a filter that
    was tuned on a false stray would seem to confirm it.
    """
    fits = list(fits)
    scale = error_scale(min(fits, key=lambda fit: fit.rms).errors)
    evidence = np.array(
        [(np.linalg.norm(fit.errors) / scale) ** 2 / 2 + _flaw_cost(fit, expected) for fit in fits]
    )
    costs = evidence + [expected.distance_cost(fit.model.matrix) for fit in fits]
    has_needless_stray = np.array([len(fit.entries) for fit in fits]) > len(fits[evidence.argmin()].entries)
    best = np.lexsort([costs, has_needless_stray])[0]
    order = [best, *(k for k in costs.argsort() if k != best)]
    return [Candidate(fits[k], max(float(costs[k] - costs[best]), 0.0)) for k in order]


def best_and_rivals(fits: Iterable[ModelFit], expected: Expectation) -> list[Candidate]:
    """A fit with the best one's flaws is another solution. Only the expectation may speak against it."""
    candidates = ranked(fits, expected)
    own = flaws_of(candidates[0].fit, expected.topology)
    return [
        each
        for each in candidates
        if each.cost <= (_SOLUTION_COST if flaws_of(each.fit, expected.topology) == own else RIVAL_COST)
    ]


def flaws_of(fit: ModelFit, topology: Pattern) -> frozenset[Flaw]:
    connectors = np.flatnonzero(fit.model.connectors.any(axis=1)).tolist()
    return frozenset([*[SLOPED] * int(fit.model.slopes.any()), *connectors, *set(fit.entries) - topology])


def penalty(flaw: Flaw) -> float:
    """Chance explains more with a flaw that has many places to try. Short strays are the likelier."""
    if isinstance(flaw, tuple):
        return _PENALTY + math.log(flaw[1] - flaw[0])
    return _SLOPES_PENALTY if flaw == SLOPED else _PENALTY


def prior_cost(fit: ModelFit, expected: Expectation) -> float:
    return _flaw_cost(fit, expected) + expected.distance_cost(fit.model.matrix)


def _flaw_cost(fit: ModelFit, expected: Expectation) -> float:
    model, flaws = fit.model, flaws_of(fit, expected.topology)
    sizes = np.append(model.slopes / USUAL_SLOPE, model.connectors[:, :2] / USUAL_REFLECTION)
    strays = np.array([model.matrix[flaw] for flaw in flaws if isinstance(flaw, tuple)]) / USUAL_STRAY
    return sum(map(penalty, flaws)) + sizes @ sizes / 2 + np.log1p(strays**2).sum()


def _cauchy(offsets: np.ndarray, spread: np.ndarray | float) -> np.ndarray:
    return spread / np.pi / (spread**2 + offsets**2)


def _log_likelihood(offsets: np.ndarray) -> float:
    """Of offsets with one unknown spread. Heavy tails favour a few large ones over many middling ones."""
    return float(np.logaddexp.reduce(np.log(_cauchy(offsets, _SPREADS)).sum(axis=1))) - math.log(
        len(_SPREADS)
    )


def _log_likelihood_of_turns(changes: np.ndarray, turns: np.ndarray, still: np.ndarray) -> float:
    """Each element was left alone, turned as advised, or seldom turned some other way."""
    advised = _cauchy(changes - turns, still + _TURN_ERROR * np.abs(turns)).mean(axis=0)
    expected = (_cauchy(changes, still) + advised) / 2
    return float(np.log(expected + _UNADVISED * _cauchy(changes, _USUAL_TURN)).sum())
