"""What the user asks for: the model, units, the band-pass mapping and file readers. No JAX."""
