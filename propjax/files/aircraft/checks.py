"""What no single value shows: parts that cannot go together, and sizes that betray a wrong unit."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from propjax.files.text import warn
from propjax.files.units import label, with_unit
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import PowerOff
from propjax.model.errors import InputError
from propjax.physics.atmosphere import SEA_LEVEL_DENSITY

MAX_DISKS = 64
_SEA_LEVEL_SOUND = 340.3
# Aspect ratios: the usual range, and the possible one.
_ASPECT_RATIOS = {"wing": ((2.5, 45), (0.5, 100)), "tail": ((1, 15), (0.2, 60)), "fin": ((0.4, 8), (0.1, 30))}


class Problem(NamedTuple):
    """A sentence about an airplane, and whether it rules the airplane out or is only a warning."""

    message: str
    fatal: bool


def check_aircraft(plane: Aircraft, where: str) -> None:
    """Refuse an impossible airplane, or else warn of what is odd about it. `where` opens each message."""
    found = problems(plane)
    if found and found[-1].fatal:
        raise InputError(f"{where}: {found[-1].message}")
    for problem in found:
        warn(f"{where}: {problem.message}")


def problems(plane: Aircraft) -> list[Problem]:
    """What is odd about an airplane of plain numbers, up to the first thing that is impossible."""
    found = []
    for problem in _Checks(plane).all():
        found.append(problem)
        if problem.fatal:  # later checks count on the earlier ones
            break
    return found


def _outside(
    value: float, usual: tuple[float, float], possible: tuple[float, float], message: str
) -> Iterator[Problem]:
    if not usual[0] <= value <= usual[1]:
        yield Problem(message, not possible[0] <= value <= possible[1])


class _Checks:
    def __init__(self, plane: Aircraft) -> None:
        self.plane, self.wing = plane, plane.wing
        self.values = {path: (spec, value) for path, spec, value in paths.walk(plane)}
        self.length = f'A bare length is in {label("m", plane.units)}; write other units as "102 mm".'

    def said(self, path: str) -> str:
        """A path with its value, such as `wing.span is 40 ft`."""
        spec, value = self.values[path]
        return f"{path} is {with_unit(float(value), spec.unit, self.plane.units)}"

    def all(self) -> Iterator[Problem]:
        yield from self.magnitudes()
        yield from self.airframe(self.plane, "")
        if self.plane.power_off is not None:
            yield from (p for p in self.airframe(self.plane.power_off, "power_off.") if p.fatal)
        yield from self.surface(self.plane, "", "fin")
        yield from self.controls()
        for name in self.plane.propellers:
            yield from self.propeller(name)
        yield from self.disks()
        yield from self.positions()
        yield from self.mass_and_power()

    def magnitudes(self) -> Iterator[Problem]:
        for path, (spec, value) in self.values.items():
            if value is not None and not spec.words and (abs(value) > 1e9 or spec.positive and value < 1e-9):
                yield Problem(f"{self.said(path)}, which fits no airplane. Check its unit.", True)

    def surface(self, layout: object, prefix: str, name: str) -> Iterator[Problem]:
        if (surface := getattr(layout, name)) is not None:
            ratio, path = surface.span**2 / surface.area, prefix + name
            yield from _outside(
                ratio,
                *_ASPECT_RATIOS[name],
                f"{self.said(path + '.span')} and {self.said(path + '.area')}, an aspect ratio of "
                f"{ratio:.3g}. Are they in the same units? {self.length}",
            )

    def airframe(self, layout: Aircraft | PowerOff, prefix: str) -> Iterator[Problem]:
        def said(*keys: str) -> str:
            return " and ".join(self.said(prefix + key) for key in keys)

        wing, tail, body = layout.wing, layout.tail, layout.fuselage
        yield from self.surface(layout, prefix, "wing")
        yield from self.surface(layout, prefix, "tail")
        for path, surface in layout.every_surface.items():
            if not surface.sections and surface.taper > 1.5:
                yield Problem(
                    f"{said(path + '.taper')}, but taper is tip chord over root chord, at most 1.5. "
                    "For a 2:1 surface write 0.5.",
                    True,
                )
        if abs(wing.dihedral) > 30:
            yield Problem(f"{said('wing.dihedral')}, but a wing's is at most 30 degrees either way.", True)
        chord = wing.area / wing.span
        if wing.reference_chord is not None:
            message = f"{said('wing.reference_chord')}, far from the wing's mean chord. {self.length}"
            yield from _outside(wing.reference_chord / chord, (0.5, 2), (0.1, 10), message)
        for axis, usual in (("x", 1), ("z", 3)):
            chords = abs(getattr(layout.cg, axis) - getattr(wing, axis)) / chord
            message = (
                f"{said(f'cg.{axis}', f'wing.{axis}')}, {chords:.3g} chords apart. Both are positions from "
                "one origin, in one unit, and not fractions of the chord."
            )
            yield from _outside(chords, (0, usual), (0, 10 * usual), message)
        if tail is not None:
            if tail.x <= wing.x:
                yield Problem(
                    f"{said('tail.x', 'wing.x')}, so the tail is not behind the wing. x runs aft from one "
                    "origin. If it is a canard, name it [surfaces.canard].",
                    self.plane.method.preset == "l761",
                )
            elif tail.x - wing.x < chord:
                yield Problem(
                    f"{said('tail.x', 'wing.x')}, less than a chord apart. tail.x is a position, not an arm.",
                    False,
                )
            message = (
                f"{said('tail.area', 'wing.area')}, but the tail should be the smaller. Check the units."
            )
            yield from _outside(tail.area / wing.area, (0, 1), (0, 10), message)
        if body is not None:
            message = f"{said('fuselage.length', 'fuselage.diameter')}, which is not slender. {self.length}"
            yield from _outside(body.length / body.diameter, (2, math.inf), (1, math.inf), message)
            message = f"{said('fuselage.length', 'wing.span')}, which is out of proportion. {self.length}"
            yield from _outside(body.length / wing.span, (0.05, 3), (0, 10), message)
            if body.diameter >= wing.span:
                yield Problem(
                    f"{said('fuselage.diameter', 'wing.span')}: no wing is left. {self.length}", True
                )
            if body.tail_radius is not None and body.tail_radius > body.diameter / 2:
                both = said("fuselage.tail_radius", "fuselage.diameter")
                yield Problem(f"{both}, but the radius can be at most half the diameter.", True)
            if not body.x <= wing.x <= body.x + body.length:
                both = said("fuselage.x", "wing.x")
                yield Problem(f"{both}, so the wing is off the fuselage. fuselage.x is the nose.", False)

    def controls(self) -> Iterator[Problem]:
        ends = {f"wing.flaps.{name}.y": flap.y for name, flap in self.wing.flaps.items()}
        for path, (inner, outer) in (ends | {"wing.aileron_span": self.wing.aileron_span}).items():
            if inner >= outer:
                both = f"{self.said(path + '.0')} and {self.said(path + '.1')}"
                yield Problem(f"{both}, but the inner end comes first: write [inner, outer].", True)
            if path in ends and outer > self.wing.span / 2 * (1 + 1e-6):
                both = f"{self.said(path + '.1')} and {self.said('wing.span')}"
                yield Problem(
                    f"{both}, so the flap ends beyond the tip. Measure y from the centre line.", True
                )
        for first, second in itertools.pairwise(sorted(ends, key=lambda path: float(ends[path][0]))):
            if ends[second][0] < ends[first][1] * (1 - 1e-6):
                both = f"{self.said(first + '.1')} and {self.said(second + '.0')}"
                yield Problem(f"{both}, so the flaps overlap. End one where the next begins.", True)
        if self.plane.fin is not None and self.plane.fin.x < self.plane.cg.x:
            both = f"{self.said('fin.x')} and {self.said('cg.x')}"
            yield Problem(f"{both}, so the fin is ahead of the c.g. x runs aft from one origin.", False)

    def propeller(self, name: str) -> Iterator[Problem]:
        def said(*keys: str) -> str:
            return " and ".join(self.said(f"propellers.{name}.{key}") for key in keys)

        unit, span = self.plane.propellers[name], self.said("wing.span")
        if unit.blades != round(float(unit.blades)):
            yield Problem(f"{said('blades')}, but it must be a whole number.", True)
        message = f"{said('diameter')} and {span}, which is out of proportion. {self.length}"
        yield from _outside(unit.diameter / self.wing.span, (0.01, 0.7), (0.002, 2), message)
        if unit.mirror != "none" and unit.y <= 0:
            yield Problem(f"{said('y')}, but mirror adds a twin at -y. Give the right-hand hub's y.", True)
        if abs(unit.y) > (self.wing.span + unit.diameter) / 2:
            yield Problem(
                f"{said('y')} and {span}, so it is beyond the tip. y is from the centre line.", False
            )
        if unit.nacelle is not None:
            if unit.nacelle.diameter >= unit.diameter:
                yield Problem(
                    f"{said('nacelle.diameter', 'diameter')}, so it hides the disk. {self.length}", True
                )
            message = f"{said('nacelle.length')} and {span}, which is out of proportion. {self.length}"
            yield from _outside(unit.nacelle.length / self.wing.span, (0, 1), (0, 5), message)
        if unit.rpm is None:
            return
        turns = unit.rpm / 60
        mach = math.pi * turns * unit.diameter / _SEA_LEVEL_SOUND
        if not 0.02 < mach < max(1.05, self.plane.method.tip_mach_limit):
            yield Problem(
                f"{said('rpm', 'diameter')}, a tip Mach number of {mach:.2g}. Give the propeller's own "
                "revolutions a minute, after any gearbox.",
                False,
            )
        elif unit.power is not None:
            CP = unit.power / (SEA_LEVEL_DENSITY * turns**3 * unit.diameter**5)
            if not 0.003 < CP < 1.5:
                yield Problem(
                    f"{said('power', 'rpm')}, a power coefficient of {CP:.2g} where 0.02 to 0.5 is usual. "
                    f"{self.power_advice()}",
                    False,
                )

    def disks(self) -> Iterator[Problem]:
        disks = [
            (f"propellers.{name}", unit, side * unit.y)
            for name, unit in self.plane.propellers.items()
            for side in ((1,) if unit.mirror == "none" else (1, -1))
        ]
        if len(disks) > MAX_DISKS:
            yield Problem(
                f"there are {len(disks)} propellers, but the limit is {MAX_DISKS}. Merge some.", True
            )
        for (path, a, ya), (other, b, yb) in itertools.combinations(disks, 2):
            reach = (a.diameter + b.diameter) / 2
            overlap = 1 - math.hypot(ya - yb, a.z - b.z) / reach
            both = f"{path} and {'its mirrored twin' if path == other else other}"
            if overlap > 1e-6 and abs(a.x - b.x) < 0.05 * reach:
                yield Problem(
                    f"the disks of {both} cut each other. Move them apart in y; for a coaxial pair, "
                    'give one propeller with rotation = "contra".',
                    True,
                )
            elif overlap > 0.25:
                yield Problem(
                    f"{both} lie one behind the other, but each is taken to meet undisturbed air. "
                    "Expect too much thrust from the rear one.",
                    False,
                )
        if len(disks) == 1 and abs(disks[0][2]) > disks[0][1].diameter / 2:
            yield Problem(
                f"{self.said(disks[0][0] + '.y')}, and there is no propeller on the other side. "
                'For a twin, add mirror = "same" or "opposite".',
                False,
            )

    def positions(self) -> Iterator[Problem]:
        for path, (_, value) in self.values.items():
            part, _, axis = path.rpartition(".")
            if axis in ("x", "y", "z") and value is not None and not part.startswith("power_off"):
                spans = abs(value - (getattr(self.wing, axis) or 0.0)) / self.wing.span
                message = f"{self.said(path)}, {spans:.3g} spans from the wing. {self.length}"
                yield from _outside(spans, (0, 2.5), (0, 10), message)

    def power_advice(self) -> str:
        return f'A bare power is in {label("W", self.plane.units)}; write other units as "120 kW".'

    def mass_and_power(self) -> Iterator[Problem]:
        mass = self.plane.mass
        if mass is not None:
            yield from _outside(
                mass / self.wing.area,
                (0.3, 1000),
                (0, math.inf),
                f"{self.said('mass')} and {self.said('wing.area')}, an unusual wing loading. "
                f'A bare mass is in {label("kg", self.plane.units)}; write other units as "900 g".',
            )
        for name, unit in self.plane.propellers.items():
            if unit.power is None:
                continue
            power = self.said(f"propellers.{name}.power")
            if mass is not None:
                # As if every engine were this one. Human-powered flight takes 3 W/kg, and a racer has 1000.
                per_mass = unit.power * len(self.plane.propeller_names) / mass
                message = f"{power} and {self.said('mass')}: {per_mass:.2g} W/kg. {self.power_advice()}"
                yield from _outside(per_mass, (10, 3000), (1, 30000), message)
            else:
                message = f"{power} and {self.said(f'propellers.{name}.diameter')}. {self.power_advice()}"
                yield from _outside(unit.power / unit.diameter**2, (300, 2e6), (0, math.inf), message)
