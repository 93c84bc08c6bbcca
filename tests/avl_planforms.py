"""The `avl` preset against AVL: on the random airplanes of avl/planforms.csv, and on ten layouts."""

import csv
import warnings
from pathlib import Path

import numpy as np
from avl_layouts import modes_of
from avl_models import LAYOUTS

import propjax as pj
from propjax.design.rows.runs import each_case
from propjax.files.aircraft.file import build
from propjax.files.records import Reader
from propjax.validation.comparison import LARGEST, LARGEST_RELATIVE, RMS, RMS_RELATIVE, compare

PITCH = ["CL", "Cm", "dCL_dalpha", "dCm_dalpha", "Cm_elevator"]
YAW = ["CY_beta", "Cl_beta", "Cn_beta", "Cn_rudder", "Cl_aileron"]
RATES = ["CL_q", "Cm_q", "Cl_p", "Cl_r", "Cn_r"]
MODES = ["short_period_frequency", "phugoid_frequency", "dutch_roll_frequency", "roll_time_constant"]
DAMPING = ["short_period_damping", "dutch_roll_damping"]


def _rows(file):
    with file.open() as lines:
        return list(csv.DictReader(lines))


def _compared(title, ours, avl, quantities):
    for side in (ours, avl):
        side["neutral"] = -side["dCm_dalpha"] / side["dCL_dalpha"]
    quantities = [
        ("lift slope", "dCL_dalpha", LARGEST_RELATIVE),
        ("neutral point, chords", "neutral", RMS),
        ("neutral point at worst, chords", "neutral", LARGEST),
        *((name, name, RMS_RELATIVE) for name in ("Cm_elevator", *YAW) if name != "Cl_beta"),
        ("Cl_beta, 1/deg", "Cl_beta", RMS),
        *quantities,
    ]
    over = "airplane", np.arange(len(avl["neutral"]))
    return [compare(f"{title}: {label}", "AVL", over, ours[k], avl[k], how) for label, k, how in quantities]


def planforms():
    rows = _rows(Path(__file__).parent / "avl" / "planforms.csv")
    avl = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    ours = {}
    for removed, outputs in (("fin", PITCH), ("tail", YAW)):  # as AVL was run
        paths = {path: column for path, column in avl.items() if "." in path and not path.startswith(removed)}
        first = {path: column[0] for path, column in paths.items()} | {"method.preset": "avl", "cd": 0}
        plane = build({"cg": {"x": 0, "z": 0}}, Reader("planforms"), first)
        ours |= each_case(plane, {"level": pj.Case(pj.Condition(alpha=0))}, outputs, paths)["level"]
    return _compared("Random", ours, avl, [(f"{name} at zero alpha", name, RMS) for name in ("CL", "Cm")])


def layouts():
    """Trimmed at CL 0.5. AVL's roots are those without apparent mass."""
    found, theirs = [], []
    for row in _rows(LAYOUTS / "avl.csv"):
        with warnings.catch_warnings(action="ignore", category=pj.InputWarning):
            plane = pj.import_avl(LAYOUTS / f"{row.pop('name')}.avl").plane.set({"method.preset": "avl"})
        outputs = [*PITCH, *YAW, *RATES, *MODES, *DAMPING]
        found.append(each_case(plane, {"level": pj.Case(pj.Condition(CL=0.5))}, outputs)["level"])
        avl = {name: float(value) for name, value in row.items()}
        avl |= modes_of(avl) | {"dCL_dalpha": avl["CL_alpha"], "dCm_dalpha": avl["Cm_alpha"]}
        theirs.append(avl | {"CY_beta": avl["CY_beta"] - np.radians(avl["CDp"])})
    ours, avl = (
        {name: np.hstack([row[name] for row in side]) for name in side[0]} for side in (found, theirs)
    )
    more = [(name, name, RMS_RELATIVE) for name in RATES + MODES] + [(name, name, RMS) for name in DAMPING]
    return _compared("Ten layouts", ours, avl, more)
