"""What the Goldstein and gradient searches return, before it is judged."""

from typing import NamedTuple

from gcheb_jax.filter.model import filter_for
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import Problem, with_rules
from gcheb_jax.search.judging import judged_design
from gcheb_jax.search.result import Design
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec

# {slots for zeros: designs at a time in a batch}. Each size is compiled once, and the small one scores
# several times faster. These searches nest loops of uneven length, so on a CPU a design waits for no other.
SLOT_SIZES = {12: 1, MAX_ORDER: 1}


class Checkpoint(NamedTuple):
    """The best margin at the order in hand, after so many evaluations.

    An evaluation is one set of zeros scored against the mask, with or without derivatives.
    """

    evaluations: int
    order: int
    margin_db: float


class SearchResult(NamedTuple):
    order: int
    zeros: tuple[float, ...]  # ascending, the fixed ones included
    converged: bool
    checkpoints: tuple[Checkpoint, ...]  # the last is the result

    @property
    def evaluations(self) -> int:
        return self.checkpoints[-1].evaluations

    def judged(self, spec: Spec, method: str) -> Design:
        found = filter_for(spec, self.zeros, self.order)
        return judged_design(spec, found, method, converged=self.converged, _evaluations=self.evaluations)


def best_margin_db(problem: Problem, order: int, count: int) -> float:
    """The proven best margin of so many zeros. It serves to judge a heuristic, and never to place zeros."""
    fixed = with_rules(problem, order=order, max_zeros=count, min_infinite_zeros=0, group=1)
    return float(min(search_one(fixed).band_margin_db))
