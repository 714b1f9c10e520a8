"""The coupling matrix of a generalized Chebyshev filter in a chosen topology, plain or traced."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import ArrayLike

from gcheb_jax.filter.arguments import Zeros, inexact_array, is_traced, real_scalar, zeros_array
from gcheb_jax.numerics.floats import working_dtype
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.zeros import checked_order, checked_zeros
from gcheb_jax.synthesis.chebyshev_filter import chebyshev_filter, checked_level
from gcheb_jax.synthesis.forms import checked_matrix, form_matrix
from gcheb_jax.synthesis.sections import (
    SAME_ZERO,
    check_topology,
    checked_sections,
    given_sections,
    spaced_sections,
)
from gcheb_jax.synthesis.topology import CanonicalForm, Sections, Topology, form_of, places_of


def coupling_matrix(
    order: int,
    zeros: Zeros,
    return_loss_db: ArrayLike,
    topology: Topology = "folded",
    *,
    sections: Sections | None = None,
) -> Any:
    """The real (N + 2) × (N + 2) coupling matrix, checked against the analytic response.

    The rows are the source, resonators 1 to N, and the load. The main line is positive, and entries
    outside the topology are exactly zero. Resonator i resonates at ω = −M[i, i].

    A plain call returns a float64 NumPy array. Under `jit`, `grad` or `vmap` in the zeros or the return
    loss, it returns a JAX array in the caller's precision, and still works in float64 inside. Traced
    values cannot raise: a bad one, or a failed check, makes the matrix and its derivatives NaN.

    Args:
        order: N, from 1 to 40. It is static.
        zeros: The finite transmission zeros in prototype frequency, at most N of them. Complex ones come
            in conjugate pairs. An infinite entry is padding.
        return_loss_db: The equiripple return loss.
        topology: "folded", "transversal", "arrow" or "cascade". It is static.
        sections: For a cascade, each section's first resonator and its zeros: one for a trisection,
            two for a quadruplet, such as `{1: [1.3], 4: [-1.5, 1.5]}`. By default they are placed for you.
            Traced zeros then get a trisection each, in the order given, and a complex pair a quadruplet.

    Raises:
        SpecError: For a bad argument, or zeros that the topology cannot hold.
        ArithmeticError: If the matrix fails its check.
    """
    if is_traced(order, zeros, return_loss_db, sections):
        return _traced_matrix(order, zeros, return_loss_db, topology, sections)
    with jax.core.eval_context():  # constants are worked out at once, even inside jit
        order, zeros = checked_order(order), checked_zeros(zeros, order)
        placed = checked_sections(topology, order, zeros, sections)
        return checked_matrix(chebyshev_filter(order, zeros, return_loss_db), topology, placed)


def _traced_matrix(order: Any, zeros: Any, return_loss_db: Any, topology: str, sections: Any) -> Array:
    """`coupling_matrix`, where some argument is traced."""
    if is_traced(order):
        raise SpecError("order: decides the shape of the matrix, so it cannot be traced; make it static")
    order, dtype = checked_order(order), working_dtype(zeros, return_loss_db)
    check_topology(topology, sections)
    level = return_loss_db if is_traced(return_loss_db) else checked_level(return_loss_db)
    level = real_scalar("return_loss_db", level, dtype)

    if not is_traced(zeros):
        zeros = checked_zeros(zeros, order)
    if not is_traced(zeros, sections):
        known = checked_sections(topology, order, zeros, sections)
        placed = [zero for own in known.values() for zero in own] or zeros
        return form_matrix(form_of(topology, order, zeros, known), zeros_array(placed, order, dtype), level)

    array = zeros_array(zeros, order, dtype)
    form = CanonicalForm(topology, order, min(array.size, order))
    if sections is not None:
        given = given_sections(order, sections, partial(inexact_array, "sections", dtype=dtype))
        names = [zero for own in given.values() for zero in own]
        if len(names) != array.size or any(name.ndim for name in names):
            raise SpecError(f"sections: must name each of the {array.size} zeros once, as a number")
        form, array = form._replace(places=places_of(given)), _as_named(array, jnp.array(names))
    elif topology == "cascade":
        form = form._replace(places=places_of(spaced_sections(order, _groups_in_turn(order, zeros, array))))
    return form_matrix(form, array, level)


def _groups_in_turn(order: int, zeros: Any, array: Array) -> list[tuple[Any, ...]]:
    """A trisection for each zero, but a quadruplet for two complex ones in a row, counting from the last."""
    listed = isinstance(zeros, list | tuple)
    waiting = [np.iscomplexobj(zero) for zero in zeros] if listed else [np.iscomplexobj(array)] * array.size
    groups: list[tuple[Any, ...]] = []
    while waiting:
        count = 2 if waiting[-2:] == [True, True] else 1
        groups.insert(0, tuple(waiting.pop() for _ in range(count)))
    needed = 1 + array.size + len(groups)
    if needed > order:
        raise SpecError(
            f"topology: traced zeros get a trisection each, and these need order {needed}, not {order}; "
            "pair them in quadruplets with `sections`, or use the folded topology"
        )
    return groups


@jax.jit
def _as_named(zeros: Array, names: Array) -> Array:
    """The zeros in the order of the names that pick them out. NaN for a name that matches none."""

    def take(free: Array, name: Array) -> tuple[Array, Array]:
        gaps = jnp.where(free, jnp.where(zeros == name, 0, jnp.abs(zeros - name)), jnp.inf)
        nearest = jnp.argmin(gaps)
        matched = gaps[nearest] <= SAME_ZERO * jnp.abs(name)
        return free.at[nearest].set(False), zeros[nearest] * jnp.where(matched, 1, jnp.nan)

    picked = lax.scan(take, jnp.ones(zeros.size, bool), lax.stop_gradient(names))[1]
    # Equal zeros cannot be told apart by value, so the names' own derivatives say which one moves.
    equal = (picked[:, None] == picked[None]) & jnp.isfinite(picked)[None]
    count = equal.sum(axis=1)
    picked_move, named_move = (jnp.where(count > 1, x - lax.stop_gradient(x), 0) for x in (picked, names))
    excess = named_move - picked_move
    return picked + excess - jnp.where(equal, excess[None], 0).sum(axis=1) / jnp.maximum(count, 1)
