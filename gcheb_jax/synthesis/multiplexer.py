"""From a multiplexer's design to its coupling matrix, with a topology for each channel."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import ArrayLike

from gcheb_jax.filter.star import Channel
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.network.star import channel_rows, node_labels, star_matrix, star_network
from gcheb_jax.search.multiplexer.result import MultiplexerDesign, star_of
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.multiplexer import channel_names
from gcheb_jax.spec.text import quoted
from gcheb_jax.synthesis.channel import channel_target
from gcheb_jax.synthesis.layout import Choice, layout_of
from gcheb_jax.synthesis.patterns import coupling_names
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.solutions import solutions_in
from gcheb_jax.synthesis.sweep import checked_sweep, multiplexer_sweep
from gcheb_jax.verdict.multiplexer import greatest_peaks, multiplexer_fields, peaks_by_channel

if TYPE_CHECKING:
    import skrf


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class ChannelSynthesis:
    """One channel's part of the matrix. Its couplings are named as a filter's are, with S for the junction.

    Attributes:
        name: The channel's.
        topology: Its form; "custom" for a pattern that was given coupling by coupling.
        rows: Those of the junction, of its resonators and of its port, in the whole matrix.
        couplings: The names of the couplings that the topology allows.
        solution: The number of this solution, counted from 1, the least sensitive.
        solution_count: How many were found in this topology.
        search_settled: False if the search stopped while new solutions might still have come.
    """

    name: str
    topology: str
    rows: tuple[int, ...]
    couplings: tuple[str, ...]
    solution: int
    solution_count: int
    search_settled: bool


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class MultiplexerSynthesis:
    """A multiplexer's coupling matrix and physical values. A coupling is named by its nodes, as "rx.1-rx.2".

    Attributes:
        design: What was synthesized. Its verdict on `max_energy_nj` is for `matrix`.
        matrix: Read-only. Its rows are the common port, any junction resonator, each channel's resonators in
            turn, and then the channels' ports. Every resonator has the map of `design.design_passband_hz`.
        channels: The topology of each.
    """

    design: MultiplexerDesign = field(repr=False)
    matrix: Matrix = field(repr=False)
    channels: tuple[ChannelSynthesis, ...]

    @property
    def ports(self) -> tuple[int, ...]:
        """The rows of the common port and of each channel's, as `s_parameters` takes them."""
        return multiplexer_network(self).port_rows

    @property
    def nodes(self) -> tuple[str, ...]:
        """The name of each row, such as "common", "junction", "rx.1" and "rx"."""
        return node_labels(self.design.spec, self.design.orders)

    @property
    def resonator_frequencies_hz(self) -> tuple[float, ...]:
        return multiplexer_network(self).resonator_frequencies_hz

    @property
    def coupling_bandwidths_hz(self) -> dict[str, float]:
        """For each coupling between two resonators: k times the frequency at which its channel is centred."""
        return self._by_name(0, lambda value, width_hz, centre_hz: value * width_hz)

    @property
    def coupling_coefficients(self) -> dict[str, float]:
        """k, for each coupling between two resonators."""
        return self._by_name(0, lambda value, width_hz, centre_hz: value * width_hz / centre_hz)

    @property
    def external_q(self) -> dict[str, float]:
        """For each coupling between a port and a resonator."""
        return self._by_name(1, lambda value, width_hz, centre_hz: centre_hz / width_hz / value**2)

    @property
    def peak_energy_nj(self) -> tuple[float, ...] | None:
        """The most that each resonator stores at any one channel's `power_w`; None if none has one."""
        return greatest_peaks(peaks_by_channel(self.design)).get("peak_energy_nj")

    @property
    def peak_dissipation_w(self) -> tuple[float, ...] | None:
        """The most heat in each resonator, likewise."""
        return greatest_peaks(peaks_by_channel(self.design)).get("peak_dissipation_w")

    def _by_name(self, ports: int, formula: Callable[[float, float, float], float]) -> dict[str, float]:
        """The common axis is not linear, so each channel's values take its slope at their own frequency."""
        network, nodes, found = multiplexer_network(self), self.nodes, {}
        mapping = network.mapping
        centres = {
            row: mapping.frequency(own.stretch.centre)
            for each, own in zip(self.channels, star_of(self.design).channels, strict=True)
            for row in each.rows[1:]
        }
        for i, j in np.argwhere(np.triu(self.matrix, 1)).tolist():
            if network.port_count((i, j)) == ports:
                centre = centres.get(j, mapping.centre)
                width_hz = 2 / mapping.omega_slope(centre) * mapping.hz_per_unit
                found[f"{nodes[i]}-{nodes[j]}"] = formula(
                    float(self.matrix[i, j]), width_hz, centre * mapping.hz_per_unit
                )
        return found

    def to_network(self, frequencies_hz: ArrayLike | None = None) -> "skrf.Network":
        """As a 50 Ω scikit-rf `Network`, with each channel's Q. The common port is the first.

        Args:
            frequencies_hz: Ascending frequencies. The default covers every mask, with its worst points.
        """
        import skrf

        network = multiplexer_network(self)
        scale = network.mapping.hz_per_unit
        hz = (
            multiplexer_sweep(self.design) * scale
            if frequencies_hz is None
            else checked_sweep(frequencies_hz)
        )
        frequency = skrf.Frequency.from_f(hz, unit="Hz")
        return skrf.Network(
            frequency=frequency, s=network.s_parameters(hz / scale), z0=50, name=self.design.spec.name
        )

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb synth --json` prints: the design's keys, and these."""
        data = self.design.to_dict()
        for stated, own in zip(data["channels"], self.channels, strict=True):
            stated |= jsonable(asdict(own))
        keys = (
            "ports",
            "nodes",
            "resonator_frequencies_hz",
            "coupling_coefficients",
            "coupling_bandwidths_hz",
            "external_q",
        )
        return data | jsonable({"matrix": self.matrix.tolist()} | {key: getattr(self, key) for key in keys})


def multiplexer_network(synthesis: MultiplexerSynthesis) -> CouplingNetwork:
    design = synthesis.design
    return star_network(design.spec, synthesis.matrix, design.orders, star_of(design).mapping)


def synthesize_multiplexer(design: MultiplexerDesign, choice: Choice) -> MultiplexerSynthesis:
    """Each part of the choice serves every channel, or is a mapping from their names."""
    names, star = channel_names(design.spec), star_of(design)
    blocks, channels = [], []
    for name, channel, rows in zip(
        names, star.channels, channel_rows(design.orders, bool(star.junction)), strict=True
    ):
        own = Choice._make(_of_channel(key, value, name, names) for key, value in choice._asdict().items())
        try:
            block, described = _channel_matrix(
                channel, own._replace(solution=1 if own.solution is None else own.solution)
            )
        except SpecError as error:
            raise SpecError(f"in the channel {quoted(name)}, {error.cause}", place=error.key) from None
        blocks.append(block)
        channels.append(ChannelSynthesis(name=name, rows=tuple(rows.tolist()), **described))
    matrix = star_matrix(star, blocks)
    matrix.flags.writeable = False
    return MultiplexerSynthesis(design=_judged_in(design, matrix), matrix=matrix, channels=tuple(channels))


def _judged_in(design: MultiplexerDesign, matrix: Matrix) -> MultiplexerDesign:
    """The stored energy depends on the topology, and nothing else does."""
    if all(channel.power_w is None for channel in design.spec.channels):
        return design
    network = star_network(design.spec, matrix, design.orders, star_of(design).mapping)
    zeros = [channel.zeros for channel in design.channels]
    fields = multiplexer_fields(design.spec, network, design.orders, zeros, design.channels[0].method)
    return replace(design, **fields, proven_minimal=design.proven_minimal and fields["meets_spec"])


def _of_channel(key: str, value: Any, name: str, names: list[str]) -> Any:
    if key == "sections" and value is not None and not isinstance(value, Mapping):
        raise refusal(key, "must map each channel's name to its sections")
    if not isinstance(value, Mapping):
        return value
    if unknown := [each for each in value if each not in names]:
        raise refusal(key, f"{unknown[0]!r} is no channel; they are {', '.join(map(quoted, names))}")
    return value.get(name)


def _channel_matrix(channel: Channel, choice: Choice) -> tuple[Matrix, dict[str, Any]]:
    """On the channel's own stretch. The zeros in its sections are on the common axis."""
    target = channel_target(channel)
    if isinstance(choice.sections, Mapping):
        own = {
            first: channel.stretch.w(np.array(zeros, float)).tolist()
            for first, zeros in choice.sections.items()
        }
        choice = choice._replace(sections=own)
    layout = layout_of(choice, target.order, target.zeros.tolist(), is_even=False)
    solutions, settled = solutions_in(target, layout, choice.solution)
    return solutions[choice.solution - 1].matrix, {
        "topology": layout.topology,
        "couplings": coupling_names(target.order, layout.pattern),
        "solution": int(choice.solution),
        "solution_count": len(solutions),
        "search_settled": settled,
    }
