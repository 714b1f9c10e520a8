"""The one entry point to the design methods. Each is imported only when it is used."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

from gcheb_jax.filter.arguments import untraceable
from gcheb_jax.filter.model import Filter, filter_for
from gcheb_jax.search.exchange.order import search_one
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.search.judging import design_of, judged_design, located_design, with_lossless_facts
from gcheb_jax.search.result import Design, evaluations_of, filter_of
from gcheb_jax.spec.choices import check_method, require_lossless, require_mask, require_one_passband
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.mask import fixed_omegas
from gcheb_jax.spec.model import Spec, has_limits, is_plain_mask
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.scope import plain_mask
from gcheb_jax.spec.zeros import checked_zeros, free_zeros, real_zeros
from gcheb_jax.verdict.judged_filter import missing_fixed_zeros

if TYPE_CHECKING:
    from gcheb_jax.search.constrained.optimiser import Solve
    from gcheb_jax.search.multiplexer.result import MultiplexerDesign
    from gcheb_jax.search.relaxations import Explanation

_NEGLIGIBLE_DB = 0.05  # of margin, for which the proven design is not handed to the constrained optimiser
_HOPELESS_DB = -10.0  # a margin at the highest order, for which no loss will make up


@overload
def design(spec: Spec, method: str = "exchange", *, optimizer: Any = None) -> Design: ...
@overload
def design(
    spec: MultiplexerSpec, method: str = "exchange", *, optimizer: Any = None
) -> "MultiplexerDesign": ...
@untraceable("use least_order or best_zeros")
def design(spec: Any, method: str = "exchange", *, optimizer: Any = None) -> Any:
    """Find the least order that meets the spec, then the fewest zeros, then the largest margin.

    It works in float64 whatever JAX's setting. If the spec cannot be met, the result is the best
    attempt, with `meets_spec` false. With `unloaded_q`, passband limits or relative rejection, the
    exchange solver's designs are the starts of a constrained search, which also moves the ripple band
    and the design return loss. With several passbands, linear programming takes the exchange solver's
    place, and the default method is the only one. A `MultiplexerSpec` gives a `MultiplexerDesign`, whose
    channels are designed together.

    Args:
        spec: What the filter must do.
        method: "exchange" finds the optimum and proves it. "goldstein" is Bai Bing's search, and
            "fixed-step" the scan that it improves on. "gradient" refines the Goldstein result.
        optimizer: For "gradient", an Optax optimiser in place of L-BFGS. With one, as with "goldstein"
            and "fixed-step", the zeros are placed for the mask alone, and passband limits are only judged.

    Raises:
        SpecError: For an unknown method, or one that cannot honour the spec's `unloaded_q`.
    """
    check_method(spec, method)
    if optimizer is not None:
        require_lossless(spec, "a search with your own optimizer")
        if method != "gradient":
            raise SpecError(f"optimizer: only the gradient method takes one, not {method}")
    if isinstance(spec, MultiplexerSpec):
        from gcheb_jax.search.multiplexer.design import design_multiplexer

        return design_multiplexer(spec)
    return design_checked(spec, method, optimizer)


def design_checked(spec: Spec, method: str, optimizer: Any = None, solve: "Solve | None" = None) -> Design:
    """`design` for arguments that are known to be good. A batch passes its own way to `solve`."""
    if spec.passbands:
        return with_lossless_facts(_for_several_passbands(spec, solve))
    if is_plain_mask(spec):
        return _for_plain_mask(spec, method, optimizer)
    if method in ("exchange", "gradient") and optimizer is None:
        return _for_every_requirement(spec, method, solve)
    return _judged_again(spec, _for_plain_mask(plain_mask(spec, sufficient=True), method, optimizer))


def _for_plain_mask(spec: Spec, method: str, optimizer: Any = None) -> Design:
    if method == "exchange":
        return design_of(spec, search_one(problem_of(spec)))
    if method == "gradient":
        from gcheb_jax.search.gradient.refinement import design_by_gradient

        return design_by_gradient(spec, optimizer)
    from gcheb_jax.search.goldstein.placement import design_by_goldstein

    return design_by_goldstein(spec, fixed_step=method == "fixed-step")


def _for_every_requirement(spec: Spec, method: str, solve: "Solve | None") -> Design:
    lossless = _for_plain_mask(plain_mask(spec), "exchange")
    if spec.unloaded_q is None:
        # No lossless filter beats the best for the mask alone. If that meets the rest too, it is the answer.
        own = lossless if method == "exchange" else _for_plain_mask(plain_mask(spec), method)
        same = _judged_again(spec, own)
        if same.meets_spec and not same.margin_db < lossless.margin_db - _NEGLIGIBLE_DB:
            return same
    return with_lossless_facts(_constrained(spec, lossless, solve))


def _for_several_passbands(spec: Spec, solve: "Solve | None") -> Design:
    from gcheb_jax.search.multiband.design import lossless_design

    lossless = lossless_design(plain_mask(spec))
    pairs = sum(zero.imag > 0 for zero in lossless.zeros)
    is_hopeless = spec.order is None and lossless.margin_db < _HOPELESS_DB
    has_allowed_pairs = spec.max_complex_pairs is None or pairs <= spec.max_complex_pairs
    if is_hopeless or (spec.unloaded_q is None and has_allowed_pairs):
        same = lossless
        if spec != lossless.spec:
            same = located_design(spec, filter_of(lossless), lossless.method, converged=lossless.converged)
        if same.meets_spec or not lossless.meets_spec:
            return same
    return _constrained(spec, lossless, solve)


def _constrained(spec: Spec, lossless: Design, solve: "Solve | None") -> Design:
    from gcheb_jax.search.constrained.optimiser import solve_alone
    from gcheb_jax.search.constrained.order import design_constrained

    return design_constrained(spec, lossless, solve or solve_alone)


def _judged_again(spec: Spec, found: Design) -> Design:
    """A design for the mask alone, against the whole spec."""
    record = {"converged": found.converged, "_evaluations": evaluations_of(found)}
    return judged_design(spec, filter_of(found), found.method, **record)


@untraceable("use best_zeros for the optimum, or margin_db in a loop of your own")
def refine(
    spec: Spec, zeros: Sequence[float], order: int, optimizer: Any = None, *, history: bool = False
) -> Design:
    """Raise the margin of given zeros, keeping the order and their number.

    The result is never worse than the start. It works in float64 whatever JAX's setting. On a
    symmetric spec, an even number of zeros moves in exact ± pairs. Each of the spec's `fixed_zeros`
    takes the place of the nearest zero given, before the start is scored, and stays there.

    With `unloaded_q` or passband limits, the ripple band and the design return loss move too, from the
    spec's own. The passband's requirements come first, so the margin may fall to meet them.

    Args:
        spec: What the filter must do. Its limits on the order and on the number of zeros are not applied.
        zeros: Prototype zeros, in any order. An infinite entry is padding. With passband limits or a Q,
            they may include complex pairs.
        order: N, from the number of finite zeros up to 40.
        optimizer: Without loss, an Optax optimiser such as `optax.adam(0.05)`, which moves the zeros
            for the mask alone. Each optimiser object is compiled once, so reuse it.
        history: Whether to fill `Design.history` with the best margin so far, at the start and after
            each step. The constrained search gives only its start and its end.

    Raises:
        SpecError: For a zero in the passband, an order out of range, or an optimizer that is not one.
    """
    require_mask(spec)
    require_one_passband(spec, "refine")
    if optimizer is not None:
        require_lossless(spec, "refine with your own optimizer")
    if optimizer is not None or (spec.unloaded_q is None and not has_limits(spec)):
        from gcheb_jax.search.gradient import refinement

        if is_plain_mask(spec):
            return refinement.refine(spec, zeros, order, optimizer, history=history)
        found = _judged_again(spec, refinement.refine(plain_mask(spec), zeros, order, optimizer))
        start = judged_design(spec, _with_fixed_zeros(spec, zeros, order), found.method)
        best = max(found, start, key=lambda each: each.margin_db)
        return dataclasses.replace(best, history=(start.margin_db, best.margin_db) if history else None)
    from gcheb_jax.search.constrained.given import refined

    best = with_lossless_facts(refined(spec, _with_fixed_zeros(spec, zeros, order)))
    return best if history else dataclasses.replace(best, history=None)


def _with_fixed_zeros(spec: Spec, zeros: Any, order: int) -> Filter:
    """The filter with each of the spec's fixed zeros in place of the nearest of these."""
    zeros, fixed = checked_zeros(zeros, order), fixed_omegas(spec)
    real = real_zeros(zeros)
    return filter_for(spec, (*free_zeros(real, fixed), *fixed, *zeros[len(real) :]), order)


def check(spec: Spec, given: Filter, fit_band: bool = False) -> Design:
    """Judge someone's filter.

    With a Q and `fit_band`, zeros that fail get a second try, with a ripple band that is fitted to them.
    """
    found = judged_design(spec, given, "given")
    if found.meets_spec or not fit_band or spec.unloaded_q is None or missing_fixed_zeros(found):
        return found
    from gcheb_jax.search.constrained.given import with_fitted_band

    fitted = with_fitted_band(spec, given)
    return found if fitted is None else with_lossless_facts(fitted)


def explain(found: Design) -> "Explanation":
    """Which requirements bind at the design's order and count of zeros, and what relaxing each one buys."""
    if is_plain_mask(found.spec):
        from gcheb_jax.search.exchange.explain import explain_design

        return explain_design(found)
    from gcheb_jax.search.constrained.explain import explain_constrained

    return explain_constrained(found)
