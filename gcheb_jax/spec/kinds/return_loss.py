"""The least return loss over the passband, at each port."""

from typing import Any

from gcheb_jax.spec.kind import Kind, Quantity
from gcheb_jax.spec.levels import DB_PER_NEPER


def _slack_db(return_loss_db: Any, limit_db: Any) -> Any:
    """Linear in |S11|, which stays gentle beside a reflection zero, where decibels have no bound."""
    return DB_PER_NEPER * (1 - 10 ** ((limit_db - return_loss_db) / 20))


KIND = Kind("return_loss_db", "return loss", Quantity.RETURN_LOSS, "least", custom_slack_db=_slack_db)
