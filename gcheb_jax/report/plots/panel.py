"""A figure as plain data. Matplotlib and Plotly draw it, and neither knows what it shows."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

Range = tuple[float, float]
Dash = Literal["solid", "dash", "dot"]


class Axis(NamedTuple):
    label: str
    ends: Range | None = None  # of the first view: left and right, or bottom and top
    scale: Literal["linear", "log", "integer"] = "linear"
    whole: Range | None = None  # how far there is more to see


class Curve(NamedTuple):
    name: str  # in the legend. A layer without one is not listed.
    x: Any
    y: Any  # NaN breaks the line
    colour: str
    width: float = 1.6
    dash: Dash = "solid"


class Area(NamedTuple):
    name: str
    outlines: list[tuple[Any, Any]]  # the x and the y of each polygon
    colour: str
    opacity: float = 0.15
    width: float = 1.0  # of the outline
    dash: Dash = "solid"


class Marks(NamedTuple):
    name: str
    x: Any
    y: Any
    colour: str
    symbol: str = "circle"  # by Plotly's name
    notes: Sequence[str] = ()  # for a pointer that rests on each


class Labels(NamedTuple):
    """Lines of text, one under another, with one end at `x`."""

    x: float
    y: Any
    texts: list[str]
    colours: list[str]
    end: Literal["left", "right"]


class Bars(NamedTuple):
    names: list[str]
    heights: list[float]
    errors: list[float] | None
    colours: list[str]
    limit: float | None = None  # drawn as a line across them


Layer = Curve | Area | Marks | Labels | Bars


class Panel(NamedTuple):
    x: Axis
    y: Axis
    layers: list[Layer]  # from the back to the front


class Figure(NamedTuple):
    title: list[str]  # plain text, which may be a user's
    panels: dict[str, Panel]  # the first stands over the others, which go in pairs
