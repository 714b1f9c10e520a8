"""Where a sweep has a transmission zero, from the roots of polynomials that are fitted around a frequency.

Loss moves a zero off the frequency axis, and leaves its real part where it was.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev

from gcheb_jax.response.protocol import Extreme, unknown
from gcheb_jax.response.samples.extremes import COARSE, NOISE_TO_MISS, OUTSIDE, PARTLY_OUTSIDE
from gcheb_jax.response.samples.noise import has_phase

NOISE_FLOOR = "under the noise floor"
_MOST_DEGREE, _LEAST_READINGS = 10, 12
_TRUSTED = 0.6  # the share of the window in which a polynomial's root is the curve's
_ON_AXIS = 0.01  # the share of the window by which a zero may be off the axis without any loss


def zero_offset(
    x: np.ndarray, s21: np.ndarray, frequency: float, rank: int, reach: float, depth: float, most_depth: float
) -> Extreme:
    """The distance to a zero. The fit goes `reach` either way.

    Loss accounts for a zero that is `depth` off the axis, and has moved none by over `most_depth`.
    """
    if frequency - reach < x[0] or frequency + reach > x[-1]:
        return unknown(PARTLY_OUTSIDE if x[0] < frequency < x[-1] else OUTSIDE)
    near = np.abs(x - frequency) <= reach
    u, y = (x[near] - frequency) / reach, s21[near] if has_phase(s21) else np.abs(s21[near]) ** 2
    if u.size < _LEAST_READINGS or np.diff(u, prepend=-1, append=1).max() > 2 / _LEAST_READINGS:
        return unknown(COARSE)
    degree = min(u.size // 2, _MOST_DEGREE)
    fits = [Chebyshev.fit(u, y, each, domain=(-1, 1)) for each in (degree, degree - 1)]
    error = NOISE_TO_MISS * np.linalg.norm(fits[1](u) - y) / math.sqrt(u.size - degree)
    best, other = (_root(fit, rank, has_phase(s21)) for fit in fits)
    if abs(best) > _TRUSTED:
        if np.abs(y).min() < error:
            return unknown(NOISE_FLOOR)
        if most_depth > _TRUSTED * reach / 2:
            return unknown("loss may have filled its notch")
        return Extreme(math.inf, math.nan, _TRUSTED * reach / 2, math.inf)
    # The fit averages the noise. Off the frequency axis its error grows as a Chebyshev polynomial does.
    error *= math.sqrt(degree / u.size) * math.cosh(degree * math.asinh(best.imag))
    doubt = reach * (error / abs(fits[0].deriv()(best)) + 2 * abs(best - other))
    if not doubt < _TRUSTED * reach / 4:
        return unknown(NOISE_FLOOR)
    if reach * best.imag > depth + doubt + _ON_AXIS * reach:
        return unknown("its notch is too shallow for a real zero")
    offset, at = reach * abs(best.real), frequency + reach * best.real
    return Extreme(offset, at, offset - doubt, offset + doubt, "its notch is too vague")


def _root(fit: Chebyshev, rank: int, is_amplitude: bool) -> complex:
    """The nearest to the middle of the window, or the next. A power has each zero and its conjugate too."""
    roots = sorted(fit.roots().astype(complex).tolist(), key=abs)[:: 1 if is_amplitude else 2]
    return complex(roots[rank].real, abs(roots[rank].imag)) if rank < len(roots) else complex(math.inf)
