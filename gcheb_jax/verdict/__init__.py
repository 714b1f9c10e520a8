"""The one judge, and its findings. No JAX."""
