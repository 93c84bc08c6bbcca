"""A quantity that follows from a study's outputs and paths: arithmetic as text, or a JAX function."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from propjax.design.study.arithmetic import Expression
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

Function: TypeAlias = Callable[[Mapping[str, jax.Array]], jax.typing.ArrayLike]
Quantity: TypeAlias = str | Function  # an output, a path, arithmetic on them, or a function of them

MAX_VALUES = 1000


def _in_si(unit: str) -> float:
    return 1.0


@dataclasses.dataclass(frozen=True)
class Arithmetic:
    """A text in a file's units. `size` gives the SI value of one of those, by the SI unit's name."""

    text: str
    size: Callable[[str], float] = dataclasses.field(default=_in_si, compare=False, repr=False)


class FunctionName(str):
    """The name that a function goes by among targets and outputs."""

    function: Function


def named(quantities: Iterable[Quantity]) -> list[str]:
    """Texts as they are, and functions by their names."""
    names: list[str] = []
    for quantity in quantities:
        if not isinstance(quantity, str):
            own = getattr(quantity, "__name__", "")
            name = FunctionName(own if own.isidentifier() else _made_up_name(quantity))
            name.function, quantity = quantity, name
        names.append(quantity)
    functions_of(names)
    return names


def functions_of(names: Iterable[str]) -> dict[str, Function]:
    found: dict[str, Function] = {}
    for name in names:
        if isinstance(name, FunctionName) and found.setdefault(name, name.function) != name.function:
            raise InputError(f"two functions are named {name}. Name each, as in formulas={{'first': f}}.")
    return found


@functools.cache
def _made_up_name(function: Function) -> str:
    return f"function_{_made_up_name.cache_info().currsize + 1}"


class Operand(NamedTuple):
    """What a name in a formula stands for."""

    unit: str
    points: int = 0  # of its condition's range, if it has one
    disks: int = 0  # if it has a value for each of several

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(size for size in (self.points, self.disks) if size)


class Formula(NamedTuple):
    """`value` takes its operands by name and gives a flat array, all in SI."""

    operands: dict[str, Operand]
    value: Callable[[Mapping[str, Array]], Array]
    size: int
    unit: str
    meaning: str


def of_arithmetic(
    source: Arithmetic, expression: Expression, operand: Callable[[str], Operand], unit: str | None = None
) -> Formula:
    """Ranges pair up point by point, and disks disk by disk. `unit` overrules that of the arithmetic."""
    operands = {name: operand(name) for name in expression.names}
    if unit is None:
        unit = expression.unit({name: own.unit for name, own in operands.items()})
    scale = source.size(unit)

    def value(given: Mapping[str, Array]) -> Array:
        stated = {
            name: jnp.reshape(given[name], (own.points or 1, own.disks or 1)) / source.size(own.unit)
            for name, own in operands.items()
        }
        return jnp.ravel(expression.value(stated)) * scale

    try:
        size = _size(value, {name: np.zeros(own.shape) for name, own in operands.items()})
    except (TypeError, ValueError):
        lengths = " and ".join(f"{name} has {own.points}" for name, own in operands.items() if own.points)
        raise InputError(
            f"ranges pair up point by point, but {lengths} points. Give them one length, or take min or max."
        ) from None
    return Formula(operands, value, size, unit, source.text)


def of_function(function: Function, operand: Callable[[str], Operand]) -> Formula:
    """The function is traced once, to see which names it reads."""
    operands: dict[str, Operand] = {}

    class Watched(Mapping[str, jax.Array]):
        def __getitem__(self, name: str) -> jax.Array:
            return jnp.zeros(operands.setdefault(name, operand(name)).shape)

        def __iter__(self) -> Iterator[str]:
            raise InputError('a function must ask for each value by name, as in v["climb.elevator"].')

        def __len__(self) -> int:
            return len(operands)

    def value(given: Mapping[str, Array]) -> Array:
        return jnp.ravel(jnp.asarray(function(given), float))

    try:
        size = _size(value, Watched())
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"the function failed ({str(error).splitlines()[0][:120]}). It takes one argument, as in "
            'v["climb.elevator"], and must use jax.numpy, with jnp.where in place of if.'
        ) from error
    if not operands or not 0 < size <= MAX_VALUES:
        raise InputError(f"a function must read an output or a path, and give 1 to {MAX_VALUES} numbers.")
    return Formula(operands, value, size, "", f"A function of {', '.join(operands)}")


def _size(value: Callable[[Mapping[str, Array]], Array], given: Mapping[str, Array]) -> int:
    return math.prod(jax.eval_shape(lambda: value(given)).shape)
