"""For callers that work in NumPy and float64. Shapes are padded, so every filter shares one compilation."""

import math
from collections.abc import Sequence

import jax
import numpy as np
from jaxtyping import Float

from gcheb_jax.filter.attenuation import attenuation_db
from gcheb_jax.filter.model import Filter, GeneralFilter
from gcheb_jax.filter.poles import reflection_zeros
from gcheb_jax.spec.levels import passband_bound
from gcheb_jax.spec.limits import MAX_ORDER

_BLOCK = 512  # frequencies in one call


def padded_zeros(zeros: Sequence[complex]) -> Float[np.ndarray, " most"]:
    return np.array([*zeros, *[math.inf] * (MAX_ORDER - len(zeros))])


def host_attenuation_db(
    omega: Float[np.ndarray, " points"], zeros: Sequence[complex], order: int, return_loss_db: float
) -> Float[np.ndarray, " points"]:
    blocks, padded = np.pad(omega, (0, -omega.size % _BLOCK)).reshape(-1, _BLOCK), padded_zeros(zeros)
    with jax.enable_x64(True):
        found = [np.asarray(attenuation_db(block, padded, order, return_loss_db)) for block in blocks]
    return np.concatenate(found)[: omega.size]


def as_general(filter_: Filter) -> GeneralFilter:
    """A generalized Chebyshev filter by all its roots. Its gain follows from its return loss at ω = 1."""
    order, zeros, mapping, level_db = filter_
    v = np.pad(1 / np.array(zeros, complex), (0, MAX_ORDER - len(zeros)))
    with jax.enable_x64(True), jax.core.eval_context():
        nulls = np.asarray(reflection_zeros(v, order).omega)[:order]
    gain = passband_bound(level_db) * np.abs(1 - np.array(zeros)).prod() / (1 - nulls).prod()
    return GeneralFilter(order, zeros, mapping, tuple(nulls.tolist()), float(gain))
