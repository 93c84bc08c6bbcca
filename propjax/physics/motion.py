"""What the force model is given, and what it gives."""

from typing import NamedTuple

from propjax.numerics.tree import Scalar


class Forces(NamedTuple):
    """Coefficients in stability axes about the c.g., with the propellers' forces and gyroscopic moments."""

    CX: Scalar = 0.0  # forward: thrust less drag
    CY: Scalar = 0.0  # along the airplane's y axis, so in sideslip it holds a share of the drag
    CL: Scalar = 0.0
    Cl: Scalar = 0.0
    Cm: Scalar = 0.0
    Cn: Scalar = 0.0


class Motion(NamedTuple):
    """The airplane's motion through the air, and its controls, in m/s and radians.

    A Motion whose fields are Forces holds their slopes; that with speed is per unit of ln V.
    """

    speed: Scalar = 0.0
    alpha: Scalar = 0.0
    sideslip: Scalar = 0.0
    p: Scalar = 0.0  # pb/2V, about the stability axes
    q: Scalar = 0.0  # qc/2V
    r: Scalar = 0.0  # rb/2V
    alpha_rate: Scalar = 0.0  # times c/2V
    elevator: Scalar = 0.0
    rudder: Scalar = 0.0
    aileron: Scalar = 0.0
