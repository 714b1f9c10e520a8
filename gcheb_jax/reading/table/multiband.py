"""Tell the table of a notch or a multi-band filter from a duplexer's, and give each row its passbands."""

import itertools
import re

from gcheb_jax.reading.table.meaning.statement import IN_BAND_KINDS, WIDTH_KINDS, Statement
from gcheb_jax.reading.table.passband import passband_claims, passed_ranges
from gcheb_jax.reading.table.phrases import CHANNELS, DEVICES
from gcheb_jax.reading.table.row import cells_of
from gcheb_jax.reading.table.spans import contains, ends, hull, middle_of, overlap
from gcheb_jax.spec.limits import MAX_PASSBANDS
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import plain

_NUMBERED_PORT = r"\b(?:channel|ch|port|path|output|filter|model) ?[\da-d]\b"
_LABEL = r"(?i:band|pb) ?#?(\d)\b(?![.,-]\d)|\b((?!V?SWR|[RI]L|DC)[A-Z][A-Z\d]{1,3})\b"


def _is_called_multiband(found: list[Statement]) -> bool:
    """By a word in the table, or by the user, who has said that a row is a passband."""
    return "multiband" in _devices(found) or any(e.kind == "passband" and e.row.is_settled for e in found)


def several_passbands(found: list[Statement]) -> list[Span]:
    """The ranges that are passed, if they are surely one filter's; and otherwise none."""
    parts = passed_ranges(found)
    rejected = [span for each in found if each.kind == "stopband" for span in each.spans]
    if not 1 < len(parts) <= MAX_PASSBANDS or _has_ports(found):
        return []
    claims = [[claim for claim in passband_claims(found) if claim.touches(part)] for part in parts]
    if len({any("bandwidth" in claim.row.words for claim in own) for own in claims}) > 1:
        return []  # a bandwidth between two passbands may be that of a notch
    if any(contains(span, part) or contains(part, span) for span in rejected for part in parts):
        return []  # as each channel of a duplexer rejects the other's band
    # A lone row without a name may be a rejection that stands above its name.
    are_sure = all(others or first.row.is_named or first.kind == "passband" for first, *others in claims)
    is_shaped = are_sure and _has_one_set_of_rejections(found, parts)
    return parts if is_shaped or _is_called_multiband(found) else []


def _has_one_set_of_rejections(found: list[Statement], parts: list[Span]) -> bool:
    """They lie in every gap, and on both sides or on neither. Their rows stand together, or gap by gap."""
    groups = itertools.groupby((each for each in found if each.bands), lambda each: each.kind == "stopband")
    runs = [[span for each in rows for span in each.spans] for is_rejection, rows in groups if is_rejection]
    if any(overlap(span, part) for run in runs for span in run for part in parts):
        return False
    # A gap is numbered by the passbands below it.
    gaps = [{sum(ends(part) < ends(span) for part in parts) for span in run} for run in runs]
    is_one_set = len(runs) == 1 or all(len(own) == 1 for own in gaps)
    return is_one_set and set().union(*gaps) in (set(range(1, len(parts))), set(range(len(parts) + 1)))


def for_several_passbands(table: list[Statement], passbands: list[Span]) -> list[Statement]:
    """The rows as they read in such a filter, where the centre may be that of a notch."""
    parts, claims = passed_ranges(table), passband_claims(table)
    firsts = [next(within(claim, part) for claim in claims if claim.touches(part)) for part in parts]
    centres = [each for each in table if each.kind == "centre" and each.is_used]
    notch = centres[0].span if len(centres) == 1 and not any(map(centres[0].touches, passbands)) else None
    origins = set(cells_of(band for each in centres + claims for band in each.bands))
    result = []
    for each in table:
        is_width = each.kind in WIDTH_KINDS or {"bandwidth", "stop_width"}.intersection(each.row.words)
        if each.is_used and each.kind in IN_BAND_KINDS:
            each = each if each.bands or len(firsts) < 2 else _in_its_passband(each, table, firsts)
        elif each.is_used and is_width and (each.level or notch) and each.row not in (e.row for e in claims):
            each = each.refused("it may be the width of a passband, or of a stopband between two")
        elif each.is_used and each.kind == "stopband":
            each = _about_notch(each, notch, is_offset=not origins.isdisjoint(cells_of(each.bands)))
        result.append(each)
    return result


def _about_notch(found: Statement, notch: Span | None, *, is_offset: bool) -> Statement:
    """About the centre of a notch, "Fc ± 2 MHz" is the range between, and not a spot on each side."""
    if notch is None:
        return found.refused("it gives an offset, and there are several passbands") if is_offset else found
    whole, is_signed = hull(found.spans), is_offset or re.search(r"±|\+/-", found.row.text)
    if is_signed and middle_of(whole) == notch.low and all(span.is_spot for span in found.spans):
        return found._replace(bands=(found.bands[0]._replace(span=whole),))
    return found


def within(found: Statement, part: Span) -> Statement:
    """With only those of its ranges that touch this one."""
    return found._replace(bands=tuple(band for band in found.bands if overlap(band.span, part)))


def _devices(found: list[Statement]) -> set[str]:
    return {word for each in found for word in DEVICES.found_in(f"{each.row.name} | {each.row.text}")}


def _has_ports(found: list[Statement]) -> bool:
    """Whether anything speaks of a multiplexer. A rejection may be named after another radio's band."""
    claims = [claim.row for claim in passband_claims(found)]
    names = plain(" | ".join(f"{row.section or ''} | {row.name} | {row.text}" for row in claims))
    channels = CHANNELS.found_in(names) - ({"Low", "High"} if _is_called_multiband(found) else set())
    has_labels = channels or re.search(_NUMBERED_PORT, names) or any(row.having("channel") for row in claims)
    return bool(has_labels) or "multiplexer" in _devices(found)


def _in_its_passband(found: Statement, table: list[Statement], firsts: list[Statement]) -> Statement:
    """A limit without a range holds over every passband, unless its name or its place says which.

    `firsts` are the first rows that give each passband.
    """
    labels = [_labels(first) for first in firsts]
    labels[0].add("lower")
    labels[-1].add("upper")
    own = [word for word in _labels(found) if sum(word in each for each in labels) == 1]
    chosen = [first for first, each in zip(firsts, labels, strict=True) if each.intersection(own)]
    # Each passband may head a block of its own limits. What only the last block has is for all.
    start, stop = (end(first.row.number for first in firsts) for end in (min, max))
    is_in_blocks = any(e.kind == found.kind and not e.bands and start < e.row.number < stop for e in table)
    if not chosen and is_in_blocks:
        above = [first for first in firsts if first.row.number < found.row.number]
        chosen = sorted(above, key=lambda first: first.row.number)[-1:]
    if not chosen:
        return found
    reason = found.reason or f"it is applied over {' and '.join(first.bands[0].shown for first in chosen)}"
    return found._replace(bands=tuple(first.bands[0] for first in chosen), reason=reason)


def _labels(found: Statement) -> set[str]:
    """What may tell a passband from the others: a side, a number, or a name in capitals such as "L1"."""
    texts = [found.row.name, *(entry.text for entry in found.row.having("frequency", "where", "remark"))]
    names = re.findall(_LABEL, " | ".join(texts))
    sides = {"lower", "upper"} & {*found.row.words, *found.row.words_in("frequency", "where", "remark")}
    return sides | {number or name for number, name in names}
