"""JAX's branches and loops in a graph. Scans are unrolled, unless they are long."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from jax.extend.core import JaxprEqn

from propjax.backend import bulk
from propjax.backend import graph as g
from propjax.backend.bulk import constants, each, flattened, shaped
from propjax.backend.derivatives import LINEAR
from propjax.backend.elementwise import Rules

# A scan with a body of more operations stays a loop, if all that changes from pass to pass is small arrays.
_LONG_BODY, _FEW_NUMBERS = 10_000, 16


class ControlFlow:
    """`call` gives the results of a jaxpr in the same graph."""

    def __init__(self, rules: Rules, call: Callable[..., list[Any]]) -> None:
        self.graph, self.rules, self.call = rules.graph, rules, call
        self._loops: dict[Any, list[Any]] = {}

    def cond(self, equation: JaxprEqn, operands: list[Any], used: tuple[bool, ...]) -> list[Any]:
        """Rows may differ in their branch, so all branches are taken."""
        (index, *rest), branches = operands, equation.params["branches"]
        if not self.graph.scope(index):
            return self.call(branches[int(self.graph.number(index))], rest, used)
        cases = zip(*(self.call(branch, rest, used) for branch in branches), strict=True)
        return [self.rules.choice(index, *case) for case in cases]

    def while_loop(
        self, operands: list[Any], *, cond_jaxpr: Any, body_jaxpr: Any, cond_nconsts: int, body_nconsts: int
    ) -> list[Any]:
        key = (cond_jaxpr, body_jaxpr, *flattened(operands))
        fixed = cond_nconsts + body_nconsts
        shapes = [np.shape(x) for x in operands[fixed:]]

        def going(state: list[Any]) -> Any:
            return self.call(cond_jaxpr, [*operands[:cond_nconsts], *state])[0]

        def test(flat: list[int]) -> int:
            found = g.FALSE
            for value in np.ravel(going(shaped(flat, shapes))).tolist():
                found = self.graph.either(found, value)
            return found

        def step(flat: list[int]) -> list[int]:
            before = shaped(flat, shapes)
            after = self.call(body_jaxpr, [*operands[cond_nconsts:fixed], *before])
            if cond_jaxpr.out_avals[0].shape:  # under vmap, each element has its own test
                mask, pairs = going(before), zip(after, before, strict=True)
                after = [each(self.graph.select, mask.T, new.T, old.T).T for new, old in pairs]
            return flattened(after)

        if key not in self._loops:
            self._loops[key] = shaped(self.graph.loop(test, step, flattened(operands[fixed:])), shapes)
        return self._loops[key]

    def scan(self, equation: JaxprEqn, operands: list[Any]) -> list[Any]:
        body, length = equation.params["jaxpr"], equation.params["length"]
        # What is scanned has one axis more outside than inside. The parameters that say so vary with JAX.
        whole = sum(np.ndim(x) == one.ndim for x, one in zip(operands, body.in_avals, strict=True))
        outputs: list[Any] = [v.aval for v in equation.outvars]
        carried = sum(v.ndim == one.ndim for v, one in zip(outputs, body.out_avals, strict=True))
        fixed, state = operands[: whole - carried], operands[whole - carried : whole]
        stacks = [np.full(v.shape, g.ZERO) for v in outputs[carried:]]
        places = range(length)[:: -1 if equation.params["reverse"] else 1]
        if length > 1 and _size(body) > _LONG_BODY and self._can_loop(body, operands):
            return self._looped(body, fixed, state, operands[whole:], stacks, places)
        for place in places:
            results = self.call(body, [*fixed, *state, *(x[place] for x in operands[whole:])])
            state = results[:carried]
            for stack, result in zip(stacks, results[carried:], strict=True):
                stack[place] = result
        return [*state, *stacks]

    def _can_loop(self, body: Any, operands: list[Any]) -> bool:
        """A count or a table that changes with the pass must be known, and `gradient` cannot cross a loop."""
        moving = [
            *body.out_avals,
            *(one for x, one in zip(operands, body.in_avals, strict=True) if np.ndim(x) > one.ndim),
        ]
        if any(aval.dtype.kind != "f" or aval.size > _FEW_NUMBERS for aval in moving):
            return False
        return all(np.all(bulk.scopes(self.graph, x) < LINEAR) for x in operands)

    def _looped(
        self,
        body: Any,
        fixed: list[Any],
        state: list[Any],
        scanned: list[Any],
        stacks: list[Any],
        places: range,
    ) -> list[Any]:
        """A scan as a loop that carries its place, its state and the stacks of its results."""
        graph, first = self.graph, [self.graph.constant(places.start), *state, *stacks]
        shapes, every = list(map(np.shape, first)), constants(self.graph, np.arange(len(places)))

        def step(flat: list[int]) -> list[int]:
            place, *rest = shaped(flat, shapes)
            items = [self.rules.choice(place, *x) for x in scanned]
            results = self.call(body, [*fixed, *rest[: len(state)], *items])
            here = each(graph.apply, g.EQUAL, every, place)
            pairs = zip(results[len(state) :], rest[len(state) :], strict=True)
            filled = [bulk.select(graph, here, np.expand_dims(new, 0).T, old.T).T for new, old in pairs]
            return flattened(
                [graph.add(flat[0], graph.constant(places.step)), *results[: len(state)], *filled]
            )

        def test(flat: list[int]) -> int:
            return graph.opposite(graph.apply(g.EQUAL, flat[0], graph.constant(places.stop)))

        return shaped(graph.loop(test, step, flattened(first)), shapes)[1:]


@functools.lru_cache(maxsize=256)
def _size(program: Any) -> int:
    """About how many operations a jaxpr has."""
    total = 0
    for equation in getattr(program, "jaxpr", program).eqns:
        inner = [getattr(value, "jaxpr", value) for value in equation.params.values()]
        inner += (
            [equation.params["_prim"].solve_jaxpr]
            if hasattr(equation.params.get("_prim"), "solve_jaxpr")
            else []
        )
        total += sum(_size(own) for own in inner if hasattr(own, "eqns")) or sum(
            v.aval.size for v in equation.outvars
        )
    return total
