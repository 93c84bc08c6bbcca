"""The five modes, from the longitudinal and the lateral 4 by 4 system.

A mode is a pair of roots, named for the states that it moves and not for oscillating.
Propellers that are not mirrored couple the two systems, by P-factor, swirl and gyroscopic moments.
"""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.quartic import Matrix, Pairs, Quadratic, joint_polynomial, pairs, step_to_factor
from propjax.numerics.smooth import floor, hypot, inverse, rsqrt, sqrt
from propjax.numerics.tree import Scalar
from propjax.physics.atmosphere import GRAVITY
from propjax.physics.flight.equations import Equations, Steady

# The first two states are those of the short period, and of the Dutch roll.
_LONGITUDINAL = ("alpha", "pitch_rate", "speed", "pitch")
_LATERAL = ("sideslip", "yaw_rate", "roll_rate", "bank")
_SLOWEST = 0.01  # times g / V: roots nearer to zero are rounded off, so that every output stays finite
_MOST_MIXING = 0.4  # assumed; at 1 each state takes an equal part in both pairs
_MOST_SHIFT = 0.3  # assumed: of a pair by the other system, over its own size
_COUPLING_STEPS = 2  # one leaves the Dutch roll's damping 2 percent out in a full-power climb
_LEAST_GAP = 0.05  # of roll and spiral, as in `_roll_and_spiral`: one root is then about twice the other


class Longitudinal(NamedTuple):
    short_period_frequency: Scalar
    short_period_damping: Scalar
    phugoid_frequency: Scalar
    phugoid_damping: Scalar
    margin: Scalar  # before the flag `modes_coupled`: about 1 when far, negative when flagged


class Lateral(NamedTuple):
    dutch_roll_frequency: Scalar
    dutch_roll_damping: Scalar
    roll_time_constant: Scalar
    spiral_growth: Scalar
    margin: Scalar


def longitudinal_modes(steady: Steady, coupled: bool = False) -> Longitudinal:
    """With `coupled`, every slope of the flight must be complete."""
    found, slowest = _pairs(steady, _LONGITUDINAL, _LATERAL, coupled), _slowest(steady)
    return Longitudinal(
        *frequency_and_damping(found.first, slowest),
        *frequency_and_damping(found.second, slowest),
        _distinctness(found),
    )


def lateral_modes(steady: Steady, coupled: bool = False) -> Lateral:
    found, slowest = _pairs(steady, _LATERAL, _LONGITUDINAL, coupled), _slowest(steady)
    roll, spiral, apart = _roll_and_spiral(found.second, slowest)
    return Lateral(
        *frequency_and_damping(found.first, slowest),
        -roll * inverse(roll * roll + slowest * slowest),
        spiral,
        jnp.minimum(_distinctness(found), apart),
    )


def frequency_and_damping(pair: Quadratic, slowest: Scalar) -> tuple[Scalar, Scalar]:
    """Of s^2 + 2 damping frequency s + frequency^2. Beyond a damping of 1 or -1 the roots are real.

    With one root on each side of zero the mode diverges. Its frequency is then minus the roots' geometric
    mean, and its damping their difference over twice that, which is below -1. So whatever the roots are,
    a mode is stable exactly when its damping is positive.
    """
    stiffness = pair.constant
    per_size = rsqrt(hypot(stiffness, slowest * slowest))
    frequency = stiffness * per_size
    gap = sqrt(pair.linear * pair.linear - 4 * jnp.minimum(stiffness, 0) + slowest**4)
    return frequency, jnp.where(stiffness < 0, gap, pair.linear) / 2 * frequency * per_size * per_size


def _roll_and_spiral(pair: Quadratic, slowest: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """The lower root, the higher, and their margin. Joined in an oscillation, both are near its real part."""
    mean = -pair.linear / 2
    size = hypot(mean * mean + slowest**4, pair.constant)
    gap = (mean * mean - pair.constant) * inverse(size)
    half = sqrt(size * (floor(gap, _LEAST_GAP, 0.0) + 1e-12))
    return mean - half, mean + half, (gap - _LEAST_GAP) / (1 - _LEAST_GAP)


def _pairs(steady: Steady, own: tuple[str, ...], other: tuple[str, ...], coupled: bool) -> Pairs:
    columns = Equations(steady).columns()

    def block(rates: tuple[str, ...], causes: tuple[str, ...]) -> Matrix:
        return [[getattr(getattr(columns, cause), rate) for cause in causes] for rate in rates]

    found = pairs(block(own, own), fastest_first=own is _LONGITUDINAL)
    if not coupled:
        return found
    whole = joint_polynomial(block(own, own), block(own, other), block(other, other), block(other, own))
    mixing, moved = found.mixing, []
    for pair in found[:2]:
        per_size = inverse(
            hypot(pair.constant, (GRAVITY * inverse(steady.motion.speed)) ** 2) + pair.linear**2
        )
        for _ in range(_COUPLING_STEPS):
            move = step_to_factor(whole, pair)
            excess = ((move.linear**2 + move.constant**2 * per_size) * per_size / _MOST_SHIFT**2) ** 2
            # Where a root meets one of the other system, the step has a pole. There it fades.
            pair = Quadratic(*(a + b * inverse(1 + excess) for a, b in zip(pair, move, strict=True)))
            mixing += _MOST_MIXING * excess
        moved.append(pair)
    return Pairs(moved[0], moved[1], mixing)


def _slowest(steady: Steady) -> Scalar:
    return _SLOWEST * GRAVITY * inverse(steady.motion.speed)


def _distinctness(found: Pairs) -> Scalar:
    return (_MOST_MIXING - found.mixing) * inverse(_MOST_MIXING + found.mixing)
