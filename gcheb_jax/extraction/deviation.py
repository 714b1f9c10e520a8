"""One element of a filter, as it is and as it should be, in Hz."""

from typing import Literal, NamedTuple

import numpy as np

from gcheb_jax.extraction.confidence import Cause
from gcheb_jax.extraction.model import Entry
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.synthesis.rotations import Matrix

ElementKind = Literal["resonator", "coupling", "port", "stray"]


class Deviation(NamedTuple):
    name: str  # such as "3", "3-4" or "S-1"
    kind: ElementKind
    measured_hz: float
    target_hz: float  # where it gives the target's response, with the flaws that the filter has
    error_hz: float  # positive for a resonator that is high, and for a coupling that is too strong
    uncertainty_hz: float
    effect: float  # the rms change of the reflections over the passband, if this alone were off
    determined: bool
    significant: bool  # determined, and off by more than its uncertainty
    rivals: tuple[str, ...] = ()  # strays that would explain the data as well as this one
    guess: bool = False  # not significant, yet listed, since the response needs it
    doubt: Cause | None = None  # the main cause of the uncertainty

    @property
    def is_shown(self) -> bool:
        """An undetermined element's value is given only as a best guess."""
        return self.determined or self.guess


def kind_of(target: Matrix, entry: Entry) -> ElementKind:
    row, column = entry
    if row == column:
        return "resonator"
    if target[entry] == 0:
        return "stray"
    return "port" if (row == 0) != (column == len(target) - 1) else "coupling"


def in_hz(band: FrequencyMap, kind: ElementKind, m: float) -> float:
    """A resonator's frequency, a coupling's M (f₂ − f₁), or a port's M² (f₂ − f₁): f₀ over its external Q."""
    if kind == "resonator":
        return band.frequency(-float(m))
    return float(m * band.width * (abs(m) if kind == "port" else 1))


def error_hz(band: FrequencyMap, kind: ElementKind, value: float, wanted: float) -> float:
    error = in_hz(band, kind, value) - in_hz(band, kind, wanted)
    return error if kind == "resonator" else error * np.sign(wanted or value).item()
