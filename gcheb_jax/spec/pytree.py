"""Make a class pass through `jit` and `vmap` as a constant, without importing JAX.

JAX looks at the arguments of a jitted function before any code of ours runs, so it must know the class
by then. Yet reading a spec must not wait for JAX to load. So the class is registered at once if JAX is
loaded already, and otherwise at the end of whichever `import jax` comes first.
"""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)


def static_in_jax(cls: _Class) -> _Class:
    """A class decorator that does what `jax.tree_util.register_static` does."""
    if sys.modules.get("jax") is None:
        sys.meta_path.insert(0, _JaxImportHook(cls))
    else:
        _register(cls)
    return cls


def _register(cls: type) -> None:
    # JAX is loaded by now. Unlike `sys.modules`, an import waits if another thread is still at it.
    __import__("jax").tree_util.register_static(cls)


class _JaxImportHook:
    """Leaves the finding and loading of JAX to Python, and registers the class once that is done."""

    def __init__(self, cls: type) -> None:
        self.cls = cls

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != "jax":
            return None
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        found = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if found is not None:
            found.loader = _RegisteringLoader(found.loader, self)  # type: ignore[assignment]
        return found


class _RegisteringLoader:
    """JAX's own loader, with one more step at the end."""

    def __init__(self, loader: Any, hook: _JaxImportHook) -> None:
        self.loader, self.hook = loader, hook

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self.loader.exec_module(module)
        sys.meta_path.remove(self.hook)
        _register(self.hook.cls)
