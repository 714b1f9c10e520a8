"""Judge a response against every requirement of a spec, at located extrema."""

import dataclasses
import math
from typing import Any

from gcheb_jax.filter.model import Filter, filter_of, response_of
from gcheb_jax.filter.rational import Curves
from gcheb_jax.response.extrema import Extremes, Profile
from gcheb_jax.search.result import Design, LimitMargin, typed_frequency, worst_points
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import passband_map, passband_middle
from gcheb_jax.spec.model import LIMIT_KEYS, Spec
from gcheb_jax.spec.requirement import Curve
from gcheb_jax.spec.requirements import insertion_loss, rejection, requirements

_ON_A_ZERO_DB = 2500  # only a lossless notch itself reaches such a margin
_LOG_Q_RANGE = (-30.0, 60.0)


class _Survey:
    """The extremes of a response over ranges in the spec's unit. Each curve is scanned once."""

    def __init__(self, spec: Spec, response: Curves, mapping: FrequencyMap) -> None:
        self._response, self._mapping, self.passband = response, mapping, passband_map(spec)[:2]
        self._profiles: dict[tuple[Curve, bool], Profile] = {}

    def extremes(self, curve: Curve, low: float, high: float, in_stopband: bool = False) -> Extremes:
        if (curve, in_stopband) not in self._profiles:
            span = (-math.inf, math.inf) if in_stopband else map(self._mapping.omega, self.passband)
            self._profiles[curve, in_stopband] = Profile(self._response, curve, *span)
        return self._profiles[curve, in_stopband].over(*sorted(map(self._mapping.omega, (low, high))))


def judge_filter(spec: Spec, filter_: Filter, method: str, converged: bool = True) -> Design:
    """The `Design` for a generalized Chebyshev filter with the spec's unloaded Q. It claims no proof."""
    passband, mapping = passband_map(spec), filter_.mapping
    covered = spec.unloaded_q is None and mapping.low <= passband.low and passband.high <= mapping.high
    # Without loss, the ripple band's return loss is known exactly, and rounding must not take from it.
    known_db = filter_.return_loss_db if covered else -math.inf
    return Design(
        spec=spec,
        method=method,
        order=filter_.order,
        zeros=filter_.zeros,
        proven_minimal=False,
        margin_one_order_less_db=None,
        design_return_loss_db=filter_.return_loss_db,
        converged=converged,
        _mapping=mapping,
        **verdict(spec, response_of(spec, filter_), mapping, known_db),
    )


def verdict(
    spec: Spec, response: Curves, mapping: FrequencyMap, known_db: float = -math.inf
) -> dict[str, Any]:
    """The attributes of a `Design` that say how a response stands against the spec.

    Args:
        spec: The requirements.
        response: The curves to judge.
        axis: The mapping to the response's prototype frequency.
        known_db: A return loss that is known to hold over the passband.
    """
    survey = _Survey(spec, response, mapping)
    reference_db = _reference_loss_db(spec, survey)
    margins, omegas = [], []
    for demand in rejection.REQUIREMENT.demands(spec):
        worst = survey.extremes(Curves.attenuation_db, demand.low, demand.high, in_stopband=True).least
        margin = worst.value - demand.limit - (reference_db or 0) * demand.relative
        margins.append(math.inf if margin > _ON_A_ZERO_DB else margin)
        omegas.append(worst.omega)
    loss_db = survey.extremes(Curves.attenuation_db, *survey.passband).most.value
    match_db = max(survey.extremes(Curves.return_loss_db, *survey.passband).least.value, known_db)
    limits = _limit_margins(spec, survey, mapping)
    slacks = [*margins, match_db - spec.return_loss_db, (spec.insertion_loss_db or math.inf) - loss_db]
    return {
        "margin_db": min(margins, default=math.inf),
        "bands": worst_points(spec, mapping, margins, omegas),
        "limits": limits,
        "meets_spec": all(slack >= 0 for slack in slacks + [limit.slack for limit in limits]),
        "worst_insertion_loss_db": loss_db,
        "worst_return_loss_db": match_db,
        "reference_loss_db": reference_db,
    }


def _reference_loss_db(spec: Spec, survey: _Survey) -> float | None:
    """The most loss that drift can bring to the middle of the passband."""
    if not any(band.relative for band in spec.stopbands):
        return None
    middle = passband_middle(spec)
    low = max(middle - spec.drift, survey.passband[0])
    return survey.extremes(Curves.attenuation_db, low, middle + spec.drift).most.value


def _limit_margins(spec: Spec, survey: _Survey, mapping: FrequencyMap) -> tuple[LimitMargin, ...]:
    found = []
    for requirement in requirements():
        for demand in requirement.demands(spec):
            if demand.entry is None:
                continue
            least, most = survey.extremes(requirement.curve, demand.low, demand.high)
            worst = {"most": most.value, "peak to peak": most.value - least.value}[requirement.bound]
            place = typed_frequency(mapping, most.omega)
            found.append(LimitMargin(demand.entry, requirement.key, demand.limit, worst, place, least.value))

    return tuple(sorted(found, key=lambda limit: (limit.index, LIMIT_KEYS.index(limit.key))))


def with_required_q(design: Design) -> Design:
    """A lossless band-pass design, with the least Q at which that very filter holds its loss limits."""
    spec, filter_ = design.spec, filter_of(design)
    demands = insertion_loss.REQUIREMENT.demands(spec)

    def excess_db(log_q: float) -> float:
        lossy = spec.model_copy(update={"unloaded_q": math.exp(log_q)})
        survey = _Survey(spec, response_of(lossy, filter_), filter_.mapping)
        return max(
            survey.extremes(Curves.attenuation_db, demand.low, demand.high).most.value - demand.limit
            for demand in demands
        )

    lowest, highest = _LOG_Q_RANGE
    if not demands or not filter_.mapping.bandpass or excess_db(highest) >= 0:
        return design
    from scipy.optimize import brentq

    least = brentq(excess_db, lowest, highest, xtol=1e-9) if excess_db(lowest) > 0 else lowest
    return dataclasses.replace(design, required_q=math.exp(least + 1e-8))
