"""Lifting surfaces and their controls. Axes: x aft, y right, z up."""

from collections.abc import Collection, Mapping

from propjax.model.fields import Checked, number, specs, word
from propjax.numerics.tree import Named, Scalar, record, static

_CHORD_SHARE = {"positive": True, "high": 1.0, "hint": "It is a fraction of the chord, such as 0.3."}
_SPAN_SHARE = {"low": 0.0, "high": 1.0, "hint": "It is a fraction of the way from root to tip, such as 0.6."}
_TRAVEL = {"positive": True, "high": 60.0}
_GAIN = {"low": -10.0, "high": 10.0}
_CAMBER = {"low": -20.0, "high": 20.0}
_SLOPE = {"low": 0.3, "high": 1.5, "hint": "It is a factor on 2 pi, such as 0.95."}
_FLAP_KINDS = ("plain", "split", "slotted")
COMMANDS = ("elevator", "rudder", "aileron", "flaps")


@record
class Section(Checked):
    """One chord of a surface. A surface's sections run from its root to its right-hand tip."""

    x: Scalar = number("m", "Leading edge, aft of the origin")
    y: Scalar = number("m", "Leading edge, right of the centre line", low=0.0)
    z: Scalar = number("m", "Leading edge, above the origin")
    chord: Scalar = number("m", "Chord", low=0.0)
    incidence: Scalar = number("deg", "Chord to the x axis", 0.0, low=-45.0, high=45.0)
    zero_lift_angle: Scalar | None = number("deg", "By default the surface's", None, **_CAMBER)
    cm0: Scalar | None = number("", "By default the surface's", None, low=-1.0, high=1.0)
    lift_slope: Scalar | None = number("", "By default the surface's", None, **_SLOPE)


@record
class Control(Checked):
    """A hinged part of a surface, which turns by the sum of its gains times the commands."""

    span: tuple[Scalar, Scalar] = number(
        "", "Inner and outer end, from 0 at the root to 1 at the tip", (0.0, 1.0), **_SPAN_SHARE
    )
    chord: Scalar = number("", "Its chord over the surface's; 1 is all-moving", **_CHORD_SHARE)
    tip_chord: Scalar | None = number("", "The same at its outer end, if that differs", None, **_CHORD_SHARE)
    elevator: Scalar | None = number("", "Gain: trailing edge down, or on twin fins outboard", None, **_GAIN)
    rudder: Scalar | None = number("", "Gain: trailing edge left, whatever the dihedral", None, **_GAIN)
    aileron: Scalar | None = number("", "Gain: right trailing edge up, left down", None, **_GAIN)
    flaps: Scalar | None = number("", "Gain: as for the elevator", None, **_GAIN)
    kind: str = word("Type of flap, for the gain `flaps`", *_FLAP_KINDS)
    hinge_alpha: Scalar | None = number(
        "1/deg", "Hinge moment's slope with angle of attack; by default estimated", None, low=-0.05, high=0.05
    )
    hinge_deflection: Scalar | None = number(
        "1/deg", "Its slope with deflection; likewise", None, low=-0.05, high=-1e-4
    )


@record
class Flap(Checked):
    """A flap on each half of a surface."""

    y: tuple[Scalar, Scalar] = number("m", "Inner and outer end, from the centre line", low=0.0)
    chord: Scalar = number("", "Flap chord over the surface's", **_CHORD_SHARE)
    kind: str = word("Type of flap", *_FLAP_KINDS)


@record
class Surface(Checked):
    """A lifting surface and its mirror image, or an upright one on the centre line.

    `planform.completed` fills in what is left out. With `sections`, the keys from `x` to `incidence` are then
    the sections' own, and other values move, scale or turn the surface whole.
    """

    x: Scalar = number("m", "Quarter chord of the mean aerodynamic chord, aft of the origin", None)
    z: Scalar = number("m", "Height of that point", None)
    y: Scalar | None = number(
        "m", "Root, right of the centre line; makes a pair of an upright one", None, low=0.0
    )
    area: Scalar = number("m^2", "Planform area, with the part inside the fuselage", None, positive=True)
    span: Scalar = number("m", "Tip to tip, or for `each` root to tip", None, positive=True)
    taper: Scalar = number(
        "",
        "Tip chord over root chord; by default 1",
        None,
        low=0.0,
        high=10.0,
        hint="Taper is tip chord over root chord: for a 2:1 surface write 0.5.",
    )
    sweep: Scalar = number("deg", "Sweepback of the quarter-chord line", None, low=-80.0, high=80.0)
    dihedral: Scalar = number("deg", "By default 0, or for the fin 90", None, low=-180.0, high=180.0)
    twist: Scalar = number("deg", "Tip incidence less root incidence", None, low=-45.0, high=45.0)
    incidence: Scalar = number(
        "deg",
        "Root chord to the x axis: leading edge up; on one fin right, on twin fins inboard",
        None,
        low=-45.0,
        high=45.0,
    )
    measure: str = word(
        "Whether `area` and `span` count both panels or each; `auto` is each for fins and winglets",
        "auto",
        "both",
        "each",
    )
    sections: tuple[Section, ...] = ()
    loft: str = word(
        "Incidence between sections: `linear`, or `ruled` for straight edges as in AVL", "linear", "ruled"
    )
    on: str | None = static(None)  # the name of the surface that carries this one
    at: Scalar | None = number(
        "", "With `on`: where along that surface; by default its tip", None, **_SPAN_SHARE
    )
    offset: Scalar | None = number("m", "With `on`: root leading edge aft of that surface's", None)
    zero_lift_angle: Scalar = number("deg", "Of the section; negative with camber", 0.0, **_CAMBER)
    cm0: Scalar = number("", "Section moment about the quarter chord", 0.0, low=-1.0, high=1.0)
    lift_slope: Scalar = number("", "Of the section, over 2 pi", 1.0, **_SLOPE)
    section_cd: Scalar = number(
        "", "Profile drag of the sections at low lift", 0.008, positive=True, high=0.2
    )
    cl_max: Scalar | None = number(
        "",
        "Greatest lift, flaps up and power off; by default 1.5 for the wing",
        None,
        positive=True,
        high=5.0,
    )
    controls: Mapping[str, Control] = Named()
    flaps: Mapping[str, Flap] = Named()
    elevator_chord: Scalar | None = number(
        "",
        "A full-span elevator's share of the chord; 0.35 on the tail unless a control has that gain",
        None,
        **_CHORD_SHARE,
    )
    rudder_chord: Scalar | None = number("", "Likewise a rudder's; 0.35 on the fin", None, **_CHORD_SHARE)
    aileron_chord: Scalar | None = number("", "Likewise an aileron's; 0.25 on the wing", None, **_CHORD_SHARE)
    aileron_span: tuple[Scalar, Scalar] = number(
        "", "Inner and outer end of that aileron", (0.6, 0.95), **_SPAN_SHARE
    )
    elevator_limit: Scalar = number("deg", "Travel of the elevator, either way", 25.0, **_TRAVEL)
    rudder_limit: Scalar = number("deg", "Travel of the rudder, either way", 25.0, **_TRAVEL)
    aileron_limit: Scalar = number("deg", "Travel of each aileron, either way", 20.0, **_TRAVEL)
    # Whether it was given upright on the centre line. That shapes the mesh, so no later number changes it.
    _upright: bool | None = static(None)

    def _derived(self) -> Collection[str]:
        if self._upright is not None:
            return specs(self)
        return ("y", "taper", "sweep", "twist") if self.sections else ()

    @property
    def paired(self) -> bool:
        """Whether it has a mirror image."""
        return not self._upright

    @property
    def every_control(self) -> dict[str, Control]:
        """`controls`, and those that `elevator_chord` and its like stand for."""
        short = {
            "elevator_chord": Control(chord=self.elevator_chord, elevator=1.0),
            "rudder_chord": Control(chord=self.rudder_chord, rudder=1.0),
            "aileron_chord": Control(chord=self.aileron_chord, aileron=1.0, span=self.aileron_span),
        }
        return {key: control for key, control in short.items() if control.chord is not None} | dict(
            self.controls
        )

    def answers(self, command: str) -> bool:
        """Whether one of `COMMANDS` moves any part of it."""
        gains = [getattr(control, command) for control in self.every_control.values()]
        return any(gain is not None for gain in gains) or (command == "flaps" and bool(self.flaps))


@record
class Wing(Surface):
    """The surface that every coefficient refers to. Its area, span and sweep are as seen from above."""

    cl_max: Scalar = number(
        "", "The wing's greatest lift, flaps up and power off", 1.5, positive=True, high=5.0
    )
    reference_area: Scalar | None = number(
        "m^2", "Of every coefficient; by default the wing's", None, positive=True
    )
    reference_span: Scalar | None = number(
        "m", "Of `Cl` and `Cn`; by default the wing's", None, positive=True
    )
    reference_chord: Scalar | None = number(
        "m", "Chord of `Cm` and the margin; by default the mean aerodynamic chord", None, positive=True
    )


@record
class Tail(Surface):
    """The surface named `tail`, which has an elevator unless told otherwise."""


@record
class Fin(Surface):
    """The surface named `fin`, which is upright and has a rudder unless told otherwise."""
