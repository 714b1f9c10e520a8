"""The spec as the page's fields hold it, which is as text; and the way from there to a `Spec` and back.

A field is named by its path in the form, such as "stopbands.2.from".
"""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, Field

from gcheb_jax.reading.draft import top_key
from gcheb_jax.reading.pasted import read_pasted
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.limits import MAX_FILE_BYTES
from gcheb_jax.spec.model import LIMIT_KEYS, MATCH_KEYS, Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.writing import as_toml

Typed = Annotated[str, Field(max_length=200)]

# The keys of a spec that each have one field of the same name.
_COUNT_KEYS = ("order", "max_zeros", "min_infinite_zeros", "max_complex_pairs")
_SINGLE_KEYS = ("insertion_loss_db", "unloaded_q", "drift", "power_w", "max_energy_nj", *_COUNT_KEYS)


class Range(BaseModel):
    """An empty end is open."""

    from_: Typed = Field("", alias="from")
    to: Typed = ""


class PassbandRow(Range):
    match: Typed = ""  # stated as the form's is, which serves where this is empty


class StopbandRow(Range):
    attenuation_db: Typed = ""
    relative: bool = False


class LimitRow(Range):
    key: Literal[LIMIT_KEYS]  # type: ignore[valid-type]
    value: Typed = ""


class Form(BaseModel):
    name: str = ""
    unit: Typed = "MHz"  # empty for a prototype
    passband: Range = Range.model_validate({})
    passbands: list[PassbandRow] = []  # in place of `passband`, if there are any
    match_key: Literal["return_loss_db", "ripple_db", "vswr"] = "return_loss_db"
    match: Typed = "20"
    insertion_loss_db: Typed = ""
    unloaded_q: Typed = ""
    drift: Typed = ""
    power_w: Typed = ""
    max_energy_nj: Typed = ""
    order: Typed = ""
    max_zeros: Typed = ""
    min_infinite_zeros: Typed = ""
    max_complex_pairs: Typed = ""
    symmetric: bool = False
    stopbands: list[StopbandRow] = [StopbandRow.model_validate({})]
    passband_limits: list[LimitRow] = []
    fixed_zeros: list[Typed] = []
    unchecked: list[str] = []
    multiplexer: Annotated[str, Field(max_length=MAX_FILE_BYTES)] | None = None  # TOML, in place of the rest


class Filled(NamedTuple):
    spec: Spec
    fields: dict[str, str]  # the field behind a key of the spec, such as "stopbands[1]": "stopbands.2"


def form_of(spec: Spec | MultiplexerSpec, stated: Mapping[str, Any]) -> Form:
    """`stated` holds the keys as they were read, so that a VSWR stays a VSWR."""
    if isinstance(spec, MultiplexerSpec):
        return Form(name=spec.name or "", unit=spec.unit, multiplexer=as_toml(spec))
    keys = spec.to_dict()
    match_key, (match, *own_matches) = _matches(spec, stated)
    low, high = keys.get("passband", (None, None))
    form: dict[str, Any] = {key: _text(keys.get(key)) for key in _SINGLE_KEYS}
    form |= {"name": spec.name or "", "unit": spec.unit or "", "symmetric": spec.symmetric}
    form |= {"match_key": match_key, "match": _text(match), "unchecked": spec.unchecked}
    form["passband"] = _range_texts({"from": low or None, "to": high})
    form["passbands"] = [
        _range_texts(band) | {"match": _text(own)}
        for band, own in zip(keys.get("passbands", ()), own_matches, strict=True)
    ]
    form["fixed_zeros"] = list(map(_text, spec.fixed_zeros))
    form["stopbands"] = [
        _range_texts(band) | {"attenuation_db": _text(band["attenuation_db"]), "relative": "relative" in band}
        for band in keys["stopbands"]
    ]
    form["passband_limits"] = [
        _range_texts(limits) | {"key": key, "value": _text(limits[key])}
        for limits in keys.get("passband_limits", ())
        for key in LIMIT_KEYS
        if key in limits
    ]
    return Form.model_validate(form)


def _matches(spec: Spec, stated: Mapping[str, Any]) -> tuple[str, list[Any]]:
    """How they are stated, and that of the spec and of each passband. A mixture is given as return losses."""
    tables = [stated, *(stated.get("passbands") or ())]
    used = [key for key in MATCH_KEYS if any(table.get(key) is not None for table in tables)]
    if len(used) == 1 and len(tables) == 1 + len(spec.passbands):
        return used[0], [table.get(used[0]) for table in tables]
    own = [band.return_loss_db for band in spec.passbands]
    return "return_loss_db", [spec.to_dict().get("return_loss_db"), *own]


def spec_of(form: Form) -> Filled:
    """Rows with nothing typed in them are passed over. The key of a `SpecError` is the field at fault."""
    fields: dict[str, str] = {form.match_key: "match"}
    passbands = _passbands(form, fields)
    if not form.match.strip() and not any(form.match_key in band for band in passbands):
        raise refusal("match", "missing; a filter needs a return loss, a ripple or a VSWR")
    keys: dict[str, Any] = {key: text for key in _SINGLE_KEYS if (text := getattr(form, key).strip())}
    keys |= {"name": form.name or None, "symmetric": form.symmetric, "unchecked": form.unchecked}
    keys |= {
        form.match_key: form.match if form.match.strip() else None,
        "stopbands": _stopbands(form, fields),
    }
    keys |= {"passband_limits": _limits(form, fields), "fixed_zeros": _fixed_zeros(form, fields)}
    if form.passbands:
        keys |= {"unit": form.unit or None, "passbands": passbands}
    elif form.unit:
        if not (edges := _typed_edges(form.passband)):
            raise refusal("passband", "missing; give both edges, or one for a low-pass or a high-pass")
        keys |= {"unit": form.unit, "passband": [edges.get("from"), edges.get("to")]}
    try:
        return Filled(Spec.from_dict(keys), fields)
    except SpecError as error:
        raise refusal(_field_of(error.key or "", fields), error.cause) from None


def multiplexer_of(text: str) -> MultiplexerSpec:
    reading = read_pasted(text, suffix=".toml")
    if isinstance(reading.spec, MultiplexerSpec):
        return reading.spec
    raise refusal("multiplexer", str(reading.refusal or "it has no [[channels]]; for one filter, press New"))


def _text(number: float | None) -> str:
    return "" if number is None else repr(float(number)).removesuffix(".0")


def _range_texts(keys: Mapping[str, Any]) -> dict[str, str]:
    """A spot is a range with both ends the same."""
    return {end: _text(keys.get(end, keys.get("at"))) for end in ("from", "to")}


def _typed_edges(row: Range) -> dict[str, str]:
    return {end: text.strip() for end, text in (("from", row.from_), ("to", row.to)) if text.strip()}


def _passbands(form: Form, fields: dict[str, str]) -> list[dict[str, Any]]:
    """With only one row filled in, the spec has a plain `passband`."""
    bands: list[dict[str, Any]] = []
    for number, row in enumerate(form.passbands):
        band, key, field = _typed_edges(row), f"passbands[{len(bands)}]", f"passbands.{number}"
        if not band and not row.match.strip():
            continue
        if not band:
            raise refusal(f"{field}.from", "missing; give one edge or both")
        if row.match.strip():
            band[form.match_key], fields[f"{key}.{form.match_key}"] = row.match, f"{field}.match"
        elif not form.match.strip():
            raise refusal(f"{field}.match", "missing; give it, or one for every passband")
        fields[key] = field
        bands.append(band)
    if form.passbands and len(bands) < (1 if form.unit else 2):
        raise refusal("passbands", "missing; give the edges of each passband")
    if len(bands) == 1:
        fields["passband"] = fields["passbands[0]"]
        if own := fields.get(f"passbands[0].{form.match_key}"):
            fields[form.match_key] = own
    return bands


def _stopbands(form: Form, fields: dict[str, str]) -> list[dict[str, Any]]:
    bands: list[dict[str, Any]] = []
    for number, row in enumerate(form.stopbands):
        band: dict[str, Any] = _typed_edges(row)
        if not band and not row.attenuation_db.strip():
            continue
        if not band:
            raise refusal(f"stopbands.{number}.from", "missing; give one edge or both")
        if band.get("from") == band.get("to"):
            band = {"at": band["from"]}
        if row.attenuation_db.strip():
            band["attenuation_db"] = row.attenuation_db
        fields[f"stopbands[{len(bands)}]"] = f"stopbands.{number}"
        bands.append(band | ({"relative": True} if row.relative else {}))
    return bands


def _limits(form: Form, fields: dict[str, str]) -> list[dict[str, Any]]:
    """Neighbouring rows over one range share an entry, as they do in a file."""
    entries: list[dict[str, Any]] = []
    last_edges = None
    for number, row in enumerate(form.passband_limits):
        edges, field = _typed_edges(row), f"passband_limits.{number}"
        if not row.value.strip():
            if edges:
                raise refusal(f"{field}.value", "missing")
            continue
        if edges != last_edges or row.key in entries[-1]:
            fields[f"passband_limits[{len(entries)}]"] = field
            entries.append(dict(last_edges := edges))
        entries[-1][row.key] = row.value
        fields[f"passband_limits[{len(entries) - 1}].{row.key}"] = f"{field}.value"
    return entries


def _fixed_zeros(form: Form, fields: dict[str, str]) -> list[str]:
    typed = {number: text for number, text in enumerate(form.fixed_zeros) if text.strip()}
    fields |= {f"fixed_zeros[{index}]": f"fixed_zeros.{number}" for index, number in enumerate(typed)}
    return list(typed.values())


def _field_of(key: str, fields: Mapping[str, str]) -> str:
    entry, dot, rest = re.sub(r"\.at$", ".from", key).partition(".")
    return fields.get(key) or fields.get(entry, top_key(entry)) + dot + rest
