"""Generalized Chebyshev filter design in JAX.

The names below are the whole public API; every submodule is private. They load on first use, so
that reading a spec, or asking the command for help, does not pay for importing JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gcheb_jax.extraction.extract import Extraction, extract
    from gcheb_jax.filter.attenuation import attenuation_db
    from gcheb_jax.filter.margin import margin_db
    from gcheb_jax.network.s_parameters import group_delay, s_parameters
    from gcheb_jax.network.stored_energy import stored_energy
    from gcheb_jax.reading.files import load_spec
    from gcheb_jax.search.design_many import design_many
    from gcheb_jax.search.exchange.least_order import LeastOrder, least_order
    from gcheb_jax.search.exchange.optimum import Optimum, best_zeros
    from gcheb_jax.search.methods import design, refine
    from gcheb_jax.search.multiplexer.result import MultiplexerDesign
    from gcheb_jax.search.result import Design
    from gcheb_jax.spec.errors import SpecError
    from gcheb_jax.spec.model import Passband, PassbandLimit, Spec, Stopband
    from gcheb_jax.spec.multiplexer import MultiplexerSpec
    from gcheb_jax.synthesis.coupling_matrices import coupling_matrices
    from gcheb_jax.synthesis.coupling_matrix import coupling_matrix
    from gcheb_jax.synthesis.coupling_matrix_from_roots import coupling_matrix_from_roots
    from gcheb_jax.synthesis.line import Line
    from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
    from gcheb_jax.synthesis.ranking import Solution
    from gcheb_jax.synthesis.synthesize import Synthesis, synthesize
    from gcheb_jax.tolerance.estimate_yield import estimate_yield
    from gcheb_jax.tolerance.maximize_yield import maximize_yield
    from gcheb_jax.tolerance.result import (
        CentredMultiplexer,
        CentredSynthesis,
        ElementShare,
        FailureRate,
        YieldEstimate,
    )
    from gcheb_jax.verdict.judged_filter import BandMargin, LimitMargin

_HOMES = {
    "BandMargin": "verdict.judged_filter",
    "CentredMultiplexer": "tolerance.result",
    "CentredSynthesis": "tolerance.result",
    "Design": "search.result",
    "ElementShare": "tolerance.result",
    "Extraction": "extraction.extract",
    "FailureRate": "tolerance.result",
    "LeastOrder": "search.exchange.least_order",
    "LimitMargin": "verdict.judged_filter",
    "Line": "synthesis.line",
    "MultiplexerDesign": "search.multiplexer.result",
    "MultiplexerSpec": "spec.multiplexer",
    "MultiplexerSynthesis": "synthesis.multiplexer",
    "Optimum": "search.exchange.optimum",
    "Passband": "spec.model",
    "PassbandLimit": "spec.model",
    "Solution": "synthesis.ranking",
    "Spec": "spec.model",
    "SpecError": "spec.errors",
    "Stopband": "spec.model",
    "Synthesis": "synthesis.synthesize",
    "YieldEstimate": "tolerance.result",
    "attenuation_db": "filter.attenuation",
    "best_zeros": "search.exchange.optimum",
    "coupling_matrices": "synthesis.coupling_matrices",
    "coupling_matrix": "synthesis.coupling_matrix",
    "coupling_matrix_from_roots": "synthesis.coupling_matrix_from_roots",
    "design": "search.methods",
    "design_many": "search.design_many",
    "estimate_yield": "tolerance.estimate_yield",
    "extract": "extraction.extract",
    "group_delay": "network.s_parameters",
    "least_order": "search.exchange.least_order",
    "load_spec": "reading.files",
    "margin_db": "filter.margin",
    "maximize_yield": "tolerance.maximize_yield",
    "refine": "search.methods",
    "s_parameters": "network.s_parameters",
    "stored_energy": "network.stored_energy",
    "synthesize": "synthesis.synthesize",
}

__all__ = [
    "BandMargin",
    "CentredMultiplexer",
    "CentredSynthesis",
    "Design",
    "ElementShare",
    "Extraction",
    "FailureRate",
    "LeastOrder",
    "LimitMargin",
    "Line",
    "MultiplexerDesign",
    "MultiplexerSpec",
    "MultiplexerSynthesis",
    "Optimum",
    "Passband",
    "PassbandLimit",
    "Solution",
    "Spec",
    "SpecError",
    "Stopband",
    "Synthesis",
    "YieldEstimate",
    "attenuation_db",
    "best_zeros",
    "coupling_matrices",
    "coupling_matrix",
    "coupling_matrix_from_roots",
    "design",
    "design_many",
    "estimate_yield",
    "extract",
    "group_delay",
    "least_order",
    "load_spec",
    "margin_db",
    "maximize_yield",
    "refine",
    "s_parameters",
    "stored_energy",
    "synthesize",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
