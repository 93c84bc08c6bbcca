"""Reynolds number and section drag, as corrections to a blade's table.

The blade is taken as one element at 0.75 R. At low Reynolds number its boundary layer thickens and leaves the
rear of the section, which takes camber away and adds drag. With t = 1 / sqrt(1 + (Re / blade_reynolds)^2),
the share of the camber that is lost is t^2, and the added drag is blade_laminar_drag times t. These forms are
fitted to section polars from Re = 20,000 to 2,000,000, and to no propeller.
"""

import math
from typing import NamedTuple

from propjax.model.method import Method
from propjax.model.propeller import Propeller
from propjax.numerics.smooth import inverse, rsqrt, sqrt
from propjax.numerics.tree import Scalar
from propjax.physics.atmosphere import Air
from propjax.physics.propeller.blade import DRAG
from propjax.physics.propeller.table import POWER, THRUST, THRUST_R2, activity_factor

_STATION = 0.75
_MOMENT = 16e-5  # the integral of (c / D) (r / R)^3, for an activity factor of one


class Viscosity(NamedTuple):
    """A blade at one airspeed. Speeds are over V + 2 n D, as in the table."""

    smallness: Scalar  # blade_reynolds over the Reynolds number of the chord at the airspeed
    area: Scalar  # of the equivalent elements of all blades, over 2 D^2
    laminar_drag: Scalar
    added_drag: Scalar  # at any Reynolds number

    def camber_lost(self, u: Scalar) -> Scalar:
        return self._laminar(u) ** 2

    def drag(self, channel: int, u: Scalar) -> Scalar:
        """What the added drag adds to a channel of the table."""
        around = _around(u)
        force = (self.added_drag + self.laminar_drag * self._laminar(u)) * self.area * sqrt(u * u + around**2)
        along = -u if channel in (THRUST, THRUST_R2) else math.pi * _STATION * around
        return force * along * (1.0 if channel in (THRUST, POWER) else _STATION**2)

    def _laminar(self, u: Scalar) -> Scalar:
        small = self.smallness * u
        return small * rsqrt(small * small + u * u + _around(u) ** 2)


def _around(u: Scalar) -> Scalar:
    return math.pi * _STATION / 2 * (1 - u)


def viscosity(propeller: Propeller, air: Air, speed: Scalar, method: Method) -> Viscosity | None:
    """None where there is nothing to correct. Without an airspeed there is no Reynolds number."""
    scaled = speed is not None and method.preset != "l761"
    if propeller.table.kind != "blade" or not (scaled or propeller.section_cd is not None):
        return None
    moment = _MOMENT * activity_factor(propeller)
    chord = 4 * moment * propeller.diameter  # of a rectangular blade with this activity factor
    return Viscosity(
        smallness=method.blade_reynolds * kinematic_viscosity(air) * inverse(speed * chord)
        if scaled
        else 0.0,
        area=propeller.blades * moment / (4 * _STATION**3),
        laminar_drag=method.blade_laminar_drag,
        added_drag=0.0 if propeller.section_cd is None else propeller.section_cd - DRAG,
    )


def kinematic_viscosity(air: Air) -> Scalar:
    """Sutherland's law, with the constants of the U.S. Standard Atmosphere, 1976."""
    root = air.sound / math.sqrt(1.4 * 287.05287)  # of the temperature
    return 1.458e-6 * root**3 * inverse((root**2 + 110.4) * air.density)
