"""Blades and maps, tabulated once in one form so that a row costs only a few spline lookups.

With W = V + 2 n D, the first axis is the reduced advance u = V / W = J / (J + 2), which runs from 0 at rest
to 1 for a stopped propeller. The second is the setting: blade angle or rpm. The channels are

    THRUST   T / (rho D^2 W^2) = CT / (J + 2)^2
    POWER    P / (rho n D^3 W^2) = CP / (J + 2)^2
    NORMAL   normal-force slope per radian on disk area, without Ribner's gain with thrust
    THRUST_R2, POWER_R2   the first two, weighted by (r / R)^2, which places them along the blade

A blade's table has two more axes in front, solidity and blade count, so that both stay differentiable.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np

from propjax.backend.compiled import computed
from propjax.model.errors import InputError
from propjax.model.propeller import Blade, MapCurve, Propeller, PropellerMap, PropellerTable
from propjax.numerics import grid
from propjax.numerics.fairing import fair, is_rough
from propjax.numerics.spline import through
from propjax.numerics.tree import Array, Scalar
from propjax.physics.propeller import blade as theory

THRUST, POWER, NORMAL, THRUST_R2, POWER_R2 = range(5)
MEAN_R2 = 0.5  # assumed, for the thrust and torque of a propeller that is known by its map alone

_ANGLES = (-5.0, 105.0)  # of the zero-lift line at 0.75 R
_SOLIDITIES = 0.46 - 0.4 * np.cos(np.pi * (np.arange(5) + 0.5) / 5)
_INVERSE_BLADES = np.array([1 / 2, 1 / 3.5, 1 / 8])
_HALF_SOLID = 600.0  # the total activity factor at the middle of the solidity axis
_STOPPED = -0.025  # assumed: THRUST and POWER of a stopped propeller, towards which a map is extended
_GLAUERT = 0.365  # C of L-761, eq. 5


def tabulate_blade(blade: Blade) -> PropellerTable:
    """The table of a blade, for any number of blades and any scale of its chord."""
    factor = theory.activity_factor(blade)
    if not factor > 0:
        raise InputError("the blade has no area. Give its chord over the tip radius, from root to tip.")
    # Stations crowd towards the tip, where the load falls to zero.
    angles, root = np.pi / 2 * (np.arange(16) + 0.5) / 16, max(float(blade.r[0]), 0.1)
    r = root + (1 - root) * np.sin(angles)
    widths = (1 - root) * np.cos(angles) * np.pi / 32
    chord, twist = np.interp(r, blade.r, blade.chord) / factor, np.interp(r, blade.r, blade.twist)
    axes = np.meshgrid(
        _SOLIDITIES, 1 / _INVERSE_BLADES, np.linspace(0, 1, 33), np.linspace(*_ANGLES, 27), indexing="ij"
    )
    nodes = computed(
        _node, "blade", Blade(r=r, chord=chord, twist=twist), widths, rows=[a.ravel() for a in axes]
    )
    values = np.moveaxis(nodes.reshape(*axes[0].shape, -1), -1, 2)
    return PropellerTable(
        kind="blade",
        coefficients=grid.coefficients(grid.coefficients(values, 3), 4),
        settings=_ANGLES,
        J_low=np.zeros((1, 1)),
        J_high=np.zeros((1, 1)),
        activity_factor=factor,
    )


def _node(
    blade: Blade, widths: Array, solidity: Scalar, count: Scalar, advance: Scalar, angle: Scalar
) -> Array:
    """Every channel, over the solidity, at one node. This blade has an activity factor of one."""
    chord = blade.chord * (_HALF_SOLID * solidity / (1 - solidity) / count)
    return (
        theory.rotor(Blade(r=blade.r, chord=chord, twist=blade.twist), widths, count, angle, advance)
        / solidity
    )


@functools.cache
def typical_table() -> PropellerTable:
    """The table of the typical blade."""
    return tabulate_blade(theory.typical_blade())


def activity_factor(propeller: Propeller) -> Scalar:
    """Of one blade: the propeller's own, or else that of the blade as it was given."""
    return propeller.table.activity_factor if propeller.activity_factor is None else propeller.activity_factor


def channels(propeller: Propeller) -> Array:
    """Spline coefficients by channel, advance and setting, for this propeller's blades."""
    table = propeller.table
    if table.kind != "blade":
        return table.coefficients
    total = propeller.blades * activity_factor(propeller)
    solidity = total / (total + _HALF_SOLID)
    weights = jnp.outer(
        grid.lagrange(_SOLIDITIES, solidity), grid.lagrange(_INVERSE_BLADES, 1 / propeller.blades)
    )
    return jnp.tensordot(solidity * weights, table.coefficients, 2)


def tabulate_map(data: PropellerMap) -> PropellerTable:
    """The table of a map, extended to rest and to a stopped propeller."""
    curves = [_cleaned(curve, data.noisy, len(data.curves) == 1) for curve in data.curves]
    line = len(curves) == 1 and np.ptp(curves[0].CP) <= 0.01 * np.abs(curves[0].CP).max()
    u = np.linspace(0, 1, 161)
    values = np.stack([_reduced(curve, u, line) for curve in curves], axis=-1)
    ends = np.array([[curve.J[0], curve.J[-1]] for curve in curves]).T
    settings = np.array([curve.setting or 0.0 for curve in data.curves])
    if len(curves) > 1:
        from scipy.interpolate import PchipInterpolator

        even = np.linspace(settings[0], settings[-1], 49)
        values, ends = (PchipInterpolator(settings, known, axis=-1)(even) for known in (values, ends))
    J_low, J_high = grid.coefficients(ends, 1)[:, None]
    return PropellerTable(
        kind="line" if line else "curve" if len(curves) == 1 else str(data.varies),
        coefficients=grid.coefficients(grid.coefficients(values, 1), 2),
        settings=(float(settings[0]), float(settings[-1])),
        J_low=J_low,
        J_high=J_high,
    )


def _cleaned(curve: MapCurve, noisy: bool, alone: bool) -> MapCurve:
    """A curve with J rising and no repeats, faired if it is noisy."""
    order = np.argsort(curve.J, kind="stable")
    given = [curve.J, curve.CT, curve.CP] + ([] if curve.K is None else [curve.K])
    J, *columns = (np.asarray(column, float)[order] for column in given)
    distinct = np.unique(J)
    if len(distinct) < 2 or J[0] < 0:
        raise InputError("a curve of the map needs two or more different values of J, none below zero.")
    if noisy or len(distinct) < len(J) or (alone and any(map(is_rough, columns))):
        at = np.linspace(J[0], J[-1], 25)
        J, columns = at, [fair(J, column, at) for column in columns]
    return MapCurve(J=J, CT=columns[0], CP=columns[1], K=None if curve.K is None else columns[2])


def _reduced(curve: MapCurve, u: Array, line: bool) -> Array:
    """The channels of one curve at some reduced advances."""
    thrust, power = (_extended(curve.J, column, u) for column in (curve.CT, curve.CP))
    J = curve.J if curve.K is not None else np.linspace(curve.J[0], curve.J[-1], 12)
    J = J[0.05 * J[-1] < J]  # K / J^2 has no limit at rest
    if curve.K is not None:
        K = curve.K[-len(J) :]
    elif line:
        K = None
    else:
        # L-761, eq. 5. The slope is faired, since a map has too few digits to be differentiated.
        CP = fair(curve.J, curve.CP, J)
        K = _GLAUERT * J * (CP - J * np.gradient(CP, J) / 2)
    if K is None:  # eq. 5 needs a fixed blade angle, so a typical blade stands in
        normal = _typical_normal(J, float(curve.CP[0]))
    else:
        loading = np.maximum(8 / np.pi * through(curve.J, curve.CT).sample(J) / J**2, -0.9)
        normal = 8 / np.pi * np.maximum(K, 0) / J**2 / theory.thrust_gain((np.sqrt(1 + loading) - 1) / 2)
    normal = through([-1, *(J / (J + 2)), 2], [normal[0], *normal, normal[-1]]).sample(u)
    return np.stack([thrust, power, normal, MEAN_R2 * thrust, MEAN_R2 * power])


def _extended(J: Array, values: Array, u: Array) -> Array:
    """CT or CP in reduced form. Beyond the data it goes on straight, then levels off."""
    spline = through(J, values)
    reach = np.ptp(J) / 8
    first, last = (
        (spline.sample(np.array(j + reach)) - spline.sample(np.array(j))) / reach
        for j in (J[0], J[-1] - reach)
    )
    inside = np.unique(np.concatenate([J, np.linspace(J[0], J[-1], 9)[1:-1] if len(J) < 4 else []]))
    points = list(zip(inside, spline.sample(inside), strict=True))
    if J[0] > 0.05:
        near = min(reach, J[0] / 2)
        points = [
            (0.0, values[0] - first * (near + J[0]) / 2),
            (J[0] - near, values[0] - first * near),
            *points,
        ]
    points += [(J[-1] + ahead, values[-1] + last * ahead) for ahead in (J[-1] + 2) * np.array([0.03, 0.1])]
    x, y = np.array(points).T
    y = y / (x + 2) ** 2
    stopped = _STOPPED if x[-1] < 4 else min(y[-1], 0.2 * _STOPPED)
    return through([*(x / (x + 2)), 1], [*y, stopped]).sample(u)


def _typical_normal(J: Array, CP: float) -> Array:
    """NORMAL of three typical blades at the angles where they absorb this power."""
    table = typical_table()
    propeller = Propeller(x=0.0, z=0.0, diameter=1.0, table=table)
    angles = np.linspace(0.1, 0.8, 40)
    everywhere = jax.vmap(jax.vmap(grid.lookup, (None, None, 0)), (None, 0, None))
    with jax.enable_x64(True), jax.ensure_compile_time_eval():
        splines = channels(propeller)
        power, normal = (np.asarray(everywhere(splines[c], J / (J + 2), angles)) for c in (POWER, NORMAL))
    wanted = CP / (J + 2) ** 2
    return np.array(
        [np.interp(w, np.maximum.accumulate(p), n) for w, p, n in zip(wanted, power, normal, strict=True)]
    )
