"""The `gcheb` command. JAX is imported only once the input is known to be good."""
