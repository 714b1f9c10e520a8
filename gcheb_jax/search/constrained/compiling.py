"""Shorten the wait for a first design with a Q, by compiling its three kernels side by side."""

import math
from concurrent.futures import ThreadPoolExecutor

from gcheb_jax.filter.model import filter_for
from gcheb_jax.response.roots import FilterResponse
from gcheb_jax.search.constrained.finishing import BALANCE
from gcheb_jax.search.constrained.optimiser import Optimiser
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.spec.mask import fixed_omegas
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import TWO_PORT
from gcheb_jax.spec.scope import lowest_order, plain_mask


def compile_ahead(spec: Spec) -> None:
    """Run each kernel once on a trivial filter. The optimiser, the slowest, has its own thread."""
    trivial = filter_for(spec, fixed_omegas(spec), spec.order or lowest_order(spec))
    with ThreadPoolExecutor(1) as pool:
        pool.submit(Optimiser(spec).improve, trivial, BALANCE._replace(target_db=-math.inf))
        search_one(problem_of(plain_mask(spec)))
        FilterResponse(trivial, spec.unloaded_q).curves(TWO_PORT)
