"""From a design to what electromagnetic design starts from."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import ArrayLike

from gcheb_jax.network.sweep import default_sweep, swept_s_parameters
from gcheb_jax.network.synthesis.chebyshev_filter import chebyshev_filter
from gcheb_jax.network.synthesis.forms import checked_matrix
from gcheb_jax.network.synthesis.rotations import Matrix
from gcheb_jax.network.synthesis.sections import checked_sections
from gcheb_jax.network.synthesis.topology import (
    Sections,
    Topology,
    last_resonator,
    node_names,
)
from gcheb_jax.search.result import Design, in_hz, jsonable, ripple_axis
from gcheb_jax.spec.axis import HZ_PER_UNIT
from gcheb_jax.spec.errors import SpecError

if TYPE_CHECKING:
    import skrf


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Synthesis:
    """A design's coupling matrix and physical values.

    Prototype frequencies are those for which the design passband is −1..1. The physical values are
    None for a prototype. A coupling is named by its nodes, such as "S-1", "2-5" or "8-L".

    Attributes:
        design: What was synthesized.
        topology: The form of the matrix.
        sections: For a cascade, each section's first resonator and its zeros; otherwise empty.
        matrix: The checked (N + 2) × (N + 2) coupling matrix, read-only.
        poles: The poles of the lossless filter in the upper half ω plane. Times j, they are in the s plane.
        reflection_zeros: The prototype frequencies of perfect match, ascending.
        epsilon: The ε for which |S21| = |P / (ε E)|, with P and E monic.
    """

    design: Design = field(repr=False)
    topology: str
    sections: Sections
    matrix: Matrix = field(repr=False)
    poles: tuple[complex, ...] = field(repr=False)
    reflection_zeros: tuple[float, ...] = field(repr=False)
    epsilon: float

    @property
    def resonator_frequencies_hz(self) -> tuple[float, ...] | None:
        """Where each resonator is tuned: the frequency at which ω = −M[i, i]."""
        return in_hz(
            self.design.spec, *map(ripple_axis(self.design).frequency, (-np.diag(self.matrix)[1:-1]).tolist())
        )

    @property
    def coupling_bandwidths_hz(self) -> dict[str, float] | None:
        """M[i, j] (f₂ − f₁), for each coupling between two resonators."""
        unit = self.design.spec.unit
        return None if unit is None else self._scaled(0, ripple_axis(self.design).width * HZ_PER_UNIT[unit])

    @property
    def coupling_coefficients(self) -> dict[str, float] | None:
        """k = M[i, j] (f₂ − f₁) / f₀, for each coupling between two resonators."""
        axis = ripple_axis(self.design)
        return self._scaled(0, axis.fractional_width) if axis.bandpass else None

    @property
    def external_q(self) -> dict[str, float] | None:
        """f₀ / (M² (f₂ − f₁)), for each coupling between a port and a resonator."""
        axis = ripple_axis(self.design)
        if not axis.bandpass:
            return None
        return {name: axis.centre / axis.width / m / m for name, m in self._scaled(1, 1.0).items()}

    def _scaled(self, ports: int, scale: float) -> dict[str, float]:
        """The couplings that touch this many ports, times `scale`."""
        return {
            name: float(self.matrix[i, j]) * scale
            for name, (i, j) in couplings(self.matrix).items()
            if (i == 0) + (j == len(self.matrix) - 1) == ports
        }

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
        scale = HZ_PER_UNIT[spec.unit]
        hz = default_sweep(self.design) * scale if frequencies_hz is None else _checked_sweep(frequencies_hz)
        s = swept_s_parameters(self.design, self.matrix, hz / scale)
        return skrf.Network(frequency=skrf.Frequency.from_f(hz, unit="Hz"), s=s, z0=50, name=spec.name)

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb synth --json` prints: the design's keys, and these. A pole is [real, imaginary]."""
        sections = [
            {"resonators": list(range(first, last_resonator(first, zeros) + 1)), "zeros": zeros}
            for first, zeros in self.sections.items()
        ]
        data = {
            "topology": self.topology,
            "sections": sections,
            "matrix": self.matrix.tolist(),
            "poles": [[pole.real, pole.imag] for pole in self.poles],
        }
        return self.design.to_dict() | jsonable(data | {key: getattr(self, key) for key in _JSON_KEYS})


_JSON_KEYS = (
    "reflection_zeros",
    "epsilon",
    "resonator_frequencies_hz",
    "coupling_coefficients",
    "coupling_bandwidths_hz",
    "external_q",
)


def synthesize(
    design: Design, topology: Topology = "folded", *, sections: Sections | None = None
) -> Synthesis:
    """Take a design to its coupling matrix and physical values.

    `topology` and `sections` are as in `coupling_matrix`, and so are the errors.
    """
    if not isinstance(design, Design):
        raise SpecError(f"design: must be a Design, as `design(spec)` returns, not {type(design).__name__}")
    placed = checked_sections(topology, design.order, design.zeros, sections)
    target = chebyshev_filter(design.order, design.zeros, design.design_return_loss_db)
    matrix = checked_matrix(target, topology, placed)
    matrix.flags.writeable = False
    return Synthesis(
        design=design,
        topology=topology,
        sections=placed,
        matrix=matrix,
        poles=tuple(target.poles.tolist()),
        reflection_zeros=tuple(target.reflection_zeros.tolist()),
        epsilon=target.epsilon,
    )


def couplings(matrix: Matrix) -> dict[str, tuple[int, int]]:
    """The name, row and column of each coupling that is not zero: the main line, and then the rest."""
    names = node_names(len(matrix) - 2)
    entries = sorted(np.argwhere(np.triu(matrix, 1)).tolist(), key=lambda entry: entry[1] - entry[0] > 1)
    return {f"{names[i]}-{names[j]}": (i, j) for i, j in entries}


def _checked_sweep(frequencies_hz: Any) -> np.ndarray:
    try:
        hz = np.atleast_1d(frequencies_hz).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecError("frequencies_hz: must be a list of real numbers") from None
    if hz.ndim != 1 or not hz.size or not np.isfinite(hz).all() or hz[0] < 0 or (np.diff(hz) <= 0).any():
        raise SpecError("frequencies_hz: must be one list of finite frequencies, ascending and not negative")
    return hz
