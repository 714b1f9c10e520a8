"""What a table leaves open: the rows that were not understood, and the keys that no row gives."""

import re
from itertools import groupby
from typing import NamedTuple

from gcheb_jax.spec.errors import SpecError

NOTHING = "nothing"


class Choice(NamedTuple):
    label: str  # on the page
    name: str  # of a row that the reader takes in this way
    level: str  # the form of that row's limit
    key: str  # in a spec file


# What an unread row may mean.
CHOICES = {
    "passband": Choice("Passband", "Passband", "", "passband"),
    "match": Choice("Match (return loss or VSWR)", "Return loss or VSWR", "{}", "return_loss_db"),
    "rejection": Choice("Rejection (dB)", "Absolute rejection", "{} dB", "attenuation_db"),
    "relative": Choice("Rejection (dBc)", "Relative rejection", "{} dB", "attenuation_db"),
    "loss": Choice("Insertion loss", "Insertion loss", "≤ {} dB", "insertion_loss_db"),
    "flatness": Choice("Flatness or ripple", "Ripple", "{} dB", "flatness_db"),
    "delay": Choice("Group delay", "Group delay", "{} ns", "group_delay_ns"),
    "delay_variation": Choice("Delay variation", "Group delay variation", "{} ns", "delay_variation_ns"),
    NOTHING: Choice("No requirement", "", "", ""),
}
# The flag that gives each key that a spec cannot do without, and the choices that give it.
NEEDED = {
    "passband": ("--passband", ("passband",)),
    "return_loss_db": ("--return-loss", ("match",)),
    "stopbands": ("--stopband", ("rejection", "relative")),
}


class Meaning(NamedTuple):
    choice: str  # a key of `CHOICES`
    frequencies: str = ""  # ranges and spots, parted by semicolons
    level: str = ""  # one for all of them, or one for each

    def demands(self) -> list[tuple[str, str]]:
        """Each frequency with its level. Raises `SpecError` if they do not pair up."""
        places, levels = ([part.strip() for part in text.split(";")] for text in self[1:])
        if self.choice == "passband" or len(levels) == 1:
            return [(place, levels[0]) for place in places]
        if len(levels) != len(places):
            raise SpecError("give one level, or one for each frequency")
        return list(zip(places, levels, strict=True))


def is_vswr(level: str) -> bool:
    """A match is a VSWR if it is written as a ratio, or is too small for a return loss."""
    return bool(re.fullmatch(r"[\d.]+:1|[12](\.\d*)?", level))


class Unread(NamedTuple):
    row: int
    text: str
    cause: str
    likely: Meaning


def refusal_of(unread: list[Unread], missing: dict[str, str], fault: SpecError | None) -> SpecError:
    """One error that lists all that is open. `fault` is that of the whole table, if it has one."""
    draft = "`gcheb convert --draft` writes what was read as TOML, with a question for the rest"
    if fault is not None:
        lines = [fault.cause] if fault.choices else [fault.cause, f"{draft}."]
        return SpecError("\n  ".join(lines), place=fault.row or fault.key, choices=fault.choices)
    lines = []
    for cause, alike in groupby(unread, lambda each: each.cause):
        first, *others = dict.fromkeys(each.row for each in alike)
        lines.append(f"row {first}: " * bool(lines) + cause + _also(others))
    unasked = unasked_keys(unread, missing)
    lines += [missing[key] for key in unasked if all(missing[key] != each.cause for each in unread)]
    # --stopband would replace every row of rejection, so it is no remedy for one that is unread.
    if flags := [NEEDED[key][0] for key in missing if key in unasked or key != "stopbands"]:
        draft += f"; or give the command {' and '.join(flags)}"
    return SpecError("\n  ".join([*lines, f"{draft}."]), place=unread[0].row if unread else None)


def unasked_keys(unread: list[Unread], missing: dict[str, str]) -> list[str]:
    """The missing keys that no unread row is likely to give."""
    return [key for key in missing if not any(each.likely.choice in NEEDED[key][1] for each in unread)]


def _also(rows: list[int]) -> str:
    return f" (also row {', '.join(map(str, rows))})" if rows else ""
