"""A multiplexer with its verdict, in the attributes and the JSON keys that users see."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.response.power import PEAK_KEYS, PowerPeaks, power_peaks
from gcheb_jax.spec.json_format import FORMAT_VERSION, jsonable
from gcheb_jax.spec.kinds import REJECTION
from gcheb_jax.spec.mask import passband_map, passbands_of
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names, unchecked_of
from gcheb_jax.spec.requirements import Requirement, multiplexer_requirements
from gcheb_jax.verdict.judge import Finding, Verdict, judge
from gcheb_jax.verdict.judged_filter import JudgedFilter, map_of, verdict_fields

_CHANNEL_KEYS = (
    *("name", "order", "zeros_hz", "meets_spec", "margin_db", "bands", "limits"),
    *("worst_insertion_loss_db", "worst_return_loss_db", "reference_loss_db"),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class JudgedMultiplexer:
    """What a multiplexer's design and a given matrix have in common.

    Attributes:
        spec: What was asked for.
        channels: How each channel stands against its own keys, with the others in place. Each has the
            attributes of a `Design` that tell its verdict, such as `bands`, `limits` and `zeros_hz`.
        meets_spec: Whether every requirement holds.
        margin_db: The least margin of any rejection or isolation.
    """

    spec: MultiplexerSpec = field(repr=False)
    channels: tuple[JudgedFilter, ...] = field(repr=False)
    orders: tuple[int, ...]
    zero_counts: tuple[int, ...]
    meets_spec: bool
    margin_db: float
    _verdict: Verdict = field(repr=False, compare=False)
    _response: MatrixResponse = field(repr=False, compare=False)

    @property
    def order(self) -> int:
        """All the resonators, a junction's too. `orders` has those of each channel."""
        return sum(self.orders) + (self.spec.junction == "resonator")

    @property
    def design_passband_hz(self) -> tuple[float, ...]:
        """The frequencies at which the common ω is ∓1."""
        mapping = self._response.mapping
        return mapping.low * mapping.hz_per_unit, mapping.high * mapping.hz_per_unit

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. An infinite value is None."""
        spec = self.spec.to_dict()
        data: dict[str, Any] = {"format_version": FORMAT_VERSION, "name": self.spec.name}
        keys = "order", "orders", "zero_counts", "meets_spec", "margin_db", "design_passband_hz"
        data |= {key: getattr(self, key) for key in keys}
        channels = [each.to_dict() for each in self.channels]
        data["channels"] = [{key: each[key] for key in _CHANNEL_KEYS} for each in channels]
        for key, findings in shared_findings(self._verdict).items():
            data[key] = [
                stated | {"worst_frequency": each.worst_frequency, "margin_db": each.margin}
                for stated, each in zip(spec.get(key, ()), findings, strict=True)
            ]
        data |= greatest_peaks(peaks := peaks_by_channel(self))
        for own in data["channels"]:
            own |= peaks[own["name"]].to_dict() if own["name"] in peaks else {}
        return jsonable(data | {"unchecked": unchecked_of(self.spec), "spec": spec})


def multiplexer_fields(
    spec: MultiplexerSpec,
    network: CouplingNetwork,
    orders: Sequence[int],
    zeros: Sequence[tuple[Any, ...]],
    method: str,
) -> dict[str, Any]:
    """The attributes of a `JudgedMultiplexer`. `zeros` are each channel's own, on the common axis."""
    response = MatrixResponse(network)
    verdict = judge(multiplexer_requirements(spec), response)
    channels = tuple(
        JudgedFilter(
            spec=channel,
            method=method,
            order=order,
            zeros=own_zeros,
            _mapping=network.mapping,
            **verdict_fields(channel_verdict(verdict, name), response),
        )
        for channel, name, order, own_zeros in zip(
            spec.channels, channel_names(spec), orders, zeros, strict=True
        )
    )
    return {
        "spec": spec,
        "channels": channels,
        "orders": tuple(orders),
        "zero_counts": tuple(map(len, zeros)),
        "meets_spec": verdict.status == "met",
        "margin_db": min((each.margin for each in verdict.of(REJECTION)), default=math.inf),
        "_verdict": verdict,
        "_response": response,
    }


def channel_verdict(verdict: Verdict, name: str) -> Verdict:
    """The findings on one channel's own keys."""
    return Verdict(tuple(each for each in verdict.findings if each.requirement.channel == name))


def shared_findings(verdict: Verdict) -> dict[str, list[Finding]]:
    """Those that belong to no one channel, by their key in the spec."""
    return {
        "isolation": [each for each in verdict.findings if COMMON not in each.requirement.ports],
        "common_return_loss": [each for each in verdict.findings if each.requirement.one_port],
    }


def place_of(stated: Requirement) -> tuple[str | None, tuple[str, ...]]:
    """The channel whose own key it is, if any, and the ports at which it must hold."""
    return stated.channel, stated.ports[:1] if stated.one_port else stated.ports


def on_own_map(channel: JudgedFilter) -> JudgedFilter:
    """With its real zeros on the axis of its own passband, as a filter's are, and not on the common one."""
    own = passband_map(channel.spec)
    return replace(channel, zeros=tuple(map(own.omega, map_of(channel).notches(channel.zeros))), _mapping=own)


def peaks_by_channel(judged: JudgedMultiplexer) -> dict[str, PowerPeaks]:
    """In every resonator, for each channel that states a power. That enters at its own port."""
    return {
        name: power_peaks(judged._response.network, name, passbands_of(channel), channel.power_w)
        for name, channel in zip(channel_names(judged.spec), judged.spec.channels, strict=True)
        if channel.power_w is not None
    }


def greatest_peaks(peaks: dict[str, PowerPeaks]) -> dict[str, tuple[float, ...]]:
    """By their JSON keys: the most that any one channel's power gives. There are none without a power."""
    own = [each.to_dict() for each in peaks.values()]
    return {key: tuple(np.max([each[key] for each in own], axis=0).tolist()) for key in PEAK_KEYS if own}


def whole_verdict(judged: JudgedMultiplexer) -> Verdict:
    return judged._verdict


def response_of(judged: JudgedMultiplexer) -> MatrixResponse:
    return judged._response
