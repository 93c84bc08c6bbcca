"""Fit the closure's constants to the reference on the tuning set, and judge them on the held-out set.

python calibration/fit_closure.py          # the errors of the constants in physics/jets/closure.py
python calibration/fit_closure.py --fit    # fit them afresh, and print them to be copied there
"""

import sys
from itertools import compress

import numpy as np
from fast import SCALES, errors, rms, stored
from scipy.optimize import least_squares

from propjax.physics.jets.closure import Closure

_STEP = 1e-6
_PRIOR = 1.5  # how firmly a constant is held to where it starts, so that none drifts where no airplane tells


def fit(airplanes):
    start = np.array(Closure())

    def residuals(closures):
        found = [errors(*airplane, closures) for airplane in airplanes]
        # A quantity with two alphas counts no more than one with a single value, and the quoted ones most.
        scaled = [
            one[name] / scale / np.sqrt(one[name].shape[1]) * (1.0 if place < 4 else 0.5)
            for one in found
            for place, (name, scale) in enumerate(SCALES.items())
        ]
        return np.hstack([*scaled, _PRIOR * (closures - start)])

    def jacobian(constants):
        values = residuals(constants + np.vstack([0 * start, _STEP * np.eye(len(start))]))
        return (values[1:] - values[0]).T / _STEP

    best = least_squares(
        lambda x: residuals(x[None])[0], start, jacobian, loss="soft_l1", f_scale=2, ftol=1e-3, max_nfev=20
    )
    return Closure(*(float(f"{value:.3g}") for value in best.x))


def show(name, closure):
    airplanes = stored(name)
    found, nothing = (
        [errors(*one, closures) for one in airplanes] for closures in (np.array([closure]), None)
    )
    down = np.array([case.flaps > 0 for case, _ in airplanes])
    columns = {
        "ours": rms(found),
        "flaps up": rms(list(compress(found, ~down))),
        "down": rms(list(compress(found, down))),
        "null": rms(nothing),
        "aim": SCALES,
    }
    print(f"\n{f'{name}, {len(airplanes)} airplanes, RMS':50}" + "".join(f"{title:>10}" for title in columns))
    for quantity in SCALES:
        print(f"{quantity:50}" + "".join(f"{column[quantity]:10.4f}" for column in columns.values()))


if __name__ == "__main__":
    closure = fit(stored("tuning")) if "--fit" in sys.argv else Closure()
    print(closure)
    show("tuning", closure)
    show("held-out", closure)
