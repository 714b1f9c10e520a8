"""Estimate or maximise a yield stage by stage, for the command and the page to show the progress."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from gcheb_jax.tolerance.errors import Tolerances
from gcheb_jax.tolerance.estimate_yield import Progress, checked_arguments, sampled_yield
from gcheb_jax.tolerance.maximize_yield import SEARCH_STEPS, centred, with_yields
from gcheb_jax.tolerance.nominal import AnySynthesis
from gcheb_jax.tolerance.result import YieldEstimate

Stage = Callable[[int, str], AbstractContextManager[Progress]]  # from its number of steps and its name


def yield_with_progress(
    start: AnySynthesis, tolerances: Tolerances, samples: int, seed: int, maximize: bool, stage: Stage
) -> tuple[AnySynthesis, YieldEstimate]:
    """The filter, centred if `maximize` is set, and its yield."""
    checked_arguments(start, *tolerances)
    if not maximize:
        with stage(samples, "Sampling") as advance:
            return start, sampled_yield(start, tolerances, samples, seed, advance)
    with stage(SEARCH_STEPS, "Centring") as advance:
        found = centred(start, tolerances, seed, advance)
    with stage(samples * (1 if found is start else 2), "Sampling") as advance:
        result = with_yields(start, found, tolerances, samples, seed, advance)
    return result, result.yield_estimate
