"""Step A of L-761: where a propeller operates, from its table and the engine's setting."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from propjax.model.condition import Condition
from propjax.model.method import Method
from propjax.model.propeller import Propeller
from propjax.numerics.grid import lookup
from propjax.numerics.roots import solve
from propjax.numerics.smooth import floor, inverse, ratio, rsqrt, sqrt
from propjax.numerics.tree import Array, Scalar
from propjax.physics.atmosphere import SEA_LEVEL_DENSITY, Air
from propjax.physics.propeller.blade import thrust_gain
from propjax.physics.propeller.table import NORMAL, POWER, POWER_R2, THRUST, THRUST_R2
from propjax.physics.propeller.viscosity import Viscosity, viscosity

_FEATHERED = 88.0  # assumed: degrees from the disk to the zero-lift line
_LINE_TOLERANCE = 0.03  # how far CP may be from that of an operating line
_RANGE_TOLERANCE = 0.004  # how far the reduced advance may be outside a map: about 0.012 in J


class Operation(NamedTuple):
    """An operating point. Forces are over rho V^2 D^2, and moments over rho V^2 D^3."""

    advance: Scalar  # J / (J + 2)
    blade_angle: Scalar
    Tc: Scalar
    torque: Scalar
    normal: Scalar  # K / J^2: per sine of the inflow angle
    offset: Scalar  # moment of the uneven thrust, likewise
    a: Scalar
    thrust_r2: Scalar  # thrust and torque weighted by (r / R)^2
    torque_r2: Scalar
    on_map: Scalar  # negative when off it


def inflow_factor(Tc: Scalar) -> Scalar:
    """Axial velocity added at the disk, over the airspeed (L-761, eq. 13), eased where that would end."""
    return (sqrt(1 + floor(8 / jnp.pi * Tc, -0.6, -0.9)) - 1) / 2


def has_fixed_angle(propeller: Propeller) -> bool:
    return propeller.blade_angle is not None or propeller.pitch is not None


def is_governed(propeller: Propeller) -> bool:
    """Whether the blade angle is free: a constant-speed propeller."""
    return not has_fixed_angle(propeller) and propeller.table.kind in ("blade", "blade_angle")


class Rotor(NamedTuple):
    """A propeller at one airspeed, as a function of reduced advance and blade angle."""

    propeller: Propeller
    splines: list[Array]
    speed: Scalar
    viscous: Viscosity | None = None

    @property
    def camber(self) -> Scalar:
        """What a table's setting adds to the blade angle."""
        return -self.propeller.zero_lift_angle if self.propeller.table.kind == "blade" else 0.0

    def place(self, u: Scalar, angle: Scalar) -> Scalar:
        """Where a point lies along the table's second axis, from 0 to 1."""
        table = self.propeller.table
        if table.kind in ("curve", "line"):
            return 0.5
        setting = (
            30 * self.speed * (1 - u) / (u * self.propeller.diameter)
            if table.kind == "rpm"
            else angle + self.camber
        )
        return (setting - table.settings[0]) / (table.settings[1] - table.settings[0])

    def read(self, channel: int, u: Scalar, angle: Scalar) -> Scalar:
        if self.viscous is not None:
            angle = angle - self.camber * self.viscous.camber_lost(u)
        value = lookup(self.splines[channel], u, jnp.clip(self.place(u, angle), -0.01, 1.01))
        return value if self.viscous is None or channel == NORMAL else value + self.viscous.drag(channel, u)

    def advance_at(self, rpm: Scalar) -> Scalar:
        around = rpm * self.propeller.diameter / 30
        return 1 - around * inverse(self.speed + around)  # exactly 1 when stopped

    def room(self, u: Scalar, angle: Scalar) -> Scalar:
        """How far a point is inside the data of a map."""
        table, place = self.propeller.table, self.place(u, angle)
        if table.kind == "blade":
            return 1.0
        low, high = (lookup(ends, 0.0, jnp.clip(place, 0, 1)) for ends in (table.J_low, table.J_high))
        inside = jnp.minimum(u - low / (low + 2), high / (high + 2) - u) + _RANGE_TOLERANCE
        return jnp.minimum(25 * inside, 5 * jnp.minimum(place, 1 - place) + 0.05)


@functools.partial(jax.jit, static_argnames="failed")  # traced once, however often a row asks
def operate(
    propeller: Propeller,
    splines: list[Array],
    condition: Condition,
    air: Air,
    speed: Scalar,
    method: Method,
    failed: bool,
) -> Operation:
    """The operating point at an airspeed, which may be None if thrust is imposed on a fixed pitch."""
    rotor = Rotor(propeller, splines, speed, viscosity(propeller, air, speed, method))
    kind = propeller.table.kind
    rpm: Scalar = propeller.rpm if condition.rpm is None else condition.rpm
    Tc = None if failed else condition.Tc
    power: Scalar = None  # over rho V^3 D^2
    if failed:
        power = 0.0
    elif Tc is None and propeller.power is not None:
        shaft = (
            condition.throttle * propeller.power * (air.density / SEA_LEVEL_DENSITY) ** propeller.power_lapse
        )
        power = shaft / (air.density * propeller.diameter**2) * inverse(speed) ** 3
        power = power if condition.rpm is None else jnp.where(rpm > 0, power, 0.0)

    def excess(u: Scalar, angle: Scalar) -> Scalar:
        """What the blades give or take, less what is asked of them."""
        if Tc is not None:
            return rotor.read(THRUST, u, angle) - Tc * u * u
        friction = method.engine_friction * (1 - u) ** 2 / 4 if failed else 0.0
        return (rotor.read(POWER, u, angle) + friction) * (1 - u) - 2 * power * u**3

    angle = propeller.fixed_angle if has_fixed_angle(propeller) else 0.0
    free = Tc is not None or power is not None
    if failed and (condition.feathered or kind == "line"):  # a line says nothing of a windmill
        return _feathered(rotor, condition.feathered, method)
    if is_governed(propeller):
        u, angle = _govern(rotor, excess, rpm)
    elif (
        Tc is None
        and not failed
        and (condition.rpm is not None or power is None or (kind == "line" and rpm is not None))
    ):
        u, free = rotor.advance_at(rpm), False
    else:
        u = solve(lambda u: -excess(u, angle), _first_advance(rotor, angle, Tc, power), 1e-3, 0.97)

    room, scale = rotor.room(u, angle), 1.0
    if free:
        miss = jnp.abs(excess(u, angle))
        room = jnp.where(miss < 1e-6, room, -100 * miss)
    elif kind == "line" and power is not None:
        # Off its line a propeller is taken to keep its efficiency.
        scale = ratio(2 * power * u**3, rotor.read(POWER, u, angle) * (1 - u))
        room = jnp.minimum(room, 1 - jnp.abs(scale - 1) / _LINE_TOLERANCE)
    return _read_off(rotor, u, angle, Tc, scale, room, method)


def _first_advance(rotor: Rotor, angle: Scalar, Tc: Scalar, power: Scalar) -> Scalar:
    """A guess, from a thrust and a power that fall evenly to nothing at the pitch. It moves no result."""
    table = rotor.propeller.table
    pitch = 0.052 * angle if table.kind in ("blade", "blade_angle") else jnp.mean(table.J_high)
    idle = (pitch + 0.05) / (pitch + 2.05)
    if Tc is not None:
        return 2 * idle * inverse(1 + sqrt(1 + 80 * jnp.maximum(Tc, 0) * idle**2))
    return idle * sqrt(rsqrt(1 + 300 * power * idle**3))


def _govern(rotor: Rotor, excess: Callable[[Scalar, Scalar], Scalar], rpm: Scalar) -> tuple[Scalar, Scalar]:
    """A governor holds the rpm by the blade angle. On the fine stop, the rpm falls instead."""
    propeller = rotor.propeller
    least, most = (setting - rotor.camber for setting in propeller.table.settings)
    fine, coarse = jnp.maximum(propeller.min_blade_angle, least), jnp.minimum(most, 85.0)
    held = rotor.advance_at(rpm)

    def point(path: Scalar) -> tuple[Scalar, Scalar]:
        slowed = jnp.where(path < 0, -path, 0)
        return held + slowed * (1 - held), fine + (path + slowed) * (coarse - fine)

    helix = held * (50 + 58 * held)  # degrees at 0.75 R, roughly
    guess = jnp.where(rpm > 0, jnp.maximum(helix + 4 - fine, 1) / (coarse - fine), 0)
    return point(solve(lambda path: excess(*point(path)), guess, -0.95, 1.0))


def _read_off(
    rotor: Rotor, u: Scalar, angle: Scalar, Tc: Scalar, scale: Scalar, room: Scalar, method: Method
) -> Operation:
    per_square = inverse(u) ** 2
    thrust, slope = jax.jvp(lambda u: rotor.read(THRUST, u, angle), (u,), (jnp.ones_like(u),))
    Tc = scale * thrust * per_square if Tc is None else Tc
    torque, thrust_r2, torque_r2 = (
        scale * per_square * rotor.read(c, u, angle) for c in (POWER, THRUST_R2, POWER_R2)
    )
    a = inflow_factor(method.slipstream_pressure * Tc)
    return Operation(
        advance=u,
        blade_angle=angle,
        Tc=Tc,
        torque=torque / (2 * jnp.pi),
        normal=jnp.pi / 8 * method.normal_force * rotor.read(NORMAL, u, angle) * thrust_gain(a),
        # The advancing blade is faster by V sin(alpha): the moment is half that times dT / d(Omega).
        offset=(2 * thrust * inverse(u) - slope) / (2 * jnp.pi),
        a=a,
        thrust_r2=thrust_r2 + (Tc - scale * thrust * per_square) / 2,
        torque_r2=torque_r2 / (2 * jnp.pi),
        on_map=room,
    )


def _feathered(rotor: Rotor, asked: bool, method: Method) -> Operation:
    """Stopped and edge-on."""
    edge_on = _FEATHERED - rotor.camber
    normal = (
        jnp.pi
        / 8
        * lookup(rotor.splines[NORMAL], 1.0, 0.85 if rotor.propeller.table.kind == "blade" else 1.0)
    )
    Tc = -method.feathered_drag * rotor.propeller.blades
    return Operation(
        1.0, edge_on, Tc, 0.0, normal, 0.0, inflow_factor(Tc), Tc / 2, 0.0, 1.0 if asked else -1.0
    )
