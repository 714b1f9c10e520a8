"""Where the curves of a generalized Chebyshev filter are searched for their peaks."""

import jax.numpy as jnp
import numpy as np
from jax import Array, nn

from gcheb_jax.filter.characteristic import Characteristic
from gcheb_jax.filter.rational import FAR_OMEGA
from gcheb_jax.search.constrained.trial import Scan

_SAMPLES_A_RIPPLE = 6
_SKIRT = 0.15  # how far past the ripple band the search goes at the least, in ω
_LOGITS = np.linspace(-5.5, 5.5, 12)  # of the samples between two notches, since a lobe can lie very near one


def passband_scan(lossless: Characteristic, reach: Array) -> Scan:
    """Points that are evenly spread over the ripples, and a few down each skirt, to beyond |ω| = `reach`."""
    slots, order = lossless.v.size, lossless.used.sum()
    knots = jnp.pad(jnp.where(lossless.used, lossless.reflection_zeros, 1), (1, 1), constant_values=(-1, 1))
    # Knot i + 1 is reflection zero i, which lies i + ½ ripples from the lower edge.
    ripples = order * jnp.linspace(0, 1, _SAMPLES_A_RIPPLE * slots + 1)
    index = jnp.clip(ripples + 0.5, 2 * (ripples - order) + order + 1, None)
    index = jnp.minimum(index, 2 * ripples)
    before = jnp.minimum(index.astype(int), order)
    inner = knots[before] + (index - before) * (knots[before + 1] - knots[before])
    powers, skirt = jnp.linspace(0, 1, 2 * _SAMPLES_A_RIPPLE), jnp.maximum(1.5 * (reach - 1), _SKIRT)
    below, above = (
        step * (skirt / step) ** powers for step in jnp.minimum(jnp.diff(inner)[:: inner.size - 2], 0.03)
    )
    return Scan(jnp.concatenate([-1 - below[::-1], inner, 1 + above]), lambda omega: omega)


def stopband_scan(lossless: Characteristic) -> Scan:
    """Ascending v = 1/ω, crowded towards the passband's edges, infinity and each zero beyond the passband."""
    omega = (1 / lossless.v).real  # not finite for a zero at infinity, which goes to v = 0 either way
    beyond = (jnp.abs(omega) > 1) & (lossless.v.imag >= 0)
    notches = jnp.where(beyond, 1 / omega, 0)
    notches = jnp.sort(jnp.append(notches, jnp.array([-1.0, 0.0, 1.0])))
    points = (notches[:-1, None] + jnp.diff(notches)[:, None] * nn.sigmoid(_LOGITS)).ravel()
    return Scan(points, lambda v: 1 / jnp.where(jnp.abs(v) < 1 / FAR_OMEGA, 1 / FAR_OMEGA, v))
