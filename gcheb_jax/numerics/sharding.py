"""Run a per-design JAX function over many designs: in chunks, under `vmap`, sharded over devices."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from gcheb_jax.numerics.compiling import compiled
from gcheb_jax.numerics.stored import call_stored

Devices = Sequence[Any] | None

ACCELERATOR_FACTOR = 64  # how many more designs at a time than a CPU takes; a guess, never measured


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
    return compiled(mapped, in_shardings=rows, out_shardings=results)


def gathered(numbers: Sequence[int], devices: Sequence[Any]) -> list[list[int]]:
    """For each device, the numbers of its host, over the same connections as every `sharded` result."""
    rows = _placed(np.array([numbers] * len(devices), np.uint32), _by_rows(devices))
    return sharded(jax.numpy.positive, (), tuple(devices))(rows).block_until_ready().tolist()


def run_one(kernel: Callable[..., Any], static: tuple[Any, ...], problem: Any) -> Any:
    """`kernel(problem, *static)` in float64. Its result, a named tuple, holds Python numbers and lists."""
    with jax.enable_x64(True):
        result = call_stored(kernel, static, problem)
    return result._make(np.asarray(array).tolist() for array in result)


def map_rows(
    kernel: Callable[..., Any], static: tuple[Any, ...], problems: Any, lanes: int, devices: Devices
) -> Iterator[Any]:
    """What `run_one` gives for each row, in order.

    Args:
        kernel: A function of one problem.
        static: Its further arguments.
        problems: A pytree of NumPy arrays, with a row for each problem.
        lanes: How many rows a CPU takes at a time. It does best with few, since a loop runs until its
            slowest row ends.
        devices: To shard over. Without them the rows go one by one, on the default device.
    """
    count = len(jax.tree.leaves(problems)[0])
    if devices is None:
        return (run_one(kernel, static, rows_of(problems, row)) for row in range(count))
    on_cpu = devices[0].platform == "cpu"
    size = len(devices) * lanes * (1 if on_cpu else ACCELERATOR_FACTOR)
    if size == 1:
        return on_every_core(
            lambda row: run_one(kernel, static, rows_of(problems, row)), range(count), devices[0]
        )
    function, rows = sharded(kernel, static, tuple(devices)), _by_rows(devices)

    def run(start: int) -> Any:
        # The last chunk repeats its last row, so that one compiled shape serves every batch.
        chosen = np.minimum(np.arange(start, start + size), count - 1)
        with jax.enable_x64(True):
            result = function(jax.tree.map(lambda array: _placed(array[chosen], rows), problems))
            jax.block_until_ready(result)  # on every device: transfers between hosts hang if they overlap
            return result._make(np.asarray(array)[: count - start] for array in result)

    # One CPU device runs these small loops on one core, so threads feed the others. Several devices
    # take their chunks in one order, on which their hosts must agree.
    threads = _cores() if on_cpu and len(devices) == 1 else 1
    chunks = _in_threads(run, range(0, count, size), threads)
    return (chunk._make(row) for chunk in chunks for row in zip(*(a.tolist() for a in chunk), strict=True))


def in_least_slots(
    kernel: Callable[..., Any],
    options: tuple[Any, ...],
    problems: Any,
    sizes: dict[int, int],
    devices: Devices = None,
    finish: Callable[[int, Any], Any] = lambda _, result: result,
) -> list[Any]:
    """`map_rows` for `kernel(problem, slots, *options)`, each row with the fewest slots that it fits.

    Args:
        kernel: Its result has a field `fits`, which is False if it needs more slots.
        options: Its arguments after the slots.
        problems: As for `map_rows`.
        sizes: {slots: lanes}, ascending. The last must fit every row.
        devices: As for `map_rows`.
        finish: Turns a row's number and result into what is returned, while later rows are still running.
    """
    count = len(jax.tree.leaves(problems)[0])
    done: dict[int, Any] = {}
    for slots, lanes in sizes.items():
        if waiting := [row for row in range(count) if row not in done]:
            results = map_rows(kernel, (slots, *options), rows_of(problems, waiting), lanes, devices)
            done |= {row: finish(row, each) for row, each in zip(waiting, results, strict=True) if each.fits}
    return [done[row] for row in range(count)]


def rows_of(problems: Any, rows: int | list[int]) -> Any:
    return jax.tree.map(lambda array: array[rows], problems)


def on_every_core(function: Callable[[Any], Any], items: Sequence[Any], device: Any) -> Iterator[Any]:
    """`map` on a thread for each core, with this default device. A compiled kernel lets other threads run."""

    def on_device(item: Any) -> Any:
        with jax.default_device(device):
            return function(item)

    return _in_threads(on_device, items, _cores())


def _in_threads(function: Callable[[Any], Any], items: Sequence[Any], threads: int) -> Iterator[Any]:
    yield from map(function, items[:1])  # alone, so that its kernels are compiled once
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(function, items[1:])
    finally:
        pool.shutdown(cancel_futures=True)


def _placed(array: np.ndarray, sharding: NamedSharding) -> Any:
    if sharding.is_fully_addressable:
        return array
    return jax.make_array_from_callback(array.shape, sharding, array.__getitem__)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
