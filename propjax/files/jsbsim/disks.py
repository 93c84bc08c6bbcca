"""Each propeller as JSBSim will know it: where it is, its chart, and how heavy it must be.

JSBSim finds a propeller's steady speed by Euler steps of half a second (FGPropulsion::GetSteadyState).
A light propeller makes those steps diverge, and then no trim is found. So it is made heavier.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.backend.compiled import computed
from propjax.model.aircraft import Aircraft
from propjax.model.method import Method
from propjax.model.propeller import Propeller
from propjax.numerics.tree import Array, Scalar, unstack
from propjax.physics.atmosphere import SEA_LEVEL_DENSITY, air_at
from propjax.physics.propeller.disks import hubs
from propjax.physics.propeller.operation import Rotor, is_governed
from propjax.physics.propeller.table import POWER, THRUST, channels
from propjax.physics.propeller.viscosity import viscosity

ADVANCES = np.array([*np.arange(0, 1.5, 0.025), *np.arange(1.5, 4, 0.1), *np.geomspace(4, 200, 18)])
_TRIM_STEP = 0.5  # seconds
_TYPICAL_CP = 0.05  # gives the rpm, and so the Reynolds number, of a propeller that states none


class Chart(NamedTuple):
    """A propeller's CT and CP, by advance ratio and blade angle."""

    angles: np.ndarray
    CT: np.ndarray
    CP: np.ndarray

    def setting(self, CP: np.ndarray) -> np.ndarray:
        """The blade angle that absorbs each CP at each advance ratio, between the stops."""
        return np.array([np.interp(CP, np.maximum.accumulate(row), self.angles) for row in self.CP])

    def read(self, table: np.ndarray, J: np.ndarray, angle: np.ndarray | float) -> np.ndarray:
        """As JSBSim does: linearly, and holding the values at the ends."""
        weights = (np.interp(angle, self.angles, unit) for unit in np.eye(len(self.angles)))
        return np.sum(
            [w * np.interp(J, ADVANCES, curve) for w, curve in zip(weights, table.T, strict=True)], 0
        )


class Disk(NamedTuple):
    """One propeller. Vectors are in JSBSim's body axes: forward, right and down."""

    name: str
    place: int
    file: str  # of its engine and propeller, which twins share
    propeller: Propeller
    hub: tuple[float, float, float]  # in the file's axes, which are JSBSim's structural ones
    arm: np.ndarray  # from the c.g.
    axis: np.ndarray
    hand: float
    chart: Chart
    fastest: float  # rad/s, at full power and the greatest airspeed
    inertia: float
    told_inertia: float

    @property
    def engine(self) -> str:
        return f"propulsion/engine[{self.place}]"

    @property
    def sense(self) -> float:
        """JSBSim has no contra-rotating propeller."""
        return self.hand or 1.0


def disks_of(plane: Aircraft, speeds: np.ndarray) -> list[Disk]:
    """In the order of `Aircraft.propeller_names`."""
    found: list[Disk] = []
    with jax.enable_x64(True):
        places = jax.tree.map(float, unstack(hubs(plane))) if plane.propellers else []
    for number, propeller in enumerate(plane.propellers.values()):
        chart = _chart(propeller, plane.method)
        fastest, least = _steady_running(propeller, chart, speeds)
        for hub in places[len(found) :][: 1 if propeller.mirror == "none" else 2]:
            ahead = np.cos(hub.side_thrust)
            disk = Disk(
                name=plane.propeller_names[len(found)],
                place=len(found),
                file=str(number),
                propeller=propeller,
                hub=(hub.x, hub.y, hub.z),
                arm=np.array([plane.cg.x - hub.x, hub.y, plane.cg.z - hub.z]),
                axis=np.array([ahead * np.cos(hub.tilt), np.sin(hub.side_thrust), -ahead * np.sin(hub.tilt)]),
                hand=hub.hand,
                chart=chart,
                fastest=fastest,
                inertia=hub.inertia,
                told_inertia=max(least, hub.inertia),
            )
            found.append(disk)
    return found


def rated_CP(propeller: Propeller) -> float:
    """Of a governed propeller at full power, at sea level."""
    assert propeller.power is not None and propeller.rpm is not None
    return float(propeller.power / (SEA_LEVEL_DENSITY * (propeller.rpm / 60) ** 3 * propeller.diameter**5))


def _chart(propeller: Propeller, method: Method) -> Chart:
    angles = np.array([float(propeller.fixed_angle or 0.0)])
    if is_governed(propeller):
        least, most = (setting - Rotor(propeller, [], None).camber for setting in propeller.table.settings)
        angles = np.linspace(max(propeller.min_blade_angle, least), min(most, 85.0), 40)
    J, angle = np.meshgrid(np.maximum(ADVANCES, 1e-4), angles, indexing="ij")
    found = computed(_coefficients, "chart", propeller, method, rows=[J.ravel(), angle.ravel()])
    return Chart(angles, *found.T.reshape(2, *J.shape))


def _coefficients(propeller: Propeller, method: Method, J: Scalar, angle: Scalar) -> Array:
    """CT and CP at the usual rpm, or beyond J = 2 at the airspeed that goes with it."""
    assert propeller.power is not None
    typical = (propeller.power / (SEA_LEVEL_DENSITY * _TYPICAL_CP * propeller.diameter**5)) ** (1 / 3)
    speed = (
        jnp.minimum(J, 2) * propeller.diameter * (typical if propeller.rpm is None else propeller.rpm / 60)
    )
    rotor = Rotor(
        propeller, list(channels(propeller)), speed, viscosity(propeller, air_at(0.0), speed, method)
    )
    return jnp.stack([rotor.read(channel, J / (J + 2), angle) for channel in (THRUST, POWER)]) * (J + 2) ** 2


def _steady_running(propeller: Propeller, chart: Chart, speeds: np.ndarray) -> tuple[float, float]:
    """The greatest rate of turn at full power, and the least inertia at which JSBSim's steps converge."""
    diameter = propeller.diameter
    rates = np.geomspace(1, 3000, 1000) / diameter
    fastest = stiffest = 0.0
    for speed in (0.0, *speeds):
        advances, angle = 2 * np.pi * speed / (rates * diameter), chart.angles[0]
        if propeller.rpm is not None and is_governed(propeller):
            settings = chart.setting(np.array([rated_CP(propeller)]))[:, 0]
            angle = np.interp(60 * speed / (propeller.rpm * diameter), ADVANCES, settings)
        torque = (
            chart.read(chart.CP, advances, angle + 0 * rates) * SEA_LEVEL_DENSITY * rates**2 * diameter**5
        )
        excess = torque / (2 * np.pi) ** 3 - np.divide(propeller.power or 0.0, rates)
        steady = np.argmax(excess > 0)
        fastest, stiffest = max(fastest, rates[steady]), max(stiffest, np.gradient(excess, rates)[steady])
    return fastest, _TRIM_STEP * stiffest / 1.2  # the steps diverge at 2
