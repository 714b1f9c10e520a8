"""What the yield functions return."""

from dataclasses import asdict, dataclass, field
from typing import Any

from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
from gcheb_jax.synthesis.synthesize import Synthesis

CONFIDENCE = 0.95


@dataclass(frozen=True, slots=True)
class FailureRate:
    """How often one requirement fails. Its range is in the spec's unit, and includes the drift."""

    key: str  # as in a spec file, such as "return_loss_db", or "attenuation_db" for a stopband
    low: float
    high: float
    limit: float
    relative: bool  # whether the limit is in dBc
    fraction: float  # of all the samples; one sample may fail several requirements


@dataclass(frozen=True, slots=True)
class MultiplexerFailureRate(FailureRate):
    """The same in a multiplexer, with where the requirement holds."""

    channel: str | None  # None for an isolation, and for a match at the common port alone
    ports: tuple[str, ...]  # such as ("common", "rx"), ("rx", "tx") or ("common",)


@dataclass(frozen=True, slots=True)
class ElementShare:
    """How much one element's error counts."""

    name: str  # "3" or "rx.3" for a resonator, and "2-5", "S-1" or "rx.2-rx.3" for a coupling
    kind: str  # "resonator" or "coupling"
    share: float  # of the variance of the tightest slack, in the samples that are nearest to the limits


@dataclass(frozen=True, slots=True, kw_only=True)
class YieldEstimate:
    """How many built filters meet every requirement, by Monte Carlo.

    Attributes:
        fraction: The share of the samples that pass.
        confidence_interval: Clopper and Pearson's 95% interval for the true yield.
        passed: How many samples pass.
        samples: How many were drawn.
        seed: What they were drawn from.
        frequency_sigma_hz: The standard deviation of each resonator's frequency.
        coupling_sigma: That of each coupling, as a share of its value.
        failures: How often each requirement fails: those on the passband, and then the stopbands.
            A multiplexer has them channel by channel, and each has a `channel` and `ports` too.
        elements: The resonators and couplings that have an error, the one that matters most first.
        unchecked: The requirements of the spec that play no part in the yield.
    """

    fraction: float
    confidence_interval: tuple[float, float]
    passed: int = field(repr=False)
    samples: int
    seed: int = field(repr=False)
    frequency_sigma_hz: float
    coupling_sigma: float
    failures: tuple[FailureRate, ...] = field(repr=False)
    elements: tuple[ElementShare, ...] = field(repr=False)
    unchecked: tuple[str, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb yield --json` prints under "yield". The open end of a range is None."""
        return jsonable(asdict(self))


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class CentredSynthesis(Synthesis):
    """A `Synthesis` that was moved to raise its yield.

    Attributes:
        yield_estimate: Its yield, from samples that had no part in the search.
        yield_before: The yield of the synthesis that was given, with the same errors.
        moved: False if no better filter was found, so that this is the one that was given.
    """

    yield_estimate: YieldEstimate
    yield_before: YieldEstimate = field(repr=False)
    moved: bool = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb yield --maximize --json` prints."""
        return Synthesis.to_dict(self) | _centring_keys(self)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class CentredMultiplexer(MultiplexerSynthesis):
    """A `MultiplexerSynthesis` that was moved to raise its yield. It gains what a `CentredSynthesis` does."""

    yield_estimate: YieldEstimate
    yield_before: YieldEstimate = field(repr=False)
    moved: bool = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb yield --maximize --json` prints."""
        return MultiplexerSynthesis.to_dict(self) | _centring_keys(self)


Centred = CentredSynthesis | CentredMultiplexer


def _centring_keys(centred: Centred) -> dict[str, Any]:
    yields = {"yield": centred.yield_estimate.to_dict(), "yield_before": centred.yield_before.to_dict()}
    return yields | {"moved": centred.moved}
