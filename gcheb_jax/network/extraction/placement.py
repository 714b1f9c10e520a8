"""Fit the folded form, which needs no guess, and move from there to the filter's own topology."""

from typing import NamedTuple

import numpy as np

from gcheb_jax.network.extraction.confidence import RIVAL_DISTANCE
from gcheb_jax.network.extraction.fitting import best_fit, folded_fit, refined
from gcheb_jax.network.extraction.model import folded_entries, transmission_zeros, with_matrix
from gcheb_jax.network.extraction.polish import Fit
from gcheb_jax.network.extraction.request import Request, entries_in
from gcheb_jax.network.synthesis.forms import mask
from gcheb_jax.network.synthesis.pattern_fit import stray_norms
from gcheb_jax.network.synthesis.patterns import checked_pattern
from gcheb_jax.network.synthesis.reconfigure import reconfigurations
from gcheb_jax.network.synthesis.rotations import Matrix
from gcheb_jax.network.synthesis.sections import checked_sections
from gcheb_jax.network.synthesis.signs import signed_like, with_few_negatives
from gcheb_jax.network.synthesis.topology import (
    NAMED_PATTERNS,
    TOPOLOGIES,
    Form,
    Pattern,
    check_topology,
    pattern,
    places_of,
    self_couplings,
)

_SAME_FIT = 0.02  # a solution that leaves this much more outside the topology is no rival
_SAME_MATRIX = 0.003


class Placed(NamedTuple):
    fit: Fit
    ambiguity: np.ndarray  # how far each entry differs in other matrices that the data and the target allow
    solution_count: int  # the matrices of the topology that were found to have the same response


def fit_in_topology(request: Request) -> Placed:
    window, target = request.window, request.target
    fit = folded_fit(window, request.order, request.zero_count)
    name, entries = _topology(request, fit.model.matrix)
    fit = refined(window, fit, zeros_first=name != "folded" or target is not None)
    solutions = [fit.model.matrix]
    if name != "folded":
        solutions = _distinct(reconfigurations(fit.model.matrix, name or entries, target), entries)
        # A resonator of the folded form is a mixture of the real ones, so only a typical loss carries over.
        start = with_matrix(fit.model, solutions[0])
        start = start._replace(log_dissipation=np.full(request.order, np.median(start.log_dissipation)))
        fit = best_fit(window, [start], sorted(entries), fit.weights)
    fit = fit._replace(model=with_matrix(fit.model, _signed(fit.model.matrix, target)))
    return Placed(fit, _ambiguity(np.array(solutions), target), len(solutions))


def _topology(request: Request, folded: Matrix) -> tuple[str | None, Pattern]:
    """The entries that are free, and the topology's name if a fixed run of rotations leads to it."""
    order, count, topology = request.order, request.zero_count, request.topology
    if request.target is not None and topology in (None, "cascade"):
        entries = self_couplings(order) | entries_in(request.target)
        if topology or not entries <= set(folded_entries(order, count)):
            return None, entries
    topology = "folded" if topology is None else topology
    if isinstance(topology, str) and not any(map(str.isdigit, topology)):
        check_topology(topology, None, TOPOLOGIES + NAMED_PATTERNS)
    if topology == "cascade":
        sections = checked_sections(topology, order, _as_zeros(transmission_zeros(folded, count)), None)
        return None, pattern(Form(topology, order, count, places_of(sections)))
    if topology in TOPOLOGIES:
        return topology, pattern(Form(topology, order, count))
    return None, checked_pattern(order, count, topology)


def _as_zeros(roots: np.ndarray) -> list[complex | float]:
    real, upper = roots[roots.imag == 0].real.tolist(), roots[roots.imag > 0].tolist()
    return real + [zero for root in upper for zero in (root.conjugate(), root)]


def _distinct(matrices: np.ndarray, entries: Pattern) -> list[Matrix]:
    """The first, and each other one that fits the topology as well, once."""
    strays = stray_norms(matrices, mask(len(matrices[0]) - 2, entries))
    kept: list[Matrix] = []
    for matrix in matrices[strays <= strays[0] + _SAME_FIT]:
        if not any(np.allclose(np.abs(matrix), np.abs(other), atol=_SAME_MATRIX) for other in kept):
            kept.append(matrix)
    return kept


def _ambiguity(solutions: np.ndarray, target: Matrix | None) -> np.ndarray:
    """The spread of the solutions that are nearly as near the target as the first."""
    if target is None or len(solutions) == 1:
        return np.zeros_like(solutions[0])
    distances = np.linalg.norm(solutions - target, axis=(1, 2))
    return np.abs(solutions[distances <= RIVAL_DISTANCE * distances[0]] - solutions[0]).max(axis=0)


def _signed(matrix: Matrix, target: Matrix | None) -> Matrix:
    return with_few_negatives(matrix) if target is None else signed_like(matrix, target)
