"""The values that are neither a range nor a level: a count, a share, a resistance and a complex frequency."""

import re
from fractions import Fraction

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation.grammar import COMPLEX_FORMS, RESISTANCE_FORMS, SHARE_FORMS, Terminal, parse
from gcheb_jax.spec.notation.numerals import read_numeral
from gcheb_jax.spec.notation.values import hz_per, in_unit, unit_in
from gcheb_jax.spec.notation.vocabulary import IMAGINARY_UNIT, OHMS
from gcheb_jax.spec.text import plain, quoted

_DIGIT_SEPARATOR = r"(?<=\d)_(?=\d)"  # as in Python's 1_000


def parse_count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", plain(text)):
        raise SpecError(f"{quoted(text)} is not a whole number")
    return int(plain(text))


def parse_share(text: str) -> float:
    """0.5% and 0.005 are the same."""
    parts = parse(re.sub(_DIGIT_SEPARATOR, "", text), SHARE_FORMS, "a share, such as 0.5% or 0.005")
    return float(_signed(parts["number"], small=True) / (100 if "percent" in parts else 1))


def parse_ohms(text: str) -> float:
    parts = parse(
        re.sub(_DIGIT_SEPARATOR, "", text), RESISTANCE_FORMS, 'a resistance, such as "75 ohm"', OHMS
    )
    return float(_signed(parts["number"]))


def parse_complex(text: str, unit: str | None) -> list[complex]:
    """One complex frequency in `unit`, or with ± a conjugate pair. Without a unit it is a prototype's."""
    expected = "a complex frequency; a complex pair is such as -0.15±0.92j"
    parts = parse(text, COMPLEX_FORMS, expected, IMAGINARY_UNIT)
    if "unit" in parts and unit is None:
        raise SpecError(f"{quoted(text)} has a unit, and prototype zeros have none")
    hz = hz_per(unit_in(text) or unit)
    real, imaginary = (in_unit(_signed(parts.get(name, [])) * hz, unit) for name in ("real", "imaginary"))
    if not imaginary:
        raise SpecError(f"{quoted(text)} has no imaginary part; write a real zero without the j")
    signs = (1, -1) if parts["imaginary"][0].letter == "p" else (1,)
    return [complex(real, sign * imaginary) for sign in signs]


def _signed(found: list[Terminal], *, small: bool = False) -> Fraction:
    """The numeral among these terminals, with its sign; 0 if there is none."""
    texts = dict(found)
    size = read_numeral(texts.get("n", "0"), small=small)
    return -size if "-" in texts else size
