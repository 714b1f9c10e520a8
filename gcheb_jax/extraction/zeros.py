"""The transmission zeros of a fitted model, and whether the sweep shows them."""

import numpy as np
from scipy.linalg import eigvals

from gcheb_jax.extraction.model import Model, coupling_slopes
from gcheb_jax.response.matrix import transmission_zeros
from gcheb_jax.spec.errors import SpecError


def nearest_zeros(model: Model, count: int) -> np.ndarray:
    """The `count` transmission zeros nearest ω = 0, without loss, in the order of their real parts."""
    if model.slopes.any():
        # S21 vanishes with the minor of A that lacks the source's row and the load's column.
        by_omega = np.diag(np.pad(np.ones(len(model.matrix) - 2), 1)) + model.matrix * coupling_slopes(np, model)
        roots = eigvals(-model.matrix[1:, :-1], by_omega[1:, :-1])
        return np.sort(roots[np.abs(roots).argsort()[:count]])
    try:
        return np.sort(transmission_zeros(model.matrix)[:count])
    except SpecError:  # a failed fit may pass nothing
        return np.empty(0, complex)
