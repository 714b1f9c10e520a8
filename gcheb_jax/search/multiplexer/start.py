"""A first star, by the iteration of Macchiarella and Tamiazzo (IEEE Trans. MTT 54, 2006).

Each channel keeps the reflection and transmission zeros that it would have alone. With F the product over all
the reflection zeros, and D_k that over the poles of channel k, repeat:

1. Choose each κ to give the return loss at one edge of its channel.
2. Factor |E|² = |F|² + Σ κ_k P_k² Π |D_l|², where l is every other channel.
3. Deal out the roots of E + F as the new poles, in order of frequency. With a junction resonator, F has one
   more root, and they are those of E − F.

Polynomials are kept as roots, since their coefficients fail from about 11 resonators.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gcheb_jax.filter.host import as_general
from gcheb_jax.filter.model import Filter
from gcheb_jax.filter.star import Channel, Junction, Star, Stretch, stretches_of
from gcheb_jax.numerics.barycentric import roots_near
from gcheb_jax.search.multiplexer.alone import Match
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.levels import passband_bound
from gcheb_jax.spec.multiplexer import MultiplexerSpec, common_map

_JUNCTION_ROOT = -1.5j  # of F
_OWN_AXIS = FrequencyMap(-1.0, 1.0, None)
_MOST_OF_A_GAP = 0.4  # between two channels, that a ripple band may take
_MAX_STEPS = 12
_TOLERANCE = 1e-3  # of a pole's move, as a share of its channel's half width


def first_star(
    spec: MultiplexerSpec,
    orders: Sequence[int],
    vs: Sequence[np.ndarray],
    matches: Sequence[Match],
    share: float,
) -> Star:
    """`vs` are each channel's zeros. Each ripple band takes this share of a matched crossover beside it."""
    stretches, has_junction = stretches_of(spec), spec.junction == "resonator"
    ripples = [
        _ripple_band(spec, stretch, match, share) for stretch, match in zip(stretches, matches, strict=True)
    ]
    nulls = list(map(_reflection_zeros, orders, vs, stretches, ripples))
    poles = [
        own + 1j * band.half_width * (1.1 - band.w(own) ** 2) / own.size
        for own, band in zip(nulls, ripples, strict=True)
    ]
    f = np.concatenate([*nulls, [_JUNCTION_ROOT] * has_junction]).astype(complex)
    e = np.concatenate([*(own + 1j * own.imag for own in poles), [-_JUNCTION_ROOT] * has_junction])
    edges = np.array([band.omega(np.sign(band.centre) or 1.0) for band in ripples], complex)
    wanted = np.array([passband_bound(each.return_loss_db) ** -2 for each in matches])

    def passed(omega: np.ndarray) -> np.ndarray:
        """The factor of each κ in |E|², a column for each channel."""
        squares = np.array([_product(omega, np.append(own, own.conj())) for own in poles])
        tops = [
            (1 - each.w(omega)[:, None] * v).prod(axis=1) ** 2 for each, v in zip(stretches, vs, strict=True)
        ]
        return (tops / squares * squares.prod(axis=0)).T

    def e_squared(kappa: np.ndarray, omega: np.ndarray) -> np.ndarray:
        return _product(omega, np.append(f, f.conj())) + passed(omega) @ kappa

    for step in range(_MAX_STEPS):
        at_edges = passed(edges).real / np.abs(_product(edges, f))[:, None] ** 2
        kappa = np.abs(np.linalg.solve(at_edges / np.diag(at_edges), wanted)) / np.diag(at_edges)
        both = roots_near(
            partial(e_squared, kappa),
            np.append(e, e.conj()),
            passes=1 + (step == 0),
        )
        e, last = both[np.argsort(-both.imag)[: f.size]], poles
        poles = _dealt_out(_next_poles(e, f, np.concatenate(last), 1 + (step == 0)), orders, stretches)
        if all(
            np.abs(a - b).max() < _TOLERANCE * each.half_width
            for a, b, each in zip(poles, last, stretches, strict=True)
        ):
            break

    slope = 2 / (e.sum() - f.sum()).imag if has_junction else 1.0
    channels = [
        Channel(
            stretch,
            stretch.w(own.real + 1j * np.abs(own.imag)),
            v,
            slope * np.sqrt(k) / 2 / stretch.half_width**own.size,
        )
        for stretch, own, v, k in zip(stretches, poles, vs, kappa, strict=True)
    ]
    junction = Junction(slope, slope * (np.concatenate(poles).sum() - e.sum()).real) if has_junction else None
    return Star(tuple(channels), junction, common_map(spec))


def _product(omega: np.ndarray, roots: np.ndarray) -> np.ndarray:
    return (omega[:, None] - roots).prod(axis=1)


def _ripple_band(spec: MultiplexerSpec, stretch: Stretch, match: Match, share: float) -> Stretch:
    omega, low, high = common_map(spec).omega, stretch.omega(-1), stretch.omega(1)
    gap_above = min((each.omega(-1) - high for each in stretches_of(spec) if each > stretch), default=np.inf)
    gap_below = min((low - each.omega(1) for each in stretches_of(spec) if each < stretch), default=np.inf)
    above = min(omega(match.high) - high, _MOST_OF_A_GAP * gap_above)
    below = min(low - omega(match.low), _MOST_OF_A_GAP * gap_below)
    for crossover in spec.common_return_loss:
        first, last = omega(crossover.from_), omega(crossover.to)
        if first <= high + 1e-9 < last:
            above = share * min(last - high, gap_above)
        if first < low - 1e-9 <= last:
            below = share * min(low - first, gap_below)
    return Stretch(stretch.centre + (above - below) / 2, stretch.half_width + (above + below) / 2)


def _reflection_zeros(order: int, v: np.ndarray, stretch: Stretch, ripple: Stretch) -> np.ndarray:
    """Those of the generalized Chebyshev filter over the ripple band, on the common axis."""
    zeros = ripple.w(stretch.omega(1 / v))
    outside = (
        np.copysign(np.maximum(np.abs(zeros), 1.01), zeros)
        if ripple.half_width > stretch.half_width * (1 + 1e-9)
        else zeros
    )
    return ripple.omega(np.array(as_general(Filter(order, tuple(outside), _OWN_AXIS, 20.0)).reflection_zeros))


def _next_poles(e: np.ndarray, f: np.ndarray, last: np.ndarray, passes: int) -> np.ndarray:
    if f.size == last.size:
        return roots_near(lambda omega: (_product(omega, e) + _product(omega, f)) / 2, last, passes)
    return roots_near(
        lambda omega: (_product(omega, e) - _product(omega, f)) / (f.sum() - e.sum()), last, passes
    )


def _dealt_out(poles: np.ndarray, orders: Sequence[int], stretches: list[Stretch]) -> list[np.ndarray]:
    ascending = np.argsort(stretches, axis=0)[:, 0]
    parts = np.split(poles[np.argsort(poles.real)], np.cumsum(np.array(orders)[ascending])[:-1])
    return [parts[place] for place in np.argsort(ascending)]
