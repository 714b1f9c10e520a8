"""What a search covers: the orders and counts of zeros that a spec allows, and its mask alone."""

from typing import Any

from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import fixed_omegas, has_open_passband, is_band_stop, is_mirrored
from gcheb_jax.spec.model import Spec, most_zeros


def plain_mask(spec: Spec, sufficient: bool = False, **keys: Any) -> Spec:
    """The spec's match and rejection alone, with other values for `keys`. It is not validated again.

    Relative rejection becomes absolute, so every lossless filter that meets the spec meets this mask.
    With `sufficient` it is raised by the ripple, so an equiripple filter that meets this mask meets it.
    """
    ripple_db = complement_db(spec.return_loss_db) if sufficient else 0.0
    stopbands = tuple(
        band.model_copy(update={"relative": False, "attenuation_db": band.attenuation_db + ripple_db})
        if band.relative
        else band
        for band in spec.stopbands
    )
    plain = {"unloaded_q": None, "insertion_loss_db": None, "passband_limits": (), "stopbands": stopbands}
    return spec.model_copy(update=plain | {"max_energy_nj": None} | keys)


def lowest_order(spec: Spec) -> int:
    """The least that has room for the fixed zeros."""
    fixed = len(fixed_omegas(spec))
    return fixed + spec.min_infinite_zeros if fixed else 1


def highest_order(spec: Spec) -> int:
    """A filter that passes DC or infinity has as many finite zeros as resonators."""
    return most_zeros(spec, MAX_ORDER) if has_open_passband(spec) else MAX_ORDER


def zero_counts(spec: Spec, order: int) -> range:
    """The counts of finite zeros that the spec allows at this order. A band-stop keeps them all."""
    if is_band_stop(spec) or has_open_passband(spec):
        return range(most_zeros(spec, order), most_zeros(spec, order) + 1)
    return range(len(fixed_omegas(spec)), most_zeros(spec, order) + 1, 1 + is_mirrored(spec))
