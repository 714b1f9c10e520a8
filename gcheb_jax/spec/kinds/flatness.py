"""The most that the loss may vary over a range."""

from gcheb_jax.spec.kind import Kind, Quantity

KIND = Kind(
    "flatness_db",
    "flatness",
    Quantity.LOSS,
    "peak to peak",
    help="Most variation of the loss, peak to peak.",
    example='a flatness, such as "0.3 dB"',
)
