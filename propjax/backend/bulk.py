"""A graph's operations on single values or whole arrays of them, paired as NumPy would.

Sums and products are most of a graph, so they are added at NumPy's speed. The rare cases go one by one.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from propjax.backend import graph as g
from propjax.backend.graph import Graph, Values

Operand = Any  # Values, or one value as Python's integer, which is quicker
_MANY = 40  # below this many elements, NumPy's calls cost more than they save


def each(rule: Callable[..., int], *operands: Operand) -> Operand:
    if all(type(x) is int for x in operands):
        return rule(*operands)
    paired = np.broadcast(*operands)
    lists = (itertools.repeat(x) if type(x) is int else _spread(x, paired.shape).tolist() for x in operands)
    return np.fromiter(map(rule, *lists), np.int64, paired.size).reshape(paired.shape)


def _spread(x: Operand, shape: tuple[int, ...]) -> Values:
    return (x if getattr(x, "shape", None) == shape else np.full(shape, x)).ravel()


def scopes(graph: Graph, values: Operand) -> Any:
    return np.frombuffer(graph.scopes, np.intc)[abs(values)]


def constants(graph: Graph, numbers: Any) -> Values:
    numbers = np.asarray(numbers)
    if numbers.dtype.kind == "b":
        return np.where(numbers, g.TRUE, g.FALSE)
    if numbers.dtype.kind == "V":  # the tangent of an integer
        return np.full(numbers.shape, g.ZERO)
    if numbers.dtype.kind not in "fiu":
        raise g.Unsupported(f"numbers of type {numbers.dtype}")
    if numbers.size < _MANY:
        return each(graph.constant, numbers)
    sizes, places = np.unique(np.abs(numbers.astype(float)), return_inverse=True)
    fresh = graph.many(len(sizes), g.CONSTANT, g.GIVEN).tolist()
    graph.numbers.update(zip(fresh, sizes.tolist(), strict=True))
    found = np.array(list(map(graph.constants.setdefault, sizes.tolist(), fresh)))[places]
    return np.where(numbers < 0, -found, found)


def numbers(graph: Graph, values: Operand) -> Any:
    """What some constants are."""
    return np.reshape(list(map(graph.number, np.ravel(values).tolist())), np.shape(values))


def _nodes(graph: Graph, scope: Any, operation: int, a: Values, b: Values) -> Values:
    """As `Graph.node`. A repeat leaves a node that nothing reads."""
    fresh = graph.many(len(a), scope, operation, a, b).tolist()
    return np.fromiter(map(graph.known.setdefault, g.key(operation, a, b).tolist(), fresh), np.int64, len(a))


def neg(a: Operand) -> Operand:
    return a - 2 * a * (a != g.ZERO)


def add(graph: Graph, a: Operand, b: Operand) -> Operand:
    if type(a) is int and type(b) is int:
        return graph.add(a, b)
    paired = np.broadcast(a, b)
    if paired.size < _MANY:
        return each(graph.add, a, b)
    a, b = _spread(a, paired.shape), _spread(b, paired.shape)
    found: Any = np.where(a == g.ZERO, b, a)
    left = (a != g.ZERO) & (b != g.ZERO)
    scope = scopes(graph, a) | scopes(graph, b)
    rare = left & ((scope == g.CONSTANT) | (a == -b))
    found[rare] = each(graph.add, a[rare], b[rare])
    left &= ~rare
    a, b = a[left], b[left]
    a, b = np.where(abs(a) > abs(b), (b, a), (a, b))
    found[left] = np.sign(a) * _nodes(graph, scope[left], g.ADD, abs(a), b * np.sign(a))
    return found.reshape(paired.shape)


def sub(graph: Graph, a: Operand, b: Operand) -> Operand:
    return add(graph, a, neg(b))


def mul(graph: Graph, a: Operand, b: Operand) -> Operand:
    if type(a) is int and type(b) is int:
        return graph.mul(a, b)
    paired = np.broadcast(a, b)
    if paired.size < _MANY:
        return each(graph.mul, a, b)
    a, b = _spread(a, paired.shape), _spread(b, paired.shape)
    signs, zero, a, b = np.sign(a * b), (a == g.ZERO) | (b == g.ZERO), abs(a), abs(b)
    low, high = scopes(graph, a), scopes(graph, b)
    a, b, low, high = np.where((low > high) | ((low == high) & (a > b)), (b, a, high, low), (a, b, low, high))
    found, left = b.copy(), ~zero & (a != g.ONE)
    operation, factor = np.frombuffer(graph.nodes, np.intc).reshape(-1, 4)[b, :2].T
    regrouped = (low < g.ROW) & (high >= g.ROW) & (operation == g.MUL) & (scopes(graph, factor) < g.ROW)
    rare = left & ((high == g.CONSTANT) | regrouped)
    found[rare] = each(graph.mul, a[rare], b[rare])
    left &= ~rare
    found[left] = _nodes(graph, (low | high)[left], g.MUL, a[left], b[left])
    return np.where(zero | (found == g.ZERO), g.ZERO, signs * found).reshape(paired.shape)


def select(graph: Graph, test: Operand, yes: Operand, no: Operand) -> Operand:
    if type(test) is not int and not scopes(graph, test).any():
        return np.where(test == g.TRUE, yes, no)
    return each(graph.select, test, yes, no)


def total(graph: Graph, terms: Values) -> Values:
    """Along the last axis. The terms that change least often come first, so their sum is not repeated."""
    order = np.argsort(np.where(terms == g.ZERO, -1, scopes(graph, terms)), kind="stable")
    lines = np.take_along_axis(terms, order, -1).reshape(-1, terms.shape[-1])
    found = np.full(len(lines), g.ZERO)
    if len(lines) < _MANY:
        found[:] = [functools.reduce(graph.add, line) for line in lines.tolist()]
    else:
        for column in lines.T[(lines != g.ZERO).any(axis=0)]:
            found = add(graph, found, column)
    return found.reshape(terms.shape[:-1])


def flattened(arrays: Sequence[Any]) -> list[int]:
    return [value for array in arrays for value in np.ravel(array).tolist()]


def shaped(flat: list[int], shapes: Sequence[tuple[int, ...]]) -> list[Any]:
    values = iter(flat)
    return [np.fromiter(values, np.int64, math.prod(shape)).reshape(shape) for shape in shapes]
