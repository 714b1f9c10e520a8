"""From a design to what electromagnetic design starts from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from jaxtyping import ArrayLike

from gcheb_jax.filter.arguments import untraceable
from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response.power import PowerPeaks, filter_peaks
from gcheb_jax.search.multiplexer.result import MultiplexerDesign
from gcheb_jax.search.result import Design, filter_of
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.mask import is_band_stop, passbands_of
from gcheb_jax.synthesis.chebyshev_filter import chebyshev_filter
from gcheb_jax.synthesis.cul_de_sac import cul_de_sac
from gcheb_jax.synthesis.general_filter import epsilon_of, general_target
from gcheb_jax.synthesis.layout import Choice, Layout, layout_of, topology_name
from gcheb_jax.synthesis.line import Line, line_of
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis, synthesize_multiplexer
from gcheb_jax.synthesis.patterns import coupling_names
from gcheb_jax.synthesis.power import judged_in, network_with, with_peaks
from gcheb_jax.synthesis.ranking import Solution, couplings_in, ranked
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.solutions import solutions_in
from gcheb_jax.synthesis.sweep import checked_sweep, default_sweep
from gcheb_jax.synthesis.target import Target
from gcheb_jax.synthesis.topology import Sections, last_resonator
from gcheb_jax.verdict.judged_filter import map_of

if TYPE_CHECKING:
    import skrf


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Synthesis:
    """A design's coupling matrix and physical values.

    Prototype frequencies are those for which the design passband is −1..1. The physical values are
    None unless it is a band-pass. A coupling is named by its nodes, such as "S-1", "2-5" or "8-L".

    Attributes:
        design: What was synthesized. Its verdict on `max_energy_nj` is for `matrix`.
        topology: The form of the matrix; "custom" for a pattern that was given coupling by coupling.
        sections: For a cascade, each section's first resonator and its zeros; otherwise empty.
        matrix: The checked (N + 2) × (N + 2) coupling matrix, read-only.
        poles: The poles of the lossless filter in the upper half ω plane. Times j, they are in the s plane.
        reflection_zeros: The prototype frequencies of perfect match, as in `Design`.
        epsilon: The ε for which |S21| = |P / (ε E)|, with P and E monic.
        couplings: The names of the couplings that the topology allows.
        solution: The number of `matrix` among `solutions`, counted from 1.
        solutions: Every matrix that was found in this topology, the least sensitive first.
        search_settled: False if the search stopped while new solutions might still have come.
        line: For a band-stop with N real zeros, the same filter as resonators on a line; otherwise None.
    """

    design: Design = field(repr=False)
    topology: str
    sections: Sections
    matrix: Matrix = field(repr=False)
    poles: tuple[complex, ...] = field(repr=False)
    reflection_zeros: tuple[Any, ...] = field(repr=False)
    epsilon: float
    couplings: tuple[str, ...] = field(default=(), repr=False)
    solution: int = 1
    solutions: tuple[Solution, ...] = field(default=(), repr=False)
    search_settled: bool = field(default=True, repr=False)
    line: Line | None = field(default=None, repr=False)

    @property
    def resonator_frequencies_hz(self) -> tuple[float, ...] | None:
        """Where each resonator is tuned: the frequency at which ω = −M[i, i]."""
        return network_of(self).resonator_frequencies_hz if map_of(self.design).bandpass else None

    @property
    def coupling_bandwidths_hz(self) -> dict[str, float] | None:
        """M[i, j] (f₂ − f₁), for each coupling between two resonators."""
        return self._by_name(0, network_of(self).coupling_bandwidth_hz)

    @property
    def coupling_coefficients(self) -> dict[str, float] | None:
        """k = M[i, j] (f₂ − f₁) / f₀, for each coupling between two resonators."""
        return self._by_name(0, lambda at: float(self.matrix[at]) * map_of(self.design).fractional_width)

    @property
    def external_q(self) -> dict[str, float] | None:
        """f₀ / (M² (f₂ − f₁)), for each coupling between a port and a resonator."""
        return self._by_name(1, network_of(self).external_q)

    @property
    def peak_energy_nj(self) -> tuple[float, ...] | None:
        """The most that each resonator stores over the passbands, at the spec's `power_w`, Q and drift."""
        return peaks.energy_nj if (peaks := peaks_of(self)) else None

    @property
    def peak_dissipation_w(self) -> tuple[float, ...] | None:
        """The most heat in each resonator, likewise. Both are None for a spec without `power_w`."""
        return peaks.dissipation_w if (peaks := peaks_of(self)) else None

    def _by_name(self, ports: int, value: Callable[[tuple[int, int]], float]) -> dict[str, float] | None:
        """The value of each coupling that touches this many ports."""
        if not (network := network_of(self)).mapping.bandpass:
            return None
        couplings = couplings_in(self.matrix).items()
        return {name: value(at) for name, at in couplings if network.port_count(at) == ports}

    def to_network(self, frequencies_hz: ArrayLike | None = None) -> "skrf.Network":
        """The two-port as a 50 Ω scikit-rf `Network`, with the spec's unloaded Q if it has one.

        Args:
            frequencies_hz: Ascending frequencies. The default covers the mask, with its edges and
                worst points.

        Raises:
            SpecError: For a prototype, which has no frequencies in Hz, and for bad frequencies.
        """
        import skrf

        spec = self.design.spec
        if spec.unit is None:
            raise SpecError("passband: a prototype has no frequencies in Hz; give a `passband` and a `unit`")
        scale = map_of(self.design).hz_per_unit
        hz = default_sweep(self.design) * scale if frequencies_hz is None else checked_sweep(frequencies_hz)
        s = network_of(self).s_parameters(hz / scale)
        return skrf.Network(frequency=skrf.Frequency.from_f(hz, unit="Hz"), s=s, z0=50, name=spec.name)

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb synth --json` prints: the design's keys, and these. A pole is [real, imaginary]."""
        sections = [
            {"resonators": list(range(first, last_resonator(first, zeros) + 1)), "zeros": zeros}
            for first, zeros in self.sections.items()
        ]
        data: dict[str, Any] = {
            "topology": self.topology,
            "sections": sections,
            "matrix": self.matrix.tolist(),
            "poles": [[pole.real, pole.imag] for pole in self.poles],
            "solutions": [each.to_dict() for each in self.solutions],
        }
        if is_band_stop(self.design.spec):
            data["line"] = self.line and self.line.to_dict()
        if peaks := peaks_of(self):
            data |= peaks.to_dict()
        return self.design.to_dict() | jsonable(data | {key: getattr(self, key) for key in _JSON_KEYS})


_JSON_KEYS = (
    *("reflection_zeros", "epsilon", "resonator_frequencies_hz", "coupling_coefficients"),
    *("coupling_bandwidths_hz", "external_q", "couplings", "solution", "search_settled"),
)


@overload
def synthesize(design: Design, topology: str | None = None, **choices: Any) -> Synthesis: ...
@overload
def synthesize(design: MultiplexerDesign, topology: Any = None, **choices: Any) -> MultiplexerSynthesis: ...
@untraceable("use coupling_matrix")  # type: ignore[misc]
def synthesize(
    design: Design | MultiplexerDesign,
    topology: str | None = None,
    *,
    sections: Sections | None = None,
    couplings: Sequence[str] | None = None,
    cross_couplings: Sequence[str] | None = None,
    solution: int = 1,
) -> Synthesis | MultiplexerSynthesis:
    """Take a design to its coupling matrix and physical values.

    For a multiplexer, each choice serves every channel, or is a dictionary from the channels' names.

    Args:
        design: What to synthesize.
        topology: "folded", "transversal", "arrow" or "cascade", as in `coupling_matrix`; or "box",
            "extended-box" or "cul-de-sac". It is "folded" unless couplings are given.
        sections: For a cascade, as in `coupling_matrix`.
        couplings: In place of `topology`, every coupling that may exist, such as `["S-1", "1-2", …]`.
        cross_couplings: In place of either, those that are added to the main line, such as `["2-5"]`.
        solution: Which of a pattern's solutions to take, counted from 1, the least sensitive.

    Raises:
        SpecError: For a bad argument, zeros that the topology cannot hold, or a pattern for which no
            solution is found. The message then says which added coupling would do.
        ArithmeticError: If the matrix fails its check against the analytic response.
    """
    choice = Choice(topology, sections, couplings, cross_couplings, solution)
    if isinstance(design, MultiplexerDesign):
        return synthesize_multiplexer(design, choice)
    if not isinstance(design, Design):
        raise SpecError(f"design: must be a Design, as `design(spec)` returns, not {type(design).__name__}")
    name, target = topology_name(choice), target_of(design)
    if design.spec.passbands and name == "cul-de-sac":
        matrix, pattern = cul_de_sac(target)
        layout, solutions, settled = Layout("cul-de-sac", {}, pattern), ranked([matrix], target), True
        if solution > 1:
            raise refusal("solution", "the cul-de-sac of a filter with several passbands has only one")
    else:
        layout = layout_of(choice, design.order, design.zeros, target.is_even)
        solutions, settled = solutions_in(target, layout, solution)
    for each in solutions:
        each.matrix.flags.writeable = False
    found = Synthesis(
        design=design,
        topology=layout.topology,
        sections=layout.sections,
        matrix=solutions[solution - 1].matrix,
        **_roots(design, target),
        couplings=coupling_names(design.order, layout.pattern),
        search_settled=settled,
        line=line_of(target, map_of(design)) if is_band_stop(design.spec) else None,
    )
    return with_solution(found, solutions, int(solution))


def with_solution(synthesis: Synthesis, solutions: Sequence[Solution], number: int) -> Synthesis:
    """The synthesis with this one of these solutions, and with the verdict on its matrix."""
    design, matrix = synthesis.design, solutions[number - 1].matrix
    return replace(
        synthesis,
        design=judged_in(design, matrix, synthesis.topology),
        matrix=matrix,
        solution=number,
        solutions=tuple(with_peaks(each, design) for each in solutions),
    )


def target_of(design: Design) -> Target:
    filter_ = filter_of(design)
    if isinstance(filter_, GeneralFilter):
        omega = filter_.mapping.omega
        return general_target(filter_, [(omega(low), omega(high)) for low, high in passbands_of(design.spec)])
    return chebyshev_filter(design.order, design.zeros, design.design_return_loss_db)


def _roots(design: Design, target: Any) -> dict[str, Any]:
    """The attributes of a `Synthesis` that are the same in every topology."""
    if isinstance(filter_ := filter_of(design), GeneralFilter):
        poles, nulls, epsilon = np.sort(target.poles), filter_.reflection_zeros, epsilon_of(filter_)
    else:
        poles, nulls, epsilon = target.poles, target.characteristic.reflection_zeros.tolist(), target.epsilon
    return {"poles": tuple(poles.tolist()), "reflection_zeros": tuple(nulls), "epsilon": epsilon}


def network_of(synthesis: Synthesis) -> CouplingNetwork:
    return network_with(synthesis.design, synthesis.matrix)


def peaks_of(synthesis: Synthesis) -> PowerPeaks | None:
    return filter_peaks(synthesis.design.spec, network_of(synthesis))
