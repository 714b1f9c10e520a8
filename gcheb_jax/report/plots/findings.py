"""Findings as layers of a panel. A requirement is drawn from its quantity and its bound alone."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gcheb_jax.report.plots.panel import AMBER, GREEN, GREY, ORANGE, RED, Area, Labels, Layer, Marks, Range
from gcheb_jax.report.text.quantities import db_text, frequency_text
from gcheb_jax.spec.kind import Kind, Quantity
from gcheb_jax.spec.model import Spec
from gcheb_jax.verdict.judge import Finding

Pointer = tuple[float, str, str]  # a frequency, what is there, and a colour

# By status, the most urgent first: the colour, the name of its marks, and what a label says.
_STATUSES = {
    "not met": (RED, "Misses", "Miss at"),
    "not shown": (AMBER, "Not shown", "Not shown at"),
    "met": (GREEN, "Worst points", "Worst at"),
}
_MOST_LABELS = 6  # on one side


def panel_name(kind: Kind) -> str:
    if kind.quantity is Quantity.LOSS and kind.bound != "least":
        return "passband"
    return {Quantity.RETURN_LOSS: "match", Quantity.DELAY: "delay"}.get(kind.quantity, "response")


def on_curves(findings: Sequence[Finding]) -> list[Finding]:
    return [each for each in findings if each.kind.quantity is not Quantity.ZERO_OFFSET]


def level_of(finding: Finding) -> float:
    """Where its limit lies. A relative or peak-to-peak one counts from the filter's own curve."""
    return finding.requirement.limit + (finding.base if math.isfinite(finding.base) else 0)


def place_of(finding: Finding) -> float:
    """Its worst point. That of a fixed zero is where the zero should be."""
    stated = finding.requirement
    return (
        stated.low
        if stated.low == stated.high or math.isnan(finding.worst_frequency)
        else finding.worst_frequency
    )


def masks(findings: Sequence[Finding], x: Range, y: Range) -> list[Layer]:
    """Shade where a curve must not be, and end each spot frequency in a tick. Like masks share a layer."""
    areas: dict[tuple[str, bool], Area] = {}
    ticks: list[Layer] = []
    # Both ports have the one mask, in the colour of the worse.
    worse = {each.requirement: each for each in _by_urgency(on_curves(findings))[::-1]}
    for stated, finding in worse.items():
        (low, high), level = np.clip([stated.low, stated.high], *x), level_of(finding)
        if stated.high < x[0] or stated.low > x[1]:
            continue
        plain = ORANGE if stated.kind.quantity is Quantity.RETURN_LOSS else GREY
        colour, dashed = (
            plain if finding.is_met else _STATUSES[finding.status][0],
            stated.kind.bound == "peak to peak",
        )
        name = "" if not finding.is_met else "Peak-to-peak limit" if dashed else "Mask"
        area = areas.setdefault((colour, dashed), Area(name, [], colour, dash="dash" if dashed else "solid"))
        beyond = 0 if stated.kind.bound == "least" else 10 * max(level, *y)
        area.outlines.append(([low, low, high, high], [beyond, level, level, beyond]))
        ticks += [Marks("", [low], [min(level, max(y))], colour, "line-ew-open")] * bool(low == high)
    return [*areas.values(), *ticks]


def worst_marks(spec: Spec, findings: Sequence[Finding], y: Range) -> Iterator[Marks]:
    """Each is held at the frame if it lies above or below. A fixed zero is marked only if it is wanting."""
    for status, (colour, name, _) in reversed(_STATUSES.items()):
        own = [each for each in _marked(findings) if each.status == status and not math.isnan(each.worst)]
        if own := [each for each in own if math.isfinite(place_of(each))]:
            heights = [each.base + each.worst if on_curves([each]) else math.inf for each in own]
            notes = [_note(spec, each) for each in own]
            yield Marks(name, list(map(place_of, own)), np.clip(heights, min(y), max(y)), colour, notes=notes)


def worst_pointers(findings: Sequence[Finding]) -> list[Pointer]:
    styles = [(place_of(each), _STATUSES[each.status]) for each in _by_urgency(_marked(findings))]
    return [(place, words, colour) for place, (colour, _, words) in styles]


def edge_labels(spec: Spec, pointers: list[Pointer], x: Range, y: Range, spacing: float) -> Iterator[Labels]:
    """Name what lies beyond each end of `x`, from the top down. `spacing` is a share of the height."""
    for edge, side, form in ((x[0], -1, " ◄ {}"), (x[1], 1, "{} ► ")):
        beyond = [pointer for pointer in pointers if side * (pointer[0] - edge) > 0]
        lines = list({f"{words} {frequency_text(spec, f)}": colour for f, words, colour in beyond}.items())
        if len(lines) > _MOST_LABELS:
            lines[_MOST_LABELS - 1 :] = [
                (f"{len(lines) - _MOST_LABELS + 1} more", lines[_MOST_LABELS - 1][1])
            ]
        if lines:
            heights = y[1] + (y[0] - y[1]) * spacing * (1.3 + np.arange(len(lines)))
            texts = [form.format(text) for text, _ in lines]
            yield Labels(
                edge, heights, texts, [colour for _, colour in lines], "left" if side < 0 else "right"
            )


def _by_urgency(findings: Sequence[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda each: list(_STATUSES).index(each.status))


def _marked(findings: Sequence[Finding]) -> list[Finding]:
    """A match that is met has many ripples as bad as its worst, and a fixed zero has a mark of its own."""
    plain = (Quantity.RETURN_LOSS, Quantity.ZERO_OFFSET)
    return [each for each in findings if not (each.is_met and each.kind.quantity in plain)]


def _note(spec: Spec, finding: Finding) -> str:
    margin = (
        f"margin {db_text(finding.margin, '+', 3)} {finding.kind.unit}"
        if on_curves([finding])
        else finding.status
    )
    return f"{finding.kind.name.capitalize()} at {frequency_text(spec, place_of(finding))}: {margin}"
