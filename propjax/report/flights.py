"""An airplane at any lift, elevator, c.g. and size of its pitch surface, from one compilation."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from propjax.design.rows.batch import Batch
from propjax.design.rows.case import Case
from propjax.design.rows.trouble import without_failed
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.flags import BITS, FLAGS
from propjax.physics.flight.row import available

Rows = dict[str, np.ndarray]  # by output, "flags" and "limits.FLAG"; NaN where a row failed
COUPLINGS = [name for name, flag in FLAGS.items() if flag.group == "modes"]  # they bear on no other output
_TRIM_STEPS, _TRIMMED = 8, 1e-4  # that much Cm is about a hundredth of a degree of elevator


def sized_surface(plane: Aircraft) -> str | None:
    """The path of the tail, canard or the like, whose size sets the c.g. range."""
    return None if plane.pitch_surface == "wing" else plane.pitch_surface


class Flights:
    """Some named conditions, whose lift and elevator are replaced. Outputs that do not exist are left out."""

    def __init__(self, plane: Aircraft, conditions: Mapping[str, Condition], outputs: Sequence[str]) -> None:
        self.plane, self._names = plane, list(conditions)
        cases = {
            name: Case(dataclasses.replace(condition, CL=1.0, alpha=None, elevator=0.0))
            for name, condition in conditions.items()
        }
        exist = available(plane, cases[self._names[0]].condition)
        self.outputs = [name for name in ("Cm", "Cm_elevator", *outputs) if name in exist]
        self.trims = "Cm_elevator" in exist and bool(plane.moved_by("elevator"))
        surface = sized_surface(plane)
        self._sizes = {} if surface is None else {f"{surface}.area": 1.0, f"{surface}.span": 0.5}
        paths = [f"{name}.{field}" for name in cases for field in ("CL", "elevator")]
        wanted = [f"{name}.{output}" for name in cases for output in (*self.outputs, "limits")]
        self._batch = Batch(plane, [*paths, "cg.x", *self._sizes], cases, wanted)

    def held(
        self,
        CL: ArrayLike,
        elevator: ArrayLike | dict[str, np.ndarray],
        cg: ArrayLike | None = None,
        size: ArrayLike = 1.0,
    ) -> dict[str, Rows]:
        """Rows by condition. `elevator` may be a dict by condition; `size` scales an area, not its shape."""
        settings = elevator if isinstance(elevator, dict) else dict.fromkeys(self._names, elevator)
        given = [value for name in self._names for value in (CL, settings[name])]
        given.append(self.plane.cg.x if cg is None else cg)
        given += [self.plane.get(path) * np.power(size, power) for path, power in self._sizes.items()]
        *columns, _ = np.broadcast_arrays(*given, size)
        values = self._batch.values(tuple(np.ravel(column).astype(float) for column in columns))
        for place, name in enumerate(self._names):
            values[f"{name}.elevator"] = np.ravel(columns[2 * place + 1]).astype(float)
        values, found = without_failed(values), {}
        for name in self._names:
            rows = {key: values[f"{name}.{key}"] for key in (*self.outputs, "elevator", "flags")}
            rows["flags"] = rows["flags"] & ~sum(BITS[flag] for flag in COUPLINGS)
            limits = zip(self._batch.limit_names(name), values[f"{name}.limits"].T, strict=True)
            rows |= {f"limits.{flag}": margin for flag, margin in limits} | {"CL": columns[0].astype(float)}
            found[name] = {key: np.array(column).reshape(columns[0].shape) for key, column in rows.items()}
        return found

    def trimmed(self, CL: ArrayLike, cg: ArrayLike | None = None, size: ArrayLike = 1.0) -> dict[str, Rows]:
        """The same rows in trim. Secant steps on the elevator spare the compilation of a trimmed chain."""
        CL, cg, size = np.broadcast_arrays(CL, self.plane.cg.x if cg is None else cg, size)
        found = self.held(CL, 0.0, cg, size)
        slopes = {name: rows["Cm_elevator"].copy() for name, rows in found.items()}
        for _ in range(_TRIM_STEPS):
            todo = np.any([abs(rows["Cm"]) > _TRIMMED for rows in found.values()], axis=0)
            if not todo.any():
                break
            with np.errstate(divide="ignore", invalid="ignore"):
                steps = {name: -rows["Cm"][todo] / slopes[name][todo] for name, rows in found.items()}
                settings = {name: found[name]["elevator"][todo] + steps[name] for name in found}
                for name, rows in self.held(CL[todo], settings, cg[todo], size[todo]).items():
                    secant = (rows["Cm"] - found[name]["Cm"][todo]) / steps[name]
                    slopes[name][todo] = np.where(abs(rows["Cm"]) > _TRIMMED, secant, rows["Cm_elevator"])
                    for key, values in rows.items():
                        found[name][key][todo] = values
        for rows in found.values():
            missed = ~(abs(rows["Cm"]) <= _TRIMMED)
            for key in rows.keys() - {"CL"}:
                rows[key][missed] = BITS["no_trim"] if key == "flags" else np.nan
        return found
