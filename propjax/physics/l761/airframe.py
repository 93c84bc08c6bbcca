"""An airplane with power off, reduced to what does not change with alpha."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Body, Point, PowerOff
from propjax.model.method import Method
from propjax.numerics.smooth import hypot, inverse, sign, sincos
from propjax.numerics.tree import Scalar, each, total
from propjax.physics.l761.bodies import Linear, friction_area, fuselage_couple, fuselage_drag
from propjax.physics.l761.controls import carried_across
from propjax.physics.l761.planform import reference_chord, station
from propjax.physics.l761.tail_flow import TailSite, tail_site
from propjax.physics.l761.wing import WingAero, upwash, wing_aero
from propjax.physics.propeller.disks import Hub, hubs


class Attitude(NamedTuple):
    """Alpha and sideslip, in radians."""

    alpha: Scalar
    sideslip: Scalar  # None for none, which spares its terms
    sin: Scalar  # of alpha
    cos: Scalar


def attitude(alpha: Scalar, sideslip: Scalar) -> Attitude:
    return Attitude(alpha, sideslip, *sincos(alpha))


class Mount(NamedTuple):
    """A disk in the wing's flow, and its nacelle."""

    hub: Hub
    upwash: Scalar  # per unit of the wing's lift
    nacelle_slope: Scalar  # normal force per radian, on the wing's area
    nacelle_x: Scalar


class Airframe(NamedTuple):
    method: Method
    cg: Point
    area: Scalar
    per_chord: Scalar  # one over the reference chord
    wing: WingAero
    tail: TailSite | None
    fuselage: Body | None
    mounts: Mount | None
    body_lift: Linear
    body_couple: Linear  # about the c.g., over q S
    fuselage_drag: Scalar
    other_drag: Scalar  # of fin and nacelles

    def arms(self, at: Attitude, x: Scalar, z: Scalar) -> tuple[Scalar, Scalar]:
        """How far a point is downstream of the c.g., and above it, along and across the wind."""
        dx, dz = x - self.cg.x, z - self.cg.z
        return dx * at.cos + dz * at.sin, dz * at.cos - dx * at.sin

    def moment(self, at: Attitude, x: Scalar, z: Scalar, lift: Scalar, drag: Scalar) -> Scalar:
        """Cm of a lift and a drag that act at a point."""
        behind, above = self.arms(at, x, z)
        return (drag * above - lift * behind) * self.per_chord

    def tail_arm(self, at: Attitude) -> Scalar:
        """Nose-down Cm per unit of the tail's lift."""
        assert self.tail is not None
        return self.arms(at, self.tail.loading.centre, self.tail.loading.surface.z)[0] * self.per_chord


class WingBody(NamedTuple):
    """Coefficients without the horizontal tail."""

    CL: Scalar
    CD: Scalar
    Cm: Scalar


def airframe(plane: Aircraft, layout: Aircraft | PowerOff, flaps: Scalar) -> Airframe:
    """The airplane as it is, or in the layout to which its measured curves belong."""
    method, area, fuselage = plane.method, layout.wing.area, layout.fuselage
    wing = wing_aero(carried_across(layout.wing, fuselage), flaps, method)
    lift, couple = (
        Linear(0.0, 0.0, 0.0),
        Linear(0.0, 0.0, 0.0) if fuselage is None else fuselage_couple(fuselage, wing),
    )
    drag = 0.0 if plane.fin is None else plane.fin.section_cd * plane.fin.area / area
    mounts = each(lambda hub: _mount(wing, hub, method), hubs(plane)) if plane.propellers else None
    if any(p.nacelle is not None for p in plane.propellers.values()):
        lift, nacelles, friction = total(each(lambda mount: _nacelle(mount, layout.cg), mounts))
        couple, drag = Linear(*(a + b for a, b in zip(couple, nacelles, strict=True))), drag + friction / area
    return Airframe(
        method=method,
        cg=layout.cg,
        area=area,
        per_chord=inverse(reference_chord(layout)),
        wing=wing,
        tail=None if layout.tail is None else tail_site(layout.tail, wing, fuselage, flaps, method),
        fuselage=fuselage,
        mounts=mounts,
        body_lift=lift,
        body_couple=couple,
        fuselage_drag=0.0 if fuselage is None else fuselage_drag(fuselage, area),
        other_drag=drag,
    )


def _mount(wing: WingAero, hub: Hub, method: Method) -> Mount:
    surface = wing.loading.surface
    here = station(surface, hypot(hub.y, hub.radius / 2))
    tractor = sign(here.x - hub.x, 0.1 * here.chord)
    # Slender-body theory: a nose lifts by twice its base area, and a tapering tail loses as much.
    slope = tractor * jnp.pi / 2 * hub.nacelle_diameter**2 / surface.area
    flow = 0.0 if method.preset == "l761" else upwash(wing.loading, hub.x, hub.y, hub.z, hub.radius)
    return Mount(hub, flow, slope, hub.x + tractor * hub.nacelle_length / 3)


def _nacelle(mount: Mount, cg: Point) -> tuple[Linear, Linear, Scalar]:
    hub = mount.hub
    lift = Linear(*(mount.nacelle_slope * part for part in (hub.tilt, 1.0, mount.upwash)))
    couple = Linear(*(part * (cg.x - mount.nacelle_x) for part in lift))
    return lift, couple, friction_area(hub.nacelle_length, hub.nacelle_diameter)


def wing_body(frame: Airframe, at: Attitude, lift: Scalar, guide: Scalar, extra_drag: Scalar) -> WingBody:
    """With the wing carrying `lift`. The flow about the bodies is that of a lift of `guide`."""
    wing = frame.wing
    drag = wing.drag(lift) + extra_drag
    Cm = frame.moment(at, wing.loading.centre, wing.loading.surface.z, lift, drag)
    Cm += (wing.couple + frame.body_couple.at(at.alpha, guide)) * frame.per_chord
    if frame.fuselage is not None:
        Cm += frame.moment(at, wing.loading.centre, frame.fuselage.z, 0.0, frame.fuselage_drag)
    return WingBody(
        lift + frame.body_lift.at(at.alpha, guide), drag + frame.fuselage_drag + frame.other_drag, Cm
    )
