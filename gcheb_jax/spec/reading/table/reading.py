"""Read the frequencies and the level of one row."""

import re
from fractions import Fraction
from typing import NamedTuple

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.reading import values
from gcheb_jax.spec.reading.numerals import POINT
from gcheb_jax.spec.reading.table.header import FREQUENCY_ROLES, LIMIT_ROLES
from gcheb_jax.spec.reading.table.phrases import ROW_NAMES, UNITS, is_value, only_unit
from gcheb_jax.spec.reading.table.rows import Entry, Row
from gcheb_jax.spec.reading.table.sheet import Exact, is_blank
from gcheb_jax.spec.reading.values import Level, Setting, Span
from gcheb_jax.spec.reading.vocabulary import LEVEL_NAMES
from gcheb_jax.spec.text import plain, quoted

_LIST_SEPARATOR = r"\n|[;；&、，]|, | and (?!above|below|up)|(?<!\+)/"


class Band(NamedTuple):
    span: Span
    unit: str | None  # that it was written in


class Reader(NamedTuple):
    """What holds for the whole table."""

    unit: str | None  # for numbers whose unit the table does not state
    mark: str
    centre: Fraction | None = None

    def check(self, row: Row) -> None:
        """Refuse a row that is about to be used, if anything about it is in doubt."""
        if row.doubts:
            raise SpecError(row.doubts[0])
        if "offset" in row.words.union(*map(ROW_NAMES.found_in, row.remarks)):
            raise SpecError("it speaks of an offset; give the frequencies themselves")
        if len(levels := row.words & LEVEL_NAMES) > 1 and levels != {"ripple_db", "insertion_loss_db"}:
            raise SpecError(f"{quoted(row.name)} names more than one quantity")

    def setting(self, row: Row, entry: Entry, other: Entry | None = None) -> Setting:
        """The unit of a bare number is its column's or its row's, or else that of the other edge."""
        own = values.unit_in(entry.text)
        in_name = None if re.search(r"\d ?[kmgt]?hz", plain(row.name)) else only_unit(row.name)
        stated = {entry.column.unit, in_name, *map(only_unit, row.units)} - {None}
        if len(stated) > 1 and not own:
            raise SpecError(f"{quoted(entry.text)} could be in {' or '.join(sorted(map(str, stated)))}")
        unit = stated.pop() if len(stated) == 1 else None
        if unit and own not in (None, unit) and re.search(r"\d ?(±|\+/?-)", plain(entry.text)):
            raise SpecError(f"in {quoted(entry.text)} the first number could be in {own} or {unit}")
        if other and not unit:
            unit = values.unit_in(other.text) or other.column.unit
        return Setting(unit or row.header_unit or self.unit, mark=self._mark(entry), centre=self.centre)

    def band(self, row: Row, entry: Entry) -> Band:
        setting = self.setting(row, entry)
        return Band(values.read_span(entry.text, setting), values.unit_in(entry.text) or setting.unit)

    def between(self, row: Row, low: Entry | None, high: Entry | None) -> Band:
        """From two cells. One that is empty is an open end, unless the other holds a whole range."""
        edges: list[Fraction | None] = []
        unit = None
        for entry, other, end in ((low, high, "low"), (high, low, "high")):
            if entry is None:
                edges.append(None)
                continue
            is_whole = other is None or other.text == entry.text
            if is_whole and re.match("@|at ", plain(entry.text)):
                return self.band(row, entry)
            setting = self.setting(row, entry, other)
            unit = unit or values.unit_in(entry.text) or setting.unit
            try:
                edges.append(values.read_edge(entry.text, setting, end))
            except SpecError:
                if not is_whole:
                    raise
                return self.band(row, entry)
        shown = " to ".join(entry.text if entry else "" for entry in (low, high))
        return Band(values.span_between(edges[0], edges[1], Setting(unit), shown), unit)

    def bands(self, row: Row) -> list[Band]:
        """What the frequency columns state: nothing, one band, or a list such as "2400, 4800"."""
        entries = row.having(FREQUENCY_ROLES)
        entry = entries.pop("frequency", None)
        if entries and entry and is_value(entry.text):
            raise SpecError(f"it has both a frequency, {quoted(entry.text)}, and edges")
        if entries:
            return [self.between(row, entries.get("from"), entries.get("to"))]
        if entry is None:
            return []
        if row.kind != "stopbands" and _names_the_passband(entry.text):
            return []
        parts = [part for part in re.split(_LIST_SEPARATOR, entry.text) if part.strip()]
        try:
            return [self.band(row, entry)]
        except SpecError:
            if len(parts) < 2 or not all(map(is_value, parts)):
                raise
        # In "2.4, 4.8 GHz" the last unit serves all.
        last, stated = values.unit_in(parts[-1]), self.setting(row, entry).unit
        if last and stated not in (None, last) and not all(map(values.unit_in, parts)):
            raise SpecError(f"in {quoted(entry.text)} a number could be in {last} or {stated}")
        reader = self._replace(unit=last or self.unit)
        return [reader.band(row, entry._replace(text=part)) for part in parts]

    def is_typical(self, row: Row) -> bool:
        """Whether the row states nothing but a typical value."""
        limits = row.having(LIMIT_ROLES).values()
        if not limits:
            return "typ" in row.entries
        said_typical = "typ" in row.words.union(*map(ROW_NAMES.found_in, row.units))
        if said_typical or any(
            re.fullmatch(r"\W*(typ|typical|典型值?)\W*", plain(cell)) for cell in row.remarks
        ):
            return True
        return all(
            re.fullmatch(r"[^\d]*[\d.,:]+[^\d]*", entry.text) and "typ" in ROW_NAMES.found_in(entry.text)
            for entry in limits
        )

    def level(self, row: Row, key: str) -> float:
        limits = row.having(LIMIT_ROLES)
        if not limits:
            cause = "only a typical value, which is not a requirement" if "typ" in row.entries else "no limit"
            raise SpecError(f"{quoted(row.name)} has {cause}")
        if self.is_typical(row):
            raise SpecError(f"{quoted(row.name)} has only a typical value, which is not a requirement")
        found = [(self._level(row, role, entry, key), entry.text) for role, entry in limits.items()]
        # Of a Min and a Max, the demand is the one that points the right way.
        found = [pair for pair in found if values.points_the_right_way(pair[0], key)] or found
        demands = {values.demand(level, key, text) for level, text in found}
        if len(demands) > 1:
            raise SpecError(f"either of {' and '.join(quoted(text) for _, text in found)} could be the limit")
        return demands.pop()

    def _level(self, row: Row, role: str, entry: Entry, key: str) -> Level:
        level = values.read_level(entry.text, key, self._mark(entry))
        if re.search(r"db[mw]\b", plain(f"{entry.column.title} {row.name}")) and not (
            level.in_db or row.units
        ):
            raise SpecError(f"{quoted(entry.text)} is a power, not a level in dB")
        bound = None if role == "limit" else role
        for unit in (part for cell in row.units for part in cell.split("/")):
            if is_blank(unit) or UNITS.found_in(unit):
                continue
            try:
                marked = values.read_level(f"1 {unit}", key)
            except SpecError:
                raise SpecError(f"{quoted(unit)} is not a unit of {quoted(row.name)}") from None
            level = level._replace(
                in_db=level.in_db or marked.in_db, is_ratio=level.is_ratio or marked.is_ratio
            )
            bound = bound or marked.bound
        return level._replace(bound=level.bound or bound)

    def _mark(self, entry: Entry) -> str:
        return POINT if isinstance(entry.text, Exact) else self.mark


def _names_the_passband(text: str) -> bool:
    """As "in passband" does, in the frequency cell of a return loss."""
    return ROW_NAMES.found_in(text) in ({"passband"}, {"bandwidth"}) and not re.search(r"\d", text)
