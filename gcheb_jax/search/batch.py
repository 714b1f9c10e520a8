"""Design many filters at once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import jax

from gcheb_jax.numerics.sharding import default_devices, map_rows
from gcheb_jax.search.exchange.order import band_size, problems_of, search
from gcheb_jax.search.goldstein.placement import goldstein_outcome
from gcheb_jax.search.judge import design_of
from gcheb_jax.search.methods import design
from gcheb_jax.search.result import Design
from gcheb_jax.spec.choices import check_method, check_method_name
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec

# Each method's kernel, its options, and {room for zeros: designs at a time}. Work grows as the square
# of the room, so every spec tries the smallest first.
_KERNELS: dict[str, tuple[Any, tuple[Any, ...], dict[int, int]]] = {
    "exchange": (search, (), {8: 64, 16: 32, MAX_ORDER: 4}),
    "goldstein": (goldstein_outcome, (False,), {16: 4, MAX_ORDER: 2}),
    "fixed-step": (goldstein_outcome, (True,), {16: 4, MAX_ORDER: 2}),
}
_BLOCK = 16384  # specs whose arrays are held at one time


def design_many(
    specs: Iterable[Spec], method: str = "exchange", *, devices: Sequence[Any] | None = None
) -> list[Design]:
    """What `design` gives for each spec, in order, with the whole search under `vmap`.

    The specs may be of any mix of sizes. The gradient method, and a spec with `unloaded_q`, use
    `vmap` for their own starts, and are taken one at a time.

    Args:
        specs: What each filter must do.
        method: As for `design`.
        devices: The JAX devices to shard over; by default all on this host. For several hosts,
            initialise `jax.distributed`, and have every process pass the same specs and `jax.devices()`.

    Raises:
        SpecError: For an unknown method, or a spec that it cannot take.
    """
    check_method_name(method)
    if isinstance(specs, Spec):
        raise SpecError("specs: must be a sequence of specs; for one spec, use design")
    devices = default_devices() if devices is None else list(devices)
    if not devices:
        raise SpecError("devices: there is none")
    designs: list[Design] = []
    remaining = iter(specs)
    while block := list(islice(remaining, _BLOCK)):
        for index, spec in enumerate(block, len(designs)):
            try:
                check_method(spec, method)
            except SpecError as error:
                raise SpecError(f"specs[{index}]: {error}") from None
        designs += _design_block(block, method, devices)
    return designs


def _design_block(specs: list[Spec], method: str, devices: list[Any]) -> list[Design]:
    done: dict[int, Design] = {}
    groups = defaultdict(list)
    local = next((device for device in devices if device.process_index == jax.process_index()), None)
    for index, spec in enumerate(specs):
        if spec.unloaded_q is None and method in _KERNELS:
            groups[band_size(spec)].append(index)
        else:
            with jax.default_device(local):
                done[index] = design(spec, method)
    for bands, waiting in groups.items():
        kernel, options, sizes = _KERNELS[method]
        for slots, lanes in sizes.items():
            if not waiting:
                break
            problems = problems_of([specs[index] for index in waiting], bands)
            outcomes = map_rows(kernel, (slots, *options), problems, lanes, devices)
            for index, outcome in zip(waiting, outcomes, strict=True):
                if outcome.fits:
                    done[index] = design_of(specs[index], outcome, method)
            waiting = [index for index in waiting if index not in done]
    return [done[index] for index in range(len(specs))]
