"""From a fit to the moves that tune the filter: how large each is, and how sure."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gcheb_jax.extraction.aim import MatchLimit, aim_of
from gcheb_jax.extraction.confidence import Confidence, least_stray
from gcheb_jax.extraction.deviation import kind_of
from gcheb_jax.extraction.first_order import FirstOrder
from gcheb_jax.extraction.model import Entry, Model, response_and_jacobian
from gcheb_jax.extraction.plausibility import USUAL_STRAY
from gcheb_jax.extraction.polish import ModelFit
from gcheb_jax.extraction.topology_fit import TopologyFit
from gcheb_jax.synthesis.rotations import Matrix

MIN_MOVE = 5e-4  # of an entry of the matrix; no screw is set more finely
_MAX_AIMED_RIVALS = 3


class Moves(NamedTuple):
    aim: Matrix
    confidence: Confidence  # which covers each entry's value, and its move to the aim


def moves_of(found: TopologyFit, target: Matrix, limit: MatchLimit, strays: bool) -> Moves:
    """The aim depends on the flaws, so a move can be less sure than the value that it starts from."""
    fit, suspects = found.fit, _suspects(found.fit) if strays else []
    aim, count = aim_of(fit.model, fit.entries + suspects, target, limit), len(fit.entries)
    by_value = np.eye(*aim.by_unknowns.shape)[:count]
    by_move = aim.by_unknowns[:count] - by_value

    modes = np.insert(found.own.error_modes, [count] * len(suspects), 0, axis=0)
    of_values, of_moves = (np.linalg.norm(each @ modes, axis=1) for each in (by_value, by_move))
    growth = _as_matrix(fit, np.maximum(of_moves / of_values, 1))
    parts = {cause: part * growth for cause, part in found.own.parts.items()}
    is_stray = np.array([kind_of(target, entry) == "stray" for entry in fit.entries])
    parts["misfit"] += _as_matrix(fit, least_stray(fit) * is_stray)
    parts["rival"] = np.maximum(found.ambiguity, _spread_of_moves(found, aim.matrix, target, limit))
    hidden = _hidden_strays(fit, suspects, aim.matrix)
    shifts = np.abs(np.hstack([by_value @ hidden, by_move @ hidden]))
    parts["hidden stray"] = _as_matrix(fit, shifts.max(axis=1, initial=0) * ~is_stray)
    return Moves(aim.matrix, found.own._replace(parts=parts))


def _as_matrix(fit: ModelFit, values: ArrayLike) -> Matrix:
    """From a value for each of the fit's entries."""
    matrix, (rows, columns) = np.zeros_like(fit.model.matrix), np.array(fit.entries).T
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def _suspects(fit: ModelFit) -> list[Entry]:
    """The strays past one or two resonators."""
    pairs = combinations(range(1, len(fit.model.matrix) - 1), 2)
    return [(i, j) for i, j in pairs if j - i <= 3 and (i, j) not in fit.entries]


def _hidden_strays(fit: ModelFit, suspects: list[Entry], aim: Matrix) -> np.ndarray:
    """A column for each suspect: the change of the unknowns, if it is as large as it can be unseen.

    Far off tune, the noise can hide a stray, and some have the same effect as a change of the other entries.
    Those entries would then seem to be off. So it is at most twice the size that most of them suggest.
    """
    sizes, changes = FirstOrder(fit, suspects).hidden_strays()
    offsets, shifts = (
        np.abs(aim - fit.model.matrix)[*np.array(fit.entries).T],
        np.abs(changes[: len(fit.entries)]),
    )
    for k, shift in enumerate(shifts.T):
        shifted = shift >= shift.max() / 3  # the entries that it would move most
        sizes[k] = min(sizes[k], USUAL_STRAY, 2 * np.median(offsets[shifted] / shift[shifted]))
    return changes * sizes


def _spread_of_moves(found: TopologyFit, aim: Matrix, target: Matrix, limit: MatchLimit) -> Matrix:
    rivals = [each.fit for each in found.candidates[1 : _MAX_AIMED_RIVALS + 1]]
    moves = [aim_of(fit.model, fit.entries, target, limit).matrix - fit.model.matrix for fit in rivals]
    own = aim - found.fit.model.matrix
    return np.abs(np.array([own, *moves]) - own).max(axis=0)


def effects(target: Model, entries: list[Entry], moves: Matrix) -> dict[Entry, float]:
    """The rms change of S11 and S22 over the target's passband, from each move alone."""
    omega = np.linspace(-1, 1, 101)
    _, jacobian = response_and_jacobian(np, target, np.array(entries), omega, omega)
    rates = np.sqrt(np.mean(np.abs(jacobian[:, ::2, : len(entries)]) ** 2, axis=(0, 1)))
    return {entry: float(abs(moves[entry]) * rate) for entry, rate in zip(entries, rates, strict=True)}
