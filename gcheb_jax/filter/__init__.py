"""Pure JAX functions: attenuation, exact margins, poles. No I/O."""
