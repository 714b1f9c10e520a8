"""Findings as layers of a panel. A requirement is drawn from its quantity and its bound alone."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gcheb_jax.report.plots.colours import AMBER, GREEN, GREY, ORANGE, RED
from gcheb_jax.report.plots.panel import Area, Dash, Labels, Layer, Marks, Range
from gcheb_jax.report.text.findings import finding_name
from gcheb_jax.report.text.quantities import AnySpec, capitalised, db_text, frequency_text
from gcheb_jax.spec.kind import Kind, Quantity
from gcheb_jax.verdict.judge import Finding

Pointer = tuple[str, float, str]  # such as "Zero at", a frequency and a colour

# By status, the most urgent first: the colour, the name of its marks, and what a label says.
_STATUSES = {
    "not met": (RED, "Misses", "Miss at"),
    "not shown": (AMBER, "Not shown", "Not shown at"),
    "met": (GREEN, "Worst points", "Worst at"),
}
_PANEL_NAMES = {Quantity.RETURN_LOSS: "match", Quantity.DELAY: "delay", Quantity.ENERGY: "energy"}
_MOST_LABELS = 5  # on one side


def panel_name(kind: Kind) -> str:
    if kind.quantity is Quantity.LOSS and kind.bound != "least":
        return "passband"
    return _PANEL_NAMES.get(kind.quantity, "response")


def on_curves(findings: Sequence[Finding]) -> list[Finding]:
    """Those that bound a curve over frequency. The stored energy is drawn by resonator."""
    return [each for each in findings if each.kind.quantity not in (Quantity.ZERO_OFFSET, Quantity.ENERGY)]


def level_of(finding: Finding) -> float:
    """Where its limit lies. A relative or peak-to-peak one counts from the filter's own curve."""
    return finding.requirement.limit + (finding.base if math.isfinite(finding.base) else 0)


def place_of(finding: Finding) -> float:
    """Its worst point, or with none an end of its range. That of a fixed zero is where it should be."""
    low, high = finding.requirement.low, finding.requirement.high
    return (low or high) if low == high or math.isnan(finding.worst_frequency) else finding.worst_frequency


def ends_of(spec: AnySpec, findings: Sequence[Finding]) -> list[float]:
    """Of their ranges, but for those that are open, at DC or at infinity."""
    ends = [end for each in findings for end in (each.requirement.low, each.requirement.high)]
    return [end for end in ends if math.isfinite(end) and (end or spec.unit is None)]


def masks(findings: Sequence[Finding], x: Range, y: Range) -> list[Layer]:
    """Shade where a curve must not be, and end each spot frequency in a tick. Like masks share a layer."""
    areas: dict[tuple[str, str], Area] = {}
    ticks: list[Layer] = []
    # Both ports have the one mask, in the colour of the worse.
    for stated, finding in {f.requirement: f for f in _by_urgency(on_curves(findings))[::-1]}.items():
        if stated.high < x[0] or stated.low > x[1]:
            continue
        low, high = np.clip([stated.low, stated.high], *x)
        level, style = level_of(finding), _area(finding, findings)
        beyond = 0 if stated.kind.bound == "least" else 10 * max(level, *y)
        outline = [low, low, high, high], [beyond, level, level, beyond]
        areas.setdefault((style.colour, style.dash), style).outlines.append(outline)
        ticks += [Marks("", [low], [min(level, max(y))], style.colour, "line-ew-open")] * bool(low == high)
    return [*areas.values(), *ticks]


def _area(finding: Finding, beside: Sequence[Finding]) -> Area:
    """In a panel of two quantities, the mask of a return loss has the colour of its curve."""
    dash: Dash = "dash" if finding.kind.bound == "peak to peak" else "solid"
    if not finding.is_met:
        return Area(finding.status.capitalize(), [], _STATUSES[finding.status][0], dash=dash)
    if panel_name(finding.kind) == "match" and any(panel_name(each.kind) != "match" for each in beside):
        return Area("Return loss mask", [], ORANGE, dash=dash)
    return Area("Mask" if dash == "solid" else "Peak-to-peak limit", [], GREY, dash=dash)


def worst_marks(spec: AnySpec, findings: Sequence[Finding], y: Range) -> Iterator[Marks]:
    """Each is held at the frame if it lies above or below. That of a fixed zero is on the foot."""
    known = [f for f in _marked(findings) if math.isfinite(place_of(f)) and not math.isnan(f.worst)]
    for status, (colour, name, _) in reversed(_STATUSES.items()):
        if own := [each for each in known if each.status == status]:
            heights = [each.base + each.worst if on_curves([each]) else y[0] for each in own]
            notes = [_note(spec, each) for each in own]
            yield Marks(name, list(map(place_of, own)), np.clip(heights, min(y), max(y)), colour, notes=notes)


def worst_pointers(findings: Sequence[Finding]) -> list[Pointer]:
    """The misses come first."""
    styles = [(place_of(each), _STATUSES[each.status]) for each in _by_urgency(_marked(findings))]
    return [(words, place, colour) for place, (colour, _, words) in styles]


def edge_labels(
    spec: AnySpec, pointers: list[Pointer], x: Range, y: Range, spacing: float
) -> Iterator[Labels]:
    """Name what lies beyond each end of `x`, from `y[1]` on. `spacing` is a share of the height."""
    for edge, side, form in ((x[0], -1, " ◄ {}"), (x[1], 1, "{} ► ")):
        named: dict[str, tuple[str, str]] = {}
        for words, frequency, colour in pointers:
            if side * (frequency - edge) > 0:
                named.setdefault(text := frequency_text(spec, frequency), (f"{words} {text}", colour))
        lines = list(named.values())
        if len(lines) > _MOST_LABELS + 1:
            lines[_MOST_LABELS:] = [(f"{len(lines) - _MOST_LABELS} more", lines[_MOST_LABELS][1])]
        if lines:
            heights = y[1] + (y[0] - y[1]) * spacing * (1.3 + np.arange(len(lines)))
            texts, colours = [form.format(text) for text, _ in lines], [colour for _, colour in lines]
            yield Labels(edge, heights, texts, colours, "left" if side < 0 else "right")


def _by_urgency(findings: Sequence[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda each: list(_STATUSES).index(each.status))


def _marked(findings: Sequence[Finding]) -> list[Finding]:
    """A match that is met has many ripples as bad as its worst, and a fixed zero has a mark of its own."""
    plain = (Quantity.RETURN_LOSS, Quantity.ZERO_OFFSET)
    return [each for each in findings if not (each.is_met and each.kind.quantity in plain)]


def _note(spec: AnySpec, finding: Finding) -> str:
    place = f"{capitalised(finding_name(spec, finding))} at {frequency_text(spec, place_of(finding))}"
    margin = f"margin {db_text(finding.margin, '+', 3)} {finding.kind.unit}"
    return f"{place}: {margin if on_curves([finding]) else finding.status}"
