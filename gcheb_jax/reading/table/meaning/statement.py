"""What one row asks for, in numbers."""

from enum import Enum, auto
from typing import NamedTuple, Self

from gcheb_jax.reading.table.row import Row
from gcheb_jax.reading.table.sheet import Cell
from gcheb_jax.reading.table.spans import CitedSpan, overlap
from gcheb_jax.spec.notation.values import Span

MATCH_KINDS = ("return_loss_db", "vswr")
DELAY_KINDS = ("group_delay_ns", "delay_variation_ns")
# The kinds whose range says where the passband is.
RESPONSE_KINDS = (*MATCH_KINDS, "ripple_db", "insertion_loss_db", "flatness_db")
IN_BAND_KINDS = (*RESPONSE_KINDS, *DELAY_KINDS)
# A "wide_band" is a least bandwidth that is too far down to stand for the passband.
WIDTH_KINDS = ("passband", "bandwidth", "wide_band")
PASSBAND_KINDS = ("centre", "passband_edge", *WIDTH_KINDS)

# The reasons that more than one stage gives or looks for.
NO_PLACE = "a spec has no place for it"
NO_REQUIREMENT = "it states no requirement"
TYPICAL = "it has only a typical value"
STRICTEST = "of its sets of limits, the strictest is taken"


class Fate(Enum):
    """What becomes of a row. A refusal counts only in the chosen channel, and if no flag replaces the row."""

    USED = auto()
    UNUSED = auto()
    UNCHECKED = auto()
    REFUSED = auto()


class Statement(NamedTuple):
    row: Row
    kind: str  # one of the kinds above, "stopband", a key of the spec, "other", "fact" or "unknown"
    bands: tuple[CitedSpan, ...] = ()
    level: float | None = None  # of a bandwidth or an edge, how many dB down it is
    cells: tuple[Cell, ...] = ()  # that the level came from
    relative: bool = False
    fate: Fate = Fate.USED
    reason: str = ""  # for its fate; of a row that is used, how it was interpreted
    harmonics: tuple[int, ...] = ()  # of the passband, at which a rejection holds

    @property
    def spans(self) -> list[Span]:
        return [band.span for band in self.bands]

    @property
    def span(self) -> Span:
        """That of its first range."""
        return self.bands[0].span

    @property
    def is_used(self) -> bool:
        return self.fate is Fate.USED

    def touches(self, span: Span) -> bool:
        return any(overlap(own, span) for own in self.spans)

    def one_for_each_range(self) -> list[Self]:
        return [self._replace(bands=(band,)) for band in self.bands] or [self]

    def unused(self, reason: str) -> Self:
        return self._replace(fate=Fate.UNUSED, reason=reason)

    def unchecked(self, reason: str) -> Self:
        return self._replace(fate=Fate.UNCHECKED, reason=reason)

    def refused(self, reason: str) -> Self:
        return self._replace(fate=Fate.REFUSED, reason=reason)
