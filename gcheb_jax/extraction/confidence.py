"""The uncertainty of a fit.

The error of a fit has two parts. Noise is independent from one reading to the next, and averages out. The
misfit is smooth: it is what the model lacks, such as dispersion or a connector's reflection. More readings
do not reduce it. A smooth error of norm ‖m‖ moves an unknown by at most ‖m‖ √c, where c is that unknown's
entry on the diagonal of (JᵀJ)⁻¹, and noise of standard deviation σ gives it one of σ √c.

So an uncertainty is (3σ + ‖m‖) √c. It supposes that the error which the fit has absorbed is no larger than
the misfit which it has left.
"""

import math
from typing import NamedTuple

import numpy as np

from gcheb_jax.extraction.model import model_of, pole_responses, unknowns_of
from gcheb_jax.extraction.polish import ModelFit, linearised
from gcheb_jax.extraction.window import Window

MAX_RMS_ERROR = 0.05
# An entry is not determined if noise alone, or noise and misfit, make it more uncertain than this.
_MAX_NOISE_UNCERTAINTY = 0.01
_MAX_UNCERTAINTY = 0.15
# Another matrix that fits as well is a rival if it is less than this many times as far from the target.
RIVAL_DISTANCE = 1.5

_COVERAGE_FACTOR = 3  # standard deviations


class Confidence(NamedTuple):
    matrix: np.ndarray  # the uncertainty of each entry; 0 where it was held at zero
    undetermined: np.ndarray  # for each entry
    hidden_resonances: int  # those of the model that do not show in the data
    mostly_undetermined: bool  # whether most entries are undetermined, even with no ambiguity


def confidence(window: Window, fit: ModelFit, ambiguity: np.ndarray | float = 0.0) -> Confidence:
    """`ambiguity` is how far each entry differs in other matrices that fit as well."""
    entries, order = np.array(fit.entries), len(fit.model.log_dissipation)
    _, jacobian = linearised(np, unknowns_of(fit.model, entries), entries, window, fit.weights)
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    sensitivities = np.linalg.norm(directions / np.maximum(singular, 1e-14 * singular[0])[:, None], axis=0)
    sensitivity = model_of(np, sensitivities, entries, order).matrix  # √c
    noise, misfit = noise_and_misfit(fit.errors * fit.weights.readings)
    from_noise = _COVERAGE_FACTOR * noise * sensitivity
    from_fit, noisy = from_noise + misfit * sensitivity, from_noise > _MAX_NOISE_UNCERTAINTY
    total = from_fit + ambiguity * (sensitivity > 0)
    mostly = bool((noisy | (from_fit > _MAX_UNCERTAINTY))[*entries.T].mean() > 0.5)
    return Confidence(total, noisy | (total > _MAX_UNCERTAINTY), _hidden_resonances(window, fit), mostly)


def noise_and_misfit(errors: np.ndarray) -> tuple[float, float]:
    """The standard deviation of each real part of the noise, and the norm of the misfit.

    The squared misfit is the autocovariance at lag 1, less three times its spread in white noise.
    """
    total = np.vdot(errors, errors).real
    autocovariance = np.vdot(errors[1:], errors[:-1]).real
    noise = np.mean(np.abs(np.diff(errors, 2, axis=0)) ** 2) / 6
    by_chance = 3 * noise * math.sqrt(errors.size / 2)
    return math.sqrt(noise / 2), math.sqrt(max(min(autocovariance, total) - by_chance, 0))


def _hidden_resonances(window: Window, fit: ModelFit) -> int:
    """How many poles add less to the traces than the error. The Jacobian understates their uncertainty."""
    noise, misfit = noise_and_misfit(fit.errors)
    contributions = np.linalg.norm(pole_responses(fit.model, window.omega), axis=(1, 2))
    return int((contributions < 2 * _COVERAGE_FACTOR * noise + misfit).sum())
