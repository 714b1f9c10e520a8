"""Find the vocabulary's phrases in a row's name or a column's title."""

import functools
import re

from gcheb_jax.spec.reading import vocabulary
from gcheb_jax.spec.reading.grammar import terminals
from gcheb_jax.spec.text import plain, without_footnotes


class Phrases:
    """Matches whole words, the longest first, with any of space . _ - between the words of a phrase."""

    def __init__(self, table: dict[str, str]) -> None:
        self._spellings = vocabulary.spellings(table)

    @functools.cached_property
    def _pattern(self) -> re.Pattern[str]:
        words = ["[ ._-]{0,3}".join(map(re.escape, spelling.split())) for spelling in self._spellings]
        latin = "|".join(word for word in words if word.isascii())
        other = "|".join(word for word in words if not word.isascii())
        return re.compile(rf"(?<![a-zà-öø-ÿ])(?:{latin})(?![a-zà-öø-ÿ])|{other}")

    @functools.cached_property
    def _meanings(self) -> dict[str, str]:
        return {_squeezed(spelling): meaning for spelling, meaning in self._spellings.items()}

    def found_in(self, text: str) -> set[str]:
        return {self._meanings[_squeezed(word)] for word in self._pattern.findall(plain(text))} - {""}

    def removed_from(self, text: str, keep: tuple[str, ...] = ()) -> str:
        return self._pattern.sub(
            lambda match: match[0] if self._meanings[_squeezed(match[0])] in keep else " ",
            without_footnotes(text),
        )


def _squeezed(phrase: str) -> str:
    return re.sub("[ ._-]", "", phrase)


UNITS = Phrases(vocabulary.UNITS)
ROW_NAMES = Phrases(vocabulary.ROW_NAMES)
HEADERS = Phrases(vocabulary.HEADERS)


def only_unit(text: str) -> str | None:
    """The frequency unit that a title names, if it names just one."""
    units = UNITS.found_in(text)
    return units.pop() if len(units) == 1 else None


def is_value(cell: str) -> bool:
    """Whether a cell is written in the grammar of values, and is not a label such as "F1"."""
    letters = "".join(terminal.letter for terminal in terminals(cell))
    return "n" in letters and "?" not in letters and not letters.startswith(("fn", "s"))
