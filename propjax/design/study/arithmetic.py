"""Arithmetic on a study's names, such as "tail.area * (tail.x - cg.x)". It is parsed, never executed."""

import ast
import functools
import math
import operator
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import jax.numpy as jnp

from propjax.model.errors import InputError, suggestion
from propjax.numerics.tree import Array

MAX_LENGTH = 400
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "abs": jnp.abs,
    "sqrt": jnp.sqrt,
    "exp": jnp.exp,
    "log": jnp.log,
    "sin": lambda angle: jnp.sin(jnp.radians(angle)),
    "cos": lambda angle: jnp.cos(jnp.radians(angle)),
    "tan": lambda angle: jnp.tan(jnp.radians(angle)),
    "min": jnp.min,
    "max": jnp.max,
    "mean": jnp.mean,
}
_OF_SEVERAL = {"min": jnp.minimum, "max": jnp.maximum}
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "^": "**"})
_ALLOWED = f"Use names, plain numbers, + - * / ^, brackets and {', '.join(_FUNCTIONS)}."

Powers: TypeAlias = dict[str, float] | None  # of each base unit; None for a sum of unlike things


class Expression:
    """A parsed text. Its names are `paths`, and any CONDITION.WORD with an optional [DISK]."""

    def __init__(self, text: str, paths: Iterable[str], conditions: Iterable[str]) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the formula has {len(text):,} characters, but the limit is {MAX_LENGTH}.")
        # A name may hold a space, a hyphen or a number, so each gives way to one that Python's parser takes.
        self._known, self._names = list(paths), dict[str, str]()
        name = rf"(?:{_any_of(self._known)}|(?:{_any_of(conditions)})\.\w+(?:\[[^\]]+\])?)"

        def stand_in(match: re.Match[str]) -> str:
            key = f"__name{len(self._names)}"
            self._names[key] = match[0]
            return key

        plain = re.sub(rf"(?<![\w.]){name}(?![\w.])", stand_in, text).translate(_SPELLINGS).strip()
        try:
            with warnings.catch_warnings(action="ignore"):
                self._tree = ast.parse(plain.replace("#", "?"), mode="eval").body
            self._check(self._tree)
        except (SyntaxError, RecursionError, MemoryError, OverflowError, UnicodeError):
            raise InputError(f"{text!r:.80} is not arithmetic. {_ALLOWED}") from None
        if not self._names:
            raise InputError(f"{text!r:.80} names no output or path. Add one.")

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self._names.values()))

    def value(self, operands: Mapping[str, Array]) -> Array:
        def of(node: ast.expr) -> Array:
            match node:
                case ast.BinOp(left, ast.Pow(), ast.Constant(int(power))) if power < 100:
                    return of(left) ** power  # which has a slope at zero and below
                case ast.BinOp(left, op, right):
                    return _OPERATORS[type(op)](of(left), of(right))
                case ast.UnaryOp(op, operand):
                    return -of(operand) if isinstance(op, ast.USub) else of(operand)
                case ast.Call(ast.Name(function), [argument]):
                    return _FUNCTIONS[function](of(argument))
                case ast.Call(ast.Name(function), arguments):
                    return functools.reduce(_OF_SEVERAL[function], map(of, arguments))
                case ast.Name(key) if key in self._names:
                    return jnp.asarray(operands[self._names[key]])
            return jnp.asarray(_constant(node))

        return of(self._tree)

    def unit(self, units: Mapping[str, str]) -> str:
        """The result's unit, from those of the names. A sum of unlike things is a plain number."""

        def of(node: ast.expr) -> Powers:
            match node:
                case ast.BinOp(left, ast.Mult() | ast.Div() as op, right):
                    return _product(of(left), of(right), 1 if isinstance(op, ast.Mult) else -1)
                case ast.BinOp(left, ast.Pow(), right):
                    return None if (power := _constant(right)) is None else _product({}, of(left), power)
                case ast.Call(ast.Name("sqrt"), [argument]):
                    return _product({}, of(argument), 0.5)
                case ast.Call(ast.Name("exp" | "log" | "sin" | "cos" | "tan")):
                    return {}
                case ast.BinOp(left, _, right):
                    return shared([left, right])
                case ast.Call(_, arguments):
                    return shared(arguments)
                case ast.UnaryOp(_, operand):
                    return of(operand)
                case ast.Name(key) if key in self._names:
                    return _powers(units[self._names[key]])
            return {}

        def shared(nodes: list[ast.expr]) -> Powers:
            """A bare number takes the unit of what it is added to."""
            named = [n for n in nodes if any(getattr(m, "id", "") in self._names for m in ast.walk(n))]
            first, *others = [of(node) for node in named] or [{}]
            return first if all(other == first for other in others) else None

        return _written(of(self._tree))

    def _check(self, node: ast.expr) -> None:
        inner: list[ast.expr] = []
        match node:
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                inner = [left, right]
            case ast.UnaryOp(ast.USub() | ast.UAdd(), operand):
                inner = [operand]
            case ast.Call(ast.Name(function), arguments, []):
                if function not in _FUNCTIONS and function not in self._names:
                    raise InputError(f"{function} is not a function. {suggestion(function, _FUNCTIONS)}")
                several = function in _OF_SEVERAL
                if function in self._names or not arguments or (len(arguments) > 1 and not several):
                    raise SyntaxError
                inner = arguments
            case ast.Name(key) if key in self._names:
                pass
            case _ if _constant(node) is not None:
                pass
            case ast.Name() | ast.Attribute() if re.fullmatch(r"(?!__)[\w.]+", word := ast.unparse(node)):
                raise InputError(
                    f"{word} is not a path or a CONDITION.OUTPUT. {suggestion(word, self._known)}"
                )
            case _:
                raise SyntaxError
        for child in inner:
            self._check(child)


def _any_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)"


def _constant(node: ast.expr) -> float | None:
    match node:
        case ast.Constant(int(number) | float(number)) if not isinstance(number, bool):
            return float(number)
        case ast.Name("pi"):
            return math.pi
        case ast.UnaryOp(ast.USub(), operand) if (size := _constant(operand)) is not None:
            return -size
    return None


def _powers(unit: str) -> Powers:
    if " " in unit:  # "kg m^2" is slug ft^2 in other units, so it cannot be taken apart
        return {unit: 1.0}
    factors = re.findall(r"(/?)([A-Za-z]+)(?:\^(\d+))?", unit)
    return {base: float(power or 1) * (-1 if below else 1) for below, base, power in factors}


def _product(first: Powers, second: Powers, power: float) -> Powers:
    """first * second^power."""
    if first is None or second is None:
        return None
    sums = {base: first.get(base, 0) + power * second.get(base, 0) for base in first | second}
    return {base: total for base, total in sums.items() if total}


def _written(powers: Powers) -> str:
    if not powers or any(power % 1 or abs(power) > 9 for power in powers.values()):
        return ""
    if any(" " in base for base in powers) and list(powers.values()) != [1]:
        return ""
    factors = {base: base if abs(power) == 1 else f"{base}^{abs(power):g}" for base, power in powers.items()}
    above = "*".join(factors[base] for base in sorted(powers) if powers[base] > 0)
    return "/".join([above or "1", *(factors[base] for base in sorted(powers) if powers[base] < 0)])
