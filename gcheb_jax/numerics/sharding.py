"""Run a per-design JAX function over many designs: in chunks, under `vmap`, sharded over devices."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

_ACCELERATOR_FACTOR = 64  # how many more designs at a time than a CPU takes; a guess, never measured


def default_devices() -> list[Any]:
    """This host's devices, of the kind of JAX's default device."""
    chosen = jax.default_device.value
    return jax.local_devices(backend=getattr(chosen, "platform", chosen))


def _by_rows(devices: Sequence[Any]) -> NamedSharding:
    return NamedSharding(Mesh(np.array(devices), ("designs",)), PartitionSpec("designs"))


@cache
def sharded(kernel: Callable[..., Any], static: tuple[Any, ...], devices: tuple[Any, ...]) -> Any:
    """`kernel(problem, *static)` for each row. Each device loops over its share, waiting for none."""
    rows = _by_rows(devices)
    batched = jax.vmap(lambda problem: kernel(problem, *static))
    mapped = jax.shard_map(batched, mesh=rows.mesh, in_specs=rows.spec, out_specs=rows.spec, check_vma=False)
    # Results are replicated, so that every host can read them all.
    shared = len({device.process_index for device in devices}) > 1
    results = NamedSharding(rows.mesh, PartitionSpec()) if shared else rows
    return jax.jit(mapped, in_shardings=rows, out_shardings=results)


def map_rows(
    kernel: Callable[..., Any], static: tuple[Any, ...], problems: Any, lanes: int, devices: Sequence[Any]
) -> Iterator[Any]:
    """The kernel's result for each row of `problems`, in order, in float64, as Python numbers and lists.

    A CPU takes `lanes` rows at a time. It does best with few, since a loop runs until its slowest row ends.
    """
    count = len(jax.tree.leaves(problems)[0])
    on_cpu = devices[0].platform == "cpu"
    size = len(devices) * lanes * (1 if on_cpu else _ACCELERATOR_FACTOR)
    function = sharded(kernel, static, tuple(devices))
    rows = _by_rows(devices)

    def run(start: int) -> Any:
        # The last chunk repeats its last row, so that one compiled shape serves every batch.
        chosen = np.minimum(np.arange(start, start + size), count - 1)
        with jax.enable_x64(True):
            chunk = jax.tree.map(lambda array: _placed(array[chosen], rows), problems)
            return jax.tree.map(lambda array: np.asarray(array)[: count - start], function(chunk))

    def unpacked(chunk: Any) -> Iterator[Any]:
        return map(type(chunk)._make, zip(*(array.tolist() for array in chunk), strict=True))

    yield from unpacked(run(0))  # alone, so that it is compiled once
    # One CPU device runs these small loops on one core, so threads feed the others. Several devices
    # take their chunks in one order, on which their hosts must agree.
    pool = ThreadPoolExecutor(_cores() if on_cpu and len(devices) == 1 else 1)
    try:
        for chunk in pool.map(run, range(size, count, size)):
            yield from unpacked(chunk)
    finally:
        pool.shutdown(cancel_futures=True)


def _placed(array: np.ndarray, sharding: NamedSharding) -> Any:
    if sharding.is_fully_addressable:
        return array
    return jax.make_array_from_callback(array.shape, sharding, array.__getitem__)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
