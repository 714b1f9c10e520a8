"""Which requirements bind, and what relaxing each one buys, from the derivatives of the optimum."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from gcheb_jax.filter.margin import Mask
from gcheb_jax.numerics.compiling import compiled
from gcheb_jax.numerics.lanes import broadcasting
from gcheb_jax.search.exchange.derivatives import with_derivatives
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.search.exchange.solver import demands_of, solve
from gcheb_jax.search.relaxations import Explanation, Relaxation, Sensitivity, relaxations
from gcheb_jax.search.result import Design
from gcheb_jax.spec.choices import require_mask
from gcheb_jax.spec.mask import fixed_omegas, is_mirrored, segments
from gcheb_jax.spec.model import Spec

_NUDGE = 1e-4  # of a relaxation's step, to see how it moves the mask on the prototype axis
_NEVER_BINDS_DB = -1e4
_PROBE_DB = 1e-4  # the gain for which a requirement is relaxed, to see whether it binds alone


def _arrays(spec: Spec) -> Any:
    """The mask and the fixed zeros. The padding never binds: a repeated band would share the derivative."""
    mask, _, fixed = problem_of(spec)
    bands = np.array(mask.bands)
    bands[len(segments(spec)) :, 2] = _NEVER_BINDS_DB
    return mask._replace(bands=bands), fixed  # type: ignore[arg-type]


@broadcasting
def _margin_and_gradient(arrays: tuple[Mask, Array], order: Array, count: Array) -> Any:
    best = solve(demands_of(*lax.stop_gradient(arrays)), order, count, wanted=jnp.bool(True))
    margin, gradient = jax.value_and_grad(lambda at: with_derivatives(best, *at).lower_db)(arrays)
    return margin, gradient, best.converged


def _gain_db(spec: Spec, relaxation: Relaxation, gradient: Any) -> float:
    """The chain rule: the margin's gradient on the prototype axis, times the step's effect there."""
    ahead, behind = (relaxation.applied(spec, share) for share in (_NUDGE, -_NUDGE))
    if is_mirrored(spec) and len(fixed_omegas(ahead)) != len(fixed_omegas(spec)):
        return 0.0  # a fixed zero whose mirror image is given too cannot move alone
    gain = 0.0
    leaves = map(jax.tree.leaves, (gradient, _arrays(ahead), _arrays(behind)))
    for slope, after, before in zip(*leaves, strict=True):
        finite = np.isfinite(after) & np.isfinite(before)
        gain += np.sum(slope[finite] * (after[finite] - before[finite]))
    return float(gain / (2 * _NUDGE))


def explain_design(design: Design) -> Explanation:
    """What binds the best zeros at the design's order and count, for a lossless spec that is a plain mask."""
    spec = design.spec
    require_mask(spec)
    order, free_count = np.int32(design.order), np.int32(max(len(design.zeros) - len(fixed_omegas(spec)), 0))

    def optimum_of(spec: Spec) -> Any:
        with jax.enable_x64(True):
            return jax.device_get(compiled(_margin_and_gradient)(_arrays(spec), order, free_count))

    margin, gradient, converged = optimum_of(spec)
    binding = []
    for relaxation in relaxations(spec) if math.isfinite(margin) else ():
        gain = _gain_db(spec, relaxation, gradient)
        if gain > 1e-6:
            share = min(_PROBE_DB / gain, 0.01)
            bought = optimum_of(relaxation.applied(spec, share))[0] - margin
            alone = not bought / share < 0.9 * gain - 1e-5
            binding.append(Sensitivity(relaxation.key, relaxation.requirement, relaxation.words, gain, alone))
    binds = {segment.band for segment, row in zip(segments(spec), gradient[0].bands, strict=False) if row[2]}
    slack = [index for index in range(len(spec.stopbands)) if index not in binds]
    return Explanation(design, float(margin), bool(converged), tuple(binding), tuple(slack))
