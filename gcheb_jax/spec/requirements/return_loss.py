"""The least return loss over the passband."""

from typing import Any

from gcheb_jax.filter.rational import Curves
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirement import Demand, Requirement


def _demands(spec: Spec) -> list[Demand]:
    passband = passband_map(spec)
    return [Demand(passband.low, passband.high, spec.return_loss_db)]


def _slack_db(return_loss_db: Any, limit_db: Any) -> Any:
    """Linear in |S11|, which stays gentle beside a reflection zero, where decibels have no bound."""
    return DB_PER_NEPER * (1 - 10 ** ((limit_db - return_loss_db) / 20))


REQUIREMENT = Requirement("return_loss_db", Curves.return_loss_db, "least", _demands, _slack_db)
