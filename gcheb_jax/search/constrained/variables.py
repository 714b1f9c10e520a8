"""What the optimiser moves in a generalized Chebyshev filter, and the filter that it stands for.

Frequencies are on the passband's prototype axis Ω, which stays put while the ripple band moves. In
y = ln(f / f₀) = asinh(h Ω), where h is half the passband's fractional width, a ripple band of centre y_c and
half-width y_h has the prototype frequency

    ω = sinh(y − y_c) / sinh y_h

With both edges tied, y_c is 0 and that is a plain scale, which serves every other kind of passband.

The variables are one for each slot of a zero, and then four more:

    a real zero       atanh(1/Ω), which passes through infinity and cannot enter the passband
    a complex pair    its real part, and the logarithm of its imaginary part, both in ω
    each ripple edge  the logarithm of its y over that of the passband's edge
    the logarithm of the design return loss
    the logarithm of the unloaded Q over the spec's, which moves only in the search for the least Q
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Complex, Float, Int

from gcheb_jax.filter.characteristic import chebyshev_characteristic, s21_and_s11
from gcheb_jax.filter.rational import Curves, DelayScale
from gcheb_jax.network.modes import chebyshev_modes
from gcheb_jax.numerics.sqp import ABSENT
from gcheb_jax.search.constrained.chebyshev_scans import passband_scan, stopband_scan
from gcheb_jax.search.constrained.folded_energy import folded_resonators
from gcheb_jax.search.constrained.trial import SpecArrays, Trial

LOWER_EDGE, UPPER_EDGE, RETURN_LOSS, UNLOADED_Q = range(-4, 0)
_CLEAR_DB = 200.0  # the slack of a zero at infinity


class ZeroSlots(NamedTuple):
    """Which variable each zero takes. Zeros that must stay mirror images take the same one."""

    order: Int[Array, ""]
    tied_edges: Bool[Array, ""]
    source: Int[Array, " slots"]  # of a real zero, or of the real part of a complex one
    sign: Float[Array, " slots"]  # 0 for a zero at infinity, or for one with no real part
    imaginary_source: Int[Array, " slots"]
    imaginary_sign: Float[Array, " slots"]  # 0 for a real zero
    nearest: Float[Array, " slots"]  # the least |ω| that a real zero may take, and otherwise 0

    @property
    def most_order(self) -> int:
        return self.source.size

    def trial(self, x: Array, problem: SpecArrays) -> Trial:
        band = ripple_band(x, self, problem.h)
        v = zeros_v(x, self, band)
        roots = v, self.order, jnp.exp(x[RETURN_LOSS])
        lossless, modes = (
            chebyshev_modes(*roots) if problem.limits_energy else (chebyshev_characteristic(*roots), None)
        )
        delta = problem.inverse_q * jnp.exp(-x[UNLOADED_Q]) / (2 * band.half_width)
        resonators = modes and folded_resonators(modes, lossless.used, delta)
        curves = Curves(*s21_and_s11(lossless, delta), delay_scale_of(problem.delay_scale, band), resonators)
        constant, reach = lax.stop_gradient((lossless, jnp.abs(band.omega(problem.ranges(False))).max()))
        clear_db = jnp.where(self.nearest > 0, _CLEAR_DB * (1 - (v.real * self.nearest) ** 2), ABSENT)
        scans = passband_scan(constant, reach), stopband_scan(constant)
        return Trial(curves, band.omega, *scans, clear_db, lossless.converged)


class RippleBand(NamedTuple):
    h: Float[Array, ""]
    centre: Float[Array, ""]  # y_c
    half_width: Float[Array, ""]  # sinh y_h, which is half its fractional width

    def omega(self, passband_omega: Array) -> Array:
        sinh_y = self.h * passband_omega
        shifted = sinh_y * jnp.cosh(self.centre) - jnp.hypot(1, sinh_y) * jnp.sinh(self.centre)
        return shifted / self.half_width

    def v(self, passband_v: Array) -> Array:
        """1/ω from 1/Ω, so that infinity is an ordinary point."""
        cosh_y = jnp.where(passband_v < 0, -1, 1) * jnp.hypot(passband_v, self.h)
        shifted = self.h * jnp.cosh(self.centre) - cosh_y * jnp.sinh(self.centre)
        return self.half_width * passband_v / shifted


def ripple_band(x: Array, layout: ZeroSlots, h: Array) -> RippleBand:
    edges = jnp.stack([jnp.where(layout.tied_edges, x[UPPER_EDGE], x[LOWER_EDGE]), x[UPPER_EDGE]])
    below, above = jnp.arcsinh(h) * jnp.exp(edges)
    return RippleBand(h, (above - below) / 2, jnp.sinh((above + below) / 2))


def delay_scale_of(passband: DelayScale, band: RippleBand) -> DelayScale:
    """The ripple band's, from the passband's."""
    widening = band.half_width / band.h
    ns = passband.ns * jnp.where(passband.highpass, widening, jnp.exp(-band.centre) / widening)
    return DelayScale(ns, passband.half_width * widening, passband.highpass)


def zeros_v(x: Array, layout: ZeroSlots, band: RippleBand) -> Complex[Array, " slots"]:
    """1/ω of each zero. It is NaN for a real zero inside the ripple band."""
    own, off_axis = layout.sign * x[layout.source], layout.imaginary_sign != 0
    real = band.v(jnp.tanh(own))
    pair = own + 1j * jnp.where(off_axis, layout.imaginary_sign, 1) * jnp.exp(x[layout.imaginary_source])
    return jnp.where(off_axis, 1 / pair, jnp.where(jnp.abs(real) < 1, real, jnp.nan))
