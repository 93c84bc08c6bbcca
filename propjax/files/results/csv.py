"""Sweeps as CSV: one line a layout, with units in the headings and flags by name."""

import csv
import math
import re
from pathlib import Path

import numpy as np
import xarray as xr

from propjax.files.atomic import csv_text
from propjax.files.text import one_line
from propjax.files.units import from_si, label
from propjax.model.flags import flag_names

_CELLS_AT_ONCE = 2**20


def write(path: Path, results: xr.Dataset, system: str) -> None:
    """Write a sweep that is in SI, in a system's units. A value that does not exist is an empty cell."""
    names = [str(name) for name in [*results.coords, *results.data_vars] if "row" in results[name].dims]
    flags = [name for name in names if "flag_masks" in results[name].attrs]
    numbers = [name for name in names if name not in (*flags, "feasible")]
    titles = {name: _titles(results, name, system) for name in [*numbers, *flags, "feasible"]}
    width = sum(len(titles[name]) for name in numbers)
    # One format for a whole line is several times faster than the csv module's cell by cell.
    line = ",".join(
        "%.7g" if results[name].dtype == np.float32 else "%.12g" for name in numbers for _ in titles[name]
    )
    step = max(_CELLS_AT_ONCE // width, 1)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(title for some in titles.values() for title in some)
        for start in range(0, results.sizes["row"], step):
            part = {name: results.variables[name][start : start + step].to_numpy() for name in titles}
            table = np.column_stack(
                [
                    from_si(_flat(part[name]), results.variables[name].attrs["units"], system)
                    for name in numbers
                ]
            )
            bits = np.column_stack([_flat(part[name]) for name in flags])
            words = {mask: " ".join(flag_names(mask)) for mask in np.unique(bits).tolist()}
            for row, masks, feasible in zip(table.tolist(), bits.tolist(), part["feasible"], strict=True):
                cells = (line % tuple(row)).replace("nan", ""), *map(words.__getitem__, masks)
                file.write(f"{','.join(cells)},{'true' if feasible else 'false'}\n")


def is_sweep(path: Path) -> bool:
    """Whether a file is there and has the headings of a sweep."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return re.search(rb'\.flags"?,feasible\n', file.readline(2**22)) is not None


def _flat(array: np.ndarray) -> np.ndarray:
    return array.reshape(len(array), -1)


def _titles(results: xr.Dataset, name: str, system: str) -> list[str]:
    """A variable's headings: `climb.speed [ft/s]`, or for a range and a disk `climb[2].Tc[main:left]`."""
    variable = results.variables[name]
    condition, _, output = name.rpartition(".")
    titles = [name]
    if f"{condition}.point" in variable.dims:
        titles = [f"{condition}[{i}].{output}" for i in range(variable.shape[1])]
    if "propeller" in variable.dims:
        titles = [f"{title}[{disk}]" for title in titles for disk in results["propeller"].to_numpy()]
    if len(titles) < math.prod(variable.shape[1:]):  # a formula
        titles = [f"({name})[{i}]" for i in range(variable.shape[1])]
    unit = label(variable.attrs.get("units", "1"), system)
    return [csv_text(one_line(title if unit == "1" else f"{title} [{unit}]")) for title in titles]
