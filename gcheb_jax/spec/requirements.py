"""The one list of what a spec requires, with drift and mirror images applied."""

from collections.abc import Iterator
from typing import NamedTuple

from gcheb_jax.spec.kind import Kind, Quantity
from gcheb_jax.spec.kinds import FIXED_ZERO, INSERTION_LOSS, KINDS, REJECTION, RETURN_LOSS, STORED_ENERGY
from gcheb_jax.spec.mask import (
    Band,
    limit_ranges,
    omega_from_passbands,
    passband_map,
    passband_middle,
    passbands_of,
    return_losses_db,
    widened,
)
from gcheb_jax.spec.model import LIMIT_KEYS, Spec
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names

Ports = tuple[str, str]  # by name: the one that is driven, and the far one
TWO_PORT: Ports = ("source", "load")
_ZERO_TOLERANCE = 1e-3  # how far off a fixed zero may be, as a share of its distance from the passband


class Extremum(NamedTuple):
    """The most (sign 1) or the least (sign −1) of a quantity over a range in the spec's unit."""

    quantity: Quantity
    sign: int
    low: float
    high: float


class Requirement(NamedTuple):
    """One limit over one range. The range is in the spec's unit, and includes the drift."""

    kind: Kind
    low: float
    high: float
    limit: float
    entry: int | None = None  # its place in `stopbands`, `passband_limits` or `fixed_zeros`
    reference: Band | None = None  # a level in dBc counts from the most loss over this range
    mirrored: bool = False  # whether it is the mirror image of the entry
    rank: int = 0  # of a fixed zero: how many before it stand at the same frequency
    ports: Ports = TWO_PORT
    passband: int = 0  # which one it is over, of a limit that holds over each
    one_port: bool = False  # whether a return loss is asked of the first port alone
    scale: float = 1.0  # what the quantity is multiplied by: for a stored energy, the watts at the first port

    @property
    def curve_limit(self) -> float:
        """The limit on the quantity as a response gives it."""
        return self.limit / self.scale

    @property
    def unit(self) -> str:
        return "dBc" if self.reference else self.kind.unit

    @property
    def channel(self) -> str | None:
        """In a multiplexer, the channel whose own key it is."""
        if COMMON not in self.ports or self.one_port:
            return None
        return self.ports[1 - self.ports.index(COMMON)]

    @property
    def paths(self) -> tuple[Ports, ...]:
        """A return loss must hold at both ports. The rest are the same either way."""
        at_both = self.kind.quantity is Quantity.RETURN_LOSS and not self.one_port
        return (self.ports, self.ports[::-1]) if at_both else (self.ports,)

    @property
    def worst(self) -> Extremum:
        return Extremum(self.kind.quantity, -1 if self.kind.bound == "least" else 1, self.low, self.high)

    @property
    def base(self) -> Extremum | None:
        """What a peak-to-peak or a relative value counts from."""
        if self.kind.bound == "peak to peak":
            return Extremum(self.kind.quantity, -1, self.low, self.high)
        return self.reference and Extremum(self.kind.quantity, 1, *self.reference)


def requirements_of(spec: Spec) -> list[Requirement]:
    """Those over each passband, the passband limits, the stopbands, their mirrors and the fixed zeros."""
    return [*_over_passbands(spec), *_limits(spec), *_rejections(spec), *_fixed_zeros(spec)]


def multiplexer_requirements(spec: MultiplexerSpec) -> list[Requirement]:
    """Those of each channel in turn, then the isolation, and then the match of the common port alone.

    A channel's power enters at its own port, as a transmitter's does.
    """
    names, drifts = channel_names(spec), {each.name: each.drift for each in spec.channels}
    found = [
        each._replace(ports=(name, COMMON) if each.kind is STORED_ENERGY else (COMMON, name))
        for name, channel in zip(names, spec.channels, strict=True)
        for each in requirements_of(channel)
    ]
    for entry, band in enumerate(spec.isolation):
        drift = max(drifts[name] for name in band.between)
        edges = max(band.low - drift, 0.0), band.high + drift
        found.append(Requirement(REJECTION, *edges, band.attenuation_db, entry, ports=band.between))
    for entry, match in enumerate(spec.common_return_loss):
        drift, ports = max(drifts.values()), (COMMON, names[0])
        edges = max(match.from_ - drift, 0.0), match.to + drift
        found.append(
            Requirement(RETURN_LOSS, *edges, match.return_loss_db, entry, ports=ports, one_port=True)
        )
    return found


def all_requirements(spec: Spec | MultiplexerSpec) -> list[Requirement]:
    return requirements_of(spec) if isinstance(spec, Spec) else multiplexer_requirements(spec)


def reference_band(spec: Spec) -> Band:
    """Where relative rejection counts from: all that drift can bring to the middle of the passband."""
    return widened(spec, passband_middle(spec), passband_middle(spec))


def _over_passbands(spec: Spec) -> Iterator[Requirement]:
    for index, (band, level_db) in enumerate(zip(passbands_of(spec), return_losses_db(spec), strict=True)):
        yield Requirement(RETURN_LOSS, *band, level_db, passband=index)
        if spec.insertion_loss_db is not None:
            yield Requirement(INSERTION_LOSS, *band, spec.insertion_loss_db, passband=index)
        if spec.max_energy_nj is not None and spec.power_w is not None:
            yield Requirement(STORED_ENERGY, *band, spec.max_energy_nj, passband=index, scale=spec.power_w)


def _limits(spec: Spec) -> Iterator[Requirement]:
    for entry, limits in enumerate(spec.passband_limits):
        for key in LIMIT_KEYS:
            if (limit := getattr(limits, key)) is not None:
                for index, band in enumerate(limit_ranges(spec, limits)):
                    yield Requirement(KINDS[key], *widened(spec, *band), limit, entry, passband=index)


def _rejections(spec: Spec) -> list[Requirement]:
    found = []
    for entry, band in enumerate(spec.stopbands):
        low, high = widened(spec, band.low, band.high)
        reference = reference_band(spec) if band.relative else None
        found.append(Requirement(REJECTION, low, high, band.attenuation_db, entry, reference))
    # The mirror images of a low-pass or a high-pass are the same frequencies.
    if spec.symmetric and not (mapping := passband_map(spec)).has_one_edge:
        found += [
            each._replace(low=mapping.mirrored(each.high), high=mapping.mirrored(each.low), mirrored=True)
            for each in found
        ]
    return found


def _fixed_zeros(spec: Spec) -> Iterator[Requirement]:
    for entry, zero in enumerate(spec.fixed_zeros):
        distance = omega_from_passbands(spec, zero, zero) / passband_map(spec).omega_slope(zero)
        tolerance = _ZERO_TOLERANCE * distance
        rank = sum(abs(other - zero) <= 2 * tolerance for other in spec.fixed_zeros[:entry])
        yield Requirement(FIXED_ZERO, zero, zero, tolerance, entry, rank=rank)
