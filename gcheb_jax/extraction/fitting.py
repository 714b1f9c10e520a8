"""Search for the model that fits best: least squares from several starts, and then reweighting."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d

from gcheb_jax.extraction.confidence import MAX_RMS_ERROR, error_scale, noise_and_misfit
from gcheb_jax.extraction.model import Entry, Model, folded_entries
from gcheb_jax.extraction.polish import ModelFit, polish
from gcheb_jax.extraction.rational import (
    RationalFit,
    rational_fit,
    with_zero_count,
)
from gcheb_jax.extraction.starts import folded_start, passive_start
from gcheb_jax.extraction.window import Window, min_points

RATIONAL_POINTS = 512

_OTHER_DEGREES = ((2, 2, 1, 0, 0), (8, 6, 4, 2, 1))  # of the polynomial in further rational fits
_SAME_RMS = 1.01
_MAX_ANNEALINGS, _ANNEALING_RATIO = 6, 2
_KNEE_LEVELS = (0.03, 0.003, 0.0003, 0)  # the |S21| below which the relative error is fitted, tried in turn
_MAX_WEIGHT = 1e4
_MAX_RMS_RATIO = 1.08  # by which reweighting may raise the rms error
_MAX_RMS_INCREASE = 0.003  # or by this much, if the zeros come first


def folded_fit(window: Window, order: int, zero_count: int) -> ModelFit:
    few = window.thinned(RATIONAL_POINTS)
    rational = rational_fit(few, order)
    return best_fit(few, _starts(few, rational, zero_count), folded_entries(order, zero_count), rational.rms)


def best_fit(window: Window, starts: Iterable[Model], entries: Sequence[Entry], tikhonov: float) -> ModelFit:
    """Stop when only noise is left, or when a second start ends at the best fit so far and that is fair."""
    best = None
    for start in starts:
        fit = polish(window, start, entries, tikhonov)
        if not fit.converged and (best is None or fit.rms < best.rms):
            fit = polish(window, fit.model, entries, tikhonov)
        same = best is not None and 1 / _SAME_RMS < fit.rms / best.rms < _SAME_RMS
        confirmed = same and fit.rms < MAX_RMS_ERROR
        if best is None or fit.rms < best.rms:
            best = fit
        if best.converged and (confirmed or not noise_and_misfit(best.errors)[1]):
            break
    assert best is not None
    return best


def annealed(window: Window, start: Model, entries: Sequence[Entry], scale: float) -> ModelFit:
    """Polish with a Tikhonov weight that follows the `error_scale` down from this one.

    A weight as small as the noise would let the Qs and the flaws take wild values, to imitate what the model
    still lacks. One as large as the misfit would keep them from their true values.
    """
    for _ in range(_MAX_ANNEALINGS):
        fit = polish(window, start, entries, scale)
        if not error_scale(fit.errors) < scale / _ANNEALING_RATIO:
            break
        start, scale = fit.model, error_scale(fit.errors)
    return fit


def stopband_weighted(fit: ModelFit, knee: float = _KNEE_LEVELS[0]) -> Window:
    """The fit's window, with more weight on values of S21 below the knee.

    A misfit grows with the signal. With equal weights, the misfit in the passband would outweigh the whole
    stopband, where the zeros are. So small values of S21 get more weight, down to the noise floor.
    """
    window = fit.window
    level = maximum_filter1d(np.abs(window.s[:, 1]), len(window.s) // 50 + 1)  # which fills the notches
    max_weight = np.clip(fit.rms / max(window.noise[1], 1e-300), 1, _MAX_WEIGHT)
    weights = np.ones(window.s.shape)
    weights[:, 1] = np.clip(knee / np.maximum(level, 1e-300), 1, max_weight)
    return window._replace(weights=weights)


def reweighted(fit: ModelFit, zeros_first: bool) -> ModelFit:
    """Where there is a misfit, fit again with the Qs regularised and the stopband weighted more.

    That may raise the rms error a little; more with `zeros_first`, where they decide the couplings.
    """
    noise, misfit = noise_and_misfit(fit.errors)
    if not misfit:
        return fit
    max_rms = max(_MAX_RMS_RATIO * fit.worst_rms, fit.worst_rms + _MAX_RMS_INCREASE * zeros_first)
    for knee in _KNEE_LEVELS:
        trial = polish(stopband_weighted(fit, knee), fit.model, fit.entries, noise + 0.2 * misfit)
        if trial.converged and trial.worst_rms <= max_rms:
            return trial
    return fit


def _starts(window: Window, rational: RationalFit, zero_count: int) -> Iterator[Model]:
    constrained = with_zero_count(window, rational, zero_count)
    yield folded_start(constrained)
    yield passive_start(constrained)
    yield folded_start(rational)
    # Other readings give other errors in the weak residues, to which the folding is most sensitive.
    order = len(rational.poles)
    for degrees, share in zip(_OTHER_DEGREES, (0.8, 0.6), strict=True):
        fewer = window.thinned(max(int(share * len(window.omega)), min_points(order)))
        yield passive_start(with_zero_count(fewer, rational_fit(fewer, order, degrees, tries=2), zero_count))
    # With a connector's reflection, a wrong delay can give the closest rational fit.
    yield passive_start(with_zero_count(window, rational_fit(window, order, tries=1), zero_count))
