"""Set JAX up for the command. The library itself never changes a JAX setting."""

import os
import warnings

from gcheb_jax.spec.errors import SpecError

_DEVICES = ("cpu", "gpu", "cuda", "rocm", "tpu")


def start_jax(device: str | None = None) -> None:
    """Import JAX with its persistent compilation cache on. Call it once the input is known to be good."""
    if device is not None and device not in _DEVICES:
        raise SpecError(f"--device: {device!r} is unknown; use one of {', '.join(_DEVICES)}")
    import jax
    from platformdirs import user_cache_dir

    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = os.environ.get("GCHEB_CACHE_DIR") or user_cache_dir("gcheb-jax", appauthor=False)
        jax.config.update("jax_compilation_cache_dir", folder)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    # A cache that cannot be read or written costs time and nothing else.
    warnings.filterwarnings("ignore", message="Error (reading|writing) persistent compilation cache")
    if device is not None:
        try:
            jax.config.update("jax_default_device", jax.local_devices(backend=device)[0])
        except RuntimeError:
            raise SpecError(
                f"--device: JAX finds no {device} here (an NVIDIA GPU needs the `cuda` extra)"
            ) from None
