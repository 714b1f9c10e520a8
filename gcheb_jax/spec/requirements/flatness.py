"""The most that the loss may vary over a part of the passband."""

from functools import partial

from gcheb_jax.filter.rational import Curves
from gcheb_jax.spec.requirement import Requirement, passband_demands

_KEY = "flatness_db"

REQUIREMENT = Requirement(_KEY, Curves.attenuation_db, "peak to peak", partial(passband_demands, key=_KEY))
