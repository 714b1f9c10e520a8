"""The least unloaded Q at which a filter that was designed without loss holds its limits on loss."""

import math

from gcheb_jax.filter.model import AnyFilter
from gcheb_jax.response.roots import filter_response
from gcheb_jax.spec.kinds import INSERTION_LOSS
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import requirements_of
from gcheb_jax.verdict.judge import judge

_LOG_Q_RANGE = (-30.0, 60.0)


def required_q(spec: Spec, filter_: AnyFilter) -> float | None:
    """None if there is no such limit, if no Q would do, or if the filter is no band-pass."""
    limits = [each for each in requirements_of(spec) if each.kind is INSERTION_LOSS]

    def margin_db(log_q: float) -> float:
        return min(each.margin for each in judge(limits, filter_response(filter_, math.exp(log_q))).findings)

    lowest, highest = _LOG_Q_RANGE
    if not limits or not filter_.mapping.bandpass or margin_db(highest) <= 0:
        return None
    from scipy.optimize import brentq

    least = brentq(margin_db, lowest, highest, xtol=1e-9) if margin_db(lowest) < 0 else lowest
    return math.exp(least + 1e-8)
