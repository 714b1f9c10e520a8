"""Work out the passband from the rows that state it, or from the ranges of its limits."""

from gcheb_jax.reading.table.meaning.statement import (
    MATCH_KINDS,
    PASSBAND_KINDS,
    RESPONSE_KINDS,
    Fate,
    Statement,
)
from gcheb_jax.reading.table.meaning.widths import HALF_POWER_DB
from gcheb_jax.reading.table.row import cells_of
from gcheb_jax.reading.table.spans import CitedSpan, common_part, contains, hull, joined, overlap, width
from gcheb_jax.reading.table.wording import mentions_temperature
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import quoted

# No passband is matched this badly, so such a limit is for a stopband.
_WORST_MATCH = {"return_loss_db": lambda level: level < 3, "vswr": lambda level: level > 6}


def is_stopband_match(found: Statement) -> bool:
    """Whether the name or the level of a match or a ripple puts it in a stopband."""
    if found.kind not in (*MATCH_KINDS, "ripple_db", "flatness_db"):
        return False
    named = [cell for cell in found.row.names if found.bands or cell.row == found.row.number]
    is_poor = found.kind in _WORST_MATCH and found.level is not None and _WORST_MATCH[found.kind](found.level)
    return "outside" in found.row._replace(names=tuple(named)).words or bool(is_poor and found.bands)


def passband_claims(found: list[Statement]) -> list[Statement]:
    """The rows that say that some range is passed. A flatness or a typical value is a last resort."""
    rows = [each for each in found if each.kind in (*RESPONSE_KINDS, "passband")]
    rows = [each._replace(bands=tuple(b for b in each.bands if not b.span.is_spot)) for each in rows]
    ranged = [each for each in rows if each.bands and not is_stopband_match(each)]
    ranged = ranged or [each for each in rows if each.bands and "outside" not in each.row.words]
    if claims := [each for each in ranged if each.is_used]:
        return [each for each in claims if each.kind != "flatness_db"] or claims
    typical = [each for each in ranged if each.fate is Fate.UNUSED]
    for kind in ("passband", "insertion_loss_db", *RESPONSE_KINDS):
        if claims := [each for each in typical if each.kind == kind]:
            return claims
    return []


def passed_ranges(found: list[Statement]) -> list[Span]:
    """Ascending, and apart from each other."""
    return joined(span for claim in passband_claims(found) for span in claim.spans)


def with_edges_joined(found: list[Statement]) -> list[Statement]:
    """A lower and an upper edge at one level are a passband."""
    edges = [each for each in found if each.kind == "passband_edge" and each.is_used]
    result = []
    for each in found:
        pair = [edge for edge in edges if edge.level == each.level] if each in edges else []
        if len(pair) != 2 or len({edge.span.low is None for edge in pair}) != 2:
            result.append(each.unchecked("no row gives the other edge") if pair else each)
        elif width(span := common_part(pair[0].span, pair[1].span)) <= 0:
            raise refusal(each.row.number, "the lower edge of the passband is not below the upper")
        elif each is pair[0]:
            band = CitedSpan(span, each.bands[0].unit, cells_of(edge.bands[0] for edge in pair))
            result.append(each._replace(kind="passband", bands=(band,)))
    return result


def find_passband(found: list[Statement]) -> Statement:
    """The first of these that the table has: a passband, a band at under 3 dB down, the narrowest range.

    It is the first range of the statement that is returned, whose reason says how it was found.
    """
    if any(each.kind in PASSBAND_KINDS and each.fate is Fate.REFUSED for each in found):
        raise SpecError("a row that may give the passband is not read")
    claims = passband_claims(found)
    stated = [claim for claim in claims if claim.kind == "passband" and claim.level is None]
    at_level = [claim for claim in claims if claim.kind == "passband" and claim.level is not None]
    if stated:
        source = _widest(stated)
    elif at_level and not any(claim.kind in MATCH_KINDS for claim in claims):
        source = min(at_level, key=lambda claim: (claim.level, -width(claim.span)))
        source = source._replace(reason=f"the {source.level:g} dB bandwidth is taken as the passband")
    elif claims:
        source = _narrowest([claim for claim in claims if claim.kind != "passband"])
    else:
        raise _no_passband(found)
    _check_against(source, found)
    return source


def _widest(stated: list[Statement]) -> Statement:
    """Passbands may differ if one holds the rest, and they are for temperatures or each has its own loss."""
    ranges = [claim for claim in stated if "bandwidth" not in claim.row.words] or stated
    widest = max(ranges, key=lambda claim: width(claim.span))
    texts = [text for e in ranges for text in (e.row.section or "", e.row.name, *e.row.texts)]
    may_differ = any(map(mentions_temperature, texts)) or all(claim.cells for claim in ranges)
    for each in (each for each in ranges if each.spans != [widest.span]):
        if not may_differ or not contains(widest.span, hull(each.spans)):
            raise refusal(each.row.number, "it gives one of two passbands, where one passband is expected")
        widest = widest._replace(reason="of several passbands, the widest is taken")
    return widest


def _narrowest(claims: list[Statement]) -> Statement:
    """A loss within the range of the match or the ripple is for a part. So is a ripple within another."""
    ripples = [e for e in claims if e.kind == "ripple_db" and e.is_used and (e.level or 0) < HALF_POWER_DB]
    outer = {
        "ripple_db": [each.span for each in ripples],
        "insertion_loss_db": [span for e in claims if e.kind != "insertion_loss_db" for span in e.spans],
    }
    bands = [
        (band, claim)
        for claim in claims
        for band in claim.bands
        if not any(contains(span, band.span) and span != band.span for span in outer.get(claim.kind, ()))
    ]
    spans = {band.span for band, _ in bands}
    innermost = {span for span in spans if not any(contains(span, other) for other in spans - {span})}
    least = [(band, claim) for band, claim in bands if band.span in innermost]
    band, source = least[0]
    if len(innermost) > 1:  # side by side, they cover the passband together
        band = CitedSpan(hull(innermost), band.unit, cells_of(each for each, _ in least))
    note = f"no row gives the passband, so it is the narrowest range, {band.shown}"
    return source._replace(bands=(band,), reason=note if len(spans) > 1 else "")


def _no_passband(found: list[Statement]) -> SpecError:
    for each in found:
        is_rejected = each.kind in PASSBAND_KINDS and each.kind != "centre" and not each.is_used
        if each.kind == "wide_band" or is_rejected:
            why = f"a {each.level:g} dB bandwidth is not the equiripple band" if each.is_used else each.reason
            cause = f"{quoted(each.row.name)} cannot give the passband, as {why}"
            return refusal(each.row.number, f"{cause}, and no other row gives it")
    return SpecError("no row gives the passband")


def _check_against(source: Statement, found: list[Statement]) -> None:
    """Other rows may state a centre within the passband, and a least width that it has."""
    centres = {each.span: each for each in found if each.kind == "centre" and each.is_used}
    if len(centres) > 1:
        raise refusal(list(centres.values())[1].row.number, "the centre frequency must be one frequency")
    for each in (each for each in centres.values() if not overlap(each.span, source.span)):
        cause = f"the passband does not hold the centre frequency of row {each.row.number}"
        raise refusal(source.row.number, cause)
    for each in (e for e in found if e.kind in ("passband", "bandwidth") and e.is_used and e.level is None):
        if "bandwidth" in each.row.words and width(each.span) > width(source.span):
            raise refusal(each.row.number, f"the bandwidth is more than that of row {source.row.number}")
