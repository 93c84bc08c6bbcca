"""JAX's elementwise primitives, each as a function of a graph's values."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from jax.extend.core import JaxprEqn
from numpy.typing import NDArray

from propjax.backend import functions
from propjax.backend import graph as g
from propjax.backend.functions import FUNCTIONS, Real
from propjax.numerics.primitives import POLYNOMIALS

Values = NDArray[np.int64]  # an array of a graph's values
Rule = Callable[..., int]

_ALIASES = {"add_any": "add", "root": "sqrt", "inverse_root": "rsqrt"}
_OF_REALS: dict[str, Callable[..., Real]] = FUNCTIONS | POLYNOMIALS | {"inverse": lambda x: 1 / x}


def each(rule: Rule, *operands: Any) -> Values:
    """A rule applied to arrays, as NumPy would pair their elements."""
    arrays = np.broadcast_arrays(*operands)
    found = map(rule, *(array.ravel().tolist() for array in arrays))
    return np.fromiter(found, np.int64, arrays[0].size).reshape(arrays[0].shape)


def constants(graph: g.Graph, numbers: Any) -> Values:
    numbers = np.asarray(numbers)
    if numbers.dtype.kind == "b":
        return np.where(numbers, g.TRUE, g.FALSE)
    if numbers.dtype.kind == "V":  # the tangent of an integer
        return np.full(numbers.shape, g.ZERO)
    if numbers.dtype.kind not in "fiu":
        raise g.Unsupported(f"numbers of type {numbers.dtype}")
    return each(graph.constant, numbers)


class Rules:
    """The rules for one graph."""

    def __init__(self, graph: g.Graph) -> None:
        self.graph = graph
        less, at_most, equal, bit_and = (
            functools.partial(graph.apply, operation) for operation in (g.LESS, g.AT_MOST, g.EQUAL, g.BIT_AND)
        )
        least, most = (functools.partial(graph.extreme, operation) for operation in (g.MIN, g.MAX))
        floats: dict[str, Rule] = {name: self._lifted(formula) for name, formula in _OF_REALS.items()}
        floats |= {"add": graph.add, "sub": graph.sub, "mul": graph.mul, "div": graph.div}
        floats |= {"neg": graph.neg, "abs": graph.absolute, "min": least, "max": most}
        floats |= {"lt": less, "le": at_most, "eq": equal, "ne": lambda a, b: graph.opposite(equal(a, b))}
        floats |= {"gt": lambda a, b: less(b, a), "ge": lambda a, b: at_most(b, a)}
        floats |= {"lt_to": less, "le_to": at_most, "eq_to": equal}
        floats["clamp"] = lambda low, x, high: least(most(x, low), high)
        whole = floats | {
            "div": self._lifted(lambda a, b: functions.truncate(a / b)),
            "and": bit_and,
            "or": lambda a, b: graph.sub(graph.add(a, b), bit_and(a, b)),
            "xor": self._lifted(lambda a, b: a + b - 2 * a.apply(g.BIT_AND, b)),
            "shift_left": self._lifted(lambda a, b: a * functions.floor(functions.exp(b * np.log(2)) + 0.5)),
        }
        truths: dict[str, Rule] = {"and": graph.both, "or": graph.either, "not": graph.opposite}
        truths |= {"min": graph.both, "max": graph.either}
        truths["eq"] = lambda a, b: graph.select(a, b, graph.opposite(b))
        truths["ne"] = truths["xor"] = lambda a, b: graph.select(a, graph.opposite(b), b)
        self._by_kind = {"f": floats, "i": whole, "u": whole, "b": truths}

    def named(self, name: str, kind: str) -> Rule | None:
        """The rule of a primitive without parameters, for operands of one of NumPy's kinds."""
        return self._by_kind.get(kind, {}).get(_ALIASES.get(name, name))

    def find(self, equation: JaxprEqn) -> Rule | None:
        name, params = equation.primitive.name, equation.params
        if not equation.invars:
            return None
        kind = kind_of(equation.invars[0])
        if name == "select_n":
            return self.choice if kind != "b" else lambda test, no, yes: self.graph.select(test, yes, no)
        if name == "convert_element_type":
            return self.conversion(kind, np.dtype(params["new_dtype"]))
        if name == "integer_pow":
            return self._lifted(lambda x: functions.whole_power(x, params["y"]))
        if name == "round":
            return self._lifted(lambda x: functions.rounded(x, to_even=bool(params["rounding_method"])))
        return self.named(name, kind)

    def conversion(self, kind: str, to: np.dtype) -> Rule | None:
        graph = self.graph
        if to.kind not in "fiub":
            return None
        if kind == "b" and to.kind != "b":
            return lambda a: graph.select(a, g.ONE, g.ZERO)
        if kind != "b" and to.kind == "b":
            return lambda a: graph.opposite(graph.apply(g.EQUAL, a, g.ZERO))
        if kind == "f" and to.kind != "f":
            low, high = np.iinfo(to).min, np.iinfo(to).max
            return self._lifted(
                lambda x: x.apply(g.EQUAL, x).choose(functions.truncate(x.clip(low, high)), 0)
            )
        return int

    def choice(self, index: int, found: int, *others: int) -> int:
        for place, case in enumerate(others, 1):
            found = self.graph.select(
                self.graph.apply(g.AT_MOST, self.graph.constant(place), index), case, found
            )
        return found

    def _lifted(self, formula: Callable[..., Real]) -> Rule:
        graph = self.graph
        return functools.cache(lambda *values: formula(*[Real(graph, value) for value in values]).value)


def kind_of(variable: Any) -> str:
    """NumPy's letter for the type of a jaxpr's variable, if it has one."""
    return getattr(getattr(variable.aval, "dtype", None), "kind", "")
