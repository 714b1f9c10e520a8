"""Files, flags and tables: from what people store to a spec, a matrix or a measurement. No JAX."""
