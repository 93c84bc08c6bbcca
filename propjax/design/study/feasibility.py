"""Which flags make a layout infeasible. The conditions and targets decide, never the outputs."""

from collections.abc import Iterable

from propjax.design.study.definition import Definition
from propjax.model.flags import BITS, FLAGS
from propjax.model.result import GROUP_OF

_LATERAL_OUTPUT = "Cn"  # every airplane has it
_ASYMMETRIC = ("failed", "sideslip", "rudder", "aileron")


def deciding_outputs(study: Definition) -> dict[str, list[str]]:
    """By case, the outputs whose groups' flags count: the targets', and lateral ones in asymmetric flight."""
    outputs = {
        name: [_LATERAL_OUTPUT] * any(getattr(case.condition, field) is not None for field in _ASYMMETRIC)
        for name, case in study.cases.items()
    }
    for target in study.targets:
        for column in study.sources(target):
            outputs[column.cases[0]].append(column.output)
    return outputs


def flags_of(outputs: Iterable[str]) -> int:
    """The bit mask of the flags that belong to every row, or to the groups of these outputs."""
    groups = {"", *(GROUP_OF[output] for output in outputs)}
    return sum(BITS[name] for name, flag in FLAGS.items() if flag.group in groups)
