"""The airplane as one immutable pytree."""

from collections.abc import Mapping
from typing import Any

from propjax.model import paths
from propjax.model.airframe import Body, Inertia, Layout, Point, PowerOff
from propjax.model.fields import number, word
from propjax.model.method import Method
from propjax.model.propeller import Nacelle, Propeller
from propjax.model.surface import Control, Flap, Surface
from propjax.numerics.tree import Named, Scalar, record, static

AnyPart = Surface | Control | Flap | Body | Propeller | Nacelle | Point | Inertia | Method


@record
class Aircraft(Layout):
    """An airplane in SI units, with angles in degrees."""

    name: str = static("")
    units: str = word("Units of the file and the command line; Python is always SI", "si", "imperial")
    mass: Scalar | None = number("kg", "Needed only to find a flight speed", None, positive=True)
    cd: Scalar | None = number(
        "", "All drag at zero lift, acting at the c.g.; by default that of the parts", None, low=0.0, high=1.0
    )
    inertia: Inertia | None = None
    propellers: Mapping[str, Propeller] = Named()
    power_off: PowerOff | None = None
    method: Method = Method()

    # These methods need the layer of files, which imports this one: so they import it when they are called.

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(unit.table is None for unit in self.propellers.values()):
            from propjax.files.aircraft.in_code import tabulated

            vars(self).update(propellers=tabulated(self.propellers, self.method))

    @staticmethod
    def from_dict(tables: Mapping[str, Any]) -> "Aircraft":
        """The airplane that an aircraft file with this content describes, after the same checks.

        As in a file, bare numbers are in its `units`. Other files are looked for in the working folder.
        """
        from propjax.files.aircraft.in_code import from_tables

        return from_tables(tables)

    def to_dict(self) -> dict[str, Any]:
        """The content of its aircraft file, in its `units`."""
        from propjax.files.aircraft.in_code import to_tables

        return to_tables(self)

    def with_parts(self, changes: Mapping[str, AnyPart | None]) -> "Aircraft":
        """A copy with parts added or replaced by their paths, or removed by None. It is checked as a file is.

        For example `{"surfaces.canard": Surface(...), "tail": None, "wing.controls.elevon": Control(...)}`.
        """
        from propjax.files.aircraft.in_code import checked

        return checked(paths.with_parts(self, changes))

    def get(self, path: str) -> Any:
        """The value at a dotted path, or None where it was left out."""
        return paths.find(self, path)[1]

    def set(self, changes: Mapping[str, Any]) -> "Aircraft":
        """A copy with the values at some dotted paths replaced. The values may be traced."""
        plane = self
        # A surface's overall keys follow its sections, so those that are given must come after them.
        for path, value in sorted(changes.items(), key=lambda change: ".sections." not in str(change[0])):
            spec, _ = paths.find(plane, path)
            plane = paths.put(plane, path.split("."), spec.check(path, value))
        return plane

    @property
    def propeller_names(self) -> list[str]:
        """One name for each disk, in the order of the per-propeller outputs."""
        sides = {
            name: [""] if p.mirror == "none" else [":right", ":left"] for name, p in self.propellers.items()
        }
        return [name + side for name in sides for side in sides[name]]
