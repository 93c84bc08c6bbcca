"""Blade-element theory of a propeller, and Ribner's normal force."""

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.propeller import Blade
from propjax.numerics.roots import solve
from propjax.numerics.smooth import DEGREE, hypot, ramp, sign, sincos
from propjax.numerics.tree import Array, Scalar

# The section: fitted to the Navy 5868-9 (NACA Report 658). Angles are from the zero-lift line.
LIFT_SLOPE, _LIFT_LIMITS, DRAG = 5.5, (-0.45, 1.08), 0.016
_STALLED_GAIN, _STALL_WIDTH = 0.8, 0.67
_LEAST_FLOW = 0.6  # assumed: the share of the wind that passes a heavily loaded windmill
_RIBNER_SLOPE, _SPINNER, _SIDEWASH = 0.95, 1.14, 0.4  # WR L-25's section slope over 2 pi, and its k_s and k_a


def section(angle: Scalar) -> tuple[Scalar, Scalar]:
    """Lift and drag at any angle of attack. A stalled section loses its suction and acts as a plate."""
    sin, cos = sincos(angle)
    least, most = _LIFT_LIMITS

    def limited(lift: Scalar) -> Scalar:
        return ramp(lift - least, 0.1) - ramp(lift - most, 0.15)

    attached = limited(LIFT_SLOPE * sin) - limited(0.0)
    lost = LIFT_SLOPE * sin - attached
    force = attached + _STALLED_GAIN * sign(lost, 2.0)
    stalled = lost**2 / (lost**2 + _STALL_WIDTH**2)
    return force * cos, DRAG + stalled * force * sin


def element(
    r: Scalar, solidity: Scalar, pitch: Scalar, blades: Scalar, axial: Scalar, around: Scalar
) -> tuple[Scalar, Scalar]:
    """Thrust and in-plane force of a ring, over rho times its area (Glauert's vortex theory).

    `r` is over the tip radius, `pitch` is the zero-lift line's angle to the disk, and `axial` and `around`
    are the speeds of flight and of rotation.
    """
    helix = jnp.arctan2(axial, around)

    def residual(inflow: Scalar) -> Scalar:
        sin, _ = sincos(inflow)
        induced_sin, induced_cos = sincos(inflow - helix)
        # Momentum theory fails for a heavily loaded windmill: some flow always passes.
        through = jnp.maximum(sin, _LEAST_FLOW * sincos(helix)[0]) + 1e-4
        tip_loss = 2 / jnp.pi * jnp.arccos(jnp.exp(-blades * (1 - r) / (2 * r * through)))  # Prandtl
        return 4 * tip_loss * through * induced_sin - solidity * section(pitch - inflow)[0] * induced_cos

    inflow = solve(
        residual, (2 * helix + pitch) / 3, jnp.minimum(helix, pitch), jnp.maximum(helix, pitch), 2.0
    )
    lift, drag = section(pitch - inflow)
    sin, cos = sincos(inflow)
    load = solidity / 2 * (axial**2 + around**2) * sincos(inflow - helix)[1] ** 2
    return load * (lift * cos - drag * sin), load * (lift * sin + drag * cos)


def rotor(blade: Blade, widths: Array, blades: Scalar, angle: Scalar, advance: Scalar) -> Array:
    """The channels of `table.py` at one zero-lift angle (degrees at 0.75 R) and reduced advance."""
    pitch = (angle + blade.twist) * DEGREE
    solidity = blades * blade.chord / (2 * jnp.pi * blade.r)
    around = jnp.pi * blade.r * (1 - advance) / 2
    thrust, sideways = jax.vmap(element, (0, 0, 0, None, None, 0))(
        blade.r, solidity, pitch, blades, advance, around
    )
    area = jnp.pi / 2 * blade.r * widths  # of each ring, over D^2
    thrust, power = thrust * area, jnp.pi * blade.r * sideways * area
    normal = normal_force(blade, widths, blades, pitch)
    return jnp.stack([thrust.sum(), power.sum(), normal, thrust @ blade.r**2, power @ blade.r**2])


def normal_force(blade: Blade, widths: Array, blades: Scalar, pitch: Array) -> Scalar:
    """Normal-force slope at zero thrust, per radian on disk area (Ribner, NACA WR L-25)."""
    sin, cos = sincos(pitch)
    sin = hypot(sin, 0.05)
    strip = _RIBNER_SLOPE * blades * blade.chord * widths
    first, second, third = strip @ sin, strip @ (cos * blade.r), strip @ (cos**2 / sin * blade.r**2)
    relieved = ramp(first - second**2 / (1 + third), 0.005)  # by the uneven inflow over the disk
    return _SPINNER * relieved / (1 + _SIDEWASH * relieved)


def thrust_gain(a: Scalar) -> Scalar:
    """Ribner's factor on the normal force for an inflow factor `a`."""
    wake = (1 + 2 * a) ** 2
    return (1 + a) * (1 + a + wake) / (1 + wake)


def activity_factor(blade: Blade) -> float:
    """100,000 / 16 times the integral of (c / D) r^3 from 0.2 R to the tip."""
    r = np.linspace(0.2, 1, 161)
    return float(1e5 / 32 * np.trapezoid(np.interp(r, blade.r, blade.chord) * r**3, r))


def typical_blade() -> Blade:
    """Formulas fitted to the planform and twist of the Navy 5868-9 (NACA Report 658)."""
    r = np.linspace(0.2, 1, 41)
    chord = np.polyval([0.638, -1.082, -0.035, 0.580, -0.037], r)
    return Blade(r=r, chord=chord, twist=np.polyval([-16.5, 26.8, -20.6], r - 0.75) * (r - 0.75))
