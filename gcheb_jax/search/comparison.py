"""Run several methods on one spec, and time them."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from gcheb_jax.search.goldstein.placement import goldstein_results
from gcheb_jax.search.gradient.refinement import gradient_results
from gcheb_jax.search.heuristic import Checkpoint
from gcheb_jax.search.methods import design
from gcheb_jax.search.result import Design, evaluations_of
from gcheb_jax.spec.choices import require_lossless
from gcheb_jax.spec.model import Spec, is_plain_mask

_REPEATS = 5
_MAX_SECONDS = 1.0  # of timing for one method, after which it is not repeated


class Entry(NamedTuple):
    design: Design
    marks: tuple[Checkpoint, ...]  # the exchange solver keeps no record, so it has only its result
    warm_seconds: float  # the fastest `design` call, once compiled

    def to_dict(self) -> dict[str, Any]:
        own = {"evaluations": evaluations_of(self.design), "warm_seconds": self.warm_seconds}
        return self.design.to_dict() | own


def compare_methods(spec: Spec, methods: Sequence[str]) -> list[Entry]:
    require_lossless(spec, "compare")
    return [_timed_run(spec, method) for method in methods]


def _checkpoints(spec: Spec, method: str, found: Design) -> tuple[Checkpoint, ...]:
    """The progress of a heuristic on the spec's mask, or else only the result."""
    if method == "exchange" or not is_plain_mask(spec):
        return (Checkpoint(evaluations_of(found), found.order, found.margin_db),)
    if method == "gradient":
        return gradient_results([spec])[0].checkpoints
    return goldstein_results([spec], fixed_step=method == "fixed-step")[0].checkpoints


def _timed_run(spec: Spec, method: str) -> Entry:
    """The first run compiles. Those after it are timed."""
    found = design(spec, method)
    seconds: list[float] = []
    while len(seconds) < _REPEATS and sum(seconds) < _MAX_SECONDS:
        start = time.perf_counter()
        design(spec, method)
        seconds.append(time.perf_counter() - start)
    return Entry(found, _checkpoints(spec, method, found), min(seconds))
