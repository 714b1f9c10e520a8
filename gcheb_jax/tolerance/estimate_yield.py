"""The yield of a synthesis, by Monte Carlo."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from scipy.special import betaincinv

from gcheb_jax.filter.arguments import untraceable
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.response.protocol import Response
from gcheb_jax.response.roots import filter_response
from gcheb_jax.search.result import filter_of
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.kinds import FIXED_ZERO
from gcheb_jax.spec.multiplexer import unchecked_of
from gcheb_jax.spec.requirements import TWO_PORT, Requirement, all_requirements
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.elements import ranked_elements
from gcheb_jax.tolerance.errors import Tolerances, checked_sampling, checked_tolerances, normal_batches
from gcheb_jax.tolerance.inspection import Inspection, inspection_of
from gcheb_jax.tolerance.nominal import (
    AnySynthesis,
    nominal_network,
    nominal_verdict,
)
from gcheb_jax.tolerance.result import (
    CONFIDENCE,
    ElementShare,
    FailureRate,
    MultiplexerFailureRate,
    YieldEstimate,
)
from gcheb_jax.verdict.judge import judge
from gcheb_jax.verdict.multiplexer import place_of

Progress = Callable[[int], None]  # takes how many more steps are done


@untraceable("use s_parameters under vmap for a Monte Carlo of your own")
def estimate_yield(
    synthesis: AnySynthesis,
    *,
    frequency_sigma_hz: float,
    coupling_sigma: float,
    samples: int = 10_000,
    seed: int = 0,
) -> YieldEstimate:
    """Estimate how many filters meet the spec, when they are built with independent normal errors.

    Each sample is judged at its own worst points, against every requirement, with the spec's unloaded Q
    and drift, and at both ports. It works in float64 whatever JAX's setting, and in bounded memory.

    Args:
        synthesis: The nominal band-pass filter or multiplexer, as `synthesize` returns it.
        frequency_sigma_hz: The standard deviation of each resonator's frequency, in Hz.
        coupling_sigma: That of each coupling, as a share of its value: 0.005 is 0.5%. The couplings to
            the ports have it too, and so an external Q has twice that.
        samples: How many filters to draw.
        seed: The same seed draws the same errors.

    Raises:
        SpecError: For a bad argument, or a filter that is no band-pass with a unit.
    """
    tolerances = checked_arguments(synthesis, frequency_sigma_hz, coupling_sigma)
    return sampled_yield(synthesis, tolerances, *checked_sampling(samples, seed))


def checked_arguments(synthesis: Any, frequency_sigma_hz: Any, coupling_sigma: Any) -> Tolerances:
    if not isinstance(synthesis, AnySynthesis):
        raise SpecError(
            f"synthesis: must be a Synthesis, as `synthesize(design)` returns, not {type(synthesis).__name__}"
        )
    if isinstance(synthesis, Synthesis):
        response: Response = filter_response(filter_of(synthesis.design), None)
    else:
        response = MatrixResponse(nominal_network(synthesis))
    for each in all_requirements(synthesis.design.spec):
        if each.kind is FIXED_ZERO and judge([each], response).status != "met":
            cause = f"the filter has no zero at {each.low:.10g}, so none that is built passes"
            raise refusal("fixed_zeros", cause)
    return checked_tolerances(synthesis.design.spec, frequency_sigma_hz, coupling_sigma)


def sampled_yield(
    synthesis: AnySynthesis,
    tolerances: Tolerances,
    samples: int,
    seed: int,
    progress: Progress = lambda _: None,
) -> YieldEstimate:
    """`estimate_yield` for checked arguments. A step of `progress` is a sample."""
    with jax.enable_x64(True):
        inspection = inspection_of(synthesis)
        sigmas = inspection.sigmas(tolerances)
        if sigmas.any():
            passed, failed, elements = _counted(synthesis, inspection, sigmas, samples, seed, progress)
            interval = _interval(passed, samples)
        else:
            passed = samples * synthesis.design.meets_spec
            missed = {each.requirement for each in nominal_verdict(synthesis).findings if not each.is_met}
            failed = samples * np.array([each in missed for each in inspection.requirements])
            interval, elements = (passed / samples, passed / samples), ()
    spec = synthesis.design.spec
    has_fixed_zeros = any(each.kind is FIXED_ZERO for each in all_requirements(spec))
    return YieldEstimate(
        fraction=passed / samples,
        confidence_interval=interval,
        passed=passed,
        samples=samples,
        seed=seed,
        frequency_sigma_hz=tolerances.frequency_sigma_hz,
        coupling_sigma=tolerances.coupling_sigma,
        failures=tuple(
            _failure_rate(each, count / samples)
            for each, count in zip(inspection.requirements, failed.tolist(), strict=True)
        ),
        elements=elements,
        unchecked=unchecked_of(spec) + ("how far the fixed zeros move",) * has_fixed_zeros,
    )


def _counted(
    synthesis: AnySynthesis,
    inspection: Inspection,
    sigmas: np.ndarray,
    samples: int,
    seed: int,
    progress: Progress,
) -> tuple[int, np.ndarray, tuple[ElementShare, ...]]:
    """How many samples pass, how many fail each check, and the elements as the first batch ranks them."""
    passed, failed = 0, np.zeros(len(inspection.requirements), int)
    elements: tuple[ElementShare, ...] = ()
    for errors in normal_batches(seed, samples, sigmas.size):
        filters = inspection.nominal + sigmas * errors
        built = inspection.inspected(filters)
        failures = inspection.failures(built)
        passed += int((~failures.any(axis=1)).sum())
        failed += failures.sum(axis=0)
        elements = elements or ranked_elements(
            synthesis, inspection, sigmas, filters, inspection.slack_of(built.values)
        )
        progress(len(filters))
    return passed, failed, elements


def _failure_rate(stated: Requirement, fraction: float) -> FailureRate:
    low, high = (float(f"{edge:.13g}") for edge in (stated.low, stated.high))  # without rounding noise
    rate = stated.kind.key, low, high, stated.limit, stated.reference is not None, fraction
    return (
        FailureRate(*rate) if stated.ports == TWO_PORT else MultiplexerFailureRate(*rate, *place_of(stated))
    )


def _interval(passed: int, samples: int) -> tuple[float, float]:
    """Clopper and Pearson's, which is never too narrow, even at a yield of 0 or 1."""
    tail, failed = (1 - CONFIDENCE) / 2, samples - passed
    low = betaincinv(passed, failed + 1, tail) if passed else 0.0
    high = betaincinv(passed + 1, failed, 1 - tail) if failed else 1.0
    return float(low), float(high)
