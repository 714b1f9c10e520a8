"""What goes with the table of orders and zeros."""

import math
from typing import TYPE_CHECKING

from gcheb_jax.spec.model import is_plain_mask

if TYPE_CHECKING:
    from gcheb_jax.search.explore import Exploration


def exploration_notes(table: "Exploration") -> list[str]:
    """What the table's marks mean, and what it leaves out."""
    notes, plain = [], is_plain_mask(table.spec)
    if not plain:
        loss = "" if table.spec.unloaded_q is None else f", at an unloaded Q of {table.spec.unloaded_q:g}"
        notes.append(
            f"Each margin is the best that a search found with the passband's requirements held{loss}."
        )
    if -math.inf in table.margin_db.values():
        notes.append('"fails": no filter was found that holds the passband\'s requirements.')
    if beyond := [str(count) for count, order in table.least_order.items() if order is None]:
        meets = "meets the mask" if plain else "was found to meet the spec"
        notes.append(
            f"No order up to {table.highest_order} {meets} with this many zeros: {', '.join(beyond)}."
        )
    if table.unconverged:
        notes.append("? The solver did not converge here: the margin can be had, but may not be the best.")
    return notes
