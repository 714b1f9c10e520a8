"""A mask that is only spot frequencies.

With a zero on each spot the margin is infinite. Gradient steps bring a zero ever closer to its spot but
never onto it, so it is put there.
"""

from gcheb_jax.filter.margin import mask_rows
from gcheb_jax.spec.mask import fixed_omegas, is_mirrored
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import without_nearest


def on_spots(spec: Spec, free: tuple[float, ...]) -> tuple[float, ...] | None:
    """The free zeros with the nearest moved onto each spot that has no pinned zero.

    None unless the mask is only spots, and there are enough zeros.
    """
    rows = mask_rows(spec)
    spots = {row[0] for row in rows} - set(fixed_omegas(spec))
    if any(row[0] != row[1] for row in rows) or len(spots) > len(free):
        return None
    spare, paired = list(free), is_mirrored(spec) and len(free) % 2 == 0
    if paired:
        spots, spare = {abs(spot) for spot in spots}, sorted(map(abs, free))[::2]
    placed = [*spots, *without_nearest(spare, sorted(spots))]
    return tuple(sorted(placed + [-zero for zero in placed if paired]))
