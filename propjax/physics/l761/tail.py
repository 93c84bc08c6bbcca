"""Steps D and F of L-761: where each slipstream passes the tail, and what it does there."""

from typing import NamedTuple

from propjax.numerics.smooth import DEGREE, inverse, ramp
from propjax.numerics.tree import Scalar
from propjax.physics.l761 import immersion
from propjax.physics.l761.airframe import Airframe, Attitude
from propjax.physics.l761.blown_wing import REPORT, Blown, drift
from propjax.physics.l761.slipstream import Jet
from propjax.physics.l761.tail_flow import table_phi


class WingFlow(NamedTuple):
    """The wing's downwash near the tail."""

    downwash: Scalar  # with power off
    path: Scalar  # on average between wing and tail, with power on
    phi: Scalar  # per unit of added lift


class AtTail(NamedTuple):
    """A slipstream's share in the tail's lift, which is slope (q angle - turn)."""

    immersed: Scalar
    q: Scalar
    turn: Scalar
    added: Scalar  # downwash over the whole tail from the lift added to the wing
    relief: Scalar  # the part of `q` in which the wing's downwash counts for less


def added_downwash(frame: Airframe, phi: Scalar) -> Scalar:
    """Downwash per unit of lift that the slipstreams add to the wing."""
    return table_phi(frame.wing.loading.surface) if frame.method.preset == "l761" else phi


def axis_height(frame: Airframe, jet: Jet, at: Attitude, inflow: Scalar, flow: WingFlow, x: Scalar) -> Scalar:
    """The z of a slipstream's axis at some x behind the wing (eq. 18)."""
    hub, wing = jet.mount.hub, jet.wing
    distance = x - hub.x
    ahead = ramp(wing.distance, 0.02 * hub.radius)
    upwash = inflow - at.alpha - hub.tilt
    # Behind flaps the slipstream takes the downwash of the sections that it passed, and leaves lower.
    local = flow.phi * frame.wing.loading.slope * (jet.section.angle - frame.wing.angle)
    z = hub.z + distance * (at.alpha - jet.deflection * inflow) + ahead * upwash
    return z - (distance - ahead) * (flow.path + local) - jet.section.drop * wing.here.chord


def at_tail(frame: Airframe, jet: Jet, at: Attitude, inflow: Scalar, blown: Blown, flow: WingFlow) -> AtTail:
    method, cross, hub = frame.method, jet.tail, jet.mount.hub
    assert frame.tail is not None and cross is not None
    loading = frame.tail.loading
    height = axis_height(frame, jet, at, inflow, flow, cross.here.x) - cross.here.z
    y = drift(jet, at, cross.distance)
    if method.preset == "l761":
        share = immersion.sharp(loading, y, height, hub.radius).share  # eq. 19
        slopes = method.lambda_turn * method.section_slope / DEGREE * inverse(loading.slope)
        turn = share * cross.own * slopes * (jet.deflection * inflow + flow.phi * blown.lift)  # step F
        return AtTail(
            share * inverse(cross.company), share * cross.own * method.lambda_tail, turn, 0 * share, 0 * share
        )

    inside = immersion.soft(loading, y, height, cross.radius, cross.edge)
    circulating = cross.realised * cross.speed
    turning = method.lambda_turn / REPORT.lambda_turn * inside.share * circulating
    swirl = inside.lopsided * circulating * cross.swirl * (1 - blown.straightened)
    # The added lift sheds a pair of vortices: downwash behind the slipstream, and upwash well beside it.
    beside = (y * inverse(loading.surface.span / 2 + hub.radius + jet.wing.here.chord)) ** 2
    return AtTail(
        immersed=inside.share * inverse(cross.company),
        q=method.lambda_tail / REPORT.lambda_tail * inside.share * cross.own * (1 + circulating),
        turn=turning * cross.speed * cross.turn * inflow + swirl,
        added=flow.phi * blown.lift * (1 - beside) * inverse(1 + beside) ** 2,
        # The wing induces a velocity, not an angle, so in faster air its downwash is less.
        relief=turning * cross.own,
    )
