"""A tape as straight code, in which values stay in registers."""

import itertools

from propjax.backend import graph as g
from propjax.backend.instructions import SIGNATURE, Instructions
from propjax.backend.machine import Processor
from propjax.backend.permutations import permutations
from propjax.backend.tape import Tape

_ARGUMENTS = SIGNATURE.replace("%count", "%end, i64 %row")
_PIECE = f"""define internal void @piece{{start}}({_ARGUMENTS.replace("%row", "%first")}) #0 {{{{
entry:
br label %turn
turn:
%row = phi i64 [%first, %entry], [%row.next, %turn]
%own = phi ptr [%slots, %entry], [%own.next, %turn]
{{body}}
%row.next = add i64 %row, {{lanes}}
%own.next = getelementptr {{vector}}, ptr %own, i64 {{stride}}
%more = icmp slt i64 %row.next, %end
br i1 %more, label %turn, label %exit
exit:
ret void
}}}}
"""
_START_OF_BLOCK = """%own = getelementptr i8, ptr %slots, i64 0
%left = sub i64 %count, %row
%full = icmp sgt i64 %left, {rows}
%taken = select i1 %full, i64 {rows}, i64 %left
%end = add i64 %row, %taken"""


def source(
    tape: Tape, last_use: list[int], processor: Processor, lanes: int, turns: int, length: int, handed: int
) -> str:
    """For a tape with slots. `handed` is where its given values start among the shared numbers.

    It is cut into functions of some length, since LLVM's time grows faster than a function does. Each
    takes several vectors of rows in turn, with slots for each, so its code is fetched once for them all.
    """
    code, lines = Instructions(lanes), tape.lines.tolist()
    vector, operands = code.vector, {operation: code.operands(operation) for operation in code.text}
    names = (f"%v{count}" for count in itertools.count())
    short_gathers, declared = permutations(code, processor)
    stride = tape.values - tape.given  # from the slots of one turn to those of the next

    def address(slot: int, text: list[str]) -> str:
        name = next(names)
        text.append(f"{name} = getelementptr {vector}, ptr %own, i64 {slot - tape.given}")
        return name

    def load(slot: int, text: list[str]) -> str:
        """Volatile, or LLVM would hold what it has read in a register, and then spill it."""
        name = next(names)
        if slot >= tape.given:
            text.append(f"{name} = load volatile {vector}, ptr {address(slot, text)}, align 8")
        else:
            text.append(f"{name}.p = getelementptr double, ptr %shared, i64 {handed + slot}")
            text.append(f"{name}.x = load volatile double, ptr {name}.p")
            text.append(code.splat.format(r=name, a=f"{name}.x"))
        return name

    def piece(start: int, stop: int) -> str:
        text, held = list[str](), dict[int, str]()
        for line in range(start, stop):
            operation, result, a, b, c, p, q = lines[line]
            moves = operation == g.MOVE
            if moves:
                operation, result = g.COPY, b
            slots = zip(operands[operation], (a, b, c), strict=False)
            values = {field: held.get(slot) or load(slot, text) for field, slot in slots}
            name = next(names)
            short = operation == g.GATHER and q < len(short_gathers)
            text.append(
                (short_gathers[q] if short else code.text[operation]).format(r=name, p=p, q=q, **values)
            )
            if operation != g.STORE:
                held[result] = name
                if moves or last_use[line] >= stop:
                    text.append(f"store volatile {vector} {name}, ptr {address(result, text)}, align 8")
        return _PIECE.format(start=start, body="\n".join(text), lanes=lanes, vector=vector, stride=stride)

    pieces, main, start = [], [_START_OF_BLOCK.format(rows=turns * lanes)], 0
    for line, (operation, _, a, _, _, jump, _) in enumerate(lines):
        steers = operation in (g.WHILE, g.REPEAT, g.END)
        if line > start and (steers or line - start == length):
            pieces.append(piece(start, line))
            main.append(f"call void @piece{start}({_ARGUMENTS})")
            start = line
        if operation == g.WHILE:
            main.append(f"br label %line{line}\nline{line}:")
            for turn in range(turns):  # the loop goes on if any row does, in the turns that have rows
                test, going = f"any{line}.{turn}", load(a + turn * stride * (a >= tape.given), main)
                main += [
                    code.text[g.WHILE].format(r=f"%{test}", a=going),
                    f"%{test}.used = icmp sgt i64 %taken, {turn * lanes}",
                    f"%{test}.on = select i1 %{test}.used, i1 %{test}, i1 false",
                    f"br i1 %{test}.on, label %body{line}, label %{test}.no\n{test}.no:",
                ]
            main.append(f"br label %after{line + jump}\nbody{line}:")
        elif operation == g.REPEAT:
            main.append(f"br label %line{line + jump}\nafter{line + 1}:")
        start += steers
    return declared + "".join(pieces) + code.over_rows("\n".join([*main, "br label %done"]), turns)
