import os
import tempfile

import jax
from hypothesis import settings

from gcheb_jax.numerics import compiling

# Most programs here run once, and optimising their machine code would take most of the suite's time. The
# solvers' own kernels run thousands of times, and are compiled as users get them.
os.environ["XLA_FLAGS"] = "--xla_backend_optimization_level=0"
if jax.__version_info__ < (0, 11):  # an unknown flag is fatal, and XLA reads them before it can be asked
    os.environ["XLA_FLAGS"] += " --xla_cpu_use_fusion_emitters=false"
compiling._OPTIONS["xla_backend_optimization_level"] = 2
jax.config.update("jax_enable_x64", True)

# The workers and the commands under test share one compilation cache, and leave the user's own alone.
_cache = tempfile.TemporaryDirectory(prefix="gcheb-tests-")
jax.config.update("jax_compilation_cache_dir", os.environ.setdefault("GCHEB_CACHE_DIR", _cache.name))
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
