"""A condition together with the changes that the airplane has in it."""

import dataclasses
from collections.abc import Mapping

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition


@dataclasses.dataclass(frozen=True)
class Case:
    """`changes` replace a path's value, also a variable's, in this case alone; `shifts` add to it."""

    condition: Condition
    changes: Mapping[str, float | str] = dataclasses.field(default_factory=dict)
    shifts: Mapping[str, float] = dataclasses.field(default_factory=dict)

    def applied_to(self, plane: Aircraft) -> Aircraft:
        """The airplane as it flies in this case."""
        plane = plane.set(self.changes)
        return plane.set({path: plane.get(path) + shift for path, shift in self.shifts.items()})
