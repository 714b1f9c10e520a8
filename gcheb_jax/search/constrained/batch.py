"""Many constrained designs at once, with their solves gathered under `vmap` and sharded over devices."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import numpy as np

from gcheb_jax.numerics.lockstep import in_lockstep
from gcheb_jax.numerics.sharding import map_rows, on_every_core
from gcheb_jax.search.constrained.optimiser import Solve, Task, optimise, solve_alone
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import Spec

_SEARCHES_AT_A_TIME = 256


def design_together(
    design: Callable[[Spec, Solve], Design], specs: Sequence[Spec], devices: Sequence[Any]
) -> list[Design]:
    """`design(spec, solve)` for each spec.

    One CPU device gains nothing from `vmap` here, since a batch waits for its slowest solve. There each
    core takes one spec at a time.
    """
    local = next((device for device in devices if device.process_index == jax.process_index()), None)
    if len(devices) == 1 and devices[0].platform == "cpu":
        return list(on_every_core(lambda spec: design(spec, solve_alone), specs, local))

    def search(spec: Spec, solve: Solve) -> Design:
        with jax.default_device(local):
            return design(spec, solve)

    designs = []
    for first in range(0, len(specs), _SEARCHES_AT_A_TIME):
        searches = [partial(search, spec) for spec in specs[first : first + _SEARCHES_AT_A_TIME]]
        designs += in_lockstep(searches, partial(solve_batch, devices=devices))
    return designs


def solve_batch(tasks: list[Task], devices: Sequence[Any], lanes: int = 1) -> list[Any]:
    """What `solve_alone` gives for each task. Those with arrays of the same shapes run together."""
    groups = defaultdict(list)
    for index, task in enumerate(tasks):
        groups[tuple(map(np.shape, jax.tree.leaves(task)))].append(index)
    results: dict[int, Any] = {}
    for indices in groups.values():
        stacked = jax.tree.map(lambda *arrays: np.stack(arrays), *(tasks[index] for index in indices))
        results.update(zip(indices, map_rows(optimise, (), stacked, lanes, devices), strict=True))
    return [results[index] for index in range(len(tasks))]
