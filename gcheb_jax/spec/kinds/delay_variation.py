"""The most that the group delay may vary over a range."""

from gcheb_jax.spec.kind import Kind, Quantity

KIND = Kind(
    "delay_variation_ns",
    "delay variation",
    Quantity.DELAY,
    "peak to peak",
    help="Most variation of the group delay, peak to peak.",
    example='a delay, such as "4 ns"',
)
