"""Each channel as a filter of its own: its order alone, and the least that it can have in any star."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from gcheb_jax.filter.star import Stretch
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.search.methods import design_checked
from gcheb_jax.search.multiplexer.pieces import Piece, pieces_of
from gcheb_jax.spec.levels import DB_PER_NEPER, passband_bound
from gcheb_jax.spec.limits import MAX_BANDS
from gcheb_jax.spec.mask import passband_map, passband_of, stated_passband
from gcheb_jax.spec.model import Spec, Stopband, has_limits
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, common_map
from gcheb_jax.spec.requirements import Ports
from gcheb_jax.spec.scope import lowest_order, plain_mask
from gcheb_jax.verdict.judged_filter import map_of

_JUNCTION_CREDIT_DB = 6.0  # about what a neighbour adds to a channel's rejection in its own passband
_LEAST_DEMAND_DB = 1.0
_LEAST_RATIO = 1.1  # of C_N², below which a demand bounds no order


def _demands(spec: MultiplexerSpec, channel: Spec) -> Iterator[tuple[Piece, Stopband, Ports]]:
    """All that this channel must reject, before drift."""
    passbands = {each.name or "": stated_passband(each) for each in spec.channels}
    stated = [(band, (COMMON, channel.name or "")) for band in channel.stopbands]
    for band, ports in [*stated, *((band, band.between) for band in spec.isolation)]:
        for piece in pieces_of(band.low, band.high, ports, passbands):
            if piece.rejecting == channel.name:
                yield piece, band, ports


def _with_stopbands(channel: Spec, rows: list[tuple[float, float, float, bool]], **keys: Any) -> Spec:
    """It is not validated again. Of too many stopbands, the deepest are kept."""
    bands = [
        Stopband.model_construct(from_=low, to=high, attenuation_db=level_db, relative=relative)
        for low, high, level_db, relative in sorted(rows, key=lambda row: -row[2])[:MAX_BANDS]
    ]
    return channel.model_copy(update={"stopbands": tuple(bands)} | keys)


def channel_alone(spec: MultiplexerSpec, channel: Spec, credit_db: float = 0.0) -> Spec:
    """With the isolation that falls to it. Its demands in other passbands are eased by the credit."""
    rows = []
    for piece, band, _ in _demands(spec, channel):
        eased_db = max(band.attenuation_db - credit_db, min(band.attenuation_db, _LEAST_DEMAND_DB))
        rows.append(
            (piece.low, piece.high, eased_db if piece.passing else band.attenuation_db, band.relative)
        )
    return _with_stopbands(channel, rows)


class Match(NamedTuple):
    """An equiripple band, in the spec's unit, and its return loss."""

    low: float
    high: float
    return_loss_db: float


class Alone(NamedTuple):
    """What a channel's design as a filter has."""

    order: int
    meets_spec: bool
    match: Match  # the stated one, unless the channel has limits that may ask for another


def designed_alone(spec: MultiplexerSpec, channel: Spec) -> Alone:
    alone, match = channel_alone(spec, channel), Match(*passband_of(channel), channel.return_loss_db)
    if not alone.stopbands:
        is_sure = not has_limits(channel) and channel.insertion_loss_db is None
        return Alone(channel.order or lowest_order(channel), is_sure, match)
    found = design_checked(alone, "exchange")
    if has_limits(channel) and found.meets_spec:
        match = Match(*map_of(found)[:2], found.design_return_loss_db)
    return Alone(found.order, found.meets_spec, match)


class Estimate(NamedTuple):
    """A channel by itself at one order and count of zeros, with a credit for the junction."""

    zeros: list[float]  # the best frequencies; there may be fewer than the count
    margin_db: float  # inf where it says nothing of the channel in its star


def estimate_alone(spec: MultiplexerSpec, channel: Spec, order: int, count: int) -> Estimate:
    mask = plain_mask(channel_alone(spec, channel, _JUNCTION_CREDIT_DB), order=order, max_zeros=count)
    if not mask.stopbands:
        return Estimate(list(channel.fixed_zeros), math.inf)
    best = search_one(problem_of(mask))
    # Outside both their passbands, two channels share the isolation between them.
    has_help = any(
        COMMON not in ports and piece.passing not in ports for piece, _, ports in _demands(spec, channel)
    )
    zeros = passband_map(channel).notches(filter(math.isfinite, best.zeros))
    return Estimate(zeros, math.inf if has_help else min(best.band_margin_db))


def order_at_least(spec: MultiplexerSpec, channel: Spec, stretch: Stretch) -> int:
    """In any lossless star with a shunt junction, whatever the other channels' orders.

    Let ρ be the allowed reflection and s its VSWR. The match at both ports holds the channel's conductance g
    between 1/s and s in its passband. A demand of L dB in the passband of a channel with ρ′ holds g below
    10^(−L/10) / (1 − ρ′)². So 1/g − 1/s is a filter function of the channel's order, which must reach

        C_N² ≥ ((1 − ρ′)² 10^(L/10) − 1/s) / (s − 1/s)

    Demands outside the passbands are left out, since a neighbour can put a notch there.
    """
    if any(each.unloaded_q for each in spec.channels):
        return lowest_order(channel)
    reflection = {each.name: 10 ** (-each.return_loss_db / 20) for each in spec.channels}
    vswr, omega, rows = (
        (1 + reflection[channel.name]) / (1 - reflection[channel.name]),
        common_map(spec).omega,
        [],
    )
    for piece, band, ports in _demands(spec, channel):
        if piece.passing and (COMMON in ports or piece.passing in ports):
            demand = (1 - reflection[piece.passing]) ** 2 * 10 ** (band.attenuation_db / 10)
            if (ratio := (demand - 1 / vswr) / (vswr - 1 / vswr)) > _LEAST_RATIO:
                level_db = DB_PER_NEPER / 2 * math.log1p(ratio * passband_bound(channel.return_loss_db) ** 2)
                rows.append((stretch.w(omega(piece.low)), stretch.w(omega(piece.high)), level_db, False))
    if not rows:
        return lowest_order(channel)
    on_its_stretch = {"unit": None, "passband": None, "drift": 0.0, "fixed_zeros": (), "order": None}
    found = design_checked(_with_stopbands(plain_mask(channel), rows, **on_its_stretch), "exchange")
    return max(found.order * found.proven_minimal, lowest_order(channel))
