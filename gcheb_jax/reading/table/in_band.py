"""Turn the requirements in and beside the passband into the match, the loss and `passband_limits`."""

import re
from collections.abc import Collection
from typing import NamedTuple

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft import Draft
from gcheb_jax.reading.overrides import LIMIT_FLAGS, overridden
from gcheb_jax.reading.table.ledger import REPLACED, Ledger
from gcheb_jax.reading.table.meaning.levels import level_in_name
from gcheb_jax.reading.table.meaning.statement import IN_BAND_KINDS, MATCH_KINDS, WIDTH_KINDS, Statement
from gcheb_jax.reading.table.meaning.widths import HALF_POWER_DB, may_be_most
from gcheb_jax.reading.table.passband import is_stopband_match
from gcheb_jax.reading.table.spans import CitedSpan, common_part, contains, hull, middle_of, overlap, width
from gcheb_jax.reading.table.wording import WIDTH_SYMBOL, wording_of
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.kinds import REJECTION
from gcheb_jax.spec.match import MATCH_KEYS, return_loss_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.notation.normalize import limit_keys
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.notation.vocabulary import LOSS_NAMES
from gcheb_jax.spec.requirements import requirements_of
from gcheb_jax.spec.text import plain, quoted

# Datasheets round the pairs they quote: VSWR 2 and 10 dB differ by 0.46 dB.
_SAME_MATCH_DB = 0.5
_SPREADS = ("ripple_db", "flatness_db", "delay_variation_ns")
_MASK_FLAGS = ("passband", "passbands", "stopbands", "drift", "symmetric")
_OVER_WIDTH = rf"(?<![\d.])(\d\d?(?:\.\d+)?)[ -]?dbc? ?(?:band|bw|pass|point)|{WIDTH_SYMBOL}"
_RIPPLE_AS_MATCH = "no row gives a return loss or VSWR, so this ripple stands for the match"
_OUTSIDE = "outside the passband"


class Room(NamedTuple):
    """Where limits may lie: in the passband, and beside it up to the stopbands that the ledger holds."""

    passband: CitedSpan
    whole: Collection[Span]  # the ranges that stand for all of the passband
    choices: Choices
    ledger: Ledger

    def can_hold(self, found: Statement, span: Span) -> bool:
        """Whether a spec takes a limit over this range, clear of every stopband as the flags leave it."""
        if contains(self.passband.span, span):
            return True
        is_open = any(end is None and edge for end, edge in zip(span, self.passband.span, strict=True))
        is_cut_off = span.is_spot and level_in_name(found.row)  # a nominal one, as in "fco (loss 3 dB)"
        is_replaced = _key(found) in (LIMIT_FLAGS.get(flag, flag) for flag in self.choices.flags)
        is_across = sum(overlap(span, band.span) for band in self.ledger.passbands) > 1
        if is_open or is_cut_off or is_replaced or is_across or found.kind in MATCH_KINDS:
            return False
        keys = self.ledger.draft.keys
        limit = limit_keys(span, keys["unit"]) | {_key(found): found.level}
        trial = Draft.of_keys(keys | {"vswr": 2, "order": 1, "passband_limits": [limit]})
        flags = {key: value for key, value in self.choices.flags.items() if key in _MASK_FLAGS}
        try:
            required = requirements_of(overridden(trial, flags, self.choices.unit).validated(Spec))
        except SpecError:
            return False
        held = next(each for each in required if each.kind.key == _key(found))
        return all(e.high < held.low or held.high < e.low for e in required if e.kind is REJECTION)

    def placed(self, found: Statement, band: CitedSpan) -> Statement:
        """A limit that is placed has one range, or none if it holds over the whole passband."""
        return found._replace(bands=() if band.span == self.passband.span else (band,))


def add_in_band(found: list[Statement], room: Room) -> None:
    flags, ledger, passband = room.choices.flags, room.ledger, room.passband.span
    widths = [each for each in found if each.is_used and each.kind in WIDTH_KINDS and each.level is not None]
    wide = [each for each in widths if each.kind == "wide_band" or not contains(passband, each.span)]
    placed = [p for e in found if e.is_used and e.kind in IN_BAND_KINDS for p in _place(e, room, wide)]
    placed += [p for each in widths if each not in wide for p in _place_width(each, room, wide)]
    beside = [p for each in wide for p in _place_width(each, room, wide)]  # none can stand for the match
    if match := None if flags.keys() & MATCH_KEYS else _match(placed, found, room):
        ledger.set(_match_key(match), match)
    limits = _add_loss([each for each in placed + beside if each.kind not in MATCH_KINDS], room)
    # Without loss, the match ensures the ripple that it came from, and the spec can stay a plain mask.
    keys = ledger.draft.keys
    is_lossy = "unloaded_q" in {*flags, *keys} or any("relative" in b for b in keys.get("stopbands", ()))
    if is_lossy or limits != [match] or any(e.bands and not contains(passband, e.span) for e in limits):
        _add_limits(limits, ledger)


def add_in_several_bands(found: list[Statement], rooms: list[Room]) -> None:
    """Of several passbands, with a room for each. A limit without a range holds over all."""
    flags, ledger = rooms[0].choices.flags, rooms[0].ledger
    rows = [e for e in found if e.is_used and e.kind in IN_BAND_KINDS + WIDTH_KINDS and e.level is not None]
    placed: list[list[Statement]] = [[] for _ in rooms]
    for each in (one for row in rows for one in row.one_for_each_range()):
        touched = [k for k, room in enumerate(rooms) if not each.bands or each.touches(room.passband.span)]
        for k in touched or [0]:
            placed[k] += (_place_width if each.kind in WIDTH_KINDS else _place)(each, rooms[k], [])
    if not flags.keys() & MATCH_KEYS:
        _add_matches([_match(own, found, room) for own, room in zip(placed, rooms, strict=True)], ledger)
    _add_limits(_add_loss(_with_common_limits_joined(placed, rooms), rooms[0]), ledger)


def _with_common_limits_joined(placed: list[list[Statement]], rooms: list[Room]) -> list[Statement]:
    """A limit over a whole passband takes that range, unless every passband has the same."""
    limits = []
    whole: dict[tuple[str, float | None], list[Statement]] = {}
    for own, room in zip(placed, rooms, strict=True):
        for each in (each for each in own if each.kind not in MATCH_KINDS):
            if each.bands:
                limits.append(each)
            else:
                whole.setdefault((_key(each), each.level), []).append(each._replace(bands=(room.passband,)))
    for alike in whole.values():
        is_common = len({each.span for each in alike}) == len(rooms)
        cells = tuple(cell for each in alike for cell in each.cells)
        limits += [alike[0]._replace(bands=(), cells=cells)] if is_common else alike
    return limits


def _add_matches(matches: list[Statement | None], ledger: Ledger) -> None:
    """Each passband has its own, unless one row gives all, or they are the flag's and take the strictest."""
    stated = [each for each in matches if each]
    is_one = None not in matches and len({each.cells for each in stated}) == 1
    if stated and (is_one or "passbands" not in ledger.draft.keys):
        strictest = max(stated, key=_return_loss)
        ledger.set(_match_key(strictest), strictest)
        ledger.note(strictest.row, "" if is_one else "its limit is applied to every passband")
        return
    for index, match in enumerate(matches):
        if match:
            ledger.set(_match_key(match), match, index)
        elif stated:
            ledger.draft.missing["return_loss_db"] = f"no row gives the match of passband {index + 1}"


def _match_key(found: Statement) -> str:
    return found.kind if found.kind in MATCH_KINDS else "ripple_db"


def _return_loss(found: Statement) -> float:
    with naming(found.row.number):
        return float(return_loss_of(_match_key(found), found.level or 0))


def _place(found: Statement, room: Room, wide: list[Statement]) -> list[Statement]:
    """Each range of a limit. What a spec cannot hold beyond the passband is cut off, and named."""
    passband, ledger, row = room.passband.span, room.ledger, found.row
    if not found.touches(passband) and is_stopband_match(found):
        ledger.leave_unchecked(row, "it is for a stopband")
        return []
    if _is_at_centre(found) and (middle := middle_of(passband)) is not None:
        ledger.note(row, "it is applied at the middle of the passband")
        return [room.placed(found, room.passband._replace(span=Span(middle, middle), cells=row.names[-1:]))]
    if not found.bands:
        # "Over the 3 dB bandwidth" is over the filter's own, which is wider than the least that a row gives.
        named = re.findall(_OVER_WIDTH, plain(" ".join([row.name, *row.texts])))
        levels = (float("".join(groups).replace(",", ".")) for groups in named)
        if any(db >= HALF_POWER_DB or db in (each.level for each in wide) for db in levels):
            ledger.leave_unchecked(row, part=_OUTSIDE)
        return [found]
    placed = []
    for band in found.bands:
        part = common_part(band.span, passband)
        if band.span in room.whole or (band.span.is_spot and found.kind in _SPREADS and part.is_spot):
            placed.append(room.placed(found, room.passband))
        elif room.can_hold(found, (held := _with_reference(found, band, passband)).span):
            placed.append(room.placed(found, held))
        elif width(part) > 0:
            ledger.leave_unchecked(row, part=_OUTSIDE)
            placed.append(room.placed(found, band._replace(span=part)))
        else:
            ledger.leave_unchecked(row, f"it is {_OUTSIDE}")
    return placed


def _place_width(found: Statement, room: Room, wide: list[Statement]) -> list[Statement]:
    """Over a "3 dB bandwidth" the loss varies by 3 dB at the most.

    That holds whether the sheet counts from the least loss or from the loss at the centre. One that names
    the loss itself, as in "Bandwidth (loss < 3 dB)", limits that too.
    """
    row, passband = found.row, room.passband.span
    if found in wide and not found.span.is_spot and may_be_most(row):
        room.ledger.leave_unchecked(row, "it may be the most bandwidth, and not the least")
        return []
    words = {*row.words, *row.words_in("remark", "symbol")}
    is_absolute = "relative" not in words and bool(words & {"absolute", *LOSS_NAMES})
    flatness = found._replace(kind="flatness_db", relative=True)
    limits = [flatness, found._replace(kind="insertion_loss_db")] if is_absolute else [flatness]
    bands = [_with_reference(flatness, band, passband) for band in found.bands]
    is_apart = any(not span.is_spot and not overlap(span, passband) for span in found.spans)
    if is_apart or not all(room.can_hold(limit, band.span) for limit in limits for band in bands):
        room.ledger.leave_unchecked(row, "the passband, a stopband or a flag leaves no place for it")
        return []
    bound = f"{found.level:g} dB " + ("in all" if is_absolute else "above the least loss")
    for band in (band for band in bands if band.span != passband or is_absolute):
        room.ledger.note(row, f"it is taken as a loss of at most {bound}, over {band.shown}")
    return [room.placed(limit, band) for limit in limits for band in bands]


def _with_reference(found: Statement, band: CitedSpan, passband: Span) -> CitedSpan:
    """A loss that counts from the least is a flatness only over a range that takes in the least loss.

    So a part of the passband is stretched to its middle, and any other range over all of it.
    """
    if found.kind != "flatness_db" or not found.relative:
        return band
    if band.span.is_spot or not contains(passband, band.span):
        return band._replace(span=hull([band.span, passband]))
    if (middle := middle_of(passband)) is None:  # it is at the open end
        return band._replace(span=Span(passband.low and band.span.low, passband.high and band.span.high))
    return band._replace(span=hull([band.span, Span(middle, middle)]))


def _key(found: Statement) -> str:
    return "flatness_db" if found.kind == "ripple_db" else found.kind


def _is_at_centre(found: Statement) -> bool:
    """A limit on the least loss is met if the loss at the middle meets it."""
    row = found.row
    name = " ".join(wording_of(cell.text).rest for cell in row.names)
    if found.kind == "insertion_loss_db" and re.search(r"\bmin(?:imum|\.)? (?:ins|loss|i\.?l\b)", name):
        return True
    is_said = "centre" in {*row.words, *row.words_in("frequency", "where", "remark")}
    return is_said and not found.bands and found.kind in ("insertion_loss_db", "group_delay_ns")


def _match(placed: list[Statement], found: list[Statement], room: Room) -> Statement | None:
    """The return loss or VSWR of a passband. If there is none, a ripple stands for it."""
    ledger, passband = room.ledger, room.passband
    if matches := [each for each in placed if each.kind in MATCH_KINDS]:
        return _strictest_match(matches, ledger)
    if any(each.kind in MATCH_KINDS for each in ledger.asked):  # so no ripple may stand for it
        placed = []
    covered = {each: width(common_part((each.bands or [passband])[0].span, passband.span)) for each in placed}
    for kind in ("ripple_db", "flatness_db"):
        if ripples := [each for each in placed if each.kind == kind and covered[each] > 0]:
            ripple = min(ripples, key=lambda each: (-covered[each], each.level))
            ledger.note(ripple.row, _RIPPLE_AS_MATCH)
            return ripple
    for each in found:
        if each.kind in (*MATCH_KINDS, "ripple_db") and not each.is_used and not is_stopband_match(each):
            cause = f"{quoted(each.row.name)} cannot give the match, as {each.reason}"
            ledger.asked.append(each.refused(cause))
    ledger.draft.missing["return_loss_db"] = "no row gives a return loss, VSWR or ripple"
    return None


def _strictest_match(matches: list[Statement], ledger: Ledger) -> Statement:
    """A passband has one match, for the whole of it. A return loss and a VSWR must agree on it."""
    losses = {each: _return_loss(each) for each in matches}
    whole = [each for each in matches if not each.bands]
    strictest = max(whole or matches, key=losses.__getitem__)
    row, most = strictest.row, losses[strictest]
    if rivals := [each for each in whole if each.kind != strictest.kind]:
        rival = max(rivals, key=losses.__getitem__)
        if most - losses[rival] > _SAME_MATCH_DB:
            cause = f"{quoted(row.name)} asks for a return loss of {most:.4g} dB"
            cause += f", and row {rival.row.number} for {losses[rival]:.4g} dB"
            raise refusal(row.number, cause)
    if strictest.bands:
        ledger.note(row, f"its limit for {strictest.bands[0].shown} is applied to the whole passband")
    for each in (each for each in matches if each.row != row):
        if losses[each] > most:
            ledger.leave_unchecked(each.row, "a spec has one match, for the whole passband")
        else:
            ledger.leave_out(each.row, f"row {row.number} asks at least as much")
    return strictest


def _add_loss(limits: list[Statement], room: Room) -> list[Statement]:
    """Add the insertion loss of the whole passband, and return the other limits."""
    losses = [each for each in limits if each.kind == "insertion_loss_db"]
    whole, passbands = [each for each in losses if not each.bands], room.ledger.passbands or [room.passband]
    if "insertion_loss_db" in room.choices.flags:
        for each in whole:
            room.ledger.leave_out(each.row, REPLACED)
    elif whole:
        room.ledger.set("insertion_loss_db", room.ledger.strictest(whole))
    elif wider := [each for each in losses if all(contains(each.span, b.span) for b in passbands)]:
        room.ledger.set("insertion_loss_db", min(wider, key=lambda each: each.level or 0))
    return [each for each in limits if each not in whole]


def _add_limits(placed: list[Statement], ledger: Ledger) -> None:
    """One entry of `passband_limits` for each range."""
    ranges: dict[Span | None, dict[str, list[Statement]]] = {}
    for each in placed:
        ranges.setdefault(each.span if each.bands else None, {}).setdefault(_key(each), []).append(each)
    for index, (span, by_key) in enumerate(ranges.items()):
        first, path = next(iter(by_key.values()))[0], f"passband_limits[{index}]"
        limit = limit_keys(span, ledger.draft.keys["unit"]) if span else {}
        for edge in limit:
            ledger.credit(f"{path}.{edge}", first.bands[0].cells, first.row)
        for key, rivals in by_key.items():
            found = ledger.strictest(rivals)
            limit[key] = found.level or 0
            ledger.credit(f"{path}.{key}", found.cells, found.row)
        ledger.draft.keys.setdefault("passband_limits", []).append(limit)
