"""Most of the suite's time is compilation, and most programs in it run only once."""

import jax


def quickly(function):
    """`jit` without the optimiser of machine code: a fifth of the wait, for code five times as slow."""
    return jax.jit(function, compiler_options={"xla_backend_optimization_level": 0})
