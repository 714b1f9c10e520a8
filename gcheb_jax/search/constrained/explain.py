"""Which requirements bind a constrained design, from solving again with each one changed a little."""

import math
from collections.abc import Iterator

from gcheb_jax.filter.model import AnyFilter
from gcheb_jax.search.constrained.finishing import MARGIN
from gcheb_jax.search.constrained.optimiser import Attempt, Optimiser
from gcheb_jax.search.relaxations import Explanation, Relaxation, Sensitivity, relaxations
from gcheb_jax.search.result import Design, filter_of
from gcheb_jax.spec.describe import describe_passband
from gcheb_jax.spec.mask import limit_edges
from gcheb_jax.spec.model import LIMIT_KEYS, Spec
from gcheb_jax.spec.requirements import requirements_of

_SHARE = 0.01  # of a relaxation's step
_BINDS_DB = 2e-3  # for a whole step; the solver's tolerance could make less than this
_LIMIT_STEP = 0.1  # limits and Q are relaxed by this share of themselves
_SINGLE_KEYS = {
    "insertion_loss_db": "Insertion loss",
    "unloaded_q": "Unloaded Q",
    "max_energy_nj": "Stored energy",
}


def explain_constrained(design: Design) -> Explanation:
    """Where the passband cannot be held, there is no margin to explain, and it is −inf."""
    spec = design.spec
    best = _optimum(spec, filter_of(design))
    binding = []
    for relaxation in _all_relaxations(spec) if -math.inf < best.level_db < MARGIN.target_db else ():
        looser, tighter = (
            (_optimum(relaxation.applied(spec, share), best.filter).level_db - best.level_db) / share
            for share in (_SHARE, -_SHARE)
        )
        # Where two requirements tie, tightening one costs margin, but relaxing it alone buys little.
        alone = looser > 0.7 * tighter or math.isinf(tighter)
        gain_db = (looser if math.isinf(tighter) else (looser + tighter) / 2) if alone else tighter / 2
        if gain_db > _BINDS_DB:
            named = relaxation.key, relaxation.requirement, relaxation.words
            binding.append(Sensitivity(*named, gain_db, alone))
    keys = {sensitivity.key for sensitivity in binding}
    slack = [k for k in range(len(spec.stopbands)) if f"stopbands[{k}].attenuation_db" not in keys]
    margin_db = best.level_db if best.level_db < MARGIN.target_db else math.inf
    return Explanation(design, margin_db, best.converged, tuple(binding), tuple(slack))


def _optimum(spec: Spec, start: AnyFilter) -> Attempt:
    return Optimiser(spec).improve(start, MARGIN)


def _all_relaxations(spec: Spec) -> Iterator[Relaxation]:
    yield from relaxations(spec)
    for key, name in _SINGLE_KEYS.items():
        if (value := getattr(spec, key)) is not None:
            yield Relaxation((key,), name, f"{_LIMIT_STEP:.0%} more", _LIMIT_STEP * value)
    for each in requirements_of(spec):
        if each.kind.key in LIMIT_KEYS and each.entry is not None and each.passband == 0:
            where = describe_passband(*limit_edges(spec, spec.passband_limits[each.entry]), spec.unit)
            way, share = ("less", -_LIMIT_STEP) if each.kind.bound == "least" else ("more", _LIMIT_STEP)
            path, name = ("passband_limits", each.entry, each.kind.key), each.kind.name.capitalize()
            yield Relaxation(path, f"{name} {where}", f"{_LIMIT_STEP:.0%} {way}", share * each.limit)
