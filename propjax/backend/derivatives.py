"""Derivatives of a graph: forward through a routine, and backward through a whole row."""

from collections.abc import Sequence

import numpy as np

from propjax.backend import graph as g
from propjax.backend.graph import Graph
from propjax.backend.tape import live_nodes

LINEAR = 1 << 30  # in the scope of all that depends on an unknown direction


class Template:
    """A graph without loops or tables, to be copied into others with their values for its inputs."""

    def __init__(self, graph: Graph, inputs: list[int], outputs: list[int]) -> None:
        self.graph, self.inputs, self.outputs = graph, inputs, outputs
        self._nodes = np.array(graph.nodes).reshape(-1, 4)
        self._steps: dict[tuple[int, ...], list[list[int]]] = {}

    def steps(self, wanted: tuple[int, ...]) -> list[list[int]]:
        """Each node that some outputs need, with its operation and operands."""
        if wanted not in self._steps:
            live = np.flatnonzero(live_nodes(self.graph, self._nodes, np.abs(np.array(wanted, np.int64))))
            self._steps[wanted] = np.column_stack([live, self._nodes[live]]).tolist()
        return self._steps[wanted]


class Copy:
    """A template within another graph, made only as far as it is asked for."""

    def __init__(self, template: Template, graph: Graph, inputs: Sequence[int]) -> None:
        self.template, self.graph = template, graph
        self._values = [0] * len(template.graph.scopes)
        self._values[:4] = range(4)
        for node, value in zip(template.inputs, inputs, strict=True):
            self._values[node] = value

    def values(self, wanted: tuple[int, ...]) -> list[int]:
        """What some values of the template are here."""
        graph, values = self.graph, self._values
        add, mul = graph.add, graph.mul
        for node, operation, a, b, c in self.template.steps(wanted):
            if values[node]:
                continue
            if operation == g.MUL:
                values[node] = mul(values[a], values[b])
            elif operation == g.ADD:
                values[node] = add(values[a], values[b] if b > 0 else graph.neg(values[-b]))
            elif operation == g.SELECT:
                values[node] = graph.select(values[a], values[b], values[c])
            elif operation == g.DIV:
                values[node] = graph.quotient(values[a], values[b])
            elif operation == g.ABS:
                values[node] = graph.absolute(values[a])
            elif operation == g.GIVEN:
                values[node] = graph.constant(self.template.graph.numbers[node])
            else:
                values[node] = graph.apply(operation, values[a], values[b] if b else None)
        return self._signed(values, wanted)

    def slopes(self, wanted: tuple[int, ...], tangents: Sequence[int]) -> list[int]:
        """Their slopes, as the inputs move along some tangents."""
        self.values(wanted)
        graph, values, slopes = self.graph, self._values, [g.ZERO] * len(self._values)
        add, mul, still = graph.add, graph.mul, g.ZERO
        for node, tangent in zip(self.template.inputs, tangents, strict=True):
            slopes[node] = tangent
        for node, operation, a, b, c in self.template.steps(wanted):
            da, db = slopes[a], slopes[abs(b)]
            if da == db == slopes[c] == still:
                continue
            if operation == g.MUL:
                x, y = values[a], values[b]
                slopes[node] = mul(add(x, x), da) if a == b else add(mul(da, y), mul(x, db))
            elif operation == g.ADD:
                slopes[node] = add(da, db if b > 0 else graph.neg(db))
            elif operation == g.SELECT:
                slopes[node] = graph.select(values[a], db, slopes[c])
            else:
                slopes[node] = self._slope(node, operation, a, b, slopes)
        return self._signed(slopes, wanted)

    def _slope(self, node: int, operation: int, a: int, b: int, slopes: list[int]) -> int:
        graph, (result, x, y), da, db = (
            self.graph,
            (self._values[n] for n in (node, a, b)),
            slopes[a],
            slopes[b],
        )
        mul, half = graph.mul, graph.constant(0.5)
        if operation == g.DIV and a == g.ONE:
            inner, square = self.template.graph.nodes[4 * b : 4 * b + 2]
            if inner == g.SQRT:
                return graph.neg(mul(mul(mul(result, result), mul(half, result)), slopes[square]))
            return graph.neg(mul(mul(result, result), db))
        if operation == g.DIV:
            return mul(graph.add(da, graph.neg(mul(result, db))), graph.quotient(g.ONE, y))
        if operation == g.SQRT:
            return mul(mul(half, graph.quotient(g.ONE, result)), da)
        if operation == g.MANTISSA:
            return mul(graph.quotient(result, x), da)
        if operation == g.ABS:
            return graph.select(graph.apply(g.LESS, x, g.ZERO), graph.neg(da), da)
        if operation in (g.MIN, g.MAX):  # a tie is shared, as in JAX
            chosen = graph.select(graph.apply(g.EQUAL, result, x), da, db)
            return graph.select(graph.apply(g.EQUAL, x, y), mul(half, graph.add(da, db)), chosen)
        return g.ZERO  # of a comparison or a whole number

    def _signed(self, by_node: list[int], wanted: Sequence[int]) -> list[int]:
        return [by_node[value] if value > 0 else self.graph.neg(by_node[-value]) for value in wanted]


def gradient(graph: Graph, slope: int, direction: Sequence[int]) -> list[int]:
    """The coefficients of a slope that is linear in some nodes, by working backwards from it."""
    weights, scopes = [g.ZERO] * (max(abs(slope), *direction) + 1), graph.scopes

    def credit(value: int, weight: int) -> None:
        if scopes[abs(value)] >= LINEAR:
            weights[abs(value)] = graph.add(weights[abs(value)], weight if value > 0 else graph.neg(weight))

    credit(slope, g.ONE)
    for node in range(abs(slope), max(direction), -1):
        if (weight := weights[node]) == g.ZERO:
            continue
        operation, a, b, c = graph.nodes[4 * node : 4 * node + 4]
        if operation == g.MUL:  # the operand of wider scope is always the second
            credit(b, graph.mul(weight, a))
        elif operation == g.ADD:
            credit(a, weight)
            credit(b, weight)
        elif operation == g.DIV:
            credit(a, graph.div(weight, b))
        elif operation == g.SELECT:
            credit(b, graph.select(a, weight, g.ZERO))
            credit(c, graph.select(a, g.ZERO, weight))
        else:
            raise g.Unsupported("a gradient through a loop")
    return [weights[node] for node in direction]
