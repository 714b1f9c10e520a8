"""A spec as it was read, before it is validated."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, Self, TypeVar

from gcheb_jax.reading.table.sheet import Cell
from gcheb_jax.reading.unread import Unread, refusal_of
from gcheb_jax.spec.errors import Place, SpecError, located, refusal
from gcheb_jax.spec.keys import under
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.text import quoted

_Model = TypeVar("_Model", Spec, MultiplexerSpec)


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
    questions: tuple[tuple[list[Unread], dict[str, str]], ...] = ()  # each channel's `unread` and `missing`

    @classmethod
    def of_keys(cls, keys: dict[str, Any], notes: list[Note] | None = None) -> Self:
        """A draft that came from no table."""
        return cls(keys, {}, notes or [], {}, [], [], {})

    @property
    def is_open(self) -> bool:
        return bool(self.unread or self.missing or self.fault)

    @property
    def has_channels(self) -> bool:
        return "channels" in self.keys or isinstance(self.keys.get("channel"), list)  # a likely misspelling

    def spec(self) -> Spec | MultiplexerSpec:
        return self.validated(MultiplexerSpec) if self.has_channels else self.validated(Spec)

    def validated(self, model: type[_Model]) -> _Model:
        if self.is_open:
            raise refusal_of(self.unread, self.missing, self.fault)
        with naming_places(self.places):
            return model.from_dict(self.keys)

    def channel(self, index: int) -> "Draft":
        """A channel's own keys, with their places, sources and questions."""
        prefix = f"channels[{index}]."
        places, sources = under(prefix, self.places), under(prefix, self.sources)
        unread, missing = self.questions[index] if self.questions else ([], {})
        return Draft(self.keys["channels"][index], places, [], sources, [], unread, missing)

    def with_channels(self, channels: Sequence["Draft"]) -> "Draft":
        """With these in place of its own, and with their notes."""
        places = {path: place for path, place in self.places.items() if top_key(path) != "channels"}
        sources = {path: cells for path, cells in self.sources.items() if top_key(path) != "channels"}
        for index, each in enumerate(channels):
            places |= {f"channels[{index}].{path}": place for path, place in each.places.items()}
            sources |= {f"channels[{index}].{path}": cells for path, cells in each.sources.items()}
        notes = list(dict.fromkeys(note for each in (self, *channels) for note in each.notes))
        keys = self.keys | {"channels": [each.keys for each in channels]}
        return self._replace(keys=keys, places=places, notes=notes, sources=sources)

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
        path = error.key or ""
        for end in reversed([*re.finditer(r"[.\[]|$", path)]):
            if place := places.get(path[: end.start()]):
                raise refusal(place, error.cause) from None
        raise


def top_key(path: str) -> str:
    """Such as "stopbands", of "stopbands[2].to"."""
    return path.partition("[")[0]
