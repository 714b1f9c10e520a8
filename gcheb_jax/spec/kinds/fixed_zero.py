"""A transmission zero at a given frequency. Its limit is how far off the zero may be."""

from gcheb_jax.spec.kind import Kind, Quantity

KIND = Kind("fixed_zeros", "fixed zero", Quantity.ZERO_OFFSET, "most")
