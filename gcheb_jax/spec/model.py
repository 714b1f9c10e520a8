"""The validated spec."""

import difflib
import math
from collections.abc import Mapping
from numbers import Integral
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from gcheb_jax.spec.axis import HZ_PER_UNIT
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.levels import complement_db, return_loss_from_vswr
from gcheb_jax.spec.limits import MAX_BANDS, MAX_LEVEL_DB, MAX_ORDER
from gcheb_jax.spec.mask import axis_of, band_edges
from gcheb_jax.spec.reading.normalize import normalize
from gcheb_jax.spec.text import printable

MATCH_KEYS = ("return_loss_db", "ripple_db", "vswr")

# Between these bounds on |omega|, float64 resolves a stopband edge from the passband and from infinity.
_NEAREST_OMEGA = 1 + 1e-9
_FARTHEST_OMEGA = 1e15
_LEAST_RETURN_LOSS_DB = 1e-3

_Edge = Annotated[float, Field(strict=True)]
_Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]
_Level = Annotated[_Finite, Field(gt=0, le=MAX_LEVEL_DB)]
_Positive = Annotated[_Finite, Field(gt=0)]
# NumPy's integers count, and True and 2.0 do not.
_Count = Annotated[
    int,
    Field(strict=True, ge=0, le=MAX_ORDER),
    BeforeValidator(lambda n: int(n) if isinstance(n, Integral) and not isinstance(n, bool) else n),
]


class Stopband(BaseModel):
    """A demand for attenuation over a range or at a spot frequency, in the spec's unit."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    from_: _Edge | None = Field(None, alias="from")
    to: _Edge | None = None
    at: _Finite | None = None
    attenuation_db: _Level
    relative: Annotated[bool, Field(strict=True)] = False  # dBc: from the loss at the middle of the passband

    @property
    def low(self) -> float:
        return next(edge for edge in (self.at, self.from_, -math.inf) if edge is not None)

    @property
    def high(self) -> float:
        return next(edge for edge in (self.at, self.to, math.inf) if edge is not None)

    @field_validator("from_", "to")
    @classmethod
    def _open_when_infinite(cls, edge: float | None, info: Any) -> float | None:
        if edge is None or edge == (math.inf if info.field_name == "to" else -math.inf):
            return None
        if not math.isfinite(edge):
            raise ValueError(f"{edge} is not a frequency; leave the key out for an open end")
        return edge

    @model_validator(mode="after")
    def _check_edges(self) -> Self:
        has_range = self.from_ is not None or self.to is not None
        if self.at is not None and has_range:
            raise ValueError("give either `at`, or `from` and `to`, not both")
        if self.at is None and not has_range:
            raise ValueError("no frequency; give `from`, `to`, `at` or `range`")
        if self.low > self.high:
            raise ValueError(f"reversed edges: `from` ({self.low:.10g}) is above `to` ({self.high:.10g})")
        return self


class PassbandLimit(BaseModel):
    """Limits on loss and delay from `from` to `to`, which default to the edges of the passband."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    from_: _Finite | None = Field(None, alias="from")
    to: _Finite | None = None
    insertion_loss_db: _Level | None = None  # the most
    flatness_db: _Level | None = None  # peak to peak
    group_delay_ns: _Positive | None = None  # the most
    delay_variation_ns: _Positive | None = None  # peak to peak


LIMIT_KEYS = tuple(key for key in PassbandLimit.model_fields if key not in ("from_", "to"))


class Spec(BaseModel):
    """What a filter must do. Immutable and hashable; build one with `from_dict` or `load_spec`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str | None = None
    unit: str | None = None
    passband: tuple[_Finite, _Finite] | None = None
    return_loss_db: Annotated[_Level, Field(ge=_LEAST_RETURN_LOSS_DB)]
    insertion_loss_db: _Level | None = None
    unloaded_q: Annotated[_Finite, Field(gt=0)] | None = None
    drift: Annotated[_Finite, Field(ge=0)] = 0.0
    symmetric: Annotated[bool, Field(strict=True)] = False
    order: Annotated[_Count, Field(ge=1)] | None = None
    max_zeros: _Count | None = None
    min_infinite_zeros: _Count = 2
    max_complex_pairs: _Count | None = None
    fixed_zeros: tuple[_Finite, ...] = ()
    unchecked: tuple[str, ...] = ()  # requirements that were read, and that nothing here checks
    passband_limits: tuple[PassbandLimit, ...] = ()
    stopbands: tuple[Stopband, ...]

    @classmethod
    def from_dict(cls, d: Mapping[str, Any]) -> Self:
        """Build a spec from the keys of a spec file. Raises `SpecError` for bad input."""
        if not isinstance(d, Mapping):
            raise SpecError(f"a spec is a table of keys and values, not {type(d).__name__}")
        data = normalize(d)
        _check_keys(data)
        _state_match_as_return_loss(data)
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise SpecError(_first_problem(error)) from None

    def to_dict(self) -> dict[str, Any]:
        """The keys of a spec file that states this spec, without the defaults."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str | None) -> str | None:
        if name and any("\ud800" <= char <= "\udfff" for char in name):
            raise ValueError("holds bytes that are not text")
        return name

    @model_validator(mode="after")
    def _check_frequencies(self) -> Self:
        _check_passband(self)
        for index, band in enumerate(self.stopbands):
            _check_stopband(self, band, f"stopbands[{index}]")
        return self


def most_zeros(spec: Spec, order: int) -> int:
    """How many finite zeros the spec allows at this order."""
    most = max(0, min(order - spec.min_infinite_zeros, order if spec.max_zeros is None else spec.max_zeros))
    return most - most % 2 if spec.symmetric else most


def most_complex_pairs(spec: Spec) -> int:
    """How many pairs of complex zeros the spec allows. They serve only to flatten the delay."""
    if spec.max_complex_pairs is not None:
        return spec.max_complex_pairs
    return 2 if any(limit.delay_variation_ns is not None for limit in spec.passband_limits) else 0


def is_plain_mask(spec: Spec) -> bool:
    """Whether the spec asks only for a match and absolute rejection, without loss."""
    relative = any(band.relative for band in spec.stopbands)
    return spec.unloaded_q is None and not spec.passband_limits and not relative


def changed(spec: Spec, **keys: Any) -> Spec:
    """A validated copy with other values for these keys; None removes one."""
    data = spec.to_dict() | keys
    return Spec.from_dict({key: value for key, value in data.items() if value is not None})


def describe_band(band: Stopband, unit: str | None) -> str:
    """A stopband's frequencies in words, such as "2110 to 2170 MHz"."""
    if band.low == band.high:
        text = f"at {band.low:.10g}"
    elif band.from_ is None:
        text = f"up to {band.high:.10g}"
    elif band.to is None:
        text = f"from {band.low:.10g}"
    else:
        text = f"{band.low:.10g} to {band.high:.10g}"
    return f"{text} {unit}" if unit else text


_SPEC_KEYS = frozenset(Spec.model_fields) | frozenset(MATCH_KEYS)
_BAND_KEYS = frozenset(field.alias or name for name, field in Stopband.model_fields.items()) | {"range"}


def _check_keys(data: dict[str, Any]) -> None:
    """Unknown keys come first, since a misspelt key is the cause of the missing one."""
    _refuse_unknown(data, _SPEC_KEYS, "")
    bands = data.get("stopbands")
    if bands is None or (isinstance(bands, list | tuple) and not bands):
        raise SpecError("stopbands: there is no stopband; give at least one")
    if not isinstance(bands, list | tuple):
        raise SpecError("stopbands: must be a list of bands (in TOML, write [[stopbands]])")
    if len(bands) > MAX_BANDS:
        raise SpecError(f"stopbands: {len(bands)} bands are more than the limit of {MAX_BANDS}")
    for index, band in enumerate(bands):
        if not isinstance(band, Mapping):
            raise SpecError(f"stopbands[{index}]: must be a table with `attenuation_db` and a frequency")
        _refuse_unknown(band, _BAND_KEYS, f"stopbands[{index}].")


def _refuse_unknown(data: Mapping[str, Any], known: frozenset[str], prefix: str) -> None:
    for key in data:
        if key in known:
            continue
        name = printable(str(key)[:60])
        if prefix and key in _SPEC_KEYS:
            hint = "it belongs at the top level (in TOML, above the first [[stopbands]])"
        elif near := difflib.get_close_matches(name.lower(), known, n=1):
            hint = f"did you mean `{near[0]}`?"
        else:
            hint = f"the keys are {', '.join(sorted(known))}"
        raise SpecError(f"{prefix}{name}: unknown key; {hint}")


def _state_match_as_return_loss(data: dict[str, Any]) -> None:
    given = {key: value for key in MATCH_KEYS if (value := data.pop(key, None)) is not None}
    if not given:
        raise SpecError("return_loss_db: missing; give it, or `ripple_db`, or `vswr`")
    if len(given) > 1:
        raise SpecError(f"{' and '.join(given)}: these state the same thing; give only one")
    ((key, value),) = given.items()
    data["return_loss_db"] = return_loss_of(key, value)


def return_loss_of(key: str, value: Any) -> Any:
    """The return loss that a value of one of `MATCH_KEYS` stands for."""
    if key == "return_loss_db":
        return value
    floor, convert = (0, complement_db) if key == "ripple_db" else (1, return_loss_from_vswr)
    if isinstance(value, bool) or not isinstance(value, int | float) or not floor < value < 1e300:
        raise SpecError(f"{key}: must be a finite number above {floor}, not {_shown(value)}")
    loss = convert(value) if value > 1e-300 else math.inf
    if not _LEAST_RETURN_LOSS_DB <= loss <= MAX_LEVEL_DB:
        raise SpecError(
            f"{key}: {value:g} is a return loss of {loss:.4g} dB, "
            f"outside {_LEAST_RETURN_LOSS_DB:g} to {MAX_LEVEL_DB:g} dB"
        )
    return loss


def _check_passband(spec: Spec) -> None:
    if spec.passband is None:
        if spec.unit is not None:
            raise ValueError("passband: missing, though `unit` is given; a prototype has neither")
        for key in ("unloaded_q", "insertion_loss_db"):
            if getattr(spec, key) is not None:
                raise ValueError(f"{key}: needs a `passband` and a `unit`, since loss depends on bandwidth")
        return
    if spec.unit not in HZ_PER_UNIT:
        cause = "missing, though `passband` is given" if spec.unit is None else f"unknown unit {spec.unit!r}"
        raise ValueError(f"unit: {cause}; use one of {', '.join(HZ_PER_UNIT)}")
    low, high = spec.passband
    if low >= high:
        cause = "reversed edges" if low > high else "no width"
        raise ValueError(
            f"passband: {cause}; the lower edge ({low:.10g}) must be below the upper ({high:.10g})"
        )
    if low <= 0:
        raise ValueError(f"passband: the lower edge ({low:.10g}) must be above zero")
    if not 1e-30 < low < high < 1e30:
        raise ValueError(f"passband: {low:.10g} to {high:.10g} {spec.unit} is not a physical band")
    if low <= spec.drift:
        raise ValueError(f"drift: {spec.drift:.10g} {spec.unit} takes the passband down to DC")


def _check_stopband(spec: Spec, band: Stopband, key: str) -> None:
    axis = axis_of(spec)
    low, high = (axis.omega(edge) for edge in band_edges(spec, band))
    if axis.bandpass and any(edge is not None and edge < 0 for edge in (band.from_, band.to, band.at)):
        cause = "has a negative frequency"
    elif low < _NEAREST_OMEGA and high > -_NEAREST_OMEGA:
        first, last = spec.passband or (-1, 1)
        cause = f"touches or overlaps the passband ({first:.10g} to {last:.10g})"
        if spec.drift and (band.high < first or band.low > last):
            cause += f" once both are widened by the drift of {spec.drift:.10g}"
    elif min(abs(low), abs(high)) > _FARTHEST_OMEGA:
        cause = "holds nothing but DC" if axis.bandpass and band.high == 0 else "is too far from the passband"
    else:
        return
    raise ValueError(f"{key}: the stopband {describe_band(band, spec.unit)} {cause}")


def _first_problem(error: ValidationError) -> str:
    problem = error.errors()[0]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif key.startswith("passband") and problem["type"] in ("missing", "too_long", "tuple_type"):
        key, cause = "passband", "must be two frequencies, such as [1920, 1980]"
    elif problem["type"] == "missing":
        cause = "missing"
    elif problem["type"] == "less_than_equal":
        cause = f"{_shown(problem['input'])} is above the limit of {problem['ctx']['le']:g}"
    else:
        cause = f"{problem['msg'].replace('Input should', 'must')}, not {_shown(problem['input'])}"
    return f"{key}: {cause}" if key else cause


def _shown(value: Any) -> str:
    try:
        text = "NaN" if isinstance(value, float) and math.isnan(value) else repr(value)
    except (ValueError, RecursionError):  # thousands of digits, or of nested lists
        return "a value this large"
    return text if len(text) <= 60 else text[:57] + "..."
