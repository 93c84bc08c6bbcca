"""The rules for a possible airplane in a file's units, and what is possible but odd."""

import math
from collections.abc import Iterator
from typing import Any

from propjax.files.text import warn
from propjax.files.units import label, with_unit
from propjax.model import paths, rules
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError
from propjax.model.planform import stations
from propjax.physics.atmosphere import SEA_LEVEL_DENSITY

_SEA_LEVEL_SOUND = 340.3


def check_aircraft(plane: Aircraft, where: str) -> None:
    """Refuse an impossible airplane, or else warn of what is odd about it. `where` opens each message."""
    if reason := impossible(plane):
        raise InputError(f"{where}: {reason}")
    for oddity in _Oddities(plane).all():
        warn(f"{where}: {oddity}")


def impossible(plane: Aircraft) -> str | None:
    """The first rule that an airplane of plain numbers breaks, as a line in its own units."""
    return rules.broken(plane, **_wording(plane.units))


def _wording(system: str) -> dict[str, Any]:
    return {
        "shown": lambda value, unit: with_unit(value, unit, system),
        "length": f'A bare length is in {label("m", system)}; write other units as "102 mm".',
        "power": f'A bare power is in {label("W", system)}; write other units as "120 kW".',
    }


class _Oddities:
    def __init__(self, plane: Aircraft) -> None:
        self.plane, self.wing, self.wording = plane, plane.wing, _wording(plane.units)

    def said(self, *places: str) -> str:
        """Paths with their values, such as `wing.span is 40 ft`."""
        found = {path: paths.find(self.plane, path) for path in places}
        shown = self.wording["shown"]
        return " and ".join(
            f"{path} is {shown(float(value), spec.unit)}" for path, (spec, value) in found.items()
        )

    def all(self) -> Iterator[str]:
        for rule in rules.rules(self.plane):
            usual = rule.margin >= 0 and rule.usual[0] <= rule.value <= rule.usual[1]
            if not usual and not self.shares_the_lift(rule.paths):
                yield rules.message(self.plane, rule, **self.wording)
        yield from self.airframe()
        yield from self.controls()
        for name in self.plane.propellers:
            yield from self.propeller(name)
        yield from self.disks()

    def shares_the_lift(self, about: tuple[str, ...]) -> bool:
        """Whether it is the c.g. that is far from the wing, but near the middle of a canard or a tandem."""
        if about != ("cg.x", "wing.x"):
            return False
        level = [s for s in self.plane.every_surface.values() if s.paired and abs(s.dihedral) < 60]
        others = [s for s in level if s.x < self.wing.x or s.area > self.wing.area / 2]
        middle = sum(s.area * s.x for s in others) / sum(s.area for s in others)
        return bool(abs(self.plane.cg.x - middle) < self.wing.area / self.wing.span)

    def airframe(self) -> Iterator[str]:
        plane, wing, tail, body = self.plane, self.wing, self.plane.tail, self.plane.fuselage
        if tail is not None and tail.x <= wing.x:
            yield (
                f"{self.said('tail.x', 'wing.x')}, so the tail is not behind the wing. x runs aft from one "
                "origin. If it is a canard, name it [surfaces.canard]."
            )
        elif tail is not None and tail.x - wing.x < wing.area / wing.span:
            yield (
                f"{self.said('tail.x', 'wing.x')}, less than a chord apart. tail.x is a position, not an arm."
            )
        if plane.fin is not None and plane.fin.x < plane.cg.x:
            yield f"{self.said('fin.x', 'cg.x')}, so the fin is ahead of the c.g. x runs aft from one origin."
        if body is not None:
            root = stations(wing)[0]  # a swept wing's x may lie behind a short body
            if not any(body.x <= x <= body.x + body.length for x in (wing.x, root.x + root.chord / 4)):
                yield (
                    f"{self.said('fuselage.x', 'wing.x')}, so the wing is off the fuselage. fuselage.x is "
                    "the nose."
                )
        if plane.mass is not None and not 0.3 <= plane.mass / wing.area <= 1000:
            yield (
                f"{self.said('mass', 'wing.area')}, an unusual wing loading. "
                f'A bare mass is in {label("kg", plane.units)}; write other units as "900 g".'
            )

    def controls(self) -> Iterator[str]:
        for path, surface in self.plane.every_surface.items():
            heights = [station.z for station in stations(surface)]
            if surface.answers("rudder") and max(heights) - min(heights) < 1e-3 * surface.span:
                yield (
                    f"{path} has a rudder, which does nothing on a flat surface. Give it dihedral, or add "
                    "a fin."
                )
            if not surface.paired and (surface.answers("elevator") or surface.answers("flaps")):
                yield f"{path} is upright on the centre line, where an elevator or a flap does nothing."

    def propeller(self, name: str) -> Iterator[str]:
        def said(*keys: str) -> str:
            return self.said(*(f"propellers.{name}.{key}" for key in keys))

        unit = self.plane.propellers[name]
        if abs(unit.y) > (self.wing.span + unit.diameter) / 2 + (self.wing.y or 0):
            yield (
                f"{said('y')} and {self.said('wing.span')}, so it is beyond the tip. y is from the centre "
                "line."
            )
        if (
            unit.power is not None
            and self.plane.mass is None
            and not 300 <= unit.power / unit.diameter**2 <= 2e6
        ):
            yield f"{said('power', 'diameter')}. {self.wording['power']}"
        if unit.rpm is None:
            return
        turns = unit.rpm / 60
        mach = math.pi * turns * unit.diameter / _SEA_LEVEL_SOUND
        if not 0.02 < mach < max(1.05, self.plane.method.tip_mach_limit):
            yield (
                f"{said('rpm', 'diameter')}, a tip Mach number of {mach:.2g}. Give the propeller's own "
                "revolutions a minute, after any gearbox."
            )
        elif unit.power is not None:
            CP = unit.power / (SEA_LEVEL_DENSITY * turns**3 * unit.diameter**5)
            if not 0.003 < CP < 1.5:
                yield (
                    f"{said('power', 'rpm')}, a power coefficient of {CP:.2g} where 0.02 to 0.5 is usual. "
                    f"{self.wording['power']}"
                )

    def disks(self) -> Iterator[str]:
        for both, across, _ in rules.disk_gaps(self.plane):
            if across < 0.75**2:
                yield (
                    f"{both} lie one behind the other, but each is taken to meet undisturbed air. "
                    "Expect too much thrust from the rear one."
                )
        if len(self.plane.propeller_names) == 1:
            ((name, unit),) = self.plane.propellers.items()
            if abs(unit.y) > unit.diameter / 2:
                yield (
                    f"{self.said(f'propellers.{name}.y')}, and there is no propeller on the other side. "
                    'For a twin, add mirror = "same" or "opposite".'
                )
