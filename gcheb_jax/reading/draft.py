"""A spec as it was read, before it is validated."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

from gcheb_jax.reading.table.sheet import Cell, TableError
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import quoted


class Unused(NamedTuple):
    """A row of a table that the spec takes nothing from."""

    row: int
    reason: str
    text: str


class Draft(NamedTuple):
    keys: dict[str, Any]
    places: dict[str, str]  # the row or flag behind a key, such as "stopbands[2]": "row 7"
    notes: list[str]  # what was left out or interpreted
    sources: dict[str, tuple[Cell, ...]]  # the cells behind each value of a table, as "stopbands[2].to"
    unused: list[Unused]

    @classmethod
    def of_keys(cls, keys: dict[str, Any], notes: list[str] | None = None) -> Self:
        """A draft that came from no table."""
        return cls(keys, {}, notes or [], {}, [])

    def spec(self) -> Spec:
        with naming_places(self.places):
            return Spec.from_dict(self.keys)

    def comments(self) -> dict[str, str]:
        """The sources in words, such as `C7 "80 dB min"`."""
        return {
            path: ", ".join(f"{cell.address} {quoted(' '.join(cell.text.split()))}" for cell in cells)
            for path, cells in self.sources.items()
        }


@contextmanager
def naming_places(places: Mapping[str, str]) -> Iterator[None]:
    """Make an error that names a key name the row or flag that the key came from."""
    try:
        yield
    except SpecError as error:
        key, _, cause = str(error).partition(": ")
        place = places.get(re.sub(r"\..*", "", key)) or places.get(re.sub(r"\[.*", "", key))
        if place and place.startswith("row "):
            raise TableError(f"{place}: {cause}", int(place.removeprefix("row "))) from None
        raise SpecError(f"{place}: {cause}" if place else str(error)) from None
