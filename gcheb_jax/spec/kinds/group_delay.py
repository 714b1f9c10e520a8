"""The most group delay over a range."""

from gcheb_jax.spec.kind import Kind, Quantity

KIND = Kind(
    "group_delay_ns",
    "group delay",
    Quantity.DELAY,
    "most",
    help="Most group delay, such as 110 or 0.1us.",
    example='a delay, such as "110 ns"',
)
