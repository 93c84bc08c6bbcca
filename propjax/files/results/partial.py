"""An unfinished sweep on disk, which survives being stopped at any moment.

It is a hidden folder with the netCDF file, laid out in full, and an empty marker for each part that has
reached the disk. Parts may be written in any order, and by several processes.
"""

import dataclasses
import functools
import hashlib
import os
import shutil
from importlib import metadata
from pathlib import Path

import jax
import numpy as np
import xarray as xr

from propjax.backend import cluster
from propjax.design.sweep.plan import Plan
from propjax.files.results import netcdf
from propjax.model.errors import InputError

_LIBRARIES = ("jax", "jaxlib", "llvmlite", "numpy", "scipy")


class PartialSweep:
    """The name holds a digest of the sweep and one of the code, so that none is mixed with another."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan, self._stem = plan, f".sweep-{_sweep_digest(plan)}"
        self.folder = folder / f"{self._stem}-{code_digest()}.partial"
        self.file = self.folder / "sweep.nc"

    def tidy(self) -> list[Path]:
        """Remove what cannot be resumed. Returns other sweeps that were stopped, which are left alone."""
        others = []
        for left in sorted(self.folder.parent.glob(".sweep-*.partial")):
            if left == self.folder:
                if not netcdf.is_whole(self.file, self._plan.rows) or not any(left.glob("*.done")):
                    self.remove()
            elif left.is_dir() and (left.name.startswith(self._stem) or not any(left.glob("*.done"))):
                shutil.rmtree(left)
            else:
                others.append(left)
        return others

    def missing(self) -> list[int]:
        """The parts that are still to be written."""
        done = {marker.name for marker in self.folder.glob("*.done")}
        return [index for index in range(self._plan.part_count) if f"{index}.done" not in done]

    def check_space(self, rows: int) -> None:
        size, free = rows * self._plan.row_bytes, shutil.disk_usage(self.folder.parent).free
        if size > free:
            raise InputError(
                f"{self.folder.parent}: the sweep needs {size / 1e9:.3g} GB, but {free / 1e9:.3g} GB is "
                "free. Free some space, name fewer sweep.outputs, or choose another folder."
            )

    def create(self, first: xr.Dataset) -> None:
        """Lay out the file, with the variables of the first part."""
        self.folder.mkdir(exist_ok=True)
        netcdf.create(self.file, first, self._plan.rows, self._plan.study.plane.units)

    def write(self, index: int, part: xr.Dataset) -> None:
        with open(self.file, "r+b", opener=_synchronous) as file:
            netcdf.write_rows(
                file, self._places, part, index * self._plan.part_rows, self._plan.study.plane.units
            )
            file.flush()
            os.fsync(file.fileno())
        (self.folder / f"{index}.done").touch()

    def remove(self) -> None:
        # The markers first: none may outlive the rows that it vouches for.
        for marker in self.folder.glob("*.done"):
            marker.unlink()
        shutil.rmtree(self.folder)

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        return netcdf.places(self.file)


def _synchronous(path: str, flags: int) -> int:
    """Otherwise Linux's NFS client may write whole pages, and so over the rows of another process."""
    return os.open(path, flags | (getattr(os, "O_DSYNC", 0) if cluster.size() > 1 else 0))


def _sweep_digest(plan: Plan) -> str:
    """Of all the input that the results depend on, down to propeller maps, measured curves and functions."""
    study = plan.study
    options = dataclasses.replace(study.sweep, table=None, csv=None)
    leaves, structure = jax.tree_util.tree_flatten(study.plane)
    labels = {name: value for name, value in plan.attributes().items() if name != "propjax_version"}
    formulas = [*study.ties.values(), *(study.formula(name) for name in plan.names if study.is_formula(name))]
    with jax.enable_x64(True):
        traces = [
            jax.make_jaxpr(own.value)(
                {name: np.zeros(operand.shape) for name, operand in own.operands.items()}
            )
            for own in formulas
        ]
    programs = [(list(own.operands), str(trace)) for own, trace in zip(formulas, traces, strict=True)]
    facts = labels, plan.names, plan.paths, plan.part_rows, study.variables, study.targets, list(study.tied)
    digest = hashlib.sha256(ascii((facts, options, programs, str(structure))).encode())
    for array in [*leaves, *(study.sweep.table or {}).values(), *(c for t in traces for c in t.consts)]:
        digest.update(np.ascontiguousarray(array, float).data)
    return digest.hexdigest()[:16]


@functools.cache
def code_digest() -> str:
    """Of the source itself, since an edited copy has the same version number."""
    digest = hashlib.sha256(" ".join(map(metadata.version, _LIBRARIES)).encode())
    for file in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]
