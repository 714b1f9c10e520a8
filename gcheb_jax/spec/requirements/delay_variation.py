"""The most that the group delay may vary over a part of the passband."""

from functools import partial

from gcheb_jax.filter.rational import Curves
from gcheb_jax.spec.requirement import Requirement, passband_demands

_KEY = "delay_variation_ns"

REQUIREMENT = Requirement(_KEY, Curves.delay_ns, "peak to peak", partial(passband_demands, key=_KEY))
