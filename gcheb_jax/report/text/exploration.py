"""The table of orders and zeros, and its notes."""

import math

from rich.text import Text

from gcheb_jax.report.text.quantities import short_db_text
from gcheb_jax.report.text.terminal import console, print_spec, print_table
from gcheb_jax.search.explore import Exploration, has_exact_margins
from gcheb_jax.spec.mask import is_band_stop


def print_exploration(table: Exploration) -> None:
    def cell(order: int, count: int) -> Text:
        if (margin := table.margin_db.get((order, count))) is None:
            return Text()
        least = table.least_order[count] == order
        mark = "*" if least else "?" if (order, count) in table.unconverged else " "
        style = "bold green" if least else "dim" if margin < 0 else ""
        return Text(short_db_text(margin) + mark, style=style)

    print_spec(out := console(), table.spec)
    out.print("Best margin in dB, by order and number of finite zeros. * marks each number's least order.")
    out.print()
    rows: list[list[str | Text]] = [
        [str(order), *(cell(order, count) for count in table.counts)] for order in table.orders
    ]
    print_table(out, ("Order", *(f"{count} " for count in table.counts)), rows)
    if notes := exploration_notes(table):
        out.print("\n" + "\n".join(notes))


def exploration_notes(table: Exploration) -> list[str]:
    """What the table's marks mean, and what it leaves out."""
    notes, plain = [], has_exact_margins(table.spec)
    if not plain:
        loss = "" if table.spec.unloaded_q is None else f", at an unloaded Q of {table.spec.unloaded_q:g}"
        notes.append(
            f"Each margin is the best that a search found with the passband's requirements held{loss}."
        )
    if -math.inf in table.margin_db.values():
        notes.append('"fails": no filter was found that holds the passband\'s requirements.')
    if is_band_stop(table.spec):
        notes.append("A band-stop keeps every zero that it may have, so fewer were not tried.")
    elif beyond := [str(count) for count, order in table.least_order.items() if order is None]:
        meets = "meets the mask" if plain else "was found to meet the spec"
        notes.append(
            f"No order up to {table.highest_order} {meets} with this many zeros: {', '.join(beyond)}."
        )
    if table.unconverged:
        notes.append("? The solver did not converge here: the margin can be had, but may not be the best.")
    return notes
