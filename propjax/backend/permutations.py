"""Gathers from short tables as permutations of registers, which are several times quicker than loads."""

from propjax.backend.instructions import HELD, WHOLE, Instructions
from propjax.backend.machine import Processor

_HALVES, _FLOATS = "<8 x i32>", "<8 x float>"
_OF_AVX512, _OF_AVX2 = "@llvm.x86.avx512.vpermi2var.pd.512", "@llvm.x86.avx2.permps"


def permutations(code: Instructions, processor: Processor) -> tuple[list[str], str]:
    """The text of a gather, by its largest index as far as this processor has one; and what it declares."""
    if processor.width == 8:
        declared = f"declare <8 x double> {_OF_AVX512}(<8 x double>, <8 x i64>, <8 x double>)\n"
        return 8 * [_gather(code, 8, 1)] + 8 * [_gather(code, 8, 2)], declared
    if "+avx2" in processor.features.split(","):
        return 8 * [_gather(code, 4, 2)], f"declare {_FLOATS} {_OF_AVX2}({_FLOATS}, {_HALVES})\n"
    return [], ""


def _gather(code: Instructions, width: int, registers: int) -> str:
    """For vectors of one or two registers. Only the low bits of an index count."""
    numbers = f"<{width} x double>"
    text = [HELD, f"$r.w = fadd $V $r.held, splat (double {WHOLE:.1f}); $r.i = bitcast $V $r.w to $I"]
    for k in range(registers):
        text.append(f"$r.p{k} = getelementptr {numbers}, ptr $r.table, i64 {k}")
        text.append(f"$r.t{k} = load {numbers}, ptr $r.p{k}, align 8")
    for first in range(0, code.lanes, width):
        own = f"$r.h{first}"
        text.append(f"{own}.i = shufflevector $I $r.i, $I poison, {_lanes(*range(first, first + width))}")
        tables = f"{numbers} $r.t0, <8 x i64> {own}.i, {numbers} $r.t{registers - 1}"
        text += [f"{own} = call {numbers} {_OF_AVX512}({tables})"] if width == 8 else _by_halves(own)
    second = f"$r.h{width}" if code.lanes > width else "poison"
    text.append(f"$r = shufflevector {numbers} $r.h0, {numbers} {second}, {_lanes(*range(code.lanes))}")
    return code.typed("; ".join(text))


def _by_halves(own: str) -> list[str]:
    """AVX2 moves halves of numbers, from one register at a time. The index's third bit chooses that."""
    text = [
        f"{own}.a = shl <4 x i64> {own}.i, splat (i64 1); {own}.b = bitcast <4 x i64> {own}.a to {_HALVES}",
        f"{own}.c = shufflevector {_HALVES} {own}.b, {_HALVES} poison, {_lanes(0, 0, 2, 2, 4, 4, 6, 6)}",
        f"{own}.d = or {_lanes(*[0, 1] * 4)}, {own}.c",
        f"{own}.s = shl <4 x i64> {own}.i, splat (i64 61)",
        f"{own}.n = icmp slt <4 x i64> {own}.s, zeroinitializer",
    ]
    for k in range(2):
        text += [
            f"{own}.f{k} = bitcast <4 x double> $r.t{k} to {_FLOATS}",
            f"{own}.g{k} = call {_FLOATS} {_OF_AVX2}({_FLOATS} {own}.f{k}, {_HALVES} {own}.d)",
            f"{own}.x{k} = bitcast {_FLOATS} {own}.g{k} to <4 x double>",
        ]
    return [*text, f"{own} = select <4 x i1> {own}.n, <4 x double> {own}.x1, <4 x double> {own}.x0"]


def _lanes(*numbers: int) -> str:
    return f"<{len(numbers)} x i32> <{', '.join(f'i32 {number}' for number in numbers)}>"
