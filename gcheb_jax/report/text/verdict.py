"""Whether a design meets its spec, what fails, and what loss does to it."""

import math
from typing import NamedTuple

from gcheb_jax.report.text.margins import is_given, limit_value_text
from gcheb_jax.report.text.quantities import counted, db_text, frequencies, listed, place_text, with_unit
from gcheb_jax.report.text.requirements import limit_range_text
from gcheb_jax.report.text.zeros import zero_list
from gcheb_jax.search.result import Design, map_of, missing_fixed_zeros
from gcheb_jax.spec.describe import describe_band, limit_name, limit_unit
from gcheb_jax.spec.mask import passband_map, passband_middle

_EXACT_DECIMALS = 6  # beyond those for reading


class Shortfall(NamedTuple):
    """One kind of requirement that fails."""

    requirement: str  # such as "insertion loss" or "rejection"
    text: str  # by how much, and where


def shortfalls(design: Design) -> list[Shortfall]:
    """What fails, the passband first. Of several limits or stopbands of one kind, the worst is named."""
    spec, found = design.spec, []

    def add(requirement: str, text: str) -> None:
        found.append(Shortfall(requirement, f"{requirement} {text}"))

    if (excess := design.worst_insertion_loss_db - (spec.insertion_loss_db or math.inf)) > 0:
        add("insertion loss", f"is {db_text(excess)} dB over the limit")
    failed = sorted((limit for limit in design.limits if limit.slack < 0), key=lambda x: x.slack / x.limit)
    for key in dict.fromkeys(limit.key for limit in failed):
        worst = next(limit for limit in failed if limit.key == key)
        over = limit_value_text(worst, worst.slack).removeprefix("-")
        where = limit_range_text(spec, spec.passband_limits[worst.index])
        add(limit_name(key), f"is {over} over the limit of {worst.limit:g} {limit_unit(key)} ({where})")
    if (lack := spec.return_loss_db - design.worst_return_loss_db) > 0:
        add("return loss", f"is {db_text(lack)} dB short")
    if missing := missing_fixed_zeros(design):
        places = with_unit(listed(f"{zero:.10g}" for zero in missing), spec)
        found.append(Shortfall("fixed zeros", f"it has no zero at {places}, where the spec fixes one"))
    if design.margin_db < 0:
        index = min(range(len(design.bands)), key=lambda index: design.bands[index].margin_db)
        band = describe_band(spec.stopbands[index], spec.unit)
        add("rejection", f"is {db_text(-design.margin_db)} dB short ({band})")
    return found


def verdict(design: Design) -> str:
    subject = f"Order {design.order} with {counted(len(design.zeros), 'finite zero')}"
    if not design.meets_spec:
        causes = "; ".join(shortfall.text for shortfall in shortfalls(design))
        return f"{subject} does NOT meet the spec{f': {causes}' if causes else ''}."
    if not design.bands:
        return f"{subject} meets the spec, which has no stopband."
    if math.isinf(design.margin_db):
        return f"{subject} meets the spec, with an unbounded margin."
    of_what = " of rejection" if design.limits else ""
    return f"{subject} meets the spec, with {db_text(design.margin_db)} dB{of_what} to spare."


def loss_lines(design: Design) -> list[str]:
    """The ripple band, the loss in the passband and the Q that it takes; nothing for a plain mask."""
    return [*_ripple_lines(design), *reference_lines(design), *_q_lines(design)]


def _ripple_lines(design: Design) -> list[str]:
    spec, mapping = design.spec, map_of(design)
    as_stated = mapping == passband_map(spec) and design.design_return_loss_db == spec.return_loss_db
    if spec.unloaded_q is None and as_stated:
        return []
    return [
        f"Ripple band {with_unit(ripple_band_text(design), spec)}, "
        f"designed for {design.design_return_loss_db:.4f} dB return loss",
        f"Over the passband: insertion loss up to {design.worst_insertion_loss_db:.3f} dB, "
        f"return loss at least {design.worst_return_loss_db:.2f} dB",
    ]


def ripple_band_text(design: Design, more_decimals: int = 0) -> str:
    mapping = map_of(design)
    low, high = frequencies(design, [mapping.low, mapping.high], more_decimals)
    return f"from {low}" if mapping.highpass else f"{'DC' if mapping.lowpass else low} to {high}"


def flag_lines(design: Design) -> list[str]:
    """The flags that give a constrained design to `check` or `synth`.

    Such a design sits right on its limits, so that with its figures rounded for reading it would fail.
    """
    if design.method == "given" or not design.meets_spec or not _ripple_lines(design):
        return []
    zeros = ",".join(zero_list(design, _EXACT_DECIMALS)).replace("±", "+-")
    return [
        f"To check this very filter: --order {design.order} --zeros={zeros} "
        f'--design-passband="{ripple_band_text(design, _EXACT_DECIMALS)}" '
        f"--design-return-loss={design.design_return_loss_db:.9f}"
    ]


def reference_lines(design: Design) -> list[str]:
    if design.reference_loss_db is None:
        return []
    middle = "DC" if passband_map(design.spec).lowpass else place_text(design, passband_middle(design.spec))
    return [f"dBc counts from the loss of {abs(design.reference_loss_db):.3f} dB at {middle}."]


def _q_lines(design: Design) -> list[str]:
    spec, needed = design.spec, design.required_q
    if spec.unloaded_q is not None and needed is not None:
        return [f"An unloaded Q of about {needed:.0f} would be enough."]
    if spec.unloaded_q is not None:
        return (
            [] if design.meets_spec or is_given(design) else ["No unloaded Q was found that would be enough."]
        )
    if needed is not None:
        loss = f"{spec.insertion_loss_db:g} dB of" if spec.insertion_loss_db else "the limits on"
        return [
            f"For {loss} insertion loss, this filter needs an unloaded Q of at least {math.ceil(needed)}. "
            "The margins are lossless: set unloaded_q to design with loss."
        ]
    on_loss = spec.insertion_loss_db or any(limit.key.endswith("_db") for limit in design.limits)
    if on_loss and spec.passband:
        advice = "" if passband_map(spec).has_one_edge else ": set unloaded_q to design with loss"
        return [f"Insertion loss and flatness are those of the lossless response{advice}."]
    return []
