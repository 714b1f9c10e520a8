"""The one entry point to the design methods. Each is imported only when it is used."""

from typing import Any

from gcheb_jax.search.exchange.order import problem_of, search_one
from gcheb_jax.search.judge import design_of, judge
from gcheb_jax.search.result import Design
from gcheb_jax.spec.axis import Axis
from gcheb_jax.spec.choices import check_method, require_lossless
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.mask import axis_of
from gcheb_jax.spec.model import Spec


def design(spec: Spec, method: str = "exchange", *, optimizer: Any = None) -> Design:
    """Find the least order that meets the spec, then the fewest zeros, then the largest margin.

    It works in float64 whatever JAX's setting. If the spec cannot be met, the result is the best
    attempt, with `meets_spec` false. With `unloaded_q` in the spec, the exchange solver's designs
    are the start of a gradient search on the lossy response, which uses every allowed zero.

    Args:
        spec: What the filter must do.
        method: "exchange" finds the optimum and proves it. "goldstein" is Bai Bing's search, and
            "fixed-step" the scan that it improves on. "gradient" refines the Goldstein result.
        optimizer: For "gradient", an Optax optimiser in place of L-BFGS.

    Raises:
        SpecError: For an unknown method, or one that cannot honour the spec's `unloaded_q`.
    """
    check_method(spec, method)
    if optimizer is not None:
        require_lossless(spec, "a search with your own optimizer")
        if method != "gradient":
            raise SpecError(f"optimizer: only the gradient method takes one, not {method}")
    if spec.unloaded_q is not None:
        from gcheb_jax.search.constrained.lossy import design_lossy

        return design_lossy(spec)
    if method == "exchange":
        return design_of(spec, search_one(problem_of(spec)))
    if method == "gradient":
        from gcheb_jax.search.gradient.refinement import design_by_gradient

        return design_by_gradient(spec, optimizer)
    from gcheb_jax.search.goldstein.placement import design_by_goldstein

    return design_by_goldstein(spec, fixed_step=method == "fixed-step")


def check(
    spec: Spec, zeros: tuple[float, ...], order: int, ripple: tuple[Axis, float] | None = None
) -> Design:
    """Judge someone's prototype zeros. `ripple` is a lossy filter's ripple band and its return loss."""
    if spec.unloaded_q is None:
        return judge(spec, zeros, order, "given")
    from gcheb_jax.search.constrained.lossy import check_lossy
    from gcheb_jax.search.constrained.lossy_judge import Filter

    axis, return_loss_db = ripple or (axis_of(spec), spec.return_loss_db)
    return check_lossy(spec, Filter(order, zeros, axis, return_loss_db), fit_band=ripple is None)
