"""The choice between our back end and XLA."""

import functools
import logging
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

from propjax.backend.graph import Unsupported
from propjax.backend.program import Program, Shape
from propjax.backend.xla import XlaProgram


def compiled(
    function: Callable[..., Any],
    shapes: Sequence[Shape],
    varying: Sequence[bool],
    name: object,
    precision: str = "float64",
    every_device: bool = False,
) -> Program | XlaProgram:
    """The function as a `Program`, or else run by XLA, which is said once.

    With `every_device`, an accelerator or several devices are a reason for XLA.
    """
    try:
        if every_device and jax.default_backend() != "cpu":
            raise Unsupported(f"a {jax.default_backend().upper()}")
        if every_device and jax.local_device_count() > 1:
            raise Unsupported("several devices")
        return Program(function, shapes, varying, name)
    except Unsupported as reason:
        _announce(str(reason))
        return XlaProgram(function, shapes, varying, precision)


def computed(function: Callable[..., Any], name: str, *arguments: Any, rows: Sequence[Any] = ()) -> Any:
    """`function(*arguments)` in float64, as NumPy arrays. The name must tell it from every other.

    `rows` are equally long columns. Each gives one more argument, and the results a first axis.
    """
    leaves, structure = jax.tree.flatten(arguments)
    program = _of_trees(function, name, structure, tuple(map(np.shape, leaves)), len(rows))
    results = program.run(program.share(leaves), rows, len(rows[0]) if rows else 1)
    return results if rows else jax.tree.map(lambda leaf: leaf[0], results)


@functools.lru_cache(maxsize=32)
def _of_trees(
    function: Callable[..., Any], name: str, structure: Any, shapes: tuple[Shape, ...], columns: int
) -> Program | XlaProgram:
    def flat(*leaves: Any) -> Any:
        return function(*structure.unflatten(leaves[: len(shapes)]), *leaves[len(shapes) :])

    return compiled(
        flat, shapes + ((),) * columns, [False] * len(shapes) + [True] * columns, (name, structure)
    )


@functools.cache
def _announce(reason: str) -> None:
    logging.getLogger("propjax").warning(
        "propjax is using XLA, which takes longer to compile: its own back end does not serve %s.", reason
    )
