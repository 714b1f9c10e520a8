"""The other matrices that explain a sweep as well as the best, and the turn that would tell them apart."""

from typing import NamedTuple

import numpy as np

from gcheb_jax.extraction.deviation import in_hz, kind_of
from gcheb_jax.extraction.extract import entry_name
from gcheb_jax.extraction.model import Model, response
from gcheb_jax.extraction.polish import ModelFit
from gcheb_jax.extraction.topology_fit import TopologyFit
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.synthesis.rotations import Matrix

_MIN_DIFFERENCE = 0.01  # in some entry, for a rival to be worth naming
_MAX_RIVALS, _MAX_DIFFERENCES = 3, 3
_TURN = 0.3  # in ω
_TELLING_DIFFERENCE = 0.1  # in some entry; after a turn, a nearer rival fits again with small changes


class Rival(NamedTuple):
    values_hz: dict[str, float]  # by name, its elements that differ most from the best fit's
    strays: tuple[str, ...]
    has_slopes: bool
    turn_resonator: str | None  # turning it by `turn_hz` tells the two apart; None if they are too alike
    turn_hz: float | None


def rivals_of(found: TopologyFit, target: Matrix, band: FrequencyMap) -> list[tuple[Rival, Matrix]]:
    """The likeliest that differ from the best fit and from each other, each with its turn as a matrix."""
    best, named = found.fit, [found.fit]
    least = np.maximum(found.own.matrix, _MIN_DIFFERENCE)
    for fit, _ in found.candidates[1:]:
        if all((np.abs(fit.model.matrix - other.model.matrix) > least).any() for other in named):
            named.append(fit)
    return [_described(best, rival, target, band) for rival in named[1 : _MAX_RIVALS + 1]]


def _described(best: ModelFit, rival: ModelFit, target: Matrix, band: FrequencyMap) -> tuple[Rival, Matrix]:
    order, matrix = len(target) - 2, rival.model.matrix
    kinds = {entry: kind_of(target, entry) for entry in rival.entries}
    differences = {e: abs(matrix[e] - best.model.matrix[e]) for e, kind in kinds.items() if kind != "stray"}
    largest = sorted(differences, key=lambda entry: -differences[entry])[:_MAX_DIFFERENCES]
    node, turn = _telling_turn(best.model, rival.model, target)
    tells = differences[largest[0]] > _TELLING_DIFFERENCE
    before, after = (in_hz(band, "resonator", m[node, node]) for m in (matrix, matrix + turn))
    described = Rival(
        values_hz={entry_name(order, *entry): in_hz(band, kinds[entry], matrix[entry]) for entry in largest},
        strays=tuple(entry_name(order, *entry) for entry, kind in kinds.items() if kind == "stray"),
        has_slopes=bool(rival.model.slopes.any()),
        turn_resonator=entry_name(order, node, node) if tells else None,
        turn_hz=after - before if tells else None,
    )
    return described, turn * tells


def _telling_turn(best: Model, rival: Model, target: Matrix) -> tuple[int, Matrix]:
    """A resonator, and its change. It is turned the way that the two, on average, need."""
    omega, ways = np.linspace(-1.5, 1.5, 101), np.diag(2 * target - best.matrix - rival.matrix)
    # One matrix for each node, with its turn on the diagonal.
    turns = np.where(ways < 0, -_TURN, _TURN) * np.eye(len(target))[:, None] * np.eye(len(target))

    def difference(node: int) -> float:
        one, other = (each._replace(matrix=each.matrix + turns[node]) for each in (best, rival))
        return float(np.linalg.norm(response(np, one, omega, omega) - response(np, other, omega, omega)))

    node = max(range(1, len(target) - 1), key=difference)
    return node, turns[node]
