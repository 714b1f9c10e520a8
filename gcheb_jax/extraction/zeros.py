"""The transmission zeros of a fitted model, and whether the sweep shows them."""

from typing import Literal

import numpy as np
from scipy.linalg import eigvals

from gcheb_jax.extraction.model import Model, entry_slopes, response
from gcheb_jax.extraction.window import REACH
from gcheb_jax.response.matrix import transmission_zeros
from gcheb_jax.response.samples.noise import noise_rms
from gcheb_jax.spec.errors import SpecError

Evidence = Literal["shown", "extrapolated", "contradicted"]

_NEIGHBOURHOOD = 0.1  # of |ω|, within which a notch of the data stands for a zero of the fit
_NOTCH_DEPTH = 0.7  # of the level on either side
_ABOVE_NOISE = 5  # times its rms


def nearest_zeros(model: Model, count: int) -> np.ndarray:
    """The `count` transmission zeros nearest ω = 0, without loss, in the order of their real parts."""
    if model.slopes.any():
        # S21 vanishes with the minor of A that lacks the source's row and the load's column.
        by_omega = np.diag(np.pad(np.ones(len(model.matrix) - 2), 1)) + model.matrix * entry_slopes(np, model)
        roots = eigvals(-model.matrix[1:, :-1], by_omega[1:, :-1])
        return np.sort(roots[np.abs(roots).argsort()[:count]])
    try:
        return np.sort(transmission_zeros(model.matrix)[:count])
    except SpecError:  # a failed fit may pass nothing
        return np.empty(0, complex)


def evidence_for(zero: complex, model: Model, omega: np.ndarray, s21: np.ndarray) -> Evidence:
    """What the whole sweep says. Outside it or under its noise, a zero rests on the skirts alone."""
    near = np.abs(omega - zero.real) <= _NEIGHBOURHOOD * max(abs(zero), 1)
    if not (omega[0] <= zero.real <= omega[-1] and near.any()):
        return "extrapolated"
    if abs(zero.imag) > _NEIGHBOURHOOD * abs(
        zero
    ):  # it makes no notch, and only shapes the band that was fitted
        return "shown" if abs(zero) < REACH else "extrapolated"
    levels, noise = np.abs(s21[near]), _ABOVE_NOISE * np.median(noise_rms(omega[near], s21[near]))
    if levels.max() < noise:
        return "extrapolated"
    has_notch = levels.min() < _NOTCH_DEPTH * levels[[0, -1]].min()
    fitted = np.abs(response(np, model, omega[near], omega[near])[:, 1])
    return "shown" if has_notch or levels.min() < 2 * fitted.min() + noise else "contradicted"
