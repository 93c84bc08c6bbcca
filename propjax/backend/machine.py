"""LLVM's text as machine code for this processor, ready to call."""

import ctypes
import functools
import threading
from collections.abc import Callable
from typing import NamedTuple

from propjax.backend import cache
from propjax.backend.graph import Unsupported

_POINTER, _COUNT = ctypes.c_void_p, ctypes.c_int64
_RUN = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, _POINTER, _POINTER, _COUNT, _POINTER, _COUNT, _COUNT)
_LOCK = threading.Lock()


class Processor(NamedTuple):
    name: str
    features: str

    @property
    def width(self) -> int:
        """How many float64 numbers a vector register holds."""
        features = self.features.split(",")
        return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


@functools.cache
def host() -> Processor:
    try:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.check_jit_execution()
    except (ImportError, OSError) as error:
        raise Unsupported(f"this computer ({error})") from error
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask every system
        features = ""
    return Processor(llvm.get_host_cpu_name(), features)


def function(name: object, source: Callable[[], str], processor: Processor) -> Callable[..., None]:
    """The function `run` of some source, which is only written if the cache has nothing of this name.

    A call releases Python's lock.
    """
    host()
    import llvmlite.binding as llvm

    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(processor.name, processor.features, opt=1, jit=True)

    def build() -> bytes:
        with llvm.create_context() as context, llvm.parse_assembly(source(), context) as module:
            module.triple, module.data_layout = machine.triple, str(machine.target_data)
            return machine.emit_object(module)

    with _LOCK:
        code = cache.kept((name, processor), build)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        run = _RUN(engine.get_function_address("run"))
    run.engine = engine  # type: ignore[attr-defined]  # which owns the code's memory
    return run
