"""A JAX function of one row, run on many rows on every core."""

import contextlib
import functools
import gc
import hashlib
import itertools
import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from propjax.backend import cache, interpreter, machine, native
from propjax.backend import graph as g
from propjax.backend.bulk import flattened, select
from propjax.backend.routine import TRACING
from propjax.backend.slots import allocated, depth_first
from propjax.backend.tape import Tape, Tapes, record
from propjax.backend.translate import Translator

Numbers = NDArray[np.float64]
Shape = tuple[int, ...]
_Code = tuple[Callable[..., None], int, Tape]  # a function, the rows that it takes at a time, and its tape

# After this many rows, compiling has about paid for itself. Short tapes compile in a moment, so go sooner.
_ROWS_TO_COMPILE, _SHORT_TAPE = 2**18, 8000
_WORK = 2**25  # lines times rows in one call: some milliseconds, after which Ctrl-C is heard
_BLOCK = 32  # every kind of code takes a whole number of steps through this many rows
_CONTROL = [g.LOAD, g.STORE, g.COPY, g.MOVE, g.WHILE, g.REPEAT, g.END]


class _Traced(NamedTuple):
    tapes: Tapes
    interpreted: Tape  # the rows' tape, with slots
    structure: Any
    outputs: list[tuple[Shape, np.dtype]]


class Operations(NamedTuple):
    """Counts of arithmetic operations. A fused multiply-add is one, and a loop's body counts once."""

    shared: int  # done once for all rows
    row: int
    in_loops: int  # of the row's
    divisions: int  # of the row's, with its square roots


class Program:
    """`function(*leaves)`, of floats with these shapes, of which some vary from row to row.

    It is computed in float64. The name's repr must tell the function from every other, for the cache; None
    keeps it out of there. Raises `Unsupported` if only XLA can run it.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        shapes: Sequence[Shape],
        varying: Sequence[bool],
        name: object = None,
        processor: machine.Processor | None = None,
    ) -> None:
        self.processor = processor or machine.host()
        trace = functools.partial(_trace, function, tuple(shapes), tuple(varying))
        self.tapes, self._interpreted, self.structure, self.outputs = (
            cache.kept((name, trace.args[1:]), trace) if name else trace()
        )
        self._native: _Code | None = None
        self._rows_run = 0
        self._lock = threading.Lock()

    @property
    def operations(self) -> Operations:
        once, rows = (tape.lines[:, 0] for tape in self.tapes[:2])
        counts = ~np.isin(rows, _CONTROL)
        looped = np.cumsum(rows == g.WHILE) > np.cumsum(rows == g.REPEAT)
        masks = ~np.isin(once, _CONTROL), counts, counts & looped, np.isin(rows, [g.DIV, g.SQRT])
        return Operations(*(int(mask.sum()) for mask in masks))

    def share(self, leaves: Sequence[Any]) -> Numbers:
        """All that follows from the leaves that do not vary."""
        tape, handed = self.tapes.once, self.tapes.handed
        shared = np.empty(tape.values + 1 + len(handed))  # its values, then those given to the rows
        np.concatenate([0.0, *leaves, self.tapes.constants], axis=None, out=shared[: tape.given])
        address = shared.ctypes.data
        _interpreter(1, self.processor)(tape.lines.ctypes.data, address, address, None, 0, None, 0, 1)
        shared[tape.values :] = shared[np.append(0, handed)]
        return shared

    def run(self, shared: Numbers, columns: Sequence[Any], count: int, threads: int | None = None) -> Any:
        """The results, with the rows as first axis. Each number of the varying leaves has a column."""
        run, lanes, tape = self._code(count)
        results = np.empty((sum(math.prod(shape) for shape, _ in self.outputs), count + -count % lanes))
        size = min(max(_WORK // len(tape.lines) // _BLOCK, 1) * _BLOCK, 256 * _BLOCK)
        starts, stop = iter(range(0, count, size)), threading.Event()

        def work() -> None:
            slots = _aligned(tape.values, lanes)
            if tape is self._interpreted:
                slots[: tape.given] = shared[-tape.given :, None]
            inputs = np.empty((len(columns), min(size, results.shape[1])))
            fixed = tape.lines.ctypes.data, slots.ctypes.data, shared.ctypes.data, inputs.ctypes.data
            for start in starts:
                if stop.is_set():
                    return
                rows = min(size, count - start)
                for line, column in zip(inputs, columns, strict=True):
                    line[:rows] = column[start : start + rows]
                # Spare lanes repeat a row.
                inputs[:, rows : rows + -rows % lanes] = inputs[:, rows - 1 : rows]
                run(*fixed, inputs.shape[1], results.ctypes.data + 8 * start, results.shape[1], rows)

        helpers = min(threads or cores(), -(-count // size)) - 1
        if helpers < 1:
            work()
        else:
            with ThreadPoolExecutor(helpers) as pool:
                try:
                    others = [pool.submit(work) for _ in range(helpers)]
                    work()
                    for other in others:
                        other.result()
                finally:
                    stop.set()
        return self._unpacked(results[:, :count])

    def compile(self) -> None:
        """From now on, run machine code of this program's own. Results stay the same to the last bit."""
        if self._native is None:
            tape, last_use = cache.kept(self._name, lambda: allocated(depth_first(self.tapes.rows)))
            # Two registers to a value hide latency, but a long tape is held up by the size of its code.
            registers, length = (2, 200) if len(tape.lines) < _SHORT_TAPE else (1, 1000)
            lanes = registers * self.processor.width
            turns, handed = _BLOCK // lanes, self.tapes.once.values
            source = functools.partial(
                native.source, tape, last_use, self.processor, lanes, turns, length, handed
            )
            self._native = machine.function(self._name, source, self.processor), _BLOCK, tape

    @functools.cached_property
    def _name(self) -> tuple[Any, ...]:
        tape = self.tapes.rows
        return "tape", hashlib.sha256(tape.lines.data).hexdigest(), tape.given, self.tapes.once.values

    def _code(self, count: int) -> _Code:
        tape = self._interpreted
        with self._lock:
            self._rows_run += count
            if self._native is None and self._rows_run >= _ROWS_TO_COMPILE // 16:
                soon = len(tape.lines) < _SHORT_TAPE and count >= _ROWS_TO_COMPILE // 16
                if soon or self._rows_run >= _ROWS_TO_COMPILE or cache.has((self._name, self.processor)):
                    self.compile()
        if self._native is not None:
            return self._native
        lanes = 1 if count <= 3 else _BLOCK
        return _interpreter(lanes, self.processor), lanes, tape

    def _unpacked(self, results: Numbers) -> Any:
        leaves, start = [], 0
        for shape, kind in self.outputs:
            size = math.prod(shape)
            block = results[start : start + size].T.reshape(-1, *shape) if shape else results[start]
            leaves.append(np.ascontiguousarray(block, float if kind.kind == "f" else kind))
            start += size
        return self.structure.unflatten(leaves)


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _aligned(slots: int, lanes: int) -> Numbers:
    """Memory for vectors, none of which straddles two lines of the processor's cache."""
    memory = np.empty(slots * lanes + 8)
    first = -memory.ctypes.data % 64 // 8
    return memory[first : first + slots * lanes].reshape(slots, lanes)


@functools.cache
def _interpreter(lanes: int, processor: machine.Processor) -> Callable[..., None]:
    return machine.function(("interpreter", lanes), functools.partial(interpreter.source, lanes), processor)


@contextlib.contextmanager
def _tracing() -> Iterator[None]:
    """In float64, and without the garbage collector: tracing makes millions of objects that stay in use."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        with jax.enable_x64(True), TRACING(True):
            yield
    finally:
        if collecting:
            gc.enable()


@_tracing()
def _trace(function: Callable[..., Any], shapes: Sequence[Shape], varying: Sequence[bool]) -> _Traced:
    examples = [jax.ShapeDtypeStruct(shape, np.float64) for shape in shapes]
    jaxpr, results = jax.make_jaxpr(function, return_shape=True)(*examples)
    graph, places = g.Graph(), itertools.count()
    operands, shared = [], [np.zeros(0, np.int64)]
    for shape, varies in zip(shapes, varying, strict=True):
        if varies:
            nodes = np.array([graph.load(next(places)) for _ in range(math.prod(shape))], np.int64)
        else:
            shared.append(nodes := graph.many(math.prod(shape), g.SHARED, g.GIVEN))
        operands.append(nodes.reshape(shape))
    leaves, structure = jax.tree.flatten(results)
    outputs = [
        select(graph, values, g.ONE, g.ZERO) if leaf.dtype == bool else values
        for leaf, values in zip(leaves, Translator(graph).call(jaxpr, operands), strict=True)
    ]
    tapes = record(graph, np.concatenate(shared), flattened(outputs))
    kinds = [(leaf.shape, np.dtype(leaf.dtype)) for leaf in leaves]
    return _Traced(tapes, allocated(tapes.rows)[0], structure, kinds)
