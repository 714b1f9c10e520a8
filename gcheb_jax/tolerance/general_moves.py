"""What centring moves in a filter with several passbands: all its roots, and its gain."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gcheb_jax.filter.general import GeneralCharacteristic
from gcheb_jax.search.constrained.bounds import half_width
from gcheb_jax.search.constrained.general_encoding import general_filter_at, general_start_of
from gcheb_jax.search.constrained.general_trial import characteristic_at
from gcheb_jax.search.constrained.variables import RippleBand
from gcheb_jax.search.result import general_filter_of
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.synthesis.continuation import general_matrix_function
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.moves import BoundedMoves, matched, moved_synthesis
from gcheb_jax.verdict.judged_filter import map_of


class FixedBand(NamedTuple):
    h: Any  # half its fractional width

    def band(self, x: Array) -> RippleBand:
        return RippleBand(self.h, jnp.zeros_like(self.h), self.h)


class GeneralMover:
    """It meets `moves.Mover`. Real roots stay real, so that the topology still holds them."""

    def __init__(self, given: Synthesis) -> None:
        self.given, design = given, given.design
        start = general_start_of(design.spec, general_filter_of(design), True, False, may_pair=False)
        self._layout, matrix_of = start.layout, general_matrix_function(given)
        band = FixedBand(np.asarray(half_width(map_of(design))))
        self.variables = BoundedMoves(band, *start[1:], _scales(start.layout, start.x))
        self.matrix = jax.jit(lambda x: matrix_of(self._characteristic(x)))

    def _characteristic(self, x: Array) -> GeneralCharacteristic:
        padded = characteristic_at(x, self._layout)
        return jax.tree.map(lambda each: each[: self.given.design.order] if each.ndim else each, padded)

    def mapping(self, x: np.ndarray) -> FrequencyMap:
        return map_of(self.given.design)

    def synthesis(self, x: np.ndarray, matrix: Matrix, converged: bool) -> Synthesis:
        moved = general_filter_at(self.given.design.spec, self._layout, x)
        places = matched(np.array(self.given.design.zeros, complex), np.array(moved.zeros, complex))
        return moved_synthesis(self.given, moved, [moved.zeros[k] for k in places], matrix, converged)


def _scales(layout: Any, x: np.ndarray) -> np.ndarray:
    """A root matters on the scale of its distance from the nearest other root. The gain's scale is 1."""
    angles = np.where(layout.is_finite, layout.angles(x), np.inf)
    with np.errstate(invalid="ignore"):
        distances = np.nan_to_num(np.abs(angles[:, None] - angles), nan=1.0) + np.eye(angles.size)
    nearest = distances.min(axis=1).clip(0.01, 1)
    return np.append(np.where(layout.side < 0, nearest**2, nearest), [1.0, 1.0])
