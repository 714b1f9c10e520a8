"""Generalized Chebyshev filter design in JAX.

The names below are the whole public API; every submodule is private. They load on first use, so
that reading a spec, or asking the command for help, does not pay for importing JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gcheb_jax.core.attenuation import attenuation_db
    from gcheb_jax.core.margin import margin_db
    from gcheb_jax.network.response import group_delay, s_parameters
    from gcheb_jax.network.synthesis.matrix import coupling_matrix
    from gcheb_jax.network.synthesis.result import Synthesis, synthesize
    from gcheb_jax.search.batch import design_many
    from gcheb_jax.search.exchange.optimum import best_zeros
    from gcheb_jax.search.methods import design, refine
    from gcheb_jax.search.result import Design
    from gcheb_jax.spec.errors import SpecError
    from gcheb_jax.spec.model import Spec
    from gcheb_jax.spec.reading.files import load_spec

_HOMES = {
    "Design": "search.result",
    "Spec": "spec.model",
    "SpecError": "spec.errors",
    "Synthesis": "network.synthesis.result",
    "attenuation_db": "core.attenuation",
    "best_zeros": "search.exchange.optimum",
    "coupling_matrix": "network.synthesis.matrix",
    "coupling_matrices": "network.synthesis.solutions",
    "extract": "network.extraction.result",
    "estimate_yield": "network.tolerance.estimate",
    "maximize_yield": "network.tolerance.centring",
    "Extraction": "network.extraction.result",
    "least_order": "search.exchange.least_order",
    "design": "search.methods",
    "design_many": "search.batch",
    "group_delay": "network.response",
    "load_spec": "spec.reading.files",
    "margin_db": "core.margin",
    "refine": "search.methods",
    "s_parameters": "network.response",
    "synthesize": "network.synthesis.result",
}

__all__ = [
    "Design",
    "Spec",
    "SpecError",
    "Synthesis",
    "attenuation_db",
    "best_zeros",
    "coupling_matrix",
    "design",
    "design_many",
    "group_delay",
    "load_spec",
    "margin_db",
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
