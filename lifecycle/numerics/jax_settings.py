"""JAX settings that every numerical module needs. Import it before the first array is made."""

import hashlib
import os
import platform
import tempfile
from pathlib import Path

import jax
import numpy as np
from platformdirs import user_cache_path

_MOST_CACHED_BYTES = 500_000_000
_SECONDS_WORTH_CACHING = 0.1


def _cache_folder() -> Path | None:
    """Where compiled programs are kept between runs. None if that is off, or not writable."""
    chosen = os.environ.get("LIFECYCLE_CACHE", "").strip()
    if chosen.casefold() == "off":
        return None
    home = Path(chosen).expanduser() if chosen else user_cache_path("salmon-lifecycle", False)
    # A cluster's machines may share a home folder, and not their processors' instructions.
    processor = platform.machine(), np.show_config("dicts").get("SIMD Extensions")
    folder = home / hashlib.sha256(repr(processor).encode()).hexdigest()[:8]
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


# A log-posterior sums tens of thousands of terms, and samplers need its small differences.
jax.config.update("jax_enable_x64", True)

if jax.config.values["jax_compilation_cache_dir"] is None and (_folder := _cache_folder()):
    jax.config.update("jax_compilation_cache_dir", str(_folder))
    jax.config.update("jax_compilation_cache_max_size", _MOST_CACHED_BYTES)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", _SECONDS_WORTH_CACHING)
