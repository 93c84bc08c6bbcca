"""Reading and writing windows of an array at places that may be known only when the program runs."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from propjax.backend import graph as g
from propjax.backend.elementwise import Rule, Rules, Values, constants, each

_FEW = 3  # up to this many places, comparisons are quicker than a gather


class _Window(NamedTuple):
    """Where a window starts in a flattened array."""

    fixed: int  # the part that is known now
    moving: int  # a value of the graph
    places: list[int]  # all that `moving` can be
    inside: int  # whether it lay within the array before it was moved there


def _window(graph: g.Graph, shape: Sequence[int], sizes: Sequence[int], starts: Sequence[int]) -> _Window:
    fixed, moving, inside, steps = 0, g.ZERO, g.TRUE, []
    for axis, start in enumerate(starts):
        stride, last = math.prod(shape[axis + 1 :]), shape[axis] - sizes[axis]
        if graph.scope(start):
            held = (
                graph.apply(g.MIN, graph.apply(g.MAX, start, g.ZERO), graph.constant(last))
                if last
                else g.ZERO
            )
            moving = graph.add(moving, graph.mul(held, graph.constant(stride)))
            inside = graph.both(inside, graph.apply(g.EQUAL, held, start))
            steps.append(range(0, last * stride + 1, stride))
        else:
            place = int(graph.number(start))
            fixed += stride * min(max(place, 0), last)
            inside = inside if 0 <= place <= last else g.FALSE
    return _Window(fixed, moving, list(map(sum, itertools.product(*steps))), inside)


def _offsets(shape: Sequence[int], sizes: Sequence[int]) -> Values:
    """The places of a window's elements in the flattened array, from its start."""
    return np.arange(math.prod(shape)).reshape(shape)[tuple(map(slice, sizes))]


def _reader(graph: g.Graph, x: Values, sizes: Sequence[int]) -> Callable[[_Window], Values]:
    flat, offsets = x.ravel(), _offsets(x.shape, sizes)

    @functools.cache
    def table() -> int | None:
        entries = flat.tolist()
        return graph.table(entries) if max(map(graph.scope, entries)) <= g.SHARED else None

    def read(window: _Window) -> Values:
        first = offsets + window.fixed
        if len(window.places) > _FEW and (shared := table()):
            return each(lambda offset: graph.gather(shared, window.moving, offset, window.places[-1]), first)
        found = flat[first]
        for place in window.places[1:]:
            here = graph.apply(g.EQUAL, window.moving, graph.constant(place))
            found = each(graph.select, here, flat[first + place], found)
        return found

    return read


def _write(
    graph: g.Graph, flat: Values, window: _Window, offsets: Values, new: Values, combine: Rule
) -> None:
    for place in window.places:
        here = graph.both(window.inside, graph.apply(g.EQUAL, window.moving, graph.constant(place)))
        at = offsets + window.fixed + place
        flat[at] = each(graph.select, here, each(combine, flat[at], new), flat[at])


def _replace(old: int, new: int) -> int:
    return new


def _dynamic_slice(rules: Rules, kind: str, x: Values, *starts: Values, slice_sizes: Sequence[int]) -> Values:
    window = _window(rules.graph, x.shape, slice_sizes, list(map(int, starts)))
    return _reader(rules.graph, x, slice_sizes)(window)


def _dynamic_update_slice(rules: Rules, kind: str, x: Values, new: Values, *starts: Values) -> Values:
    window, flat = _window(rules.graph, x.shape, new.shape, list(map(int, starts))), x.flatten()
    _write(rules.graph, flat, window._replace(inside=g.TRUE), _offsets(x.shape, new.shape), new, _replace)
    return flat.reshape(x.shape)


def _windows(
    graph: g.Graph,
    shape: Sequence[int],
    sizes: Sequence[int],
    indices: Values,
    axes: Sequence[int],
    paired: Any,
) -> list[_Window]:
    """A window for each vector of indices. `paired` axes of the array and of the indices run together."""
    starts = np.full((*indices.shape[:-1], len(shape)), g.ZERO)
    starts[..., list(axes)] = indices
    for ours, theirs in paired:
        starts[..., ours] = constants(graph, np.indices(indices.shape[:-1])[theirs])
    locate = functools.cache(functools.partial(_window, graph, shape, sizes))
    return [locate(tuple(start)) for start in starts.reshape(-1, len(shape)).tolist()]


def _gather(
    rules: Rules,
    kind: str,
    x: Values,
    indices: Values,
    *,
    dimension_numbers: Any,
    slice_sizes: Any,
    **params: Any,
) -> Values:
    graph, axes = rules.graph, dimension_numbers
    paired = zip(axes.operand_batching_dims, axes.start_indices_batching_dims, strict=True)
    windows = _windows(graph, x.shape, slice_sizes, indices, axes.start_index_map, paired)
    blocks = np.array(list(map(_reader(graph, x, slice_sizes), windows)), np.int64)
    inside = np.array([window.inside for window in windows], np.int64)
    if params["mode"].name == "FILL_OR_DROP" and np.any(inside != g.TRUE):
        filler = constants(graph, params["fill_value"])
        blocks = each(graph.select, inside[:, None], blocks.reshape(len(windows), -1), filler)
    dropped = (*axes.collapsed_slice_dims, *axes.operand_batching_dims)
    kept = [size for axis, size in enumerate(slice_sizes) if axis not in dropped]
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
    windows = _windows(graph, x.shape, sizes, indices, axes.scatter_dims_to_operand_dims, paired)
    flat, offsets = x.flatten(), _offsets(x.shape, sizes)
    for window, block in zip(windows, new.reshape(len(windows), *sizes), strict=True):
        held = window._replace(inside=g.TRUE) if params["mode"].name == "CLIP" else window
        _write(graph, flat, held, offsets, block, combine)
    return flat.reshape(x.shape)


# Each takes the rules, the kind of its first operand, its operands and its parameters.
INDEXING: dict[str, Callable[..., Any]] = {
    "dynamic_slice": _dynamic_slice,
    "dynamic_update_slice": _dynamic_update_slice,
    "gather": _gather,
    "scatter": functools.partial(_scatter, ""),
    **{f"scatter-{how}": functools.partial(_scatter, how) for how in ("add", "sub", "mul", "min", "max")},
}
