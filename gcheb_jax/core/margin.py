"""Exact margins against a mask."""

import contextlib
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from gcheb_jax.core.arguments import Zeros, is_traced, is_valid_filter, order_array, zeros_array
from gcheb_jax.core.stopband import Notches, decibels, minima, theta
from gcheb_jax.numerics import floats
from gcheb_jax.numerics.lanes import batch_last, fold
from gcheb_jax.spec.choices import require_lossless
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.mask import segments
from gcheb_jax.spec.model import Spec

with contextlib.suppress(ValueError):  # if it is registered already
    jax.tree_util.register_static(Spec)


class Mask(NamedTuple):
    """The demands as arrays. A repeated band changes nothing, and serves as padding."""

    bands: Float[Array, "bands 3"]  # lower omega, upper omega, attenuation in dB
    return_loss_db: Float[Array, ""]

    @property
    def omega(self) -> Float[Array, " 2*bands"]:
        """The edges: every band's upper one, then every band's lower one."""
        return jnp.concatenate([self.bands[:, 1], self.bands[:, 0]])

    @property
    def demand_db(self) -> Float[Array, " bands"]:
        return self.bands[:, 2]

    def holds(self, v: Float[Array, " n"]) -> Array:
        """Whether each band holds each point v = 1/ω, with shape (bands, n)."""
        return (1 / self.bands[:, 1:2] <= v) & (v <= 1 / self.bands[:, 0:1])

    def demand_at(self, v: Float[Array, " n"]) -> Float[Array, " n"]:
        """The highest demand at each point, and −inf outside the mask."""
        return fold(jnp.maximum, jnp.where(self.holds(v), self.demand_db[:, None], -jnp.inf))


def band_rows(spec: Spec, size: int = 0) -> list[tuple[float, ...]]:
    """The rows of `Mask.bands`, padded to at least `size`."""
    rows: list[tuple[float, ...]] = [segment[:3] for segment in segments(spec)]
    return rows + rows[:1] * (size - len(rows))


class Candidates(NamedTuple):
    """The only points at which a margin can be least: the edges, then the minima of θ."""

    v: Float[Array, " n"]
    theta: Float[Array, " n"]
    attenuation_db: Float[Array, " n"]
    margin_db: Float[Array, " n"]  # inf for a minimum that is absent, or outside the mask


def candidates(mask: Mask, notches: Notches) -> Candidates:
    inner, exists = minima(notches)
    v = jnp.concatenate([1 / mask.omega, inner])
    demand = jnp.concatenate([mask.demand_db, mask.demand_db, mask.demand_at(inner)])
    angle = jnp.where(jnp.concatenate([jnp.ones_like(mask.omega, bool), exists]), theta(notches, v), jnp.inf)
    attenuation = decibels(angle, mask.return_loss_db)
    return Candidates(v, angle, attenuation, attenuation - demand)


def arc_margins(notches: Notches, points: Candidates) -> Float[Array, "k+1 n"]:
    """Each candidate's margin in the row of its arc, and inf in the others.

    The finite zeros cut the v axis into arcs, numbered from v = −1 up.
    """
    arc = ((notches.distance(points.v) > 0) & notches.used[:, None]).sum(axis=0, dtype=jnp.int32)
    return jnp.where(arc == jnp.arange(notches.used.size + 1)[:, None], points.margin_db, jnp.inf)


def band_margins(mask: Mask, zeros: Float[Array, " k"], order: Array) -> tuple[Array, Array]:
    """Each band's least margin, and the omega at which it falls."""
    points = candidates(mask, Notches.at(1 / zeros, order))
    edges = mask.omega.size
    inside = jnp.concatenate([jnp.tile(jnp.eye(edges // 2, dtype=bool), 2), mask.holds(points.v[edges:])], 1)
    least = jnp.where(inside, points.attenuation_db, jnp.inf).min(axis=1)
    # The best zeros leave several points equally bad. Name the one nearest the passband.
    tied = inside & (points.attenuation_db <= least[:, None] + 1e-6)
    worst = jnp.where(tied, jnp.abs(points.v), -1).argmax(axis=1)
    return least - mask.demand_db, jnp.append(mask.omega, 1 / points.v[edges:])[worst]


def margin_db(spec: Spec, zeros: Zeros, order: Int[ArrayLike, ""]) -> Float[Array, ""]:
    """The least of (attenuation − demand) over the spec's stopbands, in the precision of `zeros`.

    The minimum is exact, not sampled, and is inf when the mask is all spots with a zero on each. It
    works under `jit`, `grad` and `vmap` in the zeros and the order. The spec's limits on the order
    and on the number of zeros are not applied.

    Args:
        spec: A lossless spec. Its drift and symmetry count.
        zeros: Prototype zeros, in any order. An infinite entry is padding.
        order: N, from the number of finite zeros up to 40.

    Raises:
        SpecError: For a spec with `unloaded_q`, a zero in the passband, or an order out of range.
            Traced values cannot raise, and give NaN.
    """
    require_lossless(spec, "margin_db")
    dtype = floats.working_dtype(zeros)
    array = zeros_array(zeros, order, dtype)
    if jnp.iscomplexobj(array) and (is_traced(zeros) or np.any(np.imag(zeros))):
        raise SpecError("zeros: margin_db takes only real zeros; `gcheb check` judges complex ones exactly")
    mask = Mask(jnp.asarray(np.array(band_rows(spec)), dtype), jnp.asarray(spec.return_loss_db, dtype))
    return _margin_db(mask, array.real, order_array(order))


@jax.jit
def _margin_db(mask: Mask, zeros: Array, order: Array) -> Array:
    return jnp.where(is_valid_filter(zeros, order), _quick_least(*mask, zeros, order), jnp.nan)


def _least(bands: Array, return_loss_db: Array, zeros: Array, order: Array) -> Array:
    margins = candidates(Mask(bands, return_loss_db), Notches.at(1 / zeros, order)).margin_db
    # A loop, since XLA would fuse a plain reduction with the logarithms, and run them all as scalar code.
    return lax.scan(lambda least, margin: (jnp.minimum(least, margin), None), margins[0], margins)[0]


# Scoring takes the layout that is fastest under vmap, and differentiation the plain one.
_quick_least = jax.custom_jvp(batch_last(_least))
_quick_least.defjvp(lambda primals, tangents: jax.jvp(_least, primals, tangents))
