"""Which requirements bind, and what relaxing each one buys, from the derivatives of the optimum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from gcheb_jax.search.exchange.optimum import best_zeros, on_prototype
from gcheb_jax.search.exchange.order import band_size
from gcheb_jax.search.result import Design, jsonable
from gcheb_jax.spec.axis import HZ_PER_UNIT
from gcheb_jax.spec.model import Spec, describe_band

_PROBE_DB = 1e-4  # the gain for which a requirement is relaxed, to see whether it binds alone


class Lever(NamedTuple):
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
    levers: tuple[Lever, ...]  # those that bind
    slack: tuple[int, ...]  # the stopbands that do not

    def to_dict(self) -> dict[str, Any]:
        levers = [lever._asdict() for lever in self.levers]
        return jsonable({"margin_db": self.margin_db, "converged": self.converged, "binding": levers})


class _Values(NamedTuple):
    bands: Any
    passband: Any
    return_loss_db: Any
    drift: Any


@partial(jax.jit, static_argnums=(2, 3, 4))
@partial(jax.value_and_grad, has_aux=True)
def _margin(values: _Values, order: Any, count: int, bandpass: bool, symmetric: bool) -> tuple[Any, Any]:
    rows = values.bands + values.drift * jnp.array([-1, 1, 0])
    passband = values.passband + values.drift * jnp.array([-1, 1])
    if bandpass:
        rows = on_prototype(rows, passband)
    else:
        closed = jnp.isfinite(rows[:, :2])
        rows = rows.at[:, :2].set(
            jnp.where(closed, jnp.where(closed, rows[:, :2], 0) / passband[1], rows[:, :2])
        )
    if symmetric:
        rows = jnp.concatenate([rows, rows[:, [1, 0, 2]] * jnp.array([-1, -1, 1])])
    best = best_zeros(rows, order, count, values.return_loss_db)
    return best.margin_db, best.converged


def _frequency_step(spec: Spec) -> tuple[float, str]:
    """A round step that is small beside the passband, in the spec's unit and in words."""
    if spec.passband is None or spec.unit is None:
        return 0.01, "0.01"
    width_hz = (spec.passband[1] - spec.passband[0]) * HZ_PER_UNIT[spec.unit]
    unit = [unit for unit, hz in HZ_PER_UNIT.items() if hz <= max(width_hz / 2, 1)][-1]
    return HZ_PER_UNIT[unit] / HZ_PER_UNIT[spec.unit], f"1 {unit}"


def _relaxations(spec: Spec) -> Iterator[tuple[str, str, str, str, Any, float]]:
    """(key, requirement, relaxation, field of `_Values`, index into it, change) for every requirement."""
    step, words = _frequency_step(spec)
    for index, band in enumerate(spec.stopbands):
        key, name = f"stopbands[{index}]", describe_band(band, spec.unit)
        yield f"{key}.attenuation_db", f"Rejection {name}", "1 dB less", "bands", (index, 2), -1
        if band.low == band.high:
            way, sign = ("up", 1) if band.low > (spec.passband or (-1, 1))[1] else ("down", -1)
            yield f"{key}.at", f"Spot {name}", f"{words} {way}", "bands", (index, slice(2)), sign * step
            continue
        yield f"{key}.from", f"Stopband edge at {band.low:.10g}", f"{words} up", "bands", (index, 0), step
        yield f"{key}.to", f"Stopband edge at {band.high:.10g}", f"{words} down", "bands", (index, 1), -step
    if spec.passband:
        low, high = spec.passband
        yield "passband[0]", f"Passband edge at {low:.10g}", f"{words} up", "passband", 0, step
        yield "passband[1]", f"Passband edge at {high:.10g}", f"{words} down", "passband", 1, -step
    yield "return_loss_db", "Return loss", "1 dB less", "return_loss_db", (), -1
    if spec.drift:
        yield "drift", "Drift", f"{words} less", "drift", (), -step


def explain_design(design: Design) -> Explanation:
    spec = design.spec
    rows = [(band.low, band.high, band.attenuation_db) for band in spec.stopbands]
    # Padding that can never bind, since a repeated band would take a share of the derivative.
    rows += [(*rows[0][:2], -1e4)] * (band_size(spec) // (1 + spec.symmetric) - len(rows))
    values = _Values(
        *(np.array(x, float) for x in (rows, spec.passband or (-1, 1), spec.return_loss_db, spec.drift))
    )

    def evaluate(values: _Values) -> Any:
        with jax.enable_x64(True):
            return jax.device_get(
                _margin(values, design.order, len(design.zeros), bool(spec.passband), spec.symmetric)
            )

    (margin, converged), gradient = evaluate(values)
    levers = []
    for key, requirement, relaxation, field, index, change in _relaxations(spec):
        gain = float(np.sum(getattr(gradient, field)[index]) * change)
        if math.isfinite(margin) and abs(gain) > 1e-6:
            share = min(_PROBE_DB / abs(gain), 0.01)
            relaxed = getattr(values, field).copy()
            relaxed[index] += change * share
            bought = evaluate(values._replace(**{field: relaxed}))[0][0] - margin
            levers.append(Lever(key, requirement, relaxation, gain, not bought / share < 0.9 * gain - 1e-5))
    slack = [index for index in range(len(spec.stopbands)) if gradient.bands[index, 2] == 0]
    return Explanation(design, float(margin), bool(converged), tuple(levers), tuple(slack))
