"""The errors with which a filter is built, and the matrices that they give. No JAX."""

import math
from collections.abc import Iterator
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gcheb_jax.spec.errors import naming, refusal
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT, FrequencyMap
from gcheb_jax.spec.keys import shown
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.notation.other_values import parse_share
from gcheb_jax.spec.notation.values import parse_frequency

if TYPE_CHECKING:
    from gcheb_jax.filter.rational import DelayScale
    from gcheb_jax.tolerance.elimination import Entries

MOST_SAMPLES = 10**9
_MOST_COUPLING_SIGMA = 0.25  # beyond this, a normal error would often reverse a coupling
_BATCH = 16_384  # samples that are held at once


class Tolerances(NamedTuple):
    """The standard deviations of independent normal errors."""

    frequency_sigma_hz: float  # of each resonator's frequency
    coupling_sigma: float  # of each coupling, those to the ports too, as a share of its value


def _narrowest_bandpass(spec: Spec | MultiplexerSpec) -> FrequencyMap:
    passband = min(
        map(passband_map, [spec] if isinstance(spec, Spec) else spec.channels), key=lambda own: own.width
    )
    if not passband.bandpass:
        raise refusal(
            "passband",
            f"yield needs a band-pass with a unit, since the matrix of a {passband.kind} "
            "has no resonators that are tuned in Hz",
        )
    return passband


def checked_tolerances(
    spec: Spec | MultiplexerSpec,
    frequency_sigma_hz: Any,
    coupling_sigma: Any,
    names: tuple[str, ...] = Tolerances._fields,
) -> Tolerances:
    """`names` are what a refusal calls the two."""
    passband, which = _narrowest_bandpass(spec), "" if isinstance(spec, Spec) else "narrowest "
    return Tolerances(
        _sigma(
            names[0],
            frequency_sigma_hz,
            passband.width * passband.hz_per_unit,
            f"Hz (the {which}passband's width)",
        ),
        _sigma(names[1], coupling_sigma, _MOST_COUPLING_SIGMA, "(0.005 is 0.5%)"),
    )


def read_tolerances(
    spec: Spec | MultiplexerSpec, frequency_sigma: str, coupling_sigma: str, names: tuple[str, str]
) -> Tolerances:
    """From texts such as "150kHz" and "0.5%". A bare frequency is in the spec's unit."""
    _narrowest_bandpass(spec)
    with naming(names[0]):
        hz = parse_frequency(frequency_sigma, spec.unit) * HZ_PER_UNIT[spec.unit or "Hz"]
    with naming(names[1]):
        share = parse_share(coupling_sigma)
    # Rounded, to undo the trip through the spec's unit.
    return checked_tolerances(spec, float(f"{hz:.14g}"), share, names)


def _sigma(name: str, value: Any, most: float, remark: str) -> float:
    number = _number(value)
    if not isinstance(number, Real) or not 0 <= float(number) <= most:
        raise refusal(name, f"must be a number from 0 to {most:.10g} {remark}, not {shown(value)}")
    return float(number)


def checked_sampling(samples: Any, seed: Any) -> tuple[int, int]:
    count, start = _number(samples), _number(seed)
    if not isinstance(count, Real) or not 1 <= float(count) <= MOST_SAMPLES or float(count) % 1:
        raise refusal("samples", f"must be a whole number from 1 to {MOST_SAMPLES:,}, not {shown(samples)}")
    if not isinstance(start, Integral) or start < 0:
        raise refusal("seed", f"must be a whole number that is not negative, not {shown(seed)}")
    return int(float(count)), int(start)


def _number(value: Any) -> Any:
    """A Python number for an array's scalar. True and False are no numbers."""
    number = value.item() if getattr(value, "ndim", None) == 0 else value
    return None if isinstance(number, bool) else number


def entry_sigmas(entries: "Entries", nominal: Any, tolerances: Tolerances, delay_scale: "DelayScale") -> Any:
    """The standard deviation of each entry of the matrix, for NumPy and JAX alike.

    A resonator is tuned to ω = −M[i, i], so an error of Δf there moves its entry by Δf dω/df.
    """
    xp = nominal.__array_namespace__()
    omega_per_hz = 2 * math.pi * 1e-9 * delay_scale.at(-nominal)
    return xp.where(
        np.array([row == column for row, column in entries]),
        tolerances.frequency_sigma_hz * omega_per_hz,
        tolerances.coupling_sigma * nominal,
    )


def normal_batches(seed: Any, samples: int, entries: int) -> Iterator[np.ndarray]:
    """Standard normal errors, a row for each sample. More samples only add rows."""
    generator = np.random.default_rng(seed)
    for done in range(0, samples, _BATCH):
        yield generator.standard_normal((min(_BATCH, samples - done), entries))
