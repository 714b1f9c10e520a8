"""The one entry point to the design methods."""

from gcheb_jax.search.judge import design_of, judge
from gcheb_jax.search.order import problem_of, search_one
from gcheb_jax.search.result import Design
from gcheb_jax.spec.choices import check_method
from gcheb_jax.spec.model import Spec


def design(spec: Spec, method: str = "exchange") -> Design:
    """Find the least order that meets the spec, then the fewest zeros, then the largest margin.

    It works in float64 whatever JAX's setting. If the spec cannot be met, the result is the best
    attempt, with `meets_spec` false.

    Args:
        spec: What the filter must do.
        method: "exchange" finds the optimum and proves it. "goldstein" is Bai Bing's search, and
            "fixed-step" the scan that it improves on. "gradient" refines the Goldstein result.

    Raises:
        SpecError: For an unknown method, or one that cannot honour the spec's `unloaded_q`.
    """
    check_method(spec, method)
    return lossless_design(spec, method)


def lossless_design(spec: Spec, method: str) -> Design:
    if method == "exchange":
        return design_of(spec, search_one(problem_of(spec)))
    if method == "gradient":
        from gcheb_jax.search.gradient import design_by_gradient

        return design_by_gradient(spec)
    from gcheb_jax.search.goldstein import design_by_goldstein

    return design_by_goldstein(spec, fixed_step=method == "fixed-step")


def check(spec: Spec, zeros: tuple[float, ...], order: int, ripple: object = None) -> Design:
    """Judge someone's prototype zeros against the spec."""
    return judge(spec, zeros, order, "given")
