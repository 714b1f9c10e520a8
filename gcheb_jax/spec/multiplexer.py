"""The validated spec of a duplexer or multiplexer: several channels on one junction."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from gcheb_jax.spec.describe import describe_passband
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.keys import TableList, check_keys, first_problem, refuse_unread
from gcheb_jax.spec.limits import MAX_BANDS, MAX_CHANNELS, MAX_UNCHECKED
from gcheb_jax.spec.mask import passband_map, passband_of, stated_passband
from gcheb_jax.spec.match import MATCH_KEYS, with_return_loss
from gcheb_jax.spec.model import SPEC_KEYS, Finite, ReturnLoss, Spec, Stopband, Text, keys_of, spec_of_keys
from gcheb_jax.spec.notation.normalize import normalize, spec_unit
from gcheb_jax.spec.pytree import static_in_jax
from gcheb_jax.spec.text import quoted

COMMON = "common"  # the name of the port that the channels share
# At the top level, these serve each channel that has none of its own.
SHARED_KEYS = ("insertion_loss_db", "unloaded_q", "drift", "max_zeros", "min_infinite_zeros", *MATCH_KEYS)
_OUTLINE_KEYS = ("name", "unit", "passband", "passbands", "drift", *MATCH_KEYS)


class Isolation(Stopband):
    """A demand for attenuation between the ports of two channels."""

    between: tuple[Text, Text]


class CommonReturnLoss(BaseModel):
    """A match at the common port alone, such as across the crossover of two contiguous channels."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    from_: Annotated[Finite, Field(gt=0)] = Field(alias="from")
    to: Finite
    return_loss_db: ReturnLoss


@static_in_jax
class MultiplexerSpec(BaseModel):
    """What a duplexer or multiplexer must do. Build one with `from_dict` or `load_spec`.

    Attributes:
        junction: "node" if the channels meet the common port directly, or "resonator" if they share one.
        channels: A `Spec` for each, with its name. Its match holds at the common port and at its own.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Text | None = None
    unit: str
    junction: Literal["node", "resonator"] = "node"
    unchecked: Annotated[tuple[Text, ...], Field(max_length=MAX_UNCHECKED)] = ()
    channels: tuple[Spec, ...]
    isolation: tuple[Isolation, ...] = ()
    common_return_loss: tuple[CommonReturnLoss, ...] = ()

    @classmethod
    def from_dict(cls, d: Mapping[str, Any]) -> Self:
        """Build a spec from the keys of a spec file. Raises `SpecError` for bad input."""
        data = bare_keys(d)
        indices = range(len(data["channels"]))
        # The passbands come first, since a fault of theirs is the cause of those in the stopbands.
        _check_passbands([_channel(data, index, _OUTLINE_KEYS) for index in indices])
        channels = [_channel(data, index) for index in indices]
        isolation = [
            (k, band) for k, table in enumerate(data["isolation"]) for band in _bands(table, channels)
        ]
        data = {key: value for key, value in data.items() if key not in SHARED_KEYS} | {
            "channels": channels,
            "isolation": [band for _, band in isolation],
            "common_return_loss": [
                with_return_loss(table, f"common_return_loss[{index}].")
                for index, table in enumerate(data["common_return_loss"])
            ],
        }
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _as_written(first_problem(error), [index for index, _ in isolation]) from None

    def to_dict(self) -> dict[str, Any]:
        """The keys of a spec file that states this spec."""
        data: dict[str, Any] = self.model_dump(mode="json", by_alias=True, exclude_defaults=True) | {
            "junction": self.junction
        }
        own = [
            {key: value for key, value in each.to_dict().items() if key != "unit"} for each in self.channels
        ]
        if "isolation" in data:
            data["isolation"] = [{"between": table["between"]} | table for table in data["isolation"]]
        return data | {"channels": own}

    @model_validator(mode="after")
    def _check_consistent(self) -> Self:
        _check_channels(self)
        _check_demands(self)
        return self


_LISTS = (
    TableList("channels", SPEC_KEYS, MAX_CHANNELS, "channels", "a `name` and a filter's own keys"),
    TableList(
        "isolation", keys_of(Isolation) - {"relative"} | {"range"}, MAX_BANDS, "bands", "`attenuation_db`"
    ),
    TableList(
        "common_return_loss",
        keys_of(CommonReturnLoss) | {"range", *MATCH_KEYS},
        MAX_BANDS,
        "bands",
        "`from`, `to` and `return_loss_db`",
    ),
)


def channel_names(spec: MultiplexerSpec) -> list[str]:
    return [channel.name or "" for channel in spec.channels]


def port_count(spec: Spec | MultiplexerSpec) -> int:
    return 1 + len(spec.channels) if isinstance(spec, MultiplexerSpec) else 2


def common_map(spec: MultiplexerSpec) -> FrequencyMap:
    """That of every resonator. It takes the outermost passband edges to ±1, drift included."""
    lows, highs = zip(*map(passband_of, spec.channels), strict=True)
    return FrequencyMap(min(lows), max(highs), spec.unit)


def stated_map(spec: Spec | MultiplexerSpec) -> FrequencyMap:
    """That to which a matrix is normalised, unless it has a band of its own."""
    return passband_map(spec) if isinstance(spec, Spec) else common_map(spec)


def unchecked_of(spec: Spec | MultiplexerSpec) -> tuple[str, ...]:
    """Its own, and then each channel's."""
    if isinstance(spec, Spec):
        return spec.unchecked
    return (*spec.unchecked, *(f"{each.name}: {text}" for each in spec.channels for text in each.unchecked))


def bare_keys(d: Mapping[str, Any], into: str | None = None, bare_unit: str | None = None) -> dict[str, Any]:
    """A multiplexer's keys with bare numbers, all in the unit `into` or else in its own.

    `bare_unit` serves where the keys have no `unit`.
    """
    if not isinstance(d, Mapping):
        raise SpecError(f"a spec is a table of keys and values, not {type(d).__name__}")
    refuse_unread(d.get("unread"))
    data = _without_nulls({"unit": bare_unit}) | _without_nulls({**d, "unread": None})
    check_keys(data, keys_of(MultiplexerSpec) | frozenset(SHARED_KEYS), _LISTS)
    tables = [_without_nulls(table) for table in data.get("channels", ())]
    if len(tables) < 2:
        raise refusal("channels", f"a multiplexer has 2 to {MAX_CHANNELS}, not {len(tables)}")
    stated, unit = data.get("unit"), into or spec_unit(data)
    for index, table in enumerate(tables):
        with within(f"channels[{index}]"):
            unit = unit or spec_unit(table)
    result: dict[str, Any] = normalize(data, unit) | {"channels": []}
    for index, table in enumerate(tables):
        with within(f"channels[{index}]"):
            result["channels"].append(normalize({"unit": stated} | table, unit))
    for key, like in ("isolation", "stopbands"), ("common_return_loss", "passbands"):
        result[key] = _bare(key, like, data.get(key, ()), stated, unit)
    return result


def channel_keys(data: Mapping[str, Any], index: int) -> dict[str, Any]:
    """Of `bare_keys`: one channel's own, and those of the top level that serve it."""
    own = data["channels"][index]
    replaced = MATCH_KEYS if own.keys() & MATCH_KEYS else ()
    return {key: data[key] for key in SHARED_KEYS if key in data and key not in replaced} | own


@contextmanager
def within(table: str, outside: Collection[str] = ()) -> Iterator[None]:
    """Make an error name its key as one of this table, unless the key is among those `outside`."""
    try:
        yield
    except SpecError as error:
        key = error.key or ""
        is_outside = key.startswith("--") or key.partition(" and ")[0] in outside
        raise refusal(key if is_outside else f"{table}.{key}".rstrip("."), error.cause) from None


def _without_nulls(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _channel(data: Mapping[str, Any], index: int, only: Collection[str] = SPEC_KEYS) -> Spec:
    keys = {key: value for key, value in channel_keys(data, index).items() if key in only}
    with within(f"channels[{index}]", {"unit", *keys.keys() - data["channels"][index].keys()}):
        if "passband" not in keys and not keys.get("passbands"):
            raise refusal("passband", "missing; each channel needs one")
        return spec_of_keys(Spec, keys)


def _bare(key: str, like: str, tables: Any, stated_unit: Any, unit: str | None) -> list[dict[str, Any]]:
    """The tables with bare numbers, read as those of the key `like` are."""
    found = []
    for index, table in enumerate(tables):
        try:
            found += normalize({"unit": stated_unit, like: [table]}, unit)[like]
        except SpecError as error:
            raise SpecError(
                error.cause, place=(error.key or like).replace(f"{like}[0]", f"{key}[{index}]")
            ) from None
    return found


def _bands(table: dict[str, Any], channels: list[Spec]) -> list[dict[str, Any]]:
    """Of an isolation. A duplexer's needs no `between`. One with no frequency holds over both passbands."""
    table = _without_nulls(table)
    between = table.setdefault("between", [each.name or "" for each in channels])
    own = [each for each in channels if isinstance(between, list | tuple) and each.name in between]
    if table.keys() & {"from", "to", "at"}:
        return [table]
    return [table | dict(zip(("from", "to"), stated_passband(each), strict=True)) for each in own or channels]


def _as_written(error: SpecError, origins: list[int]) -> SpecError:
    """`origins` has the index in the file of each band of isolation."""
    key = re.sub(r"^isolation\[(\d+)]", lambda match: f"isolation[{origins[int(match[1])]}]", error.key or "")
    if ".between" in key and not error.cause.startswith("must name"):
        return refusal(key.partition(".")[0] + ".between", 'must name two channels, as in ["rx", "tx"]')
    return SpecError(error.cause, place=key or None)


def _check_channels(spec: MultiplexerSpec) -> None:
    names = channel_names(spec)
    for index, channel in enumerate(spec.channels):
        place = f"channels[{index}]"
        if not names[index].strip():
            raise refusal(f"{place}.name", "missing; each channel needs one")
        if names[index] in (COMMON, "junction", *names[:index]):
            raise refusal(
                f"{place}.name", f"{quoted(names[index])} is taken by another port, or by the junction"
            )
        if channel.symmetric:
            raise refusal(f"{place}.symmetric", "its neighbours make a channel's response lopsided")
        if channel.min_infinite_zeros == 0:
            raise refusal(
                f"{place}.min_infinite_zeros", "must be at least 1, or the channel loads all the rest"
            )
        if channel.max_complex_pairs:
            raise refusal(f"{place}.max_complex_pairs", "a channel's zeros are real")
    _check_passbands(spec.channels)


def _check_passbands(channels: Sequence[Spec]) -> None:
    for index, channel in enumerate(channels):
        if channel.passbands or not passband_map(channel).bandpass:
            raise refusal(
                f"channels[{index}].passband", "a channel has one passband, with a unit and two edges"
            )
    for (_, one), (index, other) in combinations(enumerate(channels), 2):
        _check_apart(one, other, f"channels[{index}].passband")


def _check_apart(one: Spec, other: Spec, place: str) -> None:
    lows, highs = zip(passband_of(one), passband_of(other), strict=True)
    if max(lows) <= min(highs):
        band = describe_passband(*stated_passband(one), one.unit)
        drift = ", with the drift" if one.drift or other.drift else ""
        raise refusal(
            place,
            f"it touches or overlaps that of {quoted(one.name or '')} ({band}){drift}. "
            "Where two channels share the power, neither port can be matched to better than 6 dB. "
            "Leave a gap, and give a `common_return_loss` across it",
        )


def _check_demands(spec: MultiplexerSpec) -> None:
    names = channel_names(spec)
    for index, band in enumerate(spec.isolation):
        if band.between[0] == band.between[1] or not set(band.between) <= set(names):
            raise refusal(f"isolation[{index}].between", f"must name two of {', '.join(map(quoted, names))}")
        if band.relative:
            raise refusal(f"isolation[{index}]", "give the level in dB, not dBc")
        if band.high <= 0 or -float("inf") < band.low < 0:
            raise refusal(f"isolation[{index}]", "its frequencies must be above 0")
    for index, match in enumerate(spec.common_return_loss):
        if match.from_ > match.to:
            raise refusal(f"common_return_loss[{index}]", "reversed edges: `from` is above `to`")
