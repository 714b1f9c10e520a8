"""Starting points for the gradient ascent, in u = atanh(1/ω)."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from gcheb_jax.filter.stopband import Notches
from gcheb_jax.search.exchange.reference import Support, resampled

_SKEWS = (0.0, -0.4)  # of the starts that are spread over the mask
_GAP_WEIGHT = 0.05  # of a stretch with no demand, against one of the same length that has one
_LEAST_SPACING = 1e-3  # between zeros, as a share of the mask's span over their number


def starts_for(support: Support, held: Notches, count: Array) -> Float[Array, "starts slots"]:
    """`count` zeros, one start a row: first about where the ascending zeros `held` lie, then spread."""
    spreads = _spread(support, count, len(held.used))
    held_count = held.used_count
    alike = jnp.arctanh(jnp.where(count == held_count, held.v, resampled(held, count, held.order).v))
    usable = (count == held_count) | ((count >= 2) & (count < held_count))
    first = jnp.where(usable, _untangled(support, alike, count), spreads[0])
    return jnp.where(jnp.arange(first.size) < count, jnp.vstack([first, spreads]), 0)


def _spread(support: Support, count: Array, slots: int) -> Float[Array, "skews slots"]:
    """Zeros spread over the mask. A skew, down to −1/2, crowds them towards its two ends."""
    stretches = jnp.maximum(jnp.diff(support.weight), _GAP_WEIGHT * jnp.sqrt(jnp.diff(support.u)))
    weight = jnp.append(0, jnp.cumsum(stretches))
    even = (jnp.arange(slots) + 0.5) / jnp.maximum(count, 1)
    share = even + jnp.array(_SKEWS)[:, None] * jnp.sin(2 * jnp.pi * even) / jnp.pi
    return jnp.interp(share * weight[-1], weight, support.u)


def _untangled(support: Support, u: Float[Array, " slots"], count: Array) -> Float[Array, " slots"]:
    """The zeros moved out of the two places where the slope cannot guide them.

    Beyond the ends of the mask it fades, and a zero does better at the end. Zeros that coincide have
    one slope, and would never part.
    """
    low, high, slot = support.u[0], support.u[-1], jnp.arange(u.size)
    u = jnp.clip(u, low, high)
    tied = jnp.any((jnp.diff(u) <= 1e-9 * (high - low)) & (slot[1:] < count))
    offsets = (slot - (count - 1) / 2) * _LEAST_SPACING * (high - low) / count
    return jnp.where(tied, u + offsets, u)
