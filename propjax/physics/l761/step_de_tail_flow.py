"""Steps D and E of L-761: where each slipstream passes the tail, and the velocities there."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.numerics.smooth import inverse, sincos, sqrt
from propjax.numerics.tree import Scalar
from propjax.physics.l761.power_off.airframe import Airframe, Attitude, Downwash
from propjax.physics.l761.power_off.surfaces import immersed_half_span, immersed_share
from propjax.physics.l761.step_ab_propeller import Jet, Mount, slipstream_downwash, slipstream_y

_ASPECT_RATIOS, _TAPERS = (6.0, 9.0, 12.0), (1 / 5, 1 / 3, 1 / 2, 1.0)
_TABLE_I = (0.14, 0.13, 0.13, 0.10), (0.12, 0.11, 0.10, 0.08), (0.10, 0.09, 0.08, 0.05)


class WingDownwash(NamedTuple):
    """What carries the slipstreams down between wing and tail."""

    power_on: Scalar  # epsilon_wp
    phi: Scalar  # per unit of added lift


class TailFlow(NamedTuple):
    """At the tail, with power off."""

    downwash: Downwash
    q: Scalar  # effective dynamic pressure, over the free stream's


def table_phi(taper: Scalar, aspect: Scalar) -> Scalar:
    """Table I. Between and beyond its rows, downwash times aspect ratio is what is interpolated."""
    rows = [jnp.interp(taper, np.array(_TAPERS), np.array(row)) for row in _TABLE_I]
    return jnp.interp(aspect, np.array(_ASPECT_RATIOS), jnp.stack(rows) * np.array(_ASPECT_RATIOS)) / aspect


def slipstream_z(mount: Mount, jet: Jet, at: Attitude, downwash: WingDownwash, x: Scalar) -> Scalar:
    """Step D1, eq. 18: the height of the slipstream's axis at some x behind the wing."""
    distance = x - mount.hub.x
    # Behind flaps the slipstream takes the downwash of the sections that it passed, and leaves lower.
    behind_wing = downwash.power_on + downwash.phi * mount.section_lift
    z = mount.hub.z - mount.flap_drop + distance * (at.alpha - slipstream_downwash(mount, jet, at))
    return z - (distance - mount.to_wing) * behind_wing


def immersed_tail(frame: Airframe, mount: Mount, jet: Jet, at: Attitude, downwash: WingDownwash) -> Scalar:
    """Step D2, eq. 19: the share of the tail's area in the slipstream, which has the disk's radius."""
    assert frame.tail is not None and mount.tail is not None
    height = slipstream_z(mount, jet, at, downwash, mount.tail.x) - mount.tail.z
    y = slipstream_y(mount, jet, at, mount.tail.x)
    return immersed_share(frame.tail.surface, y, immersed_half_span(mount.hub.radius, height))


@jax.jit  # traced once for the airplane and its measured layout
def tail_flow(frame: Airframe, at: Attitude, CL0: Scalar) -> TailFlow:
    """Steps E2 and E3: the fuselage's boundary layer and the wing's wake. Step E1 is `Jet.s_tail`."""
    site, method = frame.tail, frame.method
    assert site is not None
    height = site.above - site.behind * (at.alpha - site.along_wake.at(CL0))  # m, eq. 12
    chords = site.behind * inverse(site.root_chord)
    depth = 2.42 * method.wake_loss * sqrt(site.root_drag) * inverse(chords + 0.3)
    half_width = 0.68 * site.root_chord * sqrt(site.root_drag * (chords + 0.15))
    loss = depth * sincos(jnp.pi / 2 * jnp.clip(height * inverse(half_width), -1, 1))[1] ** 2
    s_wake = sqrt(1 - jnp.minimum(loss, 0.9)) - 1
    q = 1 + site.in_boundary_layer * (method.boundary_layer + s_wake)  # the denominator of steps F1 and H1
    return TailFlow(site.downwash(height, frame.wing.surface.span), q)
