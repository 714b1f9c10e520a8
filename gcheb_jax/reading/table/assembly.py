"""Put one filter's requirements together as the keys of a spec. Every row is used, listed or refused."""

from collections.abc import Collection
from typing import Any

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.overrides import LIMIT_FLAGS
from gcheb_jax.reading.table.in_band import Room, add_in_band
from gcheb_jax.reading.table.ledger import REPLACED, Ledger
from gcheb_jax.reading.table.meaning.statement import MATCH_KINDS, PASSBAND_KINDS, TYPICAL, Fate, Statement
from gcheb_jax.reading.table.passband import find_passband, passband_claims, passband_refusal
from gcheb_jax.reading.table.spans import CitedSpan, contains
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.model import MATCH_KEYS
from gcheb_jax.spec.notation.normalize import band_keys, passband_edges
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import quoted

# The kinds of rows that each flag replaces. `in_band.py` deals with the loss, of which a part may stay.
_KINDS_OF_FLAG = {"stopbands": ("stopband",), **dict.fromkeys(MATCH_KEYS, MATCH_KINDS)}
_OWN_KINDS = (*LIMIT_FLAGS, "unloaded_q")  # named as their flags are


def assemble(found: list[Statement], choices: Choices, given: CitedSpan | None, ledger: Ledger) -> None:
    """`given` is the passband of a flag."""
    flags = choices.flags
    replaced = {kind for flag in flags for kind in _KINDS_OF_FLAG.get(flag, ())} | (flags.keys() & _OWN_KINDS)
    if "insertion_loss_db" in flags:  # a part-band loss stays, unless it cannot be read
        unreadable = ("insertion_loss_db", Fate.REFUSED)
        found = [each.unused(REPLACED) if (each.kind, each.fate) == unreadable else each for each in found]
    _refuse_first(found, replaced.union(PASSBAND_KINDS if given else ()))
    if given:
        passband, whole = given, _use_given_passband(found, given, flags, ledger)
    else:
        passband = _add_passband(found, ledger)
        whole = [passband.span]
    for each in (each for each in found if each.kind in replaced):
        is_beyond = any(span not in whole and not contains(passband.span, span) for span in each.spans)
        is_lost = is_beyond and each.is_used and each.kind in LIMIT_FLAGS
        (ledger.leave_unchecked if is_lost else ledger.leave_out)(each.row, REPLACED)
    found = [each for each in found if each.kind not in replaced]
    _account_for(found, ledger)
    if "stopband" not in replaced:
        _add_stopbands(found, "order" in flags, ledger)
    if q_rows := [each for each in found if each.kind == "unloaded_q" and each.is_used]:
        ledger.set("unloaded_q", ledger.strictest(q_rows, most=True))
    add_in_band(found, Room(passband, whole, choices, ledger))


def _refuse_first(found: list[Statement], spared: Collection[str]) -> None:
    for each in found:
        if each.fate is Fate.REFUSED and each.kind not in spared:
            if each.kind in PASSBAND_KINDS:
                raise passband_refusal(each, each.reason)
            number = each.row.number
            cause = f"{each.reason}; --ignore-row {number} leaves the row out"
            page_cause = f"{each.reason}; unticking row {number} leaves the row out"
            raise SpecError(cause, place=number, page_cause=page_cause)


def _add_passband(found: list[Statement], ledger: Ledger) -> CitedSpan:
    band, source, note = find_passband(found)
    ledger.draft.keys.update(unit=band.unit, passband=passband_edges(band.span, band.unit))
    ledger.credit("passband", band.cells, source.row)
    ledger.note(source.row, note if source.is_used else "its range is taken as the passband")
    return band


def _use_given_passband(
    found: list[Statement], given: CitedSpan, flags: Collection[str], ledger: Ledger
) -> list[Span]:
    """Check the table against --passband. Returns the ranges that stand for the whole passband."""
    claims = passband_claims(found)
    for each in found:
        if each.kind in ("passband", "bandwidth") and each.level is None and each.fate is not Fate.UNCHECKED:
            ledger.leave_out(each.row, REPLACED)
    for claim in (claim for claim in claims if claim.kind != "passband" and "stopbands" not in flags):
        if not claim.touches(given.span):
            cause = f"{quoted(claim.row.name)} is for {claim.bands[0].shown}, which is outside --passband"
            raise refusal(claim.row.number, cause)
    ledger.draft.keys["unit"] = given.unit
    if any(given.span in claim.spans for claim in claims):
        return [given.span]
    try:
        return [given.span, find_passband(found).band.span]
    except SpecError:  # the flag is there because the table has none
        return [given.span]


def _account_for(found: list[Statement], ledger: Ledger) -> None:
    for each in found:
        if each.fate is Fate.UNCHECKED:
            ledger.leave_unchecked(each.row, each.reason)
        elif each.fate is Fate.UNUSED and each.kind != "text":
            ledger.leave_out(each.row, each.reason)
        elif each.is_used:
            ledger.note(each.row, each.reason)


def _add_stopbands(found: list[Statement], may_be_none: bool, ledger: Ledger) -> None:
    """Of two rows for the very same range, as at two temperatures, the stricter holds."""
    strictest: dict[tuple[Span, bool], tuple[Statement, CitedSpan]] = {}
    rows = [each for each in found if each.kind == "stopband"]
    demands = [(each, band) for each in rows if each.is_used for band in each.bands]
    for each, band in demands:
        rival, _ = strictest.setdefault((band.span, each.relative), (each, band))
        if rival is not each:
            stricter, looser = (each, rival) if (each.level or 0) > (rival.level or 0) else (rival, each)
            ledger.leave_out(looser.row, f"row {stricter.row.number} asks at least as much")
            if stricter is each:
                strictest[band.span, each.relative] = each, band
    if not strictest and not may_be_none:
        raise _no_stopband(rows)
    stopbands: list[dict[str, Any]] = []
    for index, (each, band) in enumerate(strictest.values()):
        edges = band_keys(band.span, ledger.draft.keys["unit"])
        relative = {"relative": True} if each.relative else {}
        stopbands.append(edges | {"attenuation_db": each.level} | relative)
        ledger.credit(f"stopbands[{index}].attenuation_db", each.cells, each.row)
        for edge in edges:
            ledger.credit(f"stopbands[{index}].{edge}", band.cells, each.row)
    ledger.draft.keys["stopbands"] = stopbands


def _no_stopband(rows: list[Statement]) -> SpecError:
    if typical := list(dict.fromkeys(each.row.number for each in rows if each.reason == TYPICAL)):
        others = f" (and so has row {', '.join(map(str, typical[1:6]))})" if typical[1:] else ""
        cause = f"the stopband has only a typical value{others}, which is not a requirement"
        return refusal(typical[0], f"{cause}; add a limit, or give --stopband")
    if rows:
        cause = f"there is no stopband but this, and {rows[0].reason}"
        return refusal(rows[0].row.number, f"{cause}; give --stopband")
    return SpecError('there is no stopband; add a row named "Rejection", or give --stopband')
