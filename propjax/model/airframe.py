"""The parts of an airplane without its propellers. Axes: x aft, y right, z up."""

from collections.abc import Mapping

from propjax.model.fields import Checked, number
from propjax.model.planform import Reference, completed, reference
from propjax.model.surface import Fin, Surface, Tail, Wing
from propjax.numerics.spline import Spline
from propjax.numerics.tree import Named, Scalar, record

NAMED_SURFACES = ("wing", "tail", "fin")


@record
class Point(Checked):
    """The centre of gravity."""

    x: Scalar = number("m", "Position aft of the origin")
    z: Scalar = number("m", "Height above the origin")


@record
class Body(Checked):
    """A body of revolution along x, or with `y` a pair of them."""

    x: Scalar = number("m", "Position of the nose")
    y: Scalar | None = number("m", "Centre line, right of the airplane's; makes a pair", None, low=0.0)
    z: Scalar = number("m", "Height of the centre line")
    length: Scalar = number("m", "Nose to tail", positive=True)
    diameter: Scalar = number("m", "Greatest diameter", positive=True)
    tail_radius: Scalar | None = number(
        "m", "Radius at the tail; by default an eighth of the diameter", None, low=0.0
    )
    cd: Scalar | None = number(
        "", "Drag on the wing's area; by default from its shape", None, positive=True, high=1.0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.y, float) and self.y == 0:  # one body, and not two in one place
            vars(self).update(y=None)


@record
class Inertia(Checked):
    """Moments of inertia about the c.g., along the file's axes."""

    xx: Scalar = number("kg m^2", "In roll", positive=True)
    yy: Scalar = number("kg m^2", "In pitch", positive=True)
    zz: Scalar = number("kg m^2", "In yaw", positive=True)
    xz: Scalar = number("kg m^2", "The integral of x z dm, as in AVL", 0.0)


@record
class Layout(Checked):
    """The surfaces and bodies of an airplane, about its c.g."""

    cg: Point
    wing: Wing
    tail: Tail | None = None
    fin: Fin | None = None
    surfaces: Mapping[str, Surface] = Named()
    fuselage: Body | None = None
    bodies: Mapping[str, Body] = Named()

    def __post_init__(self) -> None:
        super().__post_init__()
        done = completed(self.every_surface)
        vars(self).update({name: done.pop(name) for name in NAMED_SURFACES if name in done})
        vars(self).update(surfaces=Named(zip(self.surfaces, done.values(), strict=True)))

    @property
    def every_surface(self) -> dict[str, Surface]:
        """By path: `wing`, `tail` and `fin`, then `surfaces.NAME`."""
        named = {name: surface for name in NAMED_SURFACES if (surface := getattr(self, name)) is not None}
        return named | {f"surfaces.{name}": surface for name, surface in self.surfaces.items()}

    @property
    def every_body(self) -> dict[str, Body]:
        """By path: `fuselage`, then `bodies.NAME`."""
        named = {} if self.fuselage is None else {"fuselage": self.fuselage}
        return named | {f"bodies.{name}": body for name, body in self.bodies.items()}

    @property
    def reference(self) -> Reference:
        """The area, span and chord of every coefficient."""
        return reference(self.wing)

    @property
    def pitch_surface(self) -> str | None:
        """The path of the surface that the `tail_*` outputs describe.

        It is the tail, or else the first by name that has an elevator; the wing comes last.
        """
        if self.tail is not None:
            return "tail"
        paths = sorted(self.moved_by("elevator"), key=lambda path: (path == "wing", path))
        return paths[0] if paths else None

    @property
    def has_fin(self) -> bool:
        """Whether it has a fin, a winglet or a rudder. Without one it has no Dutch roll to speak of."""
        return any(s.measure == "each" or s.answers("rudder") for s in self.every_surface.values())

    def moved_by(self, command: str) -> dict[str, Surface]:
        """The surfaces that have an `elevator`, `rudder`, `aileron` or `flaps`."""
        return {path: surface for path, surface in self.every_surface.items() if surface.answers(command)}


POWER_OFF_COLUMNS = {
    "CL": "Lift of the whole airplane",
    "CD": "Drag of the whole airplane",
    "Cm": "Pitching moment, tail on",
    "Cm_tail_off": "Pitching moment, tail off",
    "Cm_elevator": "Elevator effectiveness, per degree",
    "downwash": "Downwash at the tail, degrees",
}


@record
class PowerOff(Layout):
    """Curves measured with propellers off, flaps up and elevator neutral, and the layout they belong to."""

    curves: Named[Spline]  # some of POWER_OFF_COLUMNS, each against alpha in degrees
