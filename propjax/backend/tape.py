"""A graph's live operations in order, with a slot of memory for each value.

There are two tapes. One runs once, and stores all that the rows share; the other runs for each row.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from propjax.backend import graph as g

# An operation, the node that it makes, three that it reads (or zeros), and two plain numbers.
Step = tuple[int, int, int, int, int, int, int]
_KEEP = -1  # does nothing, but holds a slot until a loop is over
_ONCE, _EACH_ROW = g.SHARED.bit_length(), g.ROW.bit_length()


class Tape(NamedTuple):
    """Each line is an operation, the slot of its result and of three operands, then two plain numbers.

    The first slots are given before the tape runs. The plain numbers are the place for LOAD and STORE, the
    first place and largest index for GATHER, and how many lines to jump for WHILE and REPEAT.
    """

    lines: NDArray[np.int32]
    last_use: NDArray[np.int32]  # the last line that needs each line's result
    given: int
    slots: int


class Tapes(NamedTuple):
    once: Tape
    rows: Tape
    constants: NDArray[np.float64]  # given to the first tape, after the shared inputs
    stored: int  # how many numbers it stores: the tables, then what the second is given


def record(graph: g.Graph, shared: Sequence[int], outputs: Sequence[int]) -> Tapes:
    """The tapes that store the outputs, from the nodes of the shared inputs and what each row loads."""
    outputs = [graph.unsigned(value) for value in outputs]
    order = _Order(graph, outputs)
    for place, node in sorted(enumerate(outputs), key=lambda pair: pair[1]):
        order.visit(node)
        order.blocks[_EACH_ROW].append((g.STORE, 0, node, 0, 0, place, 0))
    once, rows = order.blocks[_ONCE], order.blocks[_EACH_ROW]
    handed = _needed(rows)
    once += [(g.STORE, 0, node, 0, 0, place, 0) for place, node in enumerate(handed, order.stored)]
    constants = [node for node in _needed(once) if node in graph.numbers]
    return Tapes(
        _allocated(once, [*shared, *constants]),
        _allocated(rows, handed),
        np.array([graph.numbers[node] for node in constants], float),
        order.stored + len(handed),
    )


def _needed(steps: Sequence[Step]) -> list[int]:
    """The nodes that some steps read but do not make, in order of first use."""
    made = {0, *(step[1] for step in steps)}
    return list(dict.fromkeys(node for step in steps for node in step[2:5] if node not in made))


def _uses(graph: g.Graph, outputs: Iterable[int]) -> list[int]:
    """How often each node is read on the way to the outputs."""
    uses, waiting = [0] * len(graph.nodes), list(outputs)
    while waiting:
        node = abs(waiting.pop())
        uses[node] += 1
        if uses[node] == 1:
            parts = graph.nodes[node]
            if parts[0] == g.CARRIED:
                carried = graph.loops[node].carried
                waiting += (*carried[node], next(iter(carried)))
            elif parts[0] != g.LOAD:
                waiting += parts[1:3] if parts[0] == g.GATHER else parts[1:]
    return uses


class _Order:
    """Depth first, so that a value is mostly used soon after it is made.

    Each step goes to the outermost block in which its operands are known: once, each row, or a loop's body.
    """

    def __init__(self, graph: g.Graph, outputs: Sequence[int]) -> None:
        self.graph, self.uses = graph, _uses(graph, outputs)
        self.blocks: dict[int, list[Step]] = {_ONCE: [], _EACH_ROW: []}
        self.stored = 0
        self._tables: dict[int, int] = {}
        self._seen = bytearray(parts[0] in (g.GIVEN, g.CARRIED) for parts in graph.nodes)

    def visit(self, root: int) -> None:
        nodes, scopes, seen = self.graph.nodes, self.graph.scopes, self._seen
        waiting: list[int | Step] = [root]
        while waiting:
            item = waiting.pop()
            if isinstance(item, tuple):
                self.blocks[scopes[item[1]].bit_length()].append(item)
            elif not seen[item]:
                seen[item] = True
                if nodes[item][0] == g.RESULT:
                    self._loop(self.graph.loops[nodes[item][1]], scopes[item])
                else:
                    step = self._step(item)
                    waiting.append(step)
                    waiting += sorted(step[2:5])

    def _step(self, node: int) -> Step:
        parts = self.graph.nodes[node]
        operation, a = parts[:2]
        if operation == g.ADD:
            b, plus = abs(parts[2]), parts[2] > 0
            if self._fuses(b, node):
                return (g.MUL_ADD if plus else g.SUB_MUL, node, *self.graph.nodes[b][1:], a, 0, 0)  # type: ignore[return-value]
            if self._fuses(a, node):
                return (g.MUL_ADD if plus else g.MUL_SUB, node, *self.graph.nodes[a][1:], b, 0, 0)  # type: ignore[return-value]
            return (g.ADD if plus else g.SUB, node, a, b, 0, 0, 0)
        if operation == g.LOAD:
            return (operation, node, 0, 0, 0, a, 0)
        if operation == g.GATHER:
            return (operation, node, a, 0, 0, self._table(parts[2]) + parts[3], parts[4])
        return (operation, node, *parts[1:], 0, 0, 0, 0)[:7]  # type: ignore[return-value]

    def _fuses(self, term: int, total: int) -> bool:
        """Whether a term is a product that only this sum needs."""
        if self.uses[term] != 1 or self.graph.nodes[term][0] != g.MUL:
            return False
        return self.graph.scopes[term].bit_length() == self.graph.scopes[total].bit_length()

    def _table(self, table: int) -> int:
        """Where a table starts among the stored numbers."""
        if table not in self._tables:
            entries = self.graph.nodes[table][1:]
            self._tables[table] = self.stored
            self.stored += len(entries)
            for place, entry in enumerate(entries, self._tables[table]):
                self.visit(entry)
                self.blocks[_ONCE].append((g.STORE, 0, entry, 0, 0, place, 0))
        return self._tables[table]

    def _loop(self, loop: g.Loop, scope: int) -> None:
        carried = {node: pair for node, pair in loop.carried.items() if self.uses[node]}
        going = next(iter(carried))
        depth = self.graph.scopes[going].bit_length()
        for first, _ in carried.values():
            self.visit(first)
        around, self.blocks[depth] = self.blocks.get(depth, []), []
        for _, following in carried.values():
            self.visit(following)
        body, self.blocks[depth] = self.blocks[depth], around
        body += [(g.MOVE, 0, following, node, 0, 0, 0) for node, (_, following) in carried.items()]
        length = sum(step[0] != _KEEP for step in body)
        body = [(g.WHILE, 0, going, 0, 0, length + 2, 0), *body, (g.REPEAT, 0, 0, 0, 0, -length - 1, 0)]
        block = self.blocks[scope.bit_length()]
        block += [(g.COPY, node, first, 0, 0, 0, 0) for node, (first, _) in carried.items()]
        block += body + [(_KEEP, 0, node, 0, 0, 0, 0) for node in _needed(body)]
        for node in carried:
            self._seen[loop.results[node]] = True
            if self.uses[loop.results[node]]:
                block.append((g.COPY, loop.results[node], node, 0, 0, 0, 0))


def _allocated(steps: Sequence[Step], given: Sequence[int]) -> Tape:
    """From the end backwards, a value takes a slot at its last use and frees it where it is made."""
    slots = {0: 0} | {node: slot for slot, node in enumerate(given)}
    count, free = len(given), list[int]()
    last_use: dict[int, int] = {}
    line = sum(step[0] != _KEEP for step in steps)
    lines = [g.END, 0, 0, 0, 0, 0, 0, 0]
    for operation, node, a, b, c, first, second in reversed(steps):
        result = 0
        if node:
            result = slots.pop(node)
            free.append(result)
        line -= operation != _KEEP
        for operand in (a, b, c):
            if operand not in slots:
                if not free:
                    free.append(count)
                    count += 1
                slots[operand], last_use[operand] = free.pop(), line
        if operation != _KEEP:
            lines += (operation, result, slots[a], slots[b], slots[c], first, second, last_use.pop(node, 0))
    table = np.array(lines, np.int32).reshape(-1, 8)[::-1]
    return Tape(table[:, :7].copy(), table[:, 7].copy(), len(given), max(count, 1))
