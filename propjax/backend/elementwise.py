"""JAX's elementwise primitives, each as a function of a graph's values."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from jax.extend.core import JaxprEqn

from propjax.backend import bulk, functions
from propjax.backend import graph as g
from propjax.backend.bulk import Operand, each
from propjax.backend.functions import FUNCTIONS, Real
from propjax.numerics.primitives import POLYNOMIALS

Rule = Callable[..., Operand]  # its result may be smaller than it should, if it does not use every operand

_ALIASES = {"add_any": "add", "root": "sqrt", "inverse_root": "rsqrt"}
_OF_REALS: dict[str, Callable[..., Real]] = FUNCTIONS | POLYNOMIALS | {"inverse": lambda x: 1 / x}


class Rules:
    """The rules for one graph."""

    def __init__(self, graph: g.Graph) -> None:
        self.graph = graph
        bound = functools.partial
        less, at_most, equal = (bound(each, graph.apply, test) for test in (g.LESS, g.AT_MOST, g.EQUAL))
        least, most = (bound(each, graph.extreme, operation) for operation in (g.MIN, g.MAX))
        both, either, opposite = (bound(each, rule) for rule in (graph.both, graph.either, graph.opposite))
        floats: dict[str, Rule] = {name: self._lifted(formula) for name, formula in _OF_REALS.items()}
        floats |= {"add": bound(bulk.add, graph), "sub": bound(bulk.sub, graph), "neg": bulk.neg}
        floats |= {"mul": bound(bulk.mul, graph), "div": bound(each, graph.div)}
        floats |= {"abs": bound(each, graph.absolute), "min": least, "max": most}
        floats |= {"lt": less, "le": at_most, "eq": equal, "ne": lambda a, b: opposite(equal(a, b))}
        floats |= {"gt": lambda a, b: less(b, a), "ge": lambda a, b: at_most(b, a)}
        # In the order of a sort, NaN is last.
        floats["le_to"] = lambda a, b: either(at_most(a, b), opposite(equal(b, b)))
        floats["lt_to"] = lambda a, b: opposite(floats["le_to"](b, a))
        floats["clamp"] = lambda low, x, high: least(most(x, low), high)
        whole: dict[str, Rule] = floats | {
            "div": self._lifted(lambda a, b: functions.truncate(a / b)),
            "and": bound(each, graph.apply, g.BIT_AND),
            "or": self._lifted(lambda a, b: a + b - a.apply(g.BIT_AND, b)),
            "xor": self._lifted(lambda a, b: a + b - 2 * a.apply(g.BIT_AND, b)),
        }
        truths: dict[str, Rule] = {"and": both, "min": both, "or": either, "max": either, "not": opposite}
        truths["eq"] = lambda a, b: bulk.select(graph, a, b, opposite(b))
        truths["ne"] = truths["xor"] = lambda a, b: bulk.select(graph, a, opposite(b), b)
        self._by_kind: dict[str, dict[str, Rule]] = {"f": floats, "i": whole, "u": whole, "b": truths}

    def named(self, name: str, kind: str) -> Rule | None:
        """The rule of a primitive without parameters, for operands of one of NumPy's kinds."""
        return self._by_kind.get(kind, {}).get(_ALIASES.get(name, name))

    def find(self, equation: JaxprEqn) -> Rule | None:
        name, params = equation.primitive.name, equation.params
        if not equation.invars:
            return None
        kind = kind_of(equation.invars[0])
        if name == "select_n":
            return (
                self.choice if kind != "b" else lambda test, no, yes: bulk.select(self.graph, test, yes, no)
            )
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
            return lambda a: bulk.select(graph, a, g.ONE, g.ZERO)
        if kind != "b" and to.kind == "b":
            return lambda a: each(graph.opposite, each(graph.apply, g.EQUAL, a, g.ZERO))
        if kind == "f" and to.kind != "f":
            low, high = np.iinfo(to).min, np.iinfo(to).max
            return self._lifted(
                lambda x: x.apply(g.EQUAL, x).choose(functions.truncate(x.clip(low, high)), 0)
            )
        return lambda a: a

    def choice(self, index: Operand, found: Operand, *others: Operand) -> Operand:
        for place, case in enumerate(others, 1):
            reached = each(self.graph.apply, g.AT_MOST, self.graph.constant(place), index)
            found = bulk.select(self.graph, reached, case, found)
        return found

    def _lifted(self, formula: Callable[..., Real]) -> Rule:
        return lambda *values: formula(*[Real(self.graph, value) for value in values]).value


def kind_of(variable: Any) -> str:
    """NumPy's letter for the type of a jaxpr's variable, if it has one."""
    return getattr(getattr(variable.aval, "dtype", None), "kind", "")
