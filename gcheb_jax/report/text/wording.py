"""A design in words, as plain text, for the terminal and the page alike."""

import math
from itertools import pairwise

from gcheb_jax.search.result import Design, ripple_axis
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import mask_outline
from gcheb_jax.spec.model import Spec, describe_band, most_zeros

BAND_HEADER = ("Stopband", "Demand (dB)", "Worst at", "Margin (dB)")
_FAR_OMEGA = 10


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def decibels(value: float, sign: str = "") -> str:
    """Two decimals, or more where a small shortfall would otherwise read as zero."""
    if math.isinf(value):
        return "unbounded"
    return f"{value:{sign}.2f}" if abs(value) >= 0.005 or value == 0 else f"{value:{sign}.1g}"


def short_decibels(value: float) -> str:
    """A signed margin for a crowded table."""
    return "inf" if math.isinf(value) else f"{value:+.1f}"


def with_unit(text: str, spec: Spec) -> str:
    return f"{text} {spec.unit}" if spec.unit else text


def frequencies(design: Design, values: list[float]) -> list[str]:
    """Frequencies to as many decimals as it takes to type the design back in."""
    axis = ripple_axis(design)
    marks = sorted({axis.low, axis.high, *map(axis.frequency, design.zeros)})
    # Zeros that all but coincide need no more digits than tell them from the passband.
    gap = min(max(b - a, 1e-3 * max(axis.low - b, a - axis.high)) for a, b in pairwise(marks))
    decimals = min(max(math.ceil(-math.log10(gap * 3e-4)), 0), 14)
    return [f"{value:.{decimals}f}" for value in values]


def spec_lines(spec: Spec) -> list[str]:
    """The spec as it was understood, but for its name and its stopbands."""
    passband = "-1 to 1 (prototype)"
    if spec.passband:
        passband = with_unit("{:.10g} to {:.10g}".format(*spec.passband), spec)
    first = f"Passband {passband}, return loss at least {spec.return_loss_db:.4g} dB"
    if spec.insertion_loss_db is not None:
        first += f", insertion loss at most {spec.insertion_loss_db:g} dB"
    options = {
        f"unloaded Q {spec.unloaded_q or 0:g}": spec.unloaded_q is not None,
        with_unit(f"drift ±{spec.drift:.10g}", spec): spec.drift,
        f"order {spec.order}": spec.order is not None,
        f"at most {counted(spec.max_zeros or 0, 'finite zero')}": spec.max_zeros is not None,
        f"at least {counted(spec.min_infinite_zeros, 'zero')} at infinity": spec.min_infinite_zeros != 2,
        "the mask mirrored": spec.symmetric,
    }
    stated = [text for text, present in options.items() if present]
    return [first, *([f"With {', '.join(stated)}"] if stated else [])]


def zeros_text(design: Design) -> str:
    if not design.zeros:
        return "none (all-pole)"
    values = frequencies(design, [ripple_axis(design).frequency(zero) for zero in design.zeros])
    return with_unit(", ".join(values), design.spec)


def band_rows(design: Design) -> list[tuple[str, str, str, str]]:
    """One row a stopband, under `BAND_HEADER`."""
    spec, rows = design.spec, []
    for band, worst in zip(spec.stopbands, design.bands, strict=True):
        place = "infinity"
        if math.isfinite(worst.worst_frequency):
            place = with_unit(frequencies(design, [worst.worst_frequency])[0], spec)
        rows.append(
            (
                describe_band(band, spec.unit),
                f"{band.attenuation_db:g}",
                place,
                decibels(worst.margin_db, "+"),
            )
        )
    return rows


def shortfalls(design: Design) -> list[str]:
    """Each requirement that fails, and by how much."""
    spec, found = design.spec, []
    if design.margin_db < 0:
        worst = min(range(len(design.bands)), key=lambda index: design.bands[index].margin_db)
        band = describe_band(spec.stopbands[worst], spec.unit)
        found.append(f"rejection is {decibels(-design.margin_db)} dB short ({band})")
    if (excess := design.worst_insertion_loss_db - (spec.insertion_loss_db or math.inf)) > 0:
        found.append(f"insertion loss is {decibels(excess)} dB over the limit")
    if (lack := spec.return_loss_db - design.worst_return_loss_db) > 0:
        found.append(f"return loss is {decibels(lack)} dB short")
    return found


def verdict(design: Design) -> str:
    subject = f"Order {design.order} with {counted(len(design.zeros), 'finite zero')}"
    if not design.meets_spec:
        return f"{subject} does NOT meet the spec: {'; '.join(shortfalls(design))}."
    spare = (
        "an unbounded margin" if math.isinf(design.margin_db) else f"{decibels(design.margin_db)} dB to spare"
    )
    return f"{subject} meets the spec, with {spare}."


def proof(design: Design) -> str:
    """One sentence on whether fewer resonators could do, or on what an unmet spec would take."""
    spec, bound, below = design.spec, design.margin_one_order_less_db, design.order - 1
    if spec.unloaded_q is not None:
        lossless = f"the least order is {design.lossless_order}"
        if design.lossless_order is None:
            lossless = f"no order up to {MAX_ORDER} meets the mask"
        return f"With loss there is no proof of the least order; without loss, {lossless}."
    if not design.meets_spec:
        if design.margin_db >= 0:
            return f"The ripple alone is {complement_db(spec.return_loss_db):.3g} dB: raise the return loss."
        if design.method == "exchange" and not design.converged:
            return "Other zeros or another order may do better."
        if design.method != "exchange":
            return "Other zeros or another order may do better; the exchange method gives the optimum."
        if spec.order is None:
            return f"This is the best attempt: no order up to the limit of {MAX_ORDER} can meet the mask."
        return f"This is the best attempt: no allowed zeros can meet the mask at order {design.order}."
    if bound is None:
        return "No filter has fewer resonators."
    if design.proven_minimal:
        most = most_zeros(spec, below)
        zeros = f"wherever its zeros go (at most {most})" if most else "which allows no finite zero"
        # Rounded down, since it is a bound.
        miss = math.floor(-bound * 100) / 100 or -bound * 0.5
        return (
            f"One resonator fewer cannot work: order {below}, {zeros}, "
            f"misses by at least {decibels(miss)} dB."
        )
    if bound < 0 or math.isinf(bound):
        return "This order is not proven to be the least."
    return (
        f"This order is not proven to be the least: the bound at order {below} is {decibels(bound, '+')} dB."
    )


def loss_lines(design: Design) -> list[str]:
    """What loss does in the passband, and the Q that the spec takes; nothing for a plain lossless spec."""
    spec, lines = design.spec, []
    if spec.unloaded_q is not None:
        band = with_unit(
            " to ".join(frequencies(design, [ripple_axis(design).low, ripple_axis(design).high])), spec
        )
        lines += [
            f"Ripple band {band}, designed for {design.design_return_loss_db:.4f} dB return loss",
            f"Over the passband: insertion loss up to {design.worst_insertion_loss_db:.3f} dB, "
            f"return loss at least {design.worst_return_loss_db:.2f} dB",
        ]
        if design.required_q is not None:
            lines.append(f"An unloaded Q of about {design.required_q:.0f} would be enough.")
        elif not design.meets_spec:
            lines.append("No unloaded Q was found that would be enough.")
    elif design.required_q is not None:
        lines.append(
            f"For {spec.insertion_loss_db:g} dB of insertion loss, this filter needs an unloaded Q of "
            f"at least {math.ceil(design.required_q)}. The margins are lossless: "
            "set unloaded_q to design with loss."
        )
    return lines


def warnings(design: Design) -> list[str]:
    spec, axis, found = design.spec, ripple_axis(design), []
    spots = [axis.omega(low) for low, high, _ in mask_outline(spec) if low == high]
    places = frequencies(design, [axis.frequency(zero) for zero in design.zeros])
    for zero, place in zip(design.zeros, places, strict=True):
        subject = f"The zero at {with_unit(place, spec)}"
        if any(abs(zero - spot) < 0.01 * (abs(spot) - 1) for spot in spots):
            found.append(
                f"{subject} sits on a spot frequency, so a small shift loses the margin. Set `drift`."
            )
        if abs(zero) > _FAR_OMEGA:
            found.append(
                f"{subject} is very far out (omega = {zero:.4g}): its coupling is weak and hard to build."
            )
    if len(design.zeros) > (most := most_zeros(spec, design.order)):
        found.append(f"At this order the spec allows only {counted(most, 'finite zero')}.")
    if spec.unloaded_q is not None and spec.insertion_loss_db is None and design.worst_insertion_loss_db > 3:
        found.append(
            f"The passband loses {design.worst_insertion_loss_db:.1f} dB, which counts as rejection. "
            "Set `insertion_loss_db`."
        )
    if design.method == "given, band fitted":
        found.append(
            "With the passband itself as the ripple band, these zeros do NOT meet the spec: "
            "the ripple band and its return loss were fitted to them. "
            "To judge your own, give --design-passband and --design-return-loss."
        )
    if not design.converged:
        found.append("The solver did not converge. The margins are exact, but a better design may exist.")
    return found
