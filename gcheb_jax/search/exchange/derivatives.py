"""The derivatives of the optimum, from its equal-margin equations and never from the iterations."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from gcheb_jax.filter.margin import Mask, arc_margins, candidates
from gcheb_jax.numerics.roots import implicit_root, solve_dense
from gcheb_jax.search.exchange.newton import live_arcs
from gcheb_jax.search.exchange.solver import BoundedZeros

# Margins this close count as equal. Rounding and the solver's tolerance leave true ties a little apart.
_TIE_DB = 1e-6
_FLOAT32_TIE_DB = 2e-3


def with_derivatives(best: BoundedZeros, mask: Mask, fixed: Float[Array, " slots"]) -> BoundedZeros:
    """The same solution, whose zeros and `lower_db` now follow the mask and the fixed zeros.

    Args:
        best: A converged solve, made on values that had been through `stop_gradient`.
        mask: Its mask. Points of one arc that bind together share the derivative equally.
        fixed: Its fixed zeros, as `demands_of` takes them.
    """
    bounded = jnp.isfinite(best.lower_db)
    live = live_arcs(best.notches) & bounded
    tie_db = _TIE_DB if best.lower_db.dtype == jnp.float64 else _FLOAT32_TIE_DB

    def equations(unknowns: Array) -> Array:
        """Each arc's margin, less μ. The unknowns are μ and the zeros' offsets."""
        free = best.notches._replace(offset=unknowns[1:])
        arcs = arc_margins(free, candidates(mask, free.with_fixed(1 / fixed)))
        binding = live[:, None] & (arcs <= arcs.min(axis=1, keepdims=True) + tie_db)
        margins = jnp.where(binding, arcs, 0).sum(axis=1) / jnp.maximum(binding.sum(axis=1), 1)
        return jnp.where(live, margins - unknowns[0], unknowns)

    found = jnp.append(jnp.where(bounded, best.lower_db, 0), best.notches.offset)
    root = implicit_root(equations, found, solve_dense)
    margin = jnp.where(bounded, root[0], best.lower_db)
    return best._replace(notches=best.notches._replace(offset=root[1:]), lower_db=margin)


def with_slope_of(value: Array, twin: Array) -> Array:
    """A straight-through gradient: `value`, with the derivatives of `twin` where that is finite."""
    twin = jnp.where(jnp.isfinite(twin), twin, 0)
    return lax.stop_gradient(value) + (twin - lax.stop_gradient(twin))
