"""The least attenuation over a stopband, absolute or relative to the middle of the passband."""

from itertools import cycle
from operator import sub

from gcheb_jax.filter.rational import Curves
from gcheb_jax.spec.mask import mask_outline
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirement import Demand, Requirement


def _demands(spec: Spec) -> list[Demand]:
    """One a stopband, and then one for each mirror image."""
    outline = zip(mask_outline(spec), cycle(spec.stopbands))
    return [Demand(*edges_and_level, relative=band.relative) for edges_and_level, band in outline]


REQUIREMENT = Requirement("attenuation_db", Curves.attenuation_db, "least", _demands, sub, in_stopband=True)
