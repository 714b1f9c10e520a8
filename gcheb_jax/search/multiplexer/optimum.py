"""A star as the optimiser's arrays, and its result as a star again."""

import math
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.rational import DelayScale, delay_scale, dissipation
from gcheb_jax.filter.star import Channel, Junction, Star
from gcheb_jax.network.star import effective_qs
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.search.constrained.optimiser import Objective
from gcheb_jax.search.multiplexer.cells import Cells, cells_of
from gcheb_jax.search.multiplexer.kernel import Effort, Task, optimise_star
from gcheb_jax.search.multiplexer.scattering import LEAST_SLOPE, PADDING, Layout
from gcheb_jax.search.progress import announce_solve
from gcheb_jax.spec.kinds import CURVE_KINDS
from gcheb_jax.spec.limits import MAX_CHANNELS
from gcheb_jax.spec.multiplexer import MultiplexerSpec

_CELLS_A_VARIABLE = 5
_LEAST_HEIGHT = 1e-12  # of a pole
_MOST_V = 1 - 1e-12  # of a zero at the edge of its passband


class Attempt(NamedTuple):
    star: Star
    level_db: float  # the least slack among the goals; −inf if the other requirements could not be held
    converged: bool


class StarOptimiser:
    """Solves for one spec. Each size of array is compiled, so the sizes are few, and never shrink."""

    def __init__(self, spec: MultiplexerSpec) -> None:
        self.spec, self._size, self._cell_count = spec, 0, 0

    def improve(self, star: Star, objective: Objective, effort: Effort, fineness: int = 1) -> Attempt:
        orders, counts = [each.order for each in star.channels], [each.v.size for each in star.channels]
        announce_solve(sum(orders), sum(counts))
        cells = cells_of(self.spec, orders, counts, fineness)
        self._size = max(self._size, _padded(2 * sum(orders) + sum(counts) + len(orders) + 2))
        self._cell_count = max(self._cell_count, _doubled(_CELLS_A_VARIABLE * self._size, len(cells)))
        task = self._task(star, cells, objective, effort)
        groups = max(cell.group for cell in cells) + 1
        static = groups and _doubled(8, groups), int(any(cell.is_delay for cell in cells))
        x, level_db, violation, converged, _ = run_one(optimise_star, static, task)
        return Attempt(
            _star_at(np.array(x), task.layout, star),
            level_db if violation <= objective.clearance_db / 2 else -math.inf,
            converged,
        )

    def _task(self, star: Star, cells: list[Cells], objective: Objective, effort: Effort) -> Any:
        layout = _layout(self.spec, star, self._size)
        x, free = _variables(self.spec, star, layout)
        table = Cells._make(
            map(np.array, zip(*cells, *cells[:1] * (self._cell_count - len(cells)), strict=True))
        )
        is_goal_kind = np.array([kind.key in objective.goals for kind in CURVE_KINDS])
        is_reference = table.is_base & np.array([kind.bound == "least" for kind in CURVE_KINDS])[table.kind]
        return Task._make(
            [
                layout,
                x,
                np.pad(free, (0, self._size - free.size), constant_values=x.size),
                table,
                np.arange(self._cell_count) < len(cells),
                is_goal_kind[table.kind] & ~is_reference,
                1 + np.flatnonzero([each.max_energy_nj is not None for each in self.spec.channels]),
                DelayScale._make(map(np.asarray, delay_scale(star.mapping))),
                *map(np.float64, (objective.target_db, objective.rtol, objective.clearance_db)),
                Effort._make(map(np.int32, effort)),
            ]
        )


def _padded(needed: int) -> int:
    """The next of 32, 48, 64, 96, 128 and so on."""
    return min(_doubled(32, needed), _doubled(48, needed))


def _doubled(size: int, needed: int) -> int:
    return size if size >= needed else _doubled(2 * size, needed)


def _layout(spec: MultiplexerSpec, star: Star, size: int) -> Any:
    def owners(counts: list[int], slots: int) -> np.ndarray:
        own = np.repeat(np.arange(1, len(counts) + 1), counts)
        return np.pad(own, (0, slots - own.size), constant_values=PADDING)

    *own_delta, junction_delta = dissipation(
        np.array(effective_qs(spec, star.mapping)), star.mapping.fractional_width
    )
    centres, half_widths = np.transpose([(0, 1), *(each.stretch for each in star.channels)])
    unused = 0, MAX_CHANNELS - len(star.channels)
    return Layout._make(
        [
            owners([each.order for each in star.channels], size // 2),
            owners([each.v.size for each in star.channels], size // 3),
            np.pad(centres + 1j * np.array([junction_delta, *own_delta]), unused),
            np.pad(half_widths, unused, constant_values=1),
            np.bool(star.junction is not None),
        ]
    )


def _variables(spec: MultiplexerSpec, star: Star, layout: Any) -> tuple[np.ndarray, np.ndarray]:
    """Their values, and which of them move. A channel's fixed zeros come first among its own."""
    poles, v = (np.concatenate([getattr(each, key) for each in star.channels]) for key in ("poles", "v"))
    is_free = [
        k >= len(own.fixed_zeros)
        for own, each in zip(spec.channels, star.channels, strict=True)
        for k in range(each.v.size)
    ]
    slope, offset = star.junction or Junction(1.0, 0.0)
    parts: list[tuple[np.ndarray, Any, int]] = [
        (poles.real, True, layout.pole_owner.size),
        (np.log(poles.imag + _LEAST_HEIGHT), True, layout.pole_owner.size),
        (np.arctanh(v.clip(-_MOST_V, _MOST_V)), is_free, layout.zero_owner.size),
        (np.log([each.scale for each in star.channels]), True, MAX_CHANNELS),
        (np.array([math.log(max(slope - LEAST_SLOPE, 1e-3)), offset]), layout.has_junction, 2),
    ]
    x = np.concatenate([np.pad(values, (0, size - values.size)) for values, _, size in parts])
    moves = [
        np.pad(np.broadcast_to(free, values.shape), (0, size - values.size)) for values, free, size in parts
    ]
    return x, np.flatnonzero(np.concatenate(moves))


def _star_at(x: np.ndarray, layout: Any, before: Star) -> Star:
    ends = np.cumsum([layout.pole_owner.size] * 2 + [layout.zero_owner.size, MAX_CHANNELS])
    real, log_height, angle, log_scale, (log_slope, offset) = np.split(x, ends)
    poles, v = real + 1j * np.exp(log_height), np.tanh(angle)
    channels = (
        Channel(
            each.stretch, poles[layout.pole_owner == k], v[layout.zero_owner == k], math.exp(log_scale[k - 1])
        )
        for k, each in enumerate(before.channels, 1)
    )
    junction = before.junction and Junction(LEAST_SLOPE + math.exp(log_slope), float(offset))
    return Star(tuple(channels), junction, before.mapping)
