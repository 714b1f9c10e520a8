"""Turn the rows of a table into the keys of a spec. Every row is used, listed as not used, or refused."""

import re
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import MATCH_KEYS, return_loss_of
from gcheb_jax.spec.reading.draft import Draft
from gcheb_jax.spec.reading.normalize import band_keys, naming, passband_edges
from gcheb_jax.spec.reading.numerals import UNSURE, USUAL, marks_shown
from gcheb_jax.spec.reading.table.header import FREQUENCY_ROLES, LIMIT_ROLES, find_headers
from gcheb_jax.spec.reading.table.passband import check_same, find_centre, find_passband
from gcheb_jax.spec.reading.table.phrases import UNITS, is_value
from gcheb_jax.spec.reading.table.reading import Band, Reader
from gcheb_jax.spec.reading.table.rows import Row, read_rows
from gcheb_jax.spec.reading.table.sheet import Exact, Sheet, check_size
from gcheb_jax.spec.reading.values import BOUNDS
from gcheb_jax.spec.reading.vocabulary import LEVEL_NAMES
from gcheb_jax.spec.text import plain, quoted

# A level below this is a flatness or a loss, not a rejection.
_LEAST_REJECTION_DB = 5
# Datasheets round the pairs they quote: VSWR 2 and 10 dB differ by 0.46 dB.
_SAME_MATCH_DB = 0.5
_MAY_BE_PARTIAL = ("insertion_loss_db", "ripple_db")

_KINDS_REPLACED_BY = dict.fromkeys(MATCH_KEYS, MATCH_KEYS) | {"passband": ("passband", "bandwidth", "centre")}


def choose_sheet(sheets: list[Sheet], name: str | None) -> tuple[Sheet, list[str]]:
    """The sheet of that name, or else the only one with a table; and notes on the others."""
    if name is not None:
        chosen = [sheet for sheet in sheets if sheet.name.casefold() == name.casefold()]
        if not chosen:
            raise SpecError(f"--sheet: there is no sheet {quoted(name)}; there are {_names(sheets)}")
        return chosen[0], []
    for sheet in sheets:
        with naming(f"sheet {quoted(sheet.name)}"):
            check_size(sheet.lines)
    tables = [sheet for sheet in sheets if any(find_headers(sheet.lines))]
    if len(tables) > 1:
        raise SpecError(f"the sheets {_names(tables)} each hold a table; choose one with --sheet")
    others = [sheet for sheet in sheets if sheet.lines and sheet not in tables]
    return tables[0] if tables else Sheet("", []), [f"sheet not used: {quoted(s.name)}" for s in others]


def read_table(sheet: Sheet, supplied: Collection[str], unit: str | None, notes: list[str]) -> Draft:
    """Rows for the `supplied` keys are not read. `unit` is for numbers that have none in the table."""
    check_size(sheet.lines)
    if not any(find_headers(sheet.lines)):
        raise SpecError(
            'found no table header, such as "Parameter, Frequency (MHz), Limit" or "Item, From, To, Min, Max"'
        )
    draft = Draft({}, {}, notes)
    rows = read_rows(sheet, notes)
    for row in rows:
        with naming(row.place):
            _screen(row, supplied, notes)
    reader = Reader(unit, _decimal_mark(rows, sheet))
    try:
        centre = find_centre(rows, reader)
    except SpecError:
        if "passband" not in supplied:
            raise
        centre = None
    reader = reader._replace(centre=centre.span.low if centre else None)

    rows = [row for row in rows if row.entries or row.doubts]
    passband = None
    if "passband" not in supplied:
        source, band = passband = find_passband(rows, reader, centre, notes)
        draft.keys.update(unit=band.unit, passband=passband_edges(band.span, band.unit))
        draft.places["passband"] = source.place
    replaced = {kind for key in supplied for kind in _KINDS_REPLACED_BY.get(key, (key,))}
    notes += [row.not_used("a flag replaces it") for row in rows if row.kind in replaced]
    if "stopbands" not in supplied:
        _add_stopbands(draft, rows, reader)
    if not any(key in supplied for key in MATCH_KEYS):
        _add_match(draft, _limits(rows, MATCH_KEYS, reader, passband, notes), rows)
    for key in ("insertion_loss_db", "unloaded_q"):
        if key not in supplied and (found := _limits(rows, (key,), reader, passband, notes)):
            row, value = (max if BOUNDS[key] == "min" else min)(found, key=lambda pair: pair[1])
            _add_strictest(draft, key, row, value, found)
    notes.sort(key=lambda note: int(match[1]) if (match := re.match(r"row (\d+)", note)) else 0)
    return draft


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(quoted(sheet.name) for sheet in sheets)


def _decimal_mark(rows: list[Row], sheet: Sheet) -> str:
    cells = [entry.text for row in rows if row.kind for entry in row.entries.values()]
    marks = set().union(*(marks_shown(plain(cell)) for cell in cells if not isinstance(cell, Exact)))
    return marks.pop() if len(marks) == 1 else UNSURE if marks or sheet.semicolons else USUAL


def _screen(row: Row, supplied: Collection[str], notes: list[str]) -> None:
    """List a row that states nothing for a spec, unless it may be a rejection that would be lost."""
    is_level = row.kind in (*LEVEL_NAMES, "unloaded_q")
    if is_level and (row.entries or row.doubts):
        return
    if "stopbands" not in supplied and _looks_like_rejection(row):
        if row.doubts:
            raise SpecError(row.doubts[0])
        raise SpecError(
            f"{row.shown} looks like a demand for rejection, but is not in a known form; "
            'name it "Rejection", with its frequency and limit in their columns, or delete it'
        )
    is_heading = row.kind and len(row.cells) == 1 and len(row.name) < 30 and not re.search(r"\d", row.name)
    if not is_heading and not (row.kind and (row.entries or row.doubts)):
        notes.append(row.not_used())


def _looks_like_rejection(row: Row) -> bool:
    names_rejection = bool(row.words & {"stopbands", "outside"})
    is_other = "other" in row.words and any(cell in row.name for cell in row.cells if not is_value(cell))
    if (is_other and not names_rejection) or row.words & {"return_loss_db", "vswr", "ripple_db"}:
        return False
    if row.kind == "stopbands" and any(map(is_value, row.cells)):
        return True
    text = plain(" ".join(row.cells))
    has_frequency = bool(row.having(FREQUENCY_ROLES) or UNITS.found_in(text))
    limits = [entry.text for entry in row.having(LIMIT_ROLES).values()]
    levels = re.findall(r"(?<![\d.])(\d+)(?:[.,]\d+)? ?(?:dbc?|分贝)(?![a-z/])", text)
    units = [plain(unit) for unit in row.units if not UNITS.found_in(unit)]
    in_db = any(re.match(r"dbc?\b", unit) for unit in units)
    if row.kind is None and (in_db or (not units and row.having(FREQUENCY_ROLES))):
        bare = [limit for limit in limits if is_value(limit) and not UNITS.found_in(limit)]
        levels += [re.findall(r"\d+", plain(limit))[0] for limit in bare]
    if row.kind in ("passband", "centre") and not re.search(r"\d ?db", plain(row.name)):
        return False
    return bool(has_frequency or limits) and any(float(level) >= _LEAST_REJECTION_DB for level in levels)


def _add_stopbands(draft: Draft, rows: list[Row], reader: Reader) -> None:
    stopbands: list[dict[str, Any]] = []
    for row in [row for row in rows if row.kind == "stopbands"]:
        with naming(row.place):
            reader.check(row)
            level = reader.level(row, "attenuation_db")
            bands = reader.bands(row)
            if not bands:
                raise SpecError(f"{quoted(row.name)} has no frequency")
            if "side" in row.words and any(band.span.is_spot for band in bands):
                raise SpecError(
                    f"{quoted(row.name)} suggests a range, but has one frequency; add < or >, or an edge"
                )
            if "centre" in row.words and re.search(r"[±+](?! ?\d)|-\W*$|from", plain(row.name)):
                raise SpecError(f"{quoted(row.name)} suggests an offset; give the frequencies themselves")
            if reader.centre and any(_surrounds(band, reader.centre) for band in bands):
                raise SpecError("it lies on both sides of the centre frequency; give each side a row")
        for band in bands:
            draft.places[f"stopbands[{len(stopbands)}]"] = row.place
            stopbands.append(
                band_keys(band.span, draft.keys.setdefault("unit", band.unit)) | {"attenuation_db": level}
            )
    if not stopbands:
        raise SpecError('there is no stopband; add a row named "Rejection", or give --stopband')
    draft.keys["stopbands"] = stopbands


def _surrounds(band: Band, frequency: Fraction) -> bool:
    low, high = band.span
    return low is not None and high is not None and low < frequency < high


def _limits(
    rows: list[Row],
    keys: tuple[str, ...],
    reader: Reader,
    passband: tuple[Row, Band] | None,
    notes: list[str],
) -> list[tuple[Row, float]]:
    """The limits of the rows for these keys that hold over the passband."""
    found = []
    for row in [row for row in rows if row.kind in keys]:
        with naming(row.place):
            reader.check(row)
            bands = reader.bands(row) if passband and row.kind != "unloaded_q" else []
        if reader.is_typical(row) or not row.having(LIMIT_ROLES):
            notes.append(row.not_used("it has no limit, or only a typical one"))
            continue
        if passband and row.kind in _MAY_BE_PARTIAL and _holds_for_a_part(row, bands, passband[1]):
            notes.append(row.not_used("it is for a part of the passband"))
            continue
        if passband:
            for band in bands:
                check_same(row, band, *passband)
        with naming(row.place):
            found.append((row, reader.level(row, str(row.kind))))
    return found


def _holds_for_a_part(row: Row, bands: list[Band], passband: Band) -> bool:
    if not bands:
        return "centre" in row.words
    low, high = passband.span
    edges = [edge for band in bands for edge in band.span]
    inside = all(edge and low and high and low <= edge <= high for edge in edges)
    return inside and all(band.span != passband.span for band in bands)


def _add_match(draft: Draft, found: list[tuple[Row, float]], rows: list[Row]) -> None:
    """Return loss, VSWR and ripple state one thing, so they must agree.

    A looser ripple is the exception: it allows for loss, and the match already ensures it.
    """
    if not found:
        unusable = next((row for row in rows if row.kind in MATCH_KEYS), None)
        cause = "no row gives a return loss, VSWR or ripple"
        if unusable:
            cause = f"{unusable.place}: {quoted(unusable.name)} has no limit, or only a typical value"
        raise SpecError(f"{cause}; add a limit, or give --return-loss")
    losses = []
    for row, value in found:
        with naming(row.place):
            losses.append(return_loss_of(str(row.kind), value))
    most = max(losses)
    strictest, value = found[losses.index(most)]
    for kind in {"return_loss_db", "vswr"} - {strictest.kind}:
        rivals = [(loss, row.place) for loss, (row, _) in zip(losses, found, strict=True) if row.kind == kind]
        if rivals and most - max(rivals)[0] > _SAME_MATCH_DB:
            raise SpecError(
                f"{strictest.place}: {quoted(strictest.name)} asks for a return loss of {most:.4g} dB, and "
                f"{max(rivals)[1]} for {max(rivals)[0]:.4g} dB; keep one, or give --return-loss"
            )
    _add_strictest(draft, str(strictest.kind), strictest, value, found)


def _add_strictest(draft: Draft, key: str, row: Row, value: float, found: list[tuple[Row, float]]) -> None:
    draft.keys[key], draft.places[key] = value, row.place
    draft.notes.extend(
        other.not_used(f"{row.place} asks at least as much") for other, _ in found if other is not row
    )
