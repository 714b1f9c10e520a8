"""The poles and reflection zeros of a generalized Chebyshev filter, without polynomial coefficients.

With s² = (ω + 1)/(ω − 1) and a_i² = (1 + v_i)/(1 − v_i), the filter function is

    C_N = (B + 1/B) / 2,    B(s) = Π (s − a_i) / (s + a_i)

so 1 + ε² C_N² vanishes where ln B = −asinh(1/ε) + j (n + ½)π, and C_N where the real part is zero.
On the first quadrant of s, ln B takes each value of the strip nπ < Im < (n + 1)π once. So each root
has a strip to itself, and Newton steps that are short beside the strip's width stay on its branch.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike
from jaxtyping import Array, Bool, Complex, Float, Inexact, Int

from gcheb_jax.spec.levels import DB_PER_NEPER

_LONGEST_STEP = 0.7  # in ln B; a step of 1 towards a simple zero of B would land on it
_ON_BRANCH = 0.5  # how far from the middle of its strip a start may be, in radians
_MOST_STEPS = 100


class Roots(NamedTuple):
    """Roots in the ω plane, from the lower band edge to the upper, and whether all were found."""

    omega: Inexact[Array, " n"]
    converged: Bool[Array, ""]


@jax.jit
def poles(
    v: Float[ArrayLike, " n"],
    order: Int[ArrayLike, ""],
    return_loss_db: Float[ArrayLike, ""],
    guess: Complex[ArrayLike, " n"] | None = None,
) -> Roots:
    """The N roots of 1 + ε² C_N(ω)² in the upper half ω plane. Times j, they are the s-plane poles.

    Derivatives with respect to `v` and `return_loss_db` are implicit, and exist to any order.

    Args:
        v: 1/ω of each transmission zero, 0 for one at infinity. Entries from `order` on are ignored.
        order: N, from 1 to the length of `v`. It may be traced.
        return_loss_db: The equiripple return loss.
        guess: The poles of a nearby filter, which saves steps. A pole whose guess is poor, or not
            a number, starts afresh, so the guess never changes the answer.

    Returns:
        The poles, padded with j from `order` on. Neighbours belong to opposite modes, even and odd.
    """
    # asinh(1/ε), with 1/ε² = 10^(RL/10) − 1, is acosh 10^(RL/20).
    nepers = jnp.asarray(return_loss_db) / DB_PER_NEPER
    depth = nepers + jnp.log1p(jnp.sqrt(-jnp.expm1(-2 * nepers)))
    return _roots(v, order, depth, guess)


@jax.jit
def reflection_zeros(v: Float[ArrayLike, " n"], order: Int[ArrayLike, ""]) -> Roots:
    """The N roots of C_N, all in −1..1, padded with 0. The arguments are those of `poles`."""
    found = _roots(v, order, 0.0, None)
    return Roots(found.omega.real, found.converged)


def _roots(v: ArrayLike, order: ArrayLike, depth: ArrayLike, guess: ArrayLike | None) -> Roots:
    v = jnp.asarray(v, jnp.result_type(v, float))
    used = jnp.arange(v.size) < order
    v = jnp.where(used, v, 0)
    a = jnp.sqrt((1 + v) / (1 - v))
    start = None
    if guess is not None:
        mirrored = jnp.conj(jax.lax.stop_gradient(jnp.asarray(guess, jnp.result_type(v, 1j))))
        start = jnp.sqrt((mirrored + 1) / (mirrored - 1))
    s, converged = _solve(a, jnp.asarray(depth, v.dtype), used, start)
    omega = jnp.conj((s * s + 1) / ((s - 1) * (s + 1)))
    return Roots(jnp.where(used, omega, 1j), converged & used[0] & (used.sum() == order))


class _Descent(NamedTuple):
    s: Complex[Array, " n"]
    done: Bool[Array, " n"]
    steps: Int[Array, ""]


@jax.custom_jvp
def _solve(a: Array, depth: Array, used: Array, start: Array | None) -> tuple[Array, Array]:
    """Solve ln B(s) = −depth + j (n + ½)π for every n, by damped Newton steps in ln s."""
    # The padding repeats the last root, so that it is as finite and as quick as a real one.
    phase = (jnp.maximum(used.sum() - jnp.arange(a.size), 1).astype(a.dtype) - 0.5) * jnp.pi
    turn = jnp.exp(depth - 1j * phase)
    eps = jnp.finfo(a.dtype).eps

    def on_branch(s: Array) -> Array:
        return (s.real > -jnp.sqrt(eps) * s.imag) & (jnp.abs(_phase(s, a, used) - phase) < _ON_BRANCH)

    def step(state: _Descent) -> _Descent:
        s = state.s[:, None]
        miss = jnp.log(turn * jnp.where(used, (s - a) / (s + a), 1).prod(axis=1))
        slope = _slopes(state.s, a, used).sum(axis=1)
        # Convergence is quadratic, so the step that follows a miss of √eps leaves only rounding.
        rounding = jnp.minimum(8 * eps * jnp.abs(slope), 1e-2)
        done = jnp.abs(miss) < 0.1 * jnp.sqrt(eps) + rounding
        short = jax.lax.complex(jnp.clip(miss.real, -_LONGEST_STEP, _LONGEST_STEP), miss.imag)
        return _Descent(state.s * jnp.exp(-short / slope), done, state.steps + 1)

    def unfinished(state: _Descent) -> Array:
        return (used & ~state.done & jnp.isfinite(state.s)).any() & (state.steps < _MOST_STEPS)

    if start is None:
        first = _on_passband(a, used, phase, used)
    else:
        warm = on_branch(start)
        first = jnp.where(warm, start, _on_passband(a, used, phase, used & ~warm))
    end = jax.lax.while_loop(unfinished, step, _Descent(first, jnp.zeros_like(used), jnp.int32(0)))
    return jnp.where(used, end.s, 1j), (~used | (end.done & on_branch(end.s))).all()


@_solve.defjvp
def _solve_jvp(primals: tuple, tangents: tuple) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """ln B depends on s and a_i only through s/a_i, so Σ slope_i (d ln s − d ln a_i) = −d depth."""
    a, _, used, _ = primals
    a_dot, depth_dot, _, _ = tangents
    s, converged = _solve(*primals)
    slopes = _slopes(s, a, used)
    s_dot = s * ((slopes * (a_dot / a)).sum(axis=1) - depth_dot) / slopes.sum(axis=1)
    return (s, converged), (s_dot, jnp.zeros_like(converged, jax.dtypes.float0))


def _phase(s: Array, a: Array, used: Array) -> Array:
    """Im ln B, unwrapped: each factor gives between 0 and π."""
    s = s[:, None]
    angles = jnp.arctan2(2 * a * s.imag, (s.real - a) * (s.real + a) + s.imag**2)
    return jnp.where(used, angles, 0).sum(axis=1)


def _slopes(s: Array, a: Array, used: Array) -> Array:
    """Each factor's share of d ln B / d ln s, a row for each s."""
    s = s[:, None]
    return jnp.where(used, 2 * a * s / ((s - a) * (s + a)), 0)


class _Bracket(NamedTuple):
    t: Float[Array, " n"]
    low: Float[Array, " n"]
    high: Float[Array, " n"]
    done: Bool[Array, " n"]
    steps: Int[Array, ""]


def _on_passband(a: Array, used: Array, phase: Array, wanted: Array) -> Array:
    """Points s = j eᵗ of the passband at which B has about these phases, by bracketed Newton steps."""

    def step(state: _Bracket) -> _Bracket:
        s = 1j * jnp.exp(state.t)
        miss = _phase(s, a, used) - phase
        low, high = jnp.where(miss > 0, state.t, state.low), jnp.where(miss > 0, state.high, state.t)
        reach = (high - low) / 2
        move = jnp.clip(-miss / _slopes(s, a, used).sum(axis=1).imag, -reach, reach)
        done = state.done | ~(jnp.abs(miss) > _ON_BRANCH / 4)
        return _Bracket(jnp.where(done, state.t, state.t + move), low, high, done, state.steps + 1)

    # With all a_i equal the answer is known, and the least and the greatest a_i bracket it.
    shift = -jnp.log(jnp.tan(phase / (2 * used.sum())))
    x = jnp.log(a)
    first = _Bracket(shift + x.sum() / used.sum(), shift + x.min(), shift + x.max(), ~wanted, jnp.int32(0))
    end = jax.lax.while_loop(lambda state: ~state.done.all() & (state.steps < _MOST_STEPS), step, first)
    return 1j * jnp.exp(end.t)
