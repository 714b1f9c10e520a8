"""What can be dragged on the plots: where each edge, level and zero is drawn, and which field it sets."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from gcheb_jax.report.plots.findings import level_of, on_curves, panel_name
from gcheb_jax.report.plots.panel import Range
from gcheb_jax.report.text.zeros import notches
from gcheb_jax.search.result import Design
from gcheb_jax.spec.kinds import FIXED_ZERO, REJECTION
from gcheb_jax.spec.limits import MAX_LEVEL_DB
from gcheb_jax.spec.mask import fixed_omegas, passband_map, passbands_of, return_losses_db, stated_passbands
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import without_nearest
from gcheb_jax.verdict.judge import Finding, Verdict
from gcheb_jax.verdict.judged_filter import verdict_of
from gcheb_jax.web.form import Form


@dataclass(frozen=True)
class Handle:
    """An edge or a zero moves along the frequency axis, and a level up and down."""

    kind: Literal["edge", "level", "zero"]
    fields: list[str]  # those that a drag sets: two for a spot, and none for a zero that is still free
    label: str
    value: float  # as typed
    unit: str | None
    place: float  # as drawn, with any drift or reference level
    extent: Range  # on the other axis
    between: Range  # the value stays strictly inside this,
    outside: tuple[Range, ...] = ()  # and out of these
    plot: str = "response"


def handles(design: Design, fields: dict[str, str]) -> list[Handle]:
    """`fields` names the field behind each key of the spec. A mirror image follows what it mirrors."""
    spec, verdict = design.spec, verdict_of(design)
    found = list(_passband_edges(spec, verdict, fields))
    for finding in on_curves(verdict.findings):
        if not finding.requirement.mirrored and finding.path == finding.requirement.ports:
            found += [*_stopband_edges(spec, finding, fields), *_level(spec, finding, fields)]
    return [*found, *_zeros(design, fields)]


def _frequencies(spec: Spec) -> Range:
    return 0 if spec.unit else -math.inf, math.inf


def _room(spec: Spec, band: Range, taken: list[Range]) -> Range:
    """How far the edges of a band can go before, with the drift, it touches one of the others."""
    lowest, highest = _frequencies(spec)
    below = [high + spec.drift for _, high in taken if high < band[0]]
    above = [low - spec.drift for low, _ in taken if low > band[1]]
    return max([lowest, *below]), min([highest, *above])


def _passband_edges(spec: Spec, verdict: Verdict, fields: dict[str, str]) -> Iterator[Handle]:
    if spec.passband is None and not spec.passbands:
        return
    (lowest, highest), covered = _frequencies(spec), passbands_of(spec)
    stopped = [each.requirement for each in verdict.of(REJECTION) + verdict.of(FIXED_ZERO)]
    taken = [(lowest, lowest), *covered, *((each.low, each.high) for each in stopped if not each.mirrored)]
    for index, (low, high) in enumerate(stated_passbands(spec)):
        least, most = _room(spec, (low, high), taken)
        row, extent = fields.get(f"passbands[{index}]", "passband"), (0, return_losses_db(spec)[index])
        edges = zip(("from", "to"), (low, high), covered[index], ((least, high), (low, most)), strict=True)
        for end, value, place, between in edges:
            if lowest < value < highest:
                label = f"Passband {index + 1}, {end}" if spec.passbands else f"Passband, {end}"
                yield Handle("edge", [f"{row}.{end}"], label, value, spec.unit, place, extent, between)


def _stopband_edges(spec: Spec, finding: Finding, fields: dict[str, str]) -> Iterator[Handle]:
    stated, (lowest, highest) = finding.requirement, _frequencies(spec)
    if stated.kind != REJECTION or stated.entry is None:
        return
    band, row = spec.stopbands[stated.entry], fields[f"stopbands[{stated.entry}]"]
    least, most = _room(spec, (band.low, band.high), passbands_of(spec))
    edges = [
        ("from", [f"{row}.from"], band.low, stated.low, (least, min(band.high, most))),
        ("to", [f"{row}.to"], band.high, stated.high, (max(band.low, least), most)),
    ]
    if band.low == band.high:
        edges = [("at", [f"{row}.from", f"{row}.to"], band.low, band.low, (least, most))]
    for end, own, value, place, between in edges:
        if lowest < value < highest:
            label = f"Stopband {stated.entry + 1}, {end}"
            yield Handle("edge", own, label, value, spec.unit, place, (0, level_of(finding)), between)


def _level(spec: Spec, finding: Finding, fields: dict[str, str]) -> Iterator[Handle]:
    """A match that is stated as a ripple or a VSWR has no field for its return loss, and so no handle."""
    stated, key, label = finding.requirement, finding.kind.key, finding.kind.name.capitalize()
    if stated.entry is None:
        own = fields.get(f"passbands[{stated.passband}].{key}")
        field = key if key in Form.model_fields else own or fields.get(key)
        label += f", passband {stated.passband + 1}" * bool(spec.passbands)
    elif stated.kind == REJECTION:
        field, label = f"{fields[f'stopbands[{stated.entry}]']}.{key}", f"Stopband {stated.entry + 1}, level"
    else:
        field = fields[f"passband_limits[{stated.entry}].{key}"]
    if field is not None:
        between = 0, MAX_LEVEL_DB if stated.kind.unit == "dB" else math.inf
        plot = panel_name(stated.kind).replace("match", "response")  # on the page, the two are one
        drawn = level_of(finding), (stated.low, stated.high)
        yield Handle("level", [field], label, stated.limit, stated.unit, *drawn, between, plot=plot)


def _zeros(design: Design, fields: dict[str, str]) -> Iterator[Handle]:
    spec = design.spec
    zeros = [([fields[f"fixed_zeros[{k}]"]], "Fixed zero", f) for k, f in enumerate(spec.fixed_zeros)]
    fixed = passband_map(spec).notches(fixed_omegas(spec))
    zeros += [([], "Zero", f) for f in without_nearest(notches(design), fixed)]
    for own, label, f in zeros:
        yield Handle(
            "zero", own, label, f, spec.unit, f, (0, 0), _frequencies(spec), tuple(passbands_of(spec))
        )
