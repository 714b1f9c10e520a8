"""Set JAX up for the command. The library itself never changes a JAX setting."""

import functools
import os
import sys
import warnings
from pathlib import Path

from gcheb_jax.cli import cache
from gcheb_jax.spec.errors import refusal

_DEVICES = ("cpu", "gpu", "cuda", "rocm", "tpu")
_TPU = "the solvers need float64, and have never been tried on one"
_keeps_programs = False


def keep_traced_programs() -> None:
    """Store traced programs too. Only a process that is all ours may, since no one changes its code."""
    global _keeps_programs
    _keeps_programs = True


def start_jax(device: str | None = None) -> None:
    """Import JAX with its persistent compilation cache on. Call it once the input is known to be good."""
    if device is not None and device not in _DEVICES:
        raise refusal("--device", f"{device!r} is unknown; use one of {', '.join(_DEVICES)}")
    _start_cache()
    if device is not None:
        _choose_device(device)


@functools.cache  # once a process
def _start_cache() -> None:
    import jax

    own = os.environ.get("GCHEB_CACHE_DIR") or _users_cache_folder()
    folder = jax.config.values["jax_compilation_cache_dir"]
    if folder is None:
        jax.config.update("jax_compilation_cache_dir", folder := own)
    if not folder:
        return
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    # A cache that cannot be written costs time and nothing else.
    warnings.filterwarnings("ignore", message="Error writing persistent compilation cache")
    cache.repair_when_unreadable(Path(folder))
    if folder == own:  # a folder that was set for JAX itself holds other programs' code too
        cache.trim(Path(folder))
        if _keeps_programs:
            from gcheb_jax.numerics.stored import keep_programs_in

            keep_programs_in(Path(folder), cache.code_version)


def _users_cache_folder() -> str | None:
    """None for a user with no home folder."""
    from platformdirs import user_cache_dir

    try:
        folder = user_cache_dir("gcheb-jax", appauthor=False)
    except RuntimeError:
        return None
    return None if folder.startswith("~") else folder  # an older platformdirs leaves it unexpanded


def _choose_device(device: str) -> None:
    import jax

    try:
        jax.config.update("jax_default_device", jax.local_devices(backend=device)[0])
    except RuntimeError:
        hint = _TPU if device == "tpu" else "an NVIDIA GPU needs the `cuda` extra"
        raise refusal("--device", f"JAX finds no {device} here ({hint})") from None
    if device == "tpu":
        print(f"warning: {_TPU}; check the results on a cpu", file=sys.stderr)
