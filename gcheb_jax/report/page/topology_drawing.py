"""Lay a topology out as nodes and lines, for the report to draw."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gcheb_jax.network.synthesis.result import Synthesis
from gcheb_jax.network.synthesis.rotations import Matrix
from gcheb_jax.network.synthesis.topology import Sections, last_resonator, node_names
from gcheb_jax.report.text.network import number, shown_couplings

Point = tuple[float, float]

_PITCH = 84  # pixels between neighbours
_BORDER = 36
_ROW = 11  # pitches in a row, after which a long filter continues below


class Node(NamedTuple):
    at: Point
    name: str
    repeated: bool  # drawn again, where the filter continues on another row


class Line(NamedTuple):
    start: Point
    end: Point
    kind: str  # "main", "positive" or "negative"; or "bus" for a wire that belongs to a port
    name: str = ""
    label: str = ""
    label_at: Point = (0, 0)


@dataclass
class Drawing:
    """Positions are given in pitches, and kept in pixels."""

    matrix: Matrix
    nodes: list[Node] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.names = node_names(len(self.matrix) - 2)
        self.couplings = {entry: name for name, entry in shown_couplings(self.matrix).items()}

    @property
    def size(self) -> Point:
        points = [node.at for node in self.nodes] + [line.end for line in self.lines]
        return max(x for x, _ in points) + _BORDER, max(y for _, y in points) + _BORDER

    def node(self, index: int, at: Point) -> None:
        name = self.names[index]
        self.nodes.append(Node(_pixels(at), name, any(node.name == name for node in self.nodes)))

    def coupling(self, i: int, j: int, start: Point, end: Point, *, main: bool) -> None:
        if (i, j) not in self.couplings:
            return
        value = self.matrix[i, j]
        kind = "main" if main else "positive" if value > 0 else "negative"
        above = 0.11 if start[1] == end[1] else 0
        # A diagonal's label sits nearer its first node, clear of those on the uprights beside it.
        along = 0.32 if not main and start[0] != end[0] and start[1] != end[1] else 0.5
        middle = start[0] + along * (end[0] - start[0]), start[1] + along * (end[1] - start[1]) - above
        line = Line(
            _pixels(start), _pixels(end), kind, self.couplings[i, j], number(value, 3), _pixels(middle)
        )
        self.lines.append(line)

    def group(self, places: dict[int, Point]) -> None:
        """Some nodes, and every coupling among them."""
        for index, at in places.items():
            self.node(index, at)
        for i, j in self.couplings:
            if i in places and j in places:
                self.coupling(i, j, places[i], places[j], main=j == i + 1)

    def bus(self, port: int, at: Point, places: dict[int, Point], main: int | None = None) -> None:
        """A port as a level wire, with a branch to each of these nodes."""
        if not places:
            return
        self.node(port, at)
        farthest = max((x for x, _ in places.values()), key=lambda x: abs(x - at[0]))
        self.lines.append(Line(_pixels(at), _pixels((farthest, at[1])), "bus"))
        for index, start in places.items():
            self.coupling(min(index, port), max(index, port), start, (start[0], at[1]), main=index == main)


def _pixels(at: Point) -> Point:
    return round(_BORDER + _PITCH * at[0], 1), round(_BORDER + _PITCH * at[1], 1)


def draw(synthesis: Synthesis) -> Drawing:
    drawing, order = Drawing(synthesis.matrix), synthesis.design.order
    if synthesis.topology == "folded":
        _folded(drawing, order)
    elif synthesis.topology == "transversal":
        _transversal(drawing, order)
    elif synthesis.topology == "arrow":
        _arrow(drawing, order)
    else:
        _cascade(drawing, order, synthesis.sections)
    return drawing


def _folded(drawing: Drawing, order: int) -> None:
    """Out along the top and back along the bottom, so that cross-couplings join the two rows."""
    load = order + 1
    pitch = 1.25 if order < 18 else 0.85
    heights = {-1: 0, 0: 0.65, 1: 1.3}
    drawing.group(
        {i: (pitch * min(i, load - i), heights[(2 * i > load) - (2 * i < load)]) for i in range(load + 1)}
    )


def _cascade(drawing: Drawing, order: int, sections: Sections) -> None:
    """Along one line, with the inner resonators of each section above it."""
    # By the count of its zeros, where a section's further nodes stand from its first.
    shapes: dict[int, list[Point]] = {
        0: [(1.0, 0.0)],
        1: [(0.75, -1), (1.5, 0)],
        2: [(0.45, -1), (1.65, -1), (2.1, 0)],
    }
    rows: list[dict[int, Point]] = [{0: (0, 0)}]
    node = 0
    while node <= order:
        zeros = sections.get(node, ())
        if rows[-1][node][0] + shapes[len(zeros)][-1][0] > _ROW + (node == order):
            rows.append({node: (0, 0)})
        left = rows[-1][node][0]
        rows[-1] |= {node + step: (left + x, y) for step, (x, y) in enumerate(shapes[len(zeros)], 1)}
        node = last_resonator(node, zeros)
    line = -0.9
    for row in rows:
        line += 0.9 - min(y for _, y in row.values())
        drawing.group({index: (x, line + y) for index, (x, y) in row.items()})


def _arrow(drawing: Drawing, order: int) -> None:
    """Along one line, above the load's wire."""
    load, top = order + 1, 0.0
    for first in range(0, order, _ROW):
        row: dict[int, Point] = {i: (i - first, top) for i in range(first, min(first + _ROW, order) + 1)}
        drawing.group(row)
        new = [i for i in row if i > first or i == 0]
        branches = {i: row[i] for i in new if (i, load) in drawing.couplings}
        drawing.bus(load, (len(row) - 0.3, top + 0.9), branches, main=order)
        top += 1.7 if branches else 0.9


def _transversal(drawing: Drawing, order: int) -> None:
    """Side by side between the source's wire and the load's."""
    load = order + 1
    for count, first in enumerate(range(1, load, _ROW)):
        top = 2.6 * count
        row: dict[int, Point] = {i: (i - first + 1, top + 0.9) for i in range(first, min(first + _ROW, load))}
        drawing.group(row)
        drawing.bus(0, (0, top), row)
        drawing.bus(load, (0, top + 1.8), row)
    drawing.coupling(0, load, (0, 0), (0, 1.8), main=False)
