"""The stages that turn a grid of cells into the keys of a spec.

1. `layout/` finds the header, and sorts the cells into rows with names, frequencies and limits.
2. `meaning/` turns each row into requirements. A fault in a row is kept with it, and not yet raised.
3. `channels.py` tells the channels of a duplexer apart, and chooses one. `multiband.py` tells a
   notch or a multi-band filter from a duplexer, and `multiplexer.py` a duplexer from a catalogue.
4. `passband.py` works out the passband, and `in_band.py` places the limits in and beside it.
5. `assembly.py` writes the keys of that channel's rows, and asks about those with a fault.

`ledger.py` records the cells behind each value, and each row that is left out.
"""

import re

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft import Note
from gcheb_jax.reading.overrides import passband_text
from gcheb_jax.reading.table.assembly import assemble
from gcheb_jax.reading.table.channels import Channel, choose_channel, find_channels, with_isolation_settled
from gcheb_jax.reading.table.layout.header import find_headers
from gcheb_jax.reading.table.layout.sentences import with_footnotes
from gcheb_jax.reading.table.layout.transposed import find_titles, read_transposed
from gcheb_jax.reading.table.layout.upright import read_upright
from gcheb_jax.reading.table.ledger import OTHER_CHANNEL, Ledger
from gcheb_jax.reading.table.meaning.frequencies import Reader
from gcheb_jax.reading.table.meaning.quantities import subject_of
from gcheb_jax.reading.table.meaning.statement import Fate, Statement
from gcheb_jax.reading.table.meaning.whole_table import interpret_all
from gcheb_jax.reading.table.multiplexer import add_isolation, is_multiplexer, take_isolation
from gcheb_jax.reading.table.passband import with_edges_joined
from gcheb_jax.reading.table.row import VALUE_ROLES, Row
from gcheb_jax.reading.table.sheet import MAX_CHARACTERS, MAX_ROWS, Exact, Sheet, check_size
from gcheb_jax.reading.table.spans import CitedSpan
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.notation import values
from gcheb_jax.spec.notation.normalize import passband_span
from gcheb_jax.spec.notation.numerals import UNSURE, USUAL, marks_shown
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.text import plain, quoted

_MOST_CHANNELS = 200
_MOST_SEARCHED = 60_000  # cells, among which to look for the sheet with the table
_LEVEL = r"\d ?(?:dbc?|ns|дб|: ?1)(?![a-z\d])"
_AMOUNT = rf"{_LEVEL}|\d ?[kmgкмг]?(?:hz|гц)"
_STATED_LEVEL = rf"^(?!note).*(?:\D[:=] ?[<>≤≥]? ?[\d.,]*|\b(?:need|want|requir).*){_LEVEL}"
_NOT_READ = ("other", "fact", "unknown")


def read_rows(rows: list[Row], sheet: Sheet, choices: Choices, ledger: Ledger) -> None:
    rows = with_footnotes(rows)
    filters = _filters_side_by_side(rows, Reader(choices.unit, _decimal_mark(rows, sheet)), ledger)
    given = _given_passbands(choices, [each for one in filters for each in one.requirements])
    spans = [band.span for band in given]
    channels = filters if len(filters) > 1 else find_channels(filters[0].requirements, spans)
    if channels and choices.channel is None and not given and is_multiplexer(channels, sheet, choices):
        ledger.channels = [channel.name for channel in channels]
        return
    found = _one_channel(filters, channels, choices, spans, ledger)
    assemble(_with_text_accounted_for(found, ledger), choices, given, ledger)
    if choices.is_joined:
        add_isolation(ledger)


def choose_sheet(sheets: list[Sheet], choices: Choices) -> tuple[Sheet, list[Note]]:
    """The sheet of that name, or else the only one with a table; and notes on the others."""
    option = choices.name_of("sheet")
    if (name := choices.sheet) is not None:
        chosen = [sheet for sheet in sheets if sheet.name.casefold() == name.casefold()]
        if not chosen:
            raise refusal(option, f"there is no sheet {quoted(name)}; there are {_names(sheets)}")
        return chosen[0], []
    for sheet in sheets:
        with naming(f"sheet {quoted(sheet.name)}"):
            check_size(sheet.lines)
    searched = [_without_data(sheet) for sheet in sheets]
    cells = [cell for sheet in searched for line in sheet.lines for cell in line.cells.values()]
    if len(cells) > _MOST_SEARCHED or sum(map(len, cells)) > MAX_CHARACTERS:
        raise SpecError(f"the sheets have too much text to search for the table; choose one with {option}")
    tables = [sheet for sheet, part in zip(sheets, searched, strict=True) if _states_a_level(part)]
    tables = tables or [sheet for sheet in sheets if sheet.lines][:1]
    if len(tables) > 1:
        raise SpecError(f"the sheets {_names(tables)} each hold a table; choose one with {option}")
    others = [sheet for sheet in sheets if sheet.lines and sheet not in tables]
    return tables[0] if tables else Sheet("", []), [Note(f"sheet not used: {quoted(s.name)}") for s in others]


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(quoted(sheet.name) for sheet in sheets)


def _without_data(sheet: Sheet) -> Sheet:
    """The sheet with only the first few of each run of rows of numbers, such as a measured sweep."""
    has_text = [not all(isinstance(cell, Exact) for cell in line.cells.values()) for line in sheet.lines]
    return sheet._replace(lines=[line for k, line in enumerate(sheet.lines) if any(has_text[: k + 1][-5:])])


def _states_a_level(sheet: Sheet) -> bool:
    try:
        return any(subject_of(row) == "level" and row.having(*VALUE_ROLES) for row in rows_of(sheet, []))
    except SpecError as error:
        return error.row is not None  # a table with a fault


def rows_of(sheet: Sheet, notes: list[Note]) -> list[Row]:
    if sheet.fault:
        raise sheet.fault
    titles = find_titles(sheet.lines)
    headers = [] if titles else find_headers(sheet.lines)
    rows = read_transposed(sheet.lines, titles) if titles else read_upright(sheet.lines, headers, notes)
    if len(rows) > 2 * MAX_ROWS:
        raise SpecError(f"all its filters together have more than the limit of {2 * MAX_ROWS} values")
    if titles or headers or any(subject_of(r) not in _NOT_READ and r.having(*VALUE_ROLES) for r in rows):
        return rows
    raise SpecError("found no table header, and no row with a known name; English and Chinese are known")


def without_ignored(rows: list[Row], choices: Choices, ledger: Ledger) -> list[Row]:
    """The rows below an ignored one keep the name that they took from it."""
    gone: list[Row] = []
    for text in choices.ignored_rows:
        if re.fullmatch(r"\d{1,7}(-\d{1,7})?(,\d{1,7}(-\d{1,7})?)*", compact := text.replace(" ", "")):
            spans = [[int(end) for end in part.split("-")] for part in compact.split(",")]
            groups = [[row for row in rows if span[0] <= row.number <= span[-1]] for span in spans]
        else:
            groups = [[row for row in rows if plain(text) and plain(text) in plain(row.name)]]
        if not all(groups):
            cause = f"{quoted(text)} is not the number or the name of a row below the header"
            raise refusal(choices.name_of("ignore_rows"), cause)
        gone += [row for group in groups for row in group]
    for row in gone:
        ledger.leave_out(row, f"{choices.name_of('ignore_rows')} leaves it out")
    return [row for row in rows if row not in gone]


def _decimal_mark(rows: list[Row], sheet: Sheet) -> str:
    rows = [row for row in rows if subject_of(row) not in _NOT_READ]
    cells = [entry.text for row in rows for entry in row.having(*VALUE_ROLES)]
    cells += [text for row in rows for cell in row.names for text in wording_of(cell.text).frequencies]
    marks = set().union(*(marks_shown(plain(cell)) for cell in cells if not isinstance(cell, Exact)))
    return marks.pop() if len(marks) == 1 else UNSURE if marks or sheet.semicolons else USUAL


def _filters_side_by_side(rows: list[Row], reader: Reader, ledger: Ledger) -> list[Channel]:
    """Each filter that has columns or a line of its own; most often one."""
    names = list(dict.fromkeys(row.channel for row in rows if row.channel)) or [""]
    if len(names) > _MOST_CHANNELS:
        raise SpecError(f"the table has more than the limit of {_MOST_CHANNELS} filters; copy out the one")
    filters = []
    for name in names:
        found = interpret_all([row for row in rows if row.channel in (None, name)], reader)
        for index, each in enumerate(found):  # a row with a fault loses its kind, so that no flag replaces it
            if (cause := ledger.faults.get(each.row.number)) and each.fate is not Fate.UNUSED:
                found[index] = each._replace(kind="unknown").refused(cause)
        filters.append(Channel(name, with_edges_joined(found)))
    return filters


def _given_passbands(choices: Choices, found: list[Statement]) -> list[CitedSpan]:
    """Those of --passband. A bare number in one, and the spec, are in the unit of the table's stopbands."""
    typed = [choices.flags["passband"]] if "passband" in choices.flags else choices.flags.get("passbands", ())
    texts = [passband_text(text) for text in typed]
    units = [band.unit for each in sorted(found, key=lambda e: e.kind != "stopband") for band in each.bands]
    unit = choices.unit or next(iter(units), None) or next(map(values.unit_in, texts), None)
    with naming("--passband"):
        return [CitedSpan(passband_span(text, values.Setting(unit)), unit, ()) for text in texts]


def _one_channel(
    filters: list[Channel], channels: list[Channel], choices: Choices, spans: list[Span], ledger: Ledger
) -> list[Statement]:
    name, everything = choices.channel, [each for one in filters for each in one.requirements]
    if not channels:
        if name is not None and plain(name) != plain(filters[0].name):
            raise refusal(choices.name_of("channel"), "the table has only one channel")
        return everything
    chosen = choose_channel(channels, choices, spans)
    if len(filters) > 1:
        find_channels(chosen.requirements, spans)  # refuses a second passband within it
    numbers = {each.row.number for each in chosen.requirements}
    taken = {each.row.number for one in channels for each in one.requirements}
    for each in (each for each in everything if each.row.number not in numbers):
        if choices.is_joined and each.row.number not in taken:
            ledger.leave_unchecked(each.row, "it fits no one channel")
        else:
            ledger.leave_out(each.row, OTHER_CHANNEL, is_noted=False)
    if choices.is_joined:
        others = [each for each in channels if each is not chosen]
        chosen = take_isolation(chosen, channels, ledger)
        return with_isolation_settled(chosen, others)
    ledger.draft.notes.append(Note(f"of {len(channels)} channels, {chosen.shown} is read"))
    return with_isolation_settled(chosen, channels)


def _is_to_be_asked(found: Statement, is_asking: bool) -> bool:
    """A line that states a level may be a requirement. Once anything is asked, so may any with an amount."""
    text = plain(found.row.text)
    if found.kind == "unknown":
        return is_asking and found.fate is not Fate.REFUSED and bool(re.search(r"\d", text))
    return found.kind == "text" and bool(re.search(_AMOUNT if is_asking else _STATED_LEVEL, text))


def _with_text_accounted_for(found: list[Statement], ledger: Ledger) -> list[Statement]:
    """List the lines of text that no other row leans on. Those above the first value are titles."""
    valued = [each.row for each in found if each.kind != "text"]
    leaned_on = {cell.row for row in valued for cell in (*row.names, *row.reference, *row.footnotes)}
    result = []
    for each in (each for each in found if each.kind != "text" or each.row.number not in leaned_on):
        if _is_to_be_asked(each, ledger.is_asking):
            each = each.refused(f"{each.row.shown} is not understood; English and Chinese names are known")
        elif each.kind == "text":
            is_title = not valued or each.row.number < valued[0].number or each.row.section == each.row.name
            ledger.leave_out(each.row, each.reason, is_noted=not is_title)
        result.append(each)
    return result
