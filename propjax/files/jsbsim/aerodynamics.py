"""The `aerodynamics` section: each coefficient as a sum of tables, in stability axes about the c.g."""

from collections.abc import Iterable, Iterator, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from propjax.files.jsbsim.coefficients import Term
from propjax.files.jsbsim.disks import Disk
from propjax.files.jsbsim.markup import FOOT, apply, function, table, tag, thinned

# For each of the six: JSBSim's axis, our name there, its sign, its length, and what a table may be out by.
# In this frame JSBSim takes X as drag and Z as lift (FGAerodynamics::Run).
_AXES: tuple[tuple[str, str, int, list[str], float], ...] = (
    ("X", "CD", -1, [], 1e-4),
    ("Y", "CY", 1, [], 1e-4),
    ("Z", "CL", 1, [], 5e-4),
    ("ROLL", "Cl", 1, ["metrics/bw-ft"], 2e-5),
    ("PITCH", "Cm", 1, ["metrics/cbarw-ft"], 1e-4),
    ("YAW", "Cn", 1, ["metrics/bw-ft"], 2e-5),
)
# The property that each of our fields is, and that per unit of ours.
_INPUTS = {
    "alpha": ("aero/alpha-deg", 1.0),
    "Tc": ("aero/Tc", 1.0),
    "speed": ("velocities/vt-fps", 1 / FOOT),
    "flaps": ("fcs/flap-pos-deg", 1.0),
    "height": ("position/h-agl-ft", 1 / FOOT),
}
# The properties whose product is each factor, and its usual size, by which its table's tolerance is set.
_FACTORS = {
    "": ([], 1.0),
    "sideslip": (["aero/beta-limited-rad"], 0.05),
    "elevator": (["fcs/elevator-pos-rad"], 0.05),
    "rudder": (["fcs/rudder-pos-rad"], 0.05),
    "aileron": (["fcs/left-aileron-pos-rad"], 0.05),
    "q": (["aero/ci2vel", "velocities/q-aero-rad_sec"], 0.002),
    "alphadot": (["aero/ci2vel", "aero/alphadot-rad_sec"], 0.002),
    "p": (["aero/bi2vel", "aero/p-stability-rad_sec"], 0.02),
    "r": (["aero/bi2vel", "aero/r-stability-rad_sec"], 0.02),
}
_MOST_SIDESLIP = np.radians(25)


def aerodynamics(terms: Sequence[Term], disks: Sequence[Disk]) -> Element:
    limits = tag("alphalimits", tag("min", -10), tag("max", 20), unit="DEG")  # where JSBSim's trim looks
    axes = (
        tag("axis", *_functions(terms, place), name=axis[0], frame="STABILITY")
        for place, axis in enumerate(_AXES)
    )
    return tag("aerodynamics", limits, *_motion(), *_thrust(disks), *axes)


def _functions(terms: Iterable[Term], place: int) -> Iterator[Element]:
    axis, coefficient, sign, length, tolerance = _AXES[place]
    for term in terms:
        factors, size = _factor(term.factor)
        inputs = _INPUTS | ({"Tc": ("aero/Tc-greatest", 1.0)} if term.factor.startswith("engine") else {})
        axes = {inputs[name][0]: nodes * inputs[name][1] for name, nodes in term.axes.items()}
        values = sign * term.values[place]
        if np.abs(values).max() * size < tolerance / 10:
            continue
        values, axes = thinned(values, axes, min(tolerance / size, np.abs(values).max() / 20))
        name = f"{coefficient}_{term.name}"
        yield function(
            f"aero/{'moment' if length else 'force'}/{name}",
            f"{name} on the {axis} axis, as a {'moment' if length else 'force'}",
            apply("product", "aero/qbar-area", *length, *factors, table(values, axes)),
        )


def _factor(name: str) -> tuple[list[str], float]:
    if name.startswith("engine"):
        return [f"aero/Tc-excess-{name}"], 0.2
    properties, size = _FACTORS[name.removesuffix("-squared")]
    return (2 * properties, size * size) if name.endswith("-squared") else (properties, size)


def _motion() -> Iterator[Element]:
    def turned(rate: str, by: str) -> Element:
        return apply("product", f"velocities/{rate}-aero-rad_sec", apply(by, "aero/alpha-rad"))

    yield function(
        "aero/p-stability-rad_sec",
        "Roll rate, stability axes",
        apply("sum", turned("p", "cos"), turned("r", "sin")),
    )
    yield function(
        "aero/r-stability-rad_sec",
        "Yaw rate, stability axes",
        apply("difference", turned("r", "cos"), turned("p", "sin")),
    )
    yield function(
        "aero/beta-limited-rad",
        "Sideslip, held where the fin would have stalled",
        apply("max", -_MOST_SIDESLIP, apply("min", _MOST_SIDESLIP, "aero/beta-rad")),
    )


def _thrust(disks: Sequence[Disk]) -> Iterator[Element]:
    """Tc, which is thrust over rho V^2 D^2: of each propeller, and of all of them together."""
    if not disks:
        return
    names = [f"aero/Tc-engine-{place}" for place in range(len(disks))]
    areas = np.array([2 * (disk.propeller.diameter / FOOT) ** 2 for disk in disks])
    for name, area, disk in zip(names, areas, disks, strict=True):
        pressure = apply("product", area, apply("max", "aero/qbar-psf", 1e-4))
        yield function(name, f"Of {disk.name}", apply("quotient", f"{disk.engine}/thrust-lbs", pressure))
    shares = (apply("product", name, area) for name, area in zip(names, areas / areas.sum(), strict=True))
    yield function("aero/Tc", "Thrust over rho V^2 D^2, the mean by disk area", apply("sum", *shares))
    if len(disks) > 1:
        yield function("aero/Tc-greatest", "Of the propeller that pulls hardest", apply("max", *names))
        for place, name in enumerate(names):
            excess = apply("max", -3.0, apply("min", 3.0, apply("difference", name, "aero/Tc")))
            yield function(
                f"aero/Tc-excess-engine-{place}", "Over the mean, within the tables' range", excess
            )
