"""The transversal matrix of Cameron (IEEE Trans. MTT 51, 2003), straight from the poles.

Each pole belongs to the even or to the odd mode. Each mode is a lossless one-port, with admittance

    Y(λ) = tan(φ(λ) + α),    φ(λ) = Σ arg(p − λ)

over its own poles p, where tan α is the source-load coupling, negated for the odd mode. The modes are
solved apart, so their nearly equal resonances never meet in one computation.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from gcheb_jax.numerics.roots import bracketed_newton, implicit_root

_NARROW = 1e-4  # in ω


class Resonances(NamedTuple):
    """The resonators of the transversal network, one for each pole."""

    omega: Any
    source_coupling: Any
    load_coupling: Any
    direct_coupling: Any  # from the source to the load


def transversal(modes: Resonances) -> Any:
    """Every resonator couples to the source and the load alone. The resonances ascend."""
    xp = modes.omega.__array_namespace__()
    ascending = xp.argsort(modes.omega)
    omega, source, load = (xp.pad(values[ascending], 1) for values in modes[:3])
    at_source, *_, at_load = np.eye(len(omega))
    half = xp.outer(at_source, source + modes.direct_coupling * at_load) + xp.outer(at_load, load)
    return half + half.T - xp.diag(omega)


def resonances(poles: Array, odd: Array, used: Array, alpha: Array) -> tuple[Resonances, Array]:
    """The λ at which φ + α = (m + ½)π, with port couplings √(1 / 2φ′), and whether all were found.

    `odd` says which poles are of the odd mode. The result has the padding of the poles.
    """
    odd = jnp.where(used, odd, odd[0])
    same_mode, sign = used[None] & (odd[None] == odd[:, None]), 1 - 2 * odd
    m = jnp.triu(same_mode, 1).sum(axis=1)

    def residual_and_slope(
        at: Array, poles: Array, alpha: Array, counted: Array = same_mode
    ) -> tuple[Array, Array]:
        across, along = poles.imag[None], poles.real[None] - at[:, None]
        # Whole half turns are counted apart from the small remainders, which so keep their digits.
        flip = jnp.where(along < 0, -1, 1)
        remainders = jnp.where(counted, jnp.arctan2(flip * across, flip * along), 0).sum(axis=1)
        half_turns = (counted & (along < 0)).sum(axis=1) - m - 0.5
        slope = jnp.where(counted, across / (across * across + along * along), 0).sum(axis=1)
        return remainders + half_turns * jnp.pi + sign * alpha, slope

    constant = lax.stop_gradient((poles, alpha))
    low, high = _bracket(constant[0], same_mode, (m + 0.5) * jnp.pi - sign * constant[1])
    start, eps = (low + high) / 2, jnp.finfo(low.dtype).eps
    found, converged = bracketed_newton(lambda at: residual_and_slope(at, *constant), start, low, high, eps)
    omega = implicit_root(lambda at: residual_and_slope(at, poles, alpha)[0], found)
    # Rounding hides how far a resonance is from a very narrow pole. That pole's angle is what the rest leave.
    distances = jnp.where(same_mode, jnp.abs(constant[0][None] - found[:, None]), jnp.inf)
    least, places = distances.min(axis=1), np.arange(odd.size)[None]
    # JAX cannot compile `argmin` of float64 inside a caller's float32 program.
    nearest = jnp.where(distances == least[:, None], places, odd.size - 1).min(axis=1)
    others = same_mode & (nearest[:, None] != places)
    left, of_the_rest = residual_and_slope(omega, poles, alpha, others)
    by_angle = of_the_rest + jnp.sin(left) ** 2 / poles.imag[nearest]
    is_narrow = least < jnp.minimum(_NARROW, jnp.abs(jnp.sin(left)))
    coupling = jnp.sqrt(0.5 / jnp.where(is_narrow, by_angle, residual_and_slope(omega, poles, alpha)[1]))
    return Resonances(omega, coupling, sign * coupling, jnp.tan(alpha)), converged.all()


def _bracket(poles: Array, same_mode: Array, phase: Array) -> tuple[Array, Array]:
    """At a resonance some pole gives at least its share of φ, and some pole at most its share."""
    at_share = poles.real[None] - poles.imag[None] / jnp.tan(phase / same_mode.sum(axis=1))[:, None]
    low = at_share.min(axis=1, where=same_mode, initial=jnp.inf)
    return low, at_share.max(axis=1, where=same_mode, initial=-jnp.inf)
