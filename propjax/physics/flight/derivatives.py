"""The lateral side, the rate derivatives and the modes, all from the one force model."""

import copy
import functools
from collections.abc import Collection
from typing import NamedTuple

import jax

from propjax.numerics.smooth import DEGREE, ratio
from propjax.numerics.tree import Scalar
from propjax.physics.flight.equations import Steady
from propjax.physics.flight.inertia import inertia_of
from propjax.physics.flight.modes import Lateral, Longitudinal, lateral_modes, longitudinal_modes
from propjax.physics.flight.stability import Solved
from propjax.physics.flight.trim import Flight
from propjax.physics.forces import Breakdown
from propjax.physics.general import General
from propjax.physics.motion import Forces, Motion

_LATERAL = ("sideslip", "p", "r", "rudder", "aileron")
# The end of each output's name, the field of `Motion` that it is a slope with, and its scale.
_SLOPES = {
    "beta": ("sideslip", DEGREE),
    "alphadot": ("alpha_rate", 1.0),
    **{name: (name, DEGREE) for name in ("elevator", "rudder", "aileron")},
    **{name: (name, 1.0) for name in "pqr"},
}


class Balance(NamedTuple):
    """Rudder and aileron, in radians: as given, or else those that leave no yaw and no roll."""

    rudder: Scalar
    aileron: Scalar


class Derivatives:
    """Each is taken when it is first asked for."""

    def __init__(self, solved: Solved, model: General) -> None:
        self.solved, self._model = solved, model
        self._lateral: dict[str, Forces] = {}

    @functools.cached_property
    def whole(self) -> tuple[Forces, Breakdown]:
        return self._model.six(self.solved.jets, self.solved.motion)

    def slope(self, name: str, complete: bool = False) -> Forces:
        """With a field of `Motion`: complete in the forces that it moves most, or if asked in all six."""
        if name not in _LATERAL and not complete:
            return self.solved.slope(name)[0]._replace(CY=0.0, Cl=0.0, Cn=0.0)
        if name not in self._lateral:
            self._lateral[name] = self.complete(name)
        return self._lateral[name]

    def complete(self, name: str) -> Forces:
        solved, six = self.solved, self._model.six
        if name == "speed" and solved.jets_per_speed is not None:
            return jax.jvp(
                lambda jets: six(jets, solved.motion)[0], (solved.jets,), (solved.jets_per_speed,)
            )[1]
        return jax.jvp(lambda motion: six(solved.jets, motion)[0], (solved.motion,), (solved.unit(name),))[1]

    def outputs(self, wanted: Collection[str]) -> dict[str, Scalar]:
        """Those such as `Cn_beta` and `Cm_q`."""
        found = {}
        for output in wanted:
            force, _, cause = output.partition("_")
            if force in Forces._fields and cause in _SLOPES:
                name, scale = _SLOPES[cause]
                found[output] = scale * getattr(self.slope(name), force)
        return found

    def balance(self) -> Balance:
        flight, motion, value = self.solved.flight, self.solved.motion, self.whole[0]
        free = [
            name
            for name in Balance._fields
            if getattr(flight.condition, name) is None and flight.plane.moved_by(name)
        ]
        # A control that is held stands in the equations as one that mends only itself.
        rudder = self.slope("rudder") if "rudder" in free else Forces(Cn=1.0)
        aileron = self.slope("aileron") if "aileron" in free else Forces(Cl=1.0)
        determinant = rudder.Cn * aileron.Cl - rudder.Cl * aileron.Cn
        solution = Balance(
            rudder=ratio(value.Cl * aileron.Cn - value.Cn * aileron.Cl, determinant),
            aileron=ratio(value.Cn * rudder.Cl - value.Cl * rudder.Cn, determinant),
        )
        return Balance(*(getattr(solution if name in free else motion, name) for name in Balance._fields))

    @functools.cached_property
    def balanced(self) -> "Derivatives":
        """With rudder and aileron where they trim, since the slipstream acts on one that is held over."""
        solved = copy.copy(self.solved)
        solved.motion = solved.motion._replace(**self.balance()._asdict())
        return Derivatives(solved, self._model)

    def steady(self, slopes: dict[str, Forces], side_force: Scalar) -> Steady:
        flight, solved = self.solved.flight, self.solved
        return Steady(
            forces=solved.forces._replace(CY=side_force, Cl=0.0, Cn=0.0),
            slopes=Motion(**dict.fromkeys(Motion._fields, Forces()) | slopes),
            motion=solved.motion,
            climb_angle=solved.trim.climb,
            density=flight.air.density,
            mass=flight.plane.mass,
            inertia=inertia_of(flight.plane),
            reference=flight.plane.reference,
        )

    def modes(self, wanted: Collection[str]) -> tuple[dict[str, Scalar], dict[str, Scalar]]:
        """Those of either side that has one wanted, and how far they are from coupling."""
        found: dict[str, Scalar] = {}
        margins: dict[str, Scalar] = {}
        coupled = _handed(self.solved.flight) and self.solved.flight.plane.has_fin
        sides = {Longitudinal: ("speed", "alpha", "q", "alpha_rate"), Lateral: ("sideslip", "p", "r")}
        for kind, modes_of in ((Longitudinal, longitudinal_modes), (Lateral, lateral_modes)):
            if set(kind._fields) & set(wanted):
                causes = (*sides[Longitudinal], *sides[Lateral]) if coupled else sides[kind]
                at = self.balanced if coupled else self
                slopes = {name: at.slope(name, complete=coupled) for name in causes}
                *values, apart = modes_of(at.steady(slopes, at.whole[0].CY if coupled else 0.0), coupled)
                found |= zip(kind._fields, values, strict=False)
                margins["lateral_modes_coupled" if kind is Lateral else "modes_coupled"] = apart
        return found, margins


def _handed(flight: Flight) -> bool:
    """Whether the running propellers differ from their mirror image, so that pitch and yaw interact."""
    mirrored = all(
        p.mirror == "opposite" or (p.rotation == "contra" and (p.mirror == "same" or p._centred))
        for p in flight.plane.propellers.values()
    )
    return flight.powered and (flight.condition.failed is not None or not mirrored)
