"""What the user says about a file, besides the file."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from gcheb_jax.reading.unread import Meaning

_FLAGS = {"channel": "--channel", "sheet": "--sheet", "ignore_rows": "--ignore-row"}


class Choices(NamedTuple):
    flags: Mapping[str, Any] = MappingProxyType({})  # by the key that each sets; a table's rows yield to them
    unit: str | None = None  # for numbers that have none
    sheet: str | None = None
    channel: str | None = None
    ignored_rows: tuple[str, ...] = ()  # numbers, lists and ranges of them, or parts of names
    settled: Mapping[tuple[int, str], Meaning] = MappingProxyType({})  # by an unread row's number and text
    are_keywords: bool = False  # whether they came from `load_spec`, and not from flags
    is_joined: bool = False  # whether the channel is read as a part of a multiplexer, and not alone

    def name_of(self, keyword: str) -> str:
        """What a message calls this choice."""
        return f"`{keyword}=`" if self.are_keywords else _FLAGS[keyword]
