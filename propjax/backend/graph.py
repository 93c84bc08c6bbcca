"""Scalar operations, simplified as they are added: constants are folded and repeats are merged.

A value is a node's number, negated for minus that node, so mirror images share their work. Integers are held
as floats, and truth in the sign bit. Unlike IEEE arithmetic, x * 0 and x - x are zero whatever x is, and
zero has no sign.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

# Operations of the graph. MIN and MAX give their second operand if either is NaN.
ADD, MUL, DIV, SQRT, ABS, FLOOR, MIN, MAX, LESS, AT_MOST, EQUAL, SELECT = range(12)
POWER_OF_TWO, EXPONENT, MANTISSA, BIT_AND, GATHER, LOAD = range(12, 18)
# Only tapes have these,
SUB, MUL_ADD, MUL_SUB, SUB_MUL, COPY, STORE, MOVE, WHILE, REPEAT, END = range(18, 28)
# and only graphs these.
GIVEN, TABLE, CARRIED, RESULT = range(28, 32)

# A node's scope has a bit for each thing that it changes with. Every depth of loop has one, above these.
CONSTANT, SHARED, ROW = 0, 1, 3
ZERO, ONE, TRUE = 1, 2, 3
FALSE = ZERO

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


class Loop(NamedTuple):
    """Each carried node with its first and its next value. The first carried node says whether to go on."""

    carried: dict[int, tuple[int, int]]
    results: dict[int, int]  # for each carried node, the node that holds its last value


class Graph:
    def __init__(self) -> None:
        self.nodes: list[tuple[int, ...]] = [(GIVEN,)] * 4
        self.scopes = [CONSTANT] * 4
        self.numbers = {ZERO: 0.0, ONE: 1.0, TRUE: -1.0}
        self.loops: dict[int, Loop] = {}  # by carried node
        self._constants = {0.0: ZERO, 1.0: ONE}
        self._known: dict[tuple[int, ...], int] = {}
        self._divisors: set[int] = set()
        self._depth = 0

    def fresh(self, node: tuple[int, ...], scope: int) -> int:
        self.nodes.append(node)
        self.scopes.append(scope)
        return len(self.nodes) - 1

    def node(self, node: tuple[int, ...], scope: int) -> int:
        count = len(self.nodes)
        found = self._known.setdefault(node, count)
        if found == count:
            self.nodes.append(node)
            self.scopes.append(scope)
        return found

    def constant(self, number: float) -> int:
        size = abs(number) if number == number else math.nan
        found = self._constants.get(size)
        if found is None:
            found = self._constants[size] = self.fresh((GIVEN,), CONSTANT)
            self.numbers[found] = float(size)
        return -found if number < 0 else found

    def number(self, value: int) -> float:
        """What a constant is."""
        return self.numbers[value] if value > 0 else -self.numbers[-value]

    def scope(self, value: int) -> int:
        return self.scopes[abs(value)]

    def unsigned(self, value: int) -> int:
        """A node that holds this value, for operations that cannot pass a sign on."""
        return value if value > 0 else self.node((ADD, ZERO, value), self.scopes[-value] | SHARED)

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
        return self.node((ADD, a, b), scope) if a > 0 else -self.node((ADD, -a, -b), scope)

    def sub(self, a: int, b: int) -> int:
        return a if b == ZERO else self.add(a, -b)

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
            inner = self.nodes[b]
            if inner[0] == MUL and scopes[inner[1]] < ROW:
                product = self.mul(self.mul(a, inner[1]), inner[2])
                return product if sign > 0 else self.neg(product)
        return sign * self.node((MUL, a, b), low | high)

    def div(self, a: int, b: int) -> int:
        """A division costs many products, so a divisor that serves again is inverted."""
        top, bottom = self.scope(a), self.scope(b)
        known = (DIV, abs(a), abs(b)) in self._known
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
        found = self.node((DIV, abs(a), abs(b)), scope)
        return found if (a < 0) == (b < 0) else -found

    def absolute(self, a: int) -> int:
        return self.node((ABS, abs(a)), self.scope(a)) if self.scope(a) else abs(a)

    def apply(self, operation: int, a: int, b: int | None = None) -> int:
        """Any other operation of one or two operands."""
        operands = (a,) if b is None else (a, b)
        scope = self.scope(a) | self.scope(operands[-1])
        if not scope and operation in _FOLDS:
            found = _FOLDS[operation](*map(self.number, operands))
            return (TRUE if found else FALSE) if isinstance(found, bool) else self.constant(found)
        return self.node((operation, *map(self.unsigned, operands)), scope | SHARED)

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
        inner = self.nodes[test]
        if inner[0] == SELECT and inner[2:] == (FALSE, TRUE):
            return self.select(inner[1], no, yes)
        if (yes < 0 or yes == ZERO) and (no < 0 or no == ZERO):
            return -self.select(test, self.neg(yes), self.neg(no))
        scope = self.scopes[test] | self.scope(yes) | self.scope(no)
        return self.node((SELECT, test, self.unsigned(yes), self.unsigned(no)), scope)

    def both(self, a: int, b: int) -> int:
        return self.select(max(a, b), min(a, b), FALSE)

    def either(self, a: int, b: int) -> int:
        return self.select(max(a, b), TRUE, min(a, b))

    def opposite(self, a: int) -> int:
        return self.select(a, FALSE, TRUE)

    def total(self, terms: Iterable[int]) -> int:
        """The terms that change least often are added first, so that their sum is not repeated."""
        found, scopes = ZERO, self.scopes
        for term in sorted(terms, key=lambda term: scopes[abs(term)]):
            found = self.add(found, term)
        return found

    def table(self, entries: Sequence[int]) -> int:
        """Values that all rows share, side by side in memory."""
        return self.node((TABLE, *map(self.unsigned, entries)), SHARED)

    def gather(self, table: int, index: int, offset: int, last: int) -> int:
        """The entry at offset + index, with the index held between zero and `last`."""
        return self.node((GATHER, self.unsigned(index), table, offset, last), self.scope(index) | SHARED)

    def loop(
        self, test: Callable[[list[int]], int], step: Callable[[list[int]], list[int]], first: list[int]
    ) -> list[int]:
        """Take steps while the test holds. A row that has finished keeps its values while others go on."""
        start = test(first)
        if start == FALSE:
            return first
        bit = (ROW + 1) << self._depth
        self._depth += 1
        going, *state = (self.fresh((CARRIED,), bit | SHARED) for _ in range(len(first) + 1))
        stepped = step(state)
        after = [self.select(going, new, old) for new, old in zip(stepped, state, strict=True)]
        pairs = zip([start, *first], [self.both(going, test(stepped)), *after], strict=True)
        self._depth -= 1
        carried = {n: (self.unsigned(a), b) for n, (a, b) in zip([going, *state], pairs, strict=True)}
        scope = SHARED
        for a, b in carried.values():
            scope |= self.scopes[a] | self.scopes[b]
        loop = Loop(carried, {node: self.fresh((RESULT, node), scope & ~bit) for node in carried})
        self.loops |= dict.fromkeys(carried, loop)
        return [loop.results[node] for node in state]
