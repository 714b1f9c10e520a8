import os
import tempfile

import jax
from hypothesis import settings

jax.config.update("jax_enable_x64", True)

# Commands under test share one compilation cache, and leave the user's own alone.
_cache = tempfile.TemporaryDirectory(prefix="gcheb-tests-")
os.environ.setdefault("GCHEB_CACHE_DIR", _cache.name)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
