"""Turn one row into what it requires. A row that cannot be read gives a requirement that is refused."""

from gcheb_jax.reading.table.layout.splitting import one_requirement_each
from gcheb_jax.reading.table.meaning import others, response, widths
from gcheb_jax.reading.table.meaning.frequencies import Reader
from gcheb_jax.reading.table.meaning.levels import levels_of, with_limit
from gcheb_jax.reading.table.meaning.quantities import MOST_LOSS_DB, SINGLE_KINDS, subject_of
from gcheb_jax.reading.table.meaning.statement import Statement
from gcheb_jax.reading.table.phrases import UNITS, is_one_number, letters_of
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, VALUE_ROLES, Row, cells_of
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.errors import SpecError


def interpret(row: Row, reader: Reader) -> list[Statement]:
    if row.unread:
        return [Statement(row, "unknown").refused(row.unread)]
    subject = subject_of(row)
    if not row.having(*VALUE_ROLES, "stray") and not row.doubt:
        return [others.read_text(row)]
    if subject in ("other", "fact"):
        return [others.read_other(row, subject)]
    try:
        if subject == "unknown":
            is_rejection = others.is_rejected_band(row, reader)
            return response.read_level_row(row, reader) if is_rejection else [others.read_unknown(row)]
        parts = one_requirement_each(row)
        is_level = subject == "level" or (subject == "passband" and subject_of(parts[0]) == "level")
        if is_level or (subject == "passband" and any(_limits_the_loss(part, reader) for part in parts)):
            found = [each for part in parts for each in response.read_level_row(part, reader)]
            return found if is_level else [*found, found[0]._replace(kind="passband", level=None)]
        if row.doubt:
            raise SpecError(row.doubt)
        if subject == "unloaded_q":
            return [with_limit(Statement(row, subject), subject, reader)]
        if subject in SINGLE_KINDS:
            return [others.read_order_or_zeros(row, subject, reader)]
        return _frequency_row(row, subject, reader)
    except SpecError as error:
        return [Statement(row, "passband" if subject == "edge" else subject).refused(str(error))]


def _limits_the_loss(row: Row, reader: Reader) -> bool:
    """Whether a row named "Passband" has a limit in dB beside its range."""
    has_range = any(wording_of(cell.text).frequencies for cell in row.names) or any(
        entry.role != "frequency" or "c" in letters_of(entry.text) or not is_one_number(entry.text)
        for entry in row.having(*FREQUENCY_ROLES, "where")
    )
    if not has_range or "relative" in row.words or any(UNITS.found_in(u.text) for u in row.having("unit")):
        return False
    sizes = ((abs(level.value), level.bound) for level in levels_of(row, reader))
    return any(0 < size < (MOST_LOSS_DB if bound == "max" else widths.HALF_POWER_DB) for size, bound in sizes)


def _frequency_row(row: Row, subject: str, reader: Reader) -> list[Statement]:
    """A row whose values are frequencies. Each set of limits is read by itself."""
    limits = row.having(*LIMIT_ROLES)
    sets = dict.fromkeys(entry.column.limit_set for entry in limits)
    if len(sets) < 2:
        return _one_set(row, subject, reader)
    parts = [row.with_entries([e for e in limits if e.column.limit_set == number], limits) for number in sets]
    found = [each for part in parts for each in _one_set(part, subject, reader)]
    return widths.strictest_of_sets(found, reader)


def _one_set(row: Row, subject: str, reader: Reader) -> list[Statement]:
    centre = reader.centre if reader.centre_is_stated else None
    if subject == "centre" or (centre and centre.cells[0] in cells_of(row.entries)):
        return [widths.read_centre(row, reader)]
    if subject == "edge" or _is_one_edge(row):
        return widths.read_edge(row, reader)
    found = widths.read_width(row, reader)
    is_spot = found[0].kind == "passband" and len(found[0].bands) == 1 and found[0].span.is_spot
    return [found[0]._replace(kind="centre")] if is_spot else found  # "Frequency, 1575.42 MHz"


def _is_one_edge(row: Row) -> bool:
    """As in "Passband start, 1920 MHz"."""
    texts = [entry.text for entry in row.having(*VALUE_ROLES)]
    is_spot = len(texts) == 1 and is_one_number(texts[0]) and "p" not in letters_of(texts[0])
    return is_spot and bool({"lower", "upper"} & set(row.words))
