"""Run several methods on one spec, and time them."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from gcheb_jax.search.goldstein.placement import goldstein_trail
from gcheb_jax.search.gradient.refinement import gradient_trail
from gcheb_jax.search.methods import design
from gcheb_jax.search.result import Design, evaluations_of
from gcheb_jax.search.trail import Mark
from gcheb_jax.spec.choices import require_lossless
from gcheb_jax.spec.model import Spec

_REPEATS = 5
_ENOUGH_SECONDS = 1.0  # of timing for one method, after which it is not repeated


class Entry(NamedTuple):
    design: Design
    marks: tuple[Mark, ...]  # the exchange solver keeps no record, so it has only its result
    warm_seconds: float  # the fastest `design` call, once compiled

    def to_dict(self) -> dict[str, Any]:
        own = {"evaluations": evaluations_of(self.design), "warm_seconds": self.warm_seconds}
        return self.design.to_dict() | own


def compare_methods(spec: Spec, methods: Sequence[str]) -> list[Entry]:
    require_lossless(spec, "compare")
    return [_entry(spec, method) for method in methods]


def _entry(spec: Spec, method: str) -> Entry:
    """The first run compiles, and leaves the marks. Those after it are timed."""
    if method == "exchange":
        result = design(spec)
        marks: tuple[Mark, ...] = (Mark(evaluations_of(result), result.order, result.margin_db),)
    else:
        trail = (
            gradient_trail(spec) if method == "gradient" else goldstein_trail(spec, method == "fixed-step")
        )
        result, marks = trail.judged(spec, method), trail.marks
    seconds: list[float] = []
    while len(seconds) < _REPEATS and sum(seconds) < _ENOUGH_SECONDS:
        start = time.perf_counter()
        design(spec, method)
        seconds.append(time.perf_counter() - start)
    return Entry(result, marks, min(seconds))
