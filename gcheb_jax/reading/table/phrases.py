"""Find the vocabulary's phrases in a cell, and tell by its form what kind of thing a cell holds."""

import functools
import re

from gcheb_jax.spec.notation import vocabulary
from gcheb_jax.spec.notation.grammar import terminals
from gcheb_jax.spec.text import plain, without_footnotes

_OTHER_UNITS = r"[(\[]?(?:dbm|m?w|watts?|ω|ohms?|[°º]c?|℃|deg\.?|ppm.*|v)[)\]]?"


class Phrases:
    """Matches whole words, the longest first, with any of space . _ - between the words of a phrase."""

    def __init__(self, table: dict[str, str]) -> None:
        self._spellings = vocabulary.spellings(table)
        self._meanings = {_squeezed(spelling): meaning for spelling, meaning in self._spellings.items()}

    @functools.cached_property
    def _pattern(self) -> re.Pattern[str]:
        words = ["[ ._-]{0,3}".join(map(re.escape, spelling.split())) for spelling in self._spellings]
        latin = "|".join(word for word in words if word.isascii())
        other = "|".join(word for word in words if not word.isascii())
        return re.compile(rf"(?<![a-zà-öø-ÿ])(?:{latin})(?![a-zà-öø-ÿ])|{other}")

    def found_in(self, text: str) -> set[str]:
        return set(self.listed_in(text))

    def only_in(self, text: str) -> str | None:
        """The meaning, if the text has just one."""
        found = self.found_in(text)
        return found.pop() if len(found) == 1 else None

    def listed_in(self, text: str) -> list[str]:
        """The meanings, in the order of the text."""
        meanings = (self._meanings[_squeezed(word)] for word in self._pattern.findall(plain(text)))
        return [meaning for meaning in meanings if meaning]

    def removed_from(self, text: str, gap: str = " ") -> str:
        return self._pattern.sub(gap, without_footnotes(text))


def _squeezed(phrase: str) -> str:
    return re.sub("[ ._-]", "", phrase)


UNITS = Phrases(vocabulary.UNITS)
ROW_NAMES = Phrases(vocabulary.ROW_NAMES)
HEADERS = Phrases(vocabulary.HEADERS)
CHANNELS = Phrases(vocabulary.CHANNELS)
DEVICES = Phrases(vocabulary.DEVICES)
PORTS = Phrases(vocabulary.PORTS)
NEUTRAL = Phrases(vocabulary.NEUTRAL)


@functools.lru_cache(maxsize=4096)
def letters_of(cell: str) -> str:
    """The cell in the letters of `vocabulary.TERMINALS`: "≥ 60 dB" is ">nd", and "Fc ± 5 MHz" is "cpnu"."""
    return "".join(terminal.letter for terminal in terminals(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is written in the grammar of values, and is not a label such as "F1" or "S21"."""
    letters = letters_of(cell)
    return "n" in letters and "?" not in letters and not re.search("fn|^s", letters)


def is_frequency(cell: str) -> bool:
    """Whether a cell can be nothing but frequencies: it has their unit, the centre or DC, or is a range."""
    text = re.sub(r"[,;&/、]|\band\b|\bbetween\b|\bwithin\b|(?<=\d) ?[x×]", " ", plain(cell))
    letters = letters_of(text)
    has_level = re.search("[ds:]|n[mM]?@", letters) or re.match(r"[^(]{0,9}\d ?\(f", text)
    return is_value(text) and not has_level and bool(re.search("[ucz]|n[-r]n", letters))


def is_one_number(cell: str) -> bool:
    """Whether a cell holds one frequency or width, as "≥ 20 MHz", "Fc ± 5" and "2 %" do."""
    return bool(re.fullmatch("[<>mM]?(?:c?p)?n[u%]?[mM]?", letters_of(cell)))


def bound_in(cell: str) -> str | None:
    """The bound that a cell is written with: "min" for "≥ 60 dB", and "max" for "1.5 max"."""
    sign = re.search("[<>mM]", letters_of(cell))
    return None if sign is None else "min" if sign[0] in ">m" else "max"


def is_unit(cell: str) -> bool:
    """Whether a cell holds nothing but a unit, as "(dB)" and "MHz max" do."""
    return bool(re.fullmatch(r"[uds%][mMt]?|:n", letters_of(cell)) or re.fullmatch(_OTHER_UNITS, plain(cell)))


def is_label(cell: str) -> bool:
    """Whether a cell names frequencies by the labels of a drawing, as "DC - F3" does."""
    labels = r"(?:(?:dc|f ?\d{1,2})(?: ?(?:[-~,&]|to) ?)?){1,4}"
    return bool(re.fullmatch(labels, plain(cell))) and plain(cell) not in ("dc", "f0")
