"""Lay a topology out as nodes and lines, for the report to draw."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.report.html.graph_layout import Point, label_positions, node_positions
from gcheb_jax.report.text.network import number, shown_couplings
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.synthesis.topology import Sections, last_resonator, node_names

_PITCH = 84  # pixels between neighbours
_BORDER = 36
_RADIUS = 15
_CHARACTER, _TEXT_HEIGHT = 7.0, 14.0  # the most that a label's font takes, in pixels
_ROW = 11  # pitches in a row, after which a long filter continues below
_WIDEST = 15  # pitches; a wider pattern is drawn from top to bottom, since the page would shrink it too far
_ENLARGEMENTS = (1, 1.2, 1.45, 1.75)  # tried in turn, until every label has room
_ROOMY, _TIGHT = 9, 4  # pixels from a label to another's line; the first leaves no doubt whose it is
_PAGE = 1000  # pixels


class Node(NamedTuple):
    at: Point
    name: str
    repeated: bool  # drawn again, where the filter continues on another row


class Wire(NamedTuple):
    start: Point
    end: Point
    kind: str  # "main", "positive" or "negative"; or "bus" for a wire that belongs to a port
    name: str = ""
    label: str = ""
    label_at: Point | None = None  # None where there is no room for it


@dataclass
class Drawing:
    """Positions are given in pitches, and `finish` turns them into pixels."""

    matrix: Matrix
    nodes: list[Node] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    size: Point = (0, 0)

    def __post_init__(self) -> None:
        self.names = node_names(len(self.matrix) - 2)
        self.couplings = {entry: name for name, entry in shown_couplings(self.matrix).items()}

    def node(self, index: int, at: Point) -> None:
        name = self.names[index]
        self.nodes.append(Node(at, name, any(node.name == name for node in self.nodes)))

    def coupling(self, i: int, j: int, start: Point, end: Point, *, main: bool) -> None:
        if (i, j) in self.couplings:
            value = self.matrix[i, j]
            kind = "negative" if value < 0 else "main" if main else "positive"
            self.wires.append(Wire(start, end, kind, self.couplings[i, j], number(value, 3)))

    def group(self, places: dict[int, Point], has_main_line: bool = True) -> None:
        """Some nodes, and every coupling among them."""
        for index, at in places.items():
            self.node(index, at)
        for i, j in self.couplings:
            if i in places and j in places:
                self.coupling(i, j, places[i], places[j], main=has_main_line and j == i + 1)

    def bus(self, port: int, at: Point, places: dict[int, Point], main: int | None = None) -> None:
        """A port as a level wire, with a branch to each of these nodes."""
        if not places:
            return
        self.node(port, at)
        farthest = max((x for x, _ in places.values()), key=lambda x: abs(x - at[0]))
        self.wires.append(Wire(at, (farthest, at[1]), "bus"))
        for index, start in places.items():
            self.coupling(min(index, port), max(index, port), start, (start[0], at[1]), main=index == main)

    def finish(self) -> None:
        """Scale to pixels, place the labels, and fit the picture round them."""
        sizes = np.array(
            [(_CHARACTER * len(wire.label), _TEXT_HEIGHT * bool(wire.label)) for wire in self.wires]
        )
        width = _PITCH * np.ptp([node.at[0] for node in self.nodes])
        roomy = [(scale, _ROOMY) for scale in _ENLARGEMENTS if scale == 1 or scale * width < _PAGE]
        for enlargement, clearance in [*roomy, *((scale, _TIGHT) for scale in _ENLARGEMENTS)]:
            centres = _PITCH * enlargement * np.array([node.at for node in self.nodes])
            ends = _PITCH * enlargement * np.array([(wire.start, wire.end) for wire in self.wires])
            labels = label_positions(ends, sizes, centres, _RADIUS, clearance)
            if all(at or not wire.label for wire, at in zip(self.wires, labels, strict=True)):
                break
        points = np.array([*centres, *ends[:, 1], *filter(None, labels)])
        corner = points.min(axis=0) - _BORDER

        def pixels(at: Any) -> Point:
            x, y = (at - corner).round(1).tolist()
            return x, y

        self.size = pixels(points.max(axis=0) + _BORDER)
        self.nodes = [node._replace(at=pixels(at)) for node, at in zip(self.nodes, centres, strict=True)]
        self.wires = [
            wire._replace(start=pixels(start), end=pixels(end), label_at=at and pixels(at))
            for wire, (start, end), at in zip(self.wires, ends, labels, strict=True)
        ]


def draw(synthesis: Synthesis) -> Drawing:
    return draw_matrix(synthesis.matrix, synthesis.topology, synthesis.sections)


def draw_matrix(matrix: Matrix, topology: str, sections: Sections | None = None) -> Drawing:
    """Without its `sections`, a cascade's are told from its couplings."""
    drawing, order = Drawing(matrix), len(matrix) - 2
    if topology == "folded":
        _folded(drawing, order)
    elif topology == "transversal":
        _transversal(drawing, order)
    elif topology == "arrow":
        _arrow(drawing, order)
    elif topology == "cascade":
        _cascade(drawing, order, _sections_in(drawing) if sections is None else sections)
    else:
        _pattern(drawing, order)
    drawing.finish()
    return drawing


def _sections_in(drawing: Drawing) -> Sections:
    """Each has a zero for each resonator that its longest coupling passes over. Only the count matters."""
    return {i: (0.0,) * (j - i - 1) for i, j in sorted(drawing.couplings) if j > i + 1}


def _pattern(drawing: Drawing, order: int) -> None:
    positions = node_positions(list(drawing.couplings), order + 2) * 1.1
    if np.ptp(positions[:, 0]) > _WIDEST:
        positions = positions[:, ::-1]
    has_main_line = all((i, i + 1) in drawing.couplings for i in range(order + 1))
    drawing.group({index: (x, y) for index, (x, y) in enumerate(positions.tolist())}, has_main_line)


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
