"""How much a finer mesh changes the reference's shift of dCm/dCL, on some airplanes of the tuning set.

python calibration/convergence.py SEED ...
"""

import sys

import numpy as np
from airplanes import cases
from write_reference import rows

FINER = 1.5


def shift(case, fineness: float) -> float:
    CL, Cm = np.array([(row["CL"], row["Cm"]) for row in rows(case, fineness, lateral=False)]).T
    off, on = (Cm[1::2] - Cm[::2]) / (CL[1::2] - CL[::2])
    return on - off


if __name__ == "__main__":
    changes = []
    for case in (cases("tuning")[int(seed)] for seed in sys.argv[1:] or sys.exit(__doc__)):
        usual, finer = shift(case, 1.0), shift(case, FINER)
        changes.append(finer - usual)
        print(f"{case.layout:16} flaps {case.flaps:4.1f}: {usual:7.4f} {finer:7.4f}", flush=True)
    print(f"RMS change {np.sqrt(np.mean(np.square(changes))):.4f}, largest {np.abs(changes).max():.4f}")
