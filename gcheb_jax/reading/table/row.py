"""A row of a table, whatever its layout was: a name, and cells that each have a role."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from gcheb_jax.reading.table.sheet import Cell
from gcheb_jax.reading.table.spans import CitedSpan
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.notation.vocabulary import REFERENCE_NAMES
from gcheb_jax.spec.text import quoted

FREQUENCY_ROLES = ("frequency", "from", "to")
LIMIT_ROLES = ("limit", "min", "max")
VALUE_ROLES = (*FREQUENCY_ROLES, *LIMIT_ROLES, "typ")


class Column(NamedTuple):
    title: str = ""
    role: str | None = None  # a key of `vocabulary.HEADERS`
    unit: str | None = None  # the frequency unit in the title
    limit_set: int = 0  # columns of limits come in sets, one for each temperature or channel
    channel: str | None = None
    cell: Cell | None = None  # of the title


class LimitCell(NamedTuple):
    """A cell, or a part of one, in its role."""

    text: str
    role: str
    cells: tuple[Cell, ...]
    column: Column = Column()


class Row(NamedTuple):
    number: int
    names: tuple[Cell, ...]  # from the group or heading to the row's own name
    entries: tuple[LimitCell, ...]
    texts: tuple[str, ...]  # all that its own line holds
    doubt: str = ""  # why it cannot be trusted, should it be used
    header_unit: str | None = None  # of the frequency columns, for a frequency that stands elsewhere
    section: str | None = None  # the last heading above it that names no quantity
    channel: str | None = None  # where the layout sets channels or filters side by side
    is_named: bool = True  # false if it takes its quantity from a row above
    reference: tuple[Cell, ...] = ()  # the headings that call its level relative or absolute
    footnotes: tuple[Cell, ...] = ()  # those that make a rejection relative
    unread: str = ""  # why nothing can be read from it
    is_settled: bool = False  # whether the user has said what it means

    @property
    def name(self) -> str:
        return " ".join(" ".join(cell.text for cell in self.names).split())

    @property
    def words(self) -> list[str]:
        return words_of(self.names) + [word for word in words_of(self.reference) if word in REFERENCE_NAMES]

    @property
    def text(self) -> str:
        return " | ".join(self.texts)

    @property
    def shown(self) -> str:
        return quoted(self.text)

    def having(self, *roles: str) -> list[LimitCell]:
        return [entry for entry in self.entries if entry.role in roles]

    def words_in(self, *roles: str) -> set[str]:
        """The words of the cells in these roles."""
        return {word for entry in self.having(*roles) for word in wording_of(entry.text).words}

    def with_entries(self, added: Iterable[LimitCell], without: Iterable[LimitCell] = ()) -> Self:
        gone = list(without)
        return self._replace(entries=(*(entry for entry in self.entries if entry not in gone), *added))


def words_of(names: Iterable[Cell]) -> list[str]:
    """The meanings of the phrases in these names, in order."""
    return [word for cell in names for word in wording_of(cell.text).words]


def cells_of(entries: Iterable[LimitCell | CitedSpan]) -> tuple[Cell, ...]:
    return tuple(dict.fromkeys(cell for entry in entries for cell in entry.cells))
