"""What can be dragged on the plots: where each edge, level and zero is drawn, and which field it sets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from gcheb_jax.report.plots import masks
from gcheb_jax.report.text.zeros import notches
from gcheb_jax.search.result import Design
from gcheb_jax.spec.limits import MAX_LEVEL_DB
from gcheb_jax.spec.mask import fixed_omegas, passband_map
from gcheb_jax.spec.zeros import without_nearest
from gcheb_jax.web.form import Form

_Interval = tuple[float, float]


@dataclass(frozen=True)
class Handle:
    """An edge or a zero moves along the frequency axis, and a level up and down."""

    kind: Literal["edge", "level", "zero"]
    fields: list[str]  # those that a drag sets: two for a spot, and none for a zero that is still free
    label: str
    value: float  # as typed
    unit: str | None
    place: float  # as drawn, with any drift or reference level
    extent: _Interval  # on the other axis
    between: _Interval  # the value stays strictly inside this,
    outside: _Interval | None = None  # and out of this
    sign: int = 1  # how the place moves as the value rises
    plot: str = "response"


def handles(design: Design, form: Form, fields: dict[str, str]) -> list[Handle]:
    """`fields` names the field behind each key of the spec."""
    return [
        *_passband(design, form),
        *_stopbands(design, fields),
        *_zeros(design, fields),
        *_limits(design, fields),
    ]


def _frequencies(design: Design) -> _Interval:
    return 0 if design.spec.passband else -math.inf, math.inf


def _passband(design: Design, form: Form) -> Iterator[Handle]:
    spec, mapping = design.spec, passband_map(design.spec)
    if form.match_key == "return_loss_db":
        level = spec.return_loss_db
        yield Handle(
            "level", ["match"], "Return loss", level, "dB", -level, mapping[:2], (0, MAX_LEVEL_DB), sign=-1
        )
    if spec.passband is None:
        return
    low, high = spec.passband
    widened = [band_edges(spec, band) for band in spec.stopbands] + [(f, f) for f in spec.fixed_zeros]
    least = max([0, *(top for _, top in widened if top < low)]) + spec.drift
    most = min([math.inf, *(bottom for bottom, _ in widened if bottom > high)]) - spec.drift
    depth = (-spec.return_loss_db, 0)
    if low > 0:
        yield Handle(
            "edge", ["passband.from"], "Passband, from", low, spec.unit, mapping.low, depth, (least, high)
        )
    if high < math.inf:
        yield Handle(
            "edge", ["passband.to"], "Passband, to", high, spec.unit, mapping.high, depth, (low, most)
        )


def _stopbands(design: Design, fields: dict[str, str]) -> Iterator[Handle]:
    spec, mapping = design.spec, passband_map(design.spec)
    for index, band in enumerate(spec.stopbands):
        row, name, level = (
            fields[f"stopbands[{index}]"],
            f"Stopband {index + 1}",
            -masks.demand_db(design, band),
        )
        left, right = band_edges(spec, band)
        lowest, highest = _frequencies(design)
        least, most = (
            (mapping.high + spec.drift, highest)
            if left > mapping.high
            else (lowest, mapping.low - spec.drift)
        )
        edges = [
            ([f"{row}.from"], f"{name}, from", band.low, left, (least, min(band.high, most))),
            ([f"{row}.to"], f"{name}, to", band.high, right, (max(band.low, least), most)),
        ]
        if band.low == band.high:
            edges = [([f"{row}.from", f"{row}.to"], f"{name}, at", band.low, band.low, (least, most))]
        for own, label, value, place, between in edges:
            if lowest < value < highest:
                yield Handle("edge", own, label, value, spec.unit, place, (level, 0), between)
        own, unit = [f"{row}.attenuation_db"], "dBc" if band.relative else "dB"
        extent, between = (left, right), (0, MAX_LEVEL_DB)
        yield Handle(
            "level", own, f"{name}, level", band.attenuation_db, unit, level, extent, between, sign=-1
        )


def _zeros(design: Design, fields: dict[str, str]) -> Iterator[Handle]:
    """The mirror image of a fixed zero has no handle: it follows that zero."""
    spec, mapping = design.spec, passband_map(design.spec)
    fixed = [mapping.frequency(zero) for zero in fixed_omegas(spec) if zero > 0 or not mapping.has_one_edge]
    zeros = [
        ([fields[f"fixed_zeros[{index}]"]], "Pinned zero", f) for index, f in enumerate(spec.fixed_zeros)
    ]
    zeros += [([], "Zero", frequency) for frequency in without_nearest(notches(design), fixed)]
    for own, label, frequency in zeros:
        yield Handle(
            "zero", own, label, frequency, spec.unit, frequency, (0, 0), _frequencies(design), mapping[:2]
        )


def _limits(design: Design, fields: dict[str, str]) -> Iterator[Handle]:
    spec = design.spec
    stated = [(fields[f"passband_limits[{x.index}].{x.key}"], x.key, x.limit) for x in design.limits]
    if spec.insertion_loss_db is not None:
        stated.insert(0, ("insertion_loss_db", "insertion_loss_db", spec.insertion_loss_db))
    for unit, plot, sign, lines in (
        ("dB", "passband", -1, masks.loss_limits(design)),
        ("ns", "delay", 1, masks.delay_limits(design)),
    ):
        own = [each for each in stated if limit_unit(each[1]) == unit]
        for (field, key, value), line in zip(own, lines, strict=True):
            label, place, extent = limit_name(key).capitalize(), sign * line.level, (line.low, line.high)
            yield Handle(
                "level", [field], label, value, unit, place, extent, (0, math.inf), sign=sign, plot=plot
            )
