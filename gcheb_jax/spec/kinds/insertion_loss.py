"""The most loss over the passband, or over another range."""

from typing import Any

from gcheb_jax.spec.kind import DB_PER_SHARE, Kind, Quantity


def _slack_db(loss_db: Any, limit_db: Any) -> Any:
    """By the ratio, so that a loss of many times its limit does not drown every other requirement."""
    return 2 * DB_PER_SHARE * loss_db.__array_namespace__().log(2 * limit_db / (loss_db + limit_db))


KIND = Kind(
    "insertion_loss_db",
    "insertion loss",
    Quantity.LOSS,
    "most",
    help="Most insertion loss in the passband, or over a range.",
    custom_slack_db=_slack_db,
)
