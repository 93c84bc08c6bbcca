"""One row of the chain as a program for the back end, with or without its gradients."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from propjax.backend.compiled import compiled
from propjax.backend.program import Program
from propjax.backend.routine import with_gradients
from propjax.backend.xla import XlaProgram
from propjax.numerics.tree import Array
from propjax.physics.flight.limits import flag_unless
from propjax.physics.flight.row import fly, with_inputs

Outputs = dict[str, Array]
_LANES_AT_ONCE = 2**17  # bounds the memory that directions take


class Form(NamedTuple):
    """All that decides which code is compiled. No number is part of it."""

    structure: Any  # of the airplane and the condition
    shapes: tuple[tuple[int, ...], ...]
    inputs: tuple[str, ...]  # paths of the airplane, and fields of the condition
    outputs: tuple[str, ...]
    gradients: bool
    precision: str

    @property
    def mode(self) -> str:
        if not self.gradients:
            return "values"
        few = 3 * len(self.outputs) <= len(self.inputs) and "limits" not in self.outputs
        return "reverse" if few else "forward"


def _row(form: Form, leaves: Sequence[Array], values: Array) -> tuple[Outputs, Array]:
    """The outputs of one row, and its flags."""
    plane, condition = form.structure.unflatten(leaves)
    plane, condition, good = with_inputs(plane, condition, zip(form.inputs, values, strict=True))
    names = [name for name in form.outputs if name != "limits"]
    result = fly(plane, condition, condition.trimmed, names)
    outputs = {name: getattr(result, name) for name in names}
    if "limits" in form.outputs:
        outputs |= {f"limits.{name}": room for name, room in result.limits.items()}
    return outputs, result.flags | flag_unless(good, "bad_input")


def _with_slopes(form: Form, *arguments: Array) -> tuple[Outputs, Array, Outputs]:
    """Values, flags and slopes. The arguments are the leaves, the inputs and in forward mode a direction."""
    row = functools.partial(_row, form, arguments[: len(form.shapes)])
    inputs, *direction = arguments[len(form.shapes) :]
    if form.mode == "values":
        return *row(inputs), {}
    if form.mode == "forward":
        values, slopes, flags = jax.jvp(row, (inputs,), tuple(direction), has_aux=True)
        return values, flags, slopes
    return with_gradients(row, inputs)


@functools.lru_cache(maxsize=64)
def kernel(form: Form) -> Program | XlaProgram:
    vectors = [(len(form.inputs),)] * (2 if form.mode == "forward" else 1)
    return compiled(
        functools.partial(_with_slopes, form),
        [*form.shapes, *vectors],
        [False] * len(form.shapes) + [True] * len(vectors),
        ("row", form),
        form.precision,
        every_device=True,
    )


def runner(form: Form, leaves: Sequence[Any]) -> Callable[[list[Array], int], tuple[Outputs, Array, Outputs]]:
    """A function of a column for each input, and their length, that gives values, flags and gradients.

    Rows are the first axis of each, and inputs the last axis of a gradient.
    """
    program = kernel(form)
    run = functools.partial(program.run, program.share(leaves))
    return functools.partial(_by_directions, run) if form.mode == "forward" else run


def _by_directions(run: Callable[..., Any], columns: list[Array], count: int) -> Any:
    """Each row once for each input, so that one short program gives every slope."""
    width, parts = len(columns), []
    size = max(_LANES_AT_ONCE // width, 1)
    for start in range(0, max(count, 1), size):
        rows = min(size, count - start)
        repeated = [np.repeat(column[start : start + rows], width) for column in columns]
        values, flags, slopes = run([*repeated, *np.tile(np.eye(width), rows)], rows * width)
        by_input = {n: np.moveaxis(s.reshape(rows, width, *s.shape[1:]), 1, -1) for n, s in slopes.items()}
        parts.append(({name: value[::width] for name, value in values.items()}, flags[::width], by_input))
    return parts[0] if len(parts) == 1 else jax.tree.map(lambda *blocks: np.concatenate(blocks), *parts)
