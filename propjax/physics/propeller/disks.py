"""Every disk of an airplane, twins included, as stacked arrays: where it sits and how it runs."""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError, suggestion
from propjax.numerics.smooth import DEGREE
from propjax.numerics.tree import Array, Scalar, each, stack, unstack
from propjax.physics.atmosphere import Air
from propjax.physics.propeller.operation import Operation, operate
from propjax.physics.propeller.table import activity_factor, channels

_HAND = {"right": 1.0, "left": -1.0, "contra": 0.0}


class Hub(NamedTuple):
    x: Scalar
    y: Scalar
    z: Scalar
    tilt: Scalar  # radians
    side_thrust: Scalar
    radius: Scalar
    hand: Scalar  # 1 for right-hand rotation, -1 for left, 0 for contra-rotating
    inertia: Scalar
    nacelle_length: Scalar
    nacelle_diameter: Scalar


def hubs(plane: Aircraft) -> Hub:
    """In the order of `Aircraft.propeller_names`."""
    every = []
    for p in plane.propellers.values():
        nacelle = (0.0, 0.0) if p.nacelle is None else (p.nacelle.length, p.nacelle.diameter)
        inertia = plane.method.blade_inertia * p.blades * p.diameter**5 if p.inertia is None else p.inertia
        angles = p.tilt * DEGREE, p.side_thrust * DEGREE
        hub = Hub(p.x, p.y, p.z, *angles, p.diameter / 2, _HAND[p.rotation], inertia, *nacelle)
        if p.mirror == "none":
            every.append(hub)
            continue
        twin = hub._replace(y=-p.y, hand=hub.hand if p.mirror == "same" else -hub.hand)
        # The right one comes first, whichever side was listed.
        swap = p.y < 0
        every += [
            a._replace(
                y=side * jnp.abs(p.y),
                side_thrust=side * hub.side_thrust,
                hand=jnp.where(swap, b.hand, a.hand),
            )
            for side, a, b in ((1, hub, twin), (-1, twin, hub))
        ]
    return stack(every)


def symmetric_hands(plane: Aircraft) -> Array:
    """1 for each disk whose swirl is mirrored by its twin's, and else 0."""
    twins = [
        [0.0] if p.mirror == "none" else [float(p.mirror == "opposite")] * 2
        for p in plane.propellers.values()
    ]
    return np.concatenate(twins)


def failed_disk(plane: Aircraft, failed: str | None) -> int | None:
    """The place of the failed propeller. Of a pair, it is the right one unless the name says otherwise."""
    names = plane.propeller_names
    if failed is None:
        return None
    for name in (failed, f"{failed}:right"):
        if name in names:
            return names.index(name)
    raise InputError(
        f"failed is {failed!r}, but no propeller has that name. {suggestion(str(failed), names)}"
    )


def operations(plane: Aircraft, condition: Condition, air: Air, speed: Scalar) -> Operation:
    """Step A for every disk. Twins share one solution, and propellers of one kind one compiled loop."""
    owners = [name for name, p in plane.propellers.items() for _ in range(1 if p.mirror == "none" else 2)]
    failed = failed_disk(plane, condition.failed)
    cases = [(name, place == failed) for place, name in enumerate(owners)]

    groups: dict[Any, dict[tuple[str, bool], Any]] = {}
    for name, stopped in dict.fromkeys(cases):
        p = plane.propellers[name]
        table = dataclasses.replace(p.table, coefficients=None)
        bare = dataclasses.replace(
            p,
            table=table,
            rotation="right",
            mirror="none",
            nacelle=None,
            inertia=None,
            _centred=False,
            map=(),
            blade=None,
            activity_factor=activity_factor(p),
        )
        item = (bare, list(channels(p)))
        form = (jax.tree.structure(item), tuple(np.shape(leaf) for leaf in jax.tree.leaves(item)), stopped)
        groups.setdefault(form, {})[name, stopped] = item

    solved: dict[tuple[str, bool], Operation] = {}
    for (*_, stopped), group in groups.items():
        run = functools.partial(
            operate, condition=condition, air=air, speed=speed, method=plane.method, failed=stopped
        )
        points = each(run, *stack(list(group.values())))
        solved |= dict(zip(group, unstack(points), strict=True))
    points = stack([solved[case] for case in cases])
    mounted = condition._mounted
    forces = {name: mounted * getattr(points, name) for name in Operation._fields[1:-1]}
    return points._replace(
        advance=jnp.where(mounted > 0, points.advance, 1.0),
        on_map=jnp.where(mounted > 0, points.on_map, 1.0),
        **forces,
    )
