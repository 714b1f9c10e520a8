"""The whole lossless design as one JAX function of arrays: order, zeros, margin and proof."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from gcheb_jax.filter.arguments import count_array, is_traced, nan_unless
from gcheb_jax.filter.margin import Mask
from gcheb_jax.filter.stopband import Notches
from gcheb_jax.numerics.lanes import broadcasting, from_lanes, to_lanes, with_batch_rule
from gcheb_jax.numerics.sharding import ACCELERATOR_FACTOR
from gcheb_jax.search.exchange.derivatives import with_derivatives, with_slope_of
from gcheb_jax.search.exchange.optimum import checked_mask
from gcheb_jax.search.exchange.order import BATCH_SIZES, Outcome, search_lanes
from gcheb_jax.search.exchange.problem import Problem, Rules
from gcheb_jax.search.exchange.solver import BoundedZeros, rounded_margin, verdict_slack_db
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER

_Found = tuple[Outcome, BoundedZeros]
_FEW_MASKS = 64
_HARMLESS_BAND = (2.0, 3.0, 10.0)  # searched in place of a mask that is not valid


class LeastOrder(NamedTuple):
    """What `least_order` returns. The fields mean what those of a `Design` do."""

    order: Int[Array, ""]
    zeros: Float[Array, " 40"]  # prototype, ascending, and then padded with inf
    margin_db: Float[Array, ""]
    meets_spec: Bool[Array, ""]
    proven_minimal: Bool[Array, ""]
    converged: Bool[Array, ""]


def least_order(
    stopbands: Float[ArrayLike, "bands 3"],
    return_loss_db: Float[ArrayLike, ""],
    passband: Float[ArrayLike, " 2"] | None = None,
    *,
    max_zeros: Int[ArrayLike, ""] = MAX_ORDER,
    min_infinite_zeros: Int[ArrayLike, ""] = 2,
    symmetric: bool = False,
) -> LeastOrder:
    """What `design` finds for a lossless mask, as arrays in the precision of the arguments.

    It works under `jit`, `vmap` and sharding. The zeros and the margin have the derivatives of
    `best_zeros` at the order and count that were found. In float32 a margin must be 0.01 dB from zero to
    count as met or as ruled out, so a mask that is nearer than that gets the next order, unproven.
    The margin is always that of the zeros returned. `converged` is false if float32 is too coarse for them.

    Args:
        stopbands: One row of (from, to, attenuation in dB) a band. An open end is infinite, or 0 for DC.
            To give masks of a batch one shape, repeat a row.
        return_loss_db: The least return loss in the passband.
        passband: Its edges, in the unit of the stopbands. Without it, they are prototype frequencies.
        max_zeros: The most finite zeros. It may be traced, but a constant of 16 or less compiles faster.
        min_infinite_zeros: How many of the N zeros must stay at infinity.
        symmetric: Whether to mirror the mask, and keep the zeros in ± pairs. It must be static under `jit`.

    Returns:
        A `LeastOrder`. If no order up to 40 meets the mask, it holds the best attempt at 40.

    Raises:
        SpecError: For arguments out of range. Traced values cannot raise, and give order 0 and NaN.
    """
    mask, valid = checked_mask(stopbands, return_loss_db, passband)
    if is_traced(symmetric):
        raise SpecError("symmetric: must be True or False, and static under jit")
    if symmetric:
        low, high, level = mask.bands.T
        mask = mask._replace(bands=jnp.concatenate([mask.bands, jnp.stack([-high, -low, level], axis=1)]))
    limits = count_array("max_zeros", max_zeros), count_array("min_infinite_zeros", min_infinite_zeros)
    most = MAX_ORDER if is_traced(max_zeros) else int(max_zeros)  # type: ignore[arg-type]
    slots = min(size for size in BATCH_SIZES if size >= most)
    return _least_order(mask, *limits, valid, bool(symmetric), slots)


@jax.jit(static_argnums=(4, 5))
@broadcasting
def _least_order(
    mask: Mask, max_zeros: Array, at_infinity: Array, valid: Array, symmetric: bool, slots: int
) -> LeastOrder:
    valid &= (max_zeros >= 0) & (at_infinity >= 0)
    dtype = mask.bands.dtype
    bands = jnp.where(valid, mask.bands, jnp.array(_HARMLESS_BAND, dtype))
    mask = Mask(bands, jnp.where(valid, mask.return_loss_db, 20))
    asked = 0, max_zeros, at_infinity, 1 + symmetric, 0
    rules = Rules._make(jnp.where(valid, rule, 1).astype(jnp.int32) for rule in asked)
    search = with_batch_rule(partial(_search, slots=slots), partial(_search_batch, slots=slots))
    outcome, best = search(lax.stop_gradient(mask), rules)

    # Straight-through gradients: the values of the rounded zeros, and the derivatives of the optimum.
    exact = with_derivatives(best, mask, jnp.full(slots, jnp.inf, dtype))
    finite = jnp.isfinite(outcome.zeros)
    zeros = with_slope_of(outcome.zeros, 1 / jnp.where(finite, exact.notches.v, 1))
    margin, resolved = rounded_margin(outcome.band_margin_db.min(), outcome.zeros, best, mask)
    margin = with_slope_of(margin, exact.lower_db)
    met = valid & (margin >= 0)
    return LeastOrder(
        order=jnp.where(valid, outcome.order, 0),
        zeros=nan_unless(valid, jnp.pad(jnp.sort(zeros), (0, MAX_ORDER - slots), constant_values=jnp.inf)),
        margin_db=nan_unless(valid, margin),
        meets_spec=met,
        proven_minimal=met & resolved & (outcome.one_less_db < -verdict_slack_db(dtype)),
        converged=valid & resolved & outcome.converged,
    )


def _search(mask: Mask, rules: Rules, slots: int) -> _Found:
    """For one mask, or for lanes of them."""
    none_fixed = jnp.full_like(mask.bands, jnp.inf, shape=(slots, *rules.order.shape))
    return search_lanes(Problem(mask, rules, none_fixed), slots)


def _search_batch(masks: Mask, rules: Rules, slots: int) -> _Found:
    """Every mask in the fewest slots, and then those that did not fit in more, a few at a time."""
    size = len(rules.order)
    factor = 1 if jax.default_backend() == "cpu" else ACCELERATOR_FACTOR
    found = None
    for room, lanes in BATCH_SIZES.items():
        # For a few masks, compiling the smaller sizes would cost more than they save.
        if room == slots or (room < slots and size > _FEW_MASKS):
            earlier = found and _widened(found, room)
            found = _search_rows(masks, rules, earlier, room, min(lanes * factor, size))
    assert found is not None
    return found


def _search_rows(masks: Mask, rules: Rules, found: _Found | None, slots: int, lanes: int) -> _Found:
    """`found`, with the rows that do not fit searched again in these slots, `lanes` at a time."""
    size = len(rules.order)

    @jax.jit  # so that it is traced once
    def search(rows: Array) -> _Found:
        chosen = jax.tree.map(lambda array: jnp.take(array, rows, axis=0, mode="clip"), (masks, rules))
        own_masks, own_rules = to_lanes(chosen)
        return from_lanes(_search(own_masks, own_rules, slots))

    def one_chunk(chunk: Array, found: _Found) -> _Found:
        rows = lax.dynamic_slice_in_dim(waiting, chunk * lanes, lanes)
        return jax.tree.map(lambda old, new: old.at[rows].set(new, mode="drop"), found, search(rows))

    if found is None:
        shapes = jax.eval_shape(search, jnp.zeros(lanes, jnp.int32))
        found = jax.tree.map(lambda x: jnp.zeros_like(rules.order, x.dtype, (size, *x.shape[1:])), shapes)
    unfitted = ~found[0].fits
    waiting = jnp.flatnonzero(unfitted, size=size + lanes, fill_value=size).astype(jnp.int32)
    return lax.fori_loop(0, (unfitted.sum() + lanes - 1) // lanes, one_chunk, found)


def _widened(found: _Found, slots: int) -> _Found:
    """A batch's results, with more slots of padding."""
    outcome, best = found

    def padded(array: Array, value: Any = 0) -> Array:
        return jnp.pad(array, ((0, 0), (0, slots - array.shape[1])), constant_values=value)

    anchor, offset, used, order = best.notches
    notches = Notches(padded(anchor), padded(offset), padded(used), order)
    return outcome._replace(zeros=padded(outcome.zeros, jnp.inf)), best._replace(notches=notches)
