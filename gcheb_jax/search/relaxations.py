"""The steps by which the requirements of a spec can be relaxed, and the margin that each one gains."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from gcheb_jax.search.result import Design
from gcheb_jax.spec.bands import finest_width
from gcheb_jax.spec.describe import describe_band, describe_passband
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.mask import nearest_passband, stated_passbands
from gcheb_jax.spec.model import Spec


class Sensitivity(NamedTuple):
    """One requirement, a step that relaxes it, and the margin that it gains."""

    key: str
    requirement: str
    relaxation: str
    gain_db: float  # to first order
    alone: bool  # False if another requirement binds at once, unless it is relaxed too


@dataclass(frozen=True)
class Explanation:
    design: Design
    margin_db: float  # of the best zeros at the design's order and count
    converged: bool
    sensitivities: tuple[Sensitivity, ...]  # those that bind
    slack: tuple[int, ...]  # the stopbands that do not

    def to_dict(self) -> dict[str, Any]:
        sensitivities = [sensitivity._asdict() for sensitivity in self.sensitivities]
        return jsonable({"margin_db": self.margin_db, "converged": self.converged, "binding": sensitivities})


class Relaxation(NamedTuple):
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
            spec = _changed_at(spec, self.path[:2], lambda _: spot)
        return _changed_at(spec, self.path, lambda value: value + share * self.step)


def _changed_at(holder: Any, path: tuple[Any, ...], change: Any) -> Any:
    """A copy of nested models and tuples, with `change` applied to the value at `path`."""
    if not path:
        return change(holder)
    part, rest = path[0], path[1:]
    if isinstance(part, int):
        return (*holder[:part], _changed_at(holder[part], rest, change), *holder[part + 1 :])
    return holder.model_copy(update={part: _changed_at(getattr(holder, part), rest, change)})


def _frequency_step(spec: Spec) -> tuple[float, str]:
    """A round step that is small beside the passband, in the spec's unit and in words."""
    if spec.unit is None:
        return 0.01, "0.01"
    width_hz = finest_width(stated_passbands(spec)) * HZ_PER_UNIT[spec.unit]
    unit = [unit for unit, hz in HZ_PER_UNIT.items() if hz <= max(width_hz / 2, 1)][-1]
    return HZ_PER_UNIT[unit] / HZ_PER_UNIT[spec.unit], f"1 {unit}"


def _passband_edges(spec: Spec) -> list[tuple[tuple[Any, ...], tuple[Any, ...]]]:
    """The paths to both edges of each passband that the spec states."""
    if spec.passband:
        return [(("passband", 0), ("passband", 1))]
    return [(("passbands", k, "from_"), ("passbands", k, "to")) for k in range(len(spec.passbands))]


def relaxations(spec: Spec) -> Iterator[Relaxation]:
    """One for every requirement. A fixed zero has two, since either way may be the one that gains."""
    step, words = _frequency_step(spec)
    up, down, less = (f"{words} up", step), (f"{words} down", -step), ("1 dB less", -1)
    for index, band in enumerate(spec.stopbands):
        path, name = ("stopbands", index), describe_band(band, spec.unit)
        yield Relaxation((*path, "attenuation_db"), f"Rejection {name}", *less)
        if band.low == band.high:
            is_above = band.low > nearest_passband(spec, band.low)[1]
            yield Relaxation((*path, "at"), f"Spot {name}", *(up if is_above else down))
            continue
        if band.from_ is not None:
            yield Relaxation((*path, "from_"), f"Stopband edge at {band.low:.10g}", *up)
        if band.to is not None:
            yield Relaxation((*path, "to"), f"Stopband edge at {band.high:.10g}", *down)
    for (low, high), (lower, upper) in zip(stated_passbands(spec), _passband_edges(spec), strict=False):
        if low > (0 if spec.unit else -math.inf):
            yield Relaxation(lower, f"Passband edge at {low:.10g}", *up)
        if high < math.inf:
            yield Relaxation(upper, f"Passband edge at {high:.10g}", *down)
    for index, zero in enumerate(spec.fixed_zeros):
        # A zero that holds a spot frequency cannot move.
        holds_spot = any(band.low == zero == band.high for band in spec.stopbands) and not spec.drift
        for way in () if holds_spot else (up, down):
            yield Relaxation(("fixed_zeros", index), f"Fixed zero at {zero:.10g}", *way)
    own_match = [index for index, each in enumerate(spec.passbands) if each.return_loss_db]
    for index in own_match:
        name = describe_passband(*stated_passbands(spec)[index], spec.unit)
        yield Relaxation(("passbands", index, "return_loss_db"), f"Return loss {name}", *less)
    if len(own_match) < len(stated_passbands(spec)):
        yield Relaxation(("return_loss_db",), "Return loss", *less)
    if spec.drift:
        yield Relaxation(("drift",), "Drift", f"{words} less", -step)
