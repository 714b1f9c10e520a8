"""Tell the table of a notch or a multi-band filter from a duplexer's, and give each row its passbands."""

import itertools
import re
from collections.abc import Iterable

from gcheb_jax.reading.table.meaning.statement import IN_BAND_KINDS, WIDTH_KINDS, Statement
from gcheb_jax.reading.table.passband import passband_claims, passed_ranges
from gcheb_jax.reading.table.phrases import CHANNELS, DEVICES, NEUTRAL, ROW_NAMES, letters_of
from gcheb_jax.reading.table.row import Row, cells_of
from gcheb_jax.reading.table.spans import contains, ends, hull, middle_of, overlap
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.limits import MAX_PASSBANDS
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import plain

_PORT = r"\b(?:channel|ch|port|path|output|filter|model) ?#?(?:\d+|[a-d])\b|(?:\d|hz) or \d"
_MODEL = r"\b(?:model|part n|p/n)|型号"
_SIDE = r"\b(?:lower|upper)\b(?! limit)|\b(?:low|mid|middle|high)(?= ?(?:pass ?)?band\b|\))"
_SIDES = {"low": "lower", "middle": "mid", "high": "upper"}
_NUMBER = r"(?:band|pb|通带) ?#?(\d)(?![.,-]?\d)"
_LAST_NUMBER = r"(?<=[a-z]{3} )\d$"  # as in "Return loss 2"
_WORD = r"([^\W\d]+)(?:[ #-]?(\d+)(?![.,]?\d))?"
# What the bands of one filter are called: "2", "lower", "L1", "n78", or a radio service.
_BAND_LABEL = r"[bfln]?\d+|lower|mid|upper"
_EITHER_WIDTH = "it may be the width of a passband, or of a stopband between two"


def several_passbands(found: list[Statement]) -> list[Span]:
    """The ranges that are passed, if they are surely one filter's; and otherwise none."""
    parts, stated = passed_ranges(found), passband_claims(found)
    if not 1 < len(parts) <= MAX_PASSBANDS:
        return []
    claims = [[claim for claim in stated if claim.touches(part)] for part in parts]
    devices = {word for each in found for word in DEVICES.found_in(f"{each.row.name} | {each.row.text}")}
    is_answered = any(each.kind == "passband" and each.row.is_settled for each in found)
    is_called_so = is_answered or "multiband" in devices
    if devices - {"multiband"} or any(_names_a_port(claim.row, is_called_so) for claim in stated):
        return []
    if len({any("bandwidth" in claim.row.words for claim in own) for own in claims}) > 1:
        return []  # a bandwidth between two passbands may be that of a notch
    rejected = [span for each in found if each.kind == "stopband" for span in each.spans]
    if any(contains(span, part) or contains(part, span) for span in rejected for part in parts):
        return []  # as each channel of a duplexer rejects the other's band
    gaps = _gaps_by_set(found, parts)
    has_own_rejections = len(gaps) > 1 and any(len(own) > 1 for own in gaps)
    if not is_answered and (has_own_rejections or _are_named_apart(claims, found)):
        return []
    inner, with_outer = list(range(1, len(parts))), list(range(len(parts) + 1))
    is_shaped = sorted(gap for own in gaps for gap in own) in (inner, with_outer)
    is_clear = not any(overlap(span, part) for span in rejected for part in parts)
    return parts if is_called_so or (is_shaped and is_clear and _are_stated_alike(claims)) else []


def _names_a_port(row: Row, is_multiband: bool) -> bool:
    """Or one of several models. "Low band" is a diplexer's port, unless the filter is called multi-band."""
    text = plain(f"{row.section or ''} | {row.name} | {row.text}")
    text = re.sub(r"(?:low|high)[ -]?band", "", text) if is_multiband else text
    return bool(CHANNELS.found_in(text) or re.search(_PORT, text) or row.having("channel"))


def _are_named_apart(claims: list[list[Statement]], found: list[Statement]) -> bool:
    """Whether a part number, or a word such as "J2" or "option A", tells the passbands' rows apart."""
    numbers = [claim.row.number for own in claims for claim in own]
    between = (each.row for each in found if min(numbers) < each.row.number < max(numbers))
    if any(re.match(_MODEL, plain(row.name)) for row in between):
        return True
    rows = [[claim.row for claim in own if not claim.row.is_settled] for own in claims]
    labels = [_labels(f"{row.section or ''} | {row.name} | {row.text}" for row in own) for own in rows]
    differing = set.union(*labels) - set.intersection(*labels)
    return any(not re.fullmatch(_BAND_LABEL, word) and not NEUTRAL.found_in(word) for word in differing)


def _gaps_by_set(found: list[Statement], parts: list[Span]) -> list[set[int]]:
    """For each set of rejections, the gaps that it lies in. A gap is numbered by the passbands below it.

    The rows of a set stand together, and are named after the same channel or passband, or after none.
    """

    def owner(each: Statement) -> object:
        name = plain(each.row.name)
        return each.kind == "stopband" and (CHANNELS.found_in(name), re.findall(_NUMBER, name))

    sets = (rows for key, rows in itertools.groupby((each for each in found if each.bands), owner) if key)
    return [{sum(ends(part) < ends(s) for part in parts) for e in rows for s in e.spans} for rows in sets]


def _are_stated_alike(claims: list[list[Statement]]) -> bool:
    """Every range is called a passband, or none is. A lone row without a name may be a rejection."""
    if any(are_called := [any(claim.kind == "passband" for claim in own) for own in claims]):
        return all(are_called)
    return all(others or first.row.is_named for first, *others in claims)


def for_several_passbands(table: list[Statement], passbands: list[Span]) -> list[Statement]:
    """The rows as they read in such a filter, where the centre may be that of a notch."""
    parts, claims = passed_ranges(table), passband_claims(table)
    firsts = [next(within(claim, part) for claim in claims if claim.touches(part)) for part in parts]
    centres = [each for each in table if each.kind == "centre" and each.is_used]
    notch = centres[0].span if len(centres) == 1 and not any(map(centres[0].touches, passbands)) else None
    origins = set(cells_of(band for each in centres + claims for band in each.bands))
    passed = [claim.row for claim in claims if any(map(claim.touches, passbands))]
    result = []
    for each in table:
        is_width = each.kind in WIDTH_KINDS or {"bandwidth", "stop_width"}.intersection(each.row.words)
        if each.is_used and each.kind in IN_BAND_KINDS:
            each = each if each.bands or len(firsts) < 2 else _in_its_passband(each, table, firsts)
        elif each.is_used and is_width and (each.level or notch) and each.row not in passed:
            each = each._replace(kind="stopband").refused(_EITHER_WIDTH)  # which --passband does not replace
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


def _in_its_passband(found: Statement, table: list[Statement], firsts: list[Statement]) -> Statement:
    """A limit without a range holds over every passband, unless its name or its place says which.

    `firsts` are the first rows that give each passband.
    """
    labels = [_labels(_places(first.row)) for first in firsts]
    labels[0].add("lower")
    labels[-1].add("upper")
    if len(labels) == 3:
        labels[1].add("mid")
    own = [word for word in _labels(_places(found.row)) if sum(word in each for each in labels) == 1]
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


def _places(row: Row) -> list[str]:
    """The texts that may say which passband a row is for."""
    remarks = [entry.text for entry in row.having("remark") if "band" in plain(entry.text)]
    return [row.name, *(entry.text for entry in row.having("frequency", "where")), *remarks]


def _labels(texts: Iterable[str]) -> set[str]:
    """What may tell a passband from the others: a side, a number, or a name such as "L1" or "Iridium"."""
    labels = set()
    for text in map(plain, texts):
        labels |= {_SIDES.get(side, side) for side in re.findall(_SIDE, text)}
        labels |= {*re.findall(_NUMBER, text), *re.findall(_LAST_NUMBER, text)}
        for word, number in re.findall(_WORD, ROW_NAMES.removed_from(wording_of(text).rest, ";")):
            if ("?" in letters_of(word) or (len(word) == 1 and number)) and NEUTRAL.found_in(word) <= {
                "service"
            }:
                labels.add(word + number)
    return labels
