"""The fast model on the random airplanes, and its errors against the reference's stored answers."""

import csv
import dataclasses
import itertools
import zlib
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from airplanes import cases

from propjax.backend.compiled import computed
from propjax.physics.flight.row import anonymous
from propjax.physics.general import general
from propjax.physics.jets.closure import Closure
from propjax.physics.loads import Correction
from propjax.physics.motion import Forces, Motion
from propjax.physics.propeller.operation import Operation, inflow_factor

# Degrees of incidence, elevator, sideslip and rudder, and whether the pitch surface is on.
_RUNS = {
    "": (0, 0, 0, 0, 1),
    "incidence": (1, 0, 0, 0, 1),
    "elevator": (0, 1, 0, 0, 1),
    "tail_off": (0, 0, 0, 0, 0),
    "right": (0, 0, 2, 0, 1),
    "left": (0, 0, -2, 0, 1),
    "rudder": (0, 0, 0, 1, 1),
}
# What is compared, and the error that counts as one. The first four are those that the manual quotes.
SCALES = {
    "shift of dCm/dCL": 0.012,
    "dCm_tail, over 0.02 or 15 percent": 1.0,
    "dynamic pressure at the tail": 0.07,
    "change of Cn_beta, over its value": 0.15,
    "added lift, tail off, over 0.004 or 5 percent": 1.0,
    "added moment, tail off": 0.015,
    "shift of dCm/dCL, tail off": 0.015,
    "gain of the elevator": 0.1,
    "gain of the rudder": 0.15,
    "roll from swirl": 0.003,
    "yaw from swirl": 0.003,
    "height above the jet, in diameters": 0.06,
}


def stored(name):
    """Each case of a set with the reference's columns, as arrays by power and alpha."""
    with Path(__file__).with_name(f"{name}.csv").open() as file:
        groups = itertools.groupby(csv.DictReader(file), lambda row: int(row["seed"]))
        rows = {seed: list(group) for seed, group in groups}

    def columns(four):
        names = list(four[0])[1:]
        return {key: np.array([float(row[key] or "nan") for row in four]).reshape(2, 2) for key in names}

    return [(case, columns(rows[case.seed])) for case in cases(name) if case.seed in rows]


def _tunnel(plane, condition, disk, runs, *constants):
    model = general(plane, condition)
    model = model._replace(frame=model.frame._replace(closure=Closure(*constants)))
    bare = model.without_tail().frame

    def run(values):
        on, alpha, incidence, elevator, sideslip, rudder, tail = values
        Tc, torque, normal = on * disk
        point = Operation(0.3, 0.0, Tc, torque, normal, 0.0, inflow_factor(Tc), 0.0, 0.0, 1.0)
        whole = model.frame
        inverse = jnp.where(tail > 0, whole.symmetric.inverse, bare.symmetric.inverse)
        frame = whole._replace(
            present=jnp.where(tail > 0, whole.present, bare.present),
            symmetric=whole.symmetric._replace(inverse=inverse),
        )
        now = model._replace(frame=frame, change=Correction(tail_angle=incidence))
        motion = Motion(alpha=alpha, sideslip=sideslip, elevator=elevator, rudder=rudder)
        forces, parts = now.six(now.jets(point, 1.225), motion)
        place, mounts = frame.mesh.pitch, frame.mounts
        above = mounts.crossings.z[0, place] - parts.loads.course.height[0, place]
        return forces, above / (2 * mounts.hub.radius[0])

    return jax.lax.map(run, runs)


def fast(case, reference, closures):
    """The reference's columns by the fast model, less what the reference lacks, for each closure."""
    plane = dataclasses.replace(case.plane, cd=0.0, method=case.plane.method.inviscid())
    grid = itertools.product((0, 1), case.alphas, _RUNS.values())
    runs = np.array([(on, *np.radians([alpha, *angles]), tail) for on, alpha, (*angles, tail) in grid])
    disk = np.array([reference[key][1, 0] for key in ("Tc", "torque", "normal")])
    arguments = anonymous(plane), case.condition(0.0), disk, runs
    found, above = computed(
        _tunnel,
        f"closure {zlib.crc32(Path(__file__).read_bytes())}",
        *arguments,
        rows=list(np.transpose(closures)),
    )
    columns = {"above_jet": above.reshape(-1, 2, 2, len(_RUNS))[..., 0]}
    for force, values in zip(Forces._fields, found, strict=True):
        by_run = dict(zip(_RUNS, np.moveaxis(values.reshape(-1, 2, 2, len(_RUNS)), -1, 0), strict=True))
        columns |= {force: by_run[""], f"{force}_tail_off": by_run["tail_off"]}
        columns |= {
            f"{force}_{name}": by_run[name] - by_run[""] for name in ("incidence", "elevator", "rudder")
        }
        columns[f"{force}_beta"] = (by_run["right"] - by_run["left"]) / 4
    return columns


def _effects(columns):
    """What power does, by alpha where that matters."""

    def added(name):
        return columns[name][..., 1, :] - columns[name][..., 0, :]

    def gain(name):
        return columns[name][..., 1, :] / columns[name][..., 0, :]

    def shift(ending):
        slope = np.diff(columns[f"Cm{ending}"]) / np.diff(columns[f"CL{ending}"])
        return slope[..., 1, :] - slope[..., 0, :]

    return (
        shift(""),
        added("Cm") - added("Cm_tail_off"),
        gain("Cm_incidence"),
        added("Cn_beta")[..., :1],
        added("CL_tail_off"),
        added("Cm_tail_off"),
        shift("_tail_off"),
        gain("Cm_elevator"),
        gain("Cn_rudder")[..., :1],
        added("Cl")[..., :1],
        added("Cn")[..., :1],
        columns["above_jet"][..., 1, :],
    )


def errors(case, reference, closures=None):
    """By the names of `SCALES`. With no closure it is the null model's: that power changes nothing."""
    flying_wing = case.plane.pitch_surface == "wing"
    if flying_wing:
        reference = reference | {f"{force}_tail_off": reference[force] for force in ("CL", "Cm")}
    if closures is None:
        columns = {name: values[[0, 0]][None] for name, values in reference.items()}
    else:
        columns = fast(case, reference, closures)
    true = _effects(reference)
    misses = [ours - theirs for ours, theirs in zip(_effects(columns), true, strict=True)]
    misses[1] = misses[1] / np.maximum(0.02, 0.15 * abs(true[1]))
    misses[2] = misses[7] if flying_wing else misses[2]
    misses[3] = misses[3] / abs(reference["Cn_beta"][0, 0])
    misses[4] = misses[4] / np.maximum(0.004, 0.05 * abs(true[4]))
    misses[11] = np.nan_to_num(misses[11]) * (case.plane.tail is not None and case.layout != "v-tail")
    return dict(zip(SCALES, misses, strict=True))


def rms(found):
    """Of the errors of several airplanes under one closure."""
    return {name: float(np.sqrt(np.mean(np.hstack([one[name][0] for one in found]) ** 2))) for name in SCALES}
