"""Refine zeros by gradient ascent on the smoothed margin, and lower the order of the Goldstein design."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.core.arguments import untraceable
from gcheb_jax.search.exchange.order import problem_of
from gcheb_jax.search.exchange.solver import TOLERANCE_DB
from gcheb_jax.search.goldstein.placement import goldstein_trail
from gcheb_jax.search.gradient.ascent import CONVERGED_DB, ascend, check_optimizer
from gcheb_jax.search.gradient.objective import layout_of, lossless_score, padded, parameters_of, zeros_of
from gcheb_jax.search.gradient.starts import on_spots, only_spots, resized, spread, untangled, without_nearest
from gcheb_jax.search.judge import judge
from gcheb_jax.search.result import Design
from gcheb_jax.search.trail import Mark, Trail, best_margin_db
from gcheb_jax.spec.choices import require_lossless, require_mask
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import pinned_zeros
from gcheb_jax.spec.model import Spec, is_mirrored, most_zeros
from gcheb_jax.spec.zeros import checked_real_zeros

_SKEWS = (0.0, -0.4)  # of the starts that are spread over the mask, beside the one from the design in hand
_IDLE_ZERO_DB = 1e-3  # a zero that adds less than this to the margin is as good as at infinity


@untraceable("use best_zeros for the optimum, or margin_db in a loop of your own")
def refine(
    spec: Spec, zeros: Sequence[float], order: int, optimizer: Any = None, *, history: bool = False
) -> Design:
    """Raise the margin of given zeros, keeping the order and their number.

    The result is never worse than the start. It works in float64 whatever JAX's setting. On a
    symmetric spec, an even number of zeros moves in exact ± pairs. Each of the spec's `fixed_zeros`
    takes the place of the nearest zero given, before the start is scored, and stays there.

    Args:
        spec: A lossless spec. Its limits on the order and on the number of zeros are not applied.
        zeros: Prototype zeros, in any order. An infinite entry is padding.
        order: N, from the number of finite zeros up to 40.
        optimizer: Any Optax optimiser, such as `optax.adam(0.05)`; L-BFGS if None. Each optimiser
            object is compiled once, so reuse it.
        history: Whether to fill `Design.history` with the best margin so far, at the start and after
            each step.

    Raises:
        SpecError: For a spec with `unloaded_q`, a zero in the passband, an order out of range, or an
            optimizer that is not one.
    """
    require_lossless(spec, "refine")
    require_mask(spec)
    check_optimizer(optimizer)
    zeros = checked_real_zeros(zeros, order, "refine on a plain mask", "`gcheb check` judges complex ones")
    pinned = pinned_zeros(spec)
    if len(zeros) < len(pinned):
        raise SpecError(f"zeros: give the spec's {len(pinned)} fixed zeros too; there are only {len(zeros)}")
    free = without_nearest(zeros, pinned)
    start = judge(spec, (*free, *pinned), order, "gradient")
    climb = _climb(spec, start.order, [parameters_of(free)], optimizer)
    end = judge(spec, (*climb.zeros, *pinned), order, "gradient")
    best = end if end.margin_db > start.margin_db else start
    # Rounding the zeros can cost a last digit, which the history must not claim.
    steps = np.clip([start.margin_db, *climb.history_db[1:], best.margin_db], start.margin_db, best.margin_db)
    return replace(
        best,
        converged=climb.converged,
        history=tuple(steps.tolist()) if history else None,
        _evaluations=climb.progress[-1][0],
    )


def design_by_gradient(spec: Spec, optimizer: Any = None) -> Design:
    """The Goldstein design, with the order, then the count of zeros, then the margin improved."""
    require_lossless(spec, "the gradient method")
    check_optimizer(optimizer)
    return gradient_trail(spec, optimizer).judged(spec, "gradient")


class _Climb(NamedTuple):
    order: int
    zeros: tuple[float, ...]  # the free ones
    margin_db: float
    converged: bool = True
    history_db: tuple[float, ...] = ()
    progress: tuple[tuple[int, float], ...] = ()


def _climb(
    spec: Spec, order: int, starts: list[np.ndarray], optimizer: Any, sign_only: bool = False
) -> _Climb:
    """The best zeros from these starts, which are equally long."""
    count = starts[0].size
    paired = is_mirrored(spec) and count % 2 == 0
    layout = layout_of(order, count, paired)
    # A slope leads towards an unbounded margin, but never all the way.
    if (exact := on_spots(spec, zeros_of(padded(starts)[0], layout), paired)) is not None:
        return _Climb(order, exact, math.inf, progress=((1, math.inf),))
    problem, pinned_count = problem_of(spec), len(pinned_zeros(spec))
    rows, data = (
        padded([untangled(spec, u) for u in starts], pinned_count),
        (problem.mask, problem.pinned, layout),
    )
    ascent = ascend(lossless_score, data, rows, optimizer, sign_only=sign_only)
    # An arc that hardly bears on the margin may be left high, and hold the ascent's own bound open.
    converged = (
        ascent.converged
        or best_margin_db(problem, order, count + pinned_count) <= ascent.margin_db + CONVERGED_DB
    )
    zeros = zeros_of(ascent.params, layout)
    return _Climb(order, zeros, ascent.margin_db, converged, ascent.history_db, ascent.progress)


def _lower(known: int, least: int, works: Callable[[int], bool]) -> None:
    """Seek the least value that works, by ever longer strides down from one that does, then by halving."""
    stride = 1
    while least < known:
        guess = max(known - stride, (least + known) // 2 if stride > 1 else least)
        if works(guess):
            known, stride = guess, 2 * stride
        else:
            least = guess + 1


class _Descent:
    """The design in hand, which only ever gets better, and the trail that led to it."""

    def __init__(self, spec: Spec, optimizer: Any) -> None:
        start = goldstein_trail(spec)
        self.spec, self.optimizer, self.marks = spec, optimizer, list(start.marks)
        self.held = _Climb(
            start.order, tuple(without_nearest(start.zeros, pinned_zeros(spec))), start.marks[-1].margin_db
        )
        self.converged = True

    def climb(self, order: int, count: int, sign_only: bool = False) -> _Climb:
        starts = [resized(self.spec, parameters_of(self.held.zeros), count)]
        starts += [spread(self.spec, count, skew) for skew in _SKEWS]
        climb = _climb(self.spec, order, starts, self.optimizer, sign_only)
        before = self.marks[-1].evaluations
        self.marks += [Mark(before + spent, order, margin) for spent, margin in climb.progress]
        self.converged &= climb.converged
        return climb

    def meets(self, order: int, count: int) -> bool:
        """Whether so many zeros meet the mask at this order. If they do, they become the design in hand."""
        climb = self.climb(order, count, sign_only=True)
        if climb.margin_db > TOLERANCE_DB:
            self.held = climb
        return climb.margin_db > TOLERANCE_DB

    def polish(self, count: int) -> None:
        climb = self.climb(self.held.order, count)
        if climb.margin_db >= self.held.margin_db:
            self.held = climb


def gradient_trail(spec: Spec, optimizer: Any = None) -> Trail:
    """Run the search, with the marks of the Goldstein search and then one for each round of ascent."""
    descent, group = _Descent(spec, optimizer), 1 + is_mirrored(spec)
    pinned, spots = pinned_zeros(spec), only_spots(spec)
    useful = MAX_ORDER if spots is None else len(spots)
    lowest_order = len(pinned) + spec.min_infinite_zeros if pinned else 1

    def most(order: int) -> int:
        return min(most_zeros(spec, order) - len(pinned), useful)

    start = descent.held
    if spec.order is None and (
        start.margin_db > TOLERANCE_DB or descent.meets(start.order, most(start.order))
    ):
        _lower(descent.held.order, lowest_order, lambda order: descent.meets(order, most(order)))
        order = descent.held.order
        _lower(len(descent.held.zeros) // group, 0, lambda groups: descent.meets(order, groups * group))
        descent.polish(len(descent.held.zeros))
    else:
        # With the order fixed, or none that works, every allowed zero goes to raise the margin.
        descent.polish(most(start.order))
        held = descent.held
        if len(held.zeros) % 2:
            # On a mask that is its own mirror image, an odd zero ends at infinity.
            fewer = descent.climb(held.order, len(held.zeros) - 1)
            floor = max(start.margin_db, held.margin_db - _IDLE_ZERO_DB)
            if fewer.margin_db >= floor and (fewer.margin_db > TOLERANCE_DB or held.margin_db < 0):
                descent.held = fewer
    held = descent.held
    last = Mark(descent.marks[-1].evaluations, held.order, held.margin_db)
    return Trail(held.order, tuple(sorted(held.zeros + pinned)), descent.converged, (*descent.marks, last))
