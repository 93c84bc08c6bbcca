"""Sorting and Gaussian elimination of small arrays, with choices in place of branches."""

from collections.abc import Callable
from typing import Any

import numpy as np

from propjax.backend import bulk
from propjax.backend import graph as g
from propjax.backend.arrays import ARITHMETIC
from propjax.backend.bulk import constants, each
from propjax.backend.elementwise import Rules
from propjax.backend.graph import Values


def _exchange(graph: g.Graph, x: Values, test: Values, i: int, j: int) -> None:
    """Where the test holds, swap two places of the first axis."""
    x[i], x[j] = bulk.select(graph, test, x[j], x[i]), bulk.select(graph, test, x[i], x[j])


def _sort(
    rules: Rules, kind: str, *operands: Values, dimension: int, num_keys: int, **_: Any
) -> list[Values]:
    """By exchanges of neighbours, which keeps equal keys in order."""
    earlier = rules.named("lt_to", kind)
    if num_keys != 1 or earlier is None:
        raise g.Unsupported("this kind of sort")
    lines = np.stack([np.moveaxis(x, dimension, 0) for x in operands], 1)
    for turn in range(len(lines)):
        for i in range(turn % 2, len(lines) - 1, 2):
            _exchange(rules.graph, lines, earlier(lines[i + 1, :1], lines[i, :1]), i, i + 1)
    return [np.moveaxis(lines[:, place], 0, dimension) for place in range(len(operands))]


def _lu(rules: Rules, kind: str, matrix: Values) -> list[Values]:
    """With partial pivoting, as LAPACK's getrf."""
    graph, (height, width) = rules.graph, matrix.shape[-2:]
    numbers = np.broadcast_to(constants(graph, np.arange(height))[:, None], (*matrix.shape[:-1], 1))
    rows, pivots = np.moveaxis(np.concatenate([matrix, numbers], -1), (-2, -1), (0, 1)), []
    for k in range(min(height, width)):
        largest = ARITHMETIC["argmax"](rules, kind, each(graph.absolute, rows[k:, k]), axes=[0])
        pivots.append(bulk.add(graph, largest, graph.constant(k)))
        for i in range(k + 1, height):
            _exchange(graph, rows, each(graph.apply, g.EQUAL, largest, graph.constant(i - k)), k, i)
        rows[k + 1 :, k] = each(graph.div, rows[k + 1 :, k], rows[k, k])
        rest = rows[k + 1 :, k + 1 : width]
        rest[:] = bulk.sub(graph, rest, bulk.mul(graph, rows[k + 1 :, k, None], rows[k, k + 1 : width]))
    found = np.moveaxis(rows, (0, 1), (-2, -1))
    return [found[..., :width], np.stack(pivots, -1), found[..., width]]


def _triangular_solve(rules: Rules, kind: str, a: Values, b: Values, **params: Any) -> Values:
    graph, left = rules.graph, params["left_side"]
    turned = params["transpose_a"] == left
    a = np.moveaxis(a, (-2, -1), (1, 0) if turned else (0, 1))[..., None]
    x = np.moveaxis(b, -2 if left else -1, 0).copy()
    order = range(len(x))[:: 1 if params["lower"] != turned else -1]
    for done, k in enumerate(order):
        for j in order[:done]:
            x[k] = bulk.sub(graph, x[k], bulk.mul(graph, a[k, j], x[j]))
        if not params["unit_diagonal"]:
            x[k] = each(graph.div, x[k], a[k, k])
    return np.moveaxis(x, 0, -2 if left else -1)


# Each takes the rules, the kind of its first operand, its operands and its parameters.
PIVOTING: dict[str, Callable[..., Any]] = {"lu": _lu, "sort": _sort, "triangular_solve": _triangular_solve}
