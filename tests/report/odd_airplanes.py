"""Layouts without a plain tail, built without a file."""

import dataclasses

import propjax as pj
from propjax.model.airframe import Body, Point
from propjax.model.propeller import Nacelle
from propjax.model.surface import Control, Section, Surface, Tail, Wing
from propjax.numerics.tree import Named

_PROPELLER = pj.load("example:light-single").propellers["main"]


def _one(**parts):
    return Named(parts)


def _propeller(**keys):
    return _one(main=dataclasses.replace(_PROPELLER, **keys))


CANARD = pj.Aircraft(
    name="Canard",
    mass=600.0,
    cg=Point(x=2.35, z=0.0),
    wing=Wing(x=3.2, z=0.0, area=8.0, span=8.0, taper=0.5, sweep=20.0, twist=-2.0),
    surfaces=_one(
        canard=Surface(x=0.5, z=0.3, area=1.3, span=3.6, incidence=3.0, elevator_chord=0.3),
        winglet=Surface(
            on="wing", area=0.6, span=1.1, dihedral=85.0, taper=0.5, sweep=25.0, rudder_chord=0.3
        ),
    ),
    fuselage=Body(x=0.0, z=0.0, length=4.0, diameter=0.8),
    propellers=_propeller(x=4.1, z=0.1, diameter=1.5, power=80e3),
)
TWIN_BOOM = pj.Aircraft(
    name="Twin boom with an inverted V",
    mass=900.0,
    cg=Point(x=2.1, z=0.0),
    wing=Wing(x=2.0, z=0.3, area=14.0, span=11.0, taper=0.6, dihedral=2.0, incidence=2.0),
    tail=Tail(
        x=6.4, z=0.9, area=3.6, span=4.2, dihedral=-35.0,
        controls=_one(mixed=Control(span=(0.1, 0.95), chord=0.35, elevator=1.0, rudder=1.0)),
    ),
    fuselage=Body(x=0.0, z=0.0, length=3.6, diameter=1.1),
    bodies=_one(boom=Body(x=2.0, y=1.72, z=0.3, length=5.0, diameter=0.2, tail_radius=0.06)),
    propellers=_propeller(
        x=0.9, y=1.72, z=0.3, tilt=-4.0, diameter=1.5, power=60e3, mirror="opposite",
        nacelle=Nacelle(length=1.2, diameter=0.5),
    ),
)  # fmt: skip
FLYING_WING = pj.Aircraft(
    name="Flying wing",
    cg=Point(x=0.27, z=0.0),
    wing=Wing(
        sections=(
            Section(x=0.0, y=0.0, z=0.0, chord=0.5),
            Section(x=0.15, y=0.2, z=0.0, chord=0.32),
            Section(x=0.5, y=1.0, z=0.05, chord=0.18, incidence=-4.0),
        ),
        controls=_one(elevon=Control(span=(0.4, 0.95), chord=0.25, elevator=1.0, aileron=1.0)),
    ),
)
