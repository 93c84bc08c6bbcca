"""A graph's live operations in order, on two tapes: what all rows share, and what each row does.

A line of a tape is an operation, its result and three operands (or zeros), then two plain numbers: the place
for LOAD and STORE, the first place and largest index for GATHER, and how far WHILE and REPEAT jump. MOVE sets
its second operand to its first; apart from that, each value is made once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from propjax.backend import graph as g
from propjax.backend.graph import Values

Lines = NDArray[np.int32]
OPERATION, RESULT, OPERANDS, PLACE = 0, 1, slice(2, 5), 5


class Tape(NamedTuple):
    """The first values are given before the tape runs. Zero, which stands for none, counts among them."""

    lines: Lines
    given: int
    values: int


class Tapes(NamedTuple):
    once: Tape
    rows: Tape
    constants: NDArray[np.float64]  # given to the first tape, after the shared inputs
    handed: Values  # the values of the first tape that are given to the second


def record(graph: g.Graph, shared: Values, outputs: list[int]) -> Tapes:
    """The tapes that store the outputs. `shared` are the nodes of the inputs that all rows share."""
    roots = np.array([graph.unsigned(value) for value in outputs], np.int64)
    nodes, scopes = np.array(graph.nodes).reshape(-1, 4), np.array(graph.scopes)
    live = live_nodes(graph, nodes, roots)
    depths = np.frexp(scopes)[1]  # 1 is once, 2 is each row, and more is within loops
    lines = _lines(graph, nodes, depths, live, roots)
    blocks = _Blocks(graph, nodes, depths, live, lines)
    once = blocks.at(g.SHARED.bit_length(), range(len(nodes)))
    stores = control(g.STORE, len(roots))
    stores[:, 2], stores[:, PLACE] = roots, np.arange(len(roots))
    rows = np.vstack([blocks.at(g.ROW.bit_length(), range(len(nodes))), stores])

    constants = np.flatnonzero(live & (scopes == g.CONSTANT))
    handed = needed(rows)
    first, numbers = _numbered(once, np.concatenate([shared, constants]), len(nodes))
    second, _ = _numbered(rows, handed, len(nodes))
    for tape in (first, second):
        gathers = np.flatnonzero(tape.lines[:, OPERATION] == g.GATHER)
        made = (once if tape is first else rows)[gathers, RESULT]
        tape.lines[gathers, PLACE] += numbers[nodes[made, 2] + 1]
    sizes = np.array([graph.numbers[node] for node in constants.tolist()], float)
    return Tapes(first, second, sizes, numbers[handed])


def control(operation: int, count: int = 1) -> Lines:
    lines = np.zeros((count, 7), np.int32)
    lines[:, OPERATION] = operation
    return lines


def needed(lines: Lines) -> Values:
    """The values that some lines read but do not make."""
    wanted = np.zeros(lines[:, 1:5].max(initial=0) + 1, bool)
    wanted[lines[:, OPERANDS]] = True
    wanted[lines[:, RESULT]] = wanted[0] = False
    return np.flatnonzero(wanted)


def live_nodes(graph: g.Graph, nodes: Lines, roots: Values) -> NDArray[np.bool_]:
    """Which nodes the outputs need, found breadth first."""
    live, front = np.zeros(len(nodes), bool), roots
    live[0] = True
    while len(front):
        live[front] = True
        parts = nodes[front]
        entries = (t + 1 + np.arange(graph.places[t][0]) for t in front[parts[:, 0] == g.TABLE].tolist())
        front = np.concatenate([abs(parts[:, 1:]).ravel(), *entries])
        front = np.unique(front[~live[front]])
    live[0] = False
    return live


def _lines(graph: g.Graph, nodes: Lines, depths: Values, live: NDArray[np.bool_], roots: Values) -> Lines:
    """A line for every node. A product that only one sum needs joins that sum, and is no longer live."""
    lines = np.zeros((len(nodes), 7), np.int32)
    lines[:, OPERATION], lines[:, RESULT], lines[:, OPERANDS] = (
        nodes[:, 0],
        range(len(nodes)),
        abs(nodes[:, 1:]),
    )
    uses = np.bincount(np.concatenate([lines[live, OPERANDS].ravel(), roots]), minlength=len(nodes))
    sums = np.flatnonzero(live & (nodes[:, 0] == g.ADD))
    a, b, plus = nodes[sums, 1], abs(nodes[sums, 2]), nodes[sums, 2] > 0
    first, second = ((uses[x] == 1) & (nodes[x, 0] == g.MUL) & (depths[x] == depths[sums]) for x in (a, b))
    fused, product, other = first | second, np.where(second, b, a), np.where(second, a, b)
    minus = np.select([second, first], [g.SUB_MUL, g.MUL_SUB], g.SUB)
    lines[sums, OPERATION] = np.where(plus, np.where(fused, g.MUL_ADD, g.ADD), minus)
    lines[sums[fused], 2:4], lines[sums[fused], 4] = nodes[product[fused], 1:3], other[fused]
    live[product[fused]] = False
    if graph.places:
        lines[list(graph.places), PLACE:] = list(graph.places.values())
    lines[nodes[:, 0] == g.GATHER, 3] = 0
    return lines


class _Blocks:
    """Each line goes to the outermost block in which its operands are known: once, each row, or a loop."""

    def __init__(
        self, graph: g.Graph, nodes: Lines, depths: Values, live: NDArray[np.bool_], lines: Lines
    ) -> None:
        self.nodes, self.depths, self.live, self.lines = nodes, depths, live, lines
        self.loops = [(made, scope.bit_length()) for made, scope in graph.loops if live[made.start]]

    def at(self, depth: int, among: range) -> Lines:
        part = slice(among.start, among.stop)
        chosen = self.live[part] & (self.depths[part] == depth) & (self.nodes[part, 0] < g.GIVEN)
        lines = self.lines[part][chosen]
        loops = [made for made, around in self.loops if around == depth and made.start in among]
        pieces = np.split(lines, np.searchsorted(lines[:, RESULT], [made.stop for made in loops]))
        for place, made in enumerate(loops):
            pieces.insert(2 * place + 1, self._loop(made))
        return np.vstack(pieces)

    def _loop(self, made: range) -> Lines:
        going, nodes = made.start, self.nodes[made.start : made.stop]
        carried = going + np.flatnonzero((nodes[:, 0] == g.CARRIED) & (nodes[:, 3] == going))
        carried = carried[self.live[carried]]
        firsts, moves = control(g.COPY, len(carried)), control(g.MOVE, len(carried))
        firsts[:, RESULT], firsts[:, 2] = carried, self.nodes[carried, 1]
        moves[:, 2], moves[:, 3] = self.nodes[carried, 2], carried
        body = np.vstack([control(g.WHILE), self.at(self.depths[going], made), moves, control(g.REPEAT)])
        body[0, 2], body[0, PLACE], body[-1, PLACE] = going, len(body), 1 - len(body)
        return np.vstack([firsts, body])


def _numbered(lines: Lines, given: Values, nodes: int) -> tuple[Tape, Values]:
    """A tape with no gaps between its values, and the new number of each node. Zero stays unused."""
    kept = np.concatenate([[0], given, lines[lines[:, RESULT] > 0, RESULT]])
    numbers = np.zeros(nodes, np.int64)
    numbers[kept] = np.arange(len(kept))
    lines = np.vstack([lines, control(g.END)])
    lines[:, 1:5] = numbers[lines[:, 1:5]]
    return Tape(lines, len(given) + 1, len(kept)), numbers
