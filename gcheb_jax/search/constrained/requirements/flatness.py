"""The most that the loss may vary over a part of the passband."""

from functools import partial

from gcheb_jax.core.lossy import Response
from gcheb_jax.search.constrained.requirement import Requirement, passband_demands

_KEY = "flatness_db"

REQUIREMENT = Requirement(_KEY, Response.attenuation_db, "peak to peak", partial(passband_demands, key=_KEY))
