"""Flight controls under JSBSim's usual names, and a plain tricycle gear."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from propjax.files.jsbsim.coefficients import FLAP_ANGLES
from propjax.files.jsbsim.disks import Disk
from propjax.files.jsbsim.markup import tag, triplet
from propjax.files.jsbsim.propulsion import engine_controls
from propjax.model.aircraft import Aircraft
from propjax.model.planform import stations
from propjax.physics.atmosphere import GRAVITY
from propjax.physics.flight.inertia import overall_length

# All assumed, as the aircraft file has no gear.
_CLEARANCE = 0.03  # under the lowest part, in spans
_NOSE_LOAD = 0.12  # share of the weight
_HALF_TRACK = 0.12  # in spans
_GEAR_DAMPING = 0.5  # of critical
_FLAP_SPEED = 5.0  # degrees a second


def flight_control(plane: Aircraft, disks: Sequence[Disk], nose_down: float) -> Element:
    """A positive command is nose down, right wing down or nose left. `nose_down` is that elevator's sign."""
    channels = [
        tag("channel", *_control(plane, "elevator", "pitch", {"elevator": nose_down}), name="Pitch"),
        tag(
            "channel",
            *_control(plane, "aileron", "roll", {"left-aileron": 1, "right-aileron": -1}),
            name="Roll",
        ),
        tag("channel", *_control(plane, "rudder", "yaw", {"rudder": 1}), name="Yaw"),
    ]
    if plane.moved_by("flaps"):
        channels.append(tag("channel", *_flaps(), name="Flaps"))
    channels += [tag("channel", *engine_controls(disk), name=f"Engine {disk.place}") for disk in disks]
    return tag("flight_control", *channels, name="Controls")


def _control(plane: Aircraft, command: str, axis: str, signs: dict[str, float]) -> Iterator[Element]:
    limits = [getattr(surface, f"{command}_limit") for surface in plane.moved_by(command).values()]
    total = f"fcs/{axis}-trim-sum"
    yield tag(
        "summer",
        tag("input", f"fcs/{command}-cmd-norm"),
        tag("input", f"fcs/{axis}-trim-cmd-norm"),
        tag("clipto", tag("min", -1), tag("max", 1)),
        name=total,
    )
    for surface, sign in signs.items():
        for unit, gain in (("rad", np.radians(min(limits, default=0.0))), ("norm", 1.0)):
            yield _gain(total, sign * gain, f"fcs/{surface}-pos-{unit}")


def _gain(source: str, gain: float, output: str) -> Element:
    name = output.replace("-pos-", "-control-")
    return tag("pure_gain", tag("input", source), tag("gain", gain), tag("output", output), name=name)


def _flaps() -> Iterator[Element]:
    settings = (
        tag("setting", tag("position", angle), tag("time", step / _FLAP_SPEED))
        for angle, step in zip(FLAP_ANGLES, np.diff(FLAP_ANGLES, prepend=0), strict=True)
    )
    yield tag(
        "kinematic",
        tag("input", "fcs/flap-cmd-norm"),
        tag("traverse", *settings),
        tag("output", "fcs/flap-pos-deg"),
        name="fcs/flap-control-deg",
    )
    yield _gain("fcs/flap-pos-deg", 1 / FLAP_ANGLES[-1], "fcs/flap-pos-norm")


def standing_height(plane: Aircraft) -> float:
    """Of the c.g. above the ground, at rest."""
    lowest = [station.z for surface in plane.every_surface.values() for station in stations(surface)]
    lowest += [body.z - body.diameter / 2 for body in plane.every_body.values()]
    lowest += [propeller.z - propeller.diameter / 2 for propeller in plane.propellers.values()]
    return float(plane.cg.z - min(plane.cg.z, *lowest) + _CLEARANCE * plane.reference.span)


def _sag(plane: Aircraft) -> float:
    """Of every strut under the weight. Stiffer ones would not suit JSBSim's usual step of 1/120 s."""
    return max(0.015, 0.006 * plane.reference.span)


def ground_reactions(plane: Aircraft) -> Element:
    assert plane.mass is not None
    base, track = 0.25 * float(overall_length(plane)), _HALF_TRACK * plane.reference.span
    main, share = plane.cg.x + _NOSE_LOAD * base, (1 - _NOSE_LOAD) / 2
    wheels = {
        "NOSE": (main - base, 0.0, _NOSE_LOAD),
        "LEFT": (main, -track, share),
        "RIGHT": (main, track, share),
    }
    frequency = np.sqrt(GRAVITY / _sag(plane))
    contacts = (
        tag(
            "contact",
            triplet("location", (x, y, plane.cg.z - standing_height(plane) - _sag(plane)), unit="M"),
            tag("static_friction", 0.8),
            tag("dynamic_friction", 0.5),
            tag("rolling_friction", 0.02),
            tag("spring_coeff", load * plane.mass * frequency**2, unit="N/M"),
            tag("damping_coeff", 2 * _GEAR_DAMPING * load * plane.mass * frequency, unit="N/M/SEC"),
            tag("max_steer", 0 if y else 15, unit="DEG"),
            tag("brake_group", name if y else "NONE"),
            tag("retractable", 0),
            type="BOGEY",
            name=name,
        )
        for name, (x, y, load) in wheels.items()
    )
    return tag("ground_reactions", *contacts)
