"""Fit the folded form, which needs no initial values, and move from there to the filter's own topology."""

from typing import NamedTuple

import numpy as np

from gcheb_jax.extraction.confidence import (
    MAX_RMS_ERROR,
    Confidence,
    confidence,
    error_scale,
    noise_and_misfit,
)
from gcheb_jax.extraction.fitting import (
    annealed,
    best_fit,
    folded_fit,
    reweighted,
    stopband_weighted,
)
from gcheb_jax.extraction.flaws import FlawSearch
from gcheb_jax.extraction.model import Model, folded_entries, with_matrix
from gcheb_jax.extraction.plausibility import (
    RIVAL_COST,
    Candidate,
    Expectation,
    best_and_rivals,
    flaws_of,
    ranked,
)
from gcheb_jax.extraction.polish import SIZES, ModelFit, errors_of
from gcheb_jax.extraction.rational import rms
from gcheb_jax.extraction.request import ExtractionRequest, entries_in
from gcheb_jax.extraction.second_start import folded_fit_behind_connectors
from gcheb_jax.extraction.window import MAX_REACH, Window, window_of
from gcheb_jax.extraction.zeros import nearest_zeros
from gcheb_jax.synthesis.forms import adjacency
from gcheb_jax.synthesis.pattern_fit import stray_norms
from gcheb_jax.synthesis.patterns import checked_pattern
from gcheb_jax.synthesis.reconfigure import reconfigurations
from gcheb_jax.synthesis.rotations import Matrix, signed_like, with_few_negatives
from gcheb_jax.synthesis.sections import check_topology, checked_sections
from gcheb_jax.synthesis.topology import NAMED_PATTERNS, TOPOLOGIES, CanonicalForm, Pattern, places_of

_SAME_FIT = 0.02  # a solution whose strays have a norm larger by this is no rival
_SAME_MATRIX = 0.003
_SAME_SOLUTION, _SAME_RMS = 0.02, 1.1  # a start as near a fit as this would lead to the same ones
_MAX_SOLUTIONS = 6


class TopologyFit(NamedTuple):
    candidates: list[Candidate]  # the best fit, and then its rivals
    own: Confidence  # of the best fit, without regard to its rivals
    ambiguity: np.ndarray  # how much further each entry may be off, if a rival is the true one
    solution_count: int  # the matrices of the topology that were found to have the same response

    @property
    def fit(self) -> ModelFit:
        return self.candidates[0].fit

    @property
    def confidence(self) -> Confidence:
        return self.own._replace(parts=self.own.parts | {"rival": self.ambiguity})


def fit_in_topology(request: ExtractionRequest, expected: Expectation | None = None) -> TopologyFit:
    """Without an expectation, the topology is that of the request, and it has no strays.

    A misfit that leaves entries undetermined may come from a wrong start, so then a second one is tried.
    """
    first = _fit_from(request, folded_fit(request.window, request.order, request.zero_count), expected)
    is_doubtful = first.own.undetermined.any() or first.own.hidden_resonances or first.fit.rms > MAX_RMS_ERROR
    if not (is_doubtful and noise_and_misfit(first.fit.errors)[1]):
        return first
    wide = window_of(request.measurement, request.band, request.order, MAX_REACH).thinned(SIZES[-1])
    folded = folded_fit_behind_connectors(wide, request.order, request.zero_count)
    second = _fit_from(request._replace(window=wide), folded, expected)
    old, new = (rms(errors_of(request.window, each.fit.model)) for each in (first, second))
    return second if new * _SAME_RMS < old else first


def _fit_from(request: ExtractionRequest, folded: ModelFit, expected: Expectation | None) -> TopologyFit:
    target = request.target
    name, entries = _topology(request, folded.model)
    expected = expected or Expectation(entries, target)
    if name != "folded":
        folded = reweighted(folded, zeros_first=True)
    solutions = _solutions(folded.model.matrix, name, entries, target)
    likeliest = with_matrix(folded.model, min(solutions, key=expected.distance_cost))
    window = request.window.thinned(SIZES[0])
    fits = _explanations(
        _refitted(window, likeliest, error_scale(folded.errors), expected.topology), expected
    )
    if target is not None:
        best = ranked(fits, expected)[0].fit
        if name is None and flaws_of(best, entries):  # which had distorted the folded fit
            solutions = _solutions(best.model.matrix, name, entries, target)
        if name is None or noise_and_misfit(best.errors)[1]:
            others = solutions if name is None else []
            fits = _with_other_solutions(fits, others + expected.matrices(), expected)

    candidates = best_and_rivals(fits, expected)
    zeros_first = name != "folded" or target is not None
    candidates[0] = Candidate(_on_every_reading(request.window, candidates[0].fit, zeros_first), 0.0)
    candidates = [_with_signs(each, target) for each in candidates]
    own = confidence(candidates[0].fit)
    return TopologyFit(candidates, own, _ambiguity(candidates, own, expected), len(solutions))


def _refitted(window: Window, start: Model, scale: float, entries: Pattern) -> ModelFit:
    """The fit from one solution. Rotations mix the resonators, so only a typical loss carries over."""
    typical = np.full_like(start.log_dissipation, np.median(start.log_dissipation))
    return annealed(window, start._replace(log_dissipation=typical), sorted(entries), scale)


def _explanations(start: ModelFit, expected: Expectation) -> list[ModelFit]:
    """If a misfit remains, the stopband is weighted, or flaws would buy a better passband with its zeros."""
    search = FlawSearch(start, expected)
    if noise_and_misfit((best := search.forward()).errors)[1]:
        weighted = annealed(stopband_weighted(best), best.model, best.entries, error_scale(best.errors))
        search = FlawSearch(weighted, expected)
    return search.run()


def _with_other_solutions(
    fits: list[ModelFit], solutions: list[Matrix], expected: Expectation
) -> list[ModelFit]:
    """Those that are likely enough. Slopes and connectors are much the same in all, so they carry over."""
    for matrix in sorted(solutions, key=expected.distance_cost)[:_MAX_SOLUTIONS]:
        best = ranked(fits, expected)[0].fit
        # A solution may do without the best fit's strays, or without its misfit.
        allowance = RIVAL_COST * (3 if noise_and_misfit(best.errors)[1] else 2)
        if expected.distance_cost(matrix) > expected.distance_cost(best.model.matrix) + allowance:
            break
        if _is_among(matrix, [best]):
            continue
        fit = _refitted(
            best.window, with_matrix(best.model, matrix), 10 * error_scale(best.errors), expected.topology
        )
        alike = [each for each in fits if each.rms < _SAME_RMS * fit.rms]
        if not _is_among(fit.model.matrix, alike) and fit.rms < MAX_RMS_ERROR:
            fits = fits + FlawSearch(fit, expected).run()
    return fits


def _is_among(matrix: Matrix, fits: list[ModelFit]) -> bool:
    return any(np.abs(matrix - fit.model.matrix).max() < _SAME_SOLUTION for fit in fits)


def _on_every_reading(window: Window, fit: ModelFit, zeros_first: bool) -> ModelFit:
    scale = error_scale(fit.errors / fit.window.weights)
    return reweighted(best_fit(window, [fit.model], fit.entries, scale), zeros_first)


def _ambiguity(candidates: list[Candidate], own: Confidence, expected: Expectation) -> np.ndarray:
    """A rival reaches as far as it differs, and by what the noise leaves open in it."""
    best, *rivals = (each.fit for each in candidates)
    reach, strays = own.matrix, frozenset(best.entries) - expected.topology
    for rival in rivals:
        differences = np.abs(rival.model.matrix - best.model.matrix) + confidence(rival).parts["noise"]
        if len(rival.entries) >= len(best.entries):  # then a stray's place is in doubt, and its size is not
            differences *= ~adjacency(len(reach) - 2, strays - set(rival.entries))
        reach = np.maximum(reach, differences)
    return (reach - own.matrix) * (own.matrix > 0)


def _with_signs(candidate: Candidate, target: Matrix | None) -> Candidate:
    model = with_matrix(candidate.fit.model, _signed(candidate.fit.model.matrix, target))
    return candidate._replace(fit=candidate.fit._replace(model=model))


def _topology(request: ExtractionRequest, folded: Model) -> tuple[str | None, Pattern]:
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


def _solutions(matrix: Matrix, name: str | None, entries: Pattern, target: Matrix | None) -> list[Matrix]:
    """The first reconfiguration, and each other one that fits the topology as well, once."""
    if name == "folded":
        return [_signed(matrix, target)]
    matrices = reconfigurations(matrix, name or entries, target)
    strays = stray_norms(matrices, adjacency(len(matrices[0]) - 2, entries))
    kept: list[Matrix] = []
    for each in matrices[strays <= strays[0] + _SAME_FIT]:
        if not any(np.allclose(np.abs(each), np.abs(other), atol=_SAME_MATRIX) for other in kept):
            kept.append(each)
    return kept


def _signed(matrix: Matrix, target: Matrix | None) -> Matrix:
    return with_few_negatives(matrix) if target is None else signed_like(matrix, target)
