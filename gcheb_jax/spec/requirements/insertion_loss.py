"""The most loss over the passband, or over a part of it."""

from typing import Any

import jax.numpy as jnp

from gcheb_jax.filter.rational import Curves
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirement import DB_PER_SHARE, Demand, Requirement, passband_demands


def _demands(spec: Spec) -> list[Demand]:
    passband, limit = passband_map(spec), spec.insertion_loss_db
    whole = [] if limit is None else [Demand(passband.low, passband.high, limit)]
    return whole + passband_demands(spec, "insertion_loss_db")


def _slack_db(loss_db: Any, limit_db: Any) -> Any:
    """By the ratio, so that a loss of many times its limit does not drown every other requirement."""
    return 2 * DB_PER_SHARE * jnp.log(2 * limit_db / (loss_db + limit_db))


REQUIREMENT = Requirement("insertion_loss_db", Curves.attenuation_db, "most", _demands, _slack_db)
