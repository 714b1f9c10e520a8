"""Fit the folded form, which needs no initial values, and move from there to the filter's own topology."""

from typing import NamedTuple

import numpy as np

from gcheb_jax.extraction.confidence import RIVAL_DISTANCE, noise_and_misfit
from gcheb_jax.extraction.fitting import best_fit, folded_fit, reweighted
from gcheb_jax.extraction.model import folded_entries, nearest_zeros, with_matrix
from gcheb_jax.extraction.polish import ModelFit
from gcheb_jax.extraction.request import ExtractionRequest, entries_in
from gcheb_jax.extraction.window import Window
from gcheb_jax.synthesis.forms import adjacency
from gcheb_jax.synthesis.pattern_fit import stray_norms
from gcheb_jax.synthesis.patterns import checked_pattern
from gcheb_jax.synthesis.reconfigure import reconfigurations
from gcheb_jax.synthesis.rotations import Matrix, signed_like, with_few_negatives
from gcheb_jax.synthesis.sections import check_topology, checked_sections
from gcheb_jax.synthesis.topology import NAMED_PATTERNS, TOPOLOGIES, CanonicalForm, Pattern, places_of

_SAME_FIT = 0.02  # a solution whose strays have a norm larger by this is no rival
_SAME_MATRIX = 0.003
_MAX_RIVALS = 8
_RIVAL_RMS_RATIO = 1.2  # a fit whose rms error is more than this times the least is no rival


class TopologyFit(NamedTuple):
    fit: ModelFit
    ambiguity: np.ndarray  # how far each entry differs in other matrices that the data and the target allow
    solution_count: int  # the matrices of the topology that were found to have the same response


def fit_in_topology(request: ExtractionRequest) -> TopologyFit:
    window, target = request.window, request.target
    fit = folded_fit(window, request.order, request.zero_count)
    name, entries = _topology(request, fit.model.matrix)
    fit = reweighted(window, fit, zeros_first=name != "folded" or target is not None)
    solutions, fits = [fit.model.matrix], [fit]
    if name != "folded":
        solutions = _distinct(reconfigurations(fit.model.matrix, name or entries, target), entries)
        fits = _plausible([_refitted(window, fit, matrix, entries) for matrix in _nearest(solutions, target)])
    models = [with_matrix(each.model, _signed(each.model.matrix, target)) for each in fits]
    ambiguity = np.abs([model.matrix - models[0].matrix for model in models]).max(axis=0)
    return TopologyFit(fits[0]._replace(model=models[0]), ambiguity, len(solutions))


def _refitted(window: Window, folded: ModelFit, matrix: Matrix, entries: Pattern) -> ModelFit:
    """The fit from this solution. Folding mixes the resonators, so only a typical loss carries over."""
    start = with_matrix(folded.model, matrix)
    typical = np.full_like(start.log_dissipation, np.median(start.log_dissipation))
    return best_fit(window, [start._replace(log_dissipation=typical)], sorted(entries), folded.weights)


def _plausible(fits: list[ModelFit]) -> list[ModelFit]:
    """Unequal Qs distinguish solutions, but only in data that some solution fits down to the noise."""
    least = min(fit.rms for fit in fits)
    if all(noise_and_misfit(fit.errors)[1] for fit in fits):
        return fits
    return [fit for fit in fits if fit.rms <= _RIVAL_RMS_RATIO * least]


def _topology(request: ExtractionRequest, folded: Matrix) -> tuple[str | None, Pattern]:
    """The entries that are free, and the topology's name if a fixed run of rotations leads to it."""
    order, count, topology = request.order, request.zero_count, request.topology
    if request.target is not None and topology in (None, "cascade"):
        entries = entries_in(request.target)
        if topology or not entries <= set(folded_entries(order, count)):
            return None, entries
    topology = "folded" if topology is None else topology
    if isinstance(topology, str) and not any(map(str.isdigit, topology)):
        check_topology(topology, None, TOPOLOGIES + NAMED_PATTERNS)
    if topology == "cascade":
        sections = checked_sections(topology, order, _as_zeros(nearest_zeros(folded, count)), None)
        return None, CanonicalForm(topology, order, count, places_of(sections)).pattern
    if topology in TOPOLOGIES:
        return topology, CanonicalForm(topology, order, count).pattern
    return None, checked_pattern(order, count, topology)


def _as_zeros(roots: np.ndarray) -> list[complex | float]:
    real, upper = roots[roots.imag == 0].real.tolist(), roots[roots.imag > 0].tolist()
    return real + [zero for root in upper for zero in (root.conjugate(), root)]


def _distinct(matrices: np.ndarray, entries: Pattern) -> list[Matrix]:
    """The first, and each other one that fits the topology as well, once."""
    strays = stray_norms(matrices, adjacency(len(matrices[0]) - 2, entries))
    kept: list[Matrix] = []
    for matrix in matrices[strays <= strays[0] + _SAME_FIT]:
        if not any(np.allclose(np.abs(matrix), np.abs(other), atol=_SAME_MATRIX) for other in kept):
            kept.append(matrix)
    return kept


def _nearest(solutions: list[Matrix], target: Matrix | None) -> list[Matrix]:
    """The first solution, and those that are nearly as near the target. With no target, any one will do."""
    if target is None:
        return solutions[:1]
    reach = RIVAL_DISTANCE * np.linalg.norm(solutions[0] - target)
    return [matrix for matrix in solutions if np.linalg.norm(matrix - target) <= reach][:_MAX_RIVALS]


def _signed(matrix: Matrix, target: Matrix | None) -> Matrix:
    return with_few_negatives(matrix) if target is None else signed_like(matrix, target)
