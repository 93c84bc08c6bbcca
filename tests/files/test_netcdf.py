"""Other programs read a stored sweep by the CF conventions."""

import h5netcdf
import numpy as np
import xarray as xr

import propjax as pj
from propjax.files.results import netcdf

DATA = xr.Dataset(
    {
        "climb.elevator": (("row", "climb.point"), [[1.0, 2.0]], {"units": "deg", "long_name": "Elevator"}),
        "Cm_elevator": ("row", [-0.01], {"units": "1/deg", "long_name": "Its power"}),
    },
    {
        "cg.x": ("row", [0.6096], {"units": "m", "long_name": "Position"}),
        "climb.alpha": ("climb.point", [0.0, 4.0], {"units": "deg", "long_name": "Angle"}),
    },
    {"propjax_format": 1, "propjax_version": pj.__version__, "unit_system": "si"},
)


def test_a_stored_sweep_names_its_coordinates_and_units_as_cf_does(tmp_path):
    netcdf.create(path := tmp_path / "sweep.nc", DATA, 1, "imperial")
    with h5netcdf.File(path) as file:
        assert file.attrs["Conventions"].startswith("CF-1.")
        assert file["Cm_elevator"].attrs["coordinates"] == "cg.x"
    with xr.open_dataset(path) as plain:
        assert set(plain["climb.elevator"].coords) == {"cg.x", "climb.alpha"}
        assert [plain[name].units for name in ("climb.alpha", "Cm_elevator", "cg.x")] == [
            "degree",
            "1/degree",
            "ft",
        ]
        np.testing.assert_allclose(plain["cg.x"], 2)
    with pj.open_result(path) as ours:
        xr.testing.assert_identical(ours, DATA)
