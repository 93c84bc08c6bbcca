"""Sweeps of the airplane's six coefficients, less what JSBSim's propellers apply themselves.

JSBSim applies each propeller's thrust at its hub, its torque and its gyroscopic moment, and the damping
that comes from the hub's own speed. All else stays in these tables:
 normal force, P-factor, swirl and slipstream.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from propjax.design.rows.batch import Batch
from propjax.design.rows.case import Case
from propjax.files.jsbsim.disks import ADVANCES, Disk
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.flags import BITS
from propjax.physics.flight.row import available
from propjax.physics.motion import Forces

_ALPHAS = np.array([-40, -30, -20, -16, -14, *range(-12, 21), 22, 25, 30, 40], float)
_THRUSTS = np.array([-0.1, -0.05, 0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.45, 0.65, 0.9, 1.2, 2, 3])
FLAP_ANGLES = np.array([0.0, 10, 20, 30, 40])
# Of the wheels, in spans; the last is free air.
_HEIGHTS = np.array([0, 0.03, 0.07, 0.13, 0.25, 0.45, 0.8, 2.0])
_STEPS = {"sideslip": 1.0, "elevator": 4.0, "rudder": 4.0, "aileron": 4.0}  # degrees, of central differences
_RATES = {"q": ("CL", "Cm"), "alphadot": ("CL", "Cm"), "p": ("CY", "Cl", "Cn"), "r": ("CY", "Cl", "Cn")}
MOST_UNEVEN = 4  # propellers whose thrusts may differ; each one costs a compilation


class Term(NamedTuple):
    """A table for each of the six coefficients, along the first axis, and what it multiplies."""

    name: str
    factor: str  # "", one of the steps or rates, such a step squared, or a disk's excess of thrust
    values: np.ndarray
    axes: dict[str, np.ndarray]  # by field of the condition


def terms(plane: Aircraft, disks: Sequence[Disk], speeds: np.ndarray, standing: float) -> Iterator[Term]:
    """Whose sum is the airplane. Flaps, the ground and uneven thrust add increments, taken at low speed."""
    flight = {"alpha": _ALPHAS} | ({"Tc": _THRUSTS} if disks else {})
    sweep, slow = _Sweep(plane, disks), {"speed": speeds[1]}
    axes = flight | {"speed": speeds}
    for factor, values in sweep.with_slopes(axes).items():
        yield Term(factor or "basic", factor, values, axes)
    if plane.moved_by("flaps"):
        axes = flight | {"flaps": FLAP_ANGLES}
        for factor, values in sweep.with_slopes(axes, **slow).items():
            yield Term(f"{factor or 'basic'}-flaps", factor, values - values[..., :1], axes)

    axes = flight | {"alpha": np.arange(-4.0, 13, 2), "height": standing + _HEIGHTS * plane.reference.span}
    yield Term("ground", "", _Sweep(plane, disks, height=1.0).ground_effect(axes, **slow), axes)

    if 1 < len(disks) <= MOST_UNEVEN:
        axes = flight | {"Tc": _THRUSTS[_THRUSTS >= 0.1]}
        even = sweep.grid(axes, **slow)[0]
        for place, disk in enumerate(disks):
            uneven, outputs = _Sweep(plane, disks, failed=disk.name).grid(axes, **slow)
            lost = axes["Tc"] - outputs["Tc"][..., place]
            yield Term(f"engine-{place}", f"engine-{place}", (even - uneven) / lost, axes)


class _Sweep:
    """The airplane in a wind tunnel, with its thrust imposed."""

    def __init__(self, plane: Aircraft, disks: Sequence[Disk], **switches: Any) -> None:
        self._plane, self._disks = plane, disks
        self._fields = ["alpha", "speed", "flaps", *_STEPS, *(["Tc"] if disks else [])]
        self._outputs = [*Forces._fields, *(["Tc", "J", "CP", "blade_angle"] if disks else [])]
        if not switches:
            self._outputs += [f"{name}_{rate}" for rate, names in _RATES.items() for name in names]
        if "height" in switches:
            self._fields.append("height")
        held: dict[str, Any] = dict.fromkeys(self._fields, 0.0) | {"speed": 1.0} | switches
        exist = available(plane, Condition(**held))
        paths = [f"row.{name}" for name in self._fields]
        outputs = [f"row.{name}" for name in self._outputs if name in exist]
        self._batch = Batch(plane, paths, {"row": Case(Condition(**held))}, outputs)

    def grid(self, axes: Mapping[str, np.ndarray], **held: float) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The six coefficients of the airframe at every node, and the outputs they came from."""
        mesh = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
        shape, given = mesh["alpha"].shape, {**held, **mesh}
        rows = np.column_stack(
            [np.broadcast_to(given.get(name, 0.0), shape).ravel() for name in self._fields]
        )
        outputs = {
            name.removeprefix("row."): values.reshape(*shape, *values.shape[1:])
            for name, values in self._batch.values(rows).items()
        }
        forces = np.array([outputs[name] for name in Forces._fields])
        forces[:, (outputs["flags"] & (BITS["bad_input"] | BITS["ground"])) != 0] = np.nan
        alpha, loads = np.radians(mesh["alpha"]), []
        for name in ("Tc", "J", "CP", "blade_angle") if self._disks else ():
            outputs[name] = outputs.get(name, 0 * outputs["Tc"]).reshape(*shape, -1)
        for disk in self._disks:
            Tc, J, CP = (outputs[name][..., disk.place] for name in ("Tc", "J", "CP"))
            loads.append(self._applied(disk, alpha, Tc, CP / (2 * np.pi * np.where(J > 0, J * J, np.inf))))
        return forces - sum(loads), outputs | {"alpha": alpha}

    def ground_effect(self, axes: Mapping[str, np.ndarray], **held: float) -> np.ndarray:
        """The change from the greatest height. Where a part would strike, the height above stands in."""
        values = self.grid(axes, **held)[0]
        for place in reversed(range(values.shape[-1] - 1)):
            here = values[..., place]
            values[..., place] = np.where(np.isfinite(here), here, values[..., place + 1])
        return values - values[..., -1:]

    def with_slopes(self, axes: Mapping[str, np.ndarray], **held: float) -> dict[str, np.ndarray]:
        """By factor: the coefficients, their slopes per radian or unit rate, and the drag's curvature."""
        basic, outputs = self.grid(axes, **held)
        found, nothing = {"": basic}, np.zeros_like(basic[0])
        for name, step in _STEPS.items():
            if name == "sideslip" or self._plane.moved_by(name):
                up, down = (self.grid(axes, **held, **{name: side * step})[0] for side in (1, -1))
                found[name] = (up - down) / (2 * np.radians(step))
                drag = ((up + down) / 2 - basic)[0] / np.radians(step) ** 2
                found[f"{name}-squared"] = np.array([drag, *[nothing] * 5])
        for rate in _RATES:
            found[rate] = np.array([outputs.get(f"{name}_{rate}", nothing) for name in Forces._fields])
            if rate != "alphadot":
                found[rate] -= sum(self._damping(disk, rate, outputs) for disk in self._disks)
        stalled = (outputs["flags"] & BITS["stall"]) != 0
        found = {factor: _held_at_stall(values, stalled) for factor, values in found.items()}
        for name in ("CX", "Cm"):  # these go on, so that a stalled airplane slows and drops its nose
            found[""][Forces._fields.index(name)] = basic[Forces._fields.index(name)]
        return found

    def _damping(self, disk: Disk, rate: str, outputs: Mapping[str, np.ndarray]) -> np.ndarray:
        """What JSBSim's thrust does, per unit of a rate, because the hub then has a speed of its own."""
        alpha, (_, span, chord) = outputs["alpha"], self._plane.reference
        sin, cos, zero = np.sin(alpha), np.cos(alpha), 0 * alpha
        about = {"p": (cos, zero, sin), "q": (zero, zero + span / chord, zero), "r": (-sin, zero, cos)}[rate]
        faster = 2 / span * np.cross(np.stack(about, axis=-1), disk.arm) @ disk.axis
        J, angle = (outputs[name][..., disk.place] for name in ("J", "blade_angle"))
        slope = disk.chart.read(np.gradient(disk.chart.CT, ADVANCES, axis=0), J, angle)
        return self._applied(disk, alpha, faster * slope / np.where(J > 0, J, np.inf), zero)

    def _applied(self, disk: Disk, alpha: np.ndarray, Tc: np.ndarray, torque: np.ndarray) -> np.ndarray:
        """A thrust over rho V^2 D^2 and a torque over rho V^2 D^3, as the six coefficients."""
        (area, span, chord), diameter = self._plane.reference, disk.propeller.diameter
        scale = 2 * diameter**2 / area
        force = scale * Tc[..., None] * disk.axis
        moment = np.cross(disk.arm, force) - disk.hand * scale * diameter * torque[..., None] * disk.axis
        sin, cos = np.sin(alpha), np.cos(alpha)
        (x, y, z), (roll, pitch, yaw) = np.moveaxis(force, -1, 0), np.moveaxis(moment, -1, 0)
        return np.array(
            Forces(
                CX=x * cos + z * sin,
                CY=y,
                CL=x * sin - z * cos,
                Cl=(roll * cos + yaw * sin) / span,
                Cm=pitch / chord,
                Cn=(yaw * cos - roll * sin) / span,
            )
        )


def _held_at_stall(values: np.ndarray, stalled: np.ndarray) -> np.ndarray:
    """The method knows nothing beyond the stall, so the first stalled value stands for the rest."""
    places = np.arange(len(stalled)).reshape(-1, *[1] * (stalled.ndim - 1))
    first, last = np.argmax(~stalled, axis=0) - 1, len(stalled) - np.argmax(~stalled[::-1], axis=0)
    return np.take_along_axis(values, np.clip(places, first, last)[None], axis=1)
