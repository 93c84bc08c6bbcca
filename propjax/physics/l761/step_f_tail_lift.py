"""Step F of L-761: what the slipstreams add to the tail's lift.

The isolated tail's lift is estimated (route F2). Where measured curves give it (route F1), `measured` has
corrected the tail's angle to match.
"""

from typing import NamedTuple

from propjax.numerics.smooth import DEGREE, inverse
from propjax.numerics.tree import Scalar
from propjax.physics.l761.power_off.airframe import Airframe, Attitude
from propjax.physics.l761.step_ab_propeller import Jet, Mount, slipstream_downwash
from propjax.physics.l761.step_de_tail_flow import WingDownwash, immersed_tail


class TailIncrement(NamedTuple):
    """The added lift is the tail's slope times (`q` times its power-off angle of attack, less `turning`)."""

    immersed: Scalar = 0.0  # share of the area; slipstreams in one place count once
    q: Scalar = 0.0
    turning: Scalar = 0.0


def tail_increment(
    frame: Airframe, mount: Mount, jet: Jet, at: Attitude, downwash: WingDownwash, wing_lift: Scalar
) -> TailIncrement:
    """Eq. 20 at the tail, for a slipstream that has added some lift to the wing."""
    assert frame.tail is not None
    method, share = frame.method, immersed_tail(frame, mount, jet, at, downwash)
    added_downwash = slipstream_downwash(mount, jet, at) + downwash.phi * wing_lift  # delta epsilon
    slopes = method.lambda_turn * method.section_slope / DEGREE * inverse(frame.tail.loading.slope)
    return TailIncrement(
        immersed=share * inverse(jet.sharing),
        q=share * jet.s_tail * method.lambda_tail,
        turning=share * jet.s_tail * slopes * added_downwash,
    )
