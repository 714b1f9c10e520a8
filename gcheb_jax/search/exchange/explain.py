"""Which requirements bind, and what relaxing each one buys, from the derivatives of the optimum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from gcheb_jax.core.margin import Mask
from gcheb_jax.numerics.lanes import broadcasting
from gcheb_jax.search.exchange.derivatives import with_derivatives
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.search.exchange.solver import demands_of, solve
from gcheb_jax.search.result import Design, jsonable
from gcheb_jax.spec.axis import HZ_PER_UNIT
from gcheb_jax.spec.choices import require_mask
from gcheb_jax.spec.mask import is_mirrored, pinned_zeros, segments
from gcheb_jax.spec.model import Spec, describe_band

_NUDGE = 1e-4  # of a relaxation's step, to see how it moves the mask on the prototype axis
_NEVER_BINDS_DB = -1e4
_PROBE_DB = 1e-4  # the gain for which a requirement is relaxed, to see whether it binds alone


class Sensitivity(NamedTuple):
    """One requirement, and a step that relaxes it."""

    key: str
    requirement: str
    relaxation: str
    gain_db: float  # the margin that the step buys, to first order
    alone: bool  # False if another requirement takes over at once, unless it is relaxed too


@dataclass(frozen=True)
class Explanation:
    design: Design
    margin_db: float  # of the best zeros at the design's order and count
    converged: bool
    levers: tuple[Sensitivity, ...]  # those that bind
    slack: tuple[int, ...]  # the stopbands that do not

    def to_dict(self) -> dict[str, Any]:
        levers = [lever._asdict() for lever in self.levers]
        return jsonable({"margin_db": self.margin_db, "converged": self.converged, "binding": levers})


class _Relaxation(NamedTuple):
    """A step in one number of the spec."""

    path: tuple[Any, ...]  # to the number, through fields and indices
    requirement: str
    words: str
    step: float

    @property
    def key(self) -> str:
        parts = (f"[{part}]" if isinstance(part, int) else f".{part.rstrip('_')}" for part in self.path)
        return "".join(parts).lstrip(".")

    def applied(self, spec: Spec, share: float) -> Spec:
        """The spec after this share of the step. It is not validated: the share is tiny."""
        if self.path[-1] == "at":  # a spot, which may be written as a range of no width
            band = spec.stopbands[self.path[1]]
            spot = band.model_copy(update={"at": band.low})
            spec = _shifted(spec, self.path[:2], lambda _: spot)
        return _shifted(spec, self.path, lambda value: value + share * self.step)


def _shifted(holder: Any, path: tuple[Any, ...], change: Any) -> Any:
    """A copy of nested models and tuples, with `change` applied to the value at `path`."""
    if not path:
        return change(holder)
    part, rest = path[0], path[1:]
    if isinstance(part, int):
        return (*holder[:part], _shifted(holder[part], rest, change), *holder[part + 1 :])
    return holder.model_copy(update={part: _shifted(getattr(holder, part), rest, change)})


def _frequency_step(spec: Spec) -> tuple[float, str]:
    """A round step that is small beside the passband, in the spec's unit and in words."""
    if spec.passband is None or spec.unit is None:
        return 0.01, "0.01"
    low, high = spec.passband
    width_hz = (high - low if high < math.inf else low) * HZ_PER_UNIT[spec.unit]
    unit = [unit for unit, hz in HZ_PER_UNIT.items() if hz <= max(width_hz / 2, 1)][-1]
    return HZ_PER_UNIT[unit] / HZ_PER_UNIT[spec.unit], f"1 {unit}"


def _relaxations(spec: Spec) -> Iterator[_Relaxation]:
    """One for every requirement. A fixed zero has two, since either way may be the one that gains."""
    step, words = _frequency_step(spec)
    up, down, less = (f"{words} up", step), (f"{words} down", -step), ("1 dB less", -1)
    low, high = spec.passband or (-1, 1)
    for index, band in enumerate(spec.stopbands):
        path, name = ("stopbands", index), describe_band(band, spec.unit)
        yield _Relaxation((*path, "attenuation_db"), f"Rejection {name}", *less)
        if band.low == band.high:
            yield _Relaxation((*path, "at"), f"Spot {name}", *(up if band.low > high else down))
            continue
        if band.from_ is not None:
            yield _Relaxation((*path, "from_"), f"Stopband edge at {band.low:.10g}", *up)
        if band.to is not None:
            yield _Relaxation((*path, "to"), f"Stopband edge at {band.high:.10g}", *down)
    if spec.passband and low > 0:
        yield _Relaxation(("passband", 0), f"Passband edge at {low:.10g}", *up)
    if spec.passband and high < math.inf:
        yield _Relaxation(("passband", 1), f"Passband edge at {high:.10g}", *down)
    for index, zero in enumerate(spec.fixed_zeros):
        # A zero that holds a spot frequency cannot move.
        holds_spot = any(band.low == zero == band.high for band in spec.stopbands) and not spec.drift
        for way in () if holds_spot else (up, down):
            yield _Relaxation(("fixed_zeros", index), f"Fixed zero at {zero:.10g}", *way)
    yield _Relaxation(("return_loss_db",), "Return loss", *less)
    if spec.drift:
        yield _Relaxation(("drift",), "Drift", f"{words} less", -step)


def _arrays(spec: Spec) -> Any:
    """The mask and the pinned zeros. The padding never binds: a repeated band would share the derivative."""
    mask, _, pinned = problem_of(spec)
    bands = np.array(mask.bands)
    bands[len(segments(spec)) :, 2] = _NEVER_BINDS_DB
    return mask._replace(bands=bands), pinned  # type: ignore[arg-type]


@jax.jit
@broadcasting
def _margin_and_gradient(arrays: tuple[Mask, Array], order: Array, count: Array) -> Any:
    best = solve(demands_of(*lax.stop_gradient(arrays)), order, count, wanted=jnp.bool(True))
    margin, gradient = jax.value_and_grad(lambda at: with_derivatives(best, *at).lower_db)(arrays)
    return margin, gradient, best.converged


def _gain_db(spec: Spec, relaxation: _Relaxation, gradient: Any) -> float:
    """The chain rule: the margin's gradient on the prototype axis, times the step's effect there."""
    ahead, behind = (relaxation.applied(spec, share) for share in (_NUDGE, -_NUDGE))
    if is_mirrored(spec) and len(pinned_zeros(ahead)) != len(pinned_zeros(spec)):
        return 0.0  # a fixed zero whose mirror image is given too cannot move alone
    gain = 0.0
    for slope, after, before in zip(
        *map(jax.tree.leaves, (gradient, _arrays(ahead), _arrays(behind))), strict=True
    ):
        finite = np.isfinite(after) & np.isfinite(before)
        gain += np.sum(slope[finite] * (after[finite] - before[finite]))
    return float(gain / (2 * _NUDGE))


def explain_design(design: Design) -> Explanation:
    """What binds the best zeros at the design's order and count, for a lossless spec that is a plain mask."""
    spec = design.spec
    require_mask(spec)
    free_count = max(len(design.zeros) - len(pinned_zeros(spec)), 0)

    def optimum_of(spec: Spec) -> Any:
        with jax.enable_x64(True):
            return jax.device_get(
                _margin_and_gradient(_arrays(spec), np.int32(design.order), np.int32(free_count))
            )

    margin, gradient, converged = optimum_of(spec)
    binding = []
    for relaxation in _relaxations(spec) if math.isfinite(margin) else ():
        gain = _gain_db(spec, relaxation, gradient)
        if gain > 1e-6:
            share = min(_PROBE_DB / gain, 0.01)
            bought = optimum_of(relaxation.applied(spec, share))[0] - margin
            alone = not bought / share < 0.9 * gain - 1e-5
            binding.append(Sensitivity(relaxation.key, relaxation.requirement, relaxation.words, gain, alone))
    binds = {segment.band for segment, row in zip(segments(spec), gradient[0].bands, strict=False) if row[2]}
    slack = [index for index in range(len(spec.stopbands)) if index not in binds]
    return Explanation(design, float(margin), bool(converged), tuple(binding), tuple(slack))
