"""Measured or simulated S-parameters: reading them, and judging them against a spec. No JAX."""
