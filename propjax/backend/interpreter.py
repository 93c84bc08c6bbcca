"""One small function that runs any tape, so that a new problem need not wait for a compiler."""

from propjax.backend import graph as g
from propjax.backend.instructions import Instructions

_FIELDS = ("operation", "r", "a", "b", "c", "p", "q")


def source(lanes: int) -> str:
    code = Instructions(lanes)
    vector = code.vector
    head = ["br label %fetch", "fetch:"]
    sources = ["[%tape, %block]"]
    fetch = []
    for place, field in enumerate(_FIELDS):
        fetch += [
            f"%{field}.at = getelementptr i32, ptr %line, i64 {place}",
            f"%{field}.short = load i32, ptr %{field}.at",
            f"%{field} = sext i32 %{field}.short to i64",
        ]
    fetch += [f"%{field}.slot = getelementptr {vector}, ptr %slots, i64 %{field}" for field in "rabc"]
    fetch.append(f"%next = getelementptr [{len(_FIELDS)} x i32], ptr %line, i64 1")

    cases = []
    operations = [*code.text, g.MOVE, g.REPEAT]
    for operation in operations:
        name, following = f"%x{operation}", "%next"
        cases.append(f"case{operation}:")
        if operation != g.REPEAT:
            kind = g.COPY if operation == g.MOVE else operation
            operands = {field: f"{name}.in.{field}" for field in code.operands(kind)}
            cases += [f"{v} = load {vector}, ptr %{field}.slot, align 8" for field, v in operands.items()]
            cases.append(code.text[kind].format(r=name, p="%p", q="%q", **operands))
        if operation in (g.WHILE, g.REPEAT):
            following = f"{name}.far"
            cases.append(f"{following} = getelementptr [{len(_FIELDS)} x i32], ptr %line, i64 %p")
            if operation == g.WHILE:
                cases.append(f"%chosen = select i1 {name}, ptr %next, ptr {following}")
                following = "%chosen"
        elif operation != g.STORE:
            cases.append(f"store {vector} {name}, ptr %{'b' if operation == g.MOVE else 'r'}.slot, align 8")
        cases.append("br label %fetch")
        sources.append(f"[{following}, %case{operation}]")

    targets = " ".join(f"i64 {operation}, label %case{operation}" for operation in operations)
    jump = f"switch i64 %operation, label %done [{targets}]"
    return code.over_rows("\n".join([*head, f"%line = phi ptr {', '.join(sources)}", *fetch, jump, *cases]))
