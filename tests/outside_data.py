"""Comparisons with other people's measurements, which are not part of the project.

The tests hold them to their tolerances, and docs/write_validation.py prints their errors.
"""

import dataclasses
import tempfile

import numpy as np

import propjax as pj
from propjax.design.rows.runs import on_and_off
from propjax.files.propeller.blade import read_blade
from propjax.files.propeller.sections import of_name
from propjax.model.propeller import Propeller
from propjax.physics.propeller.table import tabulate_blade
from propjax.reference.disks import operating
from propjax.reference.tunnel import Tunnel
from propjax.validation.comparison import NO_EFFECT, RMS, RMS_RELATIVE, compare
from propjax.validation.rigs import stand

LEAST_CT = 0.03  # a relative error means little near zero thrust
STALL = 17.0  # degrees by which the blade angle at 0.75 R may exceed the helix angle
APC_SECTIONS = {0.98: "E63", 1.0: "APC12"}  # by r/R, from APC's geometry file 10x7SF-PERF.PE0
# Thin-airfoil theory on the outlines beaver-sec3, 7 and 8 in the rotor database of BYU's FLOWUnsteady.
DELFT_SECTIONS = {0.25: -1.8, 0.8: -2.1, 1.0: -2.0}
SINNIGE = "Sinnige et al., J. Aircraft, 2019"


def at_advance(propeller, advance_ratios, rpm=5000.0):
    """A fixed-pitch propeller on the stand."""
    speeds = np.asarray(advance_ratios) * rpm / 60 * propeller.diameter
    return stand([(propeller, pj.Condition(speed=v, rpm=n)) for v, n in np.broadcast(speeds, rpm)])


def _blade(file, blades, diameter, sections=None):
    """A blade file's propeller. `sections` are zero-lift angles by station, added to it as a user would."""
    if sections:
        shape = read_blade(file, diameter)
        r, chord, beta = shape.blade.r, shape.blade.chord, shape.blade.twist + shape.angle
        rows = np.column_stack([r, chord, beta, np.interp(r, list(sections), list(sections.values()))])
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(f"{folder}/blade.txt", rows, header="r/R c/R beta zero_lift_angle")
            return _blade(f"{folder}/blade.txt", blades, diameter)
    read = read_blade(file, diameter)
    fields = {"blade_angle": read.angle, "zero_lift_angle": read.zero_lift_angle or Propeller.zero_lift_angle}
    return Propeller(
        x=0.0, z=0.0, diameter=diameter, blades=blades, table=tabulate_blade(read.blade), **fields
    )


def _coefficients(title, source, propeller, measured, rpm, **judged):
    """CT and CP against rows of J, CT and CP, where the blade pulls and is not stalled."""
    helix = np.degrees(np.arctan(measured[:, 0] / (0.75 * np.pi)))
    kept = (measured[:, 0] > 0) & (measured[:, 1] > LEAST_CT) & (float(propeller.fixed_angle) - helix < STALL)
    J, CT, CP = measured[kept].T
    ours = at_advance(propeller, J, np.broadcast_to(rpm, kept.shape)[kept])
    return [
        compare(f"{title}: {name}", source, ("J", J), ours[name], values, RMS_RELATIVE, **judged)
        for name, values in (("CT", CT), ("CP", CP))
    ]


def navy(shared):
    folder = shared / "data/navy-5868-9"
    rows = np.loadtxt(folder / "performance.csv", delimiter=",", skiprows=1)
    propeller = _blade(folder / "blade.csv", 3, 3.048)
    return [
        comparison
        for angle in (15, 25, 35)
        for comparison in _coefficients(
            f"Navy 5868-9 at {angle} deg",
            "NACA Report 658, as read by Eric Whitney for pyavia",
            dataclasses.replace(propeller, blade_angle=angle),
            rows[rows[:, 0] == angle][:, [1, 3, 4]],
            rpm=1000.0,  # assumed; at this size Reynolds number hardly counts
            tolerance=0.10,
            calibration=True,
        )
    ]


def in_uiuc_runs(shared, title, propeller):
    runs = [np.loadtxt(file, skiprows=1)[:, :3] for file in sorted(shared.glob("data/uiuc/apcsf_10x7_kt*"))]
    title, source = f"APC 10x7 Slow Flyer {title}", "UIUC Propeller Database"
    return _coefficients(title, source, propeller, np.vstack(runs), 5005.0, tolerance=0.15)


def uiuc(shared):
    folder = shared / "data/uiuc"
    sections = {station: of_name(name, folder) for station, name in APC_SECTIONS.items()}
    measured = _blade(folder / "apcsf_10x7_geom.txt", 2, 0.254, sections)
    # UIUC's geometry has 14.4 degrees at 0.75 R. The maker's has 7 inches, or 16.5 degrees.
    drawn = dataclasses.replace(measured, blade_angle=None, pitch=7 * 0.0254)
    return in_uiuc_runs(shared, "at the maker's pitch", drawn) + in_uiuc_runs(
        shared, "at UIUC's blade angle", measured
    )


def _sinnige_rows(shared, figure):
    (file,) = (shared / "data/sinnige-2019").glob(f"*_{figure}_*")
    lines = [line for line in file.read_text(encoding="latin-1").splitlines() if line[:1].isdigit()]
    return np.genfromtxt(lines, delimiter=",")


def sinnige_propeller(shared):
    propeller = _blade(shared / "cases/sinnige-blade.csv", 4, 0.237, DELFT_SECTIONS)
    rows = _sinnige_rows(shared, "Fig8a")
    return _coefficients(
        "TU Delft propeller", SINNIGE, propeller, rows[:, 8:11], 60 * rows[:, 7], tolerance=0.15
    )


def _sinnige_runs(shared):
    """Alpha, the thrust measured on the propeller alone, and the CL and CX that it adds to the wing."""
    polar, alpha, J, CL, CD = _sinnige_rows(shared, "Fig24")[:, [0, 3, 9, 10, 11]].T
    off, on = polar == 1, (polar > 1) & (alpha > -4.1) & (alpha < 8.1)
    alone = _sinnige_rows(shared, "Fig8a")
    Tc = np.polyval(np.polyfit(alone[:, 8], alone[:, 9], 2), J[on]) / J[on] ** 2
    added = [values[on] - np.interp(alpha[on], alpha[off], values[off]) for values in (CL, -CD)]
    return pj.load(shared / "cases/sinnige.toml"), alpha[on], Tc, *added


def sinnige_wing(shared):
    plane, alpha, Tc, lift, forward = _sinnige_runs(shared)
    on, off = on_and_off(plane, {"alpha": alpha, "speed": 40.0, "Tc": Tc}, ["CL", "CX"])
    rows = ("lift", "CL", lift, 0.006), ("forward force", "CX", forward, None)
    return [
        compare(
            f"TU Delft wing: {title} added",
            SINNIGE,
            ("alpha, deg", alpha),
            on[name] - off[name],
            measured,
            RMS,
            tolerance,
            null=NO_EFFECT,
        )
        for title, name, measured, tolerance in rows
    ]


def sinnige_reference(shared):
    """The same lift by the reference, at every fourth degree."""
    plane, alpha, Tc, lift, _ = _sinnige_runs(shared)
    # The reference takes no measured curves, so the wing's camber is read from the one without propellers.
    angles = np.arange(-6.0, 6.1, 2.0)
    zero_lift = np.polyfit([plane.power_off.curves["CL"](a) for a in angles], angles, 1)[1]
    plane, kept, ours = plane.set({"wing.zero_lift_angle": zero_lift}), alpha.round() % 4 == 0, []
    for a, thrust in zip(alpha[kept], Tc[kept], strict=True):
        tunnel = Tunnel(plane, operating(plane, pj.Condition(alpha=a, speed=40.0, Tc=thrust)))
        ours.append(tunnel.at(a).total.CL - tunnel.at(a, propellers_off=True).total.CL)
    title, over = "TU Delft wing: lift added, by the reference", ("alpha, deg", alpha[kept])
    return [compare(title, SINNIGE, over, ours, lift[kept], RMS, 0.006, null=NO_EFFECT)]


SOURCES = navy, uiuc, sinnige_propeller, sinnige_wing, sinnige_reference
