"""Move a design to where the most built filters pass."""

import dataclasses
import math
from typing import overload

import jax
import numpy as np

from gcheb_jax.filter.arguments import untraceable
from gcheb_jax.numerics import lbfgs
from gcheb_jax.numerics.compiling import compiled
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.errors import Tolerances, checked_sampling
from gcheb_jax.tolerance.estimate_yield import Progress, checked_arguments, sampled_yield
from gcheb_jax.tolerance.general_moves import GeneralMover
from gcheb_jax.tolerance.inspection import inspection_of
from gcheb_jax.tolerance.moves import BoundedMoves, ChebyshevMover, Mover
from gcheb_jax.tolerance.nominal import AnySynthesis, entries_of
from gcheb_jax.tolerance.objective import SmoothedYield, Smoothing
from gcheb_jax.tolerance.result import Centred, CentredMultiplexer, CentredSynthesis
from gcheb_jax.tolerance.star_moves import StarMover

_SEARCH_SAMPLES, _CHOICE_SAMPLES = 2048, 8192
# For each round: the sigmoids' width, as a share of each slack's spread, and `Smoothing.power`.
_ROUNDS = (0.5, 0.05), (0.25, 1.0), (0.1, 1.0)
_MOST_EVALUATIONS = 80  # in a round
_PATIENCE, _LEAST_GAIN = 10, 2e-3  # a round ends when so many evaluations gain less than this
_FIRST_STEP = 0.03  # in the variables
SEARCH_STEPS = len(_ROUNDS) * _MOST_EVALUATIONS


@overload
def maximize_yield(
    synthesis: Synthesis,
    *,
    frequency_sigma_hz: float,
    coupling_sigma: float,
    samples: int = ...,
    seed: int = ...,
) -> CentredSynthesis: ...
@overload
def maximize_yield(
    synthesis: MultiplexerSynthesis,
    *,
    frequency_sigma_hz: float,
    coupling_sigma: float,
    samples: int = ...,
    seed: int = ...,
) -> CentredMultiplexer: ...
@untraceable("use coupling_matrix and s_parameters in a loop of your own")
def maximize_yield(
    synthesis: AnySynthesis,
    *,
    frequency_sigma_hz: float,
    coupling_sigma: float,
    samples: int = 10_000,
    seed: int = 0,
) -> Centred:
    """Move the zeros, the ripple band and the design return loss to raise the yield.

    With several passbands, the reflection zeros and the gain take the place of the last two. In a
    multiplexer, the entries of the matrix move, and with them all its poles and zeros.
    The order, the topology, its solution and any fixed zeros stay. The search follows the gradient through
    the synthesis, and so finds a local optimum. If it finds no better filter, the given one comes back.

    Args:
        synthesis: Where to start.
        frequency_sigma_hz: As in `estimate_yield`.
        coupling_sigma: As in `estimate_yield`.
        samples: How many fresh samples the reported yields come from.
        seed: For the search, and for those samples.

    Returns:
        A `Synthesis` whose design is judged afresh. Its `yield_estimate` is what `estimate_yield` gives for
        it with these arguments, and `yield_before` is the same for the start.

    Raises:
        SpecError: As `estimate_yield` does.
    """
    tolerances = checked_arguments(synthesis, frequency_sigma_hz, coupling_sigma)
    samples, seed = checked_sampling(samples, seed)
    return with_yields(synthesis, centred(synthesis, tolerances, seed), tolerances, samples, seed)


def centred(
    given: AnySynthesis, tolerances: Tolerances, seed: int, progress: Progress = lambda _: None
) -> AnySynthesis:
    """The better of the given synthesis and the end of the search, which takes `SEARCH_STEPS` of progress."""
    if not any(tolerances):
        return given
    # A stream of its own, apart from the one that `sampled_yield` draws from this seed.
    generator, size = np.random.default_rng(seed).spawn(1)[0], len(entries_of(given))
    with jax.enable_x64(True):
        found = _searched(given, tolerances, generator.standard_normal((_SEARCH_SAMPLES, size)), progress)
        if found is given or (given.design.meets_spec and not found.design.meets_spec):
            return given
        errors = generator.standard_normal((_CHOICE_SAMPLES, size))
        return max(
            given, found, key=lambda each: (_passing(each, tolerances, errors), each.design.meets_spec)
        )


def with_yields(
    given: AnySynthesis,
    found: AnySynthesis,
    tolerances: Tolerances,
    samples: int,
    seed: int,
    progress: Progress = lambda _: None,
) -> Centred:
    before = sampled_yield(given, tolerances, samples, seed, progress)
    after = before if found is given else sampled_yield(found, tolerances, samples, seed, progress)
    fields = {field.name: getattr(found, field.name) for field in dataclasses.fields(found)}
    fields |= {"yield_estimate": after, "yield_before": before, "moved": found is not given}
    return CentredSynthesis(**fields) if isinstance(found, Synthesis) else CentredMultiplexer(**fields)


def _passing(synthesis: AnySynthesis, tolerances: Tolerances, errors: np.ndarray) -> int:
    inspection = inspection_of(synthesis)
    built = inspection.inspected(inspection.nominal + inspection.sigmas(tolerances) * errors)
    return int((~inspection.failures(built).any(axis=1)).sum())


def _mover_of(given: AnySynthesis) -> Mover:
    if isinstance(given, MultiplexerSynthesis):
        return StarMover(given)
    return GeneralMover(given) if given.design.spec.passbands else ChebyshevMover(given)


def _searched(
    given: AnySynthesis, tolerances: Tolerances, errors: np.ndarray, progress: Progress
) -> AnySynthesis:
    mover = _mover_of(given)
    objective, variables = SmoothedYield(mover, tolerances, errors), mover.variables
    if not (x := variables.start).size:
        return given
    for width, power in _ROUNDS:
        if (spreads := objective.spreads(x)) is None:
            return given
        smoothing = Smoothing(width * spreads, power)
        x, converged = _descended(objective, smoothing, variables._replace(start=x), progress)
    return mover.synthesis(x, objective.matrix(x)[0], converged)


def _descended(
    objective: SmoothedYield, smoothing: Smoothing, variables: BoundedMoves, progress: Progress
) -> tuple[np.ndarray, bool]:
    """The best point of one round of L-BFGS, and whether it came to rest where the topology had a matrix.

    A point beyond the bounds counts as the nearest within them, plus a penalty that leads back.
    """
    _, start, lower, upper, _ = variables
    first_step = _FIRST_STEP * variables.scale
    scale = first_step * (lower < upper)
    descent = compiled(lbfgs.starting_at, None)(np.zeros(start.size))
    best, least_values, last_refused = start, [math.inf], -math.inf
    for done in range(1, _MOST_EVALUATIONS + 1):
        wanted = start + scale * jax.device_get(descent).trial
        x = np.clip(wanted, lower, upper)
        value, gradient = objective.value_and_gradient(x, smoothing)
        last_refused = done if math.isnan(value) else last_refused
        best = x if value < least_values[-1] else best
        least_values.append(value if value < least_values[-1] else least_values[-1])
        excess = (wanted - x) / first_step
        value, gradient = value + excess @ excess / 2, np.where(excess, excess, scale * gradient)
        descent = compiled(lbfgs.advanced, None, None)(descent, np.float64(value), gradient)
        progress(1)
        if done > _PATIENCE and not least_values[-1 - _PATIENCE] - least_values[-1] > _LEAST_GAIN:
            progress(_MOST_EVALUATIONS - done)
            return best, done - last_refused > _PATIENCE
    return best, False
