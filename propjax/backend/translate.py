"""A jaxpr as a graph of scalar operations: every call is inlined."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax.extend.core import JaxprEqn, Literal

from propjax.backend import bulk
from propjax.backend import graph as g
from propjax.backend.arrays import ARITHMETIC, MOVES
from propjax.backend.bulk import Operand, constants, flattened, shaped
from propjax.backend.control_flow import ControlFlow
from propjax.backend.derivatives import LINEAR, Copy, Template, gradient
from propjax.backend.elementwise import Rules, kind_of
from propjax.backend.indexing import INDEXING
from propjax.backend.pivoting import PIVOTING
from propjax.backend.routine import Routine

_CALLS = {"jit", "closed_call", "eval_jaxpr", "custom_jvp_call", "custom_vjp_call", "checkpoint", "remat2"}
_WITH_RULES = ARITHMETIC | INDEXING | PIVOTING


class Translator:
    def __init__(self, graph: g.Graph) -> None:
        self.graph, self.rules = graph, Rules(graph)
        self._flow = ControlFlow(self.rules, self.call)
        self._live: dict[Any, list[tuple[JaxprEqn, tuple[bool, ...]]]] = {}
        self._expansions: dict[JaxprEqn, Any] = {}
        self._templates: dict[Routine, Template] = {}
        self._copies: dict[Any, Copy] = {}
        self._calls: dict[Any, list[Any]] = {}

    def call(self, program: Any, operands: Sequence[Any], used: tuple[bool, ...] | None = None) -> list[Any]:
        """The results of a jaxpr. Those that are not `used` are zeros."""
        jaxpr = getattr(program, "jaxpr", program)
        used = used or (True,) * len(jaxpr.outvars)
        key = (program, used, *(x if type(x) is int else x.tobytes() for x in operands))
        if key in self._calls:
            return self._calls[key]
        values: dict[Any, Operand] = dict(zip(jaxpr.invars, map(_operand, operands), strict=True))
        for variable, array in zip(jaxpr.constvars, getattr(program, "consts", ()), strict=True):
            values[variable] = _operand(constants(self.graph, array))

        def read(atom: Any) -> Operand:
            if not isinstance(atom, Literal):
                return values[atom]
            if kind_of(atom) == "f" and not np.ndim(atom.val):
                return self.graph.constant(float(atom.val))
            return _operand(constants(self.graph, atom.val))

        for equation, wanted in self._equations(jaxpr, used):
            results = self._equation(equation, list(map(read, equation.invars)), wanted)
            values.update(zip(equation.outvars, map(_operand, results), strict=True))
        outputs = zip(jaxpr.outvars, used, strict=True)
        self._calls[key] = [read(v) if use else np.full(v.aval.shape, g.ZERO) for v, use in outputs]
        return self._calls[key]

    def _equations(self, jaxpr: Any, used: tuple[bool, ...]) -> list[tuple[JaxprEqn, tuple[bool, ...]]]:
        """Those that the used results need, each with the results of its own that are needed."""
        if (jaxpr, used) not in self._live:
            needed, live = set(map(id, itertools.compress(jaxpr.outvars, used))), []
            for equation in reversed(jaxpr.eqns):
                wanted = tuple([id(v) in needed for v in equation.outvars])
                if any(wanted):
                    needed.update(map(id, equation.invars))
                    live.append((equation, wanted))
            self._live[jaxpr, used] = live[::-1]
        return self._live[jaxpr, used]

    def _equation(self, equation: JaxprEqn, operands: list[Any], used: tuple[bool, ...]) -> Sequence[Any]:
        name, params = equation.primitive.name, equation.params
        if rule := self.rules.find(equation):
            found, shape = rule(*operands), getattr(equation.outvars[0].aval, "shape", ())
            return [found if getattr(found, "shape", ()) == shape else np.broadcast_to(found, shape)]
        if name in _CALLS:
            return self.call(params["jaxpr" if "jaxpr" in params else "call_jaxpr"], operands, used)
        if name == "custom_linear_solve":
            lengths = params["const_lengths"]
            first = lengths.matvec + lengths.vecmat
            own = operands[first : first + lengths.solve]
            return self.call(params["jaxprs"].solve, [*own, *operands[sum(lengths) :]], used)
        if name == "routine":
            return self._routine(params["routine"], operands, used)
        if name == "seed":
            return [self.graph.many(len(operands[0]), LINEAR | g.ROW, g.GIVEN)]
        if name == "gradients":
            return [np.array([gradient(self.graph, y, operands[1].tolist()) for y in operands[0].tolist()])]
        if name == "while":
            return self._flow.while_loop(operands, **params)
        if name == "scan":
            return self._flow.scan(equation, operands)
        if name == "cond":
            return self._flow.cond(equation, operands, used)
        arrays = map(np.asarray, operands)
        if name in MOVES:
            found = MOVES[name](*arrays, **params)
        elif name in _WITH_RULES:
            found = _WITH_RULES[name](
                self.rules, kind_of([*equation.invars, *equation.outvars][0]), *arrays, **params
            )
        else:
            return self.call(self._expansion(equation), operands, used)
        return found if isinstance(found, list) else [found]

    def _routine(self, routine: Routine, operands: list[Any], used: tuple[bool, ...]) -> list[Any]:
        shapes = [aval.shape for aval in routine.jaxpr.out_avals]
        wanted = np.repeat(used, list(map(math.prod, shapes)))
        found = np.full(len(wanted), g.ZERO)
        found[wanted] = self._through(routine, self.graph, operands, wanted)
        return shaped(found.tolist(), shapes)

    def _through(self, routine: Routine, graph: g.Graph, operands: list[Any], wanted: Any) -> list[int]:
        """Some of a routine's results in a graph, from the template of the order below if there is one."""
        moved = routine.orders[-1] if routine.orders else (False,) * len(operands)
        primals, given = operands[: len(moved)], iter(operands[len(moved) :])
        template, inputs = self._template(routine.lower, graph, primals), flattened(primals)
        if (key := (template, graph, *inputs)) not in self._copies:
            self._copies[key] = Copy(template, graph, inputs)
        outputs = tuple(itertools.compress(template.outputs, wanted))
        if not routine.orders:
            return self._copies[key].values(outputs)
        pairs = zip(primals, moved, strict=True)
        tangents = [next(given) if moves else np.full(np.shape(x), g.ZERO) for x, moves in pairs]
        return self._copies[key].slopes(outputs, flattened(tangents))

    def _template(self, routine: Routine, like: g.Graph, examples: list[Any]) -> Template:
        """Its inputs are ranked as the first call's are, so that sums take what changes least often first."""
        if routine not in self._templates:
            graph, scopes = g.Graph(), bulk.scopes(like, np.array(flattened(examples)))
            ranks = np.select([scopes <= g.SHARED, scopes == g.ROW], [g.ROW, 2 * g.ROW + 1], 4 * g.ROW + 3)
            inputs = graph.many(len(ranks), ranks, g.GIVEN).tolist()
            operands = shaped(inputs, list(map(np.shape, examples)))
            if routine.orders:
                outputs = self._through(routine, graph, operands, itertools.repeat(True))
            else:
                outputs = flattened(Translator(graph).call(routine.jaxpr, operands))
            self._templates[routine] = Template(graph, inputs, outputs)
        return self._templates[routine]

    def _expansion(self, equation: JaxprEqn) -> Any:
        """Newer versions of JAX have primitives, such as the root finder, that stand for plainer programs."""
        if equation not in self._expansions:
            primitive: Any = equation.primitive
            if primitive.name != "call_hi_primitive":
                raise g.Unsupported(f"the operation {primitive.name}")
            trace = jax.make_jaxpr(functools.partial(primitive.to_lojax, **equation.params))
            self._expansions[equation] = trace(*(variable.aval for variable in equation.invars))
        return self._expansions[equation]


def _operand(x: Any) -> Operand:
    return x if type(x) is int or x.ndim else int(x)
