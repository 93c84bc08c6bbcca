"""The order of a row's tape, and the slots of memory that its values share."""

import numpy as np

from propjax.backend import graph as g
from propjax.backend.tape import OPERATION, PLACE, Lines, Tape, needed


def allocated(tape: Tape) -> tuple[Tape, list[int]]:
    """The tape with slots in place of values, and the last line that needs each line's result.

    From the end backwards, a value takes a slot at its last use and frees it where it is made.
    """
    slots, last_use = [*range(tape.given), *[-1] * (tape.values - tape.given)], [0] * tape.values
    count, free = tape.given, list[int]()
    lines = tape.lines[:, :5].tolist()
    for line in range(len(lines) - 1, -1, -1):
        operation, result, *operands = lines[line]
        if result:
            free.append(slots[result])
        elif operation == g.REPEAT:  # what a loop reads must last through all its passes
            operands = needed(tape.lines[line + tape.lines[line, PLACE] : line]).tolist()
        for value in operands:
            if slots[value] < 0:
                if not free:
                    free.append(count)
                    count += 1
                slots[value], last_use[value] = free.pop(), line
    placed = tape.lines.copy()
    placed[:, 1:5] = np.array(slots)[placed[:, 1:5]]
    return Tape(placed, tape.given, count), [last_use[line[1]] for line in lines]


def depth_first(tape: Tape) -> Tape:
    """Reordered between the ends of loops, so that a value is mostly used soon after it is made."""
    fixed = np.isin(tape.lines[:, OPERATION], [g.WHILE, g.MOVE, g.REPEAT, g.END])
    edges = np.flatnonzero(np.diff(fixed)) + 1
    parts = zip(np.split(tape.lines, edges), fixed[[0, *edges]], strict=True)
    return tape._replace(lines=np.vstack([lines if stays else _ordered(lines) for lines, stays in parts]))


def _ordered(lines: Lines) -> Lines:
    rows = lines[:, 1:5].tolist()
    maker = {row[0]: line for line, row in enumerate(rows) if row[0]}
    before = [sorted(maker[value] for value in row[1:] if value in maker) for row in rows]
    read = {line for lines in before for line in lines}
    order, seen = [], [False] * len(rows)
    waiting = [line for line in reversed(range(len(rows))) if line not in read]
    while waiting:
        line = waiting.pop()
        if line < 0:
            order.append(~line)
        elif not seen[line]:
            seen[line] = True
            waiting += (~line, *before[line])
    return lines[order]
