"""Put one filter's requirements together as the keys of a spec. Every row is used, listed or asked."""

from collections.abc import Collection
from typing import Any

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft import top_key
from gcheb_jax.reading.overrides import LIMIT_FLAGS
from gcheb_jax.reading.table.in_band import Room, add_in_band, add_in_several_bands
from gcheb_jax.reading.table.ledger import REPLACED, Ledger
from gcheb_jax.reading.table.meaning.statement import MATCH_KINDS, PASSBAND_KINDS, TYPICAL, Fate, Statement
from gcheb_jax.reading.table.multiband import for_several_passbands, several_passbands, within
from gcheb_jax.reading.table.passband import find_passband, passband_claims
from gcheb_jax.reading.table.row import cells_of
from gcheb_jax.reading.table.spans import CitedSpan, contains, overlap
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.model import MATCH_KEYS, Spec
from gcheb_jax.spec.notation.normalize import band_keys, limit_keys, passband_edges
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import plain, quoted

# The kinds of rows that each flag replaces. `in_band.py` deals with the loss, of which a part may stay.
_KINDS_OF_FLAG = {"stopbands": ("stopband",), **dict.fromkeys(MATCH_KEYS, MATCH_KINDS)}
_OWN_KINDS = (*LIMIT_FLAGS, "unloaded_q", "order", "fixed_zeros")  # named as their flags are
_UNKNOWN = Span(None, None)  # the passband of a table that gives none


def assemble(found: list[Statement], choices: Choices, given: list[CitedSpan], ledger: Ledger) -> None:
    """`given` are the passbands of the flag."""
    flags = choices.flags
    replaced = {kind for flag in flags for kind in _KINDS_OF_FLAG.get(flag, ())} | (flags.keys() & _OWN_KINDS)
    if "insertion_loss_db" in flags:  # a part-band loss stays, unless it cannot be read
        unreadable = ("insertion_loss_db", Fate.REFUSED)
        found = [each.unused(REPLACED) if (each.kind, each.fate) == unreadable else each for each in found]
    parts = [band.span for band in given] or several_passbands(found)
    if len(parts) > 1:
        found = for_several_passbands(found, parts)
    if given:
        passbands, whole = given, _use_given_passbands(found, given, flags, ledger)
    else:
        passbands, found = _add_passbands(found, parts, choices.unit, ledger)
        whole = [band.span for band in passbands]
    ledger.passbands = [band for band in passbands if band.span != _UNKNOWN]
    ledger.centre = next((each.bands[0] for each in found if each.kind == "centre" and each.is_used), None)
    found = [_beside(each, passbands) if each.kind == "stopband" else each for each in found]
    has_rejection = any(each.kind == "stopband" for each in found)
    found = _without_asked(found, replaced.union(PASSBAND_KINDS if given else ()), ledger)
    for each in (each for each in found if each.kind in replaced):
        beyond = [span for span in each.spans if not any(contains(band.span, span) for band in passbands)]
        is_lost = any(span not in whole for span in beyond) and each.is_used and each.kind in LIMIT_FLAGS
        (ledger.leave_unchecked if is_lost else ledger.leave_out)(each.row, REPLACED)
    found = [each for each in found if each.kind not in replaced]
    _add_single_keys(found, ledger)
    if "stopband" not in replaced:
        has_order = "order" in flags or ("order" in ledger.draft.keys and not has_rejection)
        _add_stopbands(found, has_order or (bool(ledger.isolation) and not has_rejection), ledger)
    _account_for(found, ledger)
    if len(passbands) > 1:
        add_in_several_bands(found, [Room(band, [band.span], choices, ledger) for band in passbands])
    else:
        add_in_band(found, Room(passbands[0], whole, choices, ledger))


def _without_asked(found: list[Statement], spared: Collection[str], ledger: Ledger) -> list[Statement]:
    """One answer settles a whole row, so none of a row with a fault is used."""
    ledger.asked += [each for each in found if each.fate is Fate.REFUSED and each.kind not in spared]
    asked = {(each.row.number, each.row.texts) for each in ledger.asked}
    return [each for each in found if (each.row.number, each.row.texts) not in asked]


def _add_passbands(
    found: list[Statement], parts: list[Span], unit: str | None, ledger: Ledger
) -> tuple[list[CitedSpan], list[Statement]]:
    """Without one, all frequencies stand for it, and the rows that might have given it are refused."""
    try:
        groups = [[within(e, part) for e in found if e.touches(part) or not e.bands] for part in parts]
        sources = [find_passband(group) for group in groups or [found]]
    except SpecError as error:
        ledger.draft.missing["passband"] = error.cause
        unit = next((band.unit for each in found for band in each.bands), unit)
        ledger.draft.keys["unit"] = unit
        open_rows = (each for each in found if each.kind in PASSBAND_KINDS and each.fate is not Fate.REFUSED)
        suspects = [each for each in open_rows if each.kind != "centre" or each.row.number == error.row]
        found = [each.refused(error.cause) if each in suspects else each for each in found]
        return [CitedSpan(_UNKNOWN, unit, ())], found
    bands = [source.bands[0] for source in sources]
    ledger.draft.keys.update(_passband_keys(bands))
    for index, source in enumerate(sources):
        for path in (f"passbands[{index}].from", f"passbands[{index}].to") if parts else ("passband",):
            ledger.credit(path, source.bands[0].cells, source.row)
        ledger.note(source.row, source.reason if source.is_used else "its range is taken as the passband")
    return bands, found


def _passband_keys(bands: list[CitedSpan]) -> dict[str, Any]:
    unit = bands[0].unit
    if len(bands) > 1:
        return {"unit": unit, "passbands": [limit_keys(band.span, unit) for band in bands]}
    return {"unit": unit, "passband": passband_edges(bands[0].span, unit)}


def _beside(found: Statement, passbands: list[CitedSpan]) -> Statement:
    """A rejection, with the fault that a spec would find in it. The nth harmonic is n times the passband."""
    passband, *others = passbands
    low, high = passband.span
    if found.harmonics and not others and low and high and all(n * low > high for n in found.harmonics):
        bands = tuple(passband._replace(span=Span(n * low, n * high)) for n in found.harmonics)
        reason = "a harmonic is that multiple of the passband"
        found = found._replace(bands=bands, fate=Fate.USED, reason=reason)
    if not found.is_used:
        return found
    for band in found.bands if "up to" in plain(found.row.text) else ():
        if band.span.low is None and overlap(band.span, passband.span):
            end = band.shown.removeprefix("DC to ")
            return found.refused(f"the stopband has an end, {end}, but no start")
    keys = _passband_keys(passbands) | {"vswr": 2}
    try:
        Spec.from_dict(keys | {"stopbands": [_stopband_keys(found, s, passband.unit) for s in found.spans]})
    except SpecError as error:  # a fault of the passband, or the lack of one, is not this row's
        return found.refused(error.cause) if top_key(error.key or "") == "stopbands" else found
    return found


def _stopband_keys(found: Statement, span: Span, unit: str | None) -> dict[str, Any]:
    relative = {"relative": True} if found.relative else {}
    return band_keys(span, unit) | {"attenuation_db": found.level} | relative


def _add_single_keys(found: list[Statement], ledger: Ledger) -> None:
    keys, used = ledger.draft.keys, [each for each in found if each.is_used]
    if qs := [each for each in used if each.kind == "unloaded_q"]:
        ledger.set("unloaded_q", ledger.strictest(qs, most=True))
    for each in used:
        if each.kind == "order":
            if keys.get("order", each.level) != each.level:
                raise refusal(each.row.number, f"it differs from the order of {keys['order']} in a row above")
            ledger.set("order", each)
        elif each.kind == "fixed_zeros":
            keys.setdefault("fixed_zeros", []).extend(band_keys(s, keys["unit"])["at"] for s in each.spans)
            ledger.credit("fixed_zeros", cells_of(each.bands), each.row)


def _use_given_passbands(
    found: list[Statement], given: list[CitedSpan], flags: Collection[str], ledger: Ledger
) -> list[Span]:
    """Check the table against --passband. Returns the ranges that stand for the whole passband."""
    claims, spans = passband_claims(found), [band.span for band in given]
    for each in found:
        if each.kind in ("passband", "bandwidth") and each.level is None and each.fate is not Fate.UNCHECKED:
            ledger.leave_out(each.row, REPLACED)
    for claim in (claim for claim in claims if claim.kind != "passband" and "stopbands" not in flags):
        if not any(map(claim.touches, spans)):
            cause = f"{quoted(claim.row.name)} is for {claim.bands[0].shown}, which is outside --passband"
            raise refusal(claim.row.number, cause)
    ledger.draft.keys["unit"] = given[0].unit
    if len(given) > 1 or any(spans[0] in claim.spans for claim in claims):
        return spans
    try:
        return [*spans, find_passband(found).span]
    except SpecError:  # the flag is there because the table has none
        return spans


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
    rows = [each for each in found if each.kind == "stopband"]
    if not may_be_none and all(each.row.is_settled for each in rows if each.is_used):
        cause = "the stopband has only a typical value, which is not a requirement"
        ledger.asked += [e.refused(cause if e.reason == TYPICAL else e.reason) for e in rows if not e.is_used]
    rivals: dict[tuple[Span, bool], list[Statement]] = {}
    for one in (one for each in rows if each.is_used for one in each.one_for_each_range()):
        rivals.setdefault((one.span, one.relative), []).append(one)
    if not may_be_none and not rivals:
        ledger.draft.missing["stopbands"] = "no row gives a stopband"
    stopbands = ledger.draft.keys["stopbands"] = []
    for index, each in enumerate(ledger.strictest(alike, most=True) for alike in rivals.values()):
        stopbands.append(keys := _stopband_keys(each, each.span, ledger.draft.keys["unit"]))
        for key in (key for key in keys if key != "relative"):
            cells = each.cells if key == "attenuation_db" else each.bands[0].cells
            ledger.credit(f"stopbands[{index}].{key}", cells, each.row)
