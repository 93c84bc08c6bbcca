"""An airplane as the files of a folder that JSBSim loads."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from propjax.files.jsbsim import propulsion, systems
from propjax.files.jsbsim.aerodynamics import aerodynamics
from propjax.files.jsbsim.coefficients import MOST_UNEVEN, Term, terms
from propjax.files.jsbsim.disks import disks_of
from propjax.files.jsbsim.markup import document, tag, triplet
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError
from propjax.physics.atmosphere import GRAVITY, SEA_LEVEL_DENSITY
from propjax.physics.flight.inertia import ESTIMATED, inertia_of
from propjax.physics.motion import Forces
from propjax.physics.propeller.operation import is_governed
from propjax.version import __version__

_LIFTS = np.array([2.0, 1.2, 0.7, 0.4, 0.22, 0.12])  # of level flight at the tables' airspeeds


def main_file(root: Path, name: str) -> Path:
    """Where JSBSim looks for an airplane, by a name that any file system takes."""
    name = re.sub(r"[^a-z0-9_]+", "-", name.lower())[:60].strip("-") or "aircraft"
    return root / "aircraft" / name / f"{name}.xml"


def jsbsim_files(plane: Aircraft, main: Path) -> dict[Path, str]:
    """The text of the main file, which comes first, and of those that it needs."""
    _check(plane)
    speeds = np.sqrt(2 * GRAVITY * (plane.mass or 0) / (SEA_LEVEL_DENSITY * plane.reference.area * _LIFTS))
    disks, standing = disks_of(plane, speeds), systems.standing_height(plane)
    tables = list(terms(plane, disks, speeds, standing))
    if not all(np.isfinite(term.values).all() for term in tables):
        raise InputError("the airplane's forces cannot be found. Run `propjax analyze` on it to see why.")
    airplane = tag(
        "fdm_config",
        _header(plane),
        _metrics(plane),
        _mass_balance(plane),
        systems.ground_reactions(plane),
        propulsion.corrections(disks),
        propulsion.propulsion(disks),
        systems.flight_control(plane, disks, _nose_down(tables)),
        aerodynamics(tables, disks),
        name=plane.name or main.stem,
        version="2.0",
        release="PRODUCTION",
    )
    files = {main.name: airplane, "init-runway.xml": _start(standing, 0.0)}
    files["init-cruise.xml"] = _start(1000.0, speeds[3])
    for disk in disks:
        files[f"Engines/engine-{disk.file}.xml"] = propulsion.engine_file(disk)
        files[f"Engines/propeller-{disk.file}.xml"] = propulsion.propeller_file(disk, speeds[-1])
    return {main.parent / path: document(root) for path, root in files.items()}


def _check(plane: Aircraft) -> None:
    if plane.mass is None:
        raise InputError("mass is missing, but JSBSim needs it. Add it.")
    if plane.method.preset == "l761":
        raise InputError("method.preset is l761, which has no damping. For JSBSim, set it to general.")
    if not plane.moved_by("elevator"):
        raise InputError("the airplane has no elevator, so it cannot be flown. Add a control with that gain.")
    for name, propeller in plane.propellers.items():
        if propeller.power is None:
            raise InputError(f"propellers.{name}.power is missing, but JSBSim's engine needs it. Add it.")
        if is_governed(propeller) and propeller.rpm is None:
            raise InputError(f"propellers.{name} has neither blade_angle nor rpm. Give one of them.")
        if propeller.table.kind == "line":
            raise InputError(
                f"propellers.{name}.map is one operating line, but JSBSim needs every throttle setting. "
                "Give a whole map, or leave it out for a typical blade."
            )


def _header(plane: Aircraft) -> Element:
    return tag(
        "fileheader",
        tag("author", "propjax"),
        tag("version", __version__),
        tag(
            "description", "Estimated by propjax. Power effects are tabulated against Tc = T / (rho V^2 D^2)."
        ),
        *(tag("limitation", text) for text in limitations(plane)),
    )


def limitations(plane: Aircraft) -> Iterator[str]:
    yield "Stall and spin are not modelled: beyond the stall, lift and all derivatives are held."
    yield "Beyond Tc = 3, as early in the take-off run, the slipstream's effects are too small."
    yield "The landing gear is assumed, and has no drag. Engines give shaft power at once, and burn no fuel."
    if plane.inertia is None:
        yield ESTIMATED
    if len(plane.propeller_names) > MOST_UNEVEN:
        yield "Every slipstream is that of the mean thrust; only the thrusts themselves can differ."


def _metrics(plane: Aircraft) -> Element:
    area, span, chord = plane.reference
    return tag(
        "metrics",
        tag("wingarea", area, unit="M2"),
        tag("wingspan", span, unit="M"),
        tag("chord", chord, unit="M"),
        *(
            triplet("location", (plane.cg.x, 0.0, plane.cg.z), name=name, unit="M")
            for name in ("AERORP", "EYEPOINT", "VRP")
        ),
    )


def _mass_balance(plane: Aircraft) -> Element:
    assert plane.mass is not None
    inertia = inertia_of(plane)
    moments = {"ixx": inertia.xx, "iyy": inertia.yy, "izz": inertia.zz, "ixz": -inertia.xz}
    return tag(
        "mass_balance",  # by default JSBSim's ixz is minus the integral of x z dm (FGMassBalance.cpp)
        *(tag(name, float(value), unit="KG*M2") for name, value in moments.items()),
        tag("emptywt", plane.mass, unit="KG"),
        triplet("location", (plane.cg.x, 0.0, plane.cg.z), name="CG", unit="M"),
    )


def _nose_down(tables: Sequence[Term]) -> float:
    """The sign of the elevator that lowers the nose, which for a canard is trailing edge up."""
    slopes = next(term.values for term in tables if term.name == "elevator")
    return -1.0 if np.median(Forces(*slopes).Cm) > 0 else 1.0


def _start(height: float, speed: float) -> Element:
    return tag(
        "initialize",
        tag("vt", speed * 3600 / 1852, unit="KTS"),
        tag("altitude", height, unit="M"),
        name="cruise" if speed else "runway",
    )
