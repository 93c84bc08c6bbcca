"""JAX's settings for a command. The library itself changes none."""

import gc
import os
from pathlib import Path

from propjax.files.atomic import write_error


def start_jax() -> None:
    """Call before anything is computed: some settings cannot change once JAX has found its devices."""
    gc.set_threshold(200_000)  # tracing makes millions of objects, and hardly any garbage
    # XLA logs a false alarm about the processor whenever it loads stored code.
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    import jax

    jax.config.update("jax_enable_x64", True)
    folder = cache_folder()
    if folder is not None:
        jax.config.update("jax_compilation_cache_dir", str(folder))


def cache_folder() -> Path | None:
    """Where compiled code is kept, or None if that cannot be written: commands are then only slower."""
    import platformdirs

    folder = Path(os.environ.get("PROPJAX_CACHE") or platformdirs.user_cache_dir("propjax", appauthor=False))
    return None if write_error(folder) else folder
