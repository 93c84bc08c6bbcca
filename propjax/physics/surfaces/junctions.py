"""Where one surface ends on another.

The vortex that leaves such an end is mostly cancelled by the other surface's own. That surface sheds vortices
only at its strips' edges, so the end's vortex is shared between the two nearest, where they can cancel it.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.numerics.smooth import inverse, rsqrt
from propjax.numerics.tree import Array
from propjax.physics.surfaces.part import Part, following, with_image
from propjax.physics.surfaces.vortices import BOUND_BLUR, CONTROL_BLUR, Offsets

_ENDS = np.array([0, -1])
_GAP = 0.7  # of the end strip's width: a narrower gap counts as closed


class Junction(NamedTuple):
    """By root and tip of the surface that ends."""

    moved: Array  # the share of that end's vortex that moves
    shares: Array  # of it, at each edge of the other surface
    downwash: Array  # that the end's strip needs for the step of circulation inside the other's strip


def junction(ending: Part, carrier: Part, yields: bool) -> Junction:
    """Where two surfaces meet end to end, only the one that `yields` moves its vortex."""
    edges, strips = carrier.edges, carrier.strips
    y, z = ending.edges.y[_ENDS], ending.edges.z[_ENDS] + (ending.z - carrier.z)
    along = (y[:, None] - edges.y[:-1]) * strips.ty + (z[:, None] - edges.z[:-1]) * strips.tz
    passed = jnp.clip(along * inverse(strips.width), 0, 1)
    gap2 = (edges.y[0] + passed @ strips.dy - y) ** 2 + (edges.z[0] + passed @ strips.dz - z) ** 2
    near = inverse(1 + (gap2 * inverse(_GAP * ending.strips.width[_ENDS]) ** 2) ** 2)
    abreast = (1 - following(ending, carrier).downstream) * (1 - following(carrier, ending).downstream)
    smoothly = passed**3 * (10 + passed * (6 * passed - 15))
    shares = -jnp.diff(smoothly, prepend=1.0, append=0.0, axis=1)
    moved = near * abreast * (1 if yields else 1 - shares[:, 0] - shares[:, -1])
    # That strip knows only its mean circulation, so the end pays for the rest by thin-airfoil theory.
    step = (smoothly * (1 - smoothly)) @ (strips.width * inverse(jnp.pi * strips.chord))
    both = 1 if ending.paired and carrier.paired else 2
    return Junction(moved, shares, both * moved**2 * step * inverse(ending.strips.width[_ENDS]))


def shifted(
    joint: Junction, target: Part, ending: Part, its: Offsets, carriers: Offsets, side: int
) -> tuple[Array, Array, Array]:
    """What the move adds to `ending`'s downwash: at control points, bound vortices and far aft.

    `its` and `carriers` are the target as seen from the two surfaces.
    """
    change = joint.moved * (
        with_image(carriers.leg, side) @ joint.shares.T - with_image(its.leg, side)[:, _ENDS]
    )
    # The root's vortex is its first strip's inner leg, and the tip's its last strip's outer one.
    columns = np.eye(len(ending.strips.x))[_ENDS] * [[1], [-1]]
    strips, square = target.strips, its.square[0][:, _ENDS]
    dx = strips.x[:, None] - ending.edges.x[_ENDS]
    dx, chord = dx if target is ending else dx + (target.x - ending.x), strips.chord[:, None]

    def at(x: Array, blur: float) -> Array:
        return change * (1 + x * rsqrt(x * x + square + (blur * chord) ** 2)) @ columns

    own = columns.T @ (joint.downwash[:, None] * columns) if target is ending else 0.0
    return at(dx + chord / 2, CONTROL_BLUR) + own, at(dx, BOUND_BLUR), 2 * change @ columns
