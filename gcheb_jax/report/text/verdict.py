"""Whether a design meets its spec, what fails, and what loss does to it."""

import math
from typing import Any

from gcheb_jax.report.text.findings import finding_notes, findings_table, shortfalls
from gcheb_jax.report.text.quantities import AnySpec, counted, db_text, frequencies, listed, with_unit
from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.zeros import reflection_zeros_text, zero_list
from gcheb_jax.search.result import Design, folded_design
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import has_limits, is_lossless_mask
from gcheb_jax.verdict.judge import Finding, Verdict
from gcheb_jax.verdict.judged_filter import JudgedFilter, map_of, verdict_of

_IMPOSSIBLE_Q = 1e7
_EXACT_DECIMALS = 6  # beyond those for reading


def verdict_line(judged: JudgedFilter) -> str:
    subject = f"Order {judged.order} with {counted(len(judged.zeros), 'finite zero')}"
    if not judged.meets_spec:
        return unmet_line(subject, judged.spec, verdict_of(judged))
    return met_line(subject, judged.margin_db, bool(judged.bands), has_limits(judged.spec))


def unmet_line(subject: str, spec: AnySpec, verdict: Verdict) -> str:
    causes = "; ".join(shortfall.text for shortfall in shortfalls(spec, verdict))
    return f"{subject} does NOT meet the spec{f': {causes}' if causes else ''}."


def met_line(subject: str, margin_db: float, has_mask: bool, is_limited: bool) -> str:
    if not has_mask:
        return f"{subject} meets the spec, which has no stopband."
    if math.isinf(margin_db):
        return f"{subject} meets the spec, with an unbounded margin."
    return f"{subject} meets the spec, with {db_text(margin_db)} dB{' of rejection' * is_limited} to spare."


def is_given(design: Design) -> bool:
    """Whether the user supplied the filter, so that no search had a part in it."""
    return design.method.startswith("given")


def requirements_table(judged: JudgedFilter) -> Table:
    return findings_table(judged.spec, verdict_of(judged), _met_without_loss(judged))


def table_notes(judged: JudgedFilter) -> list[str]:
    return finding_notes(judged.spec, verdict_of(judged))


def condition_lines(judged: JudgedFilter) -> list[str]:
    """What a verdict rests on. They go beside it, as what is not checked does."""
    return _lossless_lines(judged) + _topology_lines(judged)


def _topology_lines(judged: JudgedFilter) -> list[str]:
    if judged.spec.max_energy_nj is None or not isinstance(judged, Design):
        return []
    if (designed := folded_design(judged)) is judged:
        return ["The stored energy is that of the folded form. It differs in other topologies."]
    if designed.meets_spec and not judged.meets_spec:
        return ["The folded form meets the spec. Another topology or solution may do so too."]
    return []


def _lossless_lines(judged: JudgedFilter) -> list[str]:
    """The limits that real resonators may break."""
    names = dict.fromkeys(finding.kind.name for finding in _met_without_loss(judged))
    if not names:
        return []
    line = f"Met ONLY without loss: {listed(names)}."
    if needed := getattr(judged, "required_q", None):
        q = f"an unloaded Q of at least {math.ceil(needed)}" if needed < _IMPOSSIBLE_Q else "an impossible Q"
        purpose = "insertion loss and its rejection" if judged.spec.passbands else "insertion loss"
        line += f" For its {purpose}, this filter needs {q}."
    return [line + " Set `unloaded_q` to count the loss." * map_of(judged).bandpass]


def _met_without_loss(judged: JudgedFilter) -> list[Finding]:
    if judged.spec.unloaded_q is not None or judged.spec.unit is None:
        return []
    on_loss = [each for each in verdict_of(judged).findings if each.kind.quantity is Quantity.LOSS]
    return [each for each in on_loss if each.is_met and each.kind.bound != "least"]


def loss_lines(design: Design) -> list[str]:
    """The ripple band, the loss in the passband and the Q that it takes; nothing for a plain mask."""
    return [*_ripple_lines(design), *_q_lines(design)]


def _ripple_lines(design: Design) -> list[str]:
    spec, mapping = design.spec, map_of(design)
    as_stated = mapping == passband_map(spec) and design.design_return_loss_db == spec.return_loss_db
    figures = passband_figures(design)
    if spec.passbands:
        return [
            f"Reflection zeros: {reflection_zeros_text(design)}",
            *[figures] * (spec.unloaded_q is not None),
        ]
    if spec.unloaded_q is None and as_stated:
        return []
    band = with_unit(ripple_band_text(design), spec)
    return [f"Ripple band {band}, designed for {design.design_return_loss_db:.4f} dB return loss", figures]


def passband_figures(judged: JudgedFilter) -> str:
    return (
        f"Over the passband{'s' * bool(judged.spec.passbands)}: insertion loss up to "
        f"{judged.worst_insertion_loss_db:.3f} dB, return loss at least {judged.worst_return_loss_db:.2f} dB"
    )


def ripple_band_text(design: JudgedFilter, more_decimals: int = 0) -> str:
    mapping = map_of(design)
    low, high = frequencies(design, [mapping.low, mapping.high], more_decimals)
    return f"from {low}" if mapping.highpass else f"{'DC' if mapping.lowpass else low} to {high}"


def flag_lines(design: Design) -> list[str]:
    """The flags that give a constrained design to `check` or `synth`.

    Such a design sits right on its limits, so that with its figures rounded for reading it would fail.
    """
    if design.method == "given" or not design.meets_spec or not _ripple_lines(design):
        return []
    if design.spec.passbands:
        return [] if is_lossless_mask(design.spec) else [_root_flags(design)]
    zeros = ",".join(zero_list(design, _EXACT_DECIMALS)).replace("±", "+-")
    return [
        f"To check this very filter: --order {design.order} --zeros={zeros} "
        f'--design-passband="{ripple_band_text(design, _EXACT_DECIMALS)}" '
        f"--design-return-loss={design.design_return_loss_db:.9f}"
    ]


def _root_flags(design: Design) -> str:
    def listing(roots: tuple[Any, ...]) -> str:
        own = (
            f"{each.real:.12g}+-{each.imag:.12g}j" if each.imag else f"{each:.12g}"
            for each in roots
            if each.imag >= 0
        )
        return ",".join(own)

    # A programme's filter sits right on a return loss, so its gain is better found again than typed.
    level = (
        ""
        if design.method == "linear programming"
        else f" --design-return-loss={design.design_return_loss_db:.9f}"
    )
    return (
        f"To check this very filter: --order {design.order} --prototype --zeros={listing(design.zeros)} "
        f"--reflection-zeros={listing(design.reflection_zeros)}{level}"
    )


def _q_lines(design: Design) -> list[str]:
    if (
        design.spec.unloaded_q is None
        or design.meets_spec
        or folded_design(design).meets_spec
        or is_given(design)
    ):
        return []
    if design.required_q is None:
        return ["No unloaded Q was found that would be enough."]
    return [f"An unloaded Q of about {design.required_q:.0f} would be enough."]
