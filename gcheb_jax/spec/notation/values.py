"""What a frequency, a range or a level means. Arithmetic is exact, so 1.92 GHz is 1920 MHz."""

import re
from fractions import Fraction
from typing import NamedTuple

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.kinds import KINDS
from gcheb_jax.spec.notation.grammar import (
    FREQUENCY_FORMS,
    LEVEL_FORMS,
    WIDTH_FORMS,
    Terminal,
    parse,
    terminals,
)
from gcheb_jax.spec.notation.numerals import USUAL, read_numeral
from gcheb_jax.spec.notation.vocabulary import TIME_UNITS, UNITS, spellings
from gcheb_jax.spec.text import plain, quoted

_UNIT_NAMES = spellings(UNITS)
_NS_PER_UNIT = spellings(TIME_UNITS)

# Which way each demand points: more is better ("min"), or less is ("max").
BOUNDS = {key: "min" if kind.bound == "least" else "max" for key, kind in KINDS.items()}
BOUNDS |= {"unloaded_q": "min", "ripple_db": "max", "vswr": "max"}
_PEAK_TO_PEAK = ("ripple_db", *(key for key, kind in KINDS.items() if kind.bound == "peak to peak"))
_EXAMPLES = {key: kind.example for key, kind in KINDS.items()}
_EXAMPLES |= {"vswr": 'a VSWR, such as "1.5:1"', "unloaded_q": "a Q, such as 3000"}
_BOUND_LETTERS = {">": "min", "m": "min", "<": "max", "M": "max", "t": "typ"}


class Setting(NamedTuple):
    """What the surroundings of a value say about it."""

    unit: str | None = None  # of a number that has none of its own
    prototype: bool = False
    mark: str = USUAL  # the decimal mark
    centre: Fraction | None = None  # in Hz


class Span(NamedTuple):
    """Frequencies in Hz, or in omega for a prototype. None is an open end."""

    low: Fraction | None
    high: Fraction | None

    @property
    def is_spot(self) -> bool:
        return self.low is not None and self.low == self.high


class Level(NamedTuple):
    value: Fraction  # with its sign
    bound: str | None  # "min", "max" or "typ"
    in_db: bool
    is_ratio: bool
    either_way: bool  # written with ±
    relative: bool  # written in dBc
    ns_per_unit: Fraction | None  # where it is written with a unit of time

    def completed_by(self, other: "Level") -> "Level":
        """With the bound and the unit of another, where it has none of its own."""
        lacking = [field for field in self._fields[1:] if not getattr(self, field)]
        return self._replace(**{field: getattr(other, field) for field in lacking})


def unit_named(text: str) -> str | None:
    return _UNIT_NAMES.get(plain(text))


def unit_in(text: str) -> str | None:
    """The first frequency unit that a value carries."""
    return _first_unit(terminals(text))


def in_unit(hz: Fraction, unit: str | None) -> float:
    return float(hz / hz_per(unit))


def hz_per(unit: str | None) -> Fraction:
    return Fraction(HZ_PER_UNIT[unit] if unit else 1)


def setting_for(unit: str | None) -> Setting:
    return Setting(unit, prototype=unit is None)


def parse_frequency(text: str, unit: str | None) -> float:
    """One frequency, as a number in `unit`. Without a unit it is a prototype frequency."""
    return in_unit(read_frequency(text, setting_for(unit)), unit)


def parse_level(text: str, key: str | None = None) -> float:
    """A level in dB, where -60 is the same demand as 60. With a key of `BOUNDS`, that key's value."""
    return demand(read_level(text, key), key, text)


def read_frequency(text: str, setting: Setting) -> Fraction:
    parts = parse(text, FREQUENCY_FORMS[:2], 'one frequency, such as "1.92 GHz"')
    (point,) = parts.values()
    value = _point(point, setting, text)
    if value is None:
        raise SpecError(f"{quoted(text)} is not a finite frequency")
    return value


def read_edge(text: str, setting: Setting, end: str) -> Fraction | None:
    """The "low" or "high" end of a range; None if it is open."""
    bound, endless = ("[>mb]", "-i") if end == "low" else ("[<Mr]", r"\+?i")
    found = terminals(text)
    letters = "".join(terminal.letter for terminal in found)
    if re.fullmatch(f"{endless}u?", letters):
        return None
    if re.fullmatch(f"{bound}[+-]?nu?", letters):
        return _point(found[1:], setting, text)
    return read_frequency(text, setting)


def read_span(text: str, setting: Setting) -> Span:
    """A range or a spot frequency."""
    parts = parse(text, FREQUENCY_FORMS, 'a frequency or a range, such as "2110-2170 MHz" or "> 935 MHz"')
    setting = _with_shared_unit(list(parts.values()), setting, text)
    points = {name: _point(point, setting, text) for name, point in parts.items()}
    if "middle" in points:
        middle, half = points["middle"], points["half"]
        assert middle is not None and half is not None  # the form holds no infinity
        if half > middle and not setting.prototype:
            raise SpecError(f"{quoted(text)} reaches below DC; give each number its unit")
        return span_between(middle - half, middle + half, setting, text)
    if "bare" in points or "at" in points:
        spot = read_frequency(text, setting)
        return Span(spot, spot)
    for end, point in parts.items():
        if points[end] is None and (point[0].letter == "-") != (end == "low"):
            raise SpecError(f"{quoted(text)} has reversed edges")
    return span_between(points.get("low"), points.get("high"), setting, text)


def span_between(low: Fraction | None, high: Fraction | None, setting: Setting, text: str) -> Span:
    if low is not None and high is not None and low > high:
        raise SpecError(f"{quoted(text)} has reversed edges; write the lower frequency first")
    if low == 0 and high != 0 and not setting.prototype:
        low = None
    if low is None and high is None:
        raise SpecError(f"{quoted(text)} has no edge")
    return Span(low, high)


def is_range(text: str) -> bool:
    """Whether the text has the form of a range, open or closed."""
    try:
        return not parse(text, FREQUENCY_FORMS, "").keys() & {"bare", "at"}
    except SpecError:
        return False


def is_closed_range(text: str) -> bool:
    """Whether the text has the form of a range with two edges."""
    try:
        return len(parse(text, FREQUENCY_FORMS, "")) == 2
    except SpecError:
        return False


def read_width(text: str, setting: Setting) -> Fraction:
    """A bandwidth: a frequency or a percentage of the centre, in all or to either side."""
    parts = parse(text, WIDTH_FORMS, 'a least bandwidth, such as "60 MHz"')
    if "width" in parts:
        width = _number(parts["width"], setting, text)
    else:
        width = read_numeral(parts["percent"][0].text, small=True) / 100 * _centre(setting, text)
    return 2 * width if "half" in parts else width


def read_level(text: str, key: str | None, mark: str = USUAL) -> Level:
    parts = parse(text, LEVEL_FORMS, _EXAMPLES.get(key or "", 'a level, such as "60 dB"'))
    unit = parts["unit"][0] if "unit" in parts else Terminal("", "")
    value = read_numeral(parts["number"][0].text, mark, small=key != "unloaded_q" and not _is_delay(key))
    if "other" in parts:
        other = read_numeral(parts["other"][0].text, small=True)
        if 1 not in (value, other):
            raise SpecError(f"{quoted(text)} is not a ratio to 1")
        value *= other
    bounds = {_BOUND_LETTERS[parts[side][0].letter] for side in ("before", "after") if side in parts}
    if bounds == {"min", "max"}:
        raise SpecError(f"{quoted(text)} is both a minimum and a maximum")
    sign = parts["sign"][0].letter if "sign" in parts else "+"
    bound = "typ" if "typ" in bounds else next(iter(bounds), None)
    return Level(
        value=-value if sign == "-" else value,
        bound=bound,
        in_db=unit.letter == "d",
        is_ratio="other" in parts,
        either_way=sign == "p",
        relative=unit.text == "dbc",
        ns_per_unit=Fraction(_NS_PER_UNIT[unit.text]) if unit.letter == "s" else None,
    )


def points_the_right_way(level: Level, key: str) -> bool:
    """Whether the bound is the key's own, or its opposite on a negative level, as in "≤ -60 dB"."""
    return level.bound is None or (level.bound == BOUNDS[key]) == (level.value >= 0)


def demand(level: Level, key: str | None, text: str) -> float:
    """The level as the value of a key."""
    takes_db = key is None or key.endswith("_db")
    if level.bound == "typ":
        raise SpecError(f"{quoted(text)} is a typical value, which is not a requirement")
    if level.is_ratio and key != "vswr":
        raise SpecError(f"{quoted(text)} is a ratio, which only a VSWR can be")
    if level.ns_per_unit and not _is_delay(key):
        raise SpecError(f"{quoted(text)} is a time, which only a delay can be")
    if _is_delay(key) and (level.in_db or level.value < 0):
        raise SpecError(f'{quoted(text)} must be a positive time, such as "110 ns"')
    if not takes_db and (level.in_db or level.value < 0):
        raise SpecError(f"{quoted(text)} must be a plain positive number, not a level in dB")
    if level.either_way and key not in _PEAK_TO_PEAK:
        raise SpecError(f"{quoted(text)} is a tolerance, not a limit")
    # "-60 dB min" is loose usage, but has only one sensible meaning.
    if key and level.value > 0 and not points_the_right_way(level, key):
        raise SpecError(f"{quoted(text)} is a {level.bound}imum, but this demand needs a {BOUNDS[key]}imum")
    return float(abs(level.value) * (2 if level.either_way else 1) * (level.ns_per_unit or 1))


def _is_delay(key: str | None) -> bool:
    return key is not None and key.endswith("_ns")


def _first_unit(found: list[Terminal]) -> str | None:
    return next((_UNIT_NAMES[terminal.text] for terminal in found if terminal.letter == "u"), None)


def _with_shared_unit(points: list[list[Terminal]], setting: Setting, text: str) -> Setting:
    """In "1220-1280MHz" the one unit serves both numbers."""
    units = [_first_unit(point) for point in points]
    if units[-1] is None and units[0] is not None:
        is_number = any(terminal.letter == "n" for terminal in points[-1])
        if is_number and setting.unit not in (None, units[0]):
            raise SpecError(f"in {quoted(text)} the second number could be in {units[0]} or {setting.unit}")
    return setting._replace(unit=units[-1] or units[0] or setting.unit)


def _point(point: list[Terminal], setting: Setting, text: str) -> Fraction | None:
    """None is infinite."""
    letters = "".join(terminal.letter for terminal in point)
    if "i" in letters:
        return None
    if letters[0] == "z":
        if setting.prototype:
            raise SpecError(f"{quoted(text)}: a prototype has no DC; give a passband and a unit")
        return Fraction(0)
    if letters[0] in "+-" and not setting.prototype:
        cause = "a negative frequency" if letters[0] == "-" else "a sign, like an offset"
        raise SpecError(f"{quoted(text)} has {cause}; write the frequency itself")
    origin = _centre(setting, text) if letters[0] == "c" else Fraction(0)
    if "n" not in letters:
        return origin
    size = _number(point[letters.index("n") :], setting, text)
    return origin - size if "-" in letters else origin + size


def _centre(setting: Setting, text: str) -> Fraction:
    if setting.centre is None:
        raise SpecError(f"{quoted(text)} counts from a centre frequency, and none is given")
    return setting.centre


def _number(found: list[Terminal], setting: Setting, text: str) -> Fraction:
    unit = _first_unit(found) or setting.unit
    if unit and setting.prototype:
        raise SpecError(f"{quoted(text)} has a unit, but a spec without a passband is a prototype")
    if not unit and not setting.prototype:
        raise SpecError(f"{quoted(text)} has no frequency unit; write one, such as MHz, or give --unit")
    numeral = found[0].text
    number = read_numeral(numeral, setting.mark, small=unit in ("GHz", "THz"))
    if unit == "MHz" and number >= 1000 and re.fullmatch(r"\d{3}[ .,]\d{3}", numeral):
        raise SpecError(f"{numeral} MHz could be two numbers, or have decimals, or be {number} MHz")
    return number * hz_per(unit)
