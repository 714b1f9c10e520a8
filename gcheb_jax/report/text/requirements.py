"""A spec in words, as it was understood."""

from gcheb_jax.report.text.findings import range_text
from gcheb_jax.report.text.quantities import AnySpec, counted, listed, with_unit
from gcheb_jax.spec.describe import describe_passband
from gcheb_jax.spec.kinds import FIXED_ZERO
from gcheb_jax.spec.mask import is_band_stop, passband_map, return_losses_db, stated_passbands
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import unchecked_of
from gcheb_jax.spec.requirements import requirements_of
from gcheb_jax.spec.text import printable


def rest_of_zeros(spec: Spec) -> str:
    """Where the zeros that are not finite lie."""
    return "at DC" if passband_map(spec).highpass else "at infinity"


def spec_lines(spec: Spec) -> list[str]:
    """The passband and the rules: all but the name, the stopbands and the passband limits."""
    first, mapping = _passband_line(spec), passband_map(spec)
    if spec.insertion_loss_db is not None:
        first += f", insertion loss at most {spec.insertion_loss_db:g} dB"
    fixed = with_unit(" and ".join(f"{zero:.10g}" for zero in spec.fixed_zeros), spec)
    options = {
        f"unloaded Q {spec.unloaded_q or 0:g}": spec.unloaded_q is not None,
        with_unit(f"drift ±{spec.drift:.10g}", spec): spec.drift,
        f"power {spec.power_w or 0:.5g} W": spec.power_w is not None,
        f"at most {spec.max_energy_nj or 0:g} nJ in a resonator": spec.max_energy_nj is not None,
        f"order {spec.order}": spec.order is not None,
        f"at most {counted(spec.max_zeros or 0, 'finite zero')}": spec.max_zeros is not None,
        f"at least {counted(spec.min_infinite_zeros, 'zero')} {rest_of_zeros(spec)}": (
            "min_infinite_zeros" in spec.to_dict()
        ),
        f"at most {counted(spec.max_complex_pairs or 0, 'complex pair')}": spec.max_complex_pairs is not None,
        f"{'a zero' if len(spec.fixed_zeros) == 1 else 'zeros'} fixed at {fixed}": spec.fixed_zeros,
        "the mask mirrored": spec.symmetric and not mapping.has_one_edge,
    }
    stated = [text for text, present in options.items() if present]
    return [first, *([f"With {', '.join(stated)}"] if stated else [])]


def _passband_line(spec: Spec) -> str:
    """The passbands and the kind of filter, and then their matches in the same order."""
    mapping, levels = passband_map(spec), [f"{level_db:.4g}" for level_db in return_losses_db(spec)]
    bands = listed(describe_passband(*band, spec.unit) for band in stated_passbands(spec))
    kinds = ["band-stop"] * is_band_stop(spec) + [mapping.kind] * (not mapping.bandpass)
    kind = f" ({' '.join(kinds)})" if kinds else ""
    match = listed(levels) if len(set(levels)) > 1 else levels[0]
    return f"{passband_noun(spec).capitalize()} {bands}{kind}, return loss at least {match} dB"


def passband_noun(spec: Spec) -> str:
    return "passbands" if spec.passbands else "passband"


def demand_lines(spec: Spec) -> list[str]:
    """A line for each passband limit and each stopband, for where no table of findings shows them."""
    stated = [each for each in requirements_of(spec) if each.entry is not None and not each.mirrored]
    return [
        f"{each.kind.name.capitalize()} {range_text(spec, each)}: at "
        f"{'least' if each.kind.bound == 'least' else 'most'} {each.limit:g} {each.unit}"
        for each in stated
        if each.kind is not FIXED_ZERO
    ]


def unchecked_lines(spec: AnySpec) -> list[str]:
    """The line that goes beside every verdict on a spec with requirements that nothing checks."""
    unchecked = unchecked_of(spec)
    return [f"NOT checked: {'; '.join(map(printable, unchecked))}"] if unchecked else []
