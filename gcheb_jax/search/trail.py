"""What a heuristic search found, and the way it went."""

from typing import NamedTuple

from gcheb_jax.search.exchange.order import Problem, search_one, with_rules
from gcheb_jax.search.judge import judge
from gcheb_jax.search.result import Design
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec

# Room for zeros. Each size is compiled once, and the small one scores several times faster.
SLOT_SIZES = (12, MAX_ORDER)


class Mark(NamedTuple):
    """The best margin at the order in hand, after so many evaluations.

    An evaluation is one set of zeros scored against the mask, with or without derivatives.
    """

    evaluations: int
    order: int
    margin_db: float


class Trail(NamedTuple):
    order: int
    zeros: tuple[float, ...]
    converged: bool
    marks: tuple[Mark, ...]  # the last is the result

    def judged(self, spec: Spec, method: str) -> Design:
        spent = self.marks[-1].evaluations
        return judge(spec, self.zeros, self.order, method, converged=self.converged, _evaluations=spent)


def best_margin_db(problem: Problem, order: int, count: int) -> float:
    """The proven best margin of so many zeros. It serves to judge a heuristic, and never to place zeros."""
    fixed = with_rules(problem, order=order, max_zeros=count, min_infinite_zeros=0, group=1)
    return float(min(search_one(fixed).band_margin_db))
