"""TN 1210's forces on the fuselage, as coefficients."""

from propjax.numerics.tree import Scalar
from propjax.physics.jets import swirl
from propjax.physics.l761.airframe import Airframe
from propjax.physics.l761.slipstream import Jet


def bound_vortex(frame: Airframe, jet: Jet, straightened: Scalar) -> list[swirl.Vortex]:
    if frame.fuselage is None:
        return []
    found = swirl.bound_vortex(
        frame.fuselage, jet.mount.hub, jet.point, frame.wing.loading.centre, straightened
    )
    return [v._replace(slope=v.slope * frame.method.fuselage_swirl / frame.area) for v in found]
