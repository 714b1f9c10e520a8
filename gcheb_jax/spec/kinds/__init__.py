"""The kinds of requirement, one a file.

To add one, add a file here that defines `KIND`, and a line for its key to `spec.model.PassbandLimit`.
"""

import pkgutil
from importlib import import_module

from gcheb_jax.spec.kind import Kind

_modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
KINDS: dict[str, Kind] = {module.KIND.key: module.KIND for module in _modules}
REJECTION, RETURN_LOSS = KINDS["attenuation_db"], KINDS["return_loss_db"]
INSERTION_LOSS, FIXED_ZERO = KINDS["insertion_loss_db"], KINDS["fixed_zeros"]
STORED_ENERGY = KINDS["max_energy_nj"]
CURVE_KINDS = tuple(kind for kind in KINDS.values() if kind is not FIXED_ZERO)  # those that bound a curve
