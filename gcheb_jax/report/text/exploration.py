"""The table of orders and zeros, for the terminal."""

from rich.text import Text

from gcheb_jax.report.text import wording
from gcheb_jax.report.text.terminal import console, print_spec, print_table
from gcheb_jax.search.explore import Exploration


def print_exploration(table: Exploration) -> None:
    def cell(order: int, count: int) -> Text:
        if (margin := table.margin_db.get((order, count))) is None:
            return Text()
        least = table.least_order[count] == order
        mark = "*" if least else "?" if (order, count) in table.unconverged else " "
        return Text(
            wording.short_db_text(margin) + mark,
            style="bold green" if least else "dim" if margin < 0 else "",
        )

    print_spec(out := console(), table.spec)
    out.print("Best margin in dB, by order and number of finite zeros. * marks each number's least order.")
    out.print()
    rows: list[list[str | Text]] = [
        [str(order), *(cell(order, count) for count in table.counts)] for order in table.orders
    ]
    print_table(out, ("Order", *(f"{count} " for count in table.counts)), rows)
    if notes := wording.exploration_notes(table):
        out.print("\n" + "\n".join(notes))
