"""A design's transmission zeros in the spec's unit, in a form that `--zeros` reads back."""

from gcheb_jax.report.text.quantities import frequencies, with_unit
from gcheb_jax.search.result import Design
from gcheb_jax.spec.kinds import FIXED_ZERO
from gcheb_jax.verdict.judged_filter import JudgedFilter, map_of, verdict_of


def notches(design: JudgedFilter) -> list[float]:
    return map_of(design).notches(design.zeros)


def fixed_notches(design: JudgedFilter) -> list[float]:
    """Those of `notches` that stand for the spec's fixed zeros."""
    return sorted({each.worst_frequency for each in verdict_of(design).of(FIXED_ZERO) if each.is_met})


def complex_pairs(design: JudgedFilter) -> list[complex]:
    """The complex frequency of each conjugate pair, with a positive imaginary part.

    In a low-pass or a high-pass, a pair off the imaginary axis stands for its mirror image too.
    """
    mapping = map_of(design)
    upper = [zero for zero in design.zeros if isinstance(zero, complex) and zero.imag > 0]
    if mapping.has_one_edge:
        upper = [zero for zero in upper if zero.real > -1e-9]
    places = map(mapping.complex_frequency, upper)
    pairs = [complex(abs(f.real) if mapping.has_one_edge else f.real, abs(f.imag)) for f in places]
    return sorted(pairs, key=lambda pair: pair.real)


def zeros_by_kind(design: JudgedFilter) -> dict[str, list[float]]:
    """Where a plot marks the free, the fixed and the complex zeros: a complex pair at its real part."""
    fixed = fixed_notches(design)
    return {
        "Zeros": [notch for notch in notches(design) if notch not in fixed],
        "Fixed zeros": fixed,
        "Complex pairs": [pair.real for pair in complex_pairs(design)],
    }


def _complex_text(design: JudgedFilter, value: complex, sign: str, more_decimals: int = 0) -> str:
    return "{1}{0}{2}j".format(sign, *frequencies(design, [value.real, abs(value.imag)], more_decimals))


def zero_places(design: JudgedFilter) -> list[str]:
    """Each entry of the zeros as a frequency, without the unit."""
    mapping = map_of(design)
    return [
        _complex_text(design, mapping.complex_frequency(zero), "+" if zero.imag > 0 else "-")
        if isinstance(zero, complex)
        else frequencies(design, [mapping.frequency(zero)])[0]
        for zero in design.zeros
    ]


def zeros_text(design: JudgedFilter) -> str:
    """Such as "2123.4, 2156.7, 2140.1±8.9j MHz"."""
    if not design.zeros:
        return "none (all-pole)"
    return with_unit(", ".join(zero_list(design)), design.spec)


def reflection_zeros_text(design: Design) -> str:
    mapping, roots = map_of(design), design.reflection_zeros
    pairs = [_complex_text(design, mapping.complex_frequency(root), "±") for root in roots if root.imag > 0]
    places = with_unit(", ".join(frequencies(design, mapping.notches(roots)) + pairs), design.spec)
    at_infinity = design.order - len(roots)
    return ", and ".join([places] * bool(roots) + [f"{at_infinity} at infinity"] * bool(at_infinity))


def zero_list(design: JudgedFilter, more_decimals: int = 0) -> list[str]:
    """Each notch and each complex pair, without the unit."""
    pairs = [_complex_text(design, pair, "±", more_decimals) for pair in complex_pairs(design)]
    return frequencies(design, notches(design), more_decimals) + pairs


def zero_lines(design: JudgedFilter) -> list[str]:
    """The zeros, and then what is special about any of them."""
    mapping, lines = map_of(design), [f"Zeros: {zeros_text(design)}"]
    if fixed := fixed_notches(design):
        lines.append(f"Fixed by the spec: {with_unit(', '.join(frequencies(design, fixed)), design.spec)}")
    if complex_pairs(design):
        use = "shapes the stopband or the delay" if design.spec.passbands else "shapes the delay"
        lines.append(f"A complex pair (a±bj) counts as two zeros. It {use}, and makes no notch.")
    if mapping.has_one_edge and design.zeros:
        lines.append(
            f"In a {mapping.kind}, each zero has a mirror image at -f, so a notch counts as two zeros."
        )
    return lines
