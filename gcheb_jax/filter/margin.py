"""Exact margins against a mask."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from gcheb_jax.filter.arguments import Zeros, is_traced, is_valid_filter, nan_unless, order_array, zeros_array
from gcheb_jax.filter.attenuation import attenuation_db
from gcheb_jax.filter.stopband import Notches, attenuation_from_theta, minima, theta
from gcheb_jax.numerics import floats
from gcheb_jax.numerics.lanes import batch_last, broadcasting, count_true, fold, row_numbers
from gcheb_jax.numerics.precision import in_float64
from gcheb_jax.spec.choices import require_lossless, require_mask
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.mask import passband_map, passband_middle, segments
from gcheb_jax.spec.model import Spec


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


def mask_rows(spec: Spec, size: int = 0) -> list[tuple[float, ...]]:
    """The rows of `Mask.bands`, padded to at least `size`."""
    rows: list[tuple[float, ...]] = [segment[:3] for segment in segments(spec)]
    return rows + rows[:1] * (size - len(rows))


class Candidates(NamedTuple):
    """The only points at which a margin can be least: the edges, then the minima of θ."""

    v: Float[Array, " n"]
    theta: Float[Array, " n"]
    attenuation_db: Float[Array, " n"]
    demand_db: Float[Array, " n"]  # −inf for a minimum that is absent, or outside the mask

    @property
    def margin_db(self) -> Float[Array, " n"]:
        return self.attenuation_db - self.demand_db


@jax.jit(static_argnames="slope_only")
@broadcasting
def candidates(mask: Mask, notches: Notches, slope_only: bool = False) -> Candidates:
    """The points, and the attenuation and the demand at each.

    θ is flat at a minimum, so a first derivative needs none of the minimum's place. `slope_only` leaves that
    out, which is faster, but wrong for second derivatives.
    """
    inner = minima(lax.stop_gradient(notches) if slope_only else notches)
    v = jnp.concatenate([1 / mask.omega, inner])
    demand = jnp.concatenate([mask.demand_db, mask.demand_db, mask.demand_at(inner)])
    angle = theta(notches, v)
    return Candidates(v, angle, attenuation_from_theta(angle, mask.return_loss_db), demand)


def arcs_of(free: Notches, v: Float[Array, " n"]) -> Int[Array, " n"]:
    """The arc that holds each point. The free zeros cut the v axis into arcs, numbered from v = −1 up."""
    return count_true((free.distance(v) > 0) & free.used[:, None])


def arc_margins(free: Notches, points: Candidates) -> Float[Array, "k+1 n"]:
    """Each candidate's margin in the row of its arc, and inf in the others."""
    arc = arcs_of(free, points.v)
    return jnp.where(arc == row_numbers(len(free.used) + 1, arc), points.margin_db, jnp.inf)


def worst_of_arcs(free: Notches, points: Candidates) -> tuple[Float[Array, " k+1"], Int[Array, " k+1"]]:
    """Each arc's least margin, and the first candidate that has it. An arc with none has inf, and 0."""
    arc = row_numbers(len(free.used) + 1, free.order)

    def visit(worst: tuple[Array, Array], row: tuple[Candidates, Array, Array]) -> tuple[Any, None]:
        point, number, its_arc = row
        margin = jnp.where(its_arc == arc, point.margin_db, jnp.inf)
        return (jnp.minimum(margin, worst[0]), jnp.where(margin < worst[0], number, worst[1])), None

    shape = (len(arc), *points.v.shape[1:])
    no_margin = jnp.full_like(points.margin_db, jnp.inf, shape=shape)
    none = no_margin, jnp.zeros_like(points.margin_db, jnp.int32, shape)
    numbers = jnp.arange(len(points.v), dtype=jnp.int32)
    return lax.scan(visit, none, (points, numbers, arcs_of(free, points.v)), unroll=5)[0]


def band_margins(mask: Mask, zeros: Float[Array, " k"], order: Array) -> tuple[Array, Array]:
    """Each band's least margin, and the omega at which it falls."""
    points = candidates(mask, Notches.at(1 / zeros, order))
    count = len(mask.bands)
    inner_v = points.v[2 * count :]

    def by_band(values: Array) -> Array:
        """For each band, a column of the values at its two edges and at all the minima."""
        inner = jnp.broadcast_to(values[2 * count :, None], (len(inner_v), *values[:count].shape))
        return jnp.concatenate([values[None, :count], values[None, count : 2 * count], inner])

    holds = mask.holds(inner_v).swapaxes(0, 1)
    inside = jnp.concatenate([jnp.ones_like(holds[:2]), holds])
    attenuation = by_band(points.attenuation_db)
    least = fold(jnp.minimum, jnp.where(inside, attenuation, jnp.inf))
    # The best zeros leave several points equally bad. Name the one nearest the passband.
    omega = by_band(jnp.concatenate([mask.omega, 1 / inner_v]))
    nearest = fold(jnp.minimum, jnp.where(inside & (attenuation <= least + 1e-6), jnp.abs(omega), jnp.inf))
    return least - mask.demand_db, jnp.copysign(nearest, mask.bands[:, 0])


def margin_db(spec: Spec, zeros: Zeros, order: Int[ArrayLike, ""]) -> Float[Array, ""]:
    """The least of (attenuation − demand) over the spec's stopbands, in the precision of `zeros`.

    The minimum is exact, not sampled, and is inf when the mask is all spots with a zero on each. It
    works under `jit`, `grad` and `vmap` in the zeros and the order. The spec's limits on the order,
    the zeros and the passband are not applied, and its `fixed_zeros` count only if they are in `zeros`.

    Args:
        spec: A lossless spec. Its drift and symmetry count. A relative stopband counts from the
            attenuation at the middle of the passband.
        zeros: Real prototype zeros, in any order. An infinite entry is padding.
        order: N, from the number of finite zeros up to 40.

    Raises:
        SpecError: For a spec with `unloaded_q`, a zero that is complex or in the passband, or an order
            out of range. Traced values cannot raise, and give NaN.
    """
    require_lossless(spec, "margin_db")
    require_mask(spec)
    dtype = floats.working_dtype(zeros)
    array = zeros_array(zeros, order, dtype)
    if jnp.iscomplexobj(array) and (is_traced(zeros) or np.any(np.imag(zeros))):
        raise SpecError("zeros: margin_db takes only real zeros; `gcheb check` judges complex ones exactly")
    zeros, order = array.real, order_array(order)
    mask = Mask(jnp.asarray(np.array(mask_rows(spec)), dtype), jnp.asarray(spec.return_loss_db, dtype))
    relative = np.array([spec.stopbands[segment.band].relative for segment in segments(spec)])
    if relative.any():
        middle = passband_map(spec).omega(passband_middle(spec))
        reference_db = attenuation_db(middle, zeros, order, spec.return_loss_db)
        mask = mask._replace(bands=mask.bands.at[:, 2].add(jnp.where(relative, reference_db, 0)))
    return _margin_db(mask, zeros, order)


@jax.jit
@broadcasting
def _margin_db(mask: Mask, zeros: Array, order: Array) -> Array:
    return nan_unless(is_valid_filter(zeros, order), _quick_least(*mask, zeros, order))


def float64_margin_db(mask: Mask, zeros: Float[Array, " k"], order: Array) -> Float[Array, ""]:
    """The least margin in the precision of the arguments, with all the arithmetic in float64."""

    def least(packed: Array) -> Array:
        numbers, zeros, bands = jnp.split(packed, (2, len(packed) - mask.bands.size))
        return _quick_least(bands.reshape(-1, 3), numbers[0], zeros, numbers[1].astype(jnp.int32))

    return in_float64(least)(jnp.hstack([mask.return_loss_db, order, zeros, mask.bands.ravel()], zeros.dtype))


@broadcasting
def _least(bands: Array, return_loss_db: Array, zeros: Array, order: Array) -> Array:
    points = candidates(Mask(bands, return_loss_db), Notches.at(1 / zeros, order))
    # A loop, since XLA would fuse a plain reduction with the logarithms, and run them all as scalar code.
    highest = jnp.full_like(points.attenuation_db[0], jnp.inf)
    return lax.scan(lambda least, point: (jnp.minimum(least, point.margin_db), None), highest, points)[0]


# Scoring takes the layout that is fastest under vmap, and differentiation the plain one.
_quick_least = jax.custom_jvp(batch_last(_least))
_quick_least.defjvp(lambda primals, tangents: jax.jvp(_least, primals, tangents))
