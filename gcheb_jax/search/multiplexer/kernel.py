"""One solve for a multiplexer, as a JAX function: from a star to the best nearby with as many roots.

A channel's poles all but undo each other, so no one of them can move far alone. The optimiser therefore moves
along directions in which the S-parameters change independently: the eigenvectors of the Gauss-Newton matrix.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.filter.rational import DelayScale
from gcheb_jax.numerics.peaks import narrowed
from gcheb_jax.numerics.sqp import ABSENT, Programme, Result, Rows, maximise
from gcheb_jax.search.multiplexer.cells import NO_GROUP, Cells
from gcheb_jax.search.multiplexer.energy import folded_channels, stored_in
from gcheb_jax.search.multiplexer.scattering import Layout, Roots, roots_at, s_values, s_with_slopes
from gcheb_jax.spec.kind import DB_PER_SHARE
from gcheb_jax.spec.kinds import CURVE_KINDS, STORED_ENERGY
from gcheb_jax.spec.levels import DB_PER_NEPER

_STEPS_A_ROUND = 6
_DELAY_STEP = 1e-5  # in w, to either side of a point
_FLOOR = 0.01  # of the Gauss-Newton matrix, which bounds the move along a direction that changes nothing
_NEAR_DB = 9.0  # a rejection with more slack than this does not shape the directions
_LONGEST_MOVE = 1.0
_LEAST_POWER = 1e-300

Curves = Callable[[Array], Array]  # takes a row of frequencies for each cell


class Effort(NamedTuple):
    iterations: Any  # the most
    rounds: Any  # of narrowing each cell to its worst point


class Task(NamedTuple):
    layout: Layout
    x: Float[Array, " variables"]
    free: Int[Array, " n"]  # which of them move. Padding is beyond the last.
    cells: Cells
    is_used: Bool[Array, " cells"]
    is_goal: Bool[Array, " cells"]
    powered: Int[Array, " channels"]  # those with a limit on their stored energy
    delay_scale: DelayScale
    target_db: Float[Array, ""]
    rtol: Float[Array, ""]
    clearance_db: Float[Array, ""]
    effort: Effort


def optimise_star(task: Task, groups: int, has_delay: int) -> Result:
    """The result has the variables themselves. There is room for so many groups of cells."""
    size = task.free.size

    def moved(move: Array) -> Array:
        return jnp.asarray(task.x).at[task.free].add(move, mode="drop")

    def rows(along: Array, shifts: Array) -> Rows:
        roots = roots_at(moved(directions @ along), task.layout)
        omega, place = _worst_points(roots, task, has_delay)
        slack = _slack_db(_curves(s_with_slopes, roots, task, has_delay)(omega), shifts, task)
        return Rows(jnp.where(task.is_used, slack, ABSENT), place)

    directions = _directions(lambda move: roots_at(moved(move), task.layout), task, has_delay)
    reach = jnp.full(size, jnp.inf)
    programme = Programme(
        task.is_goal,
        -reach,
        reach,
        jnp.full(size, _LONGEST_MOVE),
        task.target_db,
        task.rtol,
        task.effort.iterations,
        task.clearance_db / 2,
    )
    found = maximise(rows, programme, jnp.zeros(size), groups, working_rows=2 * size + 3 * groups)
    return found._replace(x=moved(directions @ found.x))


def _loss_db(s: Array) -> Array:
    return -DB_PER_NEPER / 2 * jnp.log(s.real**2 + s.imag**2 + _LEAST_POWER)


def _curves(evaluate: Callable[..., Array], roots: Roots, task: Task, has_delay: int) -> Curves:
    """Each cell's loss, delay or stored energy."""
    at_ports = partial(_loss_or_delay, evaluate, roots, task, has_delay)
    if not task.powered.size:
        return at_ports
    cells, channels = task.cells, folded_channels(roots, task.layout, task.powered)

    def curves(omega: Array) -> Array:
        rows = omega.reshape(len(omega), -1)
        energy = stored_in(channels, roots, task.layout, cells, rows) * task.delay_scale.at(rows)
        is_energy = cells.kind[:, None] == CURVE_KINDS.index(STORED_ENERGY)
        return jnp.where(is_energy, energy, at_ports(rows)).reshape(omega.shape)

    return curves


def _loss_or_delay(
    evaluate: Callable[..., Array], roots: Roots, task: Task, has_delay: int, omega: Array
) -> Array:
    cells, repeats = task.cells, omega.size // len(omega)
    near, far, is_delay = (jnp.repeat(each, repeats) for each in (cells.near, cells.far, cells.is_delay))

    def s(at: Array) -> Array:
        return evaluate(roots, task.layout, at, near, far)

    flat = omega.ravel()
    if not has_delay:
        return _loss_db(s(flat)).reshape(omega.shape)
    step = is_delay * _DELAY_STEP * task.layout.half_width[far]
    below, above = s(flat - step), s(flat + step)
    turn = jnp.angle(jnp.where(is_delay, below * above.conj(), 1))
    delay = turn / jnp.where(is_delay, 2 * step, 1) * task.delay_scale.at(flat)
    return jnp.where(is_delay, delay, _loss_db(below)).reshape(omega.shape)


def _worst_points(roots: Roots, task: Task, has_delay: int) -> tuple[Array, Array]:
    """The ω of each, and about where it lies in its cell."""
    cells, curves = task.cells, _curves(s_values, lax.stop_gradient(roots), task, has_delay)

    def heights(angles: Array) -> Array:
        return cells.sign[:, None] * curves(jnp.tan(angles))

    first = cells.low, cells.low, cells.high
    angle = lax.fori_loop(
        0, task.effort.rounds, lambda _, last: narrowed(heights, last[0], last[2], _STEPS_A_ROUND), first
    )[1]
    return jnp.tan(angle), (8 * (angle - cells.low) / (cells.high - cells.low + 1e-300)).astype(int)


def _slack_db(curves: Array, shifts: Array, task: Task) -> Array:
    """The cells of a group count from a level of its own, which `shifts` moves off its best place."""
    cells, slack = task.cells, jnp.zeros_like(curves)
    values, spare = _from_their_levels(curves, shifts, cells) if shifts.size else (curves, None)
    for number, kind in enumerate(CURVE_KINDS):
        is_own = cells.kind == number
        slack = jnp.where(is_own, kind.slack_db(jnp.where(is_own, values, cells.limit), cells.limit), slack)
    slack -= task.clearance_db  # A reference level has none: it lies on its curve.
    return slack if spare is None else jnp.where(jnp.isnan(spare), slack, spare)


def _from_their_levels(curves: Array, shifts: Array, cells: Cells) -> tuple[Array, Array]:
    """The values that are limited, and the slack of each cell that only bounds a reference level, or NaN.

    The level of a peak-to-peak limit is the middle of its curve. That of a relative one is its reference
    loss.
    """
    in_group, signed = (
        cells.group[None] == jnp.arange(shifts.size)[:, None],
        lax.stop_gradient(cells.sign * curves),
    )
    worst, base = (
        jnp.where(in_group & (cells.is_base == each)[None], signed[None], -jnp.inf).max(axis=1)
        for each in (False, True)
    )
    is_spread = jnp.array([kind.bound == "peak to peak" for kind in CURVE_KINDS])[cells.kind]
    group = cells.group
    middle = (worst - base)[group] / 2 + shifts[group] * cells.limit / DB_PER_SHARE
    reference = base[group] + shifts[group]
    is_relative = (group != NO_GROUP) & ~is_spread
    values = jnp.where(
        is_spread, 2 * cells.sign * (curves - middle), jnp.where(is_relative, curves - reference, curves)
    )
    return values, jnp.where(is_relative & cells.is_base, reference - curves, jnp.nan)


def _directions(roots_after: Callable[[Array], Roots], task: Task, has_delay: int) -> Array:
    """A column for each. A reflection counts against its limit, and a rejection against itself."""
    cells, no_move = task.cells, jnp.zeros(task.free.size)
    omega = _worst_points(roots_after(no_move), task, has_delay)[0]

    def s(move: Array) -> tuple[Array, Array]:
        return (found := s_with_slopes(roots_after(move), task.layout, omega, cells.near, cells.far)), found

    jacobian, values = jax.jacfwd(s, has_aux=True)(no_move)
    is_match, loss_db = cells.near == cells.far, _loss_db(values)
    is_energy = cells.kind == CURVE_KINDS.index(STORED_ENERGY)
    counts = task.is_used & ~is_energy & (is_match | (loss_db < cells.limit + _NEAR_DB))
    scaled = jnp.nan_to_num(
        jacobian * (counts * 10 ** (jnp.where(is_match, cells.limit, loss_db) / 20))[:, None]
    )
    sizes, vectors = jnp.linalg.eigh((scaled.conj().T @ scaled).real / counts.sum())
    return vectors / jnp.sqrt(jnp.maximum(sizes, 0) + _FLOOR)[None]
