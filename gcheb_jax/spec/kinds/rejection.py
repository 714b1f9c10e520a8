"""The least attenuation over a stopband, absolute or relative to the middle of the passband."""

from operator import sub

from gcheb_jax.spec.kind import Kind, Quantity

KIND = Kind("attenuation_db", "rejection", Quantity.LOSS, "least", custom_slack_db=sub)
