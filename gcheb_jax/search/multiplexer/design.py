"""From a multiplexer's spec to its judged design."""

import heapq
import math
from contextlib import suppress
from typing import Any

from gcheb_jax.filter.star import Star, stretches_of
from gcheb_jax.network.folded import folded
from gcheb_jax.network.star import channel_resonances, star_matrix, star_network
from gcheb_jax.network.transversal import transversal
from gcheb_jax.search.constrained.finishing import BALANCE, MARGIN, METHOD
from gcheb_jax.search.multiplexer.alone import designed_alone, order_at_least
from gcheb_jax.search.multiplexer.kernel import Effort
from gcheb_jax.search.multiplexer.optimum import Attempt, StarOptimiser
from gcheb_jax.search.multiplexer.order import StarSearch
from gcheb_jax.search.multiplexer.result import MultiplexerDesign
from gcheb_jax.spec.kinds import REJECTION
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.verdict.multiplexer import multiplexer_fields

# If the judge finds a worse point than the optimiser saw, it tries more clearance and finer cells.
_TRIES = ((1e-3, 1), (3e-3, 2), (2e-2, 4))
_EFFORT = Effort(iterations=100, rounds=2)
_ROUNDS = 8
_LEAST_GAIN_DB = 5e-3

Judged = tuple[Attempt, dict[str, Any]]  # with the attributes that tell its verdict


def design_multiplexer(spec: MultiplexerSpec) -> MultiplexerDesign:
    alone, can_be_alone, matches = zip(
        *(designed_alone(spec, channel) for channel in spec.channels), strict=True
    )
    at_least = tuple(
        order_at_least(spec, *pair) for pair in zip(spec.channels, stretches_of(spec), strict=True)
    )
    search = StarSearch(spec, at_least, matches)
    attempt, fields = _answer(search, alone)
    is_lossless = not any(channel.unloaded_q for channel in spec.channels)
    return MultiplexerDesign(
        **fields,
        orders_alone=alone if all(can_be_alone) else None,
        orders_at_least=at_least if is_lossless else None,
        proven_minimal=is_lossless and fields["meets_spec"] and fields["orders"] == at_least,
        converged=attempt.converged,
        _star=attempt.star,
    )


def _answer(search: StarSearch, alone: tuple[int, ...]) -> Judged:
    """The smallest star that works, or a larger one if the judge finds fault with it; or else the nearest."""
    if (orders := search.least_orders(alone)) is not None:
        search.fewest_zeros(orders)
    solved = {shape: attempt for shape, attempt in search.solved.items() if attempt is not None}
    by_size = (solved[shape] for shape in sorted(solved, key=lambda shape: (sum(shape[0]), sum(shape[1]))))
    working = [attempt for attempt in by_size if attempt.level_db >= 0]
    unmet = []
    for attempt in working or heapq.nlargest(1, solved.values(), key=lambda each: each.level_db):
        with suppress(ArithmeticError):
            if (found := _finished(search.optimiser, attempt))[1]["meets_spec"]:
                return found
            unmet.append(found)
    if unmet:
        return unmet[0]
    if not search.starts:
        raise ArithmeticError("no start was found for this multiplexer")
    # A hopeless spec can drive the poles so far apart that their matrix cannot be judged.
    return Attempt(search.starts[0], -math.inf, converged=False), _judged(search.spec, search.starts[0])


def _finished(optimiser: StarOptimiser, attempt: Attempt) -> Judged:
    """The largest margin with the rest held, and its verdict. If the rest cannot be held, all fail alike."""
    for clearance_db, fineness in _TRIES:
        found = _settled(optimiser, attempt, MARGIN._replace(clearance_db=clearance_db), fineness)
        if found.level_db == -math.inf:
            found = _settled(optimiser, attempt, BALANCE, fineness)
            return found, _judged(optimiser.spec, found.star)
        attempt, fields = found, _judged(optimiser.spec, found.star)
        holds_the_rest = all(
            each.is_met for each in fields["_verdict"].findings if each.kind is not REJECTION
        )
        if (
            holds_the_rest
            and fields["margin_db"] > min(found.level_db, MARGIN.target_db) - 10 * _LEAST_GAIN_DB
        ):
            break
    return attempt, fields


def _settled(optimiser: StarOptimiser, attempt: Attempt, objective: Any, fineness: int) -> Attempt:
    """Solve again, with new directions each time, until that gains nothing."""
    best = optimiser.improve(attempt.star, objective, _EFFORT, fineness)
    for _ in range(_ROUNDS - 1):
        last, best = best, optimiser.improve(best.star, objective, _EFFORT, fineness)
        if not best.level_db > last.level_db + _LEAST_GAIN_DB:
            best = max(best, last, key=lambda each: each.level_db + _LEAST_GAIN_DB * each.converged)
            break
    return best


def _judged(spec: MultiplexerSpec, star: Star) -> dict[str, Any]:
    """With every channel in the folded form, on which only the stored energy depends."""
    orders = [each.order for each in star.channels]
    matrix = star_matrix(star, [folded(transversal(channel_resonances(each))) for each in star.channels])
    zeros = [tuple(sorted(each.stretch.omega(1 / each.v).tolist())) for each in star.channels]
    return multiplexer_fields(spec, star_network(spec, matrix, orders, star.mapping), orders, zeros, METHOD)
