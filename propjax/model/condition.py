"""A flight condition or wind-tunnel point."""

import jax

from propjax.model.errors import InputError
from propjax.model.fields import number, specs
from propjax.numerics.tree import Scalar, record, static


@jax.tree_util.register_static
class _Word(str):
    """A word in a field that otherwise holds a number. JAX sees it as structure."""


FREE = _Word("free")


@record
class Condition:
    """What is held in one row. Give `CL` or `speed` for steady flight, or `alpha` for a point on a curve."""

    alpha: Scalar | None = number("deg", "Angle of the x axis to the wind", None, low=-45.0, high=45.0)
    CL: Scalar | None = number("", "Lift coefficient, power on", None, low=-10.0, high=10.0)
    speed: Scalar | None = number(
        "m/s", "True airspeed", None, positive=True, hint="The method needs forward flight."
    )
    Tc: Scalar | None = number(
        "", "Imposed thrust of each propeller, T / (rho V^2 D^2)", None, low=-10.0, high=100.0
    )
    throttle: Scalar = number(
        "",
        "Share of each engine's power",
        1.0,
        low=0.0,
        high=2.0,
        hint="It is a fraction: 0.75 for 75 percent.",
    )
    rpm: Scalar | None = number("rpm", "Imposed or governed propeller speed; 0 stops it", None, low=0.0)
    altitude: Scalar = number(
        "m", "Pressure altitude in the standard atmosphere", 0.0, low=-2000.0, high=47000.0
    )
    elevator: Scalar | None = number("deg", "Trailing edge down", None, low=-90.0, high=90.0)
    rudder: Scalar | None = number("deg", "Trailing edge left", None, low=-90.0, high=90.0)
    aileron: Scalar | None = number("deg", "Left trailing edge down, right up", None, low=-90.0, high=90.0)
    flaps: Scalar = number("deg", "Deflection of every flap", 0.0, low=-20.0, high=70.0)
    sideslip: Scalar | None = number("deg", "Wind from the right", None, low=-45.0, high=45.0)
    climb_angle: Scalar | None = number(
        "deg",
        'Of the flight path: a number solves for the throttle, and "free" for the path',
        None,
        low=-90.0,
        high=90.0,
    )
    load_factor: Scalar | None = number(
        "", "Lift over that of straight flight, in a steady pull-up", None, positive=True, high=20.0
    )
    height: Scalar | None = number("m", "Of the c.g. above the ground", None, positive=True)
    propellers_off: bool = static(False)
    failed: str | None = static(None)  # NAME, NAME:left or NAME:right
    feathered: bool = static(False)  # the failed propeller; otherwise it windmills
    # 0 removes the propellers like `propellers_off`, but as a number, so that both share one compilation.
    _mounted: Scalar = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.climb_angle, str) and self.climb_angle.strip().lower() == FREE:
            object.__setattr__(self, "climb_angle", FREE)
        for name, spec in specs(self).items():
            if getattr(self, name) is not None and getattr(self, name) is not FREE:
                object.__setattr__(self, name, spec.check(name, getattr(self, name)))
        if self.alpha is not None and self.CL is not None:
            raise InputError("alpha and CL are both given, but one follows from the other. Leave one out.")
        if self.feathered and self.failed is None:
            raise InputError("feathered is set, but no engine has failed. Name one with failed.")

    @property
    def trimmed(self) -> bool:
        """Whether commands and sweeps solve for the elevator: they do unless it or alpha is given."""
        return self.alpha is None and self.elevator is None
