"""The best margin at each order and count of zeros, with every passband requirement held."""

import math
from collections.abc import Iterable

from gcheb_jax.search.constrained.finishing import MARGIN, confirmed
from gcheb_jax.search.constrained.optimiser import Optimiser
from gcheb_jax.search.constrained.survey import Survey
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.scope import zero_counts
from gcheb_jax.verdict.judged_filter import holds_passband

Cell = tuple[int, int]


def best_margins(
    spec: Spec, orders: Iterable[int], known: list[Design]
) -> tuple[dict[Cell, float], frozenset[Cell]]:
    """Each cell's judged margin, or −inf where the passband fails; and the cells that did not converge.

    Each number of complex pairs gets starts until two agree. No cell is worse than a `known` design.
    """
    survey = Survey(Optimiser(spec), MARGIN._replace(rtol=1e-4), cutoff_db=math.inf)
    margins, unconverged = {}, set()
    for order in orders:
        held: list[Design] = []  # a spare zero can go to infinity, so these count for every higher count too
        for count in zero_counts(spec, order):
            found = [design for design in known if (design.order, len(design.zeros)) == (order, count)]
            if (attempt := survey.best(order, count)).level_db > -math.inf:
                found.append(confirmed(survey.optimiser, attempt))
            held += filter(holds_passband, found)
            best = max(held, key=lambda design: design.margin_db, default=None)
            margins[order, count] = -math.inf if best is None else best.margin_db
            if best is not None and not best.converged:
                unconverged.add((order, count))
    return margins, frozenset(unconverged)
