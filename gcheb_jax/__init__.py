"""Generalized Chebyshev filter design in JAX.

The names below are the whole public API; every submodule is private. They load on first use, so
that reading a spec, or asking the command for help, does not pay for importing JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gcheb_jax.core.attenuation import attenuation_db
    from gcheb_jax.core.margin import margin_db
    from gcheb_jax.network.extraction.result import Extraction, extract
    from gcheb_jax.network.response import group_delay, s_parameters
    from gcheb_jax.network.synthesis.matrix import coupling_matrix
    from gcheb_jax.network.synthesis.ranking import Solution
    from gcheb_jax.network.synthesis.result import Synthesis, synthesize
    from gcheb_jax.network.synthesis.solutions import coupling_matrices
    from gcheb_jax.network.tolerance.centring import maximize_yield
    from gcheb_jax.network.tolerance.estimate import estimate_yield
    from gcheb_jax.network.tolerance.result import CentredSynthesis, ElementShare, FailureRate, YieldEstimate
    from gcheb_jax.search.batch import design_many
    from gcheb_jax.search.exchange.least_order import LeastOrder, least_order
    from gcheb_jax.search.exchange.optimum import Optimum, best_zeros
    from gcheb_jax.search.methods import design, refine
    from gcheb_jax.search.result import BandMargin, Design, LimitMargin
    from gcheb_jax.spec.errors import SpecError
    from gcheb_jax.spec.model import PassbandLimit, Spec, Stopband
    from gcheb_jax.spec.reading.files import load_spec

_HOMES = {
    "BandMargin": "search.result",
    "CentredSynthesis": "network.tolerance.result",
    "Design": "search.result",
    "ElementShare": "network.tolerance.result",
    "Extraction": "network.extraction.result",
    "FailureRate": "network.tolerance.result",
    "LeastOrder": "search.exchange.least_order",
    "LimitMargin": "search.result",
    "Optimum": "search.exchange.optimum",
    "PassbandLimit": "spec.model",
    "Solution": "network.synthesis.ranking",
    "Spec": "spec.model",
    "SpecError": "spec.errors",
    "Stopband": "spec.model",
    "Synthesis": "network.synthesis.result",
    "YieldEstimate": "network.tolerance.result",
    "attenuation_db": "core.attenuation",
    "best_zeros": "search.exchange.optimum",
    "coupling_matrices": "network.synthesis.solutions",
    "coupling_matrix": "network.synthesis.matrix",
    "design": "search.methods",
    "design_many": "search.batch",
    "estimate_yield": "network.tolerance.estimate",
    "extract": "network.extraction.result",
    "group_delay": "network.response",
    "least_order": "search.exchange.least_order",
    "load_spec": "spec.reading.files",
    "margin_db": "core.margin",
    "maximize_yield": "network.tolerance.centring",
    "refine": "search.methods",
    "s_parameters": "network.response",
    "synthesize": "network.synthesis.result",
}

__all__ = [
    "BandMargin",
    "CentredSynthesis",
    "Design",
    "ElementShare",
    "Extraction",
    "FailureRate",
    "LeastOrder",
    "LimitMargin",
    "Optimum",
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
    "synthesize",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
