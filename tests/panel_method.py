"""The reference against an earlier program of the same theory, with exact source panels and a sharp edge."""

import csv
from itertools import groupby
from pathlib import Path

import numpy as np

import propjax as pj
from propjax.reference.disks import placed
from propjax.reference.tunnel import Tunnel

FOLDER = Path(__file__).parent / "reference" / "panel_method"


def de_young(plane, Tc):
    """Its disks: no torque, and the normal force of de Young (J. Aircraft 2(3), 1965)."""
    (p,) = plane.propellers.values()
    loading, solidity = 8 * Tc / np.pi, 4 * p.blades * p.activity_factor / 1562.5 / (3 * np.pi)
    normal = 4.25 * solidity / (1 + 2 * solidity) * np.sin(np.radians(p.blade_angle + 8))
    normal *= (1 + np.sqrt(1 + loading)) / 2 + loading / (4 * (2 + loading))
    return placed(plane, *np.outer([Tc, 0, np.pi / 8 * normal], np.ones(len(plane.propeller_names))))


def both(kept=slice(None)):
    """Our columns and its own, for some of its eight pairs of rows."""
    with (FOLDER / "answers.csv").open() as file:
        pairs = groupby(csv.DictReader(file), lambda row: (row["aircraft"], row["Tc"], row["lattice_flap"]))
        runs = [(key, list(rows)) for key, rows in pairs][kept]
    ours = []
    for (name, Tc, flaps), rows in runs:
        plane = pj.load(FOLDER / name)
        tunnel = Tunnel(plane, de_young(plane, float(Tc)), {"flaps": float(flaps)})
        for alpha in (float(row["alpha"]) for row in rows):
            on, off = (tunnel.at(alpha, propellers_off=removed) for removed in (False, True))
            tail_on, tail_off = (point.total.Cm - point.tail_off.Cm for point in (on, off))
            ours.append(
                {
                    "dCL_wing": on.tail_off.CL - on.parts["propellers"].CL - off.tail_off.CL,
                    "dCm_tail": tail_on - tail_off,
                    "tail_q_on_off": on.slopes["incidence"].Cm / off.slopes["incidence"].Cm,
                    "tail_above_jet": on.above_jet,
                    "CL_wing_off": off.tail_off.CL,
                    "tail_downwash_off": alpha + plane.tail.incidence - tail_off / off.slopes["incidence"].Cm,
                }
            )
    theirs = [row for _, rows in runs for row in rows]
    return [
        {name: np.array([float(row[name]) for row in side]) for name in ours[0]} for side in (ours, theirs)
    ]
