"""Where surfaces meet, cross or nearly touch.

There the vortices of one lie among the control points of another, and what they induce at a point says little
of the strip. So between strips that are abreast, the flow far behind is taken from the vortices' energy
(Galerkin's method). That energy is never negative, so no placing of the surfaces makes the lattice singular.

The vortex that leaves the end of one surface on another is mostly cancelled by that surface's own. Those
leave only from its strips' edges, so the end's vortex is shared between the two nearest.
"""

from collections.abc import Mapping, Sequence

import jax.numpy as jnp
import numpy as np

from propjax.numerics.smooth import inverse, rounded_abs, sign
from propjax.numerics.tree import Array
from propjax.physics.surfaces.part import Part
from propjax.physics.surfaces.strips import Edges, Strips

_ENDS = np.array([0, -1])
_GAP = 0.7  # of the end strip's width: a narrower gap counts as closed
_CROSSING_CORE = 0.3  # of the strips' width


def _abreast(one: Part, chords: Edges | Strips, other: Part, others: Edges | Strips) -> Array:
    """1 where two strips or edges overlap along x, and 0 where one is clear behind the other."""
    apart = (one.x - other.x) + (chords.x + chords.chord / 4)[:, None] - (others.x + others.chord / 4)
    return inverse(1 + (apart * inverse((chords.chord[:, None] + others.chord) / 2)) ** 8)


def _energy(one: Part, other: Part, side: int) -> Array:
    """Of each pair of edges' vortices with their mirror images, times 2 pi."""
    a, b = one.edges, other.edges
    up = a.z[:, None] - b.z if one is other else a.z[:, None] - b.z + (one.z - other.z)
    rest = up * up + a.core[:, None] ** 2 + b.core**2
    if one is not other:  # where two cross, it must not matter whether their edges happen to meet
        blurs = [(_CROSSING_CORE * e.spacing * np.pad(np.ones(len(e.x) - 2), 1)) ** 2 for e in (a, b)]
        rest += blurs[0][:, None] + blurs[1]
    direct, image = (rest + (a.y[:, None] + sense * b.y) ** 2 for sense in (-1, 1))
    return -jnp.log(direct * (inverse(image) if side > 0 else image)) / 2


def _moves(ending: Part, carrier: Part, yields: bool) -> tuple[Array, Array, Array]:
    """For root and tip: how much of its vortex moves, its shares at the other's edges, and its cost.

    Where two surfaces meet end to end, only the one that `yields` moves its vortex.
    """
    edges, strips = carrier.edges, carrier.strips
    y, z = ending.edges.y[_ENDS], ending.edges.z[_ENDS] + (ending.z - carrier.z)
    along = (y[:, None] - edges.y[:-1]) * strips.ty + (z[:, None] - edges.z[:-1]) * strips.tz
    # Shares that keep the vortex's mean place, and that are rounded at every edge but the root and the tip.
    narrower = jnp.minimum(strips.width[1:], strips.width[:-1])
    rounding = jnp.concatenate([strips.width[:1] / 50, narrower, strips.width[-1:] / 50])
    beyond = rounded_abs(along, rounding[:-1]) - rounded_abs(along - strips.width, rounding[1:])
    passed = (1 + beyond * inverse(strips.width)) / 2
    gap2 = (edges.y[0] + passed @ strips.dy - y) ** 2 + (edges.z[0] + passed @ strips.dz - z) ** 2
    near = inverse(1 + (gap2 * inverse(_GAP * ending.strips.width[_ENDS]) ** 2) ** 2)
    shares = -jnp.diff(passed, prepend=1.0, append=0.0, axis=1)
    moved = near * jnp.sum(shares * _abreast(ending, ending.edges, carrier, edges)[_ENDS], axis=1)
    moved *= 1 if yields else 1 - shares[:, 0] - shares[:, -1]
    if ending.paired and carrier.paired:  # on the centre line a panel runs on into its mirror image
        moved *= sign(y, ending.strips.width[_ENDS] / 4) ** 2
    # A strip knows only its mean circulation, so the end pays for the step within it by thin-airfoil theory.
    step = (passed * (1 - passed)) @ (2 * strips.width * inverse(strips.chord))
    return moved, shares, moved**2 * step * (1 if ending.paired and carrier.paired else 2)


def junction_wash(parts: Sequence[Part], far_wash: Mapping[tuple[int, int], Array], side: int) -> Array:
    """What to add to the downwash of some surfaces on one another, by strip and strip.

    `far_wash` is what the lattice has in the Trefftz plane, for each pair that can be near.
    """
    places = range(len(parts))
    upper = {(t, s): _energy(parts[t], parts[s], side) for t in places for s in places if t <= s}
    energy = [[upper[t, s] if t <= s else upper[s, t].T for s in places] for t in places]

    def exchanged(t: int, s: int) -> Array:
        target, source = parts[t], parts[s]
        if (t, s) not in far_wash:
            return np.zeros((len(target.strips.x), len(source.strips.x)))
        mean = jnp.diff(jnp.diff(energy[t][s], axis=0)) * inverse(2 * jnp.pi * target.strips.width)[:, None]
        return _abreast(target, target.strips, source, source.strips) * (mean - far_wash[t, s])

    def moves(s: int) -> tuple[Array, Array]:
        """The change of every edge's vortex per unit of this surface's at its root and tip, and its cost."""
        found = {c: _moves(parts[s], parts[c], yields=s > c) for c in places if (s, c) in far_wash}
        moved = sum((share for share, _, _ in found.values()), np.zeros(2))
        per_whole = inverse(jnp.maximum(moved, 1.0))  # three surfaces may meet in one place
        changes = {c: (share * per_whole)[:, None] * shares for c, (share, shares, _) in found.items()}
        changes[s] = -(moved * per_whole)[:, None] * np.eye(len(parts[s].edges.x))[_ENDS]
        rows = jnp.hstack([changes.get(c, np.zeros((2, len(parts[c].edges.x)))) for c in places])
        return rows, sum((cost for _, _, cost in found.values()), np.zeros(2))

    changes, costs = (jnp.concatenate(values) for values in zip(*map(moves, places), strict=True))
    counts = [len(part.strips.x) for part in parts]
    inner = np.arange(sum(counts)) + np.repeat(places, counts)
    # The root's vortex is its first strip's inner leg, and the tip's its last strip's outer one.
    ends = np.eye(sum(counts))[np.ravel([np.cumsum(counts) - counts, np.cumsum(counts) - 1], "F")]
    ends *= np.tile([-1.0, 1.0], len(parts))[:, None]
    felt = changes @ jnp.block(energy)
    beside = jnp.block([[_abreast(a, a.edges, b, b.strips)[_ENDS] for b in parts] for a in parts])
    mutual = ends.T @ (beside * (felt[:, inner + 1] - felt[:, inner]))
    moved = mutual + mutual.T + ends.T @ (felt @ changes.T + jnp.diag(costs)) @ ends
    width = jnp.concatenate([part.strips.width for part in parts])
    return (
        jnp.block([[exchanged(t, s) for s in places] for t in places])
        + moved * inverse(2 * jnp.pi * width)[:, None]
    )
