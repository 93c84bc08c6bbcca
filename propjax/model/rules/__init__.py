"""The one list of rules for a possible airplane: for files, for Python, for each row and for the optimizer.

A rule's margin is negative where it is broken, and smooth near zero. Numbers may be plain or traced.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Layout
from propjax.model.planform import array_module
from propjax.model.rules.rule import TOUCHING, Rule, either, near, proportion, required
from propjax.model.rules.surfaces import l761_rules, surface_rules
from propjax.numerics.tree import Scalar

MAX_DISKS = 64
_IN_PROPORTION = ", which is out of proportion. {length}"


def rules(plane: Aircraft) -> Iterator[Rule]:
    """Every rule that applies, each once for each part. Later ones count on the earlier ones."""
    yield from _layout(plane)
    if plane.power_off is not None:
        yield from (rule.under("power_off.") for rule in _layout(plane.power_off))
    if plane.method.preset == "l761":
        yield from l761_rules(plane)
        if plane.power_off is not None:
            yield from (rule.under("power_off.") for rule in l761_rules(plane.power_off))
        yield required(
            "l761: cd", plane.cd is None, ["cd"], ", but the l761 preset has no use for it. Remove one."
        )
    yield from _propellers(plane)
    yield from _disks(plane)
    yield from _positions(plane)
    yield from _masses(plane)


def margins(plane: Aircraft) -> dict[str, Scalar]:
    """Each rule's margin by its name, levelling off at 1."""
    return {rule.name: rule.margin / (1 + either(rule.margin, 0.0)) for rule in rules(plane)}


def least_margin(plane: Aircraft) -> Scalar:
    """At most 1, and negative or not a number if the airplane is impossible."""
    found = [rule.margin for rule in rules(plane)]
    xp = array_module(found)
    return functools.reduce(xp.minimum, sorted(found, key=lambda margin: not isinstance(margin, float)), 1.0)


def broken(plane: Aircraft, shown: Callable[[float, str], str] | None = None, **hints: str) -> str | None:
    """Why an airplane of plain numbers is impossible, if it is. See `message` for the other arguments."""
    every = itertools.chain(_numbers(plane), rules(plane))
    found = next((rule for rule in every if rule.refuses and not rule.margin >= 0), None)
    return found and message(plane, found, shown, **hints)


def message(
    plane: Aircraft, rule: Rule, shown: Callable[[float, str], str] | None = None, **hints: str
) -> str:
    """One line. `shown` words a value and its SI unit; `hints` tell of a bare `length` or `power`."""

    def said(path: str) -> str:
        spec, value = paths.find(plane, path)
        return f"{path} is {shown(float(value), spec.unit) if shown else f'{value:.6g} {spec.unit}'.strip()}"

    hints = {"length": "Lengths are in metres.", "power": "Power is in watts."} | hints
    return " and ".join(map(said, rule.paths)) + rule.reason.format(
        value=rule.value, prefix=rule.prefix, **hints
    )


def _numbers(plane: Aircraft) -> Iterator[Rule]:
    """What only a plain number can break: a study may vary the number of blades smoothly."""
    for path, spec, value in paths.walk(plane):
        if value is not None and not spec.words and (abs(value) > 1e9 or (spec.positive and value < 1e-9)):
            yield required(path, False, [path], ", which fits no airplane. Check its unit.")
        if path.startswith("propellers.") and path.endswith(".blades"):
            yield required(path, value == round(float(value)), [path], ", but it must be a whole number.")


def _layout(layout: Layout) -> Iterator[Rule]:
    wing, chord = layout.wing, layout.wing.area / layout.wing.span
    yield from surface_rules(layout)
    for key, own in {"chord": chord, "area": wing.area, "span": wing.span}.items():
        if (size := getattr(wing, f"reference_{key}")) is not None:
            path, usual = f"wing.reference_{key}", (0.5, 2 if key == "chord" else 3)
            reason = f", far from the wing's {'mean' if key == 'chord' else 'own'} {key}. {{length}}"
            yield proportion(path, size / own, usual, (0.1, 10), [path], reason)
    for axis, most in (("x", 1), ("z", 3)):
        reason = (
            ", {value:.3g} chords apart. Both are positions from one origin, in one unit, and not fractions "
            "of the chord."
        )
        chords = (getattr(layout.cg, axis) - getattr(wing, axis)) / chord
        yield near(
            f"cg.{axis} near the wing", chords, most, 10 * most, [f"cg.{axis}", f"wing.{axis}"], reason
        )
    if layout.tail is not None:
        reason = ", but the tail should be the smaller. Check the units."
        yield near("tail.area", layout.tail.area / wing.area, 1, 10, ["tail.area", "wing.area"], reason)
    for path, body in layout.every_body.items():
        length, diameter = f"{path}.length", f"{path}.diameter"
        reason = ", which is not slender. {length}"
        yield near(f"{path} is slender", body.diameter / body.length, 0.5, 1, [length, diameter], reason)
        usual = (0.05 if path == "fuselage" else 0, 3)
        yield proportion(
            length, body.length / wing.span, usual, (0, 10), [length, "wing.span"], _IN_PROPORTION
        )
        margin = 1 - body.diameter / wing.span - 1e-9
        yield Rule(diameter, margin, (diameter, "wing.span"), ": no wing is left. {length}")
        if body.tail_radius is not None:
            radius, margin = f"{path}.tail_radius", 1 + TOUCHING - 2 * body.tail_radius / body.diameter
            yield Rule(
                radius, margin, (radius, diameter), ", but the radius can be at most half the diameter."
            )
        if body.y is not None:
            reason = ", so it lies in its own mirror image. For one body on the centre line, leave y out."
            yield Rule(
                f"{path} clears its twin", 4 * body.y / body.diameter - 1, (f"{path}.y", diameter), reason
            )


def _propellers(plane: Aircraft) -> Iterator[Rule]:
    span = plane.wing.span
    for name, unit in plane.propellers.items():
        path, diameter = f"propellers.{name}", f"propellers.{name}.diameter"
        yield proportion(
            diameter, unit.diameter / span, (0.01, 0.7), (0.002, 2), [diameter, "wing.span"], _IN_PROPORTION
        )
        if unit.mirror != "none":
            reason = ", but mirror adds a twin at -y. Give the right-hand hub's y."
            yield Rule(f"{path} is on the right", unit.y / unit.diameter - 1e-9, (f"{path}.y",), reason)
        if unit.nacelle is not None:
            wide, long = f"{path}.nacelle.diameter", f"{path}.nacelle.length"
            margin = 1 - unit.nacelle.diameter / unit.diameter - 1e-9
            yield Rule(wide, margin, (wide, diameter), ", so it hides the disk. {length}")
            yield near(long, unit.nacelle.length / span, 1, 5, [long, "wing.span"], _IN_PROPORTION)


def disk_gaps(plane: Aircraft) -> Iterator[tuple[str, Scalar, Scalar]]:
    """Each two disks that could meet, and the squares of their distances across and along the stream.

    The unit is the sum of their radii.
    """
    for (name, a), (other, b) in itertools.combinations_with_replacement(plane.propellers.items(), 2):
        if name == other and a.mirror == "none":
            continue
        across = (
            2 * a.y if name == other else a.y - b.y if a.mirror == b.mirror == "none" else abs(a.y) - abs(b.y)
        )
        both = f"propellers.{name} and {'its mirrored twin' if name == other else f'propellers.{other}'}"
        scale = 4 / (a.diameter + b.diameter) ** 2
        yield both, (across**2 + (a.z - b.z) ** 2) * scale, (a.x - b.x) ** 2 * scale


def _disks(plane: Aircraft) -> Iterator[Rule]:
    if (count := len(plane.propeller_names)) > MAX_DISKS:
        yield required(
            "disks", False, [], f"there are {count} propellers, but the limit is {MAX_DISKS}. Merge some."
        )
        return
    for both, across, along in disk_gaps(plane):
        reason = (
            f"the disks of {both} cut each other. Move them apart in y; for a coaxial pair, give one "
            'propeller with rotation = "contra".'
        )
        yield Rule(f"{both} are apart", either(across - 1 + TOUCHING, along / 0.05**2 - 1), (), reason)


def _positions(plane: Aircraft) -> Iterator[Rule]:
    parts: dict[str, Any] = plane.every_surface | plane.every_body
    parts |= {f"propellers.{name}": unit for name, unit in plane.propellers.items()}
    origin, per_span = {"x": plane.wing.x, "y": 0.0, "z": plane.wing.z}, 1 / plane.wing.span
    for path, part in parts.items():
        for axis in ("y",) if path == "wing" else "xyz":
            if (value := getattr(part, axis)) is not None:
                spans, reason = (
                    (value - origin[axis]) * per_span,
                    ", {value:.3g} spans from the wing. {length}",
                )
                yield near(f"{path}.{axis} near the wing", spans, 2.5, 10, [f"{path}.{axis}"], reason)


def _masses(plane: Aircraft) -> Iterator[Rule]:
    if (inertia := plane.inertia) is not None:
        moments = ("inertia.xx", "inertia.yy", "inertia.zz")
        # A flat body is at the limit, and measured values may pass it a little.
        most = either(inertia.xx, either(inertia.yy, inertia.zz))
        reason = ", but no moment of inertia can exceed the sum of the other two. Check their units."
        yield Rule("inertia", (inertia.xx + inertia.yy + inertia.zz) / most - 1.9, moments, reason)
        reason = ", but the square of xz must be less than xx times zz. Check their units."
        margin = 0.99 - inertia.xz**2 / (inertia.xx * inertia.zz)
        yield Rule("inertia.xz", margin, ("inertia.xz", "inertia.xx", "inertia.zz"), reason)
        if plane.mass is not None:
            squared, said = (
                inertia.zz / (plane.mass * plane.wing.span**2),
                ["inertia.zz", "mass", "wing.span"],
            )
            reason = ", which do not go together. Check the inertias' unit."
            yield proportion("inertia.zz", squared, (0.003, 0.5), (1e-4, 10), said, reason)
    for name, unit in plane.propellers.items():
        if unit.power is not None and plane.mass is not None:
            # As if every engine were this one. Human-powered flight takes 3 W/kg, and a racer has 1000.
            path, loading = f"propellers.{name}.power", unit.power * len(plane.propeller_names) / plane.mass
            yield proportion(
                path, loading, (10, 3000), (1, 30000), [path, "mass"], ": {value:.2g} W/kg. {power}"
            )
