"""A propeller, and the forms in which its aerodynamics are given and kept."""

import dataclasses
import math
from collections.abc import Collection
from typing import cast

import jax.numpy as jnp

from propjax.model.fields import Checked, number, specs, word
from propjax.numerics.tree import Array, Scalar, record, static


@record
class Blade:
    """A blade's shape at stations that rise from root to tip."""

    r: Array  # over the tip radius
    chord: Array  # over the tip radius
    twist: Array  # of the zero-lift line: degrees above its angle at 0.75 R


@dataclasses.dataclass(frozen=True)
class MapCurve:
    """Thrust and power against advance ratio. Points may repeat and come in any order."""

    J: Array
    CT: Array
    CP: Array
    K: Array | None = None  # normal-force factor of L-761, eq. 4
    setting: float | None = None  # the blade angle or rpm of this curve


@dataclasses.dataclass(frozen=True)
class PropellerMap:
    """One curve, or several by rising blade angle or rpm."""

    curves: tuple[MapCurve, ...]
    varies: str | None = None  # "blade_angle" or "rpm", where there are several
    noisy: bool = False  # measured points are faired; computed ones are passed through


@record
class PropellerTable:
    """A blade or map as splines over advance and setting. `physics.propeller.table` gives the layout."""

    kind: str = static()  # "blade", or for a map "curve", "line", "blade_angle" or "rpm"
    coefficients: Array
    settings: tuple[Scalar, Scalar]  # the first and last blade angle or rpm
    J_low: Array  # the range of the data, as splines over the setting
    J_high: Array
    activity_factor: Scalar = 1.0  # of the blade as it was given


@record
class Nacelle(Checked):
    """A body of revolution on the thrust line, behind a tractor or ahead of a pusher."""

    length: Scalar = number("m", "Length outside the wing", positive=True)
    diameter: Scalar = number("m", "Greatest diameter", positive=True)


@record
class MeasuredPoint:
    """One measurement of a propeller, to which its blades are matched."""

    thrust: Scalar = number("N", "Thrust", positive=True)
    rpm: Scalar | None = number("rpm", "Of the propeller", None, positive=True)
    power: Scalar | None = number("W", "At the shaft, not from the battery", None, positive=True)
    speed: Scalar = number("m/s", "Airspeed; 0 is a static test", 0.0, low=0.0, high=250.0)
    altitude: Scalar = number("m", "Density altitude", 0.0, low=-1000.0, high=20000.0)


@record
class Propeller(Checked):
    """A propeller and its engine, or with `mirror` a pair of them."""

    x: Scalar = number("m", "Hub, aft of the origin")
    y: Scalar = number("m", "Hub, right of the centre line", 0.0)
    z: Scalar = number("m", "Hub, above the origin")
    tilt: Scalar = number("deg", "Thrust line to the x axis, thrust up", 0.0, low=-45.0, high=45.0)
    side_thrust: Scalar = number(
        "deg", "Thrust line to the x axis, thrust right; a twin's is mirrored", 0.0, low=-20.0, high=20.0
    )
    diameter: Scalar = number("m", "Diameter", positive=True)
    blades: Scalar = number(
        "", "Number of blades; of both rotors if contra-rotating", 3.0, low=1.0, high=12.0
    )
    rpm: Scalar | None = number(
        "rpm", "Governed speed; with fixed pitch, used if there is no power", None, positive=True
    )
    power: Scalar | None = number("W", "Shaft power at full throttle", None, positive=True)
    power_lapse: Scalar = number(
        "",
        "Power goes as the density ratio to this exponent; about 1.1 for a piston engine",
        0.0,
        low=0.0,
        high=2.0,
    )
    blade_angle: Scalar | None = number("deg", "At 0.75 R; makes the pitch fixed", None, low=0.0, high=90.0)
    pitch: Scalar | None = number(
        "m", "In place of `blade_angle`: the 7 inches of a 10 by 7", None, positive=True
    )
    min_blade_angle: Scalar = number(
        "deg", "Fine stop of a constant-speed propeller", 10.0, low=0.0, high=60.0
    )
    activity_factor: Scalar | None = number(
        "", "Of one blade; scales the chord", None, low=30.0, high=300.0, hint="Give it for one blade."
    )
    zero_lift_angle: Scalar = number(
        "deg", "Of the section at 0.75 R; the default is fitted to a Clark Y blade", -4.4, low=-15.0, high=5.0
    )
    section_cd: Scalar | None = number(
        "", "Drag of the sections at high Reynolds number; by default 0.016", None, positive=True, high=0.2
    )
    inertia: Scalar | None = number(
        "kg m^2", "Of all that turns, about the shaft; by default a typical propeller's", None, low=0.0
    )
    rotation: str = word("Seen from behind, right is clockwise", "right", "left", "contra")
    mirror: str = word(
        "Adds a twin at -y that turns the same or the opposite way", "none", "same", "opposite"
    )
    nacelle: Nacelle | None = None
    map: tuple[str, ...] = static(())  # the files that `table` came from: absolute paths or `example:` names
    blade: str | None = static(None)
    _centred: bool = static(False)  # known to have no y and no side thrust, which spares a row its left side
    # An airplane fills this in when the propeller joins it.
    table: PropellerTable = dataclasses.field(default=cast(PropellerTable, None), repr=False)

    def _derived(self) -> Collection[str]:
        return () if self.table is None else specs(self)

    @property
    def fixed_angle(self) -> Scalar | None:
        """The blade angle at 0.75 R, whether it was given as an angle or as a pitch."""
        if self.pitch is None:
            return self.blade_angle
        return jnp.degrees(jnp.arctan(self.pitch / (0.75 * math.pi * self.diameter)))


# Two ways to say one thing: setting either removes the other.
SAME_PITCH = {"pitch": "blade_angle", "blade_angle": "pitch"}
