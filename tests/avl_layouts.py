"""The rows of `layouts/avl.csv`: AVL's derivatives and roots for ten layouts."""

import csv
import math

from propjax.model.airframe import Inertia
from propjax.model.planform import Reference
from propjax.physics.flight.equations import Steady
from propjax.physics.motion import Forces, Motion


def avl_rows(shared):
    with (shared / "layouts" / "avl.csv").open() as file:
        return {row.pop("name"): {k: float(v) for k, v in row.items()} for row in csv.DictReader(file)}


def steady_of(row):
    """Level flight on AVL's derivatives, with a constant thrust along the x axis of the stability axes."""
    per_radian = 180 / math.pi
    still = Forces()
    slopes = Motion(
        speed=Forces(CX=-2 * row["CD"]),
        alpha=Forces(
            CX=-row["CD_alpha"] * per_radian,
            CL=row["CL_alpha"] * per_radian + row["CD"],
            Cm=row["Cm_alpha"] * per_radian,
        ),
        sideslip=Forces(
            CY=row["CY_beta"] * per_radian - row["CDp"],
            Cl=row["Cl_beta"] * per_radian,
            Cn=row["Cn_beta"] * per_radian,
        ),
        p=Forces(CY=row["CY_p"], Cl=row["Cl_p"], Cn=row["Cn_p"]),
        q=Forces(CX=-row["CD_q"], CL=row["CL_q"], Cm=row["Cm_q"]),
        r=Forces(CY=row["CY_r"], Cl=row["Cl_r"], Cn=row["Cn_r"]),
        alpha_rate=still,
        elevator=still,
        rudder=still,
        aileron=still,
    )
    return Steady(
        forces=Forces(CL=row["CL"]),
        slopes=slopes,
        motion=Motion(speed=row["speed"], alpha=row["alpha"] / per_radian),
        climb_angle=0.0,
        density=row["density"],
        mass=row["mass"],
        inertia=Inertia(xx=row["Ixx"], yy=row["Iyy"], zz=row["Izz"], xz=row["Ixz"]),
        reference=Reference(row["Sref"], row["Bref"], row["Cref"]),
    )


def modes_of(row):
    """AVL's roots without apparent mass, by our names."""
    found = {"roll_time_constant": -1 / row["roll_re"], "spiral_growth": row["spiral_re"]}
    for mode in ("short_period", "phugoid", "dutch_roll"):
        one, other = row[f"{mode}_re"], row.get(f"{mode}_re_2", row[f"{mode}_re"])
        frequency = math.sqrt(one * other + row[f"{mode}_im"] ** 2)
        found |= {f"{mode}_frequency": frequency, f"{mode}_damping": -(one + other) / (2 * frequency)}
    return found
