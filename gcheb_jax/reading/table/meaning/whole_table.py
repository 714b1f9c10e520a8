"""Interpret all the rows, each in the light of the others."""

from gcheb_jax.reading.table.meaning.frequencies import Reader, frequency_entries
from gcheb_jax.reading.table.meaning.interpreting import interpret
from gcheb_jax.reading.table.meaning.midway import interpret_with_names_from_below
from gcheb_jax.reading.table.meaning.quantities import subject_of
from gcheb_jax.reading.table.meaning.statement import RESPONSE_KINDS, TYPICAL, Fate, Statement
from gcheb_jax.reading.table.row import Row
from gcheb_jax.reading.table.sheet import MAX_REQUIREMENTS
from gcheb_jax.reading.table.spans import CitedSpan, middle_of
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation.values import Span


def interpret_all(rows: list[Row], reader: Reader) -> list[Statement]:
    stated = _centres(rows, reader)
    centres = stated or _middles(rows, reader)

    def read(row: Row) -> list[Statement]:
        return interpret(row, reader._replace(centre=_nearest(centres, row), centre_is_stated=bool(stated)))

    found = interpret_with_names_from_below(rows, read)
    numbers = {centre.row.number for centre in stated}
    for index, each in enumerate(found):
        if stated and each.kind == "centre" and each.is_used and each.row.number not in numbers:
            found[index] = each.unused("another row gives the centre frequency")
    kept = (each for each in found if each.fate in (Fate.USED, Fate.UNCHECKED))
    if sum(max(1, len(each.bands)) for each in kept) > MAX_REQUIREMENTS:
        raise SpecError(f"the table states more than the limit of {MAX_REQUIREMENTS} requirements")
    return _with_halves_joined(found)


def _centres(rows: list[Row], reader: Reader) -> list[Statement]:
    named = (row for row in rows if subject_of(row) in ("centre", "passband"))
    found = [each for row in named for each in interpret(row, reader) if each.kind == "centre" and each.bands]
    # "Passband, 60 MHz" is a width. "Frequency, 1575.42 MHz" is the centre, unless another row gives one.
    by_name = [centre for centre in found if "centre" in centre.row.words]
    # Offsets count from the nominal frequency, and a measured centre differs a little.
    nominal = [centre for centre in by_name if "nominal" in centre.row.name.lower()]
    frequencies = [each for each in found if "passband" in each.row.words and "freq" in each.row.name.lower()]
    return nominal or by_name or frequencies


def _middles(rows: list[Row], reader: Reader) -> list[Statement]:
    """Where no row gives the centre, the middle of the passband serves: one for each section."""
    found = [found for row in rows for found in interpret(row, reader) if found.is_used and found.bands]
    middles: dict[str | None, Statement] = {}
    for kinds in (("passband",), RESPONSE_KINDS):
        for each in (each for each in found if each.kind in kinds):
            if (middle := middle_of(each.span)) is not None:
                band = each.bands[0]._replace(span=Span(middle, middle))
                middles.setdefault(each.row.section, each._replace(bands=(band,)))
    return sorted(middles.values(), key=lambda each: each.row.number)


def _nearest(centres: list[Statement], row: Row) -> CitedSpan | None:
    """The last centre above the row, or else the first; in the row's own section if that has one."""
    centres = [centre for centre in centres if centre.row.section == row.section] or centres
    above = [centre for centre in centres if centre.row.number <= row.number]
    return (above[-1] if above else centres[0]).bands[0] if centres else None


def _with_halves_joined(found: list[Statement]) -> list[Statement]:
    """A row "Stopband frequency" and a row "Stopband rejection" are one requirement."""
    halves = [each for each in found if each.kind == "stopband" and not each.is_used and each.row.is_named]
    places = [each for each in halves if each.fate is Fate.REFUSED and each.bands and each.level is None]
    levels = [each for each in halves if (each.fate is Fate.REFUSED and each.level) or each.reason == TYPICAL]
    levels = [each for each in levels if not frequency_entries(each.row)]
    whole, taken = {}, set()
    for place in places:
        partners = [level for level in levels if _may_pair(place, level)]
        rivals = [other for other in places if partners and _may_pair(other, partners[0])]
        if partners and len(partners) in (1, len(rivals)):
            level = partners[rivals.index(place) % len(partners)]
            taken.add(id(level))
            reason = f"it takes its level from row {level.row.number}"
            joined = level._replace(row=place.row, bands=place.bands)
            whole[id(place)] = joined._replace(fate=Fate.USED, reason=reason) if level.level else joined
    return [whole.get(id(each), each) for each in found if id(each) not in taken or not each.level]


def _may_pair(place: Statement, level: Statement) -> bool:
    """Not across sections, nor a lower stopband with the level of an upper one."""
    sides = {"lower", "upper"}.intersection([*place.row.words, *level.row.words])
    return place.row.section == level.row.section and len(sides) < 2
