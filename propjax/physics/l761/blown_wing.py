"""Step C of L-761: what a slipstream adds to the wing."""

from typing import NamedTuple

from propjax.model.method import Method
from propjax.numerics.smooth import DEGREE, inverse, ramp, sign
from propjax.numerics.tree import Scalar
from propjax.physics.jets.streams import behind
from propjax.physics.l761 import immersion
from propjax.physics.l761.airframe import Airframe, Attitude
from propjax.physics.l761.slipstream import Jet

REPORT = Method()  # in `general`, each lambda scales its term by its ratio to the report's value


class Blown(NamedTuple):
    lift: Scalar
    drag: Scalar
    moment: Scalar
    y: Scalar  # where the slipstream crosses the wing
    straightened: Scalar  # the share of the swirl that the wing removes


def drift(jet: Jet, at: Attitude, distance: Scalar) -> Scalar:
    """Where a slipstream is across the airplane, some way behind its disk. The sideslip carries it."""
    y = jet.mount.hub.y
    return y if at.sideslip is None else y - distance * (1 - jet.deflection) * at.sideslip


def blown_wing(
    frame: Airframe, jet: Jet, at: Attitude, inflow: Scalar, guide: Scalar, measured: Scalar
) -> Blown:
    """`guide` is the power-off lift of the airplane, and `measured` the correction to the wing's."""
    method, loading, hub, cross = frame.method, frame.wing.loading, jet.mount.hub, jet.wing
    downwash = jet.deflection * inflow
    height = hub.z + cross.distance * (inflow - hub.tilt - downwash) - cross.here.z  # eq. 22
    y = drift(jet, at, cross.distance)
    if method.preset == "l761":
        inside = immersion.sharp(loading, y, height, cross.radius)
        half, tip = immersion.sharp_half_span(cross.radius, height), loading.surface.span / 2
        span = (y + half).clip(-tip, tip) - (y - half).clip(-tip, tip)  # eq. 23
        turning = method.lambda_turn_wing * method.section_slope / DEGREE * downwash
        lift = (
            span * cross.here.chord / frame.area * cross.own * (method.lambda_wing * guide - turning)
        )  # eq. 20
        drag, couple = 0 * lift, 0.0
    else:
        inside = immersion.soft(loading, y, height, cross.radius, cross.edge)
        circulating = cross.realised * cross.speed
        gain = method.lambda_wing / REPORT.lambda_wing * cross.own * (1 + circulating)
        turning = method.lambda_turn_wing / REPORT.lambda_turn_wing * cross.speed * cross.turn * inflow
        local = loading.slope * (at.alpha + jet.section.angle) + measured
        wash = inside.share * turning + inside.lopsided * cross.swirl
        lift = inside.share * gain * local - circulating * loading.slope * wash
        pressure = inside.share * cross.own * (1 + cross.speed)
        # The swirl tilts the lift forward where it rises, and back where it falls.
        tilt = inside.lopsided * cross.swirl * inverse(cross.speed)
        drag = pressure * jet.section.drag + tilt * (1 + gain) * local
        couple = inside.share * gain * jet.section.moment * cross.here.chord * frame.per_chord

    # A wing narrower than the slipstream, or one that ends in it, straightens only what it spans.
    tip = loading.surface.span / 2
    spanned = sum(sign(ramp(tip - side * y, 0.05 * hub.radius), 0.3 * hub.radius) for side in (-1, 1)) / 2
    straightened = method.swirl_recovery * inside.crossing * spanned * behind(cross.distance, hub.radius)
    return Blown(
        lift, drag, couple + frame.moment(at, cross.here.x, cross.here.z, lift, drag), y, straightened
    )
