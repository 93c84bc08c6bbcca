"""Where the slipstreams and the wing's wake run, for a picture."""

import dataclasses
from typing import Any

import jax.numpy as jnp
import numpy as np

from propjax.backend.compiled import computed
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.numerics.tree import Array
from propjax.physics.flight.row import anonymous, check, flight
from propjax.physics.flight.stability import Solved
from propjax.physics.general import General
from propjax.physics.jets.streams import stream
from propjax.physics.propeller.operation import Operation


def flow_paths(plane: Aircraft, condition: Condition) -> dict[str, Any]:
    """`slipstreams`, each as x, y, z and radius, and ahead of a tail the `wake` as x, z and half its width.

    They are the `general` preset's, without measured curves.
    """
    check(plane, condition)
    method = dataclasses.replace(plane.method, preset="general")
    return computed(
        _paths, "flow paths", anonymous(dataclasses.replace(plane, method=method, power_off=None)), condition
    )


def _paths(plane: Aircraft, condition: Condition) -> dict[str, Any]:
    now = flight(plane, condition, condition.trimmed)
    solved = Solved(now, now.solve(), by_speed=False)
    assert isinstance(now.model, General)
    frame, loads, along = now.model.frame, solved.details.loads, np.linspace(0, 1, 33)
    end = frame.cg.x + jnp.max(frame.edges.x + frame.edges.chord) + frame.size.chord / 2
    paths: dict[str, Any] = {"slipstreams": [], "wake": None}
    if loads.course is not None and frame.mounts is not None:
        hub, meeting = frame.mounts.hub, frame.mounts.crossings.distance
        distance = along * jnp.maximum(end - hub.x, hub.radius)[:, None]
        point = Operation(*(value[:, None] for value in solved.jets.point))
        jet = stream(point, hub.radius[:, None], distance, frame.method)
        # The axis's mean slope is known to each surface, and blended between them.
        weights = ((distance[:, :, None] - meeting[:, None]) ** 2 + (frame.size.chord / 3) ** 2) ** -2
        slope = jnp.sum(weights * loads.course.slope(meeting, hub.radius)[:, None], axis=2) / weights.sum(
            axis=2
        )
        right = -jnp.sin(solved.motion.sideslip)
        y: Array = hub.y[:, None] + distance * right - jet.turned * (right + hub.side_thrust[:, None])
        curves = hub.x[:, None] + distance, y, hub.z[:, None] + distance * slope, jet.radius
        paths["slipstreams"] = list(zip(*map(jnp.unstack, curves), strict=True))
    if plane.tail is not None and loads.wake is not None and frame.wakes is not None:
        place, tail = (frame.mesh.pitch, 0), now.plane.tail
        assert tail is not None
        arm = frame.wakes.behind[place]
        behind = along * (end - tail.x + arm)
        z = tail.z - frame.wakes.above[place] + behind * (solved.motion.alpha - loads.wake.slope[place])
        paths["wake"] = (
            tail.x - arm + behind,
            z,
            loads.wake.width[place] * jnp.sqrt(behind / (arm + frame.size.chord / 10)),
        )
    return paths
