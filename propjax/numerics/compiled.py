"""Compilation with the options that suit the chain, and reuse of compiled code between runs."""

import contextlib
import ctypes
import functools
import hashlib
import math
import os
import pickle
import platform
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize

from propjax.numerics.fusion import fused
from propjax.numerics.keeping import kept
from propjax.numerics.program import Rewrite, rewritten

# A block is too small to share between cores. The late simplification drops the transposition ahead of some
# matrix products when the older emitter is on, which gives wrong numbers.
_SKIPPED = "cpu-parallel-task-assigner,simplification after layout assignment"
_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,  # the older emitter compiles a loop six times faster
    "xla_cpu_prefer_vector_width": 512,
    "xla_backend_optimization_level": 1,  # more takes longer, and gives no faster code
    "xla_disable_hlo_passes": _SKIPPED,
}
# Fused loops rest on details of one compiler. Later ones crash on them, or give wrong numbers.
_TAKES_FUSED_LOOPS = ("0.10.1",)
Function = Callable[..., Any]
Wrapper = Callable[[Function], Function]


@functools.cache
def options() -> dict[str, Any]:
    """Those options that this version of XLA knows."""
    known = {}
    probe = jax.jit(lambda: ()).lower()
    for name, value in _CPU_OPTIONS.items() if jax.default_backend() == "cpu" else ():
        with contextlib.suppress(jax.errors.JaxRuntimeError):
            probe.compile({name: value})
            known[name] = value
    return known


def _compile(function: Function, arguments: Any, around: Wrapper) -> Any:
    def build(finish: Rewrite, options: dict[str, Any]) -> Any:
        final = around(rewritten(function, finish, differentiable=False))
        executable = jax.jit(final).lower(*arguments).compile(options)
        if platform.libc_ver()[0] == "glibc":  # which would hold on to the compiler's memory
            ctypes.CDLL(None).malloc_trim(0)
        return executable

    if jax.default_backend() == "cpu" and jax.lib.__version__ in _TAKES_FUSED_LOOPS:
        # XLA refuses a loop if it can simplify an operand away.
        with contextlib.suppress(jax.errors.JaxRuntimeError):
            return build(fused, options() | {"xla_disable_hlo_passes": f"{_SKIPPED},fusion"})
    return build(kept, options())


def compiled(function: Function, arguments: Any, form: object, around: Wrapper = lambda f: f) -> Any:
    """`around(function)`, compiled for arguments of these shapes. `form` must tell it from every other.

    JAX's persistent cache still traces and lowers, which takes seconds. So where that cache is on, the
    finished executable is kept beside it.
    """
    config: Any = jax.config
    folder = config.jax_compilation_cache_dir
    if not folder or not config.jax_enable_compilation_cache or jax.device_count() > 1:
        return _compile(function, arguments, around)
    shapes = [(np.shape(leaf), np.result_type(leaf).name) for leaf in jax.tree.leaves(arguments)]
    key = hashlib.sha256(repr((form, shapes, config.jax_enable_x64, _setting())).encode()).hexdigest()
    file = Path(folder) / f"propjax-{key}"
    with contextlib.suppress(Exception):  # absent or damaged: compile afresh
        check, stored = pickle.loads(file.read_bytes())
        if check == hashlib.sha256(stored).digest():
            return deserialize_and_load(*pickle.loads(stored))
    # An executable that JAX's own cache has restored cannot be stored again, so that cache must not see it.
    threshold = config.jax_persistent_cache_min_compile_time_secs
    config.update("jax_persistent_cache_min_compile_time_secs", math.inf)
    try:
        executable = _compile(function, arguments, around)
    finally:
        config.update("jax_persistent_cache_min_compile_time_secs", threshold)
    with contextlib.suppress(Exception):  # a cache that cannot be written only costs time
        stored = pickle.dumps(serialize(executable))
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as temporary:
            pickle.dump((hashlib.sha256(stored).digest(), stored), temporary)
        Path(temporary.name).replace(file)
    return executable


@functools.cache
def _setting() -> tuple[Any, ...]:
    """All else on which an executable depends: our source, the compiler and the processor."""
    package = Path(__file__).parents[1]
    files = [
        file for part in ("numerics", "model", "physics") for file in sorted((package / part).rglob("*.py"))
    ]
    source = hashlib.sha256(
        b"".join(file.read_bytes() for file in [*files, package / "design" / "rows" / "kernel.py"])
    )
    features = getattr(np._core._multiarray_umath, "__cpu_features__", None)  # type: ignore[attr-defined]
    compiler = jax.__version__, jax.lib.__version__, os.environ.get("XLA_FLAGS")
    return source.hexdigest(), compiler, jax.devices()[0].device_kind, platform.platform(), features
