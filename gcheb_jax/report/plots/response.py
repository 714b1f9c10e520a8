"""The panels of any response over its findings: a design's, a matrix's or a measurement's."""

import math
from collections.abc import Sequence

import numpy as np

from gcheb_jax.report.plots import findings as drawn
from gcheb_jax.report.plots.colours import BLUE, BROWN, GREY, ORANGE, PURPLE, SLATE
from gcheb_jax.report.plots.frequencies import frequency_axis, frequency_grid, views_of
from gcheb_jax.report.plots.panel import Axis, Curve, Marks, Panel, Range
from gcheb_jax.response.protocol import Traceable
from gcheb_jax.response.roots import FilterResponse
from gcheb_jax.spec.bands import finite_edges
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.mask import passbands_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import TWO_PORT, Ports
from gcheb_jax.verdict.judge import Finding, Verdict

# The quantity of each panel, its axis, and the name and the colour of its curve.
PANELS = {
    "response": (Quantity.LOSS, "Attenuation", "S21", BLUE),
    "match": (Quantity.RETURN_LOSS, "Return loss", "S11", ORANGE),
    "passband": (Quantity.LOSS, "Insertion loss", "S21", BLUE),
    "delay": (Quantity.DELAY, "Group delay", "Group delay", PURPLE),
}
_ZERO_SYMBOLS = ("triangle-up", "square", "diamond-open")
_NS_PER_UNIT = {"s": 1e9, "ms": 1e6, "µs": 1e3, "ns": 1.0, "ps": 1e-3}
_NULL_DB = 600  # stands for a perfect null, and is below every axis
_NULL_ROUNDS = 2

Zeros = dict[str, list[float]]  # the frequencies of the free, the fixed and the complex ones, by name


class ResponsePanels:
    """`held` is a range that the response will be shown over, in place of its own first view."""

    def __init__(
        self,
        spec: Spec,
        verdict: Verdict,
        response: Traceable,
        zeros: Zeros,
        held: Range | None = None,
        points: int = 1600,
    ) -> None:
        self.spec, self.verdict, self.response, self.zeros = spec, verdict, response, zeros
        self.path = verdict.findings[0].requirement.ports
        self.notches = [frequency for each in zeros.values() for frequency in each]
        self.views = views_of(spec, verdict, self.notches, held)
        self.grid = frequency_grid(spec, self.views, points)
        (self.s21,) = self.curves("response", self.grid)

    def findings(self, *names: str) -> list[Finding]:
        return [each for each in self.verdict.findings if drawn.panel_name(each.kind) in names]

    def grid_of(self, name: str) -> np.ndarray:
        low, high = self.views.passband
        return self.grid if name == "response" else self.grid[(low <= self.grid) & (self.grid <= high)]

    def curves(self, name: str, grid: np.ndarray) -> list[Curve]:
        """The return loss at the far port is drawn only where it is not that at the near one."""
        quantity, _, label, colour = PANELS[name]
        if quantity is not Quantity.RETURN_LOSS:
            return [Curve(label, *traced(self.response, quantity, grid, self.path), colour)]
        near = Curve(label, *traced(self.response, quantity, grid, self.path), colour, 1.2)
        if isinstance(self.response, FilterResponse):
            return [near]
        x, y = self.response.trace(quantity, near.x[::4], self.path[::-1])
        if np.allclose(10 ** (-y / 20), 10 ** (-np.interp(x, near.x, near.y) / 20), atol=1e-3):
            return [near]
        return [Curve("S22", *self.response.trace(quantity, near.x, self.path[::-1]), BROWN, 1.2), near]

    def response_panel(self, *overlaid: str) -> Panel:
        """The attenuation, in front of the curves and the findings of any other panels."""
        findings, views = self.findings("response", *overlaid), self.views
        y = attenuation_range(findings)
        mask = drawn.ends_of(self.spec, findings)
        pointers = drawn.worst_pointers(findings) + [("Zero at", notch, BLUE) for notch in self.notches]
        pointers += [("Mask to", end(mask), SLATE) for end in (min, max) if mask]
        # Away from the passband an overlaid curve is smooth, and needs fewer points.
        sparse = np.union1d(self.grid_of("match"), np.r_[self.grid[::3], self.grid[-1]])
        layers = [
            *drawn.masks(findings, (self.grid[0], self.grid[-1]), y),
            *(curve for name in overlaid for curve in self.curves(name, sparse)),
            self.s21,
            *self.zero_marks(y[0]),
            *drawn.worst_marks(self.spec, findings, y),
            *drawn.edge_labels(self.spec, pointers, views.shown, y, spacing=0.06),
        ]
        label = " and ".join(PANELS[name][1] for name in ("response", *overlaid)).capitalize()
        return Panel(
            frequency_axis(self.spec.unit, views.first, views.whole), Axis(f"{label} (dB)", y), layers
        )

    def zero_marks(self, foot: float) -> list[Marks]:
        kinds = zip(self.zeros.items(), _ZERO_SYMBOLS, strict=False)
        return [Marks(name, x, [foot] * len(x), BLUE, symbol) for (name, x), symbol in kinds if x]

    def panel(self, name: str) -> Panel:
        if name == "response":
            return self.response_panel()
        findings, x = self.findings(name), self.views.passband
        curves = [cropped(self.s21, x)] if name == "passband" else self.curves(name, self.grid_of(name))
        values = self.judged_values(curves[-1], findings)
        unit = self._delay_unit(values) if name == "delay" else "dB"
        scale = _NS_PER_UNIT.get(unit, 1.0)
        y = passband_range(PANELS[name][0], list(map(drawn.level_of, findings)), values / scale)
        edges = np.repeat(finite_edges(passbands_of(self.spec)), 3)
        layers = [
            *drawn.masks(findings, x, y),
            Curve("", edges, np.resize([*y, math.nan], edges.size), GREY, 1, "dot"),
            *(curve._replace(y=curve.y / scale) for curve in curves),
            *drawn.worst_marks(self.spec, findings, y),
            *drawn.edge_labels(self.spec, drawn.worst_pointers(findings), x, y, spacing=0.11),
        ]
        return Panel(frequency_axis(self.spec.unit, x), Axis(f"{PANELS[name][1]} ({unit})", y), layers)

    def judged_values(self, curve: Curve, findings: Sequence[Finding] = ()) -> np.ndarray:
        """Those over the passbands, and over the range of each finding."""
        ranges = [*passbands_of(self.spec), *((f.requirement.low, f.requirement.high) for f in findings)]
        inside = np.any([(low <= curve.x) & (curve.x <= high) for low, high in ranges], axis=0)
        values = curve.y[inside & np.isfinite(curve.y)]
        return values if values.size else np.array([0.0, 1.0])

    def _delay_unit(self, delay_ns: np.ndarray) -> str:
        """That of its limits, or with none the one that suits it."""
        if self.spec.unit is None:
            return "normalised"
        suited = next((unit for unit, ns in _NS_PER_UNIT.items() if delay_ns.max() >= ns), "ps")
        return "ns" if self.findings("delay") else suited


def traced(
    response: Traceable, quantity: Quantity, grid: np.ndarray, path: Ports = TWO_PORT
) -> tuple[np.ndarray, np.ndarray]:
    """A curve, with the nulls of a return loss sampled to their depth."""
    x, y = response.trace(quantity, grid, path)
    for _ in range(_NULL_ROUNDS * (quantity is Quantity.RETURN_LOSS)):
        # |S11| falls to a null in straight lines, from the lowest sample and from one of its neighbours.
        size = 10 ** (-np.minimum(y, _NULL_DB) / 20)
        (before,) = np.nonzero((size[1:-1] < size[:-2]) & (size[1:-1] < size[2:]))
        a, b = np.append(before, before + 2), np.tile(before + 1, 2)
        nulls = np.append(x[:1], (x[a] * size[b] + x[b] * size[a]) / (size[a] + size[b]))  # never empty
        more_x, more_y = response.trace(quantity, nulls, path)
        x, kept = np.unique(np.append(x, more_x), return_index=True)
        y = np.append(y, more_y)[kept]
    return x, y if quantity is Quantity.DELAY else np.minimum(y, _NULL_DB)


def cropped(curve: Curve, ends: Range) -> Curve:
    """With one more point at each end, so that it reaches the frame."""
    first, last = np.searchsorted(curve.x, ends)
    kept = slice(max(first - 1, 0), last + 1)
    return curve._replace(x=curve.x[kept], y=curve.y[kept])


def attenuation_range(findings: list[Finding]) -> Range:
    """The bottom and the top. Losses grow downwards."""
    margins = [each.margin for each in findings if each.kind.quantity is Quantity.LOSS]
    spare = np.clip(min((each for each in margins if not math.isnan(each)), default=0), 0, 60)
    deepest = max(map(drawn.level_of, drawn.on_curves(findings)), default=0)
    depth = 10 * math.ceil(max(1.15 * deepest + spare + 15, 0 if margins else 80) / 10)
    return depth, -0.03 * depth


def passband_range(quantity: Quantity, levels: list[float], values: np.ndarray) -> Range:
    """The bottom and the top, for these values and limits. A limit that is far from binding is left off."""
    least, most = values.min(), values.max()
    if quantity is Quantity.RETURN_LOSS:
        return max([least, *levels]) + 20, 0
    if quantity is Quantity.LOSS:
        depth = max(2 * most, 1e-6, *(1.4 * level for level in levels if level < 50 * most))
        return depth, min(least, 0) - 0.04 * depth
    if not levels:
        return 0, 1.6 * most
    least, most = min(least, *levels), max([most, *(level for level in levels if level < 5 * most)])
    room = max(most - least, 1e-3 * abs(most))
    return least - 0.1 * room, most + 0.25 * room
