"""Stability with power on, against other people's measurements, which are not part of the project.

Measurement and prediction are reduced alike, as each folder's `compare.py` does. To print the errors:

    python tests/power_on_data.py FOLDER [NAME ...] [PATH=VALUE ...] [--points]

A NAME is one of SOURCES, and a PATH=VALUE changes every airplane, as in method.gap_loss=0.
"""

import sys
from pathlib import Path

import numpy as np

import propjax as pj
from propjax.design.rows.runs import on_and_off
from propjax.validation.comparison import NO_EFFECT, RMS, compare

ALTITUDE = 2000.0  # m; guessed, for both flight tests


def _read(shared, name, changes, file="measured.csv"):
    folder = shared / "data" / "power-on" / name
    header = (folder / file).read_text().partition("\n")[0].split(",")
    cells = np.loadtxt(folder / file, str, delimiter=",", skiprows=1).T

    def typed(column):
        try:
            return column.astype(float)
        except ValueError:
            return column

    return pj.load(folder / "aircraft.toml", changes), dict(zip(header, map(typed, cells), strict=True))


def _as_tested(plane, removed, columns, outputs):
    on, off = on_and_off(plane, columns, outputs)
    return {name: np.where(removed, off[name], on[name]) for name in outputs}


def _fit(values, rows, *terms):
    """A constant, and a slope with each term."""
    return np.linalg.lstsq(np.column_stack([np.ones(len(values)), *terms])[rows], values[rows])[0]


def _change(title, source, over, ours, measured, tolerance=None):
    return compare(title, source, over, ours, measured, RMS, tolerance, null=NO_EFFECT)


def mxs2_pitch(shared, changes=None):
    plane, table = _read(shared, "mxs2-pitch", changes)
    speed, throttle, source = table["speed"], table["throttle"], "Clarke's tunnel runs (pymxs)"
    columns = {name: table[name] for name in ("alpha", "speed", "elevator", "Tc")}
    ours = _as_tested(plane, throttle == "off", columns, ["CL", "Cm"])
    speeds, throttles = np.unique(speed), sorted(set(throttle) - {"off"})
    lifts = 1.221 * 9.81 / (0.5 * 1.225 * speeds**2 * 0.2627)

    def planes(data, v, t):
        rows = (speed == v) & (throttle == t)
        return [_fit(data[name], rows, table["alpha"], table["elevator"]) for name in ("CL", "Cm")]

    def slopes(data, v, t):
        CL, Cm = planes(data, v, t)
        return np.array([-Cm[1] / CL[1], CL[1], Cm[2]])

    def margin(data, t):
        """The shift of the c.g. at which the elevator of steady flight stops changing with lift."""

        def elevator(shift, lift, CL, Cm):
            return np.linalg.solve([CL[1:], Cm[1:]], [lift - CL[0], -shift * lift - Cm[0]])[1]

        flights = [(lift, *planes(data, v, t)) for lift, v in zip(lifts, speeds, strict=True)]
        here, aft = (np.polyfit(lifts, [elevator(shift, *f) for f in flights], 1)[0] for shift in (0, 1))
        return here / (here - aft)

    runs = sorted((table["Tc"][(speed == v) & (throttle == t)][0], v, t) for v in speeds for t in throttles)
    both = np.array([[slopes(d, v, t) - slopes(d, v, "off") for _, v, t in runs] for d in (ours, table)])
    margins = [[margin(d, t) - margin(d, "off") for t in throttles] for d in (ours, table)]
    over = "Tc", [run[0] for run in runs]
    return [
        _change("MXS2: -dCm/dCL at fixed Tc", source, over, *both[..., 0], 0.015),
        _change("MXS2: lift slope, 1/deg", source, over, *both[..., 1]),
        _change("MXS2: Cm_elevator, 1/deg", source, over, *both[..., 2], 0.004),
        _change("MXS2: trimmed static margin", source, ("throttle", np.array(throttles, float)), *margins),
    ]


def mxs2_yaw(shared, changes=None):
    plane, table = _read(shared, "mxs2-yaw", changes)
    throttle, source = table["throttle"], "Clarke's tunnel runs (pymxs)"
    columns = {"alpha": 0, "speed": 10, "aileron": 0, "sideslip": table["beta"]}
    columns |= {"rudder": table["rudder"], "Tc": table["Tc"]}
    ours = _as_tested(plane, throttle == "off", columns, ["Cn", "CY"])
    throttles = sorted(set(throttle) - {"off"})

    def gains(values):
        fits = [_fit(values, throttle == t, table["beta"], table["rudder"]) for t in ["off", *throttles]]
        return np.array(fits[1:]) - fits[0]

    Cn, CY = (np.array([gains(d[name]) for d in (ours, table)]) for name in ("Cn", "CY"))
    over = "Tc", [table["Tc"][throttle == t][0] for t in throttles]
    return [
        _change("MXS2: Cn_beta, 1/deg", source, over, *Cn[..., 1], 0.0006),
        _change("MXS2: Cn_rudder, 1/deg", source, over, *Cn[..., 2], 0.0008),
        _change("MXS2: CY_beta, 1/deg", source, over, *CY[..., 1]),
    ]


def delft(shared, changes=None):
    plane, table = _read(shared, "delft-ae4115-pitch", changes)
    campaign, J, source = table["campaign"], table["J"], "TU Delft course AE4115"
    columns = {name: table[name] for name in ("alpha", "elevator", "Tc")} | {"speed": 40}
    ours = _as_tested(plane, J == 0, columns, ["CL", "Cm"])

    def slopes(data, c, j):
        rows = (campaign == c) & (j == J)
        elevator = table["elevator"] - table["elevator"][rows].mean()
        CL, Cm = (_fit(data[name], rows, table["alpha"], elevator) for name in ("CL", "Cm"))
        return np.array([-Cm[1] / CL[1], Cm[2]])

    def shift(title, kept, tolerance=None):
        runs = sorted(
            set(zip(*(column[kept & (J > 0)] for column in (campaign, J, table["Tc"])), strict=True))
        )
        both = [[slopes(d, c, j)[0] - slopes(d, c, 0)[0] for c, j, _ in runs] for d in (ours, table)]
        return _change(title, source, ("Tc", [run[2] for run in runs]), *both, tolerance)

    # That year's elevator angles do not match the runs without propellers, so the least thrust is the datum.
    gains = [
        [slopes(d, "2026", j)[1] / slopes(d, "2026", 2.2)[1] - 1 for j in (1.9, 1.6)] for d in (ours, table)
    ]
    return [
        shift("Delft twin: -dCm/dCL at fixed Tc", campaign != "2021a", 0.010),
        shift("Delft twin: the same with 20 degrees of elevator", campaign == "2021a"),
        _change("Delft twin: Cm_elevator, relative", source, ("J", [1.9, 1.6]), *gains),
    ]


def xp51(shared, changes=None):
    plane, table = _read(shared, "xp51-flight", changes)
    _, points = _read(shared, "xp51-flight", changes, "neutral_points.csv")
    power = {"glide": (0.0, 1140.0), "cruise": (0.7, 1140.0), "climb": (1.0, 1300.0)}  # guessed
    CL = table["weight_lb"] / (0.5 * 0.002377 * (table["speed_mph"] * 22 / 15) ** 2 * 235.75)
    source, places = "NACA WR L-566, at second hand", (0.245, 0.292)

    def fly(names, cg, CL):
        throttle, rpm = np.array([power[name] for name in names]).T
        columns = {"cg.x": plane.wing.x + (cg - 0.25) * 2.028, "CL": CL, "throttle": throttle, "rpm": rpm}
        return on_and_off(plane, columns | {"altitude": ALTITUDE}, ["elevator", "static_margin"])[0]

    def line(up, name, cg):
        return _fit(up, (CL < 1.2) & (table["condition"] == name) & (table["cg"] == cg), CL)

    ours = -fly(table["condition"], table["cg"], CL)["elevator"]
    both = np.array(
        [
            [line(up, "cruise", h) - line(up, "glide", h) for h in places]
            for up in (ours, table["elevator_up"])
        ]
    )
    lifts = np.array([0.3, 0.7, 1.1])
    angles = (both[..., :1] + both[..., 1:] * lifts).reshape(2, -1)
    margins = [
        fly([name], 0.27, np.linspace(0.2, 1.0, len(CL)))["static_margin"].mean()
        for name in points["condition"]
    ]
    shifts = [np.array(values[1:]) - values[0] for values in (margins, points["neutral_point"])]
    return [
        _change("XP-51: neutral point, from the glide", source, ("throttle", [0.7, 1.0]), *shifts),
        _change("XP-51: slope of the trim elevator with CL, deg", source, ("c.g.", places), *both[..., 1]),
        _change("XP-51: trim elevator, deg", source, ("CL", np.tile(lifts, 2)), *angles),
    ]


def jetstream(shared, changes=None):
    """There is no run without power, so this tests the whole estimate."""
    plane, table = _read(shared, "jetstream31-flight", changes)
    mass, cg = table["mass"], table["cg"]
    CL = mass * 9.80665 / (0.5 * 1.225 * (table["speed_kt"] * 0.51444) ** 2 * 25.083)
    columns = {"mass": mass, "cg.x": 5.149 + 1.717 * cg, "CL": CL, "altitude": ALTITUDE}

    def fly(throttle):
        return on_and_off(plane, columns | {"throttle": throttle}, ["elevator", "CX"])

    throttle = np.full(len(CL), 0.3)
    for _ in range(3):  # to the power of level flight
        now, more = (fly(throttle + step)[0]["CX"] for step in (0.0, 0.02))
        throttle = throttle + 0.02 * now / (now - more)
    on, off = fly(np.repeat(throttle[::5], 5))  # each flight keeps that of its first speed
    fits = np.array([_fit(data["elevator"], slice(None), CL, CL * cg) for data in (on, table, off)])
    rows = {"neutral point": -fits[:, 1] / fits[:, 2], "Cm_elevator, 1/deg": -1 / fits[:, 2]}
    return [
        compare(
            f"Jetstream 31: {title}, in all",
            "A flight laboratory at Cranfield, inferred",
            ("flights", 5),
            ours,
            measured,
            RMS,
            null=(NO_EFFECT[0], without),
        )
        for title, (ours, measured, without) in rows.items()
    ]


def aa1(shared, changes=None):
    plane, table = _read(shared, "grumman-aa1", changes)
    columns = {"alpha": table["alpha"], "Tc": table["CT"] * 9.115 / (2 * 1.8**2), "speed": 30, "aileron": 0}
    outputs = ["CL", "Cm_elevator", "Cn_beta", "Cn"]
    ours, yawed = (on_and_off(plane, columns | {"rudder": angle}, outputs)[0] for angle in (0, 2))
    ours["Cn_rudder"], on = (yawed["Cn"] - ours["Cn"]) / 2, table["CT"] > 0
    return [
        _change(
            f"AA-1: {name}{'' if name == 'CL' else ', 1/deg'}",
            "NASA TM-86309, at second hand",
            ("alpha, deg", table["alpha"][on]),
            *(data[name][on] - data[name][~on] for data in (ours, table)),
        )
        for name in ("CL", "Cm_elevator", "Cn_beta", "Cn_rudder")
    ]


def beaver(shared, changes=None):
    plane, table = _read(shared, "dhc2-beaver", changes)
    k, source = dict(zip(table["name"], table["value"], strict=True)), "TU Delft LR-556, at second hand"
    speed, power = (grid.ravel() for grid in np.meshgrid([35.0, 40, 45, 50], [40.0, 150, 260]))  # m/s, kW
    lift = 2288 * 9.81 / (0.5 * 1.225 * speed**2 * 23.23)

    def identified(speed, power, lift):
        dpt, a = k["dpt0"] + k["dpt_power"] * power / (0.5 * 1.225 * speed**3), np.linspace(-0.1, 0.35, 451)
        elevator = (
            -(k["Cm0"] + k["Cm_alpha"] * a + k["Cm_alpha2"] * a**2 + k["Cm_dpt"] * dpt) / k["Cm_elevator"]
        )
        CX = k["CX0"] + k["CX_alpha"] * a + k["CX_alpha2"] * a**2 + k["CX_alpha3"] * a**3
        CX += k["CX_dpt"] * dpt + k["CX_alpha_dpt2"] * a * dpt**2
        CZ = (
            k["CZ0"]
            + k["CZ_alpha"] * a
            + k["CZ_alpha3"] * a**3
            + k["CZ_elevator"] * elevator
            + k["CZ_dpt"] * dpt
        )
        return np.degrees(np.interp(lift, CX * np.sin(a) - CZ * np.cos(a), elevator))

    ours = on_and_off(plane, {"CL": lift, "speed": speed, "throttle": power / 300}, ["elevator"])[0][
        "elevator"
    ]
    both = np.array([ours, list(map(identified, speed, power, lift))]).reshape(2, 3, -1)
    gains = both[:, 1:] - both[:, :1]
    slopes = [np.polyfit(lift[:4], gain.T, 1)[0] for gain in gains]
    return [
        _change("Beaver: trim elevator, deg", source, ("speed, m/s", speed[4:]), *gains.reshape(2, -1)),
        _change("Beaver: its slope with CL, deg", source, ("power, kW", [150, 260]), *slopes),
    ]


SOURCES = {source.__name__: source for source in (mxs2_pitch, mxs2_yaw, delft, xp51, jetstream, aa1, beaver)}


def main(folder, *words):
    changes = dict(word.split("=") for word in words if "=" in word)
    for name in [word for word in words if word in SOURCES] or SOURCES:
        for c in SOURCES[name](Path(folder), changes):
            mean, limit = np.mean(c.ours - c.published), "" if c.tolerance is None else f" of {c.tolerance}"
            print(
                f"{c.title:52}RMS {c.error:.3g}{limit}, mean {mean:+.3g}, null {c.null_error:.3g}", flush=True
            )
            if "--points" in words:
                for label, values in ((c.x_label, c.x), ("measured", c.published), ("propjax", c.ours)):
                    print(f"{label:>14}", *(f"{value:8.3g}" for value in values))


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
