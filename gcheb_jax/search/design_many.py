"""Design many filters at once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from gcheb_jax.filter.arguments import untraceable
from gcheb_jax.filter.host import padded_zeros
from gcheb_jax.numerics.sharding import default_devices, in_least_slots, map_rows
from gcheb_jax.search.exchange.order import BATCH_SIZES, search
from gcheb_jax.search.exchange.problem import band_size, problems_of
from gcheb_jax.search.goldstein.placement import goldstein_results
from gcheb_jax.search.heuristic import SearchResult
from gcheb_jax.search.judging import design_of, worst_of_bands
from gcheb_jax.search.methods import design_checked
from gcheb_jax.search.result import Design
from gcheb_jax.spec.choices import check_method, check_method_name, require_one_filter
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import Spec, is_plain_mask

_JUDGED_AT_A_TIME = 64
_BLOCK = 16384  # specs whose arrays are held at one time


@untraceable("use least_order under vmap")
def design_many(
    specs: Iterable[Spec], method: str = "exchange", *, devices: Sequence[Any] | None = None
) -> list[Design]:
    """What `design` gives for each spec, in order, with the whole search under `vmap`.

    The specs may be of any mix of sizes. A spec with `unloaded_q`, passband limits or relative
    rejection goes to the constrained optimiser, whose solves are gathered under `vmap` in the same way.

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
                require_one_filter(spec, "design_many")
            except SpecError as error:
                raise SpecError(f"specs[{index}]: {error}") from None
        designs += _design_block(block, method, devices)
    return designs


def _design_block(specs: list[Spec], method: str, devices: list[Any]) -> list[Design]:
    """Plain masks go in a batch for each size of mask, and the rest in a group of their own."""
    groups = defaultdict(list)
    for index, spec in enumerate(specs):
        groups[band_size(spec) if is_plain_mask(spec) else None].append(index)
    done: dict[int, Design] = {}
    for bands, indices in groups.items():
        alike = [specs[index] for index in indices]
        way = _constrained if bands is None else _by_exchange if method == "exchange" else _by_heuristic
        done.update(zip(indices, way(alike, method, devices), strict=True))
    return [done[index] for index in range(len(specs))]


def _constrained(specs: list[Spec], method: str, devices: list[Any]) -> list[Design]:
    from gcheb_jax.search.constrained.batch import design_together

    return design_together(lambda spec, solve: design_checked(spec, method, None, solve), specs, devices)


def _by_exchange(specs: list[Spec], method: str, devices: list[Any]) -> list[Design]:
    problems = problems_of(specs, band_size(specs[0]))
    return in_least_slots(
        search, (), problems, BATCH_SIZES, devices, lambda row, found: design_of(specs[row], found)
    )


def _by_heuristic(specs: list[Spec], method: str, devices: list[Any]) -> list[Design]:
    if method == "gradient":
        from gcheb_jax.search.gradient.refinement import gradient_results

        results = gradient_results(specs, devices=devices)
    else:
        results = goldstein_results(specs, fixed_step=method == "fixed-step", devices=devices)
    return _judged(specs, results, method, devices)


def _judged(specs: list[Spec], results: list[SearchResult], method: str, devices: list[Any]) -> list[Design]:
    """What `judged_design` gives for each result: its exact margins, and the bound at the order below."""
    problems: Any = problems_of(specs, band_size(specs[0]))
    problems.rules.order[:] = [result.order for result in results]
    bounds = in_least_slots(search, (), problems, BATCH_SIZES, devices)
    zeros = np.array([padded_zeros(result.zeros) for result in results])
    filters = problems.mask, zeros, problems.rules.order
    worst = map_rows(worst_of_bands, (), filters, _JUDGED_AT_A_TIME, devices)
    designs = []
    for spec, result, bound, bands in zip(specs, results, bounds, worst, strict=True):
        own = {"zeros": result.zeros, "converged": result.converged, "iterations": result.evaluations}
        designs.append(design_of(spec, bound._replace(**own, **bands._asdict()), method))
    return designs
