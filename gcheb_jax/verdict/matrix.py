"""Judge anyone's coupling matrix against a spec."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.response.power import PowerPeaks, filter_peaks
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import TWO_PORT, requirements_of
from gcheb_jax.verdict.judge import judge
from gcheb_jax.verdict.judged_filter import JudgedFilter, passband_matches, verdict_fields, verdict_of

_EVEN_DB = 0.01


@dataclass(frozen=True, slots=True, kw_only=True)
class JudgedMatrix(JudgedFilter):
    response: MatrixResponse

    @property
    def return_losses_db(self) -> list[float]:
        """The least over the passband, at the source and at the load."""
        matches = passband_matches(verdict_of(self))
        least = (min(each.worst for each in matches if each.port == port) for port in (1, 2))
        return [max(each, self.worst_return_loss_db) for each in least]

    @property
    def idle_resonances(self) -> int:
        """How many of the resonances neither port can reach."""
        return self.order - len(self.response.curves(TWO_PORT).s21.centre)

    @property
    def peaks(self) -> PowerPeaks | None:
        return filter_peaks(self.spec, self.response.network)

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb check --matrix --json` prints."""
        rows = self.response.network.matrix.tolist()
        data = JudgedFilter.to_dict(self) | {"port_return_losses_db": self.return_losses_db, "matrix": rows}
        return data | (peaks.to_dict() if (peaks := self.peaks) else {})


def judge_matrix(spec: Spec, network: CouplingNetwork) -> JudgedMatrix:
    response = MatrixResponse(network)
    if network.mapping.has_one_edge:
        _check_even(response)
    return JudgedMatrix(
        spec=spec,
        method="given matrix",
        order=network.order,
        zeros=response.zeros(TWO_PORT),
        response=response,
        _mapping=network.mapping,
        **verdict_fields(judge(requirements_of(spec), response), response),
    )


def _check_even(response: MatrixResponse) -> None:
    """Both halves of the prototype axis stand for the same frequencies, so they must agree."""
    s21, kind = response.curves(TWO_PORT).s21, response.mapping.kind
    omega = np.abs(s21.centre) + s21.width / 2
    if not np.allclose(s21.loss_db(omega), s21.loss_db(-omega), 1e-3, _EVEN_DB):
        raise SpecError(f"matrix: its response differs at ω and −ω, so it is no prototype of a {kind}")
