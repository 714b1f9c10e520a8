"""The most energy that any one resonator may store over the passband, at the spec's power."""

from gcheb_jax.spec.kind import Kind, Quantity, slack_by_ratio

KIND = Kind(
    "max_energy_nj",
    "stored energy",
    Quantity.ENERGY,
    "most",
    help="Most energy in any resonator at that power, such as 2000 or 2uJ.",
    example='an energy, such as "2000 nJ" or "2 uJ"',
    custom_slack_db=slack_by_ratio,
)
