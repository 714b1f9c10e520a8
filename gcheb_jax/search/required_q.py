"""The least unloaded Q at which a filter that was designed without loss holds its limits on loss."""

import math

from gcheb_jax.filter.model import AnyFilter, GeneralFilter
from gcheb_jax.response.roots import filter_response
from gcheb_jax.spec.kinds import INSERTION_LOSS, REJECTION
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import requirements_of
from gcheb_jax.verdict.judge import judge

_LOG_Q_RANGE = (-30.0, 60.0)
_FALLING_LOG_QS = [step / 2 for step in range(40, -1, -1)]


def required_q(spec: Spec, filter_: AnyFilter) -> float | None:
    """None if there is no such limit, if no Q would do, if any would for a notch, or if it has no Q."""
    limits = [each for each in requirements_of(spec) if each.kind is INSERTION_LOSS]
    if limits and spec.passbands:  # loss fills the notches between them
        limits += [each for each in requirements_of(spec) if each.kind is REJECTION]

    def margin_db(log_q: float) -> float:
        return min(each.margin for each in judge(limits, filter_response(filter_, math.exp(log_q))).findings)

    lowest, highest = _LOG_Q_RANGE
    if not limits or not filter_.mapping.bandpass or margin_db(highest) <= 0:
        return None
    if isinstance(filter_, GeneralFilter):
        # At a very low Q a notch vanishes, and its loss falls again. So come down to the first Q that fails.
        if (failing := next((each for each in _FALLING_LOG_QS if margin_db(each) < 0), None)) is None:
            return None
        lowest = failing
    from scipy.optimize import brentq

    least = brentq(margin_db, lowest, highest, xtol=1e-9) if margin_db(lowest) < 0 else lowest
    return math.exp(least + 1e-8)
