"""A spec as it was read, before it is validated."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

from gcheb_jax.reading.table.sheet import Cell
from gcheb_jax.reading.unread import Unread, refusal_of
from gcheb_jax.spec.errors import Place, SpecError, located, refusal
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import quoted


class Unused(NamedTuple):
    """A row of a table that the spec takes nothing from."""

    row: int
    reason: str
    text: str


class Note(NamedTuple):
    """What was left out or interpreted."""

    text: str
    row: int | None = None

    def __str__(self) -> str:
        return located(self.row, self.text)


class Draft(NamedTuple):
    keys: dict[str, Any]
    places: dict[str, Place]  # the row or flag behind a key, such as "stopbands[2]": 7
    notes: list[Note]
    sources: dict[str, tuple[Cell, ...]]  # the cells behind each value of a table, as "stopbands[2].to"
    unused: list[Unused]
    unread: list[Unread]
    missing: dict[str, str]  # by the keys of `NEEDED` that no row gives, why not
    fault: SpecError | None = None  # of a table whose layout is not understood

    @classmethod
    def of_keys(cls, keys: dict[str, Any], notes: list[Note] | None = None) -> Self:
        """A draft that came from no table."""
        return cls(keys, {}, notes or [], {}, [], [], {})

    @property
    def is_open(self) -> bool:
        return bool(self.unread or self.missing or self.fault)

    def spec(self) -> Spec:
        if self.is_open:
            raise refusal_of(self.unread, self.missing, self.fault)
        with naming_places(self.places):
            return Spec.from_dict(self.keys)

    def comments(self) -> dict[str, str]:
        """The sources in words, such as `C7 "80 dB min"`."""
        return {
            path: ", ".join(f"{cell.address} {quoted(' '.join(cell.text.split()))}" for cell in cells)
            for path, cells in self.sources.items()
        }


@contextmanager
def naming_places(places: Mapping[str, Place]) -> Iterator[None]:
    """Make an error that names a key name the row or flag that the key came from."""
    try:
        yield
    except SpecError as error:
        entry = (error.key or "").partition(".")[0]
        if place := places.get(entry) or places.get(top_key(entry)):
            raise refusal(place, error.cause) from None
        raise


def top_key(path: str) -> str:
    """Such as "stopbands", of "stopbands[2].to"."""
    return path.partition("[")[0]
