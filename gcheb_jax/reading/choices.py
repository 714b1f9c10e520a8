"""What the user says about a file, besides the file."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple


class Choices(NamedTuple):
    flags: Mapping[str, Any] = MappingProxyType({})  # by the key that each sets; a table's rows yield to them
    unit: str | None = None  # for numbers that have none
    sheet: str | None = None
    channel: str | None = None
    ignored_rows: tuple[str, ...] = ()  # numbers, lists and ranges of them, or parts of names
