"""Measured power-off curves, as corrections to the estimate at the layout to which they belong.

Each correction belongs to one part of the airplane, so it follows that part when the layout changes. They
are solved for at the measured angles, where the curves are met exactly, and a spline joins them.
"""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.numerics.linear import invert
from propjax.numerics.smooth import DEGREE, ratio
from propjax.numerics.spline import Spline
from propjax.numerics.system import solve_system
from propjax.numerics.tree import Array, Scalar
from propjax.physics.airframe import airframe
from propjax.physics.general import General
from propjax.physics.loads import Correction
from propjax.physics.motion import Motion

_MOST_KNOTS = 48


def corrected(model: General, plane: Aircraft) -> General:
    if plane.power_off is None:
        return model
    knots, found, slope = _fitted(plane)
    if "downwash" in found:  # it changes with the layout as the estimate does
        found["downwash"] *= ratio(_downwash_slope(model), slope)
    return model._replace(
        corrections={name: _natural_spline(knots, values) for name, values in found.items()}
    )


@jax.jit  # traced once for all the forms of a study
def _fitted(plane: Aircraft) -> tuple[Array, dict[str, Array], Scalar]:
    """The knots, each correction there, and the estimate's downwash slope in the layout that was tested."""
    layout = plane.power_off
    assert layout is not None
    plane = plane.set({"method.downwash_offset": 0.0})  # it adds to the measured downwash too
    tested = General(airframe(plane, layout, 0.0), 1, {})
    knots, names = _knots(layout.curves), _unknowns(layout.curves)

    def at(alpha: Scalar) -> Array:
        def residual(values: Array) -> Array:
            trial = tested._replace(change=Correction(**dict(zip(names, values, strict=True))))
            misses = _misses(trial, alpha, layout.curves)
            return jnp.stack([misses[column] for column in names.values()])

        return solve_system(residual, jnp.zeros(len(names)), -5.0, 5.0)

    return knots, dict(zip(names, jax.lax.map(at, knots).T, strict=True)), _downwash_slope(tested)


def _unknowns(curves: Mapping[str, Spline]) -> dict[str, str]:
    """Each correction that the curves determine, and what it is to meet."""
    unknowns = {"wing_angle": "CL", "downwash": "downwash", "elevator": "Cm_elevator", "drag": "CD"}
    unknowns = {name: column for name, column in unknowns.items() if column in curves}
    if "Cm" in curves and "Cm_tail_off" in curves:  # L-761, step F1
        unknowns["tail_angle" if "downwash" in curves else "downwash"] = "Cm_tail"
    if "Cm" in curves or "Cm_tail_off" in curves:
        unknowns["couple"] = "Cm_tail_off" if "Cm_tail_off" in curves else "Cm"
    return unknowns


def _misses(model: General, alpha: Scalar, curves: Mapping[str, Spline]) -> dict[str, Scalar]:
    motion = Motion(alpha=alpha * DEGREE)
    whole = model.pitch(None, motion)[0]
    ours = {"CL": whole.CL, "CD": -whole.CX, "Cm": whole.Cm}
    if "Cm_tail_off" in curves:
        ours["Cm_tail_off"] = model.without_tail().pitch(None, motion)[0].Cm
    if "downwash" in curves:
        ours["downwash"] = model.tail_effect(None, motion).downwash / DEGREE
    if "Cm_elevator" in curves:
        turned = jax.jvp(
            lambda angle: model.pitch(None, motion._replace(elevator=angle))[0].Cm, (0.0,), (DEGREE,)
        )
        ours["Cm_elevator"] = turned[1]
    misses = {name: ours[name] - curve(alpha) for name, curve in curves.items()}
    return misses | {"Cm_tail": misses.get("Cm", 0.0) - misses.get("Cm_tail_off", 0.0)}


def _downwash_slope(model: General) -> Scalar:
    frame = model.frame
    return model.on_tail(frame.mesh.padded(frame.symmetric.between @ frame.per_alpha))


def _knots(curves: Mapping[str, Spline]) -> Array:
    """The longest curve's angles: thinned if they are many, and with those midway if they are few."""
    x = max((curve.x for curve in curves.values()), key=len)
    if len(x) > _MOST_KNOTS:
        return x[np.linspace(0, len(x) - 1, _MOST_KNOTS).round().astype(int)]
    if len(x) > _MOST_KNOTS // 2:
        return x
    return jnp.append(jnp.stack([x[:-1], (x[:-1] + x[1:]) / 2], axis=1).ravel(), x[-1])


@jax.jit  # traced once for all the corrections
def _natural_spline(x: Array, y: Array) -> Spline:
    """Unlike `spline.through`, of traced values."""
    h = jnp.diff(x)
    secant = jnp.diff(y) / h
    bands = jnp.diag(2 * (h[:-1] + h[1:])) + jnp.diag(h[1:-1], 1) + jnp.diag(h[1:-1], -1)
    curvature = jnp.pad(invert(bands) @ (6 * jnp.diff(secant)), 1)
    slope = secant - h * (2 * curvature[:-1] + curvature[1:]) / 6
    cubics = jnp.stack(
        [x[:-1], 0 * h, 0 * h, jnp.diff(curvature) / (6 * h), curvature[:-1] / 2, slope, y[:-1]], axis=1
    )
    ends = (0, slope[0]), (-1, secant[-1] + h[-1] * curvature[-2] / 6)
    first, last = (jnp.array([x[end], 0, 0, 0, 0, rate, y[end]]) for end, rate in ends)
    return Spline(x=x, y=y, pieces=jnp.vstack([first, cubics, last]))
