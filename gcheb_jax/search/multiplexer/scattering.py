"""A star's S-parameters as a JAX function of the optimiser's variables. `filter/star.py` has the formulas.

The variables are Re q and ln Im q of each pole, atanh v of each zero, ln c of each channel, and then
ln(α − the least α) and β. The poles of all the channels share one list, as do the zeros.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Complex, Float, Int

from gcheb_jax.filter.star import residues
from gcheb_jax.numerics.aberth import reciprocal

LEAST_SLOPE = 0.1  # so that a junction resonator couples to its port by at most about 3
PADDING = -1  # the owner of a slot that is not used


class Layout(NamedTuple):
    """Whose each slot is, and each owner's stretch. Channels count from 1, and 0 is the junction."""

    pole_owner: Int[Array, " poles"]
    zero_owner: Int[Array, " zeros"]
    centre: Complex[Array, " owners"]  # its imaginary part is the loss δ
    half_width: Float[Array, " owners"]
    has_junction: Bool[Array, ""]


class Roots(NamedTuple):
    q: Complex[Array, " poles"]
    r: Complex[Array, " poles"]
    v: Float[Array, " zeros"]
    log_scale: Float[Array, " owners"]
    slope: Float[Array, ""]
    offset: Float[Array, ""]


def roots_at(x: Array, layout: Layout) -> Roots:
    poles, zeros = layout.pole_owner[:, None], layout.zero_owner[None]
    real, log_height, angle, log_scale = jnp.split(
        x[:-2], [poles.size, 2 * poles.size, 2 * poles.size + zeros.size]
    )
    q, v, log_scale = lax.complex(real, jnp.exp(log_height)), jnp.tanh(angle), jnp.pad(log_scale, (1, 0))
    used = poles != PADDING
    r = residues(
        q, v, jnp.exp(log_scale)[layout.pole_owner], (poles == poles.T) & used, (poles == zeros) & used
    )
    junction = layout.has_junction * (LEAST_SLOPE + jnp.exp(x[-2])), layout.has_junction * x[-1]
    return Roots(q, jnp.where(used[:, 0], r, 0), v, log_scale, *junction)


class _Terms(NamedTuple):
    """The parts of S, with a row for each frequency."""

    over_pole: Array  # 1 / (w − q)
    mirrored: Array  # w − q̄
    zero_w: Array
    pole_power: Array  # how many of the two ports are the pole's own
    zero_power: Array
    over_y: Array
    through: Array  # 2 t t / Y
    allpass: Array  # 0 between two ports


def _terms(roots: Roots, layout: Layout, omega: Array, near: Array, far: Array) -> _Terms:
    def own_w(owner: Array) -> Array:
        return (omega[:, None] - layout.centre[owner][None]) * (1 / layout.half_width[owner])[None]

    def power(owner: Array) -> Array:
        return (owner[None] == near[:, None]).astype(int) + (owner[None] == far[:, None])

    def product(factors: Array, powers: Array) -> Array:
        return (jnp.where(powers > 0, factors, 1) * jnp.where(powers > 1, factors, 1)).prod(axis=1)

    w, zero_w = own_w(layout.pole_owner), own_w(layout.zero_owner)
    over_pole, mirrored = reciprocal(w - roots.q[None]), w - roots.q.conj()[None]
    pole_power, zero_power = power(layout.pole_owner), power(layout.zero_owner)
    junction = 1j * (roots.slope * (omega - layout.centre[0]) + roots.offset)
    over_y = reciprocal(1 + 2 * (over_pole * roots.r[None]).sum(axis=1) + junction)
    tt = product(1 - zero_w * roots.v[None], zero_power) * product(over_pole, pole_power)
    through = 2 * jnp.exp(roots.log_scale[near] + roots.log_scale[far]) * tt * over_y
    allpass = (near == far) * jnp.where(pole_power > 1, mirrored * over_pole, 1).prod(axis=1)
    return _Terms(over_pole, mirrored, zero_w, pole_power, zero_power, over_y, through, allpass)


def junction_impedance(roots: Roots, layout: Layout, omega: Array) -> Array:
    """1 / Y."""
    common = jnp.zeros(omega.size, int)
    return _terms(roots, layout, omega, common, common).over_y


def s_values(roots: Roots, layout: Layout, omega: Array, near: Array, far: Array) -> Array:
    """S between each two ports at each frequency, with no derivative."""
    terms = _terms(lax.stop_gradient(roots), layout, omega, near, far)
    return terms.allpass - terms.through


def s_with_slopes(roots: Roots, layout: Layout, omega: Array, near: Array, far: Array) -> Array:
    """The same, with first derivatives in the roots, and no others.

    They are written out as matrix products. Autodiff would carry every variable through every factor.
    """
    fixed = lax.stop_gradient(roots)
    terms, change = _terms(fixed, layout, omega, near, far), Roots._make(map(jnp.subtract, roots, fixed))
    over_pole, own = terms.over_pole, terms.pole_power > 1
    of_y = 2 * (over_pole @ change.r + over_pole**2 @ (fixed.r * change.q))
    of_y += 1j * (change.slope * (omega - layout.centre[0]) + change.offset)
    of_log_tt = (terms.pole_power * over_pole) @ change.q + change.log_scale[near] + change.log_scale[far]
    of_log_tt -= (terms.zero_power * terms.zero_w * reciprocal(1 - terms.zero_w * fixed.v[None])) @ change.v
    of_log_allpass = (own * over_pole) @ change.q - (own * reciprocal(terms.mirrored)) @ change.q.conj()
    return terms.allpass * (1 + of_log_allpass) - terms.through * (1 + of_log_tt - of_y * terms.over_y)
