"""An AVL model as an aircraft file."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np

from propjax.files.aircraft.file import build
from propjax.files.aircraft.writer import FORMAT, toml_text
from propjax.files.avl.bodies import Hull, body_tables, drawn_hulls, round_hulls, stands_for_body
from propjax.files.avl.controls import commands_of, control_tables, named_commands
from propjax.files.avl.geometry import Part, Section, leading_numbers, read_geometry
from propjax.files.avl.notes import Notes
from propjax.files.avl.panels import Panel, panels_of, right_half, with_flaps_joined
from propjax.files.avl.side_files import ALONG_CHORD, camber_slope, read_masses
from propjax.files.avl.surfaces import Lifting, by_path, joined_surfaces
from propjax.files.records import Reader, defaults
from propjax.files.text import Source, locate, one_line, shown
from propjax.files.units import from_si, label, unit_size, with_unit
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError, InputWarning
from propjax.model.fields import parts, specs
from propjax.numerics.tree import Array

_USUAL_WAYS = {"elevator": "trailing edge down", "rudder": "trailing edge left", "aileron": "rolling right"}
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


class Imported(NamedTuple):
    plane: Aircraft
    text: str  # of its aircraft file
    notes: Notes


def read_avl(path: Source, units: str | None = None) -> Imported:
    """`units` is the AVL file's unit of length; by default the Lunit of the .mass file beside it."""
    importer, where = _Importer(path, units), f"{path}, once imported"
    data, notes = importer.tables(), importer.notes
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        plane = build(data, Reader(where))
    for odd in caught or []:
        if odd.category is InputWarning:
            notes.remark(str(odd.message).removeprefix(f"{where}: "))
    _note_controls(plane, notes)
    if not plane.every_body:
        notes.remark("There is no fuselage, so the airplane is more stable than the real one. Add one.")
    notes.remark("There is no propeller yet: fill in the one at the end of the file.")
    head = [f"# Imported from {one_line(locate(path).name)}.", *notes.comments()]
    return Imported(plane, "\n".join([*head, toml_text(data)]) + _propeller(plane), notes)


def _note_controls(plane: Aircraft, notes: Notes) -> None:
    for command, way in _USUAL_WAYS.items():
        for path, surface in plane.moved_by(command).items():
            if getattr(surface, f"{command}_chord") is not None:
                notes.remark(f"No CONTROL is the {command}, so the {path} has the default one.")
            elif all((getattr(control, command) or -1) < 0 for control in surface.controls.values()):
                notes.remark(
                    f"The {command} on {path} keeps AVL's sign, which is not the usual one ({way}). "
                    "Reverse its gain for that."
                )
    if not plane.moved_by("elevator"):
        notes.remark("Nothing is an elevator, so the airplane cannot be trimmed. Give a control that gain.")


def _propeller(plane: Aircraft) -> str:
    wing, body = plane.wing, plane.fuselage
    nose = min(surface.x for surface in plane.every_surface.values()) - 1.5 * wing.area / wing.span
    lengths = {"x": body.x if body else nose, "z": (body or plane.cg).z, "diameter": 0.18 * wing.span}
    guesses = {key: from_si(value, "m", plane.units) for key, value in lengths.items()}
    power = 25 * wing.span**3.5  # suits both a model of 2 m and a light airplane of 11 m
    guesses["power"] = from_si(power if plane.mass is None else 120 * plane.mass, "W", plane.units)
    return _PROPELLER.format(**{key: float(f"{value:.3g}") for key, value in guesses.items()})


class _Importer:
    def __init__(self, source: Source, units: str | None) -> None:
        self.source, self.notes = source, Notes()
        self.geometry, self.masses = read_geometry(source), read_masses(source)
        self.metres = self.length_unit(units)
        self.system = "imperial" if np.isclose(self.metres, [0.3048, 0.0254]).any() else "si"
        self.cambers: dict[Any, Array | None] = {}

    def length_unit(self, units: str | None) -> float:
        if units is None and self.masses.length_unit is not None:
            return self.masses.length_unit
        if units is None:
            remark = re.search(r"(?im)^#\s?Sref.{0,60}\b(meters|metres|feet|inches)\b", self.geometry.text)
            units = remark[1] if remark else "metres"
            basis = "as a comment says" if remark else "as the file states no unit: if not, give its units"
            self.notes.remark(f"Lengths are taken to be in {units}, {basis}.")
        size = unit_size(label("m", units) if units in ("si", "imperial", "metres") else units, "m")
        if size is None or not 1e-6 < size < 1e6:
            raise InputError(f"{self.source}: units is {shown(units)}. Give a length: m, mm, ft or in.")
        return size

    def tables(self) -> dict[str, Any]:
        """The aircraft file's content."""
        lifting, hulls = self.sorted_parts()
        surfaces = self.surfaces(lifting, hulls)
        commands = commands_of(surfaces, self.notes)
        names = {surface: path.rpartition(".")[2] for path, surface in surfaces.items()}
        tables: dict[str, Any] = {}
        for path, surface in surfaces.items():
            self.notes.remark(f"'{surface.name}' is [{path}].")
            place = {"on": names[surface.carrier[0]], "at": surface.carrier[1]} if surface.carrier else {}
            tables[path] = {key: value for key, value in place.items() if (key, value) != ("at", 1)}
            tables[path] |= self.references(surfaces) if path == "wing" else {}
            tables[path] |= surface.shape() | {"controls": control_tables(surface, commands)}
        data: dict[str, Any] = {"mass": self.masses.mass, "cd": self.drag(surfaces, tables["wing"])}
        data |= {"cg": self.cg(surfaces["wing"]), "inertia": self.inertia()}
        for path, table in (tables | body_tables(hulls, self.notes)).items():
            group, _, name = path.rpartition(".")
            (data.setdefault(group, {}) if group else data)[name] = table
        self.note_unused(data["cg"]["z"])
        head = {"format": FORMAT, "name": self.geometry.title, "units": self.system}
        return head | self.converted(Aircraft, data, "")

    def sorted_parts(self) -> tuple[list[Part], list[Hull]]:
        """The surfaces that lift, and the bodies."""
        lifting, plates, hulls = [], [], []
        # Cref is sometimes a placeholder, so the chord of the widest surface stands beside it.
        flown = [part for part in self.geometry.parts if part.sections and not part.switches]
        widest = max(flown, key=lambda part: np.ptp([s.edge[1] for s in part.sections]), default=None)
        chords: list[Any] = [
            self.geometry.reference[1],
            *([np.mean([s.chord for s in widest.sections])] if widest else []),
        ]
        for part in self.geometry.parts:
            if part.is_body:
                hulls += round_hulls(part, self.source, self.notes)
            elif foreign := sorted(part.switches & {"NOLOAD", "NOALBE"}):
                self.notes.warn(
                    f"'{part.name}' is left out: with {' and '.join(foreign)} it is no part of the airplane. "
                    "Stability is that in free air; for the ground, give a condition a height."
                )
            elif stands_for_body(part, max(chords)):
                plates.append(part)
            elif part.switches:
                self.notes.warn(f"'{part.name}' has NOWAKE, and is left out with its effect on stability.")
            elif len(part.sections) < 2:
                self.notes.warn(f"'{part.name}' needs two SECTIONs, and is left out. Stability may be wrong.")
            else:
                lifting.append(part)
        return lifting, hulls + drawn_hulls(plates, self.notes)

    def surfaces(self, lifting: list[Part], hulls: list[Hull]) -> dict[str, Lifting]:
        panels = right_half([panel for part in lifting for panel in panels_of(part, self.camber)], self.notes)
        surfaces = joined_surfaces(with_flaps_joined(panels, self.notes))
        if all(surface.steep for surface in surfaces):
            raise InputError(f"{self.source}: has no wing. Give a SURFACE with two or more SECTIONs along y.")
        for surface in surfaces:
            self.close_root(surface, hulls)
        return by_path(surfaces, {surface: named_commands(surface) for surface in surfaces})

    def close_root(self, surface: Lifting, hulls: list[Hull]) -> None:
        """A plate carries lift from root to root, and so must what takes its place. A BODY does not."""
        root = surface.root
        if surface.steep or not root.place.real:
            return
        for hull in hulls:
            beside = root.place.real < 0.6 * max(hull.width, hull.height) and hull.central
            if beside and hull.x < root.x + root.chord / 2 < hull.x + hull.length:
                if hull.drawn:
                    centre = root._replace(place=1j * root.place.imag)
                    surface.panels.insert(0, Panel(surface.panels[0].name, centre, root, {}))
                    self.notes.remark(
                        f"'{surface.name}' is carried through '{hull.name}' to the centre line."
                    )
                    return
                self.notes.warn(
                    f"'{surface.name}' starts beside the body, which leaves a gap that costs lift and "
                    "changes stability, as in AVL. Unless the gap is real, add a section at y = 0."
                )

    def camber(self, section: Section) -> Array:
        if (airfoil := section.airfoil) is None:
            return 0 * ALONG_CHORD
        shape = airfoil.shape
        key = (shape if isinstance(shape, int | str) else id(shape), airfoil.extent)
        if key not in self.cambers:
            self.cambers[key] = camber_slope(airfoil, self.source)
        if (slope := self.cambers[key]) is None:
            name = f"The airfoil {shown(shape)}" if isinstance(shape, int | str) else "An AIRFOIL"
            cause = "is no four-digit section" if isinstance(shape, int) else "is missing or unreadable"
            self.notes.warn(
                f"{name} {cause}, and is taken as flat. Trim, and so stability with power, will be wrong "
                "until you set zero_lift_angle and cm0."
            )
            return 0 * ALONG_CHORD
        return slope

    def references(self, surfaces: dict[str, Lifting]) -> dict[str, float]:
        wing, found = surfaces["wing"], {}
        own = {"area": wing.area, "chord": wing.mean_chord, "span": 2 * wing.tip.place.real}
        for (key, size), stated in zip(own.items(), self.geometry.reference, strict=True):
            if 0.2 < stated / size < 5:
                found[f"reference_{key}"] = stated
            else:
                self.notes.warn(
                    f"The reference {key} of {stated:g} is far from the wing's {size:.4g}, which is used "
                    "instead. Coefficients and stability margins will differ from AVL's in proportion."
                )
        return found

    def drag(self, surfaces: dict[str, Lifting], wing: dict[str, Any]) -> float | None:
        polars = sum(surface.area * surface.least_drag for surface in surfaces.values())
        if polars:
            self.notes.remark("Of each CDCL polar only the least drag is kept, as section_cd.")
        if self.geometry.profile_drag <= 0:
            return None
        return self.geometry.profile_drag + polars / wing.get("reference_area", surfaces["wing"].area)

    def cg(self, wing: Lifting) -> dict[str, float]:
        x, y, z = self.geometry.moment_point if self.masses.centre is None else self.masses.centre
        basis = "the moment reference Xref, Zref" if self.masses.centre is None else "that of the .mass file"
        if abs(x - wing.x) > 8 * wing.mean_chord:
            self.notes.warn(
                f"The c.g. is put at the wing's quarter chord, as {basis} is far off. Stability will be "
                "wrong until you set it."
            )
            return {"x": wing.x, "z": wing.root.place.imag}
        if abs(y) > 0.005 * wing.tip.place.real:
            self.notes.warn(f"The c.g. is moved from y = {y:.3g} to the centre line, which changes the trim.")
        self.notes.remark(f"The c.g. is {basis}.")
        return {"x": x, "z": z}

    def inertia(self) -> dict[str, float] | None:
        moments = self.masses.inertia
        if moments is None:
            self.notes.remark("There is no mass: add one to find flight speeds.")
            return None
        if not self.masses.mass_unit_stated:
            self.notes.remark("Masses are taken to be in kilograms, as the .mass file has no Munit.")
        least, middle, most = sorted(moments[key] for key in ("xx", "yy", "zz"))
        if (
            least > 1e-4 * most
            and least + middle > 0.9 * most
            and moments["xz"] ** 2 < 0.99 * moments["xx"] * moments["zz"]
        ):
            return moments
        self.notes.warn(
            "No airplane has the inertias of the .mass file, so the modes' stability rests on estimates."
        )
        return None

    def note_unused(self, cg_height: float) -> None:
        model = self.geometry
        if model.mach > 0.3:
            self.notes.warn(f"Mach {model.mach:g} is not kept: lift and stability are those at low speed.")
        if model.ground is not None:
            height = with_unit((cg_height - model.ground) * self.metres, "m", self.system)
            self.notes.warn(
                f"iZsym is not kept, so stability is that in free air. For the ground, give a condition "
                f"a height of {height}."
            )
        if model.ignored:
            number, line = model.ignored[0]
            more = f", and {len(model.ignored) - 1} more" if model.ignored[1:] else ""
            sentence = f"Line {number}, {shown(line)}{more}: no keyword there, so skipped as AVL does."
            if any(leading_numbers(text) for _, text in model.ignored):
                self.notes.warn(f"{sentence} If it is a slip, stability will be wrong.")
            else:
                self.notes.remark(sentence)

    def converted(self, kind: Any, table: dict[str, Any], prefix: str) -> dict[str, Any]:
        """A table in the new file's units, rounded, without defaults, and with each number in its range."""
        result: dict[str, Any] = {}
        for key, value in table.items():
            place = f"{prefix}{key}"
            if value is None or (isinstance(value, dict) and not value):
                continue
            if (part := parts(kind).get(key)) is None:
                ends = [
                    end if isinstance(end, str) else self.number(kind, key, end, place)
                    for end in np.ravel(value).tolist()
                ]
                if tuple(ends) != tuple(np.ravel(defaults(kind)[key])):
                    result[key] = ends if isinstance(value, list) else ends[0]
            elif part.listed:
                result[key] = [self.converted(part.kind, item, f"{place}.") for item in value]
            elif part.named:
                result[key] = {
                    name: self.converted(part.kind, value[name], f"{place}.{name}.") for name in value
                }
            else:
                result[key] = self.converted(part.kind, value, f"{place}.")
        return result

    def number(self, kind: Any, key: str, value: float, place: str) -> float:
        spec = specs(kind)[key]
        value *= self.metres ** {"m": 1, "m^2": 2, "kg m^2": 2}.get(spec.unit, 0)
        held = min(max(value, spec.low), spec.high)
        if abs(held - value) > 1e-6:
            self.notes.warn(
                f"{place} would be {value:.3g}, and is held at {held:g}. Stability or trim will differ."
            )
        number = round(from_si(held, spec.unit, self.system), {"deg": 4, "": 5}.get(spec.unit, 9))
        number = float(f"{number:.7g}")
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
