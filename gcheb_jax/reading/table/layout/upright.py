"""Read the usual layout, with one requirement a line, and give each row the names that stand above it."""

import itertools
import re
from dataclasses import dataclass, field

from gcheb_jax.reading.draft import Note
from gcheb_jax.reading.table.layout.header import Header
from gcheb_jax.reading.table.layout.limit_sets import quantity_in, with_limit_sets
from gcheb_jax.reading.table.layout.roles import sort_cells
from gcheb_jax.reading.table.layout.sentences import as_name_and_value, is_footnote, pairs_of
from gcheb_jax.reading.table.phrases import CHANNELS, is_value
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, VALUE_ROLES, Row, cells_of, words_of
from gcheb_jax.reading.table.sheet import Cell, Merged, SheetLine
from gcheb_jax.reading.table.wording import mentions_temperature, wording_of
from gcheb_jax.spec.errors import naming
from gcheb_jax.spec.notation.vocabulary import (
    BAND_NAMES,
    LEVEL_NAMES,
    LOSS_NAMES,
    QUANTITY_NAMES,
    REFERENCE_NAMES,
    REJECTION_NAMES,
)
from gcheb_jax.spec.text import plain, quoted

_QUALIFIER = r"\b(?:in|out)put\b|\b(?:port|ant|antenna|room)\b"


@dataclass
class _Above:
    """What the lines so far pass on to the next."""

    header: Header | None = None
    section: str | None = None
    heading: tuple[Cell, ...] = ()  # names a quantity, and has its rows beneath it
    stated: dict[str, Cell] = field(default_factory=dict)  # by what the sub-headings beneath that have said
    reference: tuple[Cell, ...] = ()  # headings, down to one that says "relative" or "absolute"
    outer_section: str | None = None  # in which the heading of the quantity stands
    waiting: list[Row] = field(default_factory=list)  # headings that name no quantity, until a row follows
    names: list[Cell] = field(default_factory=list)
    row: Row | None = None


def read_upright(lines: list[SheetLine], headers: list[Header], notes: list[Note]) -> list[Row]:
    """A line that holds no value, such as a heading or a footnote, is a row without entries."""
    starts = {header.lines[0].number: header for header in headers}
    above, rows = _Above(), []
    for line in lines:
        if line.number in starts:
            _start_table(above, starts[line.number], notes)
        elif above.header is None or line not in above.header.lines:
            wholes = pairs_of(line) or _by_channel(_row(line, above), above.header, notes)
            rows += [part for whole in wholes for part in _by_quantity(whole)]
    return rows


def _start_table(above: _Above, header: Header, notes: list[Note]) -> None:
    """The title over the names may be a heading itself, as "Rejection" and "Tx to antenna" are."""
    number = header.lines[0].number
    _place_waiting(above, is_continued=False)
    with naming(number):
        above.header = with_limit_sets(header._replace(columns=dict(sorted(header.columns.items()))))
    notes += [
        Note(f"column not used: {quoted(column.title)}", number)
        for column in header.columns.values()
        if column.role is None and "temperature" not in wording_of(column.title).words
    ]
    above.names = [] if header.indices("name") and above.heading else above.names
    for column in (header.columns[index] for index in header.indices("name")):
        if column.cell and quantity_in(column.title):
            above.heading, above.names, above.stated = (column.cell,), [column.cell], {}
        elif CHANNELS.found_in(column.title):
            above.section, above.heading, above.names = column.title, (), []


def _row(line: SheetLine, above: _Above) -> Row:
    row = _sorted(line, above.header)
    row = row._replace(names=tuple(itertools.dropwhile(lambda cell: _is_merged_down(cell, above), row.names)))
    if row.having(*VALUE_ROLES, "stray"):
        _place_waiting(above, is_continued=not row.names or _continues_heading(row, above.heading))
        above.row = row = _continuing(_with_names_above(row, above), above.row)
    else:
        _take_as_heading(row, above)
    _keep_reference(row, above)
    section = row.name if row in above.waiting else above.section
    unit = wording_of(section or "").unit or (above.header.unit if above.header else None)
    return row._replace(section=section, header_unit=unit, reference=above.reference if row.entries else ())


def _keep_reference(row: Row, above: _Above) -> None:
    """Beneath "Relative attenuation", so is "Close-in rejection". Plain "Attenuation" stands alone."""
    own = [cell for cell in row.names if cell.row == row.number and not is_footnote(cell.text)]
    words = set(words_of(own))
    is_plain = words == {"attenuation"} and re.fullmatch(r"\w+", wording_of(own[0].text).rest.strip(" |"))
    named = words & (QUANTITY_NAMES - {"centre"})
    is_other = named - REJECTION_NAMES or (named and REJECTION_NAMES.isdisjoint(words_of(above.reference)))
    stating = [cell for cell in own if REFERENCE_NAMES.intersection(words_of([cell]))]
    if stating and LEVEL_NAMES.intersection(words_of(above.heading)) and not row.having(*VALUE_ROLES):
        above.reference = (*above.heading, stating[-1])
    elif is_plain or is_other or (words & REFERENCE_NAMES).difference(words_of(above.reference[-1:])):
        above.reference = ()


def _is_merged_down(name: Cell, above: _Above) -> bool:
    """Such a name continues the row above, just as an empty cell does."""
    return isinstance(name.text, Merged) and name[1:] in [cell[1:] for cell in above.names]


def _sorted(line: SheetLine, header: Header | None) -> Row:
    """A line of one cell is a heading, a footnote or a sentence, wherever it stands."""
    first = line.cell(min(line.cells))
    in_values = first.column >= min(header.indices(*VALUE_ROLES)) if header else first.column > 0
    is_amount = is_value(first.text) or (in_values and first.column > 0 and re.search(r"\d", first.text))
    if len(set(line.cells.values())) > 1 or (is_amount and not is_footnote(first.text)):
        return sort_cells(line, header)
    if stated := as_name_and_value(first, needs_bound=bool(header and header.indices("typ"))):
        name, value = stated
        return Row(line.number, (name,) if name.text else (), (value,), (first.text,))
    return Row(line.number, (first,), (), (first.text,))


def _take_as_heading(row: Row, above: _Above) -> None:
    if not row.names or is_footnote(row.name):
        return
    words, is_rejection = set(row.words), REJECTION_NAMES.intersection(words_of(above.heading))
    is_next_line = above.heading and above.row and not above.row.having(*VALUE_ROLES) and not above.waiting
    if words & QUANTITY_NAMES or (words & BAND_NAMES and not (is_rejection and words & {"outside", "side"})):
        _place_waiting(above, is_continued=False)
        _start_heading(row, above)
    elif is_next_line and not CHANNELS.found_in(row.name):
        _nest(row, above)
    else:
        above.waiting.append(row)


def _start_heading(row: Row, above: _Above) -> None:
    above.section = above.outer_section if "channel" in above.stated else above.section
    above.names = _carried(list(row.names), above.names)
    above.heading, above.row, above.stated, above.outer_section = tuple(above.names), row, {}, above.section


def _place_waiting(above: _Above, *, is_continued: bool) -> None:
    """They are sub-headings if the row below continues the heading above, and otherwise start a section."""
    may_nest = above.stated or REJECTION_NAMES.intersection(words_of(above.heading))
    is_first = above.row and not above.row.having(*VALUE_ROLES)
    waiting, above.waiting = above.waiting, []
    for row in waiting:
        is_channel = CHANNELS.found_in(row.name)
        if is_continued and above.heading and (may_nest or is_first):
            _nest(row, above)
        elif "outside" in row.words:
            _start_heading(row, above)
        elif is_channel or "relative" not in row.words:
            is_within = mentions_temperature(row.name) and CHANNELS.found_in(above.section or "")
            above.section = above.section if is_within and not is_channel else row.name
            above.heading, above.names, above.stated, above.row, above.reference = (), [], {}, None, ()


def _nest(row: Row, above: _Above) -> None:
    """What a sub-heading states holds until another states it otherwise, and so outlasts its own label."""
    cell = row.names[-1]
    is_beside_passband = "passband" in row.words  # "Above the passband" does not make its rows the passband
    above.stated["label"] = cell._replace(text="") if is_beside_passband else cell
    if unit := wording_of(cell.text).unit:
        above.stated["unit"] = cell._replace(text=f"({unit})")
    if CHANNELS.found_in(row.name):
        above.section, above.stated["channel"] = row.name, cell
    above.names = [*above.heading, *above.stated.values()]


def _with_names_above(row: Row, above: _Above) -> Row:
    """An empty name continues the row above, and a name without a quantity continues a heading."""
    own = list(row.names)
    words = set(row.words)
    if own and all(is_value(cell.text) for cell in own):  # "3 dB" under "1 dB bandwidth"
        above.names = [cell for cell in above.names if not is_value(cell.text)] + own
    elif own and above.heading and _continues_heading(row, above.heading):
        above.names = [*above.heading, *above.stated.values(), *own]
    else:
        above.names = _carried(own, above.names)
        if set(words_of(above.heading)) & QUANTITY_NAMES and words & (QUANTITY_NAMES | BAND_NAMES):
            above.heading = ()
    names = above.names
    if "outside" in words_of(above.heading) and set(words_of(names)) & LOSS_NAMES:
        names = list(dict.fromkeys([*above.heading, *names]))
    return row._replace(names=tuple(names), is_named=bool(words & (QUANTITY_NAMES | BAND_NAMES)))


def _continues_heading(row: Row, heading: tuple[Cell, ...]) -> bool:
    words, heading_words = set(row.words), set(words_of(heading))
    wordings = [wording_of(cell.text) for cell in row.names]
    beside = [*wordings, *(wording_of(entry.text) for entry in row.having("remark"))]
    has_frequency = bool(row.having(*FREQUENCY_ROLES)) or any(wording.frequencies for wording in beside)
    if words & (QUANTITY_NAMES - {"centre"}) or ("centre" in words and not re.match("at|@", plain(row.name))):
        return False
    if "passband" in words:
        is_level = bool(heading_words & (LEVEL_NAMES - REJECTION_NAMES))
        return is_level and has_frequency and bool(row.having(*LIMIT_ROLES))
    if "outside" in words:
        return bool(heading_words & (REJECTION_NAMES | LOSS_NAMES))
    if "temperature" in words:  # "at 25 °C, 2.8 dB", but not "Operating temperature, 85 °C"
        values = plain(" ".join(entry.text for entry in row.entries))
        return not re.search(r"[°º℃]|\bc\b|operat|storage|工作", f"{values} {wordings[-1].rest}")
    is_qualifier = re.search(_QUALIFIER, plain(row.name)) or CHANNELS.found_in(row.name) or "centre" in words
    return bool(has_frequency or is_qualifier or any(wording.level for wording in wordings))


def _carried(own: list[Cell], above: list[Cell]) -> list[Cell]:
    """Names in columns to the left carry on as groups, unless they name another quantity."""
    groups = [cell for cell in above if not own or cell.column < own[0].column]
    words = set(words_of(own))
    is_centre = "centre" in words and not set(words_of(groups)) & LEVEL_NAMES
    if words & (QUANTITY_NAMES - {"centre"}) or is_centre:
        is_beneath = words & LOSS_NAMES or (words & REJECTION_NAMES and "absolute" not in words)
        rivals = QUANTITY_NAMES - REJECTION_NAMES if is_beneath else QUANTITY_NAMES
        groups = [cell for cell in groups if not set(words_of([cell])) & rivals]
    return groups + own


def _continuing(row: Row, above: Row | None) -> Row:
    """A row without a name shares the cells that were merged down from the row above."""
    if row.is_named or above is None or not set(above.names) & set(row.names):
        return row
    shared = [] if row.having("unit") else above.having("unit")
    if not row.having("channel"):
        shared += above.having("channel")
    conditions = {*row.words_in("remark"), *words_of(cell for cell in row.names if cell.row == row.number)}
    if "temperature" in conditions and not row.having(*FREQUENCY_ROLES):
        shared += above.having(*FREQUENCY_ROLES)
    return row.with_entries(shared)


def _by_channel(row: Row, header: Header | None, notes: list[Note]) -> list[Row]:
    """One row for each channel that has a column.

    A limit in the first column alone was merged across all, unless it is a rejection.
    """
    titled = list(dict.fromkeys(c.channel for c in header.columns.values() if c.channel)) if header else []
    filled = list(dict.fromkeys(entry.column.channel for entry in row.entries if entry.column.channel))
    has_frequency = any(wording_of(entry.text).frequencies for entry in row.entries if entry.column.channel)
    if filled and filled == titled[:1] and not has_frequency and row.is_named:
        is_shared = not set(row.words) & {"rejection", "attenuation", "outside"}
        whose = "every channel" if is_shared else f"{quoted(filled[0])} alone"
        notes.append(Note(f"it has one value, which is taken to hold for {whose}", row.number))
        filled = [] if is_shared else filled
    rows = []
    for name in filled:
        entries = tuple(entry for entry in row.entries if entry.column.channel in (None, name))
        others = {cell.text for cell in cells_of(row.entries)} - {cell.text for cell in cells_of(entries)}
        texts = tuple(text for text in row.texts if text not in others)
        rows.append(row._replace(entries=entries, texts=texts, channel=name))
    return rows or [row]


def _by_quantity(row: Row) -> list[Row]:
    """A remark, or a title such as "Attenuation (dB)", names the quantity of a row that names none."""
    if set(row.words) & QUANTITY_NAMES:
        return [row]
    if remarks := [each for each in row.having("remark") if quantity_in(each.text) and len(each.text) < 30]:
        return [row._replace(names=(*row.names, *remarks[0].cells), is_named=True)]
    limits = row.having(*LIMIT_ROLES, "typ")
    bands = [e.column for e in row.having("frequency") if "outside" in wording_of(e.column.title).words]
    rows = []
    for quantity in dict.fromkeys(quantity_in(entry.column.title) for entry in limits):
        own = [entry for entry in limits if quantity_in(entry.column.title) == quantity]
        columns = [*bands, own[0].column] if quantity else bands
        titles = tuple(column.cell._replace(text=column.title) for column in columns if column.cell)
        part = row.with_entries(own, without=limits)
        rows.append(part._replace(names=titles + row.names, is_named=row.is_named or bool(titles)))
    return rows or [row]
