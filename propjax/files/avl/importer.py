"""An AVL model as an aircraft file."""

import math
import re
import textwrap
import warnings
from typing import Any

import numpy as np

from propjax.files.aircraft.file import build
from propjax.files.aircraft.writer import FORMAT
from propjax.files.avl.geometry import Section, read_geometry
from propjax.files.avl.side_files import camber_effects, outline, read_masses
from propjax.files.avl.surfaces import Lifting, Y, Z, lifting_surfaces
from propjax.files.records import Reader, parts
from propjax.files.text import Source, locate, one_line, shown
from propjax.files.units import from_si, label, unit_size, with_unit
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError, InputWarning
from propjax.model.fields import specs

_UNUSED = {
    "CLAF": "CLAF (section lift slope)",
    "CDCL": "CDCL (drag polar)",
    "DESI": "DESIGN",
    "NOWA": "NOWAKE",
    "NOAL": "NOALBE",
    "NOLO": "NOLOAD",
}
_MISSING = {
    "mass": "There is no mass: add one to find flight speeds.",
    "tail": "There is no tail behind the wing, so the airplane cannot be trimmed.",
    "fuselage": "There is no fuselage, so the airplane is more stable than the real one. Add one.",
    "propellers": "There is no propeller yet: fill in the one at the end of the file.",
}
_PROPELLER = """
# AVL has no propeller. Uncomment this table, and put your own numbers in place of these guesses.
# [propellers.main]
# x = {x}
# z = {z}
# diameter = {diameter}
# blades = 2
# blade_angle = 20       # fixed pitch, at 0.75 R; for constant speed give rpm instead
# power = {power}
"""


def import_avl(path: Source, units: str | None = None) -> tuple[str, list[str]]:
    """The text of an aircraft file with equivalent trapezoids, and notes on what is approximate or left out.

    `units` is the AVL file's unit of length, such as "m" or "in". By default it is the Lunit of the .mass
    file beside it, which also gives the mass and the c.g.
    """
    import tomlkit

    importer, where = _Importer(path, units), f"{path}, once imported"
    data = importer.tables()
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        build(data, Reader(where))
    odd = [str(w.message).removeprefix(f"{where}: ") for w in caught or [] if w.category is InputWarning]
    notes = list(dict.fromkeys(importer.notes + odd))
    head = [f"# Imported from {one_line(locate(path).name)}."]
    head += [textwrap.fill(one_line(n), 108, initial_indent="# - ", subsequent_indent="#   ") for n in notes]
    return "\n".join([*head, tomlkit.dumps(data)]) + _propeller(data), notes


def _propeller(data: dict[str, Any]) -> str:
    wing, system = data["wing"], data["units"]
    nose = data.get("fuselage", {"x": wing["x"] - 1.5 * wing["area"] / wing["span"], "z": data["cg"]["z"]})
    metres = wing["span"] / from_si(1.0, "m", system)
    power = from_si(25 * metres**3.5, "W", system)  # suits both a model of 2 m and a light airplane of 11 m
    guesses = {"x": nose["x"], "z": nose["z"], "diameter": 0.18 * wing["span"], "power": power}
    return _PROPELLER.format(**{key: float(f"{value:.3g}") for key, value in guesses.items()})


class _Importer:
    def __init__(self, source: Source, units: str | None) -> None:
        self.source, self.notes = source, list[str]()
        self.geometry, self.masses = read_geometry(source), read_masses(source)
        self.metres = self.length_unit(units)
        self.system = "imperial" if np.isclose(self.metres, [0.3048, 0.0254]).any() else "si"
        self.cambers: dict[Any, tuple[float, float] | None] = {}

    def length_unit(self, units: str | None) -> float:
        if units is None and self.masses.length_unit is not None:
            return self.masses.length_unit
        if units is None:
            remark = re.search(r"(?im)^#\s?Sref.{0,60}\b(meters|metres|feet|inches)\b", self.geometry.text)
            units = remark[1] if remark else "metres"
            basis = "as a comment says" if remark else "as the file states no unit: if not, give its units"
            self.notes.append(f"Lengths are taken to be in {units}, {basis}.")
        size = unit_size(label("m", units) if units in ("si", "imperial", "metres") else units, "m")
        if size is None or not 1e-6 < size < 1e6:
            raise InputError(f"{self.source}: units is {shown(units)}. Give a length: m, mm, ft or in.")
        return size

    def tables(self) -> dict[str, Any]:
        """The aircraft file's content."""
        everything = lifting_surfaces(self.geometry.parts)
        plates = [s for s in everything if _is_plate(s)]
        surfaces = [s for s in everything if s not in plates]
        if (wing := next((s for s in surfaces if s.axis == Y), None)) is None:
            raise InputError(f"{self.source}: has no wing. Give a SURFACE with two or more SECTIONs along y.")
        behind = [s for s in surfaces if s.x > wing.x + wing.mean_chord]
        tail = next((s for s in behind if s.axis == Y), None)
        # A tailless airplane's fin may be close behind the wing. Winglets count as fins only without a tail.
        central = [s for s in surfaces if s.axis == Z and not s.mirrored and s.x > wing.x]
        twins = [s for s in behind if s.axis == Z and (not tail or s.root.edge[Y] < 0.9 * wing.tip.edge[Y])]
        fin = max(central + twins, key=lambda s: s.area * (1 + s.mirrored), default=None)

        data: dict[str, Any] = {"mass": self.masses.mass, "cg": self.cg(wing), "wing": self.wing(wing)}
        data |= {"tail": tail and self.tail(tail), "fin": fin and self.fin(fin)}
        if tail is not None and abs(tail.dihedral) > 20:
            self.split_vee(data, tail)
        data["fuselage"] = self.fuselage(plates)
        self.notes += [_left_out(surface, wing) for surface in surfaces if surface not in (wing, tail, fin)]
        self.note_unused()
        self.notes += [note for key, note in _MISSING.items() if data.get(key) is None]
        head = {"format": FORMAT, "name": self.geometry.title, "units": self.system}
        return head | self.converted(Aircraft, data, "")

    def cg(self, wing: Lifting) -> dict[str, float]:
        x, _, z = self.geometry.moment_point if self.masses.centre is None else self.masses.centre
        basis = "the moment reference Xref, Zref" if self.masses.centre is None else "that of the .mass file"
        if abs(x - wing.x) > 3 * wing.mean_chord:
            x, z, basis = wing.x, wing.root.edge[Z], f"put at the wing's quarter chord, as {basis} is far off"
        self.notes.append(f"The c.g. is {basis}.")
        return {"x": x, "z": z}

    def level(self, surface: Lifting, role: str) -> tuple[Lifting, dict[str, Any]]:
        """A wing or tail, whole, and the keys that they share."""
        if not surface.mirrored:
            self.notes.append(f"'{surface.name}' has no matching other half, and is mirrored.")
        whole = surface.carried_to_centre()
        if whole is not surface:
            self.notes.append(f"'{surface.name}' starts off the centre line, and is carried through to it.")
        table = self.trapezoid(whole, role)
        return whole, table | {"zero_lift_angle": whole.mean(lambda section: self.camber(section)[0])}

    def trapezoid(self, surface: Lifting, role: str) -> dict[str, Any]:
        how = ", as one trapezoid of the same area, span and mean aerodynamic chord"
        self.notes.append(f"'{surface.name}' is the {role}{how if surface.panels[1:] else ''}.")
        return surface.trapezoid()

    def camber(self, section: Section) -> tuple[float, float]:
        if (airfoil := section.airfoil) is None:
            return 0.0, 0.0
        key = airfoil if isinstance(airfoil, str) else id(airfoil)
        if key not in self.cambers:
            self.cambers[key] = camber_effects(airfoil, self.source)
            name = f"The airfoil {shown(airfoil)}" if isinstance(airfoil, str) else "An AIRFOIL"
            self.notes.append(
                "Camber gives zero_lift_angle and cm0 by thin-airfoil theory."
                if self.cambers[key]
                else f"{name} is missing or unreadable, and is taken as flat: set zero_lift_angle and cm0."
            )
        return self.cambers[key] or (0.0, 0.0)

    def wing(self, surface: Lifting) -> dict[str, Any]:
        wing, table = self.level(surface, "wing")
        rate = wing.slope(lambda section: section.angle)
        table |= {
            "dihedral": wing.dihedral,
            "incidence": wing.mean(lambda s: s.angle - rate * s.edge[Y]),
            "twist": rate * wing.reach,
            "cm0": wing.mean(lambda s: self.camber(s)[1] * s.chord) / wing.mean_chord,
            "flaps": {},
        }
        area, chord, _ = self.geometry.reference
        if 0.01 < abs(chord / wing.mean_chord - 1) < 0.4:
            table["reference_chord"] = chord
        if abs(area / table["area"] - 1) > 0.01:
            ours, theirs = (with_unit(a * self.metres**2, "m^2", self.system) for a in (table["area"], area))
            self.notes.append(f"Coefficients are on the wing's own area of {ours}, not on Sref = {theirs}.")
        for name, control in wing.controls().items():
            share, ends = _chord_share(control), [control.root.edge[Y], control.tip.edge[Y]]
            rolls = control.root.controls[name].opposed or name.lower().startswith("ail")
            clear = all(ends[0] >= f["y"][1] or ends[1] <= f["y"][0] for f in table["flaps"].values())
            if share and rolls and "aileron_span" not in table:
                table |= {"aileron_span": [end / wing.reach for end in ends], "aileron_chord": share}
            elif share and not rolls and clear and not name.lower().startswith("ele"):
                table["flaps"][re.sub(r"\W", "_", name)] = {"y": ends, "chord": share}
                self.notes.append(f"The control '{name}' is taken as a plain flap.")
            else:
                self.notes.append(f"The wing's control '{name}' is left out.")
        return table

    def tail(self, surface: Lifting) -> dict[str, Any]:
        tail, table = self.level(surface, "tail")
        return table | {"incidence": tail.mean(lambda s: s.angle)} | self.control(tail, "elevator")

    def fin(self, fin: Lifting) -> dict[str, Any]:
        table = self.trapezoid(fin, "fin") | self.control(fin, "rudder")
        if fin.mirrored:
            table |= {"area": 2 * table["area"], "span": math.sqrt(2) * table["span"]}
            self.notes.append(
                "The twin fins become one on the centre line, with their total area and their aspect ratio. "
                "It does not meet the slipstream as they do."
            )
        if any(section.angle for panel in fin.panels for section in panel):
            self.notes.append("The fin's incidence is left out.")
        return table

    def control(self, surface: Lifting, role: str) -> dict[str, float]:
        controls = [control for control in surface.controls().values() if _chord_share(control)]
        if not controls:
            self.notes.append(f"'{surface.name}' has no CONTROL, so the default {role} is assumed.")
            return {}
        control = max(controls, key=lambda c: (c.name.lower().startswith(role[:3]), c.area))
        if (covered := control.area / surface.area) < 0.98:
            self.notes.append(
                f"The {role} spans {covered:.0%} of its surface but is taken as full-span, and so overrated."
            )
        return {f"{role}_chord": _chord_share(control)}

    def split_vee(self, data: dict[str, Any], vee: Lifting) -> None:
        """A V of true area S acts as a tail of S cos^2 and a fin of S sin^2 of its dihedral."""
        tail, angle = data["tail"], math.radians(vee.dihedral)
        area = tail["area"] / math.cos(angle)
        if data["fin"] is None:
            shared = {key: tail[key] for key in ("x", "z", "taper", "sweep")}
            fin_area = area * math.sin(angle) ** 2
            span = math.sqrt(fin_area / 2 * tail["span"] ** 2 / tail["area"])  # one half's aspect ratio
            data["fin"] = shared | {
                "area": fin_area,
                "span": span,
                "rudder_chord": tail.get("elevator_chord"),
            }
        tail["area"] = area * math.cos(angle) ** 2
        self.notes.append(f"'{vee.name}' is a V-tail, and becomes a flat tail and a fin of like effect.")

    def fuselage(self, plates: list[Lifting]) -> dict[str, float] | None:
        """The longest body on the centre line, or plate that stands for one."""
        found = {}
        for body in (part for part in self.geometry.parts if part.is_body):
            shape = outline(body.outline or "", self.source)
            if shape is None:
                self.notes.append(f"The body '{body.name}' is left out: its BFILE is missing or unreadable.")
                continue
            (x, y, z), (long, wide, tall) = body.shift, np.abs(body.scale)
            table = {
                "x": x + long * shape.x[0],
                "z": z + tall * shape.middle[shape.thickness.argmax()],
                "length": long * np.ptp(shape.x),
                "diameter": math.sqrt(wide * tall) * shape.thickness.max(),
            }
            found[body.name] = y, table
        for plate in plates:
            longest = max((section for panel in plate.panels for section in panel), key=lambda s: s.chord)
            width = plate.reach * (2 if plate.axis == Y else 1)
            table = {"x": longest.edge[0], "z": longest.edge[Z], "length": longest.chord, "diameter": width}
            found.setdefault(plate.name, (plate.root.edge[Y], table))
        central = {n: t for n, (y, t) in found.items() if abs(y) < t["diameter"] / 4 < t["length"] / 4}
        chosen = max(central, key=lambda name: central[name]["length"], default=None)
        for name in found:
            fate = (
                "the fuselage, as a body of its length and greatest width" if name == chosen else "left out"
            )
            self.notes.append(f"'{name}' is {fate}.")
        return central.get(chosen or "")

    def note_unused(self) -> None:
        model = self.geometry
        settings = {"Mach": model.mach, "ground effect": model.ground_effect, "CDp": model.profile_drag}
        unused = [text for keyword, text in _UNUSED.items() if keyword in model.unused]
        if unused := unused + [name for name, value in settings.items() if value]:
            self.notes.append(f"Not used: {', '.join(unused)}.")

    def converted(self, kind: Any, table: dict[str, Any], prefix: str) -> dict[str, Any]:
        """A table in the new file's units, rounded, and with each angle and ratio within its range."""
        result: dict[str, Any] = {}
        for key, value in table.items():
            if value is None or (isinstance(value, dict) and not value):
                continue
            if part := parts(kind).get(key):
                inner = value if part.named else {key: value}
                inner = {name: self.converted(part.kind, inner[name], f"{name}.") for name in inner}
                result[key] = inner if part.named else inner[key]
            elif isinstance(value, list):
                result[key] = [self.converted(kind, {key: end}, prefix)[key] for end in value]
            else:
                spec = specs(kind)[key]
                value = float(value * self.metres ** {"m": 1, "m^2": 2}.get(spec.unit, 0))
                held = min(max(value, spec.low), spec.high)
                if abs(held - value) > 1e-6:
                    self.notes.append(f"{prefix}{key} would be {value:.3g}, and is held at {held:g}.")
                number = round(from_si(held, spec.unit, self.system), {"deg": 2, "": 4}.get(spec.unit, 9))
                result[key] = float(f"{number:.7g}") + 0.0
        return result


def _is_plate(surface: Lifting) -> bool:
    """Whether a surface is one of the long, narrow plates with which AVL models draw a body."""
    named = re.fullmatch(r"(?i)(fuse|body|nacelle)[^+]*", surface.name)
    return surface.reach < (1 if named else 0.25) * surface.mean_chord


def _chord_share(control: Lifting) -> float:
    """A trailing-edge control's chord over the surface's, or 0 for any other control."""
    hinge = control.mean(lambda section: section.controls[control.name].hinge)
    return 1 - hinge if 0 <= hinge < 0.999 else 0.0


def _left_out(surface: Lifting, wing: Lifting) -> str:
    if surface.axis == Y and surface.area > 0.05 * wing.area:
        kind = "a canard" if surface.x < wing.x - wing.mean_chord else "a second wing or tail"
        return f"'{surface.name}' is {kind}, outside the method, and is LEFT OUT: stability will be wrong."
    return f"{'The upright part of ' if surface.axis == Z else ''}'{surface.name}' is left out."
