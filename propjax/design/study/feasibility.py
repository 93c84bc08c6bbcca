"""What makes a layout infeasible. The conditions and targets decide, never the outputs."""

from collections.abc import Iterable, Sequence

import jax
import jax.numpy as jnp
import numpy as np

from propjax.design.rows.case import Case
from propjax.design.study.definition import Definition
from propjax.design.study.rowwise import Rowwise
from propjax.model import rules
from propjax.numerics.tree import Array

_LATERAL_OUTPUT = "Cn"  # every airplane has it
_ASYMMETRIC = ("failed", "sideslip", "rudder", "aileron")


def deciding_outputs(study: Definition) -> dict[str, list[str]]:
    """By case, the outputs whose flags count: the targets', and lateral ones in asymmetric flight."""
    outputs = {
        name: [_LATERAL_OUTPUT] * any(getattr(case.condition, field) is not None for field in _ASYMMETRIC)
        for name, case in study.cases.items()
    }
    for target in study.targets:
        for column in study.sources(target):
            outputs[column.cases[0]].append(column.output)
    return outputs


def is_whole(path: str) -> bool:
    """Whether a path must be a whole number in a real airplane. The chain itself takes any."""
    return path.startswith("propellers.") and path.endswith(".blades")


class RuleMargins:
    """The rules of a possible airplane that some inputs bear on: for the layout itself, and in some cases."""

    def __init__(self, study: Definition, paths: Sequence[str], cases: Iterable[Case] = ()) -> None:
        self._study, self._paths = study, paths
        self._cases = list({repr((c.changes, c.shifts)): c for c in cases if c.changes or c.shifts}.values())
        self.names: list[str] = []
        with jax.enable_x64(True):
            jax.eval_shape(self._margins, np.zeros(len(paths)))
        self.rows = Rowwise(self._margins)

    def _margins(self, x: Array) -> Array:
        study = self._study
        point = study.with_ties({path: x[i] for i, path in enumerate(self._paths)})
        plane = study.plane.set({path: value for path, value in point.items() if not study.is_field(path)})
        planes = [plane, *(case.applied_to(plane) for case in self._cases)]
        moving = [
            item for own in planes for item in rules.margins(own).items() if isinstance(item[1], jax.Array)
        ]
        self.names = [name for name, _ in moving]
        return jnp.array([margin for _, margin in moving], float)
