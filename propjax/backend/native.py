"""A tape as straight code, in which values stay in registers."""

import itertools

from propjax.backend import graph as g
from propjax.backend.instructions import SIGNATURE, Instructions
from propjax.backend.tape import Tape

_PARAMETERS = SIGNATURE.replace("%count", "%row")


def source(tape: Tape, last_use: list[int], lanes: int, length: int, handed: int) -> str:
    """For a tape with slots. `handed` is where its given values start among the shared numbers.

    It is cut into functions of some length, since LLVM's time grows faster than a function does.
    """
    code, lines = Instructions(lanes), tape.lines.tolist()
    vector, operands = code.vector, {operation: code.operands(operation) for operation in code.text}
    names = (f"%v{count}" for count in itertools.count())

    def address(slot: int, text: list[str]) -> str:
        name = next(names)
        text.append(f"{name} = getelementptr {vector}, ptr %slots, i64 {slot - tape.given}")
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
        text, held = [f"define internal void @piece{start}({_PARAMETERS}) #0 {{"], dict[int, str]()
        for line in range(start, stop):
            operation, result, a, b, c, p, q = lines[line]
            moves = operation == g.MOVE
            if moves:
                operation, result = g.COPY, b
            slots = zip(operands[operation], (a, b, c), strict=False)
            values = {field: held.get(slot) or load(slot, text) for field, slot in slots}
            name = next(names)
            text.append(code.text[operation].format(r=name, p=p, q=q, **values))
            if operation != g.STORE:
                held[result] = name
                if moves or last_use[line] >= stop:
                    text.append(f"store volatile {vector} {name}, ptr {address(result, text)}, align 8")
        return "\n".join([*text, "ret void\n}\n"])

    pieces, main, start = [], [], 0
    for line, (operation, _, a, _, _, jump, _) in enumerate(lines):
        steers = operation in (g.WHILE, g.REPEAT, g.END)
        if line > start and (steers or line - start == length):
            pieces.append(piece(start, line))
            main.append(f"call void @piece{start}({_PARAMETERS})")
            start = line
        if operation == g.WHILE:
            main.append(f"br label %line{line}\nline{line}:")
            main.append(code.text[g.WHILE].format(r=f"%any{line}", a=load(a, main)))
            main.append(f"br i1 %any{line}, label %body{line}, label %after{line + jump}\nbody{line}:")
        elif operation == g.REPEAT:
            main.append(f"br label %line{line + jump}\nafter{line + 1}:")
        start += steers
    return "".join(pieces) + code.over_rows("\n".join([*main, "br label %done"]))
