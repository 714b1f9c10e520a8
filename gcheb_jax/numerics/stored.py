"""Keep traced programs on disk, so that a later process need not trace them again.

JAX's own cache saves the compilation, but finds an entry only from the traced program, and tracing a large
kernel takes seconds. A program is stored here by `jax.export`, under a digest of all that went into it.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
import numpy as np

from gcheb_jax.numerics.compiling import compiled

_Store = tuple[Path, Callable[[], str | None]]  # the arguments of `keep_programs_in`
_store: _Store | None = None


def keep_programs_in(folder: Path, code_version: Callable[[], str | None]) -> None:
    """Turn the store on. `code_version` names the code that this process runs, or gives None if in doubt."""
    global _store
    _store = folder, code_version


def call_stored(kernel: Callable[..., Any], static: tuple[Any, ...], problem: Any) -> Any:
    """`compiled(kernel, *static)(problem)`, for a kernel that is annotated to return a flat named tuple."""
    if _store is None or not all(isinstance(value, int | None) for value in static):
        return compiled(kernel, *static)(problem)
    leaves, structure = jax.tree.flatten(problem)
    shapes = tuple(jax.ShapeDtypeStruct(np.shape(leaf), np.result_type(leaf)) for leaf in leaves)
    device = jax.default_device.value
    platform = getattr(device, "platform", device) or jax.default_backend()
    program = _program(_store, kernel, static, structure, shapes, platform)
    return kernel.__annotations__["return"]._make(program(*leaves))


@cache
def _program(
    store: _Store, kernel: Callable[..., Any], static: tuple, structure: Any, shapes: tuple, platform: str
) -> Callable[..., Any]:
    folder, code_version = store
    identity = (code_version(), kernel.__module__, kernel.__qualname__, static, structure, shapes, platform)
    path = folder / f"traced_{kernel.__name__}-{hashlib.sha256(repr(identity).encode()).hexdigest()}-cache"
    content = _read(path)
    if content is None:

        def flat(*leaves: Any) -> tuple[Any, ...]:
            return tuple(kernel(jax.tree.unflatten(structure, leaves), *static))

        content = bytes(jax.export.export(jax.jit(flat), platforms=[platform])(*shapes).serialize())
        if identity[0] is not None and code_version() == identity[0]:  # tracing may have imported more
            _write(path, content)
    return compiled(jax.export.deserialize(bytearray(content)).call)


def _read(path: Path) -> bytes | None:
    """The stored program, or None if it is missing or damaged."""
    with suppress(OSError):
        stored = path.read_bytes()
        checksum, content = stored[:32], stored[32:]
        if hashlib.sha256(content).digest() == checksum:
            return content
    return None


def _write(path: Path, content: bytes) -> None:
    """A store that cannot be written costs time and nothing else, and a torn entry fails its checksum."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(hashlib.sha256(content).digest() + content)
