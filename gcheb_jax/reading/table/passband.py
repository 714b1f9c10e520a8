"""Work out the passband from the rows that state it, or from the ranges of its limits."""

from typing import NamedTuple

from gcheb_jax.reading.table.meaning.statement import (
    MATCH_KINDS,
    PASSBAND_KINDS,
    RESPONSE_KINDS,
    Fate,
    Statement,
)
from gcheb_jax.reading.table.meaning.widths import HALF_POWER_DB
from gcheb_jax.reading.table.spans import CitedSpan, common_part, contains, hull, overlap, width
from gcheb_jax.reading.table.wording import mentions_temperature
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.text import quoted

# No passband is matched this badly, so such a limit is for a stopband.
_WORST_MATCH = {"return_loss_db": lambda level: level < 3, "vswr": lambda level: level > 6}


class Passband(NamedTuple):
    band: CitedSpan
    source: Statement
    note: str = ""


def is_stopband_match(found: Statement) -> bool:
    """Whether the name or the level of a match or a ripple puts it in a stopband."""
    if found.kind not in (*MATCH_KINDS, "ripple_db", "flatness_db"):
        return False
    named = [cell for cell in found.row.names if found.bands or cell.row == found.row.number]
    is_poor = found.kind in _WORST_MATCH and found.level is not None and _WORST_MATCH[found.kind](found.level)
    return "outside" in found.row._replace(names=tuple(named)).words or bool(is_poor and found.bands)


def passband_claims(found: list[Statement]) -> list[Statement]:
    """The rows that say that some range is passed. A flatness or a typical value is a last resort."""
    ranged = [
        each._replace(bands=bands) if bands != each.bands else each
        for each in found
        if each.kind in (*RESPONSE_KINDS, "passband")
        if (bands := tuple(band for band in each.bands if not band.span.is_spot))
    ]
    ranged = [each for each in ranged if not is_stopband_match(each)] or [
        each for each in ranged if "outside" not in each.row.words
    ]
    if claims := [each for each in ranged if each.is_used]:
        return [each for each in claims if each.kind != "flatness_db"] or claims
    typical = [each for each in ranged if each.fate is Fate.UNUSED]
    for kind in ("passband", "insertion_loss_db", *RESPONSE_KINDS):
        if claims := [each for each in typical if each.kind == kind]:
            return claims
    return []


def with_edges_joined(found: list[Statement]) -> list[Statement]:
    """A lower and an upper edge at one level are a passband."""
    edges = [each for each in found if each.kind == "passband_edge" and each.is_used]
    result = []
    for each in found:
        pair = [edge for edge in edges if edge.level == each.level] if each in edges else []
        if len(pair) == 2 and len({edge.span.low is None for edge in pair}) == 2:
            first, second = (edge.bands[0] for edge in pair)
            band = CitedSpan(common_part(first.span, second.span), first.unit, first.cells + second.cells)
            if width(band.span) <= 0:
                raise refusal(each.row.number, "the lower edge of the passband is not below the upper")
            if each is pair[1]:
                continue
            each = each._replace(kind="passband", bands=(band,))
        elif pair:
            each = each.unchecked("no row gives the other edge")
        result.append(each)
    return result


def find_passband(found: list[Statement]) -> Passband:
    """The first of these that the table has: a passband, a band at under 3 dB down, the narrowest range."""
    if any(each.kind in PASSBAND_KINDS and each.fate is Fate.REFUSED for each in found):
        raise SpecError("a row that may give the passband is not read")
    claims = passband_claims(found)
    stated = [claim for claim in claims if claim.kind == "passband" and claim.level is None]
    at_level = [claim for claim in claims if claim.kind == "passband" and claim.level is not None]
    if stated:
        passband = _one_of(stated)
    elif at_level and not any(claim.kind in MATCH_KINDS for claim in claims):
        level = min(claim.level or 0 for claim in at_level)
        source = max((c for c in at_level if c.level == level), key=lambda claim: width(claim.span))
        passband = Passband(source.bands[0], source, f"the {level:g} dB bandwidth is taken as the passband")
    elif claims:
        passband = _narrowest([claim for claim in claims if claim.kind != "passband"])
    else:
        raise _no_passband(found)
    _check_centre_and_width(found, passband)
    return passband


def _one_of(stated: list[Statement]) -> Passband:
    """Rows may state the passband more than once: alike, at several temperatures, or with a least width."""
    bands = [(band, claim) for claim in stated for band in claim.bands]
    whole = hull(band.span for band, _ in bands)
    ranges = [(band, claim) for band, claim in bands if "bandwidth" not in claim.row.words] or bands
    band, source = max(ranges, key=lambda pair: width(pair[0].span))
    for other, claim in bands:
        if (other, claim) not in ranges and width(other.span) > width(band.span):
            raise refusal(claim.row.number, f"the bandwidth is more than that of row {source.row.number}")
    if len({other.span for other, _ in ranges}) == 1:
        return Passband(band, source)
    rows = [claim.row for _, claim in ranges]
    texts = [text for row in rows for text in (row.section or "", row.name, *row.texts)]
    texts += [entry.column.title for row in rows for entry in row.entries]
    if band.span == whole and (any(map(mentions_temperature, texts)) or all(c.cells for _, c in ranges)):
        return Passband(band, source, "of several passbands, the widest is taken")
    rival = next(claim for each, claim in ranges if each.span != band.span)
    first, second = sorted((source, rival), key=lambda each: each.row.number)
    cause = f"it differs from the passband in row {first.row.number}, and a spec has one passband"
    raise refusal(second.row.number, cause)


def _narrowest(claims: list[Statement]) -> Passband:
    """A loss within the range of the match or the ripple is for a part. So is a ripple within another."""
    ripples = [
        e.span for e in claims if e.kind == "ripple_db" and e.is_used and (e.level or 0) < HALF_POWER_DB
    ]
    inner = [span for span in ripples if any(contains(other, span) and other != span for other in ripples)]
    claims = [each for each in claims if each.kind != "ripple_db" or each.span not in inner]
    matched = [span for claim in claims if claim.kind != "insertion_loss_db" for span in claim.spans]
    bands = [
        (band, claim)
        for claim in claims
        for band in claim.bands
        if claim.kind != "insertion_loss_db"
        or not any(contains(span, band.span) and span != band.span for span in matched)
    ]
    spans = {band.span for band, _ in bands}
    innermost = {span for span in spans if not any(contains(span, other) for other in spans - {span})}
    least = [(band, claim) for band, claim in bands if band.span in innermost]
    band, source = least[0]
    if len(innermost) > 1:  # side by side, they cover the passband together
        cells = tuple(cell for each, _ in least for cell in each.cells)
        band = CitedSpan(hull(innermost), band.unit, cells)
    note = f"no row gives the passband, so it is the narrowest range, {band.shown}"
    return Passband(band, source, note if len(spans) > 1 else "")


def _no_passband(found: list[Statement]) -> SpecError:
    for each in found:
        is_rejected = each.kind in PASSBAND_KINDS and each.kind != "centre" and not each.is_used
        if each.kind == "wide_band" or is_rejected:
            why = f"a {each.level:g} dB bandwidth is not the equiripple band" if each.is_used else each.reason
            cause = f"{quoted(each.row.name)} cannot give the passband, as {why}"
            return refusal(each.row.number, f"{cause}, and no other row gives it")
    return SpecError("no row gives the passband")


def _check_centre_and_width(found: list[Statement], passband: Passband) -> None:
    source, span = passband.source, passband.band.span
    centres = {each.span: each for each in found if each.kind == "centre" and each.is_used}
    if len(centres) > 1:
        raise refusal(list(centres.values())[1].row.number, "the centre frequency must be one frequency")
    for each in (each for each in found if each.is_used and each.bands):
        if each.kind == "centre" and not overlap(each.span, span):
            cause = f"the passband does not hold the centre frequency of row {each.row.number}"
            raise refusal(source.row.number, cause)
        if each.kind == "bandwidth" and each.level is None and width(each.span) > width(span):
            raise refusal(each.row.number, f"the bandwidth is more than that of row {source.row.number}")
