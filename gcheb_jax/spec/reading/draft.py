"""A spec as it was read, before it is validated."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import Spec


class Draft(NamedTuple):
    keys: dict[str, Any]
    places: dict[str, str]  # the row or flag behind a key, such as "stopbands[2]": "row 7"
    notes: list[str]  # what was left out or interpreted

    def spec(self) -> Spec:
        with naming_places(self.places):
            return Spec.from_dict(self.keys)


@contextmanager
def naming_places(places: Mapping[str, str]) -> Iterator[None]:
    """Make an error that names a key name the row or flag that the key came from."""
    try:
        yield
    except SpecError as error:
        key, _, cause = str(error).partition(": ")
        place = places.get(re.sub(r"\..*", "", key)) or places.get(re.sub(r"\[.*", "", key))
        raise SpecError(f"{place}: {cause}" if place else str(error)) from None
