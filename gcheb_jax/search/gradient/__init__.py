"""Optax on the smoothed margin."""
