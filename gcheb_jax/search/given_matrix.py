"""Judge anyone's coupling matrix against every requirement of a spec, at located extrema."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.model import delay_scale
from gcheb_jax.filter.rational import Curves, dissipation
from gcheb_jax.response.matrix import finite_zeros, port_responses
from gcheb_jax.search.constrained.judge import verdict
from gcheb_jax.search.result import Design, missing_fixed_zeros
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.model import Spec
from gcheb_jax.synthesis.rotations import Matrix

ROUNDING_DB = 1e-6  # an equiripple matrix sits on its return loss, and rounding may put it so far below
_ON_AXIS = 1e-4  # the relative imaginary part below which a zero is real; a repeated zero splits by less
_FARTHEST_ZERO = 1e6  # in ω; rounding alone brings zeros from infinity to beyond this
_EVEN_DB = 0.01
_NOT_OF_A_MATRIX = (  # the keys of a design's JSON that tell of a search, or of an equiripple filter
    "proven_minimal",
    "margin_one_order_less_db",
    "converged",
    "design_return_loss_db",
    "lossless_order",
    "required_q",
)


class MatrixVerdict(NamedTuple):
    # How it stands against the spec. The zeros and the band do not define the filter, as they do elsewhere.
    design: Design
    matrix: Matrix
    ports: tuple[Curves, Curves]
    return_losses_db: tuple[float, float]  # the least over the passband, at the source and at the load

    @property
    def idle_resonances(self) -> int:
        """How many of the resonances neither port can reach."""
        return self.design.order - len(self.ports[0].s21.centre)

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb check --matrix --json` prints."""
        data = self.design.to_dict() | dict.fromkeys(_NOT_OF_A_MATRIX)
        return data | {"port_return_losses_db": list(self.return_losses_db), "matrix": self.matrix.tolist()}


def judge_matrix(spec: Spec, matrix: Matrix, mapping: FrequencyMap) -> MatrixVerdict:
    """Judge a real symmetric N + 2 matrix that is normalised to the band `mapping`, with the spec's Q."""
    delta = 0.0 if spec.unloaded_q is None else dissipation(spec.unloaded_q, mapping.fractional_width)
    ports = port_responses(matrix, delta, delay_scale(mapping, spec.unit))
    if mapping.has_one_edge:
        _check_even(ports[0], mapping)
    source, load = (_port_verdict(spec, response, mapping) for response in ports)
    design = Design(
        spec=spec,
        method="given matrix",
        order=len(matrix) - 2,
        zeros=_listed(finite_zeros(ports[0].s21, delta)),
        proven_minimal=False,
        margin_one_order_less_db=None,
        converged=True,
        design_return_loss_db=math.nan,
        _mapping=mapping,
        **min(source, load, key=lambda found: found["worst_return_loss_db"]),
    )
    if missing_fixed_zeros(design):
        design = dataclasses.replace(design, meets_spec=False)
    return MatrixVerdict(
        design, matrix, ports, (source["worst_return_loss_db"], load["worst_return_loss_db"])
    )


def _port_verdict(spec: Spec, response: Curves, mapping: FrequencyMap) -> dict[str, Any]:
    found = verdict(spec, response, mapping)
    if 0 < spec.return_loss_db - found["worst_return_loss_db"] <= ROUNDING_DB:
        return verdict(spec, response, mapping, known_db=spec.return_loss_db)
    return found


def _check_even(response: Curves, mapping: FrequencyMap) -> None:
    """Both halves of the prototype axis stand for the same frequencies, so they must agree."""
    omega = np.abs(response.s21.centre) + response.s21.width / 2
    if not np.allclose(response.attenuation_db(omega), response.attenuation_db(-omega), 1e-3, _EVEN_DB):
        raise SpecError(
            f"matrix: its response differs at ω and −ω, so it is no prototype of a {mapping.kind}"
        )


def _listed(zeros: np.ndarray) -> tuple[Any, ...]:
    """As in `Design.zeros`: the real ones ascending, and then conjugate pairs."""
    zeros = np.sort(zeros[np.abs(zeros) < _FARTHEST_ZERO])
    real = np.abs(zeros.imag) <= _ON_AXIS * np.abs(zeros)
    upper_halves = zeros[~real & (zeros.imag > 0)].tolist()
    return (*zeros[real].real.tolist(), *(half for zero in upper_halves for half in (zero, zero.conjugate())))
