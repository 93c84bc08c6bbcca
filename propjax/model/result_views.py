"""A `Result` as a table and as a dataset."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import jax
import numpy as np

from propjax.model.display import Displayed, Grid
from propjax.model.fields import specs
from propjax.model.flags import BITS, FLAGS, flag_names
from propjax.numerics.tree import Scalar

if TYPE_CHECKING:
    import xarray as xr

_MAIN = (
    *("alpha", "speed", "CL", "CD", "Cm", "elevator", "Tc", "dCm_dCL", "static_margin", "neutral_point"),
    *("Cl_beta", "Cn_beta", "rudder", "aileron"),
)


class ResultViews(Displayed):
    flags: Scalar

    def to_xarray(self) -> "xr.Dataset":
        """Every output that exists. Arrays in the input give the dimensions `row`, `row_1` and so on."""
        import xarray as xr

        rows = [f"row_{axis}" if axis else "row" for axis in range(np.ndim(self.flags))]
        data = {
            name: ([*rows, "propeller"][: np.ndim(value)], np.asarray(value), {"units": spec.unit or "1"})
            for name, spec in specs(self).items()
            if (value := getattr(self, name)) is not None
        }
        meanings = {"flag_masks": list(BITS.values()), "flag_meanings": " ".join(BITS)}
        return xr.Dataset({**data, "flags": (rows, np.asarray(self.flags), meanings)})

    def _display(self) -> Iterator[str | Grid]:
        traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(self))
        if traced or np.asarray(self.flags).dtype.kind != "i":
            yield repr(self)  # traced, or a tree of gradients
            return
        described = specs(self)
        values = {name: np.asarray(value) for name in _MAIN if (value := getattr(self, name)) is not None}
        if np.ndim(self.flags):
            rows = [(name, described[name].unit, v.min(), v.max()) for name, v in values.items()]
            yield Grid((f"{np.size(self.flags):,} rows", "unit", "least", "greatest"), rows)
        else:
            cells = {name: ", ".join(f"{x:z.4g}" for x in v.round(9).flat) for name, v in values.items()}
            yield Grid(("output", "unit", "value"), [(n, described[n].unit, c) for n, c in cells.items()])
        raised = flag_names(np.bitwise_or.reduce(np.asarray(self.flags), axis=None))
        yield from (f"{name}: {FLAGS[name].advice}" for name in raised)
