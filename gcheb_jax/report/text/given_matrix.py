"""The verdict on someone's own coupling matrix, in words."""

from rich.console import Console

from gcheb_jax.report.text.cautions import response_warnings
from gcheb_jax.report.text.power import power_table
from gcheb_jax.report.text.quantities import with_unit
from gcheb_jax.report.text.requirements import passband_noun
from gcheb_jax.report.text.terminal import print_judged, print_tables
from gcheb_jax.report.text.verdict import ripple_band_text
from gcheb_jax.verdict.judged_filter import passband_matches, verdict_of
from gcheb_jax.verdict.matrix import JudgedMatrix

_ROUNDED_DB = 0.1  # the return loss that a matrix of four decimals can lose


def print_matrix_verdict(out: Console, judged: JudgedMatrix) -> None:
    band = with_unit(ripple_band_text(judged), judged.spec)
    lossless = "" if judged.spec.unloaded_q else ", and as lossless"
    over = f"Over the {passband_noun(judged.spec)}"
    details = [
        f"The matrix is taken as normalised to the band {band}{lossless}.",
        f"{over}: insertion loss up to {judged.worst_insertion_loss_db:.3f} dB",
    ]
    print_judged(out, judged, details)
    if peaks := judged.peaks:
        print_tables(out, [power_table(judged.spec, peaks)])
    for warning in matrix_warnings(judged):
        out.print(f"Warning: {warning}", style="yellow")


def matrix_warnings(judged: JudgedMatrix) -> list[str]:
    spec, found = judged.spec, []
    if spec.order not in (None, judged.order):
        found.append(f"The spec fixes order {spec.order}, and the matrix has order {judged.order}.")
    if idle := judged.idle_resonances:
        found.append(
            f"Neither port reaches {idle} of its resonances, so it acts as order {judged.order - idle}."
        )
    if -_ROUNDED_DB < min(each.margin for each in passband_matches(verdict_of(judged))) < 0:
        found.append(
            "Rounding a matrix's entries can cost this much return loss. Give every digit that you have."
        )
    return found + response_warnings(judged)
