"""The most loss over the passband, or over another range."""

from gcheb_jax.spec.kind import Kind, Quantity, slack_by_ratio

KIND = Kind(
    "insertion_loss_db",
    "insertion loss",
    Quantity.LOSS,
    "most",
    help="Most insertion loss in the passband, or over a range.",
    custom_slack_db=slack_by_ratio,
)
