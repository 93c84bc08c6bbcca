"""Engines and propellers. An engine is JSBSim's electric one, which gives the shaft power asked of it.

JSBSim's own governor diverges in its trim, so the governor here is a table of the blade angle.
"""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from propjax.files.jsbsim.disks import ADVANCES, Disk, rated_CP
from propjax.files.jsbsim.markup import FOOT, POUND_FORCE, apply, table, table_data, tag, thinned, triplet
from propjax.physics.propeller.operation import is_governed

_SOUND = 340.0  # m/s
_SLUG_FOOT2 = POUND_FORCE * FOOT  # kg m^2
_STARTING = (
    0.15  # of the greatest rpm: below it power falls with speed, or the torque at rest would be endless
)


def engine_file(disk: Disk) -> Element:
    assert disk.propeller.power is not None
    return tag(
        "electric_engine", tag("power", disk.propeller.power, unit="WATTS"), name=f"engine-{disk.file}"
    )


def propeller_file(disk: Disk, top_speed: float) -> Element:
    propeller, chart = disk.propeller, disk.chart
    nodes = (ADVANCES, chart.angles) if len(chart.angles) > 1 else (ADVANCES,)
    # From rest, JSBSim's first step overshoots a hundredfold. Far above any speed in flight the torque is
    # therefore made to grow only linearly, so that the later steps come back.
    knee = 1.2 * np.hypot(disk.fastest * propeller.diameter / 2, top_speed) / _SOUND
    beyond = np.geomspace(1, 2**20, 41)
    return tag(
        "propeller",
        tag("ixx", disk.told_inertia, unit="KG*M2"),
        tag("diameter", propeller.diameter, unit="M"),
        tag("numblades", round(propeller.blades)),
        tag("minpitch", chart.angles[0]),
        tag("maxpitch", chart.angles[-1]),
        tag("constspeed", 0),
        tag("table", table_data(chart.CT, *nodes), name="C_THRUST", type="internal"),
        tag("table", table_data(chart.CP, *nodes), name="C_POWER", type="internal"),
        tag("table", table_data(1 / beyond, knee * beyond), name="CP_MACH", type="internal"),
        name=f"propeller-{disk.file}",
        version="1.1",  # without it the gyroscopic moment has the wrong sign
    )


def propulsion(disks: Sequence[Disk]) -> Element:
    engines = []
    for disk in disks:
        forward, right, down = disk.axis
        pitch, yaw = np.degrees([-np.arcsin(down), np.arctan2(right, forward)])
        thruster = tag(
            "thruster",
            triplet("location", disk.hub, unit="M"),
            triplet("orient", (0.0, pitch, yaw), unit="DEG"),
            tag("sense", disk.sense),
            file=f"propeller-{disk.file}",
        )
        engines.append(tag("engine", thruster, file=f"engine-{disk.file}"))
    return tag("propulsion", *engines)


def corrections(disks: Sequence[Disk]) -> Element:
    """Moments that take back what JSBSim gives a propeller that was made heavier, or is contra-rotating."""
    moments = []
    for disk in disks:
        excess = (disk.sense * disk.told_inertia - disk.hand * disk.inertia) / _SLUG_FOOT2
        for rate, about in zip("pqr", np.cross(np.eye(3), disk.axis), strict=True):
            if abs(size := excess * np.linalg.norm(about) * np.pi / 30) > 1e-12:
                value = apply("product", size, f"{disk.engine}/propeller-rpm", f"velocities/{rate}i-rad_sec")
                moments.append((f"gyroscopic-{rate}-{disk.place}", value, about))
        if not disk.hand:
            value = apply("product", -1.0, f"{disk.engine}/propeller-torque-ftlb")
            moments.append((f"contra-rotation-{disk.place}", value, disk.axis))
    return tag(
        "external_reactions",
        *(
            tag("moment", tag("function", value), triplet("direction", about), name=name, frame="BODY")
            for name, value, about in moments
        ),
    )


def engine_controls(disk: Disk) -> Iterator[Element]:
    """Components of the flight controls: the shaft power, and the governor."""
    propeller, place = disk.propeller, disk.place
    share = f"fcs/throttle-pos-norm[{place}]"
    rpm = apply("sum", f"{disk.engine}/propeller-rpm", 0.1)
    started = apply("min", 1.0, apply("quotient", rpm, _STARTING * disk.fastest * 30 / np.pi))
    lapse = apply("pow", "atmosphere/sigma", propeller.power_lapse)
    power = apply("product", f"fcs/throttle-cmd-norm[{place}]", lapse, started)
    yield tag("fcs_function", tag("function", power), tag("output", share), name=f"fcs/power-{place}")
    if propeller.rpm is None or not is_governed(propeller):
        return

    full = rated_CP(propeller)
    inputs = {
        "J": apply("product", "velocities/u-aero-fps", 60 * FOOT / (propeller.rpm * propeller.diameter)),
        "CP": apply("quotient", apply("product", share, full), "atmosphere/sigma"),
    }
    for name, value in inputs.items():
        yield tag("fcs_function", tag("function", value), name=f"fcs/governor-{name}-{place}")
    needs = full * np.array([*np.linspace(0, 1, 21), *np.linspace(1.2, 4, 15)])
    axes = {f"fcs/governor-J-{place}": ADVANCES, f"fcs/governor-CP-{place}": needs}
    governed = table(*thinned(disk.chart.setting(needs), axes, 0.02))
    feathered = apply("product", f"fcs/feather-cmd-norm[{place}]", disk.chart.angles[-1])
    yield tag(
        "fcs_function",
        tag("function", apply("max", governed, feathered)),
        tag("output", f"{disk.engine}/blade-angle"),
        name=f"fcs/governor-{place}",
    )
