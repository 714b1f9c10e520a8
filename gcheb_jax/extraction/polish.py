"""Polish a start by nonlinear least squares on the physical model, in JAX."""

import math
from collections.abc import Sequence
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gcheb_jax.extraction.model import Entry, Model, model_of, response, response_and_jacobian, unknowns_of
from gcheb_jax.extraction.rational import rms
from gcheb_jax.extraction.window import Window
from gcheb_jax.numerics.least_squares import Fit, levenberg_marquardt

# Every sweep is padded to one of these sizes, so that few compilations serve them all.
SIZES = (256, 512, 1024)
_MAX_STEPS = 80
_FTOL = 1e-6  # of the sum of squares, in one step


class Weights(NamedTuple):
    readings: Any  # of each error, of shape (points, 3)
    tikhonov: Any  # the Tikhonov weight on the spread of ln Q


class ModelFit(NamedTuple):
    model: Model
    entries: list[Entry]  # those that were free
    errors: np.ndarray  # the model less the data, of shape (points, 3)
    weights: Weights
    converged: bool

    @property
    def rms(self) -> float:
        return rms(self.errors)

    @property
    def worst_rms(self) -> float:
        """The largest of the three traces' rms errors."""
        return max(map(rms, self.errors.T))


def polish(window: Window, start: Model, entries: Sequence[Entry], weights: Weights) -> ModelFit:
    """The nearest minimum to `start`, with only these entries of the matrix free and the others zero."""
    order, points = len(start.matrix) - 2, len(window.omega)
    slots = 3 * order + 2  # which holds any folded form
    slots += 8 * math.ceil(max(len(entries) - slots, 0) / 8)
    free = np.pad(np.array(entries), ((0, slots - len(entries)), (0, 0)))
    size = next(size for size in SIZES if size >= points)

    def padded(values: np.ndarray, mode: Any = "edge") -> np.ndarray:
        return np.pad(values, [(0, size - points)] + [(0, 0)] * (values.ndim - 1), mode)

    sweep = Window(padded(window.omega), padded(window.offset), padded(window.s), window.noise)
    sweep_weights = Weights(padded(weights.readings, "constant"), np.float64(weights.tikhonov))
    with jax.enable_x64(True):
        unknowns, converged = jax.device_get(_minimise(unknowns_of(start, free), free, sweep, sweep_weights))
    model = model_of(np, unknowns, free, order)
    errors = response(np, model, window.omega, window.offset) - window.s
    return ModelFit(model, list(entries), errors, weights, bool(converged))


def linearised(xp: ModuleType, unknowns: Any, entries: Any, window: Window, weights: Weights) -> Any:
    """The weighted real residuals, and their Jacobian."""
    order = len(unknowns) - len(entries) - 6
    model = model_of(xp, unknowns, entries, order)
    s, jacobian = response_and_jacobian(xp, model, entries, window.omega, window.offset)
    errors = ((s - window.s) * weights.readings).ravel()
    jacobian = (jacobian * weights.readings[..., None]).reshape(len(errors), -1)
    spread = weights.tikhonov * np.pad(np.eye(order) - 1 / order, ((0, 0), (len(entries), 6)))
    residuals = xp.concatenate([errors.real, errors.imag, spread @ unknowns])
    return residuals, xp.concatenate([jacobian.real, jacobian.imag, spread])


@jax.jit
def _minimise(unknowns: Array, entries: Array, window: Window, weights: Weights) -> Fit:
    both = partial(linearised, jnp, entries=entries, window=window, weights=weights)
    return levenberg_marquardt(
        lambda x: both(x)[0], unknowns, jacobian=lambda x: both(x)[1], ftol=_FTOL, max_steps=_MAX_STEPS
    )
