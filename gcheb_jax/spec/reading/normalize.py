"""Turn values as people write them into the bare numbers that the model takes.

Unknown keys and values of the wrong shape pass through, for the model to report.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from gcheb_jax.spec.axis import HZ_PER_UNIT
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_BANDS
from gcheb_jax.spec.reading import values
from gcheb_jax.spec.reading.values import BOUNDS, Setting, Span
from gcheb_jax.spec.text import quoted

_NUMBERS = (int, float)
_EDGES = ("from", "to", "at")
_LEVELS = tuple(key for key in BOUNDS if key != "attenuation_db")


def normalize(data: Mapping[str, Any], into: str | None = None) -> dict[str, Any]:
    """The same keys with bare numbers, in the unit `into` or else in the spec's own."""
    result = dict(data)
    if into is None and _is_bare(result):
        return result
    with naming("unit"):
        stated = read_unit(data.get("unit"))
    unit = into or spec_unit(data)
    if unit is not None:
        result["unit"] = unit
    setting = Setting(stated, prototype=unit is None and data.get("passband") is None)
    for key, value in data.items():
        with naming(key):
            if key in _LEVELS:
                result[key] = _level(value, key)
            elif key == "drift":
                result[key] = _drift(value, setting, unit)
            elif key == "passband":
                result[key] = _passband(value, setting, unit)
    bands = data.get("stopbands")
    if isinstance(bands, list | tuple) and len(bands) <= MAX_BANDS:
        result["stopbands"] = [
            _stopband(band, f"stopbands[{index}]", setting, unit) if isinstance(band, Mapping) else band
            for index, band in enumerate(bands)
        ]
    return result


def read_unit(name: Any) -> str | None:
    unit = values.unit_named(name) if isinstance(name, str) else None
    if unit is None and name is not None:
        cause = f"unknown unit {quoted(name)}" if isinstance(name, str) else "must be text"
        raise SpecError(f"{cause}; use one of {', '.join(HZ_PER_UNIT)}")
    return unit


def spec_unit(data: Mapping[str, Any]) -> str | None:
    """The `unit` key, or else the unit that the passband is written in."""
    if data.get("unit") is not None:
        with naming("unit"):
            return read_unit(data["unit"])
    passband = data.get("passband")
    edges = passband[:2] if isinstance(passband, list | tuple) else [passband]
    return next(filter(None, (values.unit_in(edge) for edge in edges if isinstance(edge, str))), None)


def band_keys(span: Span, unit: str | None) -> dict[str, float]:
    """A stopband's frequency keys."""
    edges = {"at": span.low} if span.is_spot else {"from": span.low, "to": span.high}
    return {key: values.in_unit(edge, unit) for key, edge in edges.items() if edge is not None}


def passband_edges(span: Span, unit: str | None) -> list[float]:
    if span.low is None or span.high is None or span.is_spot:
        raise SpecError('a passband needs two edges above DC, such as "1920-1980 MHz"')
    return [values.in_unit(span.low, unit), values.in_unit(span.high, unit)]


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put the key, row or flag in front of any error."""
    try:
        yield
    except SpecError as error:
        raise SpecError(f"{place}: {error}") from None


def _is_bare(data: dict[str, Any]) -> bool:
    """Whether there is nothing to do. Every spec of a batch comes through here."""
    unit, passband, bands = data.get("unit"), data.get("passband", ()), data.get("stopbands")
    if unit is not None and (type(unit) is not str or unit not in HZ_PER_UNIT):
        return False
    if type(passband) not in (list, tuple) or type(bands) is not list or type(data.get("drift")) is str:
        return False
    levels = [data[key] for key in _LEVELS if key in data]
    edges = list(passband)
    for band in bands:
        if type(band) is not dict or "range" in band:
            return False
        levels.append(band.get("attenuation_db"))
        edges += band.values()
    return str not in map(type, edges) and all(type(level) in _NUMBERS and level > 0 for level in levels)


def _level(value: Any, key: str) -> Any:
    if isinstance(value, str):
        return values.parse_level(value, key)
    is_number = isinstance(value, _NUMBERS) and not isinstance(value, bool)
    return abs(value) if is_number and key.endswith("_db") else value


def _frequency(value: Any, setting: Setting, unit: str | None) -> Any:
    if isinstance(value, str):
        return values.in_unit(values.read_frequency(value, setting), unit)
    is_number = isinstance(value, _NUMBERS) and not isinstance(value, bool)
    if setting.unit == unit or not is_number or not 0 < abs(value) < 1e100:
        return value
    if setting.unit is None:
        raise SpecError(f"{value} has no frequency unit; write one, or give `unit`")
    return values.in_unit(Fraction(str(value)) * values.hz_per(setting.unit), unit)


def _drift(value: Any, setting: Setting, unit: str | None) -> Any:
    if isinstance(value, str):
        value = value.strip().removeprefix("±").removeprefix("+/-")
    return _frequency(value, setting, unit)


def _passband(value: Any, setting: Setting, unit: str | None) -> Any:
    if isinstance(value, str):
        return passband_edges(values.read_span(value, setting), unit)
    if isinstance(value, list | tuple) and len(value) == 2:
        return [_frequency(edge, setting, unit) for edge in value]
    return value


def _stopband(band: Mapping[str, Any], place: str, setting: Setting, unit: str | None) -> dict[str, Any]:
    result = {key: value for key, value in band.items() if key != "range"}
    for key, value in band.items():
        with naming(f"{place}.{key}"):
            if key == "attenuation_db":
                result[key] = _level(value, key)
            elif key in ("from", "to") and isinstance(value, str):
                edge = values.read_edge(value, setting, "low" if key == "from" else "high")
                result[key] = None if edge is None else values.in_unit(edge, unit)
            elif key in _EDGES:
                result[key] = _frequency(value, setting, unit)
    if band.get("range") is not None:
        with naming(f"{place}.range"):
            if any(band.get(key) is not None for key in _EDGES):
                raise SpecError("give either `range`, or `from`, `to` and `at`, not both")
            if not isinstance(band["range"], str):
                raise SpecError('must be text, such as "2110-2170 MHz"')
            result |= band_keys(values.read_span(band["range"], setting), unit)
    elif isinstance(band.get("from"), str) and result["from"] == 0 and result.get("to") and unit:
        result["from"] = None
    return result
