"""Tapes and machine code, kept between runs in the folder of JAX's own compilation cache, if it has one."""

import contextlib
import functools
import hashlib
import os
import pickle
import platform
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import jax
import llvmlite
import numpy as np

T = TypeVar("T")
LIMIT = 512 * 2**20  # bytes. Beyond it, the files that were used longest ago go.
_SOURCES = ("backend", "numerics", "model", "physics", "design/rows")
_PREFIX = "propjax-"


def kept(name: object, build: Callable[[], T]) -> T:
    """What `build` gives, from the cache if it is there and whole. The name's repr must be unique."""
    file = _file(name)
    if file is None:
        return build()
    with contextlib.suppress(Exception):  # absent or damaged
        stored = file.read_bytes()
        if stored[:32] == _checksum(file, stored[32:]):
            with contextlib.suppress(OSError):
                os.utime(file)
            return pickle.loads(stored[32:])
    found = build()
    with contextlib.suppress(OSError):  # a cache that cannot be written only costs time
        stored = pickle.dumps(found)
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=file.parent, prefix=file.name, delete=False) as temporary:
            temporary.write(_checksum(file, stored) + stored)
        Path(temporary.name).replace(file)
        _prune(file.parent)
    return found


def has(name: object) -> bool:
    file = _file(name)
    return file is not None and os.access(file, os.R_OK)


def _file(name: object) -> Path | None:
    config: Any = jax.config
    folder = config.jax_compilation_cache_dir
    if not folder or not config.jax_enable_compilation_cache or "://" in str(folder):
        return None
    return Path(folder) / (_PREFIX + hashlib.sha256(repr((name, _setting())).encode()).hexdigest())


def _checksum(file: Path, content: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + content).digest()


def _prune(folder: Path) -> None:
    files = [(file.stat(), file) for file in folder.glob(_PREFIX + "[0-9a-f]" * 64 + "*")]
    total = 0
    for status, file in sorted(files, key=lambda pair: -pair[0].st_mtime):
        total += status.st_size
        if total > LIMIT:
            file.unlink(missing_ok=True)


@functools.cache
def _setting() -> tuple[str, ...]:
    """All else on which an entry depends: our source, the libraries and the system."""
    package = Path(__file__).parents[1]
    files = [file for part in _SOURCES for file in sorted((package / part).rglob("*.py"))]
    source = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    versions = jax.__version__, jax.lib.__version__, np.__version__, llvmlite.__version__
    return source, *versions, sys.implementation.cache_tag, sys.platform, platform.machine()
