"""Compile programs that are long loops over short arrays, for which XLA's CPU defaults do badly."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax

from gcheb_jax.numerics.lanes import broadcasting

_OPTIONS: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,  # the older generator: half the wait, for code as fast
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",  # waking a thread costs more than a short loop
}


@cache
def _is_known(name: str, value: Any) -> bool:
    """Whether this version of XLA still has the option."""
    try:
        jax.jit(lambda: 0).lower().compile({name: value})
    except jax.errors.JaxRuntimeError:
        return False
    return True


@cache
def compiled(function: Callable[..., Any], *static: Any, **settings: Any) -> Callable[..., Any]:
    """`jit` with those options, for a call that is not itself being traced.

    Args:
        function: What to compile. It is compiled once, so do not pass a new closure each time.
        static: Its last arguments, which are constants.
        settings: Further keywords of `jit`.
    """

    @broadcasting
    def kernel(*arguments: Any) -> Any:
        return function(*arguments, *static)

    options = {name: value for name, value in _OPTIONS.items() if _is_known(name, value)}
    return jax.jit(kernel, compiler_options=options, **settings)
