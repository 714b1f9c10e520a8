"""The kinds of requirement, one a file. The optimiser and the judge both work from these alone.

To add a kind, add its key to `spec.model.PassbandLimit`, and a file here that defines `REQUIREMENT`.
"""

import pkgutil
from functools import cache
from importlib import import_module

from gcheb_jax.spec.requirement import Requirement


@cache
def requirements() -> tuple[Requirement, ...]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return tuple(import_module(f"{__name__}.{name}").REQUIREMENT for name in names)
