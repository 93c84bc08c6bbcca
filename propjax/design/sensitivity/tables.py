"""Figures that each output has for each input, as tables and as a dataset."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from propjax.model.display import Grid

if TYPE_CHECKING:
    import xarray as xr


def ranked(outputs: Mapping[str, object], inputs: Sequence[str], fields: Sequence[str]) -> Iterator[Grid]:
    """A table for each output, with the inputs in the order of the first field."""
    for name, own in outputs.items():
        table = np.column_stack([getattr(own, field) for field in fields])
        yield Grid((name, *fields), [(inputs[i], *table[i]) for i in np.argsort(-table[:, 0], kind="stable")])


def by_output_and_input(
    outputs: Mapping[str, object], inputs: Sequence[str], fields: Iterable[str]
) -> "xr.Dataset":
    """A field has one number, one for each input, one for each pair, or is None."""
    import xarray as xr

    arrays = {field: np.array([getattr(own, field) for own in outputs.values()]) for field in fields}
    dims = ("output", "input", "other_input")
    data = {field: (dims[: array.ndim], array) for field, array in arrays.items() if array.dtype != object}
    pairs = {"other_input": list(inputs)} if any(len(own) == 3 for own, _ in data.values()) else {}
    return xr.Dataset(data, {"output": list(outputs), "input": list(inputs), **pairs})
