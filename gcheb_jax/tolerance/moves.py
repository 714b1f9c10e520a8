"""What centring moves: the zeros, the ripple band and the design return loss, as bounded variables."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.optimize import linear_sum_assignment

from gcheb_jax.filter.model import AnyFilter
from gcheb_jax.search.constrained import bounds, variables
from gcheb_jax.search.constrained.encoding import filter_at, start_of
from gcheb_jax.search.constrained.variables import LOWER_EDGE, UPPER_EDGE, ZeroSlots
from gcheb_jax.search.judging import judged_design
from gcheb_jax.search.result import Design, chebyshev_filter_of
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.zeros import checked_zeros
from gcheb_jax.synthesis.continuation import matrix_function
from gcheb_jax.synthesis.layout import CUSTOM
from gcheb_jax.synthesis.ranking import ranked
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.synthesize import Synthesis, synthesize, target_of, with_solution
from gcheb_jax.synthesis.topology import TOPOLOGIES, are_mirrored
from gcheb_jax.tolerance.nominal import AnySynthesis
from gcheb_jax.verdict.judged_filter import map_of

METHOD = "yield"  # what `Design.method` says of a centred design
_SAME_MATRIX = 1e-5


class Moves(NamedTuple):
    """The constrained optimiser's variables, read as the zeros of one design in that design's own order."""

    layout: ZeroSlots
    h: np.ndarray  # half the passband's fractional width
    slots: np.ndarray  # of each zero in the layout
    # vᵢ ← wᵢ vᵢ − (1 − wᵢ) v_image, where v = 1/ω
    images: np.ndarray
    weights: np.ndarray

    def band(self, x: Array) -> variables.RippleBand:
        return variables.ripple_band(x, self.layout, jnp.asarray(self.h))

    def zeros_and_level(self, x: Array, has_pairs: bool) -> tuple[Array, Array]:
        """The arguments of `matrix_function`."""
        v = variables.zeros_v(x, self.layout, self.band(x))[self.slots]
        v = self.weights * v - (1 - self.weights) * v[self.images]
        return 1 / (v if has_pairs else v.real), jnp.exp(x[variables.RETURN_LOSS])


class BoundedMoves(NamedTuple):
    moves: Any  # a pytree whose `band(x)` is the band that the matrix is normalised to
    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    scale: Any = 1.0  # on which each variable matters


class Mover(Protocol):
    """A synthesis as a function of bounded variables."""

    variables: BoundedMoves

    @property
    def given(self) -> AnySynthesis: ...

    @property
    def matrix(self) -> Callable[[Array], Array]:
        """A JAX function of the variables. It is NaN where the topology has no matrix."""

    def mapping(self, x: np.ndarray) -> FrequencyMap: ...

    def synthesis(self, x: np.ndarray, matrix: Matrix, converged: bool) -> AnySynthesis:
        """The filter at x, judged and synthesized afresh. `matrix` is the given one, followed to there."""


_zeros_and_level = jax.jit(Moves.zeros_and_level, static_argnums=2)


class ChebyshevMover:
    def __init__(self, given: Synthesis) -> None:
        self.given, self.variables, self._matrix_of = (
            given,
            variables_of(given.design),
            matrix_function(given),
        )
        self._has_pairs = any(zero.imag for zero in given.design.zeros)

    def matrix(self, x: Array) -> Array:
        return self._matrix_of(*_zeros_and_level(self.variables.moves, x, self._has_pairs))

    def mapping(self, x: np.ndarray) -> FrequencyMap:
        return filter_at(self.given.design.spec, self.variables.moves.layout, x).mapping

    def synthesis(self, x: np.ndarray, matrix: Matrix, converged: bool) -> Synthesis:
        old, moves = self.given.design, self.variables.moves
        zeros = [
            zero if zero.imag else zero.real
            for zero in _zeros_and_level(moves, x, self._has_pairs)[0].tolist()
        ]
        moved = filter_at(old.spec, moves.layout, x)._replace(zeros=checked_zeros(zeros, old.order))
        return moved_synthesis(self.given, moved, zeros, matrix, converged)


def variables_of(design: Design) -> BoundedMoves:
    """Fixed zeros stay put, as do all the zeros where there is no stopband to place them by.

    Zeros that are mirror images stay so, since their topology may have no couplings for any others.
    """
    spec, count = design.spec, len(design.zeros)
    layout, x, lower, upper = start_of(spec, chebyshev_filter_of(design), move_zeros=bool(spec.stopbands))
    h, v = np.asarray(bounds.half_width(passband_map(spec))), 1 / np.array(design.zeros, complex)
    # The layout's zeros on the design's own ripple band, which the bounds may since have moved.
    own_edges = jnp.pad(bounds.edges_of(spec, map_of(design)), (0, 2))
    own_band = variables.ripple_band(own_edges, layout, jnp.asarray(h))
    slots = matched(v, np.asarray(variables.zeros_v(jnp.asarray(x), layout, own_band))[:count])
    images, weights = np.arange(count), np.ones(count)
    if are_mirrored(design.zeros):
        images, held = matched(v, -v), (lower == upper)[np.asarray(layout.source)[slots]] & (v.imag == 0)
        weights = (1.0 + held - held[images]) / 2
        if (held & held[images]).any():  # these stay mirror images only while the band's centre stays
            if math.isclose(x[LOWER_EDGE], x[UPPER_EDGE], abs_tol=1e-9):
                layout = layout._replace(tied_edges=jnp.asarray(True))
                upper[UPPER_EDGE] = min(upper[LOWER_EDGE], upper[UPPER_EDGE])
            else:
                for edge in (LOWER_EDGE, UPPER_EDGE):
                    lower[edge] = upper[edge] = x[edge]
    return BoundedMoves(Moves(layout, h, slots, images, weights), x, lower, upper)


def matched(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """For each of these, the index of its partner among those."""
    return linear_sum_assignment(np.nan_to_num(np.abs(these[:, None] - those), nan=2.0))[1]


def moved_synthesis(
    given: Synthesis, moved: AnyFilter, zeros: list[Any], matrix: Matrix, converged: bool
) -> Synthesis:
    """In the given topology and solution. `zeros` are the moved ones, in the order of the given ones."""
    design = judged_design(given.design.spec, moved, METHOD, converged=converged)
    if given.topology in TOPOLOGIES:
        return synthesize(design, given.topology, sections=_moved_sections(given, zeros) or None)
    if given.topology == CUSTOM:
        return _in_solution(synthesize(design, couplings=given.couplings), matrix)
    return _in_solution(synthesize(design, given.topology), matrix)


def _moved_sections(given: Synthesis, zeros: list[Any]) -> dict[int, list[Any]]:
    named = np.array([zero for own in given.sections.values() for zero in own], complex)
    places = iter(matched(named, np.array(given.design.zeros, complex)))
    return {first: [zeros[next(places)] for _ in own] for first, own in given.sections.items()}


def _in_solution(found: Synthesis, matrix: Matrix) -> Synthesis:
    """The solution that is this matrix, up to signs. If the search has missed it, it joins the others."""

    def distance(other: Matrix) -> float:
        return float(np.abs(np.abs(other) - np.abs(matrix)).max())

    design, solutions = found.design, found.solutions
    if min(distance(each.matrix) for each in solutions) > _SAME_MATRIX:
        matrix.flags.writeable = False
        solutions = ranked([matrix, *(each.matrix for each in solutions)], target_of(design))
    index = int(np.argmin([distance(each.matrix) for each in solutions]))
    return with_solution(found, solutions, index + 1)
