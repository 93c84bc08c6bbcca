"""The changes due to power, taken alike from the fast model and from the reference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from propjax.reference.influence import Floats
from propjax.reference.tunnel import Tunnel

STEP = 2.0  # degrees of alpha and of sideslip, to either side


class Effect(NamedTuple):
    """Two answers part where they differ by more than `least`, and by more than `share` of their scale."""

    meaning: str
    unit: str
    least: float
    share: float = 0.0


# The limits are about twice the RMS differences that the fast model's closure is held to.
EFFECTS = {
    "dCm_dCL": Effect("Shift of dCm/dCL at fixed thrust and controls; positive is less stable", "", 0.025),
    "dCL": Effect("Lift added", "", 0.03, 0.3),
    "dCm": Effect("Pitching moment added", "", 0.04, 0.3),
    "dCm_tail": Effect("The pitch surface's part of that", "", 0.04, 0.3),
    "tail_q": Effect("Its effective dynamic pressure, power on over off", "", 0.14),
    "dCn_beta": Effect("Change of Cn_beta", "1/deg", 0.0003, 0.3),
    "dCn": Effect("Yawing moment added, with an engine out", "", 0.005, 0.3),
}


class Readings(NamedTuple):
    """A balance's readings at the attitudes of `attitudes`. NaN is what the airplane does not have."""

    CL: Floats
    Cm: Floats
    Cn: Floats
    Cm_tail_off: Floats
    Cm_incidence: Floats  # per degree of the pitch surface's


def attitudes(alpha: float, sideslip: float, lateral: bool) -> list[tuple[float, float]]:
    pitched = [(alpha - STEP, sideslip), (alpha + STEP, sideslip)]
    return pitched + [(alpha, sideslip - STEP), (alpha, sideslip + STEP)] * lateral


def read(
    tunnel: Tunnel, places: Sequence[tuple[float, float]], propellers_off: bool
) -> tuple[Readings, bool]:
    """The reference's readings, and whether its wakes and jets came to rest."""
    points = [tunnel.at(*place, propellers_off) for place in places]
    rows = [
        (
            *(p.total.CL, p.total.Cm, p.total.Cn),
            *((p.tail_off.Cm, p.slopes["incidence"].Cm) if p.tail_off else (np.nan,) * 2),
        )
        for p in points
    ]
    return Readings(*np.array(rows).T), all(point.settled for point in points)


def effects(on: Readings, off: Readings) -> tuple[dict[str, float], dict[str, float]]:
    """Each of `EFFECTS`, and the difference from it that counts as parting."""

    def figures(r: Readings) -> dict[str, float]:
        return {
            "dCm_dCL": (r.Cm[1] - r.Cm[0]) / (r.CL[1] - r.CL[0]),
            "dCL": r.CL[:2].mean(),
            "dCm": r.Cm[:2].mean(),
            "dCm_tail": (r.Cm - r.Cm_tail_off)[:2].mean(),
            "dCn_beta": (r.Cn[3] - r.Cn[2]) / (2 * STEP) if len(r.Cn) > 2 else np.nan,
            "dCn": r.Cn[:2].mean(),
        }

    before = figures(off)
    found = {name: float(value - before[name]) for name, value in figures(on).items()}
    found["tail_q"] = float(on.Cm_incidence[:2].sum() / off.Cm_incidence[:2].sum())
    scales = found | {"dCn_beta": before["dCn_beta"]}
    return found, {name: float(np.fmax(e.least, e.share * abs(scales[name]))) for name, e in EFFECTS.items()}
