"""Sweeps as netCDF-4 files that follow the CF conventions, in the aircraft file's units.

The file is laid out once, with every array contiguous, and rows are then written straight to their places.
HDF5's own records are never open while a sweep runs, so killing it cannot damage them.
"""

import numbers
import os
import re
from pathlib import Path
from typing import Any, BinaryIO

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from propjax.design.sweep.plan import FORMAT
from propjax.files.results.age import presets_of_sweep, warn_if_old
from propjax.files.results.sparse import SparseFile
from propjax.files.text import Source, locate, one_line, read_bytes
from propjax.files.toml import check_format
from propjax.files.units import from_si, label
from propjax.model.errors import InputError, InputWarning

_SLASH = "\N{DIVISION SLASH}"  # for the / of a formula, which in HDF5 would start a group
_CONVENTIONS = "CF-1.11"
_DESCRIPTION = ("Conventions", "title", "history")  # for other programs; a dataset has its own
_TARGET = ("target_low", "target_high")


def create(path: Path, first: xr.Dataset, rows: int, system: str) -> None:
    """Lay out a file of some rows, with the variables and labels of a sweep's first part."""
    layout = SparseFile()
    with h5netcdf.File(layout, "w") as file:
        file.attrs.update(first.attrs | {"unit_system": system})
        title = f"A sweep of {first.attrs.get('aircraft_name', 'an airplane')}"
        history = f"Written by propjax {first.attrs['propjax_version']}"
        file.attrs.update(zip(_DESCRIPTION, (_CONVENTIONS, title, history), strict=True))
        file.dimensions = {**first.sizes, "row": rows}
        for name in [*first.coords, *first.data_vars]:
            variable = first.variables[name]
            data = _stored(variable, system)
            text = data.dtype.kind == "U"
            stored = file.create_variable(
                _stored_name(name), variable.dims, h5py.string_dtype() if text else data.dtype
            )
            stored.attrs.update(_stored_labels(variable, system))
            if name in first.coords:
                stored.attrs["role"] = "input"
            elif inputs := _auxiliary_coordinates(first, variable):
                stored.attrs["coordinates"] = inputs
            if "row" in variable.dims:
                stored[rows - 1] = data[0]  # the first write makes HDF5 give the whole array its place
            else:
                stored[...] = data.astype(object) if text else data
    layout.save(path)


def _auxiliary_coordinates(data: xr.Dataset, variable: xr.Variable) -> str:
    """The inputs that lie along a variable's axes (CF, section 5). The list has no way to quote a space."""
    along = [
        name
        for name, axis in data.coords.items()
        if name not in data.dims and set(axis.dims) <= set(variable.dims)
    ]
    return " ".join(name for name in map(_stored_name, along) if " " not in name)


def places(path: Path) -> dict[str, int]:
    """Where each array starts in the file, in bytes."""
    with h5py.File(path, "r") as file:
        return {name: array.id.get_offset() for name, array in file.items()}


def is_whole(path: Path, rows: int) -> bool:
    """Whether a file still has the layout that `create` gave it. HDF5 notices one that was cut short."""
    try:
        with h5py.File(path, "r") as file:
            return len(file["feasible"]) == rows
    except (OSError, KeyError):
        return False


def write_rows(file: BinaryIO, starts: dict[str, int], part: xr.Dataset, first_row: int, system: str) -> None:
    for name, variable in part.variables.items():
        if "row" in variable.dims:
            data = _stored(variable, system)
            file.seek(starts[_stored_name(name)] + first_row * data[0].nbytes)
            file.write(data.data)


def open_result(path: Source) -> xr.Dataset:
    """A saved sweep, or the one in a folder, in SI like `sweep`'s own. Arrays are read as they are used."""
    file = locate(path) / "sweep.nc" if locate(path).is_dir() else locate(path)
    name = one_line(os.fspath(file))
    if not file.is_file():
        read_bytes(file, 0)  # for its message
    try:
        stored = xr.open_dataset(file, engine="h5netcdf", decode_cf=False, phony_dims="sort")
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(f"{name}: is not a netCDF file, or is damaged. Open a sweep's sweep.nc.") from None
    try:
        version = stored.attrs.get("propjax_format")
        if not isinstance(version, numbers.Integral):
            raise InputError(f"{name}: is not a sweep that propjax wrote. Open it with xarray.")
        check_format({"format": int(version)}, FORMAT, name)
        warn_if_old(name, stored.attrs.get("propjax_version"), presets_of_sweep(stored.attrs))
    except (InputError, InputWarning):
        stored.close()
        raise
    inputs = [key for key, variable in stored.variables.items() if variable.attrs.pop("role", "") == "input"]
    stored.attrs = {key: value for key, value in stored.attrs.items() if key not in _DESCRIPTION}
    for variable in stored.variables.values():
        variable.attrs.pop("coordinates", None)
        if "units" in variable.attrs:
            variable.attrs["units"] = re.sub(r"\bdegree\b", "deg", variable.attrs["units"])
        if (unit := variable.attrs.pop("si_units", None)) is not None:
            # xarray applies a scale factor lazily, which multiplying would not.
            size = variable.dtype.type(1 / from_si(1.0, unit, stored.attrs["unit_system"]))
            ends = {key: variable.attrs[key] * size for key in _TARGET if key in variable.attrs}
            variable.attrs.update(units=unit, scale_factor=size, **ends)
    results = xr.decode_cf(stored).set_coords(inputs).assign_attrs(unit_system="si").drop_encoding()
    results = results.rename({key: str(key).replace(_SLASH, "/") for key in results if _SLASH in str(key)})
    results.set_close(stored.close)
    return results


def _stored_name(name: object) -> str:
    return str(name).replace("/", _SLASH)


def _stored(variable: xr.Variable, system: str) -> np.ndarray:
    data, unit = variable.to_numpy(), variable.attrs.get("units", "")
    if data.dtype == bool:
        return data.view(np.int8)
    return np.ascontiguousarray(data if label(unit, system) == unit else from_si(data, unit, system))


def _stored_labels(variable: xr.Variable, system: str) -> dict[str, Any]:
    labels, unit = dict(variable.attrs), variable.attrs.get("units", "")
    if variable.dtype == bool:
        labels["dtype"] = "bool"  # netCDF has no such type, and this is how xarray marks one
    if label(unit, system) != unit:
        labels |= {key: from_si(labels[key], unit, system) for key in _TARGET if key in labels}
        labels |= {"units": label(unit, system), "si_units": unit}
    if unit:  # the one name of ours that UDUNITS does not know
        labels["units"] = re.sub(r"\bdeg\b", "degree", labels["units"])
    return labels
