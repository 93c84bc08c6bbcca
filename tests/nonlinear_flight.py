"""The rigid airplane's full equations in body axes, driven by the force model. They share none of ours."""

import numpy as np
from scipy.spatial.transform import Rotation

from propjax.backend.compiled import computed
from propjax.physics.atmosphere import GRAVITY, air_at
from propjax.physics.flight.inertia import inertia_of
from propjax.physics.flight.row import anonymous, flight
from propjax.physics.motion import Motion


def _forces(plane, condition, throttle, *motion):
    now = flight(plane, condition, False)
    return now.model.six(now.jets(motion[0], throttle), Motion(*motion))[0]


def nearest_mode(roots, frequency, damping):
    """The frequency and damping of the root that is nearest to a mode's."""
    root = roots[np.argmin(abs(roots - frequency * np.exp(1j * np.arccos(-damping))))]
    return abs(root), -root.real / abs(root)


class Airplane:
    """A state is u, v, w, p, q, r, bank and pitch; the inputs are elevator, rudder, aileron, throttle."""

    def __init__(self, plane, condition):
        self.plane, self.condition = anonymous(plane), condition
        self.density = float(air_at(condition.altitude).density)
        own = inertia_of(plane)
        self.inertia = np.array([[own.xx, 0, -own.xz], [0, own.yy, 0], [-own.xz, 0, own.zz]], float)

    def rates(self, state, inputs):
        """The rate of alpha is both a cause and an effect, so it is found by a secant step."""
        found = self._rates(state, inputs, np.array([0.0, 0.01]))
        u, _, w = state[:3]
        alpha_rate = (u * found[:, 2] - w * found[:, 0]) / (u * u + w * w)
        return found[0] + (found[1] - found[0]) * alpha_rate[0] / (0.01 + alpha_rate[0] - alpha_rate[1])

    def _rates(self, state, inputs, alpha_rates):
        (area, span, chord), velocity, spin, (bank, pitch) = (
            self.plane.reference,
            state[:3],
            state[3:6],
            state[6:],
        )
        speed, alpha = np.linalg.norm(velocity), np.arctan2(velocity[2], velocity[0])
        to_body, lengths = Rotation.from_euler("y", -alpha), np.array([span, chord, span])
        rates = to_body.inv().apply(spin) * lengths / (2 * speed)
        motion = speed, alpha, np.arcsin(velocity[1] / speed), *rates, alpha_rates * chord / (2 * speed)
        rows = np.broadcast_arrays(inputs[3], *motion, *inputs[:3])
        CX, CY, CL, *moments = computed(_forces, "test forces", self.plane, self.condition, rows=rows)
        scale = self.density * speed**2 / 2 * area
        force = scale * to_body.apply(np.column_stack([CX, CY, -CL]))
        moment = scale * to_body.apply(np.column_stack(moments) * lengths)
        weight = GRAVITY * np.array(
            [-np.sin(pitch), np.sin(bank) * np.cos(pitch), np.cos(bank) * np.cos(pitch)]
        )
        p, q, r = spin
        attitude = (
            p + (q * np.sin(bank) + r * np.cos(bank)) * np.tan(pitch),
            q * np.cos(bank) - r * np.sin(bank),
        )
        return np.column_stack(
            [
                force / self.plane.mass + weight - np.cross(spin, velocity),
                np.linalg.solve(self.inertia, (moment - np.cross(spin, self.inertia @ spin)).T).T,
                [attitude] * len(alpha_rates),
            ]
        )
