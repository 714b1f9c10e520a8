"""The uncertainty of a fit.

The error of a fit has two parts. Noise is independent from one reading to the next, and averages out. The
misfit is smooth: it is what the model lacks, such as a spurious mode or a poor calibration. More readings
do not reduce it. A smooth error of norm ‖m‖ moves an unknown by at most ‖m‖ √c, where c is that unknown's
entry on the diagonal of (JᵀJ)⁻¹, and noise of standard deviation σ gives it one of σ √c.

So an uncertainty is (3σ + ‖m‖) √c. It supposes that the error which the fit has absorbed is no larger than
the misfit which it has left.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from gcheb_jax.extraction.model import model_of, pole_responses, unknowns_of
from gcheb_jax.extraction.polish import ModelFit, free_unknowns, linearised

MAX_RMS_ERROR = 0.05
# An entry is not determined if noise alone, or noise and misfit, make it more uncertain than this.
_MAX_NOISE_UNCERTAINTY = 0.01
_MAX_UNCERTAINTY = 0.15

COVERAGE_FACTOR = 3  # standard deviations
# Real couplings follow a power of the frequency, whose curvature a slope s neglects. In units of s²:
_CURVATURE_ERRORS = np.array([0.06, 2.5])  # the least and the most rms error that this leaves
_CURVATURE_STRAY = 7  # the largest stray that imitates it


Cause = Literal["noise", "misfit", "rival", "hidden stray"]


class Confidence(NamedTuple):
    parts: dict[Cause, np.ndarray]  # of the uncertainty of each entry; 0 where it was held at zero
    error_modes: np.ndarray  # independent changes of `unknowns_of` that noise and misfit allow, as columns
    hidden_resonances: int  # those of the model that do not show in the data

    @property
    def matrix(self) -> np.ndarray:
        return np.sum(list(self.parts.values()), axis=0)

    @property
    def undetermined(self) -> np.ndarray:
        return (self.parts["noise"] > _MAX_NOISE_UNCERTAINTY) | (self.matrix > _MAX_UNCERTAINTY)

    def main_cause(self, entries: Any) -> Cause:
        """Of the uncertainty of these entries, which are an index into the matrix."""
        return max(self.parts, key=lambda cause: self.parts[cause][entries].sum())


def confidence(fit: ModelFit) -> Confidence:
    """From the noise and the misfit, if this fit is the right one."""
    entries = np.array(fit.entries)
    _, jacobian = linearised(np, unknowns_of(fit.model, entries), entries, fit.window, fit.tikhonov)
    free = free_unknowns(fit.model, entries)
    _, singular, directions = np.linalg.svd(np.linalg.qr(jacobian[:, free], mode="r"))
    modes = np.eye(len(free))[:, free] @ (directions.T / np.maximum(singular, 1e-14 * singular[0]))
    sensitivity = model_of(np, np.linalg.norm(modes, axis=1), entries).matrix  # √c
    noise, misfit = noise_and_misfit(fit.errors)
    return Confidence(
        parts={"noise": COVERAGE_FACTOR * noise * sensitivity, "misfit": misfit * sensitivity},
        error_modes=modes * (COVERAGE_FACTOR * noise + misfit),
        hidden_resonances=_hidden_resonances(fit),
    )


def error_scale(errors: np.ndarray) -> float:
    """The noise that would leave a fit as uncertain as these errors do."""
    noise, misfit = noise_and_misfit(errors)
    return max(noise + misfit / COVERAGE_FACTOR, 1e-9)


def neglected_curvature(fit: ModelFit) -> np.ndarray:
    """The least and the most norm of the misfit that slopes leave in real couplings."""
    return _CURVATURE_ERRORS * np.abs(fit.model.slopes).max() ** 2 * math.sqrt(fit.errors.size)


def least_stray(fit: ModelFit) -> float:
    """A smaller one may only stand for the curvature that the slopes neglect."""
    return _CURVATURE_STRAY * np.abs(fit.model.slopes).max() ** 2


def noise_and_misfit(errors: np.ndarray) -> tuple[float, float]:
    """The standard deviation of each real part of the noise, and the norm of the misfit.

    The squared misfit is the autocovariance at lag 1, less three times its spread in white noise.
    """
    total = np.vdot(errors, errors).real
    autocovariance = np.vdot(errors[1:], errors[:-1]).real
    noise = np.mean(np.abs(np.diff(errors, 2, axis=0)) ** 2) / 6
    by_chance = 3 * noise * math.sqrt(errors.size / 2)
    return math.sqrt(noise / 2), math.sqrt(max(min(autocovariance, total) - by_chance, 0))


def _hidden_resonances(fit: ModelFit) -> int:
    """How many poles add less to the traces than the error. The Jacobian understates their uncertainty."""
    window = fit.window
    noise, misfit = noise_and_misfit(fit.errors / window.weights)
    contributions = np.linalg.norm(
        pole_responses(fit.model, window.omega)[..., : window.s.shape[1]], axis=(1, 2)
    )
    return int((contributions < 2 * COVERAGE_FACTOR * noise + misfit).sum())
