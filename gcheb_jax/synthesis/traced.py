"""A coupling matrix under `jit`, `grad` and `vmap`: in float64 inside, and NaN where its check fails."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from gcheb_jax.filter.arguments import inexact_array, is_traced, real_scalar, zeros_array
from gcheb_jax.numerics.floats import working_dtype
from gcheb_jax.numerics.precision import in_float64
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.zeros import checked_order, checked_zeros
from gcheb_jax.synthesis.chebyshev_filter import ChebyshevFilter, checked_level, traced_filter
from gcheb_jax.synthesis.forms import realise
from gcheb_jax.synthesis.sections import SAME_ZERO, checked_sections, given_sections, spaced_sections
from gcheb_jax.synthesis.topology import CanonicalForm, check_topology, form_of, places_of
from gcheb_jax.synthesis.verify import passes


def traced_matrix(order: Any, zeros: Any, return_loss_db: Any, topology: str, sections: Any) -> Array:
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


@partial(jax.jit, static_argnums=0)
def form_matrix(form: CanonicalForm, zeros: Array, return_loss_db: Array) -> Array:
    """The matrix in one of the four topologies. A cascade takes its zeros section by section."""
    return checked_in_float64(lambda own: realise(own, form, own.zeros), form.order, zeros, return_loss_db)


def checked_in_float64(
    make: Callable[[ChebyshevFilter], Array], order: int, zeros: Array, return_loss_db: Array
) -> Array:
    """The matrix that `make` gives for a filter. It and its derivatives are NaN if it fails the check."""
    count, has_pairs = zeros.size, jnp.iscomplexobj(zeros)

    def matrix_of(x: Array) -> Array:
        own = lax.complex(x[1 : count + 1], x[count + 1 :]) if has_pairs else x[1:]
        target = traced_filter(order, own, x[0])
        matrix = make(target)
        return matrix * jnp.where(passes(*lax.stop_gradient((matrix, target))), 1, jnp.nan)

    parts = [zeros.real, zeros.imag] if has_pairs else [zeros]
    return in_float64(matrix_of)(jnp.concatenate([return_loss_db[None], *parts]))
