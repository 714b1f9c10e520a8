"""The panels of any response over its findings: a design's, a matrix's or a measurement's."""

import math
from collections.abc import Sequence

import numpy as np

from gcheb_jax.report.plots import findings as drawn
from gcheb_jax.report.plots.frequencies import (
    filter_view,
    frequency_axis,
    frequency_grid,
    passband_view,
    with_room,
)
from gcheb_jax.report.plots.panel import BLUE, GREY, ORANGE, PURPLE, Axis, Curve, Layer, Marks, Panel, Range
from gcheb_jax.response.protocol import Traceable
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.mask import passband_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import TWO_PORT, Ports
from gcheb_jax.verdict.judge import Finding, Verdict

# The quantity of each panel, its axis, and the name and the colour of its curve.
PANELS = {
    "response": (Quantity.LOSS, "Attenuation (dB)", "S21", BLUE),
    "match": (Quantity.RETURN_LOSS, "Return loss (dB)", "S11", ORANGE),
    "passband": (Quantity.LOSS, "Insertion loss (dB)", "S21", BLUE),
    "delay": (Quantity.DELAY, "Group delay (ns)", "Group delay", PURPLE),
}
_ZERO_SYMBOLS = ("triangle-up", "square", "diamond-open")
_NS_PER_UNIT = {"s": 1e9, "ms": 1e6, "µs": 1e3, "ns": 1.0, "ps": 1e-3}
_NULL_DB = 600  # stands for a perfect null, and is below every axis


class ResponsePanels:
    """`zeros` are the frequencies to mark, by name: the free ones, the fixed ones and the complex pairs.

    `held` is a range that the response is shown over, in place of its own first view.
    """

    def __init__(
        self,
        spec: Spec,
        verdict: Verdict,
        response: Traceable,
        zeros: dict[str, list[float]] | None = None,
        held: Range | None = None,
        points: int = 1600,
    ) -> None:
        self.spec, self.verdict, self.response, self.zeros = spec, verdict, response, zeros or {}
        ends = _ends(verdict.findings)
        places = [*map(drawn.place_of, verdict.findings), *(f for each in self.zeros.values() for f in each)]
        outside = _ends(self.findings("response")) + places
        self.first = filter_view(spec, [f for f in outside if f or spec.passband is None])
        self.near = passband_view(spec, _ends(self.findings("match", "passband", "delay")))
        low, high = with_room(spec, ends)
        is_cut = any(
            math.isfinite(end) and not self.first[0] <= end <= self.first[1]
            for end in _ends(self.findings("response"))
        )
        self.whole = (min(low, self.first[0]), max(high, self.first[1])) if is_cut else None
        self.shown = held or self.first
        views = dict.fromkeys([self.shown, self.first, self.near, self.whole or self.first])
        self.grid = frequency_grid(spec, list(views), ends + places, points)

    def findings(self, *names: str) -> list[Finding]:
        return [each for each in self.verdict.findings if drawn.panel_name(each.kind) in names]

    def grid_of(self, name: str) -> np.ndarray:
        return self.grid[(name == "response") | ((self.near[0] <= self.grid) & (self.grid <= self.near[1]))]

    def panel(self, name: str, *overlaid: str) -> Panel:
        """One of `PANELS`, with the curves and the findings of any others behind its own."""
        findings, is_whole = self.findings(name, *overlaid), name == "response"
        grid = self.grid_of(name)
        curves = [curve for each in (*overlaid, name) for curve in self.curves(each, grid)]
        if name == "delay" and not findings:
            return self._free_delay(curves[0])
        y = _value_range(name, findings, self.judged_values(curves[-1], findings))
        layers = [*drawn.masks(findings, (grid[0], grid[-1]), y), *self._guides(name, y), *curves]
        pointers = drawn.worst_pointers(findings) + (self._far_pointers() if is_whole else [])
        layers += drawn.worst_marks(self.spec, findings, y)
        layers += drawn.edge_labels(
            self.spec, pointers, *((self.shown, y, 0.06) if is_whole else (self.near, y, 0.11))
        )
        x = frequency_axis(self.spec.unit, *((self.first, self.whole) if is_whole else (self.near,)))
        return Panel(x, Axis("Attenuation and return loss (dB)" if overlaid else PANELS[name][1], y), layers)

    def curves(self, name: str, grid: np.ndarray) -> list[Curve]:
        """The return loss at the far port is drawn only where it is not that at the near one."""
        quantity, _, label, colour = PANELS[name]
        curves = [
            Curve(label, *traced(self.response, quantity, grid), colour, 1.2 if name == "match" else 1.6)
        ]
        if name == "match":
            _, y = self.response.trace(quantity, curves[0].x, TWO_PORT[::-1])
            if not np.allclose(np.minimum(y, 60), np.minimum(curves[0].y, 60), atol=0.01):
                curves.insert(
                    0, Curve("S22", *traced(self.response, quantity, grid, TWO_PORT[::-1]), "#8d6e63", 1.2)
                )
        return curves

    def judged_values(self, curve: Curve, findings: list[Finding]) -> np.ndarray:
        """Those over the passband, and over the range of each finding."""
        ranges = [
            passband_of(self.spec),
            *((each.requirement.low, each.requirement.high) for each in findings),
        ]
        values = curve.y[np.any([(low <= curve.x) & (curve.x <= high) for low, high in ranges], axis=0)]
        values = values[np.isfinite(values)]
        return values if values.size else np.array([0.0, 1.0])

    def _free_delay(self, curve: Curve) -> Panel:
        """With no limit in ns, a delay is in the unit that suits it."""
        most, unit = self.judged_values(curve, []).max(), "normalised"
        if self.spec.unit:
            unit = next((name for name, ns in _NS_PER_UNIT.items() if most >= 3 * ns), "ps")
        ns = _NS_PER_UNIT.get(unit, 1.0)
        y = 0.0, 1.08 * min(curve.y.max(), 2 * most) / ns
        layers = [*self._guides("delay", y), curve._replace(y=curve.y / ns)]
        return Panel(frequency_axis(self.spec.unit, self.near), Axis(f"Group delay ({unit})", y), layers)

    def _guides(self, name: str, y: Range) -> list[Layer]:
        """The zeros along the foot of the response, or the passband's edges where no mask shows them."""
        if name == "response":
            kinds = zip(self.zeros.items(), _ZERO_SYMBOLS, strict=False)
            return [Marks(label, x, [y[0]] * len(x), BLUE, symbol) for (label, x), symbol in kinds if x]
        edges = np.repeat([edge for edge in passband_of(self.spec) if edge < math.inf], 3)
        return [Curve("", edges, np.resize([*y, math.nan], edges.size), GREY, 1, "dot")] * (name != "match")

    def _far_pointers(self) -> list[drawn.Pointer]:
        ends = list(filter(math.isfinite, _ends(self.findings("response"))))
        zeros = [(f, "Zero at", BLUE) for each in self.zeros.values() for f in each]
        return zeros + [(end(ends), "Mask to", "#5b6773") for end in (min, max) if ends]


def traced(
    response: Traceable, quantity: Quantity, grid: np.ndarray, path: Ports = TWO_PORT
) -> tuple[np.ndarray, np.ndarray]:
    """A curve, with the nulls of a return loss sampled to their depth."""
    x, y = response.trace(quantity, grid, path)
    if quantity is Quantity.RETURN_LOSS:
        # |S11| falls to a null in straight lines, from the lowest sample and from one of its neighbours.
        size = 10 ** (-np.minimum(y, _NULL_DB) / 20)
        (least,) = np.nonzero((size[1:-1] < size[:-2]) & (size[1:-1] < size[2:]))
        a, b = np.append(least, least + 2), np.tile(least + 1, 2)
        x, y = response.trace(
            quantity, np.union1d(x, (x[a] * size[b] + x[b] * size[a]) / (size[a] + size[b])), path
        )
    return x, y if quantity is Quantity.DELAY else np.minimum(y, _NULL_DB)


def _ends(findings: Sequence[Finding]) -> list[float]:
    return [end for each in findings for end in (each.requirement.low, each.requirement.high)]


def _value_range(name: str, findings: list[Finding], values: np.ndarray) -> Range:
    """The bottom and the top of a panel. Losses grow downwards. A limit far from binding is left off."""
    levels, least, most = (
        [drawn.level_of(each) for each in drawn.on_curves(findings)],
        values.min(),
        values.max(),
    )
    if name == "response":
        margins = [
            each.margin
            for each in findings
            if each.kind.quantity is Quantity.LOSS and not math.isnan(each.margin)
        ]
        depth = 1.15 * max(levels, default=0) + np.clip(min(margins, default=0), 0, 60) + 15
        depth = 10 * math.ceil(max(depth, 0 if margins else 80) / 10)
        return depth, -0.03 * depth
    if name == "match":
        return max(least, *levels) + 20, 0
    if name == "passband":
        depth = max(2 * most, 1e-6, *(1.4 * level for level in levels if level < 50 * most))
        return depth, min(least, 0) - 0.04 * depth
    least, most = min(least, *levels), max([most, *(level for level in levels if level < 5 * most)])
    room = max(most - least, 1e-3 * abs(most))
    return least - 0.1 * room, most + 0.25 * room
