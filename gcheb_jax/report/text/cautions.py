"""Warnings: what a filter engineer should know before building a design."""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from gcheb_jax.report.text.quantities import counted, frequency_text, hz_text, listed
from gcheb_jax.report.text.zeros import notches
from gcheb_jax.search.result import Design, general_filter_of
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.kinds import INSERTION_LOSS, REJECTION
from gcheb_jax.spec.mask import is_band_stop, nearest_passband, omega_from_passbands, stated_passband
from gcheb_jax.spec.model import is_plain_mask, most_zeros
from gcheb_jax.synthesis.estimate import shortest_path_couplings
from gcheb_jax.synthesis.topology import node_names
from gcheb_jax.verdict.judged_filter import JudgedFilter, map_of, verdict_of

if TYPE_CHECKING:
    from gcheb_jax.synthesis.rotations import Matrix

_WIDEST_BAND = 0.2  # as a share of the centre frequency
_NEXT_MODE = 1.5  # times the centre frequency: from about here a real resonator may resonate again
_FAR_OMEGA = 10

# A coupling is weak below this entry of the matrix, where the main line is about 0.5 to 1...
_WEAK_ENTRY = 0.005
# ...or below both this coupling bandwidth and this coefficient k.
_WEAK_HZ, _WEAK_COEFFICIENT = 100e3, 1e-3
# Zeros that are all but symmetric leave entries below this, which are 0 in a matrix of four decimals.
_NEGLIGIBLE_ENTRY = 5e-5
_MOST_NAMED = 3
NOT_CONVERGED = "The solver did not converge. The margins are exact, but a better design may exist."
_SYMMETRY_HINT = " The zeros are almost symmetric: `symmetric = true` would remove the diagonal couplings."


def warnings(design: Design, matrix: "Matrix | None" = None) -> list[str]:
    """Every warning. Couplings are judged in `matrix`, or without it in the folded form."""
    return [
        *_zeros_on_spots(design),
        *_stray_passbands(design),
        *_depth_without_loss(design),
        *_weak_couplings(design, matrix),
        *response_warnings(design),
        *_about_the_method(design),
    ]


def response_warnings(design: JudgedFilter) -> list[str]:
    """Those that hold for any filter, equiripple or not."""
    return [*_wide_band(design), *_next_mode(design), *_too_many_zeros(design), *_loss_as_rejection(design)]


def channel_warnings(channel: JudgedFilter, matrix: "Matrix | None") -> list[str]:
    """Of one channel of a multiplexer. It and any matrix are normalised to its own passband."""
    weak = [] if matrix is None else _weak_in(channel, matrix, ", normalised to its own passband")
    return [*_zeros_on_spots(channel), *weak, *response_warnings(channel)]


def _zeros_on_spots(design: JudgedFilter) -> list[str]:
    mapping = map_of(design)
    stopbands = [each.requirement for each in verdict_of(design).of(REJECTION)]
    spots = [each.low for each in stopbands if each.low == each.high]

    def is_near(notch: float, spot: float) -> bool:
        reach = 0.01 * omega_from_passbands(design.spec, spot, spot)
        return abs(mapping.omega(notch) - mapping.omega(spot)) < reach

    on_spots = (notch for notch in notches(design) if any(is_near(notch, spot) for spot in spots))
    return [
        f"The zero at {place} sits on a spot frequency, so a small shift loses the margin. Set `drift`."
        for place in dict.fromkeys(frequency_text(design.spec, notch) for notch in on_spots)
    ]


def _stray_passbands(design: Design) -> list[str]:
    """The best filter for a mask may put a reflection zero where the mask asks for nothing."""
    spec = design.spec
    if not spec.passbands or is_band_stop(spec):
        return []
    nulls = map_of(design).notches(design.reflection_zeros)
    stray = [frequency_text(spec, null) for null in nulls if _is_apart_from_passbands(design, null)]
    if not stray:
        return []
    return [
        f"The filter also passes a narrow band at {listed(stray)}, where the spec has no stopband. "
        "Add one there if that matters."
    ]


def _is_apart_from_passbands(design: Design, frequency: float) -> bool:
    """Whether the attenuation passes 3 dB on the way to the nearest. Otherwise that one is merely wider."""
    edge = np.clip(frequency, *nearest_passband(design.spec, frequency))
    between = np.linspace(map_of(design).omega(edge), map_of(design).omega(frequency), 100)
    return bool(general_filter_of(design).characteristic(design.order).log_size(between).max() > 0)


def _depth_without_loss(design: Design) -> list[str]:
    spec = design.spec
    if not is_band_stop(spec) or spec.unit is None or spec.unloaded_q is not None:
        return []
    return ["Loss makes a notch shallower, and may cost resonators. Set `unloaded_q` to count it."]


def _weak_couplings(design: Design, matrix: "Matrix | None") -> list[str]:
    if map_of(design).has_one_edge:  # it is built as a ladder, and not from coupled resonators
        return []
    form = " in the folded form" if matrix is None else ""
    # A plain mask is designed in less time than a matrix takes to compile, so estimates stand in for it.
    if matrix is None and not is_plain_mask(design.spec):
        matrix = _folded_matrix(design)
    return _weak_in(design, matrix, form)


def _weak_in(design: JudgedFilter, matrix: "Matrix | None", form: str) -> list[str]:
    mapping = map_of(design)
    weak = _weak_entries(design, matrix)
    if not weak:
        return []
    named = weak if len(weak) <= _MOST_NAMED else [*weak[:_MOST_NAMED], f"{len(weak) - _MOST_NAMED} more"]
    far = [
        f" The zero at {frequency_text(design.spec, notch)} is very far out "
        f"(omega = {mapping.omega(notch):.4g})."
        for notch in notches(design)
        if abs(mapping.omega(notch)) > _FAR_OMEGA
    ]
    lopsided = [_SYMMETRY_HINT] if matrix is not None and _is_almost_symmetric(design) else []
    return [
        f"There {'is a weak coupling' if len(weak) == 1 else 'are weak couplings'}{form}: {listed(named)}. "
        f"So little is hard to set, and stray coupling may swamp it.{''.join(far + lopsided)}"
    ]


def _weak_entries(design: JudgedFilter, matrix: "Matrix | None") -> list[str]:
    """Each weak coupling in words, the weakest first. Only one between resonators has a bandwidth."""
    sizes = {}
    if isinstance(design, Design) and not design.spec.passbands:
        sizes = shortest_path_couplings(design.order, design.zeros, design.design_return_loss_db)
    if matrix is not None:
        # What the zeros need is no leftover.
        negligible = min([_NEGLIGIBLE_ENTRY, *(size / 10 for size in sizes.values())])
        entries = combinations(range(len(matrix)), 2)
        sizes = {entry: abs(matrix[entry]) for entry in entries if abs(matrix[entry]) > negligible}
    found, names, width_hz = [], node_names(design.order), _width_hz(design)
    for (i, j), size in sorted(sizes.items(), key=lambda item: item[1]):
        between_resonators = i > 0 and j <= design.order
        if size < (_weak_below(design) if between_resonators else _WEAK_ENTRY):
            bandwidth = f", {hz_text(size * width_hz)}" if width_hz and between_resonators else ""
            found.append(
                f"{names[i]}-{names[j]} (|M| {'about' if matrix is None else '='} {size:.2g}{bandwidth})"
            )
    return found


def _is_almost_symmetric(design: JudgedFilter) -> bool:
    if not isinstance(design, Design) or design.spec.passbands:  # they have no `symmetric`
        return False
    gaps = [min(abs(zero + other) for other in design.zeros) / abs(zero) for zero in design.zeros]
    return 1e-6 < max(gaps, default=0) < 0.02 and not design.spec.symmetric


def _width_hz(design: JudgedFilter) -> float | None:
    return None if design.spec.unit is None else map_of(design).width * HZ_PER_UNIT[design.spec.unit]


def _weak_below(design: JudgedFilter) -> float:
    """The entry of the matrix below which a coupling between resonators is weak."""
    if (width_hz := _width_hz(design)) is None:
        return _WEAK_ENTRY
    return max(_WEAK_ENTRY, min(_WEAK_HZ / width_hz, _WEAK_COEFFICIENT / map_of(design).fractional_width))


def _folded_matrix(design: Design) -> "Matrix | None":
    from gcheb_jax.synthesis.synthesize import synthesize

    try:
        return synthesize(design).matrix
    except ArithmeticError:
        return None


def _wide_band(design: JudgedFilter) -> list[str]:
    mapping = map_of(design)
    if not mapping.bandpass or mapping.fractional_width <= _WIDEST_BAND:
        return []
    return [
        f"The band is {mapping.fractional_width:.0%} of its centre frequency, too wide for the coupling "
        "model: that takes couplings to be the same at every frequency, "
        f"which holds up to about {_WIDEST_BAND:.0%}. "
        "Coupled resonators will depart from this response, most of all in the stopbands."
    ]


def _next_mode(design: JudgedFilter) -> list[str]:
    spec, mapping = design.spec, map_of(design)
    highest = max([stated_passband(spec)[1] * bool(spec.passbands), *(band.high for band in spec.stopbands)])
    if not mapping.bandpass or highest <= _NEXT_MODE * mapping.centre:
        return []
    remedy = "the rejection by simulation or measurement, or add a low-pass filter"
    if is_band_stop(spec):
        remedy = "the upper passband by simulation or measurement"
    return [
        f"The mask reaches beyond {hz_text(_NEXT_MODE * mapping.centre * mapping.hz_per_unit, 3)}, "
        f"{_NEXT_MODE:g} times the centre frequency. A real resonator's next mode may lie there, and is not "
        f"modelled: check {remedy}."
    ]


def _too_many_zeros(design: JudgedFilter) -> list[str]:
    most = most_zeros(design.spec, design.order)
    is_too_many = len(design.zeros) > most
    return [f"At this order the spec allows only {counted(most, 'finite zero')}."] if is_too_many else []


def _loss_as_rejection(design: JudgedFilter) -> list[str]:
    spec = design.spec
    limited = verdict_of(design).of(INSERTION_LOSS)
    absolute = any(not band.relative for band in spec.stopbands)
    if spec.unloaded_q is None or limited or not absolute or design.worst_insertion_loss_db <= 3:
        return []
    return [
        f"The passband loses {design.worst_insertion_loss_db:.1f} dB, which counts as rejection. "
        "Set `insertion_loss_db`, or make the stopbands `relative`."
    ]


def _about_the_method(design: Design) -> list[str]:
    found = []
    if design.method == "given, band fitted":
        found.append(
            "With the passband itself as the ripple band, these zeros do NOT meet the spec: "
            "the ripple band and its return loss were fitted to them. "
            "To judge your own, give --design-passband and --design-return-loss."
        )
    if design.method == "given, reflection zeros fitted":
        found.append(
            "The reflection zeros are the best that were found for these zeros. "
            "To judge your own, give --reflection-zeros."
        )
    if not design.converged:
        found.append(NOT_CONVERGED)
    return found
