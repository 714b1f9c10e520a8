"""The response of a measured or simulated filter, and what its readings can and cannot show. No JAX."""
