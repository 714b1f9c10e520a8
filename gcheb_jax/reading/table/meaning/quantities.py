"""Tell what a row is about, from its words and from the way that its limit points."""

import re

from gcheb_jax.reading.table.row import LIMIT_ROLES, Row
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation.values import Level, points_the_right_way
from gcheb_jax.spec.notation.vocabulary import LEVEL_NAMES, LOSS_NAMES, MATCH_NAMES, REJECTION_NAMES
from gcheb_jax.spec.text import plain, quoted

# A level below this is a flatness or a loss, not a rejection.
LEAST_REJECTION_DB = 5
# Without a word or a bound to say which it is, a transmission further down than this is a rejection.
MOST_LOSS_DB = 15
# No return loss is asked to be more than this, so a level above it is a rejection.
MOST_MATCH_DB = 30

SINGLE_KINDS = ("unloaded_q", "order", "fixed_zeros")
_FREQUENCY_NAMES = frozenset(("centre", "bandwidth", "stop_width", "edge", "passband"))


def subject_of(row: Row) -> str:
    """The row's kind, or "level" for any row about the response."""
    words = row.words
    # Of "Insertion loss at rated power" and "Power in the passband", the first quantity is the subject.
    subjects = LEVEL_NAMES | {"other", "fact", "far_off", *SINGLE_KINDS}
    first = next((word for word in words if word in subjects), None)
    if first in ("other", "fact", *SINGLE_KINDS):
        return "other" if first == "fact" and set(words) & LEVEL_NAMES else first
    is_drift = {"variation", "temperature"} <= set(words) and set(words) & (LOSS_NAMES | {"centre", "delay"})
    is_deviation = {"far_off", "variation"} <= set(words) or (first == "variation" and words[0] == "centre")
    if "derived" in words or is_drift or is_deviation:
        return "other"
    if first is None or (first == "attenuation" and words[-1:] == ["edge"]):
        is_edge = {"lower", "upper"} & set(words) and any(wording_of(cell.text).level for cell in row.names)
        subject = _frequency_subject(set(words), row.name)
        return "edge" if subject == "unknown" and is_edge else subject  # "Lower 1 dB frequency"
    if "stop_width" in words or ("bandwidth" in words[:1] and first in REJECTION_NAMES | LOSS_NAMES):
        return "bandwidth"
    return "level"


def _frequency_subject(words: set[str], name: str) -> str:
    if "stop_width" in words or "bandwidth" in words:
        return "bandwidth"
    if "outside" in words:
        return "centre" if re.search("notch cent|陷波中心", plain(name)) else "level"
    if "temperature" in words and not words & _FREQUENCY_NAMES:
        return "other"
    return next((kind for kind in ("edge", "centre", "passband") if kind in words), "unknown")


def level_kind(row: Row, levels: list[Level]) -> str:
    """The kind of a row about the response: the key of its limit, or "stopband"."""
    words = set(row.words)
    if subject_of(row) == "passband":
        return "insertion_loss_db"
    varies = words & {"ripple_db", "variation"}
    if "delay" in words:
        texts = [row.name, *(entry.text for entry in row.having("unit", *LIMIT_ROLES))]
        is_spread = re.search(r"p[-/]?p\b|pk-pk|peak.to.peak|±|\+/-|gd[vr]|[δ∆]", plain(" ".join(texts[1:])))
        is_named_so = re.search(r"p-p|pk-pk|peak.to.peak|gd[vr]|[δ∆]|differen", plain(texts[0]))
        return "delay_variation_ns" if varies or is_spread or is_named_so else "group_delay_ns"
    if words & MATCH_NAMES:
        if words & (REJECTION_NAMES | LOSS_NAMES | {"ripple_db"}):
            raise SpecError(f"{quoted(row.name)} names more than one quantity")
        return _match_kind(row, levels)
    if varies:
        return "ripple_db" if "ripple_db" in words else "flatness_db"
    return "stopband" if _is_rejection(words, levels) else "insertion_loss_db"


def _match_kind(row: Row, levels: list[Level]) -> str:
    named = [word for word in row.words if word in MATCH_NAMES]
    if len(set(named)) > 1 and levels and (levels[0].in_db or levels[0].is_ratio):
        return "vswr" if levels[0].is_ratio else "return_loss_db"
    return named[0]


def _is_rejection(words: set[str], levels: list[Level]) -> bool:
    """Vendors say "insertion loss" in a stopband, and "attenuation" in a passband."""
    bounded = [level for level in levels if level.bound]
    at_least = any(points_the_right_way(level, "attenuation_db") for level in bounded)
    at_most = any(points_the_right_way(level, "insertion_loss_db") for level in bounded)
    size = min((abs(level.value) for level in levels), default=None)
    is_small = size is not None and size < LEAST_REJECTION_DB
    is_loss = at_most and not at_least and size is not None and size < MOST_LOSS_DB
    if words & {"rejection", "isolation", "far_off"}:
        return True
    if "relative" in words and is_loss:
        return False
    if not words & LOSS_NAMES:
        return "outside" in words or not (is_small and (not at_least if bounded else "passband" in words))
    if "outside" in words:
        return not is_loss
    if size is None or is_small or at_most:
        return False
    if at_least:
        return size >= MOST_LOSS_DB or levels[0].value > 0
    return size >= MOST_LOSS_DB and not words & {"insertion_loss_db", "passband"}
