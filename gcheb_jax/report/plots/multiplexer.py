"""The panels of a multiplexer, from those of its channels. Each channel and its masks have a colour."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle, pairwise

import numpy as np

from gcheb_jax.report.plots import findings as drawn
from gcheb_jax.report.plots.colours import GREY, INK, OF_CHANNELS, SLATE
from gcheb_jax.report.plots.figures import title
from gcheb_jax.report.plots.frequencies import frequency_axis
from gcheb_jax.report.plots.panel import Area, Axis, Curve, Figure, Layer, Panel, Range
from gcheb_jax.report.plots.power import power_panels
from gcheb_jax.report.plots.response import (
    PANELS,
    ResponsePanels,
    Zeros,
    attenuation_range,
    cropped,
    passband_range,
    traced,
)
from gcheb_jax.report.text import measured
from gcheb_jax.report.text.multiplexer import condition_lines, shown_names, verdict_line
from gcheb_jax.report.text.power import driven_channels
from gcheb_jax.report.text.zeros import zeros_by_kind
from gcheb_jax.response.protocol import Traceable
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.mask import passband_of
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names
from gcheb_jax.spec.requirements import Ports
from gcheb_jax.verdict.judge import Finding, Verdict
from gcheb_jax.verdict.measured import MeasuredMultiplexer
from gcheb_jax.verdict.multiplexer import (
    JudgedMultiplexer,
    channel_verdict,
    response_of,
    shared_findings,
    whole_verdict,
)

_POINTS = 1200  # shared among the channels
_LONGEST_NAME = 16


class MultiplexerPanels:
    """Of any response with the multiplexer's ports. `zeros` are each channel's, where they are known."""

    def __init__(
        self, spec: MultiplexerSpec, verdict: Verdict, response: Traceable, zeros: Sequence[Zeros] = ()
    ) -> None:
        self.spec, self.response, self.shared = spec, response, shared_findings(verdict)
        self.names, count = channel_names(spec), len(spec.channels)
        self.labels = [textwrap.wrap(name, _LONGEST_NAME)[0] for name in shown_names(spec)]
        self.channels = [
            ResponsePanels(channel, channel_verdict(verdict, name), response, own, points=_POINTS // count)
            for channel, name, own in zip(spec.channels, self.names, zeros or [{}] * count, strict=True)
        ]
        views = [each.views for each in self.channels]
        shared = [each for findings in self.shared.values() for each in findings]
        marks = [*drawn.ends_of(spec, shared), *filter(np.isfinite, map(drawn.place_of, shared))]
        self.passbands = _span(each.passband for each in views)
        self.first = _span(each.first for each in views)
        self.whole = _span([*(each.whole or each.first for each in views), marks])
        even = [np.linspace(*view, _POINTS // 3) for view in (self.first, self.whole)]
        grid = np.unique(np.concatenate([*even, marks, *(each.grid for each in self.channels)]))
        self.grid = grid[grid > 0]

    def overview(self) -> dict[str, Panel]:
        return {"response": self._transmission(), "match": self._match(), "isolation": self._isolation()}

    def details(self, name: str) -> dict[str, Panel]:
        """Each channel's "passband" or "delay"."""
        return {f"{name}-{index}": self._detail(name, index) for index in range(len(self.channels))}

    def picture(self) -> dict[str, Panel]:
        """With the delay only if it counts."""
        has_delay = any(each.findings("delay") for each in self.channels)
        return self.overview() | self.details("passband") | (self.details("delay") if has_delay else {})

    def _transmission(self) -> Panel:
        findings = [each for channel in self.channels for each in channel.findings("response")]
        y, masks = attenuation_range(findings), []
        curves: list[Layer] = []
        for index, (channel, colour) in enumerate(zip(self.channels, OF_CHANNELS, strict=False)):
            masks += self._tinted(drawn.masks(channel.findings("response"), self.whole, y), colour)
            curves += [
                self._curve(Quantity.LOSS, channel.path, colour)._replace(name=self._legend(index)),
                *(each._replace(colour=colour) for each in channel.zero_marks(y[0])),
            ]
        return self._panel("Attenuation", self.first, y, [*masks, *curves], findings)

    def _match(self) -> Panel:
        """At the common port, and dashed at each channel's own over its passband."""
        findings = [each for channel in self.channels for each in channel.findings("match")]
        findings += self.shared["common_return_loss"]
        x = _span([self.passbands, drawn.ends_of(self.spec, findings)])
        levels = list(map(drawn.level_of, findings))
        y, own = passband_range(Quantity.RETURN_LOSS, levels, np.array(levels)), []
        for channel, colour in zip(self.channels, OF_CHANNELS, strict=False):
            judged = _span([drawn.ends_of(self.spec, channel.findings("match"))])
            curve = self._curve(Quantity.RETURN_LOSS, channel.path[::-1], colour, judged)
            own.append(curve._replace(dash="dash", width=1.2))
        common = self._curve(Quantity.RETURN_LOSS, self.channels[0].path, INK, x)._replace(width=1.0)
        layers = [*drawn.masks(findings, x, y), common._replace(name="S11, common"), *own]
        return self._panel("Return loss", x, y, layers, findings)

    def isolated_pairs(self) -> list[tuple[Ports, str]]:
        """Each pair with a requirement, or with none each pair of neighbours, and its colour."""
        ascending = [each.name or "" for each in sorted(self.spec.channels, key=passband_of)]
        stated = [each.path for each in self.shared["isolation"]] or list(pairwise(ascending))
        pairs = dict.fromkeys((*sorted(pair, key=self.names.index),) for pair in stated)
        return [
            ((one, other), colour) for (one, other), colour in zip(pairs, cycle((SLATE, *OF_CHANNELS[::-1])))
        ]

    def _isolation(self) -> Panel:
        findings = self.shared["isolation"]
        x = _span([self.passbands, np.clip(drawn.ends_of(self.spec, findings), *self.first)])
        curves = [
            self._curve(Quantity.LOSS, pair, colour, self.whole if findings else x)
            for pair, colour in self.isolated_pairs()
        ]
        least = max(np.median(cropped(each, x).y) for each in curves)
        y = max(attenuation_range(findings), (10 * np.ceil(least / 10) + 20, 0))
        return self._panel("Isolation", x, y, [*drawn.masks(findings, self.whole, y), *curves], findings)

    def _detail(self, name: str, index: int) -> Panel:
        panel, colour = self.channels[index].panel(name), OF_CHANNELS[index]
        layers = [
            each._replace(name="", colour=colour) if isinstance(each, Curve) and each.name else each
            for each in panel.layers
        ]
        quantity = PANELS[name][1]
        label = panel.y.label.replace(quantity, f"{quantity}, {self.labels[index]}")
        return Panel(panel.x, panel.y._replace(label=label), layers)

    def _legend(self, index: int) -> str:
        return f"S{index + 2}1, {self.labels[index]}"

    def _curve(self, quantity: Quantity, path: Ports, colour: str, over: Range | None = None) -> Curve:
        """Named as in the Touchstone file, where the common port is the first."""
        near, far = (1 + [COMMON, *self.names].index(port) for port in path)
        name = f"S{near if quantity is Quantity.RETURN_LOSS else far}{near}"
        curve = Curve(name, *traced(self.response, quantity, self.grid, path), colour)
        return cropped(curve, over or self.whole)

    def _tinted(self, masks: list[Layer], colour: str) -> list[Layer]:
        """Those that are met. They are paler where more of them may lie over each other."""
        opacity = 0.24 / len(self.channels)
        return [
            each._replace(name="", colour=colour, opacity=opacity)
            if isinstance(each, Area) and each.colour == GREY
            else each
            for each in masks
        ]

    def _panel(
        self, quantity: str, x: Range, y: Range, layers: list[Layer], findings: list[Finding]
    ) -> Panel:
        marks = drawn.worst_marks(self.spec, findings, y)
        labels = drawn.edge_labels(self.spec, drawn.worst_pointers(findings), x, y, spacing=0.07)
        return Panel(
            frequency_axis(self.spec.unit, x), Axis(f"{quantity} (dB)", y), [*layers, *marks, *labels]
        )


def _span(parts: Iterable[Iterable[float]]) -> Range:
    ends = [float(end) for part in parts for end in part]
    return min(ends), max(ends)


def judged_panels(judged: JudgedMultiplexer) -> MultiplexerPanels:
    zeros = list(map(zeros_by_kind, judged.channels))
    return MultiplexerPanels(judged.spec, whole_verdict(judged), response_of(judged), zeros)


def multiplexer_page_panels(judged: JudgedMultiplexer) -> dict[str, Panel]:
    """Those of the report and the page."""
    panels = judged_panels(judged)
    return panels.overview() | panels.details("passband") | panels.details("delay")


def multiplexer_figure(judged: JudgedMultiplexer) -> Figure:
    heading = title(judged.spec, verdict_line(judged), *condition_lines(judged))
    return Figure(heading, judged_panels(judged).picture() | power_panels(driven_channels(judged)))


def measured_multiplexer_figure(judged: MeasuredMultiplexer) -> Figure:
    panels = MultiplexerPanels(judged.spec, judged.verdict, judged.response)
    return Figure(title(judged.spec, measured.verdict_line(judged)), panels.picture())
