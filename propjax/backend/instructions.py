"""Each operation of a tape in LLVM's language, on a vector of rows.

The interpreter and compiled tapes are both made of these, so their results agree to the last bit.
"""

from propjax.backend import graph as g

# Both kinds of code have this signature. `shared` is what the first tape stored. Inputs and outputs have one
# line of numbers each, a stride apart.
SIGNATURE = (
    "ptr noalias %tape, ptr noalias %slots, ptr %shared, ptr %inputs, i64 %inputs.stride, "
    "ptr %outputs, i64 %outputs.stride, i64 %count"
)
# Where jumps through a table are not predicted, as on many virtual machines, comparisons are far quicker.
_ATTRIBUTES = 'noinline "no-jump-tables"="true" "min-legal-vector-width"="512" "prefer-vector-width"="512"'
WHOLE = 1.5 * 2.0**52  # added to a whole number, this leaves it in the low bits
_WHOLE_BITS = 0x4338000000000000


def _comparison(test: str) -> str:
    return f"$r.t = fcmp {test} $V $a, $b; $r.i = sext $B $r.t to $I; $r = bitcast $I $r.i to $V"


def _bits(operand: str) -> str:
    """A whole number as an integer."""
    return (
        f"$r.{operand}0 = fadd $V ${operand}, splat (double {WHOLE:.1f}); "
        f"$r.{operand}1 = bitcast $V $r.{operand}0 to $I; "
        f"$r.{operand} = sub $I $r.{operand}1, splat (i64 {_WHOLE_BITS}); "
    )


def _number(offset: int) -> str:
    """The integer $r.n, plus an offset, as the result."""
    return (
        f"$r.n0 = add $I $r.n, splat (i64 {_WHOLE_BITS + offset}); $r.n1 = bitcast $I $r.n0 to $V; "
        f"$r = fsub $V $r.n1, splat (double {WHOLE:.1f})"
    )


def _line(of: str) -> str:
    return (
        f"$r.o = mul i64 $p, %{of}.stride; $r.e = add i64 $r.o, %row; "
        f"$r.p = getelementptr double, ptr %{of}, i64 $r.e; "
    )


def _splat(name: str, number: str) -> str:
    return (
        f"{name}.1 = insertelement $V poison, double {number}, i32 0; "
        f"{name} = shufflevector $V {name}.1, $V poison, $J zeroinitializer"
    )


# The index is held within the table here, whatever came before. NaN becomes zero.
HELD = (
    f"$r.q = sitofp i64 $q to double; {_splat('$r.last', '$r.q')}; "
    "$r.t = fcmp ogt $V $a, zeroinitializer; $r.low = select $B $r.t, $V $a, $V zeroinitializer; "
    "$r.u = fcmp olt $V $r.low, $r.last; $r.held = select $B $r.u, $V $r.low, $V $r.last; "
    "$r.table = getelementptr double, ptr %shared, i64 $p"
)


def _gather(lanes: int) -> str:
    text = HELD + "; $r.i = fptosi $V $r.held to $J"
    for k in range(lanes):
        before, after = f"$r.v{k - 1}" if k else "poison", f"$r.v{k}" if k < lanes - 1 else "$r"
        text += (
            f"; $r.i{k} = extractelement $J $r.i, i32 {k}"
            f"; $r.p{k} = getelementptr double, ptr $r.table, i32 $r.i{k}"
            f"; $r.x{k} = load double, ptr $r.p{k}"
            f"; {after} = insertelement $V {before}, double $r.x{k}, i32 {k}"
        )
    return text


_SIGNS = "$r.i = bitcast $V $a to $I; $r.t = icmp slt $I $r.i, zeroinitializer; "
# $r is the result, $a to $c the operands, and $p and $q the plain numbers.
_TEMPLATES = {
    g.ADD: "$r = fadd $V $a, $b",
    g.SUB: "$r = fsub $V $a, $b",
    g.MUL: "$r = fmul $V $a, $b",
    g.DIV: "$r = fdiv $V $a, $b",
    g.MUL_ADD: "$r = call $V @llvm.fmuladd.$S($V $a, $V $b, $V $c)",
    g.MUL_SUB: "$r.n = fneg $V $c; $r = call $V @llvm.fmuladd.$S($V $a, $V $b, $V $r.n)",
    g.SUB_MUL: "$r.n = fneg $V $a; $r = call $V @llvm.fmuladd.$S($V $r.n, $V $b, $V $c)",
    g.SQRT: "$r = call $V @llvm.sqrt.$S($V $a)",
    g.ABS: "$r = call $V @llvm.fabs.$S($V $a)",
    g.FLOOR: "$r = call $V @llvm.floor.$S($V $a)",
    g.MIN: "$r.t = fcmp olt $V $a, $b; $r = select $B $r.t, $V $a, $V $b",
    g.MAX: "$r.t = fcmp ogt $V $a, $b; $r = select $B $r.t, $V $a, $V $b",
    g.LESS: _comparison("olt"),
    g.AT_MOST: _comparison("ole"),
    g.EQUAL: _comparison("oeq"),
    g.SELECT: _SIGNS + "$r = select $B $r.t, $V $b, $V $c",
    g.POWER_OF_TWO: _bits("a")
    + "$r.e = add $I $r.a, splat (i64 1023); $r.i = shl $I $r.e, splat (i64 52); $r = bitcast $I $r.i to $V",
    g.EXPONENT: "$r.i = bitcast $V $a to $I; $r.n = lshr $I $r.i, splat (i64 52); " + _number(-1023),
    g.MANTISSA: f"$r.i = bitcast $V $a to $I; $r.m = and $I $r.i, splat (i64 {2**52 - 1}); "
    f"$r.n = or $I $r.m, splat (i64 {1023 << 52}); $r = bitcast $I $r.n to $V",
    g.BIT_AND: _bits("a") + _bits("b") + "$r.n = and $I $r.a, $r.b; " + _number(0),
    g.COPY: "$r = bitcast $V $a to $V",
    g.LOAD: _line("inputs") + "$r = load $V, ptr $r.p, align 8",
    g.STORE: _line("outputs") + "store $V $a, ptr $r.p, align 8",
    g.WHILE: _SIGNS + "$r.all = bitcast $B $r.t to $M; $r = icmp ne $M $r.all, 0",  # whether any row goes on
}


class Instructions:
    """The text of each operation for vectors of some length, to be filled in by `str.format`."""

    def __init__(self, lanes: int) -> None:
        self.lanes, self.vector = lanes, f"<{lanes} x double>"
        self.text = {operation: self.typed(text) for operation, text in _TEMPLATES.items()}
        self.text[g.GATHER] = self.typed(_gather(lanes))
        self.splat = self.typed(_splat("$r", "$a"))
        self.declarations = self.typed(
            "declare $V @llvm.fmuladd.$S($V, $V, $V); "
            + "; ".join(f"declare $V @llvm.{name}.$S($V)" for name in ("sqrt", "fabs", "floor"))
        )

    def operands(self, operation: int) -> list[str]:
        return [name for name in "abc" if f"{{{name}}}" in self.text[operation]]

    def over_rows(self, body: str, turns: int = 1) -> str:
        """The function `run`. Its body starts a block of rows, and ends by going to %done."""
        return (
            f"define void @run({SIGNATURE}) #0 {{\nentry:\nbr label %block\n"
            f"block:\n%row = phi i64 [0, %entry], [%row.next, %done]\n{body}\n"
            f"done:\n%row.next = add i64 %row, {turns * self.lanes}\n%more = icmp slt i64 %row.next, %count\n"
            f"br i1 %more, label %block, label %exit\nexit:\nret void\n}}\n{self.declarations}\n"
            f"attributes #0 = {{ {_ATTRIBUTES} }}\n"
        )

    def typed(self, text: str) -> str:
        n = self.lanes
        words = {"V": self.vector, "I": f"<{n} x i64>", "J": f"<{n} x i32>", "B": f"<{n} x i1>"}
        words |= {"M": f"i{n}", "S": f"v{n}f64"} | {name: f"{{{name}}}" for name in "rabcpq"}
        for letter, word in words.items():
            text = text.replace(f"${letter}", word)
        return text.replace("; ", "\n")
