"""A power in watts and an energy in nanojoules, from text with any usual unit."""

from fractions import Fraction

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.kinds import STORED_ENERGY
from gcheb_jax.spec.notation.grammar import parse
from gcheb_jax.spec.notation.numerals import read_numeral
from gcheb_jax.spec.text import quoted

_WATTS = {"w": "1", "watt": "1", "watts": "1", "kw": "1e3", "mw": "1e-3"}
_WATTS_AT_0_DB = {"dbm": 1e-3, "dbw": 1.0}
_NANOJOULES = {"pj": "1e-3", "nj": "1", "uj": "1e3", "µj": "1e3", "μj": "1e3", "mj": "1e6", "j": "1e9"}
_FORMS = (r"(?P<minus>-?)\+?(?P<number>n)(?P<unit>w?)",)
_MOST_DB = 300


def parse_watts(text: str) -> float:
    """A bare number is in watts."""
    number, unit = _number_and_unit(text, [*_WATTS, *_WATTS_AT_0_DB], 'a power, such as "100 W" or "50 dBm"')
    if unit in _WATTS_AT_0_DB:
        if abs(number) > _MOST_DB:
            raise SpecError(f"{quoted(text)} is no power that a filter could meet")
        return _WATTS_AT_0_DB[unit] * 10 ** float(number / 10)
    if unit == "mw" and "mW" not in text:
        raise SpecError(f"{quoted(text)} could be milliwatts or megawatts; write mW, W or kW")
    return float(number * Fraction(_WATTS[unit or "w"]))


def parse_nanojoules(text: str) -> float:
    """A bare number is in nanojoules."""
    number, unit = _number_and_unit(text, list(_NANOJOULES), STORED_ENERGY.example)
    return float(number * Fraction(_NANOJOULES[unit or "nj"]))


def _number_and_unit(text: str, units: list[str], expected: str) -> tuple[Fraction, str]:
    parts = parse(text, _FORMS, expected, ("w", "|".join(units)))
    number = read_numeral(parts["number"][0].text)
    return -number if "minus" in parts else number, parts["unit"][0].text if "unit" in parts else ""


POWER_PARSERS = {"power_w": parse_watts, STORED_ENERGY.key: parse_nanojoules}
