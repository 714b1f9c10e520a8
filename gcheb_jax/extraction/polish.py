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
from scipy.linalg import block_diag

from gcheb_jax.extraction.model import (
    CONNECTORS,
    LINES,
    SLOPES,
    Entry,
    Model,
    model_of,
    response,
    response_and_jacobian,
    unknowns_of,
)
from gcheb_jax.extraction.rational import rms
from gcheb_jax.extraction.window import Window
from gcheb_jax.numerics.least_squares import Fit, levenberg_marquardt

# Every sweep is padded to one of these sizes, so that few compilations serve them all.
SIZES = (256, 512, 1024)
_MAX_STEPS = 80
_FTOL = 1e-6  # of the sum of squares, in one step
USUAL_SLOPE, USUAL_REFLECTION = 0.03, 0.05  # the sizes that are expected of a slope, and of a connector's Γ
_USUAL_SLOPE_DIFFERENCE = 0.01  # to first order, the data show only one sum of the two slopes
_USUAL_Q_DIFFERENCE = 0.2  # in ln Q
_USUAL_DELAY = 10  # of a connector


class ModelFit(NamedTuple):
    window: Window
    model: Model
    entries: list[Entry]  # those that were free
    errors: np.ndarray  # the window's `errors`
    tikhonov: float  # the weight on the spread of ln Q, on the slopes and on the connectors
    converged: bool

    @property
    def rms(self) -> float:
        return rms(self.errors)

    @property
    def worst_rms(self) -> float:
        """The largest of the traces' rms errors, without their weights."""
        return max(map(rms, (self.errors / self.window.weights).T))


def errors_of(window: Window, model: Model) -> np.ndarray:
    return window.errors(response(np, model, window.omega, window.offset))


def polish(window: Window, start: Model, entries: Sequence[Entry], tikhonov: float) -> ModelFit:
    """The nearest minimum to `start`, with only these entries of the matrix free and the others zero.

    The slopes are free unless both are zero in `start`, and so is each connector.
    """
    order, points = len(start.matrix) - 2, len(window.omega)
    slots = 3 * order + 2  # which holds any folded form
    slots += 8 * math.ceil(max(len(entries) - slots, 0) / 8)
    places = np.pad(np.array(entries), ((0, slots - len(entries)), (0, 0)))
    size = next(size for size in SIZES if size >= points)

    def padded(values: np.ndarray, mode: Any = "edge") -> np.ndarray:
        return np.pad(values, [(0, size - points)] + [(0, 0)] * (values.ndim - 1), mode)

    omega, offset, s = map(padded, (window.omega, window.offset, window.s))
    sweep = Window(omega, offset, s, window.noise, padded(window.weights, "constant"))
    with jax.enable_x64(True):
        free = free_unknowns(start, places)
        found = _minimise(unknowns_of(start, places), free, places, sweep, np.float64(tikhonov))
        unknowns, converged = jax.device_get(found)
    model = model_of(np, unknowns, places)
    return ModelFit(window, model, list(entries), errors_of(window, model), tikhonov, bool(converged))


def free_unknowns(model: Model, entries: np.ndarray) -> np.ndarray:
    """Which of `unknowns_of` are fitted."""
    free = np.ones(len(unknowns_of(model, entries)), bool)
    free[SLOPES], free[CONNECTORS] = model.slopes.any(), model.connectors.any(axis=1).repeat(3)
    return free


def linearised(xp: ModuleType, unknowns: Any, entries: Any, window: Window, tikhonov: Any) -> Any:
    """The weighted real residuals, and their Jacobian. The rows of the Tikhonov terms come last."""
    model = model_of(xp, unknowns, entries)
    s, jacobian = response_and_jacobian(xp, model, entries, window.omega, window.offset)
    errors = window.errors(s).ravel()
    count = window.s.shape[1]
    jacobian = (jacobian[:, :count] * window.weights[..., None]).reshape(len(errors), -1)
    priors = tikhonov * _tikhonov_rows(len(entries), len(model.log_dissipation), window.is_one_path)
    residuals = xp.concatenate([errors.real, errors.imag, priors @ unknowns])
    return residuals, xp.concatenate([jacobian.real, jacobian.imag, priors])


def _tikhonov_rows(entry_count: int, order: int, is_one_path: bool) -> np.ndarray:
    """Each ln Q less their mean, and the slopes and connectors over their usual sizes."""
    lines = np.zeros((0, LINES.stop - LINES.start))
    slopes = np.array([[1, 0], [-1, 1]]) / [[USUAL_SLOPE], [_USUAL_SLOPE_DIFFERENCE]]
    connector = np.diag(1 / np.array([USUAL_REFLECTION, USUAL_REFLECTION, _USUAL_DELAY]))
    spread = np.eye(order) - 1 / order
    if is_one_path:  # nothing else tells the last resonator's loss from that of its line
        spread[-1] /= _USUAL_Q_DIFFERENCE
    rows = block_diag(spread, lines, slopes, connector, connector)
    return np.pad(rows, ((0, 0), (entry_count, 0)))


@jax.jit
def _minimise(unknowns: Array, free: Array, entries: Array, window: Window, tikhonov: Array) -> Fit:
    both = partial(linearised, jnp, entries=entries, window=window, tikhonov=tikhonov)
    return levenberg_marquardt(
        lambda x: both(x)[0],
        unknowns,
        jacobian=lambda x: both(x)[1] * free,
        ftol=_FTOL,
        max_steps=_MAX_STEPS,
    )
