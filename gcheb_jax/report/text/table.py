"""A table of text, for the terminal, the report and the page."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    statuses: Sequence[str] = ()  # in a table of findings, that of each row
