"""Vary one or two values of a spec over ranges."""

import difflib
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from gcheb_jax.spec.describe import describe_band, describe_passband
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.kinds import KINDS
from gcheb_jax.spec.mask import limit_ranges, stated_passbands
from gcheb_jax.spec.model import LIMIT_KEYS, MATCH_KEYS, Spec
from gcheb_jax.spec.notation.normalize import COUNT_KEYS, LEVEL_KEYS
from gcheb_jax.spec.notation.other_values import parse_count
from gcheb_jax.spec.notation.power import POWER_PARSERS
from gcheb_jax.spec.notation.values import BOUNDS, parse_frequency, parse_level
from gcheb_jax.spec.text import quoted

MOST_POINTS = 250_000


class Variation(NamedTuple):
    key: str  # as errors name it, such as stopbands[0].from
    path: tuple[str | int, ...]
    values: tuple[float, ...]
    label: str


def read_variations(spec: Spec, texts: list[str]) -> list[Variation]:
    """From KEY=START:STOP:COUNT or KEY=A,B,C."""
    if not 1 <= len(texts) <= 2:
        raise refusal("--vary", "give it once or twice, such as --vary return_loss_db=15:25:11")
    variations = []
    for text in texts:
        with naming(f"--vary {quoted(text)}"):
            variations.append(_variation(spec, text))
    if len({"match" if v.key in MATCH_KEYS else v.key for v in variations}) < len(variations):
        raise refusal("--vary", "both vary the same value")
    _check_match_is_used(spec, {variation.key for variation in variations})
    if math.prod(len(variation.values) for variation in variations) > MOST_POINTS:
        raise refusal("--vary", f"that is more than the limit of {MOST_POINTS} points")
    return variations


def _check_match_is_used(spec: Spec, keys: set[str]) -> None:
    """That of the top level serves only the passbands that have none of their own."""
    own = [
        band.return_loss_db or f"passbands[{k}].return_loss_db" in keys
        for k, band in enumerate(spec.passbands)
    ]
    if own and all(own) and not keys.isdisjoint(MATCH_KEYS):
        remedy = "vary passbands.0.return_loss_db, or give --return-loss to replace them all"
        raise refusal("--vary", f"each passband has a match of its own, so the spec's serves none; {remedy}")


def varied_specs(
    spec: Spec, variations: list[Variation]
) -> Iterator[tuple[tuple[float, ...], Spec | Exception]]:
    """Each point, with its spec or with why there is none. The last variation runs fastest."""
    for point in itertools.product(*(variation.values for variation in variations)):
        data = spec.to_dict()
        for variation, value in zip(variations, point, strict=True):
            if variation.key in MATCH_KEYS:
                del data["return_loss_db"]
            holder: Any = data
            for part in variation.path[:-1]:
                holder = holder[part]
            holder[variation.path[-1]] = value
        try:
            yield point, Spec.from_dict(data)
        except SpecError as error:
            yield point, error


def _choices(spec: Spec) -> dict[str, tuple[tuple[str | int, ...], str]]:
    """The path and the axis label of every key that can be varied."""
    unit = f" ({spec.unit})" if spec.unit else ""
    choices: dict[str, tuple[tuple[str | int, ...], str]] = {
        key: ((key,), key) for key in LEVEL_KEYS + COUNT_KEYS
    }
    choices |= {
        "drift": (("drift",), f"Drift{unit}"),
        "return_loss_db": (("return_loss_db",), "Return loss (dB)"),
        "insertion_loss_db": (("insertion_loss_db",), "Most insertion loss (dB)"),
        "unloaded_q": (("unloaded_q",), "Unloaded Q"),
        "power_w": (("power_w",), "Power (W)"),
        "max_energy_nj": (("max_energy_nj",), "Most stored energy (nJ)"),
    }
    for index, side in enumerate(("Lower", "Upper")):
        if spec.passband and 0 < spec.passband[index] < math.inf:
            choices[f"passband[{index}]"] = ("passband", index), f"{side} passband edge{unit}"
    for index, edges in enumerate(stated_passbands(spec) if spec.passbands else ()):
        parts = {"from": "Lower edge", "to": "Upper edge", "return_loss_db": "Return loss"}
        for part, label in parts.items():
            label += f" of the passband {describe_passband(*edges, spec.unit)}" + " (dB)" * (part in BOUNDS)
            choices[f"passbands[{index}].{part}"] = ("passbands", index, part), label
    for index, band in enumerate(spec.stopbands):
        parts = {"at": "Frequency"} if band.at is not None else {"from": "Lower edge", "to": "Upper edge"}
        for part, label in (parts | {"attenuation_db": "Rejection"}).items():
            label += f" of the stopband {describe_band(band, spec.unit)}"
            label += (" (dBc)" if band.relative else " (dB)") if part == "attenuation_db" else ""
            choices[f"stopbands[{index}].{part}"] = ("stopbands", index, part), label
    for index, limit in enumerate(spec.passband_limits):
        where = " and ".join(describe_passband(*each, spec.unit) for each in limit_ranges(spec, limit))
        parts = {
            "from": f"Lower edge of the limits over {where}",
            "to": f"Upper edge of the limits over {where}",
        }
        parts |= {key: f"{KINDS[key].name.capitalize()}, {where} ({KINDS[key].unit})" for key in LIMIT_KEYS}
        for part, label in parts.items():
            choices[f"passband_limits[{index}].{part}"] = ("passband_limits", index, part), label
    for index in range(len(spec.fixed_zeros)):
        choices[f"fixed_zeros[{index}]"] = ("fixed_zeros", index), f"Fixed zero{unit}"
    return choices


def _variation(spec: Spec, text: str) -> Variation:
    name, equals, rest = text.partition("=")
    if not equals:
        raise SpecError("write KEY=START:STOP:COUNT or KEY=A,B,C")
    key, choices = re.sub(r"\.(\d+)", r"[\1]", name.strip()), _choices(spec)
    if key not in choices:
        near = difflib.get_close_matches(key, choices, n=1)
        if key in LIMIT_KEYS:
            if not spec.passband_limits:
                raise SpecError(
                    f"the spec has no passband limit; give it one, and vary passband_limits.0.{key}"
                )
            near = [f"passband_limits[0].{key}"]
        elif spec.passbands and key.startswith("passband["):
            near = ["passbands[0].from"]
        hint = (
            f"did you mean `{near[0]}`?"
            if near
            else "try return_loss_db, drift or stopbands[0].attenuation_db"
        )
        raise SpecError(f"this spec has no such value (stopbands, limits and zeros count from 0); {hint}")
    path, label = choices[key]

    def number(text: str) -> float:
        if key in COUNT_KEYS:
            return parse_count(text)
        if key in POWER_PARSERS:
            return POWER_PARSERS[key](text)
        if path[-1] in BOUNDS:
            return parse_level(text, str(path[-1]))
        return parse_frequency(text, spec.unit)

    if ":" not in rest:
        return Variation(key, path, tuple(sorted({number(part) for part in rest.split(",")})), label)
    if rest.count(":") != 2:
        raise SpecError("a range is START:STOP:COUNT")
    first, last, points = rest.split(":")
    start, stop, count = number(first), number(last), parse_count(points)
    if not 2 <= count <= MOST_POINTS or start == stop:
        raise SpecError(f"a range needs two different ends, and a COUNT from 2 to {MOST_POINTS}")
    values = [float(f"{start + (stop - start) * index / (count - 1):.13g}") for index in range(count)]
    if key in COUNT_KEYS and not all(value.is_integer() for value in values):
        raise SpecError(f"{count} points from {start} to {stop} are not all whole numbers")
    return Variation(key, path, tuple(map(int, values) if key in COUNT_KEYS else values), label)
