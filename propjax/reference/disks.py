"""The fast model's propellers, as the reference takes them."""

import jax
import numpy as np

from propjax.backend.compiled import computed
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.physics.atmosphere import air_at
from propjax.physics.propeller.disks import operations
from propjax.reference.influence import Floats
from propjax.reference.jet import Disk

_HAND = {"right": 1.0, "left": -1.0, "contra": 0.0}


def placed(plane: Aircraft, Tc: Floats, torque: Floats, normal: Floats) -> list[Disk]:
    """Disks with these loads, which are in the order of `Aircraft.propeller_names`."""
    places = []
    for p in plane.propellers.values():
        tilt, aside, hand = np.radians(p.tilt), np.radians(p.side_thrust), _HAND[p.rotation]
        axis = np.array([-np.cos(tilt) * np.cos(aside), np.sin(aside), np.sin(tilt) * np.cos(aside)])
        own = [(np.array([p.x, p.y, p.z], float), axis, float(p.diameter) / 2, hand)]
        if p.mirror != "none":
            twin = own[0][0] * [1, -1, 1], axis * [1, -1, 1], own[0][2], hand if p.mirror == "same" else -hand
            own.insert(int(p.y >= 0), twin)
        places += own
    loads = zip(places, Tc, torque, normal, strict=True)
    return [
        Disk(hub, axis, R, float(T), hand * float(Q), float(N)) for (hub, axis, R, hand), T, Q, N in loads
    ]


def _loads(plane: Aircraft, condition: Condition) -> tuple[jax.Array, ...]:
    points = operations(plane, condition, air_at(condition.altitude), condition.speed)
    return points.Tc, points.torque, points.normal


def operating(plane: Aircraft, condition: Condition) -> list[Disk]:
    """Every disk as it runs at a point in a tunnel."""
    return (
        placed(plane, *map(np.atleast_1d, computed(_loads, "disk loads", plane, condition)))
        if plane.propellers
        else []
    )
