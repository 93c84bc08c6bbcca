"""The power-off estimate against AVL, on the random airplanes of avl/planforms.csv."""

import csv
from pathlib import Path

import numpy as np

import propjax as pj
from propjax.files.aircraft.file import build
from propjax.files.records import Reader
from propjax.validation.comparison import LARGEST, LARGEST_RELATIVE, RMS, RMS_RELATIVE, compare

OUTPUTS = ["CL", "Cm", "dCL_dalpha", "dCm_dalpha", "Cm_elevator", "Cl", "Cn", "CY_beta", "Cl_beta", "Cn_beta"]


def comparisons():
    with (Path(__file__).parent / "avl" / "planforms.csv").open() as file:
        rows = list(csv.DictReader(file))
    avl = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    layouts = {path: column for path, column in avl.items() if "." in path}
    # AVL's air has no viscosity, and its fin no end plate.
    ideal = {"method.control_efficiency": 1, "method.fin_end_plate": 1, "method.profile_drag_growth": 0}
    ideal |= {f"{part}.section_cd": 1e-6 for part in ("wing", "tail", "fin")}
    first = {path: column[0] for path, column in layouts.items()}
    plane = build({"cg": {"x": 0, "z": 0}}, Reader("planforms"), first | ideal)
    settings = {"neutral": (0, 0), "rudder": (1, 0), "aileron": (0, 1)}
    conditions = {name: pj.Condition(alpha=0, rudder=r, aileron=a) for name, (r, a) in settings.items()}
    found = pj.sweep(plane, layouts, conditions, OUTPUTS)
    ours = {name: found[f"neutral.{name}"].data for name in OUTPUTS}
    ours["Cn_rudder"] = found["rudder.Cn"].data - ours["Cn"]
    ours["Cl_aileron"] = found["aileron.Cl"].data - ours["Cl"]
    for side in (ours, avl):
        side["neutral"] = -side["dCm_dalpha"] / side["dCL_dalpha"]

    quantities = [
        ("Lift slope", "dCL_dalpha", LARGEST_RELATIVE),
        ("Neutral point, chords", "neutral", RMS),
        ("Neutral point at worst, chords", "neutral", LARGEST),
        ("CL at zero alpha", "CL", RMS),
        ("Cm at zero alpha", "Cm", RMS),
        *((name, name, RMS_RELATIVE) for name in ("Cm_elevator", "CY_beta", "Cn_beta")),
        ("Cl_beta, 1/deg", "Cl_beta", RMS),
        ("Yaw of the rudder", "Cn_rudder", RMS_RELATIVE),
        ("Roll of the ailerons", "Cl_aileron", RMS_RELATIVE),
    ]
    over = "airplane", np.arange(len(rows))
    return [
        compare(title, "AVL", over, ours[name], avl[name], measure) for title, name, measure in quantities
    ]
