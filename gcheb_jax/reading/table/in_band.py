"""Turn the requirements within the passband into the match, the insertion loss and `passband_limits`."""

import re
from collections.abc import Collection
from typing import NamedTuple

from gcheb_jax.reading.table.ledger import Ledger
from gcheb_jax.reading.table.meaning.frequencies import middle_of
from gcheb_jax.reading.table.meaning.statement import MATCH_KINDS, CitedSpan, Statement
from gcheb_jax.reading.table.passband import is_stopband_match
from gcheb_jax.reading.table.spans import common_part, contains, described, ends, overlap
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.model import MATCH_KEYS, return_loss_of
from gcheb_jax.spec.notation.normalize import limit_keys
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import plain, quoted

# Datasheets round the pairs they quote: VSWR 2 and 10 dB differ by 0.46 dB.
_SAME_MATCH_DB = 0.5
_SPREADS = ("ripple_db", "flatness_db", "delay_variation_ns")


class PlacedLimit(NamedTuple):
    """A requirement over the whole passband, or over the part of it in `part`."""

    found: Statement
    part: CitedSpan | None

    @property
    def level(self) -> float:
        return self.found.level or 0


def place(
    found: Statement, passband: CitedSpan, whole: Collection[Span], ledger: Ledger
) -> list[PlacedLimit]:
    """Cut a requirement to the passband. The ranges in `whole` stand for all of it."""
    if not any(overlap(band.span, passband.span) for band in found.bands) and is_stopband_match(found):
        ledger.leave_unchecked(found.row, "it is for a stopband")
        return []
    if _is_at_centre(found) and (middle := middle_of(passband.span)) is not None:
        ledger.note(found.row, "it is applied at the middle of the passband")
        return [PlacedLimit(found, passband._replace(span=Span(middle, middle), cells=found.row.names[-1:]))]
    if not found.bands:
        if re.search(
            r"(?<![\d.])(?:[3-9]|\d\d)(?:\.\d+)? ?db (?:band|bw|pass)",
            plain(" ".join([found.row.name, *found.row.texts])),
        ):
            ledger.leave_unchecked(found.row, part="outside the passband")
        return [PlacedLimit(found, None)]
    placed = []
    for band in found.bands:
        if band.span in whole or (
            band.span.is_spot and found.kind in _SPREADS and contains(passband.span, band.span)
        ):
            placed.append(PlacedLimit(found, None))
            continue
        part = common_part(band.span, passband.span)
        if not overlap(band.span, passband.span) or (part.is_spot and not band.span.is_spot):
            ledger.leave_unchecked(found.row, "it is outside the passband")
            continue
        if part != band.span:
            ledger.leave_unchecked(found.row, part="outside the passband")
        placed.append(PlacedLimit(found, None if part == passband.span else band._replace(span=part)))
    return placed


def _is_at_centre(found: Statement) -> bool:
    """A limit on the least loss is met if the loss at the middle meets it."""
    row = found.row
    if found.kind == "insertion_loss_db" and re.search(
        r"\bmin(?:imum|\.)? (?:ins|loss|i\.?l\b)", " ".join(wording_of(c.text).rest for c in row.names)
    ):
        return True
    is_said = "centre" in {*row.words, *row.words_in("frequency", "where", "remark")}
    return is_said and not found.bands and found.kind in ("insertion_loss_db", "group_delay_ns")


def add_match(placed: list[PlacedLimit], others: list[Statement], ledger: Ledger) -> PlacedLimit | None:
    """Add the return loss or VSWR. If there is none a ripple stands for it, and that ripple is returned."""
    if matches := [each for each in placed if each.found.kind in MATCH_KINDS]:
        _add_strictest_match(matches, ledger)
        return None
    for kind in ("ripple_db", "flatness_db"):
        if ripples := [each for each in placed if each.found.kind == kind]:
            ripple = min(ripples, key=lambda each: (-_width(each), each.level))
            _set(ledger, "ripple_db", ripple.found)
            ledger.note(
                ripple.found.row, "no row gives a return loss or VSWR, so this ripple stands for the match"
            )
            return ripple
    for each in others:
        if each.kind in (*MATCH_KINDS, "ripple_db") and not is_stopband_match(each):
            cause = f"{quoted(each.row.name)} cannot give the match, as {each.reason}"
            raise refusal(each.row.number, f"{cause}; add a limit, or give --return-loss")
    raise SpecError("no row gives a return loss, VSWR or ripple; add one, or give --return-loss")


def _width(placed: PlacedLimit) -> float:
    low, high = ends(placed.part.span if placed.part else Span(None, None))
    return float(high - low)


def _add_strictest_match(matches: list[PlacedLimit], ledger: Ledger) -> None:
    """A spec has one match, for the whole passband. A return loss and a VSWR must agree on it."""
    losses = {}
    for each in matches:
        with naming(each.found.row.number):
            losses[each] = return_loss_of(each.found.kind, each.level)
    whole = [each for each in matches if each.part is None]
    strictest = max(whole or matches, key=losses.__getitem__)
    row, most = strictest.found.row, losses[strictest]
    if rivals := [each for each in whole if each.found.kind != strictest.found.kind]:
        rival = max(rivals, key=losses.__getitem__)
        if most - losses[rival] > _SAME_MATCH_DB:
            raise refusal(
                row.number,
                f"{quoted(row.name)} asks for a return loss of {most:.4g} dB, and "
                f"row {rival.found.row.number} for {losses[rival]:.4g} dB; keep one, or give --return-loss",
            )
    _set(ledger, strictest.found.kind, strictest.found)
    if strictest.part:
        where = described(strictest.part.span, strictest.part.unit)
        ledger.note(row, f"its limit for {where} is applied to the whole passband")
    for each in (each for each in matches if each.found is not strictest.found):
        if losses[each] > most:
            ledger.leave_unchecked(each.found.row, "a spec has one match, for the whole passband")
        else:
            ledger.leave_out(each.found.row, f"row {row.number} asks at least as much")


def add_strictest(key: str, found: list[Statement], ledger: Ledger, *, most: bool = False) -> None:
    """Of several rows for one key, the one with the least value; with `most`, the largest."""
    if found:
        _set(ledger, key, _strictest(found, ledger, most=most))


def add_limits(placed: list[PlacedLimit], ledger: Ledger) -> None:
    """One entry of `passband_limits` for each range."""
    ranges: dict[Span | None, dict[str, list[PlacedLimit]]] = {}
    for each in placed:
        key = "flatness_db" if each.found.kind == "ripple_db" else each.found.kind
        ranges.setdefault(each.part and each.part.span, {}).setdefault(key, []).append(each)
    for index, (span, by_key) in enumerate(ranges.items()):
        first = next(iter(by_key.values()))[0]
        limit = limit_keys(span, ledger.draft.keys.get("unit")) if span else {}
        for edge in limit:
            ledger.credit(
                f"passband_limits[{index}].{edge}", first.part.cells if first.part else (), first.found.row
            )
        for key, rivals in by_key.items():
            found = _strictest([each.found for each in rivals], ledger)
            limit[key] = found.level or 0
            ledger.credit(f"passband_limits[{index}].{key}", found.cells, found.row)
        ledger.draft.keys.setdefault("passband_limits", []).append(limit)


def _strictest(found: list[Statement], ledger: Ledger, *, most: bool = False) -> Statement:
    strictest = (max if most else min)(found, key=lambda each: each.level or 0)
    for each in found:
        if each.row.number not in (strictest.row.number, ledger.draft.places.get("passband")):
            ledger.leave_out(each.row, f"row {strictest.row.number} asks at least as much")
    return strictest


def _set(ledger: Ledger, key: str, found: Statement) -> None:
    ledger.draft.keys[key] = found.level
    ledger.credit(key, found.cells, found.row)
    if key in MATCH_KEYS[1:]:  # the spec keeps it as a return loss, so the name must show beside it
        ledger.credit("return_loss_db", found.row.names[-1:] + found.cells, found.row)
