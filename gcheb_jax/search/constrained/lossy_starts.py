"""Run several starts of the finite-Q ascent at once: from filters, to arrays, and back."""

import math
from typing import Any, NamedTuple

import jax
import numpy as np

from gcheb_jax.search.constrained.lossy_ascent import ascend_all
from gcheb_jax.search.constrained.lossy_judge import Filter
from gcheb_jax.search.constrained.lossy_slack import Setting, Shape, Variables
from gcheb_jax.search.exchange.order import band_size
from gcheb_jax.search.gradient.objective import parameters_of
from gcheb_jax.spec.axis import Axis
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import axis_of, mask_outline
from gcheb_jax.spec.model import Spec

LANES = 8
_SLOT_SIZES = (12, 20, MAX_ORDER)
_OPEN = 1e9  # an open end, as a multiple of the centre frequency
_ROOM = 8.0  # the most that an edge of the ripple band moves out, as a multiple of its ln f


class Attempt(NamedTuple):
    filter: Filter
    score: float
    violation_db: float
    converged: bool
    evaluations: int


def room_of(spec: Spec, pinned: list[float]) -> tuple[float, float]:
    """ln(f / centre) at the nearest stopband edge or pinned zero on each side of the passband."""
    axis = axis_of(spec)
    marks = [edge for band in mask_outline(spec) for edge in band[:2] if 0 < edge < math.inf]
    logs = [math.log(mark / axis.centre) for mark in marks + pinned]
    most = _ROOM * math.log(axis.high / axis.centre)
    below, above = (min([most, *(sign * x for x in logs if sign * x > 0)]) for sign in (-1, 1))
    return -below, above


def improve(spec: Spec, starts: list[Filter], goal: int, pin_zeros: bool = False) -> list[Attempt]:
    """Ascend from up to `LANES` filters. With `pin_zeros`, all have their zeros at the same frequencies."""
    axis, centre = axis_of(spec), axis_of(spec).centre
    pinned = [starts[0].axis.frequency(zero) for zero in starts[0].zeros] if pin_zeros else []
    room = np.array(room_of(spec, pinned))
    bands = [
        (*(min(max(edge / centre, 1 / _OPEN), _OPEN) for edge in (low, high)), level)
        for low, high, level in mask_outline(spec)
    ]
    # Padding that demands nothing, since a repeated band would count twice in the merit.
    bands += [(_OPEN, _OPEN, -math.inf)] * (band_size(spec) - len(bands))
    common: list[Any] = [bands, [axis.low / centre, axis.high / centre], room, spec.return_loss_db]
    common += [spec.insertion_loss_db or 1e30, spec.unloaded_q, spec.symmetric and not pin_zeros, goal]
    slots = next(size for size in _SLOT_SIZES if size >= max(start.order for start in starts))

    def lane(start: Filter) -> tuple[Variables, Shape]:
        share = np.log([start.axis.low / centre, start.axis.high / centre]) / room
        u = np.pad(parameters_of(start.zeros), (0, slots - len(start.zeros)))
        fixed = np.pad(np.array(pinned) / centre, (0, slots - len(pinned)))
        variables: list[Any] = [u, np.log(share / (1 - share)), math.log(start.return_loss_db), 0.0]
        shape: list[Any] = [start.order, len(start.zeros), fixed]
        return Variables._make(variables), Shape._make(shape)

    lanes = [lane(start) for start in (starts * LANES)[:LANES]]
    with jax.enable_x64(True):
        ends = jax.device_get(
            ascend_all(*jax.tree.map(lambda *x: np.array(x), *lanes), Setting._make(map(np.array, common)))
        )
    attempts = []
    for index, start in enumerate(starts):
        end = jax.tree.map(lambda array, index=index: array[index].tolist(), ends)
        zeros = tuple(sorted(1 / v for v in end.trial.v if abs(v) > 1e-7))
        band = Axis(end.trial.band[0] * centre, end.trial.band[1] * centre, bandpass=True)
        attempts.append(Attempt(Filter(start.order, zeros, band, end.trial.return_loss_db), *end[1:]))
    return attempts
