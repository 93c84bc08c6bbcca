"""What a sweep computes, and the labelled dataset that holds it."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from propjax.design.study.checks import check_job, sweep_rows
from propjax.design.study.feasibility import deciding_outputs, is_whole
from propjax.design.study.study import Study
from propjax.design.sweep.layouts import layouts
from propjax.model.errors import InputError
from propjax.model.fields import Spec
from propjax.model.flags import BITS, flag_names
from propjax.model.result import OUTPUTS, flags_raised_by
from propjax.version import __version__

FORMAT = 1
# What a study with targets keeps beside them, unless it names its outputs.
MAIN_OUTPUTS = ("alpha", "speed", "elevator", "dCm_dCL", "static_margin", "neutral_point")
_PART_BYTES = 2**26


class Plan:
    """A study's sweep, ready to compute. With `bare`, its one condition's name is left out of the labels."""

    def __init__(self, study: Study, bare: bool = False) -> None:
        options = study.sweep
        try:
            check_job(study, "sweep")
        except InputError as error:
            raise study.error(str(error)) from None
        self.study, self.rows = study, sweep_rows(study)
        self.paths = list(study.variables if options.table is None else options.table)
        names = list(options.outputs or study.all_outputs())
        if not options.outputs and study.targets:
            names = [name for name in names if name.rpartition(".")[2] in MAIN_OUTPUTS]
        self.names = list(dict.fromkeys([*names, *study.targets]))
        self._prefix = f"{next(iter(study.members))}." if bare else ""
        self._deciding = {
            case: sum(BITS[flag] for flag in flags_raised_by(outputs))
            for case, outputs in deciding_outputs(study).items()
        }
        self._batch = study.batch(self.paths, self.names, precision=options.precision)
        sizes = [
            np.dtype(options.precision if c.output else float).itemsize for c in study.columns(self.names)
        ]
        output_bytes = sum(sizes)
        self.row_bytes = 8 * (len(self.paths) + len(study.tied)) + output_bytes + 4 * len(study.cases) + 1
        self.part_rows = min(2**18, 2 ** max((_PART_BYTES // self.row_bytes).bit_length() - 1, 0))

    @property
    def part_count(self) -> int:
        return -(-self.rows // self.part_rows)

    def rows_of(self, part: int) -> range:
        return range(self.rows)[part * self.part_rows : (part + 1) * self.part_rows]

    def parts(self, indices: Iterable[int]) -> Iterator[xr.Dataset]:
        """The results of some parts, in ascending order. Each takes a few tens of megabytes."""
        return map(self._dataset, layouts(self.study, map(self.rows_of, indices)))

    def attributes(self) -> dict[str, Any]:
        """What a reader needs to know of where the results came from."""
        study, moving = self.study, [*self.paths, *self.study.tied]
        conditions = {
            name: {
                **{field: value for field, value in vars(case.condition).items() if field[0] != "_"},
                "set": dict(case.changes),
                "shift": dict(case.shifts),
            }
            for name, case in study.cases.items()
        }
        for path in filter(study.is_field, moving):
            for case, _, field in (target.rpartition(".") for target in study.batch_paths(path)):
                del conditions[case][field]
        fixed = {p: v for p, (_, v) in study.paths.items() if p not in moving and not study.is_field(p)}
        attributes = {
            "propjax_format": FORMAT,
            "propjax_version": __version__,
            "aircraft_name": study.plane.name.replace("\0", ""),
            "unit_system": "si",
            "precision": study.sweep.precision,
            "study": study.text,
            "aircraft": study.aircraft_text,
            "changes": _json(dict(study.changes)),
            "aircraft_si": _json(fixed),
            "conditions_si": _json(conditions),
        }
        return {name: value for name, value in attributes.items() if value != ""}

    def _dataset(self, X: tuple[np.ndarray, ...]) -> xr.Dataset:
        study, values = self.study, self._batch.values(X)
        data: dict[str, Any] = {}
        feasible = np.ones(len(X[0]), bool)
        inputs = dict(
            zip([*self.paths, *study.tied], (*X, *values.get("tied", np.empty((0, 0))).T), strict=True)
        )
        for path in filter(is_whole, study.paths):
            feasible &= (count := inputs.get(path, study.input(path)[1])) == np.round(count)
        for case, mask in self._deciding.items():
            feasible &= (values[f"{case}.flags"] & mask) == 0
        for name in self.names:
            dims, array = self._gather(values, name)
            labels = _labels(
                study.spec(name) if study.is_formula(name) else OUTPUTS[study.columns(name)[0].output]
            )
            if name in study.targets:
                low, high = study.targets[name]
                feasible &= meets(array, low, high)
                labels |= {"target_low": low, "target_high": high}
            data[name.removeprefix(self._prefix)] = (dims, array, labels)
        for condition in study.members:
            labels = {
                "long_name": "Why a row should not be trusted",
                "flag_masks": np.array(list(BITS.values()), np.int32),
                "flag_meanings": " ".join(BITS),
                "flags_that_count": " ".join(
                    flag_names(
                        np.bitwise_or.reduce([self._deciding[case] for case in study.members[condition]])
                    )
                ),
            }
            dims, array = self._by_case(values, condition, "flags")
            data[f"{condition}.flags".removeprefix(self._prefix)] = (dims, array, labels)
        data["feasible"] = (
            "row",
            feasible,
            {"long_name": "Every target is met, and no flag that counts is set"},
        )
        return xr.Dataset(data, self._coordinates(inputs, data), self.attributes())

    def _gather(self, values: dict[str, Any], name: str) -> tuple[list[str], np.ndarray]:
        study, columns = self.study, self.study.columns(name)
        if columns[0].output and not name.endswith("]"):
            return self._by_case(values, name.rpartition(".")[0], columns[0].output)
        array = np.column_stack([column.pick(values) for column in columns])
        if len(columns) == 1:
            return ["row"], array[:, 0]
        ranges = [own for own, cases in study.members.items() if cases.keys() <= set(columns[0].cases)]
        axes = [f"{own}.point" for own in ranges if len(study.members[own]) == len(columns)]
        over_disks = any(source.place is not None for source in study.sources(name))
        axis = axes[0].removeprefix(self._prefix) if axes and not over_disks else f"values_{len(columns)}"
        return ["row", axis], array

    def _by_case(self, values: dict[str, Any], condition: str, output: str) -> tuple[list[str], np.ndarray]:
        """One output of a condition, with an axis for its range and one for the disks, if it has them."""
        arrays = [values[f"{case}.{output}"] for case in self.study.cases_of(condition)]
        disks = ["propeller"] * (arrays[0].ndim - 1)
        if condition in self.study.cases:
            return ["row", *disks], arrays[0]
        return ["row", f"{condition}.point".removeprefix(self._prefix), *disks], np.stack(arrays, axis=1)

    def _coordinates(self, inputs: dict[str, np.ndarray], data: dict[str, Any]) -> dict[str, Any]:
        study = self.study
        given = {path: ("row", column) for path, column in inputs.items()}
        for condition in study.members:
            for field, points in study.ranged(condition).items():
                axis = f"{condition}.point".removeprefix(self._prefix)
                given[f"{condition}.{field}"] = (
                    axis,
                    np.array([np.nan if isinstance(p, str) else p for p in points], float),
                )
        coordinates: dict[str, Any] = {}
        for path, (axis, array) in given.items():
            name = path.removeprefix(self._prefix) if study.is_field(path) else path
            # An input such as CL may also be an output, which keeps the plain name.
            coordinates[f"{name}.given" if name in data else name] = (
                axis,
                array,
                _labels(study.input(path)[0])
                | ({"tied": study.ties[path].meaning} if path in study.tied else {}),
            )
        if any("propeller" in dims for dims, _, _ in data.values()):
            coordinates["propeller"] = study.plane.propeller_names
        return coordinates


def meets(array: np.ndarray, low: float, high: float) -> Any:
    """For each row, whether all its values are within a target. NaN is not."""
    return ((array >= low) & (array <= high)).reshape(len(array), -1).all(axis=1)


def _labels(spec: Spec) -> dict[str, Any]:
    return {"units": spec.unit or "1", "long_name": spec.meaning}


def _json(content: Any) -> str:
    return json.dumps(content, default=lambda value: np.asarray(value).tolist())
