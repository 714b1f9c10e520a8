"""Turn values as people write them into the bare numbers that the model takes.

Unknown keys and values of the wrong shape pass through, for the model to report.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from gcheb_jax.spec.checks import USE_PASSBANDS
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.kinds import KINDS
from gcheb_jax.spec.limits import MAX_BANDS, MAX_ORDER, MAX_PASSBAND_LIMITS, MAX_PASSBANDS
from gcheb_jax.spec.notation import values
from gcheb_jax.spec.notation.other_values import parse_count
from gcheb_jax.spec.notation.power import POWER_PARSERS
from gcheb_jax.spec.notation.values import Setting, Span
from gcheb_jax.spec.text import quoted

_NUMBERS = (int, float)
_EDGES = ("from", "to", "at")
LEVEL_KEYS = ("return_loss_db", "ripple_db", "vswr", "insertion_loss_db", "unloaded_q")
_LIMITS = tuple(KINDS.keys() - {"attenuation_db", "fixed_zeros", *POWER_PARSERS})
COUNT_KEYS = ("order", "max_zeros", "min_infinite_zeros", "max_complex_pairs")
_LISTS = frozenset(("fixed_zeros", "passbands", "passband_limits", "unchecked"))
# A bare zero this many times above or below the passband was meant in another unit.
_UNIT_SLIP = 100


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
            if key in COUNT_KEYS and isinstance(value, str):
                result[key] = parse_count(value)
            elif key == "unchecked" and isinstance(value, str):
                result[key] = [value]
            elif key in LEVEL_KEYS:
                result[key] = _level(value, key)
            elif key in POWER_PARSERS and isinstance(value, str):
                result[key] = POWER_PARSERS[key](value)
            elif key == "drift":
                result[key] = _drift(value, setting, unit)
            elif key == "passband":
                result[key] = _passband(value, setting, unit)
    _each_table(
        result, "passbands", MAX_PASSBANDS, lambda band, at: _one_of_passbands(band, at, setting, unit)
    )
    _each_table(result, "stopbands", MAX_BANDS, lambda band, place: _stopband(band, place, setting, unit))
    # Limits and zeros lie in or near the passband, so a bare number can safely take the passband's unit.
    near = setting._replace(unit=stated or unit)
    _each_table(
        result, "passband_limits", MAX_PASSBAND_LIMITS, lambda limit, place: _limit(limit, place, near, unit)
    )
    if data.get("fixed_zeros") is not None:
        result["fixed_zeros"] = _fixed_zeros(data["fixed_zeros"], near, unit)
        if stated is None:
            _check_unit_of_zeros(data["fixed_zeros"], result)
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
    edges = list(passband[:2]) if isinstance(passband, list | tuple) else [passband]
    if isinstance(several := data.get("passbands"), list | tuple):
        edges += [
            band.get(key) for band in several if isinstance(band, Mapping) for key in ("range", *_EDGES)
        ]
    return next(filter(None, (values.unit_in(edge) for edge in edges if isinstance(edge, str))), None)


def band_keys(span: Span, unit: str | None) -> dict[str, float]:
    """A stopband's frequency keys."""
    keys = limit_keys(span, unit)
    return {"at": keys["from"]} if span.is_spot else keys


def passband_span(text: str, setting: Setting) -> Span:
    _refuse_several(re.split(r"[;&,]| (?:and|or) (?!above|below|up)", text))
    span = values.read_span(text, setting)
    if span.is_spot:
        raise SpecError('a passband is a range, such as "1920-1980 MHz", "DC to 30 MHz" or "> 900 MHz"')
    return span


def passband_edges(span: Span, unit: str | None) -> list[float | None]:
    """A low-pass starts at 0, and a high-pass ends in None."""
    low = 0.0 if span.low is None else values.in_unit(span.low, unit)
    return [low, None if span.high is None else values.in_unit(span.high, unit)]


def limit_keys(span: Span, unit: str | None) -> dict[str, float]:
    """A passband limit's frequency keys. An open end is the passband's edge."""
    edges = {"from": span.low, "to": span.high}
    return {key: values.in_unit(edge, unit) for key, edge in edges.items() if edge is not None}


def _is_bare(data: dict[str, Any]) -> bool:
    """Whether there is nothing to do. Every spec of a batch comes through here."""
    unit, passband, bands = data.get("unit"), data.get("passband", ()), data.get("stopbands")
    if unit is not None and (type(unit) is not str or unit not in HZ_PER_UNIT):
        return False
    if type(passband) not in (list, tuple) or type(bands) is not list or type(data.get("drift")) is str:
        return False
    if not _LISTS.isdisjoint(data) or list in map(type, passband) or tuple in map(type, passband):
        return False
    levels = [data[key] for key in LEVEL_KEYS if key in data]
    edges = [*passband, *map(data.get, COUNT_KEYS), *map(data.get, POWER_PARSERS)]
    for band in bands:
        if type(band) is not dict or "range" in band:
            return False
        levels.append(band.get("attenuation_db"))
        edges += band.values()
    return str not in map(type, edges) and all(type(level) in _NUMBERS and level > 0 for level in levels)


def _each_table(
    data: dict[str, Any], key: str, most: int, read: Callable[[Mapping[str, Any], str], dict[str, Any]]
) -> None:
    """Replace each table in the list `data[key]` by `read(table, its place)`."""
    tables = data.get(key)
    if isinstance(tables, list | tuple) and len(tables) <= most:
        data[key] = [
            read(table, f"{key}[{index}]") if isinstance(table, Mapping) else table
            for index, table in enumerate(tables)
        ]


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


def _edge(value: Any, end: str, setting: Setting, unit: str | None) -> Any:
    """The "low" or "high" end of a range; None if it is open."""
    if not isinstance(value, str):
        return _frequency(value, setting, unit)
    edge = values.read_edge(value, setting, end)
    return None if edge is None else values.in_unit(edge, unit)


def _passband(value: Any, setting: Setting, unit: str | None) -> Any:
    if isinstance(value, str):
        return passband_edges(passband_span(value, setting), unit)
    if isinstance(value, list | tuple):
        _refuse_several(value)
    if isinstance(value, list | tuple) and len(value) == 2:
        return [_edge(value[0], "low", setting, unit), _edge(value[1], "high", setting, unit)]
    return value


def _refuse_several(parts: Sequence[Any]) -> None:
    if len(parts) > 1 and all(map(_is_range, parts)):
        raise SpecError(f"there are two passbands; {USE_PASSBANDS}")


def _is_range(value: Any) -> bool:
    return (
        values.is_range(value)
        if isinstance(value, str)
        else isinstance(value, list | tuple) and len(value) == 2
    )


def _range(table: Mapping[str, Any], setting: Setting) -> Span:
    if any(table.get(key) is not None for key in _EDGES):
        raise SpecError("give either `range`, or `from`, `to` and `at`, not both")
    if not isinstance(table["range"], str):
        raise SpecError('must be text, such as "2110-2170 MHz"')
    return values.read_span(table["range"], setting)


def _bare_values(
    table: Mapping[str, Any], levels: tuple[str, ...], place: str, setting: Setting, unit: str | None
) -> dict[str, Any]:
    """The edges and levels of a stopband or a passband limit, without its `range`."""
    result = {key: value for key, value in table.items() if key != "range"}
    for key, value in table.items():
        with naming(f"{place}.{key}"):
            if key in levels:
                result[key] = _level(value, key)
            elif key in ("from", "to"):
                result[key] = _edge(value, "low" if key == "from" else "high", setting, unit)
            elif key == "at":
                result[key] = _frequency(value, setting, unit)
    return result


def _one_of_passbands(
    band: Mapping[str, Any], place: str, setting: Setting, unit: str | None
) -> dict[str, Any]:
    result = _bare_values(band, LEVEL_KEYS, place, setting, unit)
    if band.get("range") is not None:
        with naming(f"{place}.range"):
            result |= limit_keys(_range(band, setting), unit)
    return result


def _stopband(band: Mapping[str, Any], place: str, setting: Setting, unit: str | None) -> dict[str, Any]:
    result = _bare_values(band, ("attenuation_db",), place, setting, unit)
    level = band.get("attenuation_db")
    if isinstance(level, str) and values.read_level(level, "attenuation_db").relative:
        if band.get("relative") is False:
            raise refusal(f"{place}.relative", f"is false, but {quoted(level)} is a relative level")
        result.setdefault("relative", True)
    if band.get("range") is not None:
        with naming(f"{place}.range"):
            result |= band_keys(_range(band, setting), unit)
    elif isinstance(band.get("from"), str) and result["from"] == 0 and result.get("to") and unit:
        result["from"] = None
    return result


def _limit(limit: Mapping[str, Any], place: str, setting: Setting, unit: str | None) -> dict[str, Any]:
    result = _bare_values(limit, _LIMITS, place, setting, unit)
    if limit.get("range") is not None:
        with naming(f"{place}.range"):
            result |= limit_keys(_range(limit, setting), unit)
    elif result.get("at") is not None:
        if result.get("from") is not None or result.get("to") is not None:
            raise refusal(place, "give either `at`, or `from` and `to`, not both")
        result["from"] = result["to"] = result.pop("at")
    return result


def _fixed_zeros(zeros: Any, setting: Setting, unit: str | None) -> Any:
    if hasattr(zeros, "tolist"):
        zeros = zeros.tolist()
    if isinstance(zeros, (str, *_NUMBERS)):
        zeros = [zeros]
    if not isinstance(zeros, list | tuple) or len(zeros) > MAX_ORDER:
        return zeros
    result = []
    for index, zero in enumerate(zeros):
        with naming(f"fixed_zeros[{index}]"):
            result.append(_frequency(zero, setting, unit))
    return result


def _check_unit_of_zeros(written: Any, data: dict[str, Any]) -> None:
    """Where no `unit` is stated, refuse a bare 2010 beside a passband of "1.92-1.98 GHz"."""
    passband, zeros = data.get("passband"), data["fixed_zeros"]
    if not data.get("unit") or not isinstance(passband, list) or not isinstance(zeros, list):
        return
    edges = [edge for edge in passband if type(edge) in _NUMBERS and edge > 0]
    texts = written if isinstance(written, list | tuple) else [written] * len(zeros)
    for index, (text, zero) in enumerate(zip(texts, zeros, strict=True)):
        is_bare = type(zero) in _NUMBERS and not (isinstance(text, str) and values.unit_in(text))
        if is_bare and edges and not edges[0] / _UNIT_SLIP < zero < edges[0] * _UNIT_SLIP:
            raise refusal(
                f"fixed_zeros[{index}]",
                f"has no frequency unit, and in {data['unit']} it is far from the passband; write its unit",
            )
