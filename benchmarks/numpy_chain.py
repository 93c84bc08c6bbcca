"""The trimmed L-761 airplane in blocked NumPy: a yardstick for speed, and a second opinion for the tests.

From the package it takes only what is the same in every row: the numbers of `example:l761`, its spline
coefficients and its span loadings. It serves that kind of airplane alone: straight, untwisted surfaces, one
tractor on an operating line, all five measured curves, sea level and full throttle. It raises no flags.

Letters are the steps of NACA WR L-761. Angles are in radians until the last line.
"""

from typing import NamedTuple

import jax
import numpy as np
from scipy.interpolate import BSpline

from propjax.physics.l761.power_off.surfaces import span_loading

PATHS = ("propellers.main.z", "propellers.main.tilt", "cg.x", "cg.z", "tail.x", "tail.z")
OUTPUTS = ("alpha", "elevator", "dCm_dCL", "static_margin")
BLOCK = 4096  # rows, so that the temporaries stay in the cache
STEP = 1e-6  # of the central differences, in alpha and in the logarithm of speed
DENSITY, GRAVITY, DEGREE = 1.225, 9.80665, np.pi / 180
SHEET = 0.06  # thickness of the vortex sheet, in semispans
EDGES, CENTRES = (np.sin(np.pi / 2 * np.linspace(0, 1, 25) ** 1.3)[start::2] for start in (0, 1))


def positive_part(x, rounding):
    return 0.5 * (x + np.sqrt(x * x + rounding * rounding))


def horner(coefficients, x):
    total = coefficients[0] * x
    for coefficient in coefficients[1:-1]:
        total += coefficient
        total *= x
    total += coefficients[-1]
    return total


class Planform:
    """A straight tapered surface."""

    def __init__(self, surface):
        self.half, self.taper = surface.span / 2, surface.taper
        self.aspect = surface.span**2 / surface.area
        root = surface.area / (self.half * (1 + self.taper))
        # The package rounds the corner that the chord has at the tip, which moves the root's by 5e-5.
        self.root = root * (1 + (1 - self.taper) * positive_part(-1.0, 0.02))
        with jax.enable_x64(True):
            loading = jax.tree.map(np.asarray, span_loading(surface))
        self.slope, self.shares, self.centre = loading.slope, loading.shares, loading.centre - surface.x
        self.trailing = -np.diff(self.shares / np.diff(EDGES), append=0)  # a vortex at each outer edge

    def induced_drag(self):
        """Over lift squared, in the Trefftz plane."""
        wash = sum(1 / (EDGES[1:] + side * CENTRES[:, None]) for side in (1, -1)) @ self.trailing
        return self.shares @ wash / (4 * np.pi * self.aspect)

    def share_within(self, radius, height):
        """Of the area, in a round stream whose axis is some way above or below (eq. 19)."""
        eta = np.minimum(np.sqrt(np.maximum(radius * radius - height * height, 0)) / self.half, 1)
        return eta * (2 / (1 + self.taper) - (1 - self.taper) / (1 + self.taper) * eta)


class Slipstream(NamedTuple):
    """Step A at one speed, and what follows from it alone. Forces are on the wing's area."""

    thrust: float
    normal: float  # per sine of the inflow angle
    s: float  # added speed over the airspeed
    turn: float  # deflection over the inflow angle
    radius: float  # at the wing


def slipstream(plane, speed):
    propeller, method = plane.propellers["main"], plane.method
    D, n = propeller.diameter, propeller.rpm / 60
    J = speed / (n * D)
    table = np.asarray(propeller.table.coefficients)[:3, :, 0].T
    reduced = BSpline((np.arange(len(table) + 4) - 3) / (len(table) - 3), table, 3)(J / (J + 2))
    efficiency = J * reduced[0] / reduced[1]  # which a propeller keeps when it is off its line
    Tc = efficiency * propeller.power / (DENSITY * speed**3 * D**2)
    s = np.sqrt(1 + 8 / np.pi * method.slipstream_pressure * Tc) - 1  # C2
    a = s / 2
    ribner = (1 + a) * (1 + a + (1 + s) ** 2) / (1 + (1 + s) ** 2)
    normal = np.pi / 8 * method.normal_force * reduced[2] * ribner  # K / J^2
    k = normal / (method.slipstream_pressure * Tc)  # eq. 16
    turn = 2 * a * (1 + a) * (1 + k) / ((1 + s) * (1 + a * (1 + k)))  # eq. 15
    scale = 2 * D**2 / plane.wing.area
    return Slipstream(scale * Tc, scale * normal, s, turn, D / 2 * np.sqrt((1 + a) / (1 + s)))


class Site(NamedTuple):
    """A tail's place in the wing's flow."""

    behind: np.ndarray  # the trailing edge
    above: np.ndarray
    near: np.ndarray  # the bound vortex's downwash per unit lift
    sinking: np.ndarray  # the wake's slope per unit lift
    depth: np.ndarray  # of the wake's loss
    wavenumber: np.ndarray  # of its cosine profile
    boundary: np.ndarray  # the tail's share in the fuselage's boundary layer


class Layout(NamedTuple):
    """What alpha and speed do not change. Arms are from the c.g., in reference chords."""

    hub_z: np.ndarray
    tilt: np.ndarray
    thrust_arm: np.ndarray  # the report's z
    normal_arm: np.ndarray  # its l1
    wing: tuple
    moved: tuple  # the c.g., from that of the measurements
    tail: tuple


class PowerOff(NamedTuple):
    """The airplane at one alpha with its propeller off."""

    alpha: np.ndarray
    sin: np.ndarray
    cos: np.ndarray
    CL: np.ndarray  # as measured
    measured_tail: np.ndarray  # the tail's part of that
    measured_arm: np.ndarray
    Cm_tail_off: np.ndarray
    wing_arm: np.ndarray
    tail_arm: np.ndarray
    inflow: np.ndarray
    sin_inflow: np.ndarray
    piece: tuple  # of the measured curves: its index, and the degrees past its start


class Chain:
    """One airplane at one lift coefficient. All that no layout changes is worked out here."""

    def __init__(self, plane, CL):
        self.plane, self.CL, self.chord = plane, CL, plane.wing.reference_chord
        self.wing, self.tail = Planform(plane.wing), Planform(plane.tail)
        wing, method, measured = plane.wing, plane.method, plane.power_off
        self.hub_x, self.radius = plane.propellers["main"].x, plane.propellers["main"].diameter / 2
        self.least_drag = wing.section_cd + plane.fuselage.cd
        self.drag_growth = self.wing.induced_drag() + method.profile_drag_growth
        self.phi = np.interp(self.wing.aspect, [6, 9], [6 * 0.13, 9 * 0.10]) / self.wing.aspect  # table I

        self.knots = np.asarray(measured.curves["CL"].x)
        self.origins = np.asarray(measured.curves["CL"].pieces)[:, 0].copy()
        self.curves = {name: np.asarray(c.pieces)[:, 1:].T.copy() for name, c in measured.curves.items()}
        self.curves["tail"] = self.curves["Cm_tail_off"] - self.curves["Cm"]

        # Far downwash over an elliptically loaded tail, fitted at five heights as the package does.
        heights = np.array([SHEET, 0.15, 0.3, 0.6, 1.2])
        vortices, ratio = EDGES[1:] + 1j * heights[:, None], self.tail.half / self.wing.half
        mean = 2 * (vortices - np.sqrt(vortices**2 - ratio**2)).real / ratio**2 @ self.wing.trailing
        self.far = np.polyfit(1 / (1 + heights), mean * (1 + heights) ** 2 / (np.pi * self.wing.aspect), 3)
        middle = self.wing.shares @ CENTRES
        spread = np.sqrt(self.wing.shares @ CENTRES**2 - middle**2)
        self.stations = (middle - spread) * self.wing.half, (middle + spread) * self.wing.half
        self.measured_site = self.site(measured.tail.x, measured.tail.z)
        self.measured_tail = self.arms(measured.tail, measured.cg.x - self.tail.centre, measured.cg.z)

        speed = np.sqrt(2 * plane.mass * GRAVITY / (DENSITY * wing.area * CL))
        self.jet, *self.nearby_jets = (slipstream(plane, speed * np.exp(h)) for h in (0, STEP, -STEP))

        # Every row starts from the trim of the airplane as it stands, and from its lift slope.
        own = self.layout(*(np.array([plane.get(path)], float) for path in PATHS))
        self.start = self.trim(own, CL / self.wing.slope, self.wing.slope)[0]
        self.slope = np.diff(self.excess_lift(own, self.start + np.array([-0.01, 0.01])))[0] / 0.02

    def arms(self, point, x, z):
        return (point.x - x) / self.chord, (point.z - z) / self.chord

    def layout(self, hub_z, tilt, cg_x, cg_z, tail_x, tail_z):
        tilt = tilt * DEGREE
        sin, cos = np.sin(tilt), np.cos(tilt)
        ahead, below = (cg_x - self.hub_x) / self.chord, (cg_z - hub_z) / self.chord
        return Layout(
            hub_z,
            tilt,
            below * cos + ahead * sin,
            ahead * cos - below * sin,
            self.arms(self.plane.wing, cg_x, cg_z),
            self.arms(self.plane.power_off.cg, cg_x, cg_z),
            ((tail_x + self.tail.centre - cg_x) / self.chord, (tail_z - cg_z) / self.chord),
        )

    def far_downwash(self, height):
        """Per unit lift, at a height over the vortex sheet in semispans."""
        v = 1 / (1 + np.sqrt(height * height + SHEET**2))
        return horner(self.far, v) * v * v

    def near_downwash(self, dx, dz):
        squares = dx * dx + dz * dz
        distances = (np.sqrt(squares + y * y) for y in self.stations)
        return self.plane.wing.area / (16 * np.pi) * sum(1 / (r * (r + dx)) for r in distances)

    def site(self, x, z):
        wing, body, root = self.plane.wing, self.plane.fuselage, self.wing.root
        behind, above = positive_part(x + self.tail.centre - (wing.x + 0.75 * root), 0.05 * root), z - wing.z
        layer = np.sqrt(2.78 * body.tail_radius**2 + 2.72 * body.cd * wing.area) - 1.67 * body.tail_radius
        chords, drag = behind / root, np.sqrt(wing.section_cd)
        return Site(
            behind,
            above,
            near=self.near_downwash(0.75 * root + behind, above),
            sinking=self.far_downwash(0.0) + self.near_downwash(0.75 * root + 0.4 * behind, 0.0),
            depth=2.42 * drag / (chords + 0.3),  # E3
            wavenumber=np.pi / 2 / (0.68 * root * drag) / np.sqrt(chords + 0.15),
            boundary=self.tail.share_within(body.tail_radius + layer, z - body.z),  # eq. 10
        )

    def tail_flow(self, site, off):
        """Step E: downwash per unit lift, and the dynamic pressure that wake and boundary layer leave."""
        height = site.above - site.behind * (off.alpha - site.sinking * off.CL)  # eq. 12
        profile = np.cos(np.minimum(np.abs(height * site.wavenumber), np.pi / 2))
        speed = np.sqrt(1 - site.depth * profile * profile) + (self.plane.method.boundary_layer - 1)
        return self.far_downwash(height / self.wing.half) + site.near, 1 + site.boundary * speed

    def curve(self, name, piece):
        index, past = piece
        return horner(self.curves[name].take(index, axis=1), past)

    def power_off(self, layout, alpha):
        sin, cos, degrees = np.sin(alpha), np.cos(alpha), alpha / DEGREE
        index = np.searchsorted(self.knots, degrees, side="right")
        piece = index, degrees - self.origins.take(index)
        measured_arm, wing_arm, tail_arm, aft = (
            dx * cos + dz * sin for dx, dz in (self.measured_tail, layout.wing, layout.tail, layout.moved)
        )
        CL, tail = self.curve("CL", piece), self.curve("tail", piece) / measured_arm  # F1
        lift = CL - tail
        drag = self.least_drag + self.drag_growth * lift * lift
        transfer = drag * (layout.moved[1] * cos - layout.moved[0] * sin) - lift * aft
        Cm, inflow = self.curve("Cm_tail_off", piece) + transfer, alpha + layout.tilt
        return PowerOff(
            alpha, sin, cos, CL, tail, measured_arm, Cm, wing_arm, tail_arm, inflow, np.sin(inflow), piece
        )

    def tail_off(self, layout, off, jet):
        """Steps B, C and G: lift, moment, the wing's added lift, and the slipstream's slope and turn."""
        wing, method = self.plane.wing, self.plane.method
        turn = jet.turn * off.inflow
        rise = off.alpha - turn
        height = layout.hub_z - wing.z + (wing.x - self.hub_x) * rise  # C1
        half_span = np.sqrt(np.maximum(jet.radius**2 - height * height, 0))  # C3
        turning = method.lambda_turn_wing * method.section_slope / DEGREE
        added = (
            2
            * self.wing.root
            / wing.area
            * jet.s
            * half_span
            * (method.lambda_wing * off.CL - turning * turn)
        )
        CL = off.CL - off.measured_tail + jet.thrust * off.sin_inflow + added
        direct = jet.thrust * layout.thrust_arm + jet.normal * layout.normal_arm * off.sin_inflow
        return CL, off.Cm_tail_off + direct - added * off.wing_arm, added, rise, turn

    def excess_lift(self, layout, alpha):
        """In trim the tail carries what cancels the moment, whatever the flow about it."""
        off = self.power_off(layout, alpha)
        CL, Cm, *_ = self.tail_off(layout, off, self.jet)
        return CL + Cm / off.tail_arm - self.CL

    def trim(self, layout, alpha, slope):
        """The secant method. Once most rows have settled, it goes on with the others alone."""
        excess = self.excess_lift(layout, np.array([alpha]))
        step = -excess / slope
        alpha = alpha + step
        found, rows = alpha.copy(), np.arange(len(alpha))
        for _ in range(40):
            before, stride, excess = excess, step, self.excess_lift(layout, alpha)
            step = np.divide(excess * stride, before - excess, np.zeros_like(alpha), where=before != excess)
            found[rows] = alpha = alpha + step
            unsettled = np.abs(step * stride) > 1e-13  # about the error that is left
            if not unsettled.any():
                return found
            if unsettled.mean() < 0.5:
                rows, alpha, step, excess = (array[unsettled] for array in (rows, alpha, step, excess))
                layout = Layout(*(np.asarray(part)[..., unsettled] for part in layout))
        found[rows] = np.nan
        return found

    def pitch(self, layout, site, tail_x, tail_z, alpha):
        """Steps D to H: CL, Cm and the elevator's effect on each, a little faster and a little slower."""
        plane, method, off = self.plane, self.plane.method, self.power_off(layout, alpha)
        (phi, q), (measured_phi, measured_q) = (self.tail_flow(s, off) for s in (site, self.measured_site))
        measured_downwash = self.curve("downwash", off.piece) * DEGREE
        downwash = measured_downwash * phi / measured_phi + method.downwash_offset * DEGREE
        share = plane.tail.area / plane.wing.area
        isolated = off.measured_tail / measured_q + share * self.tail.slope * (measured_downwash - downwash)
        control = self.curve("Cm_elevator", off.piece) / (-DEGREE * measured_q * off.measured_arm)  # H1
        turning = share * method.lambda_turn * method.section_slope / DEGREE
        length, level = tail_x - self.hub_x, layout.hub_z - tail_z
        past_wing = length - positive_part(plane.wing.x - self.hub_x, 0.02 * self.radius)
        for jet in self.nearby_jets:
            CL, Cm, added, rise, turn = self.tail_off(layout, off, jet)
            from_added = self.phi * added
            height = level + length * rise - past_wing * (downwash + from_added)  # D1
            blown = jet.s * self.tail.share_within(self.radius, height)
            pressure = q + method.lambda_tail * blown
            lift = pressure * isolated - turning * blown * (turn + from_added)  # F
            elevator = pressure * control  # H2
            yield CL + lift, Cm - lift * off.tail_arm, elevator, -elevator * off.tail_arm

    def block(self, columns):
        layout, site = self.layout(*columns), self.site(*columns[4:])
        alpha = self.trim(layout, self.start, self.slope)
        # Four corners give the value and both central differences, and need the power-off work only twice.
        (a, b), (c, d) = (
            np.array([*self.pitch(layout, site, *columns[4:], alpha + h)]) for h in (STEP, -STEP)
        )
        high, low = a + b, c + d
        value, per_alpha, per_speed = high + low, high - low, (a - b) + (c - d)
        elevator = -value[1] / value[3]  # H3
        for part in (per_alpha, per_speed):
            part[:2] += elevator * part[2:]
        # Steady flight holds CL V^2. The differences carry a factor of 4 STEP, which cancels in the ratios.
        along = per_alpha - per_alpha[0] / (8 * STEP * self.CL + per_speed[0]) * per_speed
        dCm_dCL = along[1] / along[0]
        denominator = 1 - 4 * self.CL * along[3] / (value[3] * along[0])  # RM A54F14, eq. 11 to 19
        return alpha / DEGREE, elevator / DEGREE, dCm_dCL, -dCm_dCL / denominator


def sweep(plane, layouts, CL, block=BLOCK):
    """`OUTPUTS` for equally long arrays of every one of `PATHS`, in SI units and degrees."""
    chain, columns = Chain(plane, CL), [layouts[path] for path in PATHS]
    results = np.empty((len(OUTPUTS), len(columns[0])))
    for start in range(0, results.shape[1], block):
        results[:, start : start + block] = chain.block([column[start : start + block] for column in columns])
    return dict(zip(OUTPUTS, results, strict=True))
