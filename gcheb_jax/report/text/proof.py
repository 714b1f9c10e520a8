"""Whether fewer resonators could do, and the conditions under which that is proven."""

import math

from gcheb_jax.report.text.quantities import counted, db_text, listed
from gcheb_jax.report.text.verdict import is_given
from gcheb_jax.search.result import Design, folded_design
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.mask import fixed_omegas, passband_map
from gcheb_jax.spec.model import Spec, has_limits, is_lossless_mask, is_plain_mask, most_zeros
from gcheb_jax.spec.scope import highest_order

_EVERY, _SYMMETRIC = "every lossless filter, equiripple or not", "every lossless filter that has S11 = S22"


def proof(design: Design) -> str:
    """What is known of the least order, or of what an unmet spec would take. Empty if there is no mask."""
    if not design.spec.stopbands:
        return ""
    if not design.meets_spec and folded_design(design).meets_spec:
        return "The search designs to the stored energy of the folded form."
    if design.meets_spec and design.order == 1:
        return "No filter has fewer resonators."
    if design.spec.unloaded_q is not None:
        return _with_loss(design)
    if not design.meets_spec:
        return _unmet(design)
    return _proven(design) if design.proven_minimal else _not_proven(design)


def _with_loss(design: Design) -> str:
    claim = "With loss there is no proof of the least order"
    if design.lossless_order is None:
        return f"{claim}; without loss, no order up to {highest_order(design.spec)} meets the mask."
    if design.spec.passbands:
        return f"{claim}; without loss, the search meets the mask at order {design.lossless_order}."
    alone = " for the mask alone" if has_limits(design.spec) else ""
    return f"{claim}; without loss, the least order{alone} is {design.lossless_order}."


def _unmet(design: Design) -> str:
    spec = design.spec
    ripple_db = complement_db(design.design_return_loss_db)
    if ripple_db > (spec.insertion_loss_db or math.inf) and design.margin_db >= 0:
        return f"The ripple alone is {ripple_db:.3g} dB: raise the return loss."
    if design.method in ("goldstein", "fixed-step") and not is_plain_mask(spec):
        return (
            "This method places the zeros for the mask alone; the default method designs to the whole spec."
        )
    is_local = spec.passbands and (is_given(design) or design.method == "gradient")
    if not is_lossless_mask(spec) or design.margin_db >= 0 or is_local:
        if is_given(design):
            return "Another filter may do better; `gcheb design` searches for one."
        return (
            "This is the best attempt that the search found. There is no proof that no filter meets the spec."
        )
    if design.method != "exchange" and not spec.passbands:
        return "Other zeros or another order may do better; the exchange method gives the optimum."
    if not design.converged:
        return "Other zeros or another order may do better."
    order = spec.order or highest_order(spec)
    claim = f"order {order} cannot" if spec.order else f"no order up to the limit of {order} can"
    scope = _scope(spec, order, _SYMMETRIC if spec.passbands else _EVERY)
    return f"This is the best attempt: {claim} meet the mask, {scope}."


def _proven(design: Design) -> str:
    spec, below = design.spec, design.order - 1
    bound = design.any_lossless_one_order_less_db if spec.passbands else design.margin_one_order_less_db
    claim = f"One resonator fewer cannot work: order {below}"
    if len(fixed_omegas(spec)) > most_zeros(spec, below):
        return f"{claim} has no room for the fixed zeros (min_infinite_zeros = {spec.min_infinite_zeros})."
    assert bound is not None
    limits = " The passband limits can only add to that." if has_limits(spec) else ""
    return f"{claim} misses by at least {_miss_text(bound)} dB, {_scope(spec, below, _EVERY)}.{limits}"


def _miss_text(bound_db: float) -> str:
    """Rounded down, since it is a bound."""
    return db_text(math.floor(-bound_db * 100) / 100 or -bound_db * 0.5)


def _proven_if_symmetric(design: Design, bound_db: float) -> str:
    below, any_db = design.order - 1, design.any_lossless_one_order_less_db
    others = "the bound on them did not settle"
    if any_db is not None and math.isfinite(any_db):
        others = f"at order {below} their bound is {db_text(any_db, '+')} dB"
    return (
        f"Every lower order misses by at least {_miss_text(bound_db)} dB, "
        f"{_scope(design.spec, below, _SYMMETRIC)}. "
        f"That is not proven for filters whose two ports differ: {others}."
    )


def _not_proven(design: Design) -> str:
    claim, bound = "This order is not proven to be the least", design.margin_one_order_less_db
    is_allowed = len(design.zeros) <= most_zeros(design.spec, design.order)
    if design.spec.passbands and is_allowed and bound is not None and bound < 0:
        return _proven_if_symmetric(design, bound)
    if bound is None or bound < 0 or math.isinf(bound):
        return f"{claim}."
    alone = "" if is_lossless_mask(design.spec) else "for the mask alone, "
    return f"{claim}: {alone}the bound at order {design.order - 1} is {db_text(bound, '+')} dB."


def _scope(spec: Spec, order: int, filters: str) -> str:
    """The filters that a bound at this order covers, with the keys of the spec that narrow them."""
    most, rules = most_zeros(spec, order), f"min_infinite_zeros = {spec.min_infinite_zeros}"
    if spec.max_zeros is not None:
        rules = f"max_zeros = {spec.max_zeros}, {rules}"
    zeros = f"at most {counted(most, 'finite zero')}" if most else "no finite zero"
    conditions = [f"{zeros} ({rules})"]
    if spec.fixed_zeros:
        conditions.append("the fixed zeros among them (fixed_zeros)")
    if spec.symmetric and not passband_map(spec).has_one_edge:
        conditions.append("the mask mirrored (symmetric = true)")
    return f"for {filters}, with {listed(conditions)}"
