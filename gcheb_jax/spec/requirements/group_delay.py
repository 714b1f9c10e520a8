"""The most group delay over a part of the passband."""

from functools import partial

from gcheb_jax.filter.rational import Curves
from gcheb_jax.spec.requirement import Requirement, passband_demands

_KEY = "group_delay_ns"

REQUIREMENT = Requirement(_KEY, Curves.delay_ns, "most", partial(passband_demands, key=_KEY))
