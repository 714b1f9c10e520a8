"""Put one filter's requirements together as the keys of a spec. Every row is used, listed or asked."""

from collections.abc import Collection
from typing import Any

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.overrides import LIMIT_FLAGS
from gcheb_jax.reading.table.in_band import Room, add_in_band
from gcheb_jax.reading.table.ledger import REPLACED, Ledger
from gcheb_jax.reading.table.meaning.statement import MATCH_KINDS, PASSBAND_KINDS, TYPICAL, Fate, Statement
from gcheb_jax.reading.table.passband import find_passband, passband_claims
from gcheb_jax.reading.table.row import cells_of
from gcheb_jax.reading.table.spans import CitedSpan, contains, middle_of, overlap
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.limits import MAX_LEVEL_DB
from gcheb_jax.spec.model import MATCH_KEYS
from gcheb_jax.spec.notation.normalize import band_keys, passband_edges
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import plain, quoted

# The kinds of rows that each flag replaces. `in_band.py` deals with the loss, of which a part may stay.
_KINDS_OF_FLAG = {"stopbands": ("stopband",), **dict.fromkeys(MATCH_KEYS, MATCH_KINDS)}
_OWN_KINDS = (*LIMIT_FLAGS, "unloaded_q", "order", "fixed_zeros")  # named as their flags are
_UNKNOWN = Span(None, None)  # the passband of a table that gives none


def assemble(found: list[Statement], choices: Choices, given: CitedSpan | None, ledger: Ledger) -> None:
    """`given` is the passband of a flag."""
    flags = choices.flags
    replaced = {kind for flag in flags for kind in _KINDS_OF_FLAG.get(flag, ())} | (flags.keys() & _OWN_KINDS)
    if "insertion_loss_db" in flags:  # a part-band loss stays, unless it cannot be read
        unreadable = ("insertion_loss_db", Fate.REFUSED)
        found = [each.unused(REPLACED) if (each.kind, each.fate) == unreadable else each for each in found]
    if given:
        passband, whole = given, _use_given_passband(found, given, flags, ledger)
    else:
        passband, found = _add_passband(found, choices.unit, ledger)
        whole = [passband.span]
    _keep_centre(found, passband, ledger)
    found = [_beside(each, passband) if each.kind == "stopband" else each for each in found]
    has_rejection = any(each.kind == "stopband" for each in found)
    found = _without_asked(found, replaced.union(PASSBAND_KINDS if given else ()), ledger)
    for each in (each for each in found if each.kind in replaced):
        is_beyond = any(span not in whole and not contains(passband.span, span) for span in each.spans)
        is_lost = is_beyond and each.is_used and each.kind in LIMIT_FLAGS
        (ledger.leave_unchecked if is_lost else ledger.leave_out)(each.row, REPLACED)
    found = [each for each in found if each.kind not in replaced]
    _add_single_keys(found, ledger)
    if "stopband" not in replaced:
        _add_stopbands(
            found, "order" in flags or ("order" in ledger.draft.keys and not has_rejection), ledger
        )
    _account_for(found, ledger)
    add_in_band(found, Room(passband, whole, choices, ledger))


def _without_asked(found: list[Statement], spared: Collection[str], ledger: Ledger) -> list[Statement]:
    """One answer settles a whole row, so none of a row with a fault is used."""
    ledger.asked += [each for each in found if each.fate is Fate.REFUSED and each.kind not in spared]
    asked = {(each.row.number, each.row.texts) for each in ledger.asked}
    return [each for each in found if (each.row.number, each.row.texts) not in asked]


def _add_passband(
    found: list[Statement], unit: str | None, ledger: Ledger
) -> tuple[CitedSpan, list[Statement]]:
    """Without one, all frequencies stand for it, and the rows that might have given it are refused."""
    try:
        band, source, note = find_passband(found)
    except SpecError as error:
        ledger.draft.missing["passband"] = error.cause
        unit = next((band.unit for each in found for band in each.bands), unit)
        ledger.draft.keys["unit"] = unit
        suspects = [
            each
            for each in found
            if each.kind in PASSBAND_KINDS and each.fate is not Fate.REFUSED
            if each.kind != "centre" or each.row.number == error.row
        ]
        return CitedSpan(_UNKNOWN, unit, ()), [e.refused(error.cause) if e in suspects else e for e in found]
    ledger.draft.keys.update(unit=band.unit, passband=passband_edges(band.span, band.unit))
    ledger.credit("passband", band.cells, source.row)
    ledger.note(source.row, note if source.is_used else "its range is taken as the passband")
    return band, found


def _keep_centre(found: list[Statement], passband: CitedSpan, ledger: Ledger) -> None:
    middle = middle_of(passband.span)
    stated = (each.bands[0] for each in found if each.kind == "centre" and each.is_used)
    ledger.centre = next(stated, None if middle is None else passband._replace(span=Span(middle, middle)))
    ledger.passband = None if passband.span == _UNKNOWN else passband.span


def _beside(found: Statement, passband: CitedSpan) -> Statement:
    """A rejection, placed against the passband. The nth harmonic is n times the passband."""
    low, high = passband.span
    if found.harmonics and low and high and all(n * low > high for n in found.harmonics):
        bands = tuple(passband._replace(span=Span(n * low, n * high)) for n in found.harmonics)
        return found._replace(
            bands=bands, fate=Fate.USED, reason="a harmonic is that multiple of the passband"
        )
    if found.is_used and (found.level or 0) > MAX_LEVEL_DB:
        return found.refused(f"{found.level:g} dB is above the limit of {MAX_LEVEL_DB:g}")
    is_known = passband.span != _UNKNOWN
    for band in found.bands if found.is_used else ():
        if "up to" in plain(found.row.text) and band.span.low is None and overlap(band.span, passband.span):
            return found.refused(
                f"the stopband has an end, {band.shown.removeprefix('DC to ')}, but no start"
            )
        if is_known and overlap(band.span, passband.span):
            return found.refused(
                f"the stopband {band.shown} touches or overlaps the passband ({passband.shown})"
            )
    return found


def _add_single_keys(found: list[Statement], ledger: Ledger) -> None:
    for kind in ("unloaded_q", "order"):
        if rows := [each for each in found if each.kind == kind and each.is_used]:
            if kind == "order" and rows[-1].level != rows[0].level:
                raise refusal(rows[-1].row.number, f"it differs from the order in row {rows[0].row.number}")
            ledger.set(kind, ledger.strictest(rows, most=True))
    for each in (each for each in found if each.kind == "fixed_zeros" and each.is_used):
        zeros = [band_keys(span, ledger.draft.keys["unit"])["at"] for span in each.spans]
        ledger.draft.keys["fixed_zeros"] = ledger.draft.keys.get("fixed_zeros", []) + zeros
        ledger.credit("fixed_zeros", cells_of(each.bands), each.row)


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
    asked = {each.row for each in ledger.asked}
    for each in (each for each in found if each.row not in asked):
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
    if not may_be_none and all(each.row.is_settled for each, _ in demands):
        cause = "the stopband has only a typical value, which is not a requirement"
        ledger.asked += [e.refused(cause if e.reason == TYPICAL else e.reason) for e in rows if not e.is_used]
    if not may_be_none and not demands:
        ledger.draft.missing["stopbands"] = "no row gives a stopband"
    stopbands: list[dict[str, Any]] = []
    for index, (each, band) in enumerate(strictest.values()):
        edges = band_keys(band.span, ledger.draft.keys["unit"])
        relative = {"relative": True} if each.relative else {}
        stopbands.append(edges | {"attenuation_db": each.level} | relative)
        ledger.credit(f"stopbands[{index}].attenuation_db", each.cells, each.row)
        for edge in edges:
            ledger.credit(f"stopbands[{index}].{edge}", band.cells, each.row)
    ledger.draft.keys["stopbands"] = stopbands
