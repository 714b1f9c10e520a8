"""Read a numeral exactly, whichever marks it uses for decimals and thousands."""

import re
import unicodedata
from fractions import Fraction

from gcheb_jax.spec.errors import SpecError

NUMERAL = r"(?:[0-9]+(?:[.,'][0-9]+| [0-9]{3}(?![0-9]))*(?:\.(?![.0-9]))?|\.[0-9]+)(?:e[-+]?[0-9]{1,3})?"

# What is known of the decimal mark where a numeral stands.
POINT, COMMA = ".", ","
USUAL = "usual"  # nothing is known, and a point has its usual meaning
UNSURE = "unsure"  # there are signs of both conventions

_THOUSANDS_OR_DECIMAL = r"[1-9]\d{0,2}[.,]\d{3}"
_PAIR_OR_DECIMAL = r"\d{3},\d{4,}|\d{4,},\d{4,}"
_POWER_OF_TEN = r"(?<!\d)(?<!\d[.,])10([⁺⁻]?[⁰¹²³⁴-⁹]+)"
_LARGEST = 10**100


def read_numeral(text: str, mark: str = USUAL, *, small: bool = False) -> Fraction:
    """`small` says that the quantity never runs to thousands, so that a lone mark is the decimal one."""
    digits, _, exponent = text.partition("e")
    if re.fullmatch(_PAIR_OR_DECIMAL, digits) and mark != COMMA:
        raise SpecError(f"{text} could be one number or two; write a decimal point, or a range with a dash")
    if re.fullmatch(_THOUSANDS_OR_DECIMAL, digits) and not small and not exponent:
        written = digits[-4]
        if mark == UNSURE or (mark == USUAL and written == COMMA):
            whole, part = digits.split(written)
            raise SpecError(
                f"in {text} the {'comma' if written == COMMA else 'point'} could mark thousands or decimals; "
                f"write {whole}{part} or {whole}.{part}0"
            )
        decimal = POINT if mark == USUAL else mark
    else:
        decimal = _decimal_mark(digits)
    whole, _, part = digits.partition(decimal) if decimal else (digits, "", "")
    grouped = re.fullmatch(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*", whole)
    if (not re.fullmatch(r"\d*", whole) and (small or not grouped)) or not re.fullmatch(r"[\d ]*", part):
        raise SpecError(f"{text} is not one number")
    value = Fraction(f"0{re.sub('[^0-9]', '', whole)}.{part.replace(' ', '')}0e{exponent or 0}")
    if value > _LARGEST:
        raise SpecError(f"{text} is too large")
    return value


def with_powers_marked(text: str) -> str:
    """Write 10⁴ as 10^4, which no form takes. It may be a power of ten, or 10 with a footnote."""
    return re.sub(_POWER_OF_TEN, lambda power: "10^" + unicodedata.normalize("NFKC", power[1]), text)


def marks_shown(text: str) -> set[str]:
    """The decimal marks of those numerals in the text that can be read in one way only."""
    return {
        mark
        for numeral in re.findall(NUMERAL, text)
        if not re.fullmatch(f"{_THOUSANDS_OR_DECIMAL}|{_PAIR_OR_DECIMAL}|\\d+\\.", numeral)
        and (mark := _decimal_mark(numeral))
    }


def _decimal_mark(digits: str) -> str:
    """The last mark, unless it is repeated and so marks thousands."""
    marks = re.findall("[.,]", digits)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
