"""Reading and writing windows of an array at places that may be known only when the program runs."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from propjax.backend import bulk
from propjax.backend import graph as g
from propjax.backend.bulk import constants, each
from propjax.backend.elementwise import Rule, Rules
from propjax.backend.graph import SHORT_TABLE, Values

_FEW = 3  # up to this many places, comparisons are quicker than a gather


class _Windows(NamedTuple):
    """Where the elements of some windows lie in a flattened array. The first axis is the window."""

    fixed: Values  # the part of each element's place that is known now
    moving: Values  # the rest, as a value of the graph
    places: list[int]  # all that `moving` can be
    which: Values  # its number among those
    inside: Values  # whether the window lay within the array before it was moved there


def _windows(graph: g.Graph, shape: Sequence[int], sizes: Sequence[int], starts: Values) -> _Windows:
    """`starts` has a line for each window, and a column for each axis."""
    fixed = np.arange(math.prod(shape)).reshape(shape)[tuple(map(slice, sizes))].reshape(1, -1)
    moving, inside, steps = np.full((len(starts), 1), g.ZERO), np.full((len(starts), 1), g.TRUE), []
    which = moving
    for axis, start in enumerate(starts.T[..., None]):
        stride, last = math.prod(shape[axis + 1 :]), shape[axis] - sizes[axis]
        if bulk.scopes(graph, start).any():
            held = each(graph.apply, g.MIN, each(graph.apply, g.MAX, start, g.ZERO), graph.constant(last))
            moving = bulk.add(graph, moving, bulk.mul(graph, held, graph.constant(stride)))
            which = bulk.add(graph, bulk.mul(graph, which, graph.constant(last + 1)), held)
            inside = each(graph.both, inside, each(graph.apply, g.EQUAL, held, start))
            steps.append(range(0, last * stride + 1, stride))
        else:
            place = bulk.numbers(graph, start)
            fixed = fixed + stride * np.clip(place, 0, last).astype(int)
            inside = np.where((place >= 0) & (place <= last), inside, g.FALSE)
    fixed = np.broadcast_to(fixed, (len(starts), fixed.shape[1]))
    return _Windows(fixed, moving, list(map(sum, itertools.product(*steps))), which, inside)


def _read(graph: g.Graph, x: Values, windows: _Windows) -> Values:
    flat = x.ravel()
    count = len(windows.places)
    if count > _FEW and bulk.scopes(graph, flat).max() <= g.SHARED:
        if count > SHORT_TABLE:
            table = graph.table(flat.tolist())
            return each(graph.gather, table, windows.places[-1], windows.moving, windows.fixed)
        # Each element has a table of its own, filled up to whole registers, which a permutation can read.
        places = np.pad(windows.places, (0, -count % 8), "edge")
        tables = each(lambda place: graph.table(flat[place + places].tolist()), windows.fixed)
        return each(graph.gather, tables, count - 1, windows.which, 0)
    found = flat[windows.fixed]
    for place in windows.places[1:]:
        here = each(graph.apply, g.EQUAL, windows.moving, graph.constant(place))
        found = bulk.select(graph, here, flat[windows.fixed + place], found)
    return found


def _written(graph: g.Graph, x: Values, windows: _Windows, new: Values, combine: Rule, clip: bool) -> Values:
    flat, new = x.flatten(), new.ravel()
    for place in windows.places:
        here = each(graph.apply, g.EQUAL, windows.moving, graph.constant(place))
        here = here if clip else bulk.select(graph, here, windows.inside, g.FALSE)
        here, targets = np.broadcast_to(here, windows.fixed.shape).ravel(), windows.fixed.ravel() + place
        waiting = np.arange(len(targets))
        while len(waiting):  # where windows overlap, they take turns
            at, first = np.unique(targets[waiting], return_index=True)
            now, waiting = waiting[first], np.delete(waiting, first)
            flat[at] = bulk.select(graph, here[now], combine(flat[at], new[now]), flat[at])
    return flat.reshape(x.shape)


def _replace(old: Values, new: Values) -> Values:
    return new


def _dynamic_slice(rules: Rules, kind: str, x: Values, *starts: Values, slice_sizes: Sequence[int]) -> Values:
    windows = _windows(rules.graph, x.shape, slice_sizes, np.array([starts], np.int64))
    return _read(rules.graph, x, windows).reshape(slice_sizes)


def _dynamic_update_slice(rules: Rules, kind: str, x: Values, new: Values, *starts: Values) -> Values:
    windows = _windows(rules.graph, x.shape, new.shape, np.array([starts], np.int64))
    return _written(rules.graph, x, windows, new, _replace, clip=True)


def _starts(graph: g.Graph, rank: int, indices: Values, axes: Sequence[int], paired: Any) -> Values:
    """A line for each vector of indices. `paired` axes of the array and of the indices run together."""
    starts = np.full((*indices.shape[:-1], rank), g.ZERO)
    starts[..., list(axes)] = indices
    for ours, theirs in paired:
        starts[..., ours] = constants(graph, np.indices(indices.shape[:-1])[theirs])
    return starts.reshape(math.prod(indices.shape[:-1]), rank)


def _gather(rules: Rules, kind: str, x: Values, indices: Values, **params: Any) -> Values:
    graph, axes, sizes = rules.graph, params["dimension_numbers"], params["slice_sizes"]
    paired = zip(axes.operand_batching_dims, axes.start_indices_batching_dims, strict=True)
    windows = _windows(graph, x.shape, sizes, _starts(graph, x.ndim, indices, axes.start_index_map, paired))
    blocks = _read(graph, x, windows)
    if params["mode"].name == "FILL_OR_DROP":
        blocks = bulk.select(graph, windows.inside, blocks, constants(graph, params["fill_value"]))
    dropped = (*axes.collapsed_slice_dims, *axes.operand_batching_dims)
    kept = [size for axis, size in enumerate(sizes) if axis not in dropped]
    blocks = blocks.reshape([*indices.shape[:-1], *kept])
    return np.moveaxis(blocks, range(indices.ndim - 1, blocks.ndim), axes.offset_dims)


def _scatter(
    how: str, rules: Rules, kind: str, x: Values, indices: Values, new: Values, **params: Any
) -> Values:
    graph, axes = rules.graph, params["dimension_numbers"]
    combine = rules.named(how, kind) if how else _replace
    if combine is None or (not how and params["update_jaxpr"] is not None):
        raise g.Unsupported("this kind of scatter")
    new = np.moveaxis(new, axes.update_window_dims, range(indices.ndim - 1, new.ndim))
    dropped, kept = (
        (*axes.inserted_window_dims, *axes.operand_batching_dims),
        iter(new.shape[indices.ndim - 1 :]),
    )
    sizes = [1 if axis in dropped else next(kept) for axis in range(x.ndim)]
    paired = zip(axes.operand_batching_dims, axes.scatter_indices_batching_dims, strict=True)
    starts = _starts(graph, x.ndim, indices, axes.scatter_dims_to_operand_dims, paired)
    return _written(
        graph, x, _windows(graph, x.shape, sizes, starts), new, combine, params["mode"].name == "CLIP"
    )


# Each takes the rules, the kind of its first operand, its operands and its parameters.
INDEXING: dict[str, Callable[..., Any]] = {
    "dynamic_slice": _dynamic_slice,
    "dynamic_update_slice": _dynamic_update_slice,
    "gather": _gather,
    "scatter": functools.partial(_scatter, ""),
    **{f"scatter-{how}": functools.partial(_scatter, how) for how in ("add", "sub", "mul", "min", "max")},
}
