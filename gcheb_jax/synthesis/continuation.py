"""A synthesis as a JAX function of its zeros and return loss, in its own topology and solution."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np
from jax import Array

from gcheb_jax.filter.arguments import inexact_array, real_array
from gcheb_jax.filter.general import GeneralCharacteristic
from gcheb_jax.numerics.floats import working_dtype
from gcheb_jax.synthesis.forms import adjacency, checked_in_float64, form_matrix, nan_unless_passes, realise
from gcheb_jax.synthesis.general_filter import traced_general_target
from gcheb_jax.synthesis.pattern_fit import continued_fit, is_isolated
from gcheb_jax.synthesis.patterns import read_couplings
from gcheb_jax.synthesis.sections import placing_order
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.synthesis.topology import TOPOLOGIES, CanonicalForm, places_of, self_couplings


def matrix_function(synthesis: Synthesis) -> Callable[[Any, Any], Array]:
    """From (zeros, return_loss_db) to the matrix, under `jit`, `vmap` and derivatives of any order.

    The zeros are prototype frequencies, in the order of `synthesis.design.zeros`, and each keeps its
    section. In a pattern, the result is the solution that continues `synthesis.matrix`. It is NaN where it
    fails its check: where that solution has ceased to be real, or where the pattern holds only mirrored
    zeros and these are not.
    """
    design, order = synthesis.design, synthesis.design.order
    if synthesis.topology in TOPOLOGIES:
        form = CanonicalForm(synthesis.topology, order, len(design.zeros), places_of(synthesis.sections))
        indices = np.array(placing_order(design.zeros, synthesis.sections), int)

        def matrix_of(zeros: Array, level: Array) -> Array:
            return form_matrix(form, zeros[indices], level)
    else:
        allowed = _free_entries(synthesis)

        @jax.jit
        def matrix_of(zeros: Array, level: Array) -> Array:
            return checked_in_float64(partial(continued_fit, synthesis.matrix, allowed), order, zeros, level)

    def function(zeros: Any, return_loss_db: Any) -> Array:
        dtype = working_dtype(zeros, return_loss_db)
        level = real_array("return_loss_db", return_loss_db, dtype)
        return matrix_of(inexact_array("zeros", zeros, dtype), level)

    return function


def general_matrix_function(synthesis: Synthesis) -> Callable[[GeneralCharacteristic], Array]:
    """The same for a filter with several passbands, from a characteristic in float64 with no padding."""
    design = synthesis.design
    form = CanonicalForm(synthesis.topology, design.order, len(design.zeros))
    is_direct = synthesis.topology in TOPOLOGIES and synthesis.topology != "cascade"

    def function(lossless: GeneralCharacteristic) -> Array:
        target = traced_general_target(lossless, np.array(design.zeros))  # which say where it is checked
        if is_direct:
            return nan_unless_passes(realise(target, form, None), target)
        return nan_unless_passes(continued_fit(synthesis.matrix, _free_entries(synthesis), target), target)

    return function


def _free_entries(synthesis: Synthesis) -> np.ndarray:
    order = synthesis.design.order
    allowed = adjacency(order, read_couplings(order, synthesis.couplings) | self_couplings(order))
    if is_isolated(synthesis.matrix, allowed):
        return allowed
    # Redundant couplings stay at zero.
    return (synthesis.matrix != 0) | adjacency(order, self_couplings(order))
