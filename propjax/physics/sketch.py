"""Where the slipstreams and the wing's wake run, for a picture from the side."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from propjax.backend.compiled import computed
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.numerics.tree import Array, unstack
from propjax.physics.chain import wing_flow
from propjax.physics.flight.row import anonymous, check
from propjax.physics.flight.solution import solution
from propjax.physics.flight.trim import flight
from propjax.physics.planform import mean_chord
from propjax.physics.slipstream import contraction, growth
from propjax.physics.tail import axis_height


def side_view(plane: Aircraft, condition: Condition) -> dict[str, Any]:
    """`slipstreams`, each as x, z and radius, and with a tail the `wake` as x, z and half its width."""
    check(plane, condition)
    return computed(_paths, "side view", anonymous(plane), condition)


def _paths(plane: Aircraft, condition: Condition) -> dict[str, Any]:
    row = solution(flight(plane, condition, condition.trimmed), slopes=False)
    frame, site = row.airplane.frame, row.airplane.frame.tail
    wake, flow = wing_flow(frame, row.at, row.part)
    end = (plane.wing if plane.tail is None else plane.tail).x + 1.5 * mean_chord(plane.wing)
    along = np.linspace(0, 1, 33)
    paths: dict[str, Any] = {"slipstreams": [], "wake": None}
    for jet, inflow in (
        [] if row.airplane.jets is None else unstack((row.airplane.jets, row.part.each_inflow))
    ):
        hub = jet.mount.hub
        x: Array = hub.x + along * jnp.maximum(end - hub.x, hub.radius)
        # The wing turns the slipstream only from where they meet.
        wing = jnp.maximum(jet.wing.here.x, hub.x)
        ahead = hub.z + (x - hub.x) * (inflow - hub.tilt - jet.deflection * inflow)
        z = jnp.where(x < wing, ahead, axis_height(frame, jet, row.at, inflow, flow, x))
        radius = hub.radius * contraction(jet.point.a, growth(x - hub.x, hub.radius))
        paths["slipstreams"].append((x, z, radius))
    if site is not None:
        behind = along * (end - site.loading.centre + site.behind)
        z = site.loading.surface.z - site.above + behind * (row.at.alpha - wake.wake_slope)
        paths["wake"] = (
            site.loading.centre - site.behind + behind,
            z,
            wake.wake_width * jnp.sqrt(behind / site.behind),
        )
    return paths
