"""Find and read the frequencies of one row."""

import re
from fractions import Fraction
from typing import NamedTuple

from gcheb_jax.reading.table.meaning.offsets import offset_spans, with_multiples_worked_out
from gcheb_jax.reading.table.phrases import UNITS, is_frequency, is_value, letters_of
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LimitCell, Row, cells_of
from gcheb_jax.reading.table.sheet import Cell, Exact
from gcheb_jax.reading.table.spans import CitedSpan, middle_of
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation import values
from gcheb_jax.spec.notation.numerals import POINT
from gcheb_jax.spec.notation.values import Setting, Span
from gcheb_jax.spec.text import plain, quoted, without_footnotes

_LIST_SEPARATOR = r"(?i)\n|[;；&、，]|, |(?<=hz),| (?:and|or) (?!above|below|up)|(?<!\+)/"
_ONE_EDGE = r"r?c?[-+]?[nzi]?u?"  # in the letters of the grammar


def frequency_entries(row: Row) -> list[LimitCell]:
    """From the first of these that has any: the limit's own cell, the columns, the name, a remark."""
    titled = [entry for entry in row.having(*FREQUENCY_ROLES) if _says_where(entry.text)]
    for entry in row.having("where"):
        if found := _found_in(entry):
            if titled:
                both = f"{quoted(titled[0].text)} and {quoted(found[0].text)}"
                raise SpecError(f"it has two frequencies, {both}")
            return found
    if titled:
        return titled
    own = [cell for cell in row.names if cell.row == row.number]
    # In a remark "f = 900 MHz" is a condition, and not a "≤" that a code page lost.
    remarks = (e._replace(text=re.sub(r"\b[fF] ?= ?", "@", e.text)) for e in row.having("remark", "symbol"))
    in_remarks = (found for entry in remarks if _is_condition(entry) for found in _found_in(entry))
    return _in_names(own) or list(in_remarks) or _in_names(row.names)


def _says_where(text: str) -> bool:
    """Words such as "in passband" and "over the 3 dB bandwidth" hold no frequency of their own."""
    wording = wording_of(text)
    has_number = re.search(r"\d", re.sub("f_?0", "", wording.rest))
    return bool(wording.frequencies or has_number or plain(text) == "dc")


def _is_condition(remark: LimitCell) -> bool:
    """Whether a remark says where the limit holds, and does not just mention a frequency."""
    if not (found := wording_of(remark.text).frequencies):
        return is_value(remark.text) and "freq" in plain(remark.column.title)
    is_placed = any(re.search(r"[@czp<>mM]|nu?[-r]n", letters_of(text)) for text in found)
    return is_placed or is_frequency(remark.text)


def _found_in(entry: LimitCell) -> list[LimitCell]:
    wording = wording_of(entry.text)
    is_aside = entry.role == "where" and letters_of(entry.text) == "n"  # "35 dB (40)" may be a typical value
    if is_value(entry.text) and not wording.level and not is_aside:
        return [entry._replace(role="frequency")]
    if entry.role == "where" and re.search(r"\d(?![\d.]* ?%)", re.sub("f_?0", "", wording.rest)):
        raise SpecError(f"cannot read {quoted(entry.text)} as the frequencies of the limit beside it")
    return [entry._replace(text=text, role="frequency") for text in wording.frequencies]


def _in_names(names: list[Cell] | tuple[Cell, ...]) -> list[LimitCell]:
    for cell in reversed(names):
        if found := wording_of(cell.text).frequencies:
            return [LimitCell(text, "frequency", (cell,)) for text in found]
    return []


class Reader(NamedTuple):
    """What a row's frequencies depend on, besides the row."""

    unit: str | None  # for numbers whose unit the table does not state
    mark: str  # the decimal mark
    centre: CitedSpan | None = None
    centre_is_stated: bool = False  # or else it is the middle of the passband

    @property
    def centre_hz(self) -> Fraction | None:
        return self.centre.span.low if self.centre else None

    def mark_of(self, entry: LimitCell) -> str:
        return POINT if isinstance(entry.text, Exact) else self.mark

    def setting(self, row: Row, entry: LimitCell, other: LimitCell | None = None) -> Setting:
        """The unit of a bare number is its column's or its row's, or else that of the other edge."""
        own = values.unit_in(entry.text)
        in_names = [wording_of(cell.text).unit for cell in row.names]
        in_units = [UNITS.only_in(unit.text) for unit in row.having("unit")]
        stated = {entry.column.unit, *in_names, *in_units} - {None}
        if len(stated) > 1 and not own:
            raise SpecError(f"{quoted(entry.text)} could be in {' or '.join(sorted(map(str, stated)))}")
        unit = stated.pop() if len(stated) == 1 else None
        if unit and own not in (None, unit) and re.match(r"@?np", letters_of(entry.text)):
            raise SpecError(f"in {quoted(entry.text)} the first number could be in {own} or {unit}")
        if other and not unit:
            unit = values.unit_in(other.text) or other.column.unit
        return Setting(unit or row.header_unit or self.unit, mark=self.mark_of(entry), centre=self.centre_hz)

    def bands(self, row: Row, *, is_stopband: bool = False) -> tuple[CitedSpan, ...]:
        """Nothing, one band, or several: from a list such as "2400, 4800", or one on each side."""
        entries = frequency_entries(row)
        edges = {entry.role: entry for entry in entries if entry.role != "frequency"}
        listed = [entry for entry in entries if entry.role == "frequency"]
        if not edges:
            return tuple(band for entry in listed for band in self._listed(row, entry, is_stopband))
        if listed and is_value(listed[0].text):
            raise SpecError(f"it has both a frequency, {quoted(listed[0].text)}, and edges")
        return tuple(self._between(row, edges.get("from"), edges.get("to"), is_stopband))

    def _listed(self, row: Row, entry: LimitCell, is_stopband: bool) -> list[CitedSpan]:
        try:
            return self._read(row, entry, is_stopband)
        except SpecError:
            if re.search(r"[\[\]][\d.]+[,;]", entry.text):  # an interval, which is no list of its ends
                raise
            parts = [part for part in re.split(_LIST_SEPARATOR, entry.text) if part.strip()]
            if len(parts) < 2 or not all(is_value(part) or is_frequency(part) for part in parts):
                wording = wording_of(entry.text)
                parts = list(wording.frequencies)  # with words beside them, as in "2110-2170 MHz (Tx)"
                is_all_read = not wording.level and not re.search(r"\d", wording.rest)
                is_new = parts and parts != [without_footnotes(entry.text)]
                if not is_new or not is_all_read or "?" in entry.text:
                    raise
        # In "2.4, 4.8 GHz" the last unit serves all.
        last, stated = values.unit_in(parts[-1]), self.setting(row, entry._replace(text=parts[-1])).unit
        if last and stated not in (None, last) and not all(map(values.unit_in, parts)):
            raise SpecError(f"in {quoted(entry.text)} a number could be in {last} or {stated}")
        reader = self._replace(unit=last or self.unit)
        entries = [entry._replace(text=part) for part in parts]
        return [band for each in entries for band in reader._listed(row, each, is_stopband)]

    def _read(self, row: Row, entry: LimitCell, is_stopband: bool) -> list[CitedSpan]:
        setting = self.setting(row, entry)
        text = _as_range(with_multiples_worked_out(without_footnotes(entry.text), self.centre_hz))
        if _is_offset(row, entry) and "c" not in letters_of(text):
            text = self._signed(row, text)
        spans = offset_spans(text, setting, is_stopband=is_stopband)
        if spans is None and is_stopband and (inner := re.fullmatch("outside (.*)", text)):
            low, high = values.read_span(inner[1], setting)
            spans = [Span(None, low), Span(high, None)]
        counts_from_centre = self.centre and (spans is not None or "c" in letters_of(entry.text))
        if spans is None:
            spans = [values.read_span(text if text != without_footnotes(entry.text) else entry.text, setting)]
        is_about_centre = len(spans) == 1 and middle_of(spans[0]) == self.centre_hz
        if is_stopband and "p" in letters_of(text) and is_about_centre:
            spans = [Span(edge, edge) for edge in spans[0]]  # "1950 ± 50 MHz", where 1950 is the centre
        if self.centre and counts_from_centre:
            return [CitedSpan(span, self.centre.unit, entry.cells + self.centre.cells) for span in spans]
        return [CitedSpan(span, values.unit_in(entry.text) or setting.unit, entry.cells) for span in spans]

    def _signed(self, row: Row, text: str) -> str:
        """An offset without a sign holds on each side, unless the name says on which."""
        words = {*row.words, *row.words_in("remark", "where", "frequency")}
        if "edge" in words or (not self.centre_is_stated and not re.search("[-+p]n", letters_of(text)[:3])):
            raise SpecError("it gives an offset, and not from a centre frequency that a row states")
        if re.match("[@<>bmM]?[-+p]", letters_of(text)):
            return text
        sign = "-" if "lower" in words else "+" if "upper" in words else "±"
        return re.sub(r"(?=\d|\.\d)", sign, text, count=1)

    def _between(
        self, row: Row, low: LimitCell | None, high: LimitCell | None, is_stopband: bool
    ) -> list[CitedSpan]:
        """From two cells. One that is empty is an open end, unless the other holds more than an edge."""
        given = [entry for entry in (low, high) if entry]
        first, is_whole = given[0], len({entry.text for entry in given}) == 1
        is_offset = _is_offset(row, first) or any(re.search("^[-+]n|p", letters_of(e.text)) for e in given)
        if is_whole and (is_offset or not re.fullmatch(_ONE_EDGE, letters_of(first.text))):
            return self._listed(row, first, is_stopband)
        if is_offset:
            both = first._replace(text=" to ".join(entry.text for entry in given), cells=cells_of(given))
            return self._read(row, both, is_stopband)
        edges, unit = {}, None
        for entry, other, end in ((low, high, "low"), (high, low, "high")):
            if entry:
                setting = self.setting(row, entry, other)
                unit = unit or values.unit_in(entry.text) or setting.unit
                edges[end] = values.read_edge(entry.text, setting, end)
        shown = " to ".join(entry.text if entry else "" for entry in (low, high))
        span = values.span_between(edges.get("low"), edges.get("high"), Setting(unit), shown)
        return [CitedSpan(span, unit, cells_of(given))]


def _is_offset(row: Row, entry: LimitCell) -> bool:
    """Whether something beside the number says that it counts from the centre."""
    says_so = "offset" in {*row.words, *row.words_in("remark", "where", "frequency", "unit")}
    ends_in_sign = re.search(r"\bf_?[c0on] ?(?:±|\+/-)\W*(?:[kmg]?hz\W*)?$", plain(row.name))
    in_title = entry.column.role == "offset" or re.search(r"±|\+/-", entry.column.title)
    in_unit = any(re.search(r"±|\+/-", unit.text) and UNITS.only_in(unit.text) for unit in row.having("unit"))
    return bool(says_so or ends_in_sign or in_title or in_unit)


def _as_range(text: str) -> str:
    """Without the words that lead up to a range."""
    text = re.sub(r"^between (.*) and ", r"\1 to ", text)
    text = re.sub(r"^(?:within|in|for|across) ", "", text)
    rest = text.removeprefix("over ")
    return rest if values.is_closed_range(rest) or "±" in text else text
