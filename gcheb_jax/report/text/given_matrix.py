"""The verdict on someone's own coupling matrix, in words."""

from rich.console import Console

from gcheb_jax.report.text import wording
from gcheb_jax.report.text.cautions import response_warnings
from gcheb_jax.report.text.terminal import print_margins, print_spec, print_unchecked
from gcheb_jax.report.text.verdict import reference_lines, ripple_band_text
from gcheb_jax.search.given_matrix import MatrixVerdict

_ROUNDED_DB = 0.1  # the return loss that a matrix of four decimals can lose


def print_matrix_verdict(out: Console, verdict: MatrixVerdict) -> None:
    design = verdict.design
    print_spec(out, design.spec, stopbands=False)
    out.print(wording.verdict(design), style="bold green" if design.meets_spec else "bold red")
    print_unchecked(out, design.spec)
    for line in wording.zero_lines(design) + _passband_lines(verdict) + reference_lines(design):
        out.print(line)
    print_margins(out, design)
    for warning in matrix_warnings(verdict):
        out.print(f"Warning: {warning}", style="yellow")


def _passband_lines(verdict: MatrixVerdict) -> list[str]:
    design, (source, load) = verdict.design, verdict.return_losses_db
    band = wording.with_unit(ripple_band_text(design), design.spec)
    lossless = "" if design.spec.unloaded_q else ", and as lossless"
    return [
        f"The matrix is taken as normalised to the band {band}{lossless}.",
        f"Over the passband: insertion loss up to {design.worst_insertion_loss_db:.3f} dB, "
        f"return loss at least {source:.2f} dB at the source and {load:.2f} dB at the load",
    ]


def matrix_warnings(verdict: MatrixVerdict) -> list[str]:
    design, spec, found = verdict.design, verdict.design.spec, []
    if spec.order not in (None, design.order):
        found.append(f"The spec fixes order {spec.order}, and the matrix has order {design.order}.")
    if idle := verdict.idle_resonances:
        found.append(
            f"Neither port reaches {idle} of its resonances, so it acts as order {design.order - idle}."
        )
    if 0 < spec.return_loss_db - design.worst_return_loss_db < _ROUNDED_DB:
        found.append(
            "Rounding a matrix's entries can cost this much return loss. Give every digit that you have."
        )
    return found + response_warnings(design)
