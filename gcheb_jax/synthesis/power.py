"""What depends on the topology: each solution's stored energy, and the verdict on its limit."""

import dataclasses

from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.response.power import filter_peaks
from gcheb_jax.search.result import Design, folded_design
from gcheb_jax.spec.kinds import STORED_ENERGY
from gcheb_jax.synthesis.ranking import Solution
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.verdict.judge import Verdict, judge
from gcheb_jax.verdict.judged_filter import map_of, verdict_of


def network_with(design: Design, matrix: Matrix) -> CouplingNetwork:
    return CouplingNetwork(matrix, map_of(design), design.spec.unloaded_q)


def with_peaks(solution: Solution, design: Design) -> Solution:
    peaks = filter_peaks(design.spec, network_with(design, solution.matrix))
    return solution if peaks is None else dataclasses.replace(solution, peak_energy_nj=peaks.energy_nj)


def judged_in(design: Design, matrix: Matrix, topology: str) -> Design:
    """The design, with its stored energy judged in this matrix."""
    if design.spec.max_energy_nj is None:
        return design
    design = folded_design(design)
    response = MatrixResponse(network_with(design, matrix))
    verdict = Verdict(
        tuple(
            judge([each.requirement], response).findings[0] if each.kind is STORED_ENERGY else each
            for each in verdict_of(design).findings
        )
    )
    is_met = verdict.status == "met"
    return dataclasses.replace(
        design,
        meets_spec=is_met,
        proven_minimal=design.proven_minimal and is_met,
        _verdict=verdict,
        _folded=None if topology == "folded" else design,
    )
