"""Design with a finite Q: the search over orders, from the proven lossless designs."""

import dataclasses
import math
from collections.abc import Iterable

from gcheb_jax.search.constrained.lossy_judge import Filter, filter_of, judge_lossy
from gcheb_jax.search.constrained.lossy_slack import INSERTION_LOSS, MARGIN, SCORE_PER_LOG, UNLOADED_Q
from gcheb_jax.search.constrained.lossy_starts import LANES, Attempt, improve, room_of
from gcheb_jax.search.exchange.order import problem_of, search_one
from gcheb_jax.search.judge import design_of
from gcheb_jax.search.result import Design
from gcheb_jax.spec.axis import Axis
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import axis_of
from gcheb_jax.spec.model import Spec

_WINDOW = 4  # orders at a time
_NEARLY_DB = 0.05  # an attempt this close to the requirements is worth finishing
_ROUNDING_DB = 1e-8  # kept clear of the passband limits, so that any other evaluation agrees that they hold
_HOPELESS_DB = 10.0  # loss never makes up for a lossless shortfall this large


def design_lossy(spec: Spec) -> Design:
    """The least order that can be found, and then the largest rejection margin."""
    lossless = _lossless(spec)
    search = _Search(spec)
    if lossless.margin_db < -_HOPELESS_DB:
        best = judge_lossy(spec, filter_of(lossless), "gradient")
    else:
        best = search.least_order(lossless.order)
    if spec.order is not None:
        lossless = _lossless(spec, order=None)
    least = lossless.order if lossless.meets_spec else None
    return dataclasses.replace(best, lossless_order=least, _evaluations=search.evaluations)


def check_lossy(spec: Spec, given: Filter, fit_band: bool) -> Design:
    """Judge a given filter. If it fails, `fit_band` seeks a ripple band that lets its zeros pass."""
    result = judge_lossy(spec, given, "given")
    if fit_band and not result.meets_spec:
        pinned = [given.axis.frequency(zero) for zero in given.zeros]
        starts = [_with_band(given, axis) for axis in _widened(spec, LANES, pinned)]
        result = (
            _best_met(spec, improve(spec, starts, MARGIN, pin_zeros=True), "given, band fitted") or result
        )
    lossless = _lossless(spec, order=None)
    return dataclasses.replace(result, lossless_order=lossless.order if lossless.meets_spec else None)


class _Search:
    """The ascents for one spec, and what they cost."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.evaluations = 0

    def least_order(self, lossless_order: int) -> Design:
        # Loss improves the match, which now and then saves a resonator, so begin one order below.
        attempts = self._ascend(self._starts(lossless_order - 1), MARGIN)
        if (best := _best_met(self.spec, attempts)) is None:
            frugal = self._least_q(lossless_order)
            enough = [attempt.filter for attempt in frugal if attempt.score > 0]
            if enough:
                attempts += self._ascend(sorted(enough, key=lambda start: start.order)[:LANES], MARGIN)
            if (best := _best_met(self.spec, attempts)) is None:
                return self._best_attempt(attempts, frugal, lossless_order)
        while self.spec.order is None and best.order > 1:
            if any(attempt.filter.order == best.order - 1 for attempt in attempts):
                break
            attempts = self._ascend(self._starts(best.order - _WINDOW), MARGIN)
            lower = _best_met(self.spec, attempts)
            if lower is None or lower.order >= best.order:
                break
            best = lower
        return best

    def _ascend(self, starts: list[Filter], goal: int) -> list[Attempt]:
        attempts = improve(self.spec, starts, goal)
        self.evaluations += sum(attempt.evaluations for attempt in attempts)
        return [attempt for attempt in attempts if math.isfinite(attempt.score + attempt.violation_db)]

    def _starts(self, lowest: int) -> list[Filter]:
        """The lossless optima of neighbouring orders, for the passband and for wider ones."""
        spec, lowest = self.spec, min(max(lowest, 1), MAX_ORDER - _WINDOW + 1)
        orders = [spec.order] if spec.order else range(lowest, lowest + _WINDOW)
        # Leave at least half of the insertion loss to dissipation.
        level = max(spec.return_loss_db, complement_db((spec.insertion_loss_db or 200) / 2))
        return [
            filter_of(
                _lossless(
                    spec, order=order, return_loss_db=level, passband=(low + spec.drift, high - spec.drift)
                )
            )
            for order in orders
            for low, high, _ in _widened(spec, LANES // len(orders))
        ]

    def _least_q(self, lowest: int) -> list[Attempt]:
        """Filters that meet the spec with the least Q, at rising orders for as long as that helps."""
        found: list[Attempt] = []
        while True:
            starts = self._starts(lowest)
            found += [a for a in self._ascend(starts, UNLOADED_Q) if a.violation_db < _NEARLY_DB]
            top = starts[-1].order
            at_top = max((a.score for a in found if a.filter.order == top), default=-math.inf)
            below = max((a.score for a in found if a.filter.order < top), default=-math.inf)
            if self.spec.order or top == MAX_ORDER or below > 0 or not at_top > below + 0.02 * SCORE_PER_LOG:
                return found
            lowest = top + 1

    def _best_attempt(self, attempts: list[Attempt], frugal: list[Attempt], lowest: int) -> Design:
        """The filter whose shortfalls add up to the fewest decibels, and the Q that would be enough."""
        spec, starts = self.spec, self._starts(lowest)
        frugal = sorted(frugal, key=lambda attempt: -attempt.score)
        if spec.insertion_loss_db is not None:
            attempts = attempts + self._ascend(
                ([a.filter for a in frugal[:2]] + starts)[:LANES], INSERTION_LOSS
            )
        designs = [_finished(spec, attempt, "gradient") for attempt in attempts]
        best = min([*designs, judge_lossy(spec, starts[0], "gradient", converged=False)], key=_shortfall_db)
        if best.meets_spec:
            return best
        for attempt in frugal:
            # Two figures, rounded up, and confirmed at located extrema.
            q = 1.002 * (spec.unloaded_q or 0) * math.exp(-attempt.score / SCORE_PER_LOG)
            step = 10.0 ** (math.floor(math.log10(q)) - 1)
            q = step * math.ceil(q / step)
            better = spec.model_copy(update={"unloaded_q": q})
            tuned = improve(better, [attempt.filter], MARGIN) if q > (spec.unloaded_q or 0) else []
            if _best_met(better, tuned):
                return dataclasses.replace(best, required_q=q)
        return best


def _lossless(spec: Spec, **keys: object) -> Design:
    plain = spec.model_copy(update={"unloaded_q": None, "insertion_loss_db": None, **keys})
    return design_of(plain, search_one(problem_of(plain)))


def _widened(spec: Spec, count: int, pinned: Iterable[float] = ()) -> list[Axis]:
    """Ripple bands that take from none to about half of the guard band on each side."""
    axis = axis_of(spec)
    half = math.log(axis.high / axis.centre)
    below, above = (min(abs(room) - half, half) for room in room_of(spec, list(pinned)))
    shares = [0.6 * index / count for index in range(count)]
    return [
        Axis(axis.low * math.exp(-share * below), axis.high * math.exp(share * above), True)
        for share in shares
    ]


def _with_band(filter_: Filter, axis: Axis) -> Filter:
    """The filter with another ripple band, and its zeros at the same frequencies."""
    zeros = tuple(axis.omega(filter_.axis.frequency(zero)) for zero in filter_.zeros)
    return filter_._replace(zeros=zeros, axis=axis)


def _shortfall_db(design: Design) -> float:
    spec = design.spec
    excess = design.worst_insertion_loss_db - (spec.insertion_loss_db or math.inf)
    return sum(
        max(lack, 0)
        for lack in (-design.margin_db, excess, spec.return_loss_db - design.worst_return_loss_db)
    )


def _best_met(spec: Spec, attempts: list[Attempt], method: str = "gradient") -> Design | None:
    """Of the attempts that meet the spec, the one of least order and then largest margin."""
    hopeful = [a for a in attempts if a.violation_db < _NEARLY_DB and a.score > -_NEARLY_DB]
    for order in sorted({attempt.filter.order for attempt in hopeful}):
        designs = [_finished(spec, attempt, method) for attempt in hopeful if attempt.filter.order == order]
        if met := [design for design in designs if design.meets_spec]:
            return max(met, key=lambda design: design.margin_db + 1e-3 * design.converged)
    return None


def _finished(spec: Spec, attempt: Attempt, method: str) -> Design:
    """Judge an attempt, and back off by the hair that the optimiser's tolerance leaves it short."""
    filter_, widening, raised, limit = attempt.filter, 0.0, 0.0, spec.insertion_loss_db or math.inf
    for _ in range(12):
        design = judge_lossy(spec, filter_, method, converged=attempt.converged)
        lack = spec.return_loss_db + _ROUNDING_DB - design.worst_return_loss_db
        excess = (design.worst_insertion_loss_db + _ROUNDING_DB) / limit - 1
        lack, excess = (x if 0 < x < most else 0 for x, most in ((lack, _NEARLY_DB), (excess, 0.01)))
        if not lack and not excess:
            break
        widening = 2 * widening + excess / 50 + 1e-13 if excess else widening
        raised = 2 * raised + 1.2 * lack + excess + 1e-10
        axis = attempt.filter.axis
        edge = (axis.high / axis.centre) ** widening
        wider = _with_band(attempt.filter, Axis(axis.low / edge, axis.high * edge, True))
        if any(abs(zero) <= 1 for zero in wider.zeros):
            break
        filter_ = wider._replace(return_loss_db=attempt.filter.return_loss_db + raised)
    return design
