"""Set JAX up for the command. The library itself never changes a JAX setting."""

import os
import warnings


def start_jax() -> None:
    """Import JAX with its persistent compilation cache on. Call it once the input is known to be good."""
    import jax
    from platformdirs import user_cache_dir

    if jax.config.jax_compilation_cache_dir is None:
        folder = os.environ.get("GCHEB_CACHE_DIR") or user_cache_dir("gcheb-jax", appauthor=False)
        jax.config.update("jax_compilation_cache_dir", folder)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    # A cache that cannot be read or written costs time and nothing else.
    warnings.filterwarnings("ignore", message="Error (reading|writing) persistent compilation cache")
