"""JAX's primitives that rearrange, reduce or contract arrays, on arrays of a graph's values."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from propjax.backend import bulk
from propjax.backend import graph as g
from propjax.backend.bulk import constants, each
from propjax.backend.elementwise import Rule, Rules
from propjax.backend.graph import Values


def _broadcast(x: Values, *, shape: Sequence[int], broadcast_dimensions: Sequence[int], **_: Any) -> Values:
    sizes = dict(zip(broadcast_dimensions, x.shape, strict=True))
    ordered = x.transpose(np.argsort(broadcast_dimensions)) if x.ndim > 1 else x
    return np.broadcast_to(ordered.reshape([sizes.get(axis, 1) for axis in range(len(shape))]), shape)


def _slice(x: Values, *, start_indices: Any, limit_indices: Any, strides: Any) -> Values:
    return x[tuple(map(slice, start_indices, limit_indices, strides or [1] * x.ndim))]


def _pad(x: Values, filler: Values, *, padding_config: Sequence[tuple[int, int, int]]) -> Values:
    for axis, (low, high, between) in enumerate(padding_config):
        x = np.moveaxis(x, axis, 0)
        places = low + np.arange(len(x)) * (between + 1)
        padded = np.full((low + high + len(x) + max(len(x) - 1, 0) * between, *x.shape[1:]), filler)
        inside = (places >= 0) & (places < len(padded))
        padded[places[inside]] = x[inside]
        x = np.moveaxis(padded, 0, axis)
    return x


# These only move values about. Each gives one array, or a list of them.
MOVES: dict[str, Callable[..., Any]] = {
    "broadcast_in_dim": _broadcast,
    "concatenate": lambda *xs, dimension: np.concatenate(xs, dimension),
    "pad": _pad,
    "reshape": lambda x, *, new_sizes, dimensions, **_: x.transpose(dimensions or range(x.ndim)).reshape(
        new_sizes
    ),
    "rev": lambda x, *, dimensions: np.flip(x, dimensions),
    "slice": _slice,
    "split": lambda x, *, sizes, axis: np.split(x, np.cumsum(sizes)[:-1], axis),
    "squeeze": lambda x, *, dimensions: x.squeeze(tuple(dimensions)),
    "stack": lambda *xs, axis: np.stack(xs, axis),
    "tile": lambda x, *, reps: np.tile(x, reps),
    "transpose": lambda x, *, permutation: x.transpose(permutation),
    "unstack": lambda x, *, axis: list(np.moveaxis(x, axis, 0)),
}
MOVES |= dict.fromkeys(
    ("copy", "stop_gradient", "optimization_barrier", "device_put"), lambda *xs, **_: list(xs)
)

_COMBINE = {"sum": "add", "prod": "mul", "max": "max", "min": "min", "and": "and", "or": "or"}
_OF_NOTHING = {"prod": 1.0, "max": -math.inf, "min": math.inf, "and": True}


def _lines(x: Values, axes: Sequence[int]) -> Values:
    """With some axes merged into one, which comes last."""
    others = [axis for axis in range(x.ndim) if axis not in axes]
    length = math.prod(x.shape[axis] for axis in axes)
    return x.transpose([*others, *axes]).reshape(*(x.shape[axis] for axis in others), length)


def _combiner(rules: Rules, how: str, kind: str) -> Rule:
    rule = rules.named(_COMBINE[how], kind)
    if rule is None:
        raise g.Unsupported(f"the {how} of this type")
    return rule


def _reduce(how: str, rules: Rules, kind: str, x: Values, *, axes: Sequence[int], **_: Any) -> Values:
    lines = _lines(x, axes)
    if not x.size:
        return np.full(lines.shape[:-1], constants(rules.graph, _OF_NOTHING.get(how, 0.0)))
    if how == "sum":
        return bulk.total(rules.graph, lines)
    return functools.reduce(_combiner(rules, how, kind), np.moveaxis(lines, -1, 0))


def _running(how: str, rules: Rules, kind: str, x: Values, *, axis: int, reverse: bool) -> Values:
    step = -1 if reverse else 1
    found = list(itertools.accumulate(np.moveaxis(x, axis, 0)[::step], _combiner(rules, how, kind)))
    return np.stack(found[::step], axis) if found else x


def _place_of(largest: bool, rules: Rules, kind: str, x: Values, *, axes: Sequence[int], **_: Any) -> Values:
    """Where the first extreme or the first NaN is."""
    graph = rules.graph
    x = bulk.select(graph, x, g.ONE, g.ZERO) if kind == "b" else x
    best, *others = np.moveaxis(_lines(x, axes), -1, 0)
    found = np.full(np.shape(best), g.ZERO)
    for place, value in enumerate(others, 1):
        beaten = each(graph.apply, g.AT_MOST, *((value, best) if largest else (best, value)))
        better = bulk.select(graph, beaten, g.FALSE, each(graph.apply, g.EQUAL, best, best))
        best = bulk.select(graph, better, value, best)
        found = bulk.select(graph, better, graph.constant(place), found)
    return found


def _dot(rules: Rules, kind: str, x: Values, y: Values, *, dimension_numbers: Any, **_: Any) -> Values:
    if kind == "b":
        raise g.Unsupported("a product of truth values")
    summed, paired = dimension_numbers
    sides, shape = [], [x.shape[axis] for axis in paired[0]]
    for array, inner, outer in zip((x, y), summed, paired, strict=True):
        free = [axis for axis in range(array.ndim) if axis not in (*inner, *outer)]
        sizes = [math.prod(array.shape[axis] for axis in axes) for axes in (outer, free, inner)]
        sides.append(array.transpose([*outer, *free, *inner]).reshape(sizes))
        shape += [array.shape[axis] for axis in free]
    if not x.size or not y.size:
        return np.full(shape, g.ZERO)
    return bulk.total(rules.graph, bulk.mul(rules.graph, sides[0][:, :, None], sides[1][:, None])).reshape(
        shape
    )


def _iota(rules: Rules, kind: str, *, shape: Sequence[int], dimension: int, **_: Any) -> Values:
    counts = constants(rules.graph, np.arange(shape[dimension]))
    return _broadcast(counts, shape=shape, broadcast_dimensions=[dimension])


# Each takes the rules, the kind of its first operand, its operands and its parameters.
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "argmax": functools.partial(_place_of, True),
    "argmin": functools.partial(_place_of, False),
    "dot_general": _dot,
    "iota": _iota,
    **{f"reduce_{how}": functools.partial(_reduce, how) for how in _COMBINE},
    **{f"cum{how}": functools.partial(_running, how) for how in ("sum", "prod", "max", "min")},
}
