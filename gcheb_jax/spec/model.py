"""The validated spec."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from gcheb_jax.spec.checks import USE_PASSBANDS, check_consistent
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.keys import TableList, check_keys, first_problem, refuse_unread
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import KINDS
from gcheb_jax.spec.limits import (
    MAX_BANDS,
    MAX_LEVEL_DB,
    MAX_ORDER,
    MAX_PASSBAND_LIMITS,
    MAX_PASSBANDS,
    MAX_UNCHECKED,
    MIN_RETURN_LOSS_DB,
)
from gcheb_jax.spec.mask import has_only_inner_stopbands, has_open_passband, is_mirrored
from gcheb_jax.spec.match import MATCH_KEYS, with_return_losses
from gcheb_jax.spec.notation.normalize import normalize
from gcheb_jax.spec.pytree import static_in_jax

_Edge = Annotated[float, Field(strict=True)]
Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]
_Level = Annotated[Finite, Field(gt=0, le=MAX_LEVEL_DB)]
ReturnLoss = Annotated[_Level, Field(ge=MIN_RETURN_LOSS_DB)]
_Positive = Annotated[Finite, Field(gt=0)]
# NumPy's integers count, and True and 2.0 do not.
_Count = Annotated[
    int,
    Field(strict=True, ge=0, le=MAX_ORDER),
    BeforeValidator(lambda n: int(n) if isinstance(n, Integral) and not isinstance(n, bool) else n),
]


def _checked_text(text: str) -> str:
    if any("\ud800" <= char <= "\udfff" for char in text):
        raise ValueError("holds bytes that are not text")
    return text


Text = Annotated[str, AfterValidator(_checked_text)]


def _check_not_reversed(low: float, high: float) -> None:
    if low > high:
        raise ValueError(f"reversed edges: `from` ({low:.10g}) is above `to` ({high:.10g})")


class _OpenRange(BaseModel):
    """Frequencies in the spec's unit. An end that is left out is open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    from_: _Edge | None = Field(None, alias="from")
    to: _Edge | None = None

    @property
    def low(self) -> float:
        return -math.inf if self.from_ is None else self.from_

    @property
    def high(self) -> float:
        return math.inf if self.to is None else self.to

    @field_validator("from_", "to")
    @classmethod
    def _open_when_infinite(cls, edge: float | None, info: Any) -> float | None:
        if edge is None or edge == (math.inf if info.field_name == "to" else -math.inf):
            return None
        if not math.isfinite(edge):
            raise ValueError(f"{edge} is not a frequency; leave the key out for an open end")
        return edge


class Passband(_OpenRange):
    """One of several passbands. Without a return loss of its own, it takes the spec's."""

    return_loss_db: ReturnLoss | None = None


class Stopband(_OpenRange):
    """A demand for attenuation over a range or at a spot frequency, in the spec's unit."""

    at: Finite | None = None
    attenuation_db: _Level
    relative: Annotated[bool, Field(strict=True)] = False  # dBc: from the loss at the middle of the passband

    @property
    def low(self) -> float:
        edge = self.from_ if self.at is None else self.at
        return -math.inf if edge is None else edge

    @property
    def high(self) -> float:
        edge = self.to if self.at is None else self.at
        return math.inf if edge is None else edge

    @model_validator(mode="after")
    def _check_edges(self) -> Self:
        has_range = self.from_ is not None or self.to is not None
        if self.at is not None and has_range:
            raise ValueError("give either `at`, or `from` and `to`, not both")
        if self.at is None and not has_range:
            raise ValueError("no frequency; give `from`, `to`, `at` or `range`")
        _check_not_reversed(self.low, self.high)
        return self


class PassbandLimit(BaseModel):
    """Limits on loss and delay from `from` to `to`, which default to the edges of the passband.

    The range may reach beyond the passband, as far as the nearest stopband.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    from_: Finite | None = Field(None, alias="from")
    to: Finite | None = None
    insertion_loss_db: _Level | None = None  # the most
    flatness_db: _Level | None = None  # peak to peak
    group_delay_ns: _Positive | None = None  # the most
    delay_variation_ns: _Positive | None = None  # peak to peak

    @field_validator("to", mode="before")
    @classmethod
    def _open_when_infinite(cls, edge: Any) -> Any:
        return None if isinstance(edge, float) and edge == math.inf else edge

    @model_validator(mode="after")
    def _check_contents(self) -> Self:
        if all(getattr(self, key) is None for key in LIMIT_KEYS):
            raise ValueError(f"it limits nothing; give one or more of {', '.join(LIMIT_KEYS)}")
        if self.from_ is not None and self.to is not None:
            _check_not_reversed(self.from_, self.to)
        return self


LIMIT_KEYS = tuple(key for key in PassbandLimit.model_fields if key not in ("from_", "to"))


@static_in_jax
class Spec(BaseModel):
    """What a filter must do. Immutable and hashable; build one with `from_dict` or `load_spec`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Text | None = None
    unit: str | None = None
    passband: tuple[Finite, _Edge] | None = None  # a low-pass is (0, f), and a high-pass (f, inf)
    return_loss_db: ReturnLoss  # of each passband that has none of its own
    insertion_loss_db: _Level | None = None
    unloaded_q: Annotated[Finite, Field(gt=0)] | None = None
    drift: Annotated[Finite, Field(ge=0)] = 0.0
    symmetric: Annotated[bool, Field(strict=True)] = False
    order: Annotated[_Count, Field(ge=1)] | None = None
    max_zeros: _Count | None = None
    min_infinite_zeros: _Count = 2
    max_complex_pairs: _Count | None = None
    fixed_zeros: Annotated[tuple[Finite, ...], Field(max_length=MAX_ORDER)] = ()
    # Requirements that were read, and that nothing here checks.
    unchecked: Annotated[tuple[Text, ...], Field(max_length=MAX_UNCHECKED)] = ()
    passband_limits: tuple[PassbandLimit, ...] = ()
    stopbands: tuple[Stopband, ...] = ()
    passbands: tuple[Passband, ...] = ()  # in place of `passband`, where there are several
    power_w: _Positive | None = None  # available at the source, at any one frequency of a passband
    max_energy_nj: _Positive | None = None  # in any one resonator, at that power

    @classmethod
    def from_dict(cls, d: Mapping[str, Any]) -> Self:
        """Build a spec from the keys of a spec file. Raises `SpecError` for bad input."""
        if not isinstance(d, Mapping):
            raise SpecError(f"a spec is a table of keys and values, not {type(d).__name__}")
        refuse_unread(d.get("unread"))
        data = normalize({key: value for key, value in d.items() if key != "unread"})
        if "channels" in data:
            raise refusal("channels", "make a multiplexer; use MultiplexerSpec.from_dict, or load_spec")
        return spec_of_keys(cls, data, needs_mask=True)

    def to_dict(self) -> dict[str, Any]:
        """The keys of a spec file that states this spec, without the defaults."""
        data = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        if self.passband is not None and self.passband[1] == math.inf:
            data["passband"] = [self.passband[0], None]
        if self.passbands:
            data.pop("min_infinite_zeros", None)  # its default follows the bands, so only a stated one stays
            if "min_infinite_zeros" in self.model_fields_set:
                data["min_infinite_zeros"] = self.min_infinite_zeros
            if all(band.return_loss_db for band in self.passbands):
                del data["return_loss_db"]
        data.setdefault("stopbands", [])
        return data

    @field_validator("passband", mode="before")
    @classmethod
    def _fill_open_ends(cls, edges: Any) -> Any:
        if not isinstance(edges, list | tuple) or len(edges) != 2:
            return edges
        if all(isinstance(edge, list | tuple) for edge in edges):
            raise ValueError(f"there are two passbands; {USE_PASSBANDS}")
        low, high = edges
        return 0.0 if low is None else low, math.inf if high is None else high

    @field_validator("fixed_zeros", "unchecked", "passbands", "passband_limits", "stopbands", mode="before")
    @classmethod
    def _empty_when_null(cls, entries: Any) -> Any:
        return () if entries is None else entries

    @model_validator(mode="after")
    def _check_consistent(self) -> Self:
        if "min_infinite_zeros" not in self.model_fields_set and _passes_far_frequencies(self):
            object.__setattr__(self, "min_infinite_zeros", 0)  # the model is frozen once it is checked
        check_consistent(self)
        return self


_SpecT = TypeVar("_SpecT", bound=Spec)


def spec_of_keys(cls: type[_SpecT], data: Mapping[str, Any], needs_mask: bool = False) -> _SpecT:
    """From keys with bare numbers. A channel needs no mask, since isolation may be all that shapes it."""
    check_keys(data, SPEC_KEYS, _LISTS)
    if needs_mask and not data.get("stopbands") and data.get("order") is None:
        raise refusal("stopbands", "there is no stopband; give at least one, or an `order` for synthesis")
    try:
        return cls.model_validate(_with_lone_passband(with_return_losses(data)))
    except ValidationError as error:
        raise first_problem(error) from None


def most_zeros(spec: Spec, order: int) -> int:
    """How many finite zeros the spec allows at this order."""
    most = max(0, min(order - spec.min_infinite_zeros, order if spec.max_zeros is None else spec.max_zeros))
    return most - most % 2 if is_mirrored(spec) else most


def most_complex_pairs(spec: Spec) -> int:
    """How many pairs of complex zeros the spec allows. They serve only to flatten the delay."""
    if spec.max_complex_pairs is not None:
        return spec.max_complex_pairs
    kinds = [KINDS[key] for key in LIMIT_KEYS for limit in spec.passband_limits if getattr(limit, key)]
    return 2 if any(each.quantity is Quantity.DELAY and each.bound == "peak to peak" for each in kinds) else 0


def is_plain_mask(spec: Spec) -> bool:
    """Whether it is a lossless mask with one passband, which is what the exchange solver takes."""
    return not spec.passbands and is_lossless_mask(spec)


def is_lossless_mask(spec: Spec) -> bool:
    """Whether the spec asks only for a match and absolute rejection, without loss."""
    relative = any(band.relative for band in spec.stopbands)
    return spec.unloaded_q is None and not has_limits(spec) and not relative


def has_limits(spec: Spec) -> bool:
    """Whether it has passband limits, or one on the stored energy."""
    return bool(spec.passband_limits) or spec.max_energy_nj is not None


def changed(spec: Spec, **keys: Any) -> Spec:
    """A validated copy with other values for these keys; None removes one."""
    data = spec.to_dict() | keys
    return Spec.from_dict({key: value for key, value in data.items() if value is not None})


def keys_of(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(field.alias or name for name, field in model.model_fields.items())


SPEC_KEYS = keys_of(Spec) | frozenset(MATCH_KEYS)
_BAND_KEYS, _ENTRY_KEYS = keys_of(Stopband) | {"range"}, keys_of(PassbandLimit) | {"range"}
_PASSBAND_KEYS = keys_of(Passband) | {"range", *MATCH_KEYS}
_LISTS = (
    TableList("passbands", _PASSBAND_KEYS, MAX_PASSBANDS, "passbands", "`from` and `to`"),
    TableList("stopbands", _BAND_KEYS, MAX_BANDS, "bands", "`attenuation_db` and a frequency"),
    TableList(
        "passband_limits", _ENTRY_KEYS, MAX_PASSBAND_LIMITS, "limits", "a limit, such as `flatness_db`"
    ),
)


def _with_lone_passband(data: dict[str, Any]) -> dict[str, Any]:
    """A list of one passband is a plain `passband`."""
    if data.get("passbands") and data.get("passband") is not None:
        raise refusal("passband and passbands", "give only one of them")
    if len(data.get("passbands") or ()) != 1:
        return data
    (band,) = data["passbands"]
    return data | {
        "passbands": (),
        "passband": [band.get("from"), band.get("to")],
        "return_loss_db": band.get("return_loss_db", data["return_loss_db"]),
    }


def _passes_far_frequencies(spec: Spec) -> bool:
    """Whether a zero at infinity would be of no use, or would lie in a passband."""
    return has_only_inner_stopbands(spec) or has_open_passband(spec)
