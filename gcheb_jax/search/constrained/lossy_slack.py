"""The finite-Q requirements as a differentiable function of the design variables.

Frequencies here are in units of the passband's centre.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.core.lossy import Prototype, Ratio, dissipation, prototype, ratios
from gcheb_jax.core.stopband import Notches, in_pairs, minima
from gcheb_jax.spec.axis import bandpass_omega
from gcheb_jax.spec.limits import MAX_LEVEL_DB

# What the score stands for. It is maximised while every other requirement holds.
MARGIN, INSERTION_LOSS, UNLOADED_Q = range(3)
SCORE_PER_LOG = 20.0  # puts a ratio of insertion losses, or of Qs, on about the scale of a margin in dB
_ABSENT = 1e3  # the slack of a point that is not there
_CLEARANCE_DB = 0.01  # the rejection margin that the other goals keep


class Setting(NamedTuple):
    """What is common to all the starts."""

    bands: Float[Array, "bands 3"]  # from, to, attenuation in dB
    passband: Float[Array, " 2"]
    room: Float[Array, " 2"]  # ln f beyond which each edge of the ripple band cannot go
    return_loss_db: Float[Array, ""]
    insertion_loss_db: Float[Array, ""]
    unloaded_q: Float[Array, ""]
    symmetric: Bool[Array, ""]
    goal: Int[Array, ""]


class Shape(NamedTuple):
    """What one start keeps fixed."""

    order: Int[Array, ""]
    zero_count: Int[Array, ""]
    pinned: Float[Array, " slots"]  # the frequency of a zero that must not move, else 0


class Variables(NamedTuple):
    u: Float[
        Array, " slots"
    ]  # atanh(1/ω) of each zero: it crosses infinity, and stays out of the ripple band
    edges: Float[Array, " 2"]  # the logit of the share of its room that each edge takes
    log_return_loss: Float[Array, ""]
    score: Float[Array, ""]


class Trial(NamedTuple):
    v: Float[Array, " slots"]
    band: Float[Array, " 2"]
    return_loss_db: Float[Array, ""]


def trial_of(x: Variables, shape: Shape, setting: Setting) -> Trial:
    edges = jnp.where(setting.symmetric, x.edges.mean(), x.edges)
    band = jnp.exp(setting.room * jax.nn.sigmoid(edges))
    slot = jnp.arange(x.u.size)
    u = in_pairs(x.u, shape.zero_count, setting.symmetric)
    pinned = 1 / bandpass_omega(jnp.where(shape.pinned > 0, shape.pinned, 1e3), *band)
    v = jnp.where(shape.pinned > 0, pinned, jnp.tanh(u))
    return Trial(
        jnp.where(slot < shape.zero_count, v, 0), band, jnp.minimum(jnp.exp(x.log_return_loss), MAX_LEVEL_DB)
    )


class Slack(NamedTuple):
    """How far each requirement is exceeded at each point where it can be worst."""

    rejection: Array
    insertion_loss: Array
    return_loss: Array


def slack(x: Variables, shape: Shape, setting: Setting, guess: Array) -> tuple[Slack, Array]:
    """The slack, which is NaN if the poles were not found; and the poles, as the next `guess`."""
    trial = trial_of(x, shape, setting)
    margin = jnp.where(setting.goal == MARGIN, x.score, _CLEARANCE_DB)
    spare_loss, spare_q = (
        jnp.where(setting.goal == goal, x.score, 0) for goal in (INSERTION_LOSS, UNLOADED_Q)
    )
    low, high = trial.band
    q = setting.unloaded_q * jnp.exp(-spare_q / SCORE_PER_LOG)
    lossless = prototype(trial.v, shape.order, trial.return_loss_db, guess)
    through, back = ratios(lossless, dissipation(q, (high - low) / jnp.sqrt(low * high)))
    passband = bandpass_omega(setting.passband, low, high)
    edges, demand = bandpass_omega(setting.bands[:, :2], low, high), setting.bands[:, 2]

    # At an extremum the frequency's own motion changes nothing, so it is left out of the gradient.
    dips, peaks, echoes = _extrema(shape, *lax.stop_gradient((lossless, through, back)))
    peaks, echoes = jnp.clip(peaks, *passband), jnp.clip(echoes, *passband)
    inside = (edges[:, :1] < dips) & (dips < edges[:, 1:])
    demand = jnp.append(jnp.repeat(demand, 2), jnp.where(inside, demand[:, None], -jnp.inf).max(axis=0))
    loss = through.loss_db(jnp.concatenate([edges.ravel(), dips, passband, peaks]))
    there = jnp.concatenate([jnp.ones(2, bool), lossless.used[1:], jnp.zeros(2, bool)])
    insertion = SCORE_PER_LOG * jnp.log(setting.insertion_loss_db / jnp.maximum(loss[demand.size :], 1e-12))
    result = Slack(
        jnp.minimum(loss[: demand.size] - demand - margin, _ABSENT),
        jnp.where(there, insertion - spare_loss, _ABSENT),
        jnp.where(there, back.loss_db(jnp.append(passband, echoes)) - setting.return_loss_db, _ABSENT),
    )
    return jax.tree.map(lambda part: jnp.where(lossless.converged, part, jnp.nan), result), lossless.poles


def _extrema(shape: Shape, lossless: Prototype, through: Ratio, back: Ratio) -> Array:
    """Where rejection, insertion loss and return loss are locally worst: three rows of slots + 1 points.

    Each starts from where it would be without loss, and takes a few short Newton steps. A point that
    has not arrived is still a true sample, and the final verdict does not rest on these.
    """
    v, exists = minima(Notches.at(lossless.v, shape.order))
    dips = jnp.where(exists & (v != 0), 1 / v, 0)
    nulls = jnp.pad(lossless.reflection_zeros, (0, 2))
    ripples = (nulls[1:] + nulls[:-1]) / 2

    def descend(ratio: Ratio, omega: Array, sign: Array) -> Array:
        slope, curvature = ratio.derivatives(omega)
        least = 2 * jnp.abs(slope) / ratio.reach(omega)
        return omega - jnp.where(sign * curvature > 0, sign * slope / jnp.maximum(sign * curvature, least), 0)

    three = jax.tree.map(lambda a, b: jnp.stack([a, a, b]), through, back)
    signs, start = jnp.array([1.0, -1.0, 1.0]), jnp.stack([dips, ripples, ripples])
    found = lax.fori_loop(0, 4, lambda _, omega: jax.vmap(descend)(three, omega, signs), start)
    return found.at[0].set(jnp.where(dips == 0, 0, found[0]))
