"""Seeded random airplanes of every layout, without bodies, to set and judge the fast model's closure."""

import dataclasses
import zlib
from typing import NamedTuple

import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Point
from propjax.model.condition import Condition
from propjax.model.planform import mean_chord, station_at, stations
from propjax.model.propeller import Propeller
from propjax.model.surface import Control, Fin, Flap, Surface, Tail, Wing
from propjax.numerics.tree import Named
from propjax.physics.propeller.table import typical_table

# One round of a set. The commonest layouts come more than once.
LAYOUTS = (
    *("single", "twin", "twin-boom", "canard-pusher", "v-tail", "wing-pusher", "t-tail", "tandem"),
    *("single", "tail-propellers", "canard-tractor", "biplane"),
    *("twin", "wing-tractor", "three-surface", "single"),
)
SETS = {"tuning": range(96), "held-out": range(1000, 1100)}
SPEED = 35.0  # m/s; with Tc imposed on a fixed pitch it only sets the rpm


class Case(NamedTuple):
    layout: str
    seed: int
    plane: Aircraft
    Tc: float
    flaps: float  # the inviscid angle
    alphas: tuple[float, float]

    def condition(self, alpha: float, **changes) -> Condition:
        return Condition(alpha=alpha, speed=SPEED, Tc=self.Tc, flaps=self.flaps, **changes)


def cases(name: str) -> list[Case]:
    """One of `SETS`."""
    return [case(LAYOUTS[k % len(LAYOUTS)], seed) for k, seed in enumerate(SETS[name])]


def case(layout: str, seed: int) -> Case:
    draw = _Draw([seed, zlib.crc32(layout.encode())])
    parts = _BUILDERS[layout](draw)
    propeller = parts.pop("propeller")
    others = Named(parts.pop("surfaces", {}))
    plane = Aircraft(cg=Point(x=0.0, z=0.0), surfaces=others, propellers=Named({"main": propeller}), **parts)
    cg = Point(
        x=_rough_neutral_point(plane) - draw(0.08, 0.25) * draw.chord, z=propeller.z + draw(-0.2, 0.15)
    )
    down = draw(0, 1) < 0.45 and not layout.startswith("wing")
    alpha = round(draw(0, 5), 2)
    return Case(
        layout,
        seed,
        dataclasses.replace(plane, cg=cg),
        Tc=round(draw(0.1, 1.0), 3),
        flaps=round(draw(10, 22), 1) * down,
        alphas=(alpha, round(alpha + draw(4, 6), 2)),
    )


class _Draw:
    """Parts of an airplane whose wing has a mean chord of 1.5 m, with its quarter chord at the origin."""

    chord = 1.5

    def __init__(self, seed):
        self._random = np.random.default_rng(seed)

    def __call__(self, low, high):
        return float(self._random.uniform(low, high))

    def wing(self, aspect=(6, 11), sweep=(-2, 5), **changes):
        span, camber = self.chord * self(*aspect), self(-3.5, 0)
        inner = 0.0 if self(0, 1) < 0.6 else self(0.04, 0.06) * span
        keys = {
            "x": 0.0,
            "z": 0.0,
            "area": span * self.chord,
            "span": span,
            "taper": self(0.45, 1),
            "sweep": self(*sweep),
            "dihedral": self(0, 6),
            "twist": self(-3, 0),
            "incidence": self(0, 3),
            "zero_lift_angle": camber,
            "cm0": float(np.pi / 2 * np.radians(camber)),
            "flaps": Named({"main": Flap(y=(inner, self(0.22, 0.32) * span), chord=self(0.2, 0.32))}),
        }
        return Wing(**keys | changes)

    def plate(self, kind, wing, share, aspect, **changes):
        """A trapezoid with some share of the wing's area."""
        area = wing.area * self(*share)
        span = float(np.sqrt(area * self(*aspect)))
        return kind(**{"area": area, "span": span, "taper": self(0.55, 1), "sweep": self(0, 12)} | changes)

    def tail(self, wing, share=(0.15, 0.27), aspect=(3.2, 5.5), **changes):
        keys = {"incidence": self(-3, 1), "elevator_chord": self(0.3, 0.45)}
        return self.plate(Tail, wing, share, aspect, **keys | changes)

    def fin(self, wing, share=(0.07, 0.13), **changes):
        keys = {"sweep": self(5, 35), "taper": self(0.45, 0.85), "rudder_chord": self(0.3, 0.45)}
        return self.plate(Fin, wing, share, (1.2, 2.0), **keys | changes)

    def empennage(self, wing, z, arm=(2.6, 4.2)):
        tail = self.tail(wing, x=self.chord * self(*arm), z=z)
        return {"tail": tail, "fin": self.fin(wing, on="tail", at=0.0, offset=self(-0.5, 0))}

    def canard(self, wing, x, z, share=(0.12, 0.22), aspect=(5, 9)):
        keys = {
            "x": x,
            "z": z,
            "sweep": self(0, 5),
            "incidence": self(2, 5),
            "elevator_chord": self(0.22, 0.35),
        }
        return self.plate(Surface, wing, share, aspect, **keys)

    def winglets(self, wing):
        return self.fin(wing, share=(0.04, 0.07), on="wing", offset=0.0)

    def propeller(self, x, z, size=(0.95, 1.6), **changes):
        keys = {
            "diameter": self.chord * self(*size),
            "tilt": self(-3, 1.5),
            "blades": float(round(self(1.6, 4.2))),
            "activity_factor": self(80, 130),
            "blade_angle": self(16, 30),
        }
        return Propeller(x=x, z=z, table=typical_table(), **keys | changes)

    def nose(self, z):
        return self.propeller(-self.chord * self(1.0, 1.9), z)

    def pusher(self, wing, z, gap=(0.2, 0.7)):
        root = _chord_at(wing, 0.0)
        return self.propeller(root.x + root.chord + self.chord * self(*gap), z, size=(0.8, 1.35))

    def pair(self, surface, mirror, behind=False, size=(0.95, 1.5), y=None):
        """On a surface, clear of a fuselage."""
        p = self.propeller(0.0, 0.0, size, mirror=mirror)
        y = p.diameter / 2 + self(0.7, 1.2) if y is None else y
        there = _chord_at(surface, min(2 * y / surface.span, 1.0))
        x = there.x + there.chord * (1 + self(0.25, 0.6) if behind else -self(0.4, 1.0))
        return dataclasses.replace(p, x=x, y=y, z=there.z + p.diameter * self(-0.12, 0.15))


def _alone(surface):
    return Aircraft(cg=Point(x=0.0, z=0.0), wing=Wing(**vars(surface) | {"cl_max": 1.5})).wing


def _chord_at(surface, eta):
    return type(found := station_at(stations(_alone(surface)), eta))(*map(float, found))


def _rough_neutral_point(plane):
    """Enough to put the c.g. where a designer would."""
    lifts, wing = [], plane.wing
    for surface in plane.every_surface.values():
        aspect = surface.span**2 / surface.area
        ahead = sum(s.area for s in plane.every_surface.values() if s.x < surface.x - 1.2 * mean_chord(wing))
        shielded = 1 - 0.45 * min(ahead / surface.area, 1) ** 0.5
        level = 1.0 if surface is wing else np.cos(np.radians(surface.dihedral)) ** 2
        lifts.append(surface.area * aspect / (aspect + 2.5) * shielded * level)
    return float(np.average([s.x for s in plane.every_surface.values()], weights=lifts))


def _single(draw):
    wing, line = draw.wing(), draw(-0.85, 0.65)  # high wing to low wing
    return {"wing": wing, "propeller": draw.nose(line), **draw.empennage(wing, line + draw(-0.15, 0.7))}


def _twin(draw):
    wing = draw.wing((7, 11))
    return {"wing": wing, "propeller": draw.pair(wing, "same"), **draw.empennage(wing, draw(-0.3, 1.3))}


def _t_tail(draw):
    wing = draw.wing((7, 11))
    fin = draw.fin(wing, share=(0.1, 0.16), x=draw.chord * draw(2.6, 4), z=draw(0.5, 1.5))
    tail = draw.tail(wing, on="fin", offset=draw(-0.1, 0.1))
    return {"wing": wing, "fin": fin, "tail": tail, "propeller": draw.pair(wing, "opposite")}


def _v_tail(draw):
    wing, line = draw.wing(), draw(-0.7, 0.6)
    mixed = Named({"ruddervator": Control(chord=draw(0.28, 0.4), elevator=1.0, rudder=1.0)})
    place = {"x": draw.chord * draw(2.8, 4.2), "z": line + draw(0.4, 0.9), "dihedral": draw(30, 45)}
    tail = draw.tail(wing, (0.2, 0.3), (4, 6), controls=mixed, elevator_chord=None, **place)
    return {"wing": wing, "tail": tail, "propeller": draw.nose(line)}


def _twin_boom(draw):
    wing = draw.wing((7, 12))
    propeller = draw.pusher(wing, draw(-0.25, 0.4))
    span, x = propeller.diameter * draw(1.25, 1.9), draw.chord * draw(3, 4.2)
    tail = draw.tail(
        wing, x=x, z=draw(-0.1, 0.7), taper=1.0, sweep=0.0, span=span, area=span * draw(0.8, 1.15)
    )
    fin = draw.fin(wing, share=(0.04, 0.07), on="tail", offset=draw(-0.2, 0))
    return {"wing": wing, "tail": tail, "fin": fin, "propeller": propeller}


def _canard_pusher(draw):
    wing = draw.wing((6.5, 9), sweep=(12, 26))
    canard = draw.canard(wing, -draw.chord * draw(2.2, 3.2), draw(-0.1, 0.6))
    parts = {"wing": wing, "fin": draw.winglets(wing), "propeller": draw.pusher(wing, draw(-0.1, 0.4))}
    return parts | {"surfaces": {"canard": canard}}


def _canard_tractor(draw, share=(0.12, 0.22), aspect=(5, 9)):
    wing = draw.wing((6.5, 10), sweep=(0, 12))
    canard = draw.canard(wing, -draw.chord * draw(2, 3), draw(-0.9, 0.5), share, aspect)
    fin = draw.fin(wing, x=draw.chord * draw(1.5, 2.4), z=draw(0.5, 1.0))
    propeller = draw.propeller(canard.x - draw(0.8, 1.5), canard.z + draw(-0.2, 0.5))
    return {"wing": wing, "fin": fin, "surfaces": {"canard": canard}, "propeller": propeller}


def _flying_wing(draw, pusher):
    elevon = Control(span=(draw(0.1, 0.5), 0.95), chord=draw(0.18, 0.3), elevator=1.0, aileron=1.0)
    keys = {"twist": draw(-5, -2), "zero_lift_angle": 0.0, "cm0": 0.0, "controls": Named({"elevon": elevon})}
    wing = draw.wing((4.5, 8), (15, 30), dihedral=draw(0, 3), **keys)
    root = _chord_at(wing, 0.0)
    z = root.z + draw(-0.1, 0.25)
    ahead = root.x - draw.chord * draw(0.25, 0.8)
    propeller = draw.pusher(wing, z, (0.1, 0.4)) if pusher else draw.propeller(ahead, z, (0.8, 1.3))
    return {"wing": wing, "fin": draw.winglets(wing), "propeller": propeller}


def _three_surface(draw):
    parts = _t_tail(draw)
    wing = parts["wing"]
    canard = draw.canard(wing, -draw.chord * draw(2.8, 4), draw(-0.7, 0.2), (0.08, 0.14), (4, 6))
    return parts | {
        "surfaces": {"canard": canard},
        "propeller": draw.pair(wing, "opposite", draw(0, 1) < 0.7),
    }


def _biplane(draw):
    wing, gap = draw.wing((5, 7), dihedral=draw(1, 4), taper=draw(0.9, 1)), draw.chord * draw(0.9, 1.2)
    shape = {
        "x": -draw.chord * draw(0, 0.5),
        "z": gap,
        "incidence": draw(0, 3),
        "taper": 1.0,
        "sweep": draw(0, 7),
    }
    upper = draw.plate(Surface, wing, (1, 1.15), (5.5, 7.5), **shape)
    line = gap * draw(0.3, 0.55)
    ends = draw.empennage(dataclasses.replace(wing, area=1.4 * wing.area), line + draw(0, 0.4), (2.5, 3.3))
    propeller = draw.propeller(-draw.chord * draw(1.2, 1.7), line, (1.3, 1.8))
    return {"wing": wing, "surfaces": {"upper": upper}, "propeller": propeller, **ends}


def _tail_propellers(draw):
    wing = draw.wing((7, 11))
    ends = draw.empennage(wing, draw(0.2, 1.2), (3, 4.2))
    y = ends["tail"].span / 2 * draw(0.7, 1.0)
    diameter = min(2 * (y - 0.25), draw.chord * draw(0.9, 1.3)) / draw.chord
    return {
        "wing": wing,
        "propeller": draw.pair(ends["tail"], "same", size=(diameter, diameter), y=y),
        **ends,
    }


_BUILDERS = {
    "single": _single,
    "twin": _twin,
    "t-tail": _t_tail,
    "v-tail": _v_tail,
    "twin-boom": _twin_boom,
    "canard-pusher": _canard_pusher,
    "canard-tractor": _canard_tractor,
    "tandem": lambda draw: _canard_tractor(draw, (0.6, 1.0), (7, 10)),
    "wing-pusher": lambda draw: _flying_wing(draw, pusher=True),
    "wing-tractor": lambda draw: _flying_wing(draw, pusher=False),
    "three-surface": _three_surface,
    "biplane": _biplane,
    "tail-propellers": _tail_propellers,
}
