"""Plane geometry for drawing a graph: where its nodes go, and where its labels are clear of everything."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import shortest_path

Point = tuple[float, float]

_TRIES = 12
_NODE_CLEARANCE = 0.3  # in edge lengths, between a node and an edge that is not its own
_LABEL_GAP = 4  # pixels between a label and its own line
_ALONG = 0.5, 0.4, 0.6, 0.32, 0.68, 0.25, 0.75, 0.18, 0.82  # where on its line a label may go, the best first


def node_positions(edges: Sequence[tuple[int, int]], count: int) -> np.ndarray:
    """Positions with edges about 1 long and few crossings, longest from left to right, node 0 on the left.

    Distances on the page follow those in the graph (Kamada and Kawai's stress). If every such layout puts
    a node on another's edge, the nodes go round a circle, where that cannot happen.
    """
    adjacent = np.zeros((count, count))
    adjacent[tuple(zip(*edges, strict=True))] = 1
    hops = np.minimum(shortest_path(adjacent, directed=False), count)
    generator = np.random.default_rng(0)
    layouts = [_relaxed(hops, generator.standard_normal((count, 2))) for _ in range(_TRIES)]
    clear = [(_crossings(at, edges), stress, at) for at, stress in layouts if _nodes_are_clear(at, edges)]
    if not clear:
        angles = np.pi * (1 + (2 * np.arange(count) + 1) / count)
        return np.column_stack([np.cos(angles), np.sin(angles)]) * max(2, count / 5)
    at = min(clear, key=lambda layout: layout[:2])[2]
    at = at - at.mean(axis=0)
    at = at @ np.linalg.svd(at, full_matrices=False).Vh.T
    return at * np.where(at[0] - at[-1] + (at[1] - at[-2]) / 10 > 0, -1, 1)


def _relaxed(hops: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, float]:
    """Stress majorisation from `at`: the positions, and the stress that is left."""
    weights = (hops > 0) / np.maximum(hops, 1) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(400):
        offsets = at[:, None] - at
        lengths = np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
        at = inverse @ ((weights * hops / lengths)[..., None] * offsets).sum(axis=1)
    return at, float((weights * (lengths - hops) ** 2).sum())


def _distances(points: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """From each point to each segment."""
    starts, spans = segments[:, 0], segments[:, 1] - segments[:, 0]
    offsets = points[:, None] - starts
    shares = np.clip((offsets * spans).sum(axis=2) / np.maximum((spans * spans).sum(axis=1), 1e-9), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * spans, axis=2)


def _nodes_are_clear(at: np.ndarray, edges: Sequence[tuple[int, int]]) -> bool:
    own = (np.arange(len(at))[:, None, None] == np.array(edges)).any(axis=2)
    apart = min(np.linalg.norm(a - b) for a, b in combinations(at, 2)) > 2 * _NODE_CLEARANCE
    return bool(apart and (own | (_distances(at, at[np.array(edges)]) > _NODE_CLEARANCE)).all())


def _crossings(at: np.ndarray, edges: Sequence[tuple[int, int]]) -> int:
    starts, ends = (at @ [1, 1j])[np.array(edges).T]
    sides = [((ends - starts).conj()[:, None] * (end - starts[:, None])).imag for end in (starts, ends)]
    straddles = sides[0] * sides[1] < -1e-9
    return int((straddles & straddles.T).sum()) // 2


def label_positions(
    segments: np.ndarray, sizes: np.ndarray, nodes: np.ndarray, radius: float, clearance: float
) -> list[Point | None]:
    """The centre of each segment's label: beside it, and clear of every line, node and other label.

    Args:
        segments: The two ends of each line, in pixels.
        sizes: The width and height of each line's label; zero for a line that has none.
        nodes: The centres of the nodes.
        radius: Their radius.
        clearance: The least gap between a label and a line that is not its own.

    Returns:
        None for a line that has no label, or no room for it.
    """
    choices = {
        k: _clear_places(k, segments, size / 2, nodes, radius, clearance)
        for k, size in enumerate(sizes)
        if size.any()
    }
    placed: dict[int, Point] = {}
    for k in sorted(choices, key=lambda k: len(choices[k])):
        for x, y in choices[k].round(1).tolist():
            if all(
                (abs(np.subtract((x, y), at)) > (sizes[k] + sizes[j]) / 2 + 2).any()
                for j, at in placed.items()
            ):
                placed[k] = x, y
                break
    return [placed.get(k) for k in range(len(segments))]


def _clear_places(
    own: int, segments: np.ndarray, half: np.ndarray, nodes: np.ndarray, radius: float, clearance: float
) -> np.ndarray:
    """Centres for one label, the best first. Those nearer to its own line than to any other come first."""
    start, end = segments[own]
    normals = _normals(segments)
    outward = normals[own] * (
        -1 if normals[own] @ ((start + end) / 2 - nodes.mean(axis=0) - (0, 1)) < 0 else 1
    )
    offset = outward * (abs(outward) @ half + _LABEL_GAP)
    places = np.array([start + along * (end - start) + side * offset for along in _ALONG for side in (1, -1)])

    # A box and a segment are apart if they are so along x, along y, or across the segment.
    ends, reach = segments[None] - places[:, None, None], half + clearance
    apart = ((ends.min(axis=2) > reach) | (ends.max(axis=2) < -reach)).any(axis=2)
    apart |= abs((ends[:, :, 0] * normals).sum(axis=2)) > abs(normals) @ half + clearance
    apart[:, own] = True
    to_nodes = np.linalg.norm(np.maximum(abs(places[:, None] - nodes) - half, 0), axis=2)
    places = places[apart.all(axis=1) & (to_nodes > radius + 1).all(axis=1)]
    return places[np.argsort(_distances(places, segments).argmin(axis=1) != own, kind="stable")]


def _normals(segments: np.ndarray) -> np.ndarray:
    spans = segments[:, 1] - segments[:, 0]
    return spans[:, ::-1] * (1, -1) / np.maximum(np.linalg.norm(spans, axis=1), 1e-9)[:, None]
