"""Attenuation, return loss and group delay with a uniform unloaded Q, from the poles and zeros alone.

Loss replaces ω by ω − jδ, where δ = f₀ / ((f₂ − f₁) Q). |S21|² and |S11|² are then products of real
quadratics in ω, and no matrix is needed. The curves take NumPy arrays as well as JAX ones.
"""

import math
from typing import Any, NamedTuple

import jax
import numpy as np

from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.levels import DB_PER_NEPER

FAR_OMEGA = 1e12  # stands for infinity
_FACTORS_A_LOGARITHM = 12  # a product of so many cannot overflow within FAR_OMEGA
_MIN_PRODUCT = 1e-300  # stands for zero, on a lossless notch


def dissipation(unloaded_q: Any, fractional_bandwidth: Any) -> Any:
    """δ, the loss of a resonator on the prototype axis."""
    return 1 / (unloaded_q * fractional_bandwidth)


def dissipation_in(mapping: FrequencyMap, unloaded_q: float | None) -> float:
    return 0.0 if unloaded_q is None else dissipation(unloaded_q, mapping.fractional_width)


def _log_product(factors: Any) -> Any:
    """Σ ln over the first axis, with few logarithms."""
    xp, total = factors.__array_namespace__(), 0
    for first in range(0, len(factors), _FACTORS_A_LOGARITHM):
        product = factors[first : first + _FACTORS_A_LOGARITHM].prod(axis=0)
        total += xp.log(xp.maximum(product, _MIN_PRODUCT))
    return total


# The derivative of a sum of logarithms is far shorter to compile than that of a product.
_traced_log_product = jax.custom_jvp(_log_product)
_traced_log_product.defjvps(lambda change, _, factors: (change / (factors + _MIN_PRODUCT)).sum(axis=0))


class Rational(NamedTuple):
    """An S-parameter by its zeros and poles, with one factor for each entry of the arrays:

    S = 10^(−offset/20) Π (slope ω − root − j depth) / (ω − centre − j width)

    The slope is 0 for a zero at infinity. The frequencies `omega` below are one list.
    """

    slope: Any
    root: Any
    depth: Any
    centre: Any
    width: Any
    offset_db: Any

    def _squares(self, omega: Any) -> tuple[Any, Any]:
        """The squared magnitudes of the numerators and of the denominators, a row for each factor."""
        slope, root, depth, centre, width = (part[:, None] for part in self[:5])
        return (slope * omega - root) ** 2 + depth**2, (omega - centre) ** 2 + width**2

    def loss_db(self, omega: Any) -> Any:
        """−20 log10 |S|."""
        above, below = self._squares(omega)
        log_product = _log_product if isinstance(above, np.ndarray) else _traced_log_product
        return self.offset_db - DB_PER_NEPER / 2 * log_product(above / below)

    def delay(self, omega: Any) -> Any:
        """−d arg S / dω."""
        above, below = self._squares(omega)
        of_zeros = (self.slope * self.depth)[:, None] / (above + _MIN_PRODUCT)
        return (self.width[:, None] / below - of_zeros).sum(axis=0)


def with_loss(
    slope: Any, root: Any, depth: Any, poles: Any, used: Any, delta: Any, offset_db: Any
) -> Rational:
    """From the factors without loss. Those that are not `used` become 1."""
    xp, unity = poles.__array_namespace__(), (1, 0, 1, 0, 1)
    parts = (slope, root, depth + slope * delta, poles.real, poles.imag + delta)
    return Rational._make([*(xp.where(used, *pair) for pair in zip(parts, unity, strict=True)), offset_db])


class DelayScale(NamedTuple):
    """What turns a delay on the prototype axis into nanoseconds: dω/df over 2π, as a function of ω."""

    ns: Any  # at ω = 0, or at the edge of a high-pass
    half_width: Any  # half the fractional bandwidth of a band-pass, and otherwise 0
    highpass: Any

    def at(self, omega: Any) -> Any:
        xp, shift = omega.__array_namespace__(), omega * self.half_width
        centre_over_f = xp.sqrt(1 + shift**2) - shift
        return self.ns * xp.where(self.highpass, omega**2, (1 + centre_over_f**2) / 2)


def delay_scale(mapping: FrequencyMap) -> DelayScale:
    """A prototype has no unit, and keeps its delay as −d arg S21 / dω."""
    slope = mapping.omega_slope(mapping.low if mapping.highpass else mapping.centre)
    ns = slope if mapping.unit is None else slope / (2 * math.pi) * 1e9 / mapping.hz_per_unit
    return DelayScale(ns, mapping.fractional_width / 2 if mapping.bandpass else 0.0, mapping.highpass)


class Curves(NamedTuple):
    """A filter as it is seen from one port."""

    s21: Rational
    s11: Rational
    delay_scale: DelayScale
    resonators: Any = None  # where a topology is known: its `energy(omega)` is the most in any one of them

    def at(self, quantity: Quantity, omega: Any) -> Any:
        if quantity is Quantity.ENERGY:
            return self.resonators.energy(omega) * self.delay_scale.at(omega)
        if quantity is Quantity.DELAY:
            return self.s21.delay(omega) * self.delay_scale.at(omega)
        return (self.s11 if quantity is Quantity.RETURN_LOSS else self.s21).loss_db(omega)
