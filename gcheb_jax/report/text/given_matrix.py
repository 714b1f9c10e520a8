"""The verdict on someone's own coupling matrix, in words."""

from rich.console import Console

from gcheb_jax.report.text.cautions import response_warnings
from gcheb_jax.report.text.multiplexer import by_channel, print_judged_multiplexer
from gcheb_jax.report.text.power import driven_channels, driven_filter, power_table
from gcheb_jax.report.text.quantities import with_unit
from gcheb_jax.report.text.requirements import passband_noun
from gcheb_jax.report.text.terminal import print_judged, print_tables
from gcheb_jax.report.text.verdict import ripple_band_text
from gcheb_jax.verdict.judge import Verdict
from gcheb_jax.verdict.judged_filter import JudgedFilter, passband_matches, verdict_of
from gcheb_jax.verdict.matrix import JudgedMatrix
from gcheb_jax.verdict.multiplexer import response_of, whole_verdict
from gcheb_jax.verdict.multiplexer_matrix import JudgedMultiplexerMatrix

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
    print_tables(out, list(map(power_table, driven_filter(judged.spec, judged.peaks))))
    for warning in matrix_warnings(judged):
        out.print(f"Warning: {warning}", style="yellow")


def matrix_warnings(judged: JudgedMatrix) -> list[str]:
    found = _other_order(judged)
    if idle := judged.idle_resonances:
        found.append(
            f"Neither port reaches {idle} of its resonances, so it acts as order {judged.order - idle}."
        )
    return found + _rounding(verdict_of(judged)) + response_warnings(judged)


def print_multiplexer_matrix_verdict(out: Console, judged: JudgedMultiplexerMatrix) -> None:
    low, high = (f"{edge:.10g}" for edge in response_of(judged).mapping[:2])
    lossless = "" if any(channel.unloaded_q for channel in judged.spec.channels) else ", and as lossless"
    band = f"The matrix is taken as normalised to the band {low} to {high} {judged.spec.unit}{lossless}."
    print_judged_multiplexer(out, judged, [band])
    print_tables(out, list(map(power_table, driven_channels(judged))))
    for warning in multiplexer_matrix_warnings(judged):
        out.print(f"\nWarning: {warning}", style="yellow")


def multiplexer_matrix_warnings(judged: JudgedMultiplexerMatrix) -> list[str]:
    """Those beside the warnings of any multiplexer."""
    found = by_channel(judged.spec, list(map(_other_order, judged.channels)))
    if judged.why_no_star:
        found.append(
            f"The matrix is no star, since {judged.why_no_star}. It is judged as it is, but each channel's "
            "order is a guess, and only real zeros are counted."
        )
    return found + _rounding(whole_verdict(judged))


def _other_order(judged: JudgedFilter) -> list[str]:
    line = f"The spec fixes order {judged.spec.order}, and the matrix has order {judged.order}."
    return [line] * (judged.spec.order not in (None, judged.order))


def _rounding(verdict: Verdict) -> list[str]:
    line = "Rounding a matrix's entries can cost this much return loss. Give every digit that you have."
    return [line] * bool(-_ROUNDED_DB < min(each.margin for each in passband_matches(verdict)) < 0)
