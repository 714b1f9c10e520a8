"""Read a table as far as it can be read, and ask about the rest.

The stages in `table/` keep a row's fault with the row. A fault that shows only between rows, or in the
finished spec, is raised with a row's number. That row is then set aside, and the table is read again.
"""

import re

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft import Draft, Note
from gcheb_jax.reading.joining import joined
from gcheb_jax.reading.likely import likely_fault, with_likely_meanings
from gcheb_jax.reading.overrides import MULTIPLEXER_FLAGS, overridden, refuse_flags_of_one_filter
from gcheb_jax.reading.table.ledger import Ledger
from gcheb_jax.reading.table.row import LimitCell, Row, words_of
from gcheb_jax.reading.table.sheet import Cell, Exact, Sheet, SheetLine, check_size
from gcheb_jax.reading.table.stages import read_rows, rows_of, without_ignored
from gcheb_jax.reading.table.wording import words_beside_spot
from gcheb_jax.reading.unread import CHOICES, NOTHING, Meaning, is_vswr
from gcheb_jax.spec.errors import SpecError, located
from gcheb_jax.spec.notation.numerals import with_powers_marked

_MOST_READINGS, _MOST_ROWS_READ = 6, 4000  # whichever allows more


def read_table(sheet: Sheet, choices: Choices, notes: list[Note]) -> Draft:
    """Raises `SpecError` only for a bad flag, or a table that is too large."""
    check_size(sheet.lines)
    sheet = sheet._replace(lines=[_with_powers_marked(line) for line in sheet.lines])
    try:
        own = list(notes)
        return _read(sheet, rows_of(sheet, own), choices, own)
    except SpecError as error:
        if error.key is not None:
            raise
        fault = likely_fault(sheet, error)
    # Nothing of the layout is known, so every line with a number is a question.
    cause = located(fault.row, fault.cause)
    rows = [
        _unread_line(line, cause) for line in sheet.lines if re.search(r"\d", "".join(line.cells.values()))
    ]
    draft = _read(sheet, rows, choices if choices.settled else choices._replace(channel=None), notes)
    return draft if choices.settled and not fault.choices else draft._replace(fault=fault)


def _with_powers_marked(line: SheetLine) -> SheetLine:
    """Before any stage takes an exponent for a footnote. A cell without one keeps its type."""
    marked = {index: new for index, text in line.cells.items() if (new := with_powers_marked(text)) != text}
    return line._replace(cells=line.cells | marked)


def _unread_line(line: SheetLine, cause: str) -> Row:
    return Row(line.number, (line.cell(min(line.cells)),), (), tuple(line.cells.values()), unread=cause)


def _read(sheet: Sheet, rows: list[Row], choices: Choices, notes: list[Note]) -> Draft:
    """Once anything is asked, so are the rows with unknown names, which may be what is missing."""
    faults: dict[int, str] = {}
    is_asking = bool(choices.settled)
    for _ in range(max(_MOST_READINGS, _MOST_ROWS_READ // (len(rows) + 1))):
        ledger = Ledger(list(notes), faults, is_asking)
        kept = [
            part for row in without_ignored(rows, choices, ledger) for part in _settled(row, choices, ledger)
        ]
        try:
            read_rows(kept, sheet, choices, ledger)
            _check_as_spec(ledger, choices)
        except SpecError as error:
            if error.row is None or error.row in faults:
                raise
            faults[error.row], is_asking = error.cause, True
            continue
        if ledger.channels:
            return _read_channels(ledger.channels, sheet, rows, choices, notes)
        if is_asking or not ledger.is_open:
            return ledger.finished()._replace(unread=with_likely_meanings(ledger, sheet, choices.unit))
        is_asking = True
    raise SpecError(f"its rows contradict each other, from row {min(faults)} on")


def _read_channels(
    names: list[str], sheet: Sheet, rows: list[Row], choices: Choices, notes: list[Note]
) -> Draft:
    """A multiplexer, with one reading for each channel."""
    refuse_flags_of_one_filter(choices.flags)
    flags = {key: value for key, value in choices.flags.items() if key not in MULTIPLEXER_FLAGS}
    part = choices._replace(flags=flags, is_joined=True)
    drafts = {name: _read(sheet, rows, part._replace(channel=name), notes) for name in names}
    return joined(drafts, choices.name_of("channel"))


def _check_as_spec(ledger: Ledger, choices: Choices) -> None:
    """Raise a fault that a row is to blame for. Any other is left for whoever asks for the spec."""
    try:
        if not ledger.is_open and not ledger.channels:
            keys = {key: value for key, value in ledger.draft.keys.items() if key != "isolation"}
            overridden(ledger.draft._replace(keys=keys), choices.flags, choices.unit).spec()
    except SpecError as error:
        if error.row is not None:
            raise


def _settled(row: Row, choices: Choices, ledger: Ledger) -> list[Row]:
    """A row that the user has explained is written anew, in a form that the stages read."""
    if (meaning := choices.settled.get((row.number, row.text))) is None:
        return [row]
    if meaning.choice == NOTHING:
        ledger.leave_out(row, "it was said to be no requirement", is_noted=False)
        return []
    labels = tuple(cell for cell in row.names if not words_of([cell]) and not re.search(r"\d", cell.text))
    name = Cell(row.number, row.names[-1].column if row.names else 0, CHOICES[meaning.choice].name)
    plain = Row(
        row.number, (*labels, name), (), row.texts, section=row.section, channel=row.channel, is_settled=True
    )
    try:
        return [
            plain.with_entries([*row.having("channel"), *_entries(meaning, each, name)])
            for each in meaning.demands()
        ]
    except SpecError as error:
        return [plain._replace(unread=error.cause)]


def _entries(meaning: Meaning, demand: tuple[str, str], cell: Cell) -> list[LimitCell]:
    (place, level), form = demand, CHOICES[meaning.choice].level
    if not (level if form else place):
        raise SpecError(f"give its {'level' if form else 'frequencies'}")
    if meaning.choice == "match":
        form = "{}:1" if is_vswr(level) else "{} dB"
    if any(words_beside_spot(place)):
        raise SpecError("write its frequencies without words, with < or > for an open range")
    texts = {
        "frequency": place,
        "limit": form and (form.format(level) if re.fullmatch(r"[\d.]+", level) else level),
    }
    return [
        LimitCell(text if "," in text else Exact(text), role, (cell._replace(text=text),))
        for role, text in texts.items()
        if text
    ]
