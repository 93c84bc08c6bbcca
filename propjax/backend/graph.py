"""Scalar operations, simplified as they are added: constants are folded and repeats are merged.

A value is a node's number, negated for minus that node, so mirror images share their work. Integers are held
as floats, and truth in the sign bit. Unlike IEEE arithmetic, x * 0 and x - x are zero whatever x is, and
zero has no sign.
"""

import math
import operator
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.int64]

# Operations of the graph. MIN and MAX give their second operand if either is NaN.
ADD, MUL, DIV, SQRT, ABS, FLOOR, MIN, MAX, LESS, AT_MOST, EQUAL, SELECT = range(12)
POWER_OF_TWO, EXPONENT, MANTISSA, BIT_AND, GATHER, LOAD, COPY = range(12, 19)
# Only tapes have these,
SUB, MUL_ADD, MUL_SUB, SUB_MUL, STORE, MOVE, WHILE, REPEAT, END = range(19, 28)
# and only graphs these. A CARRIED node has its first value, its next, and the one that says whether to go on.
GIVEN, TABLE, CARRIED = range(28, 31)

# A node's scope has a bit for each thing that it changes with. Every depth of loop has one, above these.
CONSTANT, SHARED, ROW = 0, 1, 3
ZERO, ONE, TRUE = 1, 2, 3
FALSE = ZERO
SHORT_TABLE = 16  # a gather among up to so many entries has a table that is filled to a multiple of eight

_FOLDS: dict[int, Callable[..., float]] = {
    SQRT: lambda x: math.sqrt(x) if x >= 0 else math.nan,
    FLOOR: lambda x: float(math.floor(x)) if math.isfinite(x) else x,
    MIN: lambda x, y: x if x < y else y,
    MAX: lambda x, y: x if x > y else y,
    BIT_AND: lambda x, y: int(x) & int(y),
    LESS: operator.lt,
    AT_MOST: operator.le,
    EQUAL: operator.eq,
}


class Unsupported(Exception):
    """The program has an operation that only XLA can run."""


def key(operation: int, a: Any, b: Any) -> Any:
    """One integer that tells an operation of two operands from all others."""
    return operation + (a << 5) + (b << 34)


class Graph:
    """Nodes are numbered as they are made, so each comes after its operands."""

    def __init__(self) -> None:
        self.nodes = array("i", [GIVEN, 0, 0, 0] * 4)  # for each, an operation and three operands or zeros
        self.scopes = array("i", [CONSTANT] * 4)
        self.numbers = {ZERO: 0.0, ONE: 1.0, TRUE: -1.0}
        self.places: dict[int, tuple[int, int]] = {}  # the plain numbers of LOAD, GATHER and TABLE
        self.loops: list[
            tuple[range, int]
        ] = []  # the nodes made during each, and its scope; inner ones first
        self.constants = {0.0: ZERO, 1.0: ONE}
        self.known: dict[Any, int] = {}
        self._divisors: set[int] = set()
        self._depth = 0

    def fresh(self, scope: int, operation: int, a: int = 0, b: int = 0, c: int = 0) -> int:
        self.nodes.extend((operation, a, b, c))
        self.scopes.append(scope)
        return len(self.scopes) - 1

    def many(self, count: int, scope: Any, operation: int, a: Any = 0, b: Any = 0) -> Values:
        """Fresh nodes, side by side."""
        nodes = np.zeros((count, 4), np.intc)
        nodes[:, 0], nodes[:, 1], nodes[:, 2] = operation, a, b
        self.nodes.frombytes(nodes.tobytes())
        self.scopes.frombytes(np.full(count, scope, np.intc).tobytes())
        return np.arange(len(self.scopes) - count, len(self.scopes))

    def node(self, scope: int, operation: int, a: int, b: int = 0, c: int = 0) -> int:
        count = len(self.scopes)
        found = self.known.setdefault((operation, a, b, c) if c else key(operation, a, b), count)
        if found == count:
            self.nodes.extend((operation, a, b, c))
            self.scopes.append(scope)
        return found

    def load(self, place: int) -> int:
        """One of a row's inputs."""
        node = self.fresh(ROW, LOAD)
        self.places[node] = place, 0
        return node

    def constant(self, number: float) -> int:
        size = abs(number) if number == number else math.nan
        found = self.constants.get(size)
        if found is None:
            found = self.constants[size] = self.fresh(CONSTANT, GIVEN)
            self.numbers[found] = float(size)
        return -found if number < 0 else found

    def number(self, value: int) -> float:
        """What a constant is."""
        return self.numbers[value] if value > 0 else -self.numbers[-value]

    def scope(self, value: int) -> int:
        return self.scopes[abs(value)]

    def unsigned(self, value: int) -> int:
        """A node that holds this value, for operations that cannot pass a sign on."""
        return value if value > 0 else self.node(self.scopes[-value] | SHARED, ADD, ZERO, value)

    def neg(self, a: int) -> int:
        return a if a == ZERO else -a

    def add(self, a: int, b: int) -> int:
        if a == ZERO:
            return b
        if b == ZERO:
            return a
        i, j = abs(a), abs(b)
        scope = self.scopes[i] | self.scopes[j]
        if not scope:
            return self.constant(self.number(a) + self.number(b))
        if a == -b:
            return ZERO
        if i > j:
            a, b = b, a
        return self.node(scope, ADD, a, b) if a > 0 else -self.node(scope, ADD, -a, -b)

    def mul(self, a: int, b: int) -> int:
        if a == ZERO or b == ZERO:
            return ZERO
        sign = 1
        if a < 0:
            a, sign = -a, -1
        if b < 0:
            b, sign = -b, -sign
        scopes = self.scopes
        low, high = scopes[a], scopes[b]
        if low > high or (low == high and a > b):
            a, b, low, high = b, a, high, low
        if a == ONE:
            return sign * b
        if not high:
            return self.constant(sign * self.numbers[a] * self.numbers[b])
        if low < ROW <= high:  # factors that all rows share are multiplied first
            inner = self.nodes[4 * b : 4 * b + 3]
            if inner[0] == MUL and scopes[inner[1]] < ROW:
                product = self.mul(self.mul(a, inner[1]), inner[2])
                return product if sign > 0 else self.neg(product)
        return sign * self.node(low | high, MUL, a, b)

    def div(self, a: int, b: int) -> int:
        """A division costs many products, so a divisor that serves again is inverted."""
        top, bottom = self.scope(a), self.scope(b)
        known = key(DIV, abs(a), abs(b)) in self.known
        if not known and (bottom.bit_length() < top.bit_length() or abs(b) in self._divisors):
            return self.mul(a, self.quotient(ONE, b))
        if bottom:
            self._divisors.add(abs(b))
        return self.quotient(a, b)

    def quotient(self, a: int, b: int) -> int:
        """Division, correctly rounded."""
        scope = self.scope(a) | self.scope(b)
        if not scope:
            x, y = self.number(a), self.number(b)
            return self.constant(x / y if y else x * math.inf)
        if a == ZERO or b == ONE:
            return a
        found = self.node(scope, DIV, abs(a), abs(b))
        return found if (a < 0) == (b < 0) else -found

    def absolute(self, a: int) -> int:
        return self.node(self.scope(a), ABS, abs(a)) if self.scope(a) else abs(a)

    def apply(self, operation: int, a: int, b: int | None = None) -> int:
        """Any other operation of one or two operands."""
        operands = (a,) if b is None else (a, b)
        scope = self.scope(a) | self.scope(operands[-1])
        if not scope and operation in _FOLDS:
            found = _FOLDS[operation](*map(self.number, operands))
            return (TRUE if found else FALSE) if isinstance(found, bool) else self.constant(found)
        return self.node(scope | SHARED, operation, *map(self.unsigned, operands))

    def extreme(self, operation: int, a: int, b: int) -> int:
        """MIN or MAX, but NaN if either is."""
        if (self.scope(a), abs(a)) > (self.scope(b), abs(b)):
            a, b = b, a
        if a == b:
            return a
        return self.select(self.apply(EQUAL, abs(a), abs(a)), self.apply(operation, a, b), a)

    def select(self, test: int, yes: int, no: int) -> int:
        if test == TRUE or yes == no:
            return yes
        if test == FALSE:
            return no
        if (yes, no) == (TRUE, FALSE):
            return test
        operation, inner, *cases = self.nodes[4 * test : 4 * test + 4]
        if operation == SELECT and cases == [FALSE, TRUE]:
            return self.select(inner, no, yes)
        if (yes < 0 or yes == ZERO) and (no < 0 or no == ZERO):
            return -self.select(test, self.neg(yes), self.neg(no))
        scope = self.scopes[test] | self.scope(yes) | self.scope(no)
        return self.node(scope, SELECT, test, self.unsigned(yes), self.unsigned(no))

    def both(self, a: int, b: int) -> int:
        return self.select(max(a, b), min(a, b), FALSE)

    def either(self, a: int, b: int) -> int:
        return self.select(max(a, b), TRUE, min(a, b))

    def opposite(self, a: int) -> int:
        return self.select(a, FALSE, TRUE)

    def table(self, entries: list[int]) -> int:
        """Values that all rows share. Copies of them follow the table's node, and so lie side by side."""
        name = (TABLE, *entries)
        if name not in self.known:
            nodes = list(map(self.unsigned, entries))
            self.known[name] = self.fresh(SHARED, TABLE)
            self.places[self.known[name]] = len(nodes), 0
            self.many(len(nodes), SHARED, COPY, nodes)
        return self.known[name]

    def gather(self, table: int, last: int, index: int, offset: int) -> int:
        """The entry at offset + index, with the index held between zero and `last`."""
        name = (GATHER, table, last, index, offset)
        if name not in self.known:
            self.known[name] = self.fresh(self.scope(index) | SHARED, GATHER, self.unsigned(index), table)
            self.places[self.known[name]] = offset, last
        return self.known[name]

    def loop(
        self, test: Callable[[list[int]], int], step: Callable[[list[int]], list[int]], first: list[int]
    ) -> list[int]:
        """Take steps while the test holds. A row that has finished keeps its values while others go on."""
        start = test(first)
        if start == FALSE:
            return first
        first = list(map(self.unsigned, first))
        bit = (ROW + 1) << self._depth
        self._depth += 1
        going, *state = (self.fresh(bit | SHARED, CARRIED) for _ in range(len(first) + 1))
        stepped = step(state)
        after = [self.select(going, new, old) for new, old in zip(stepped, state, strict=True)]
        pairs = zip([start, *first], [self.both(going, test(stepped)), *after], strict=True)
        self._depth -= 1
        scope = SHARED
        for node, (a, b) in enumerate(pairs, going):
            self.nodes[4 * node + 1 : 4 * node + 4] = array("i", (a, b, going))
            scope |= (self.scopes[a] | self.scopes[b]) & ~bit
        self.loops.append((range(going, len(self.scopes)), scope))
        return [self.fresh(scope, COPY, node) for node in state]
