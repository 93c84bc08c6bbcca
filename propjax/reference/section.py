"""How a few panels along a chord are tilted, so that they carry the loads of thin-airfoil theory."""

import numpy as np

from propjax.reference.influence import Floats


class Chord:
    """Equal panels, each with its vortex at a quarter and its control point at three quarters."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.vortex, self.control = (np.arange(rows) + 0.25) / rows, (np.arange(rows) + 0.75) / rows
        strengths = np.linalg.inv(1 / (2 * np.pi * (self.control[:, None] - self.vortex)))
        self._loads = 2 * np.stack([np.ones(rows), 0.25 - self.vortex]) @ strengths  # cl and cm, by tilt
        parabolas = np.column_stack([np.ones(rows), self.control])
        self._tilts = parabolas @ np.linalg.inv(self._loads @ parabolas)

    def camber(self, zero_lift_angle: Floats, cm0: Floats) -> Floats:
        """The slope of the parabola, and the incidence, that give each strip these two."""
        return self._tilts @ np.stack([-2 * np.pi * zero_lift_angle, cm0])

    def flap(self, share: Floats) -> Floats:
        """Tilts for a unit deflection, with Glauert's lift and moment (R&M 1095) wherever the hinge lies."""
        hinge = np.arccos(np.clip(2 * share - 1, -1, 1))
        exact = np.stack([2 * (np.pi - hinge + np.sin(hinge)), -np.sin(hinge) * (1 - np.cos(hinge)) / 2])
        covered = np.clip(np.arange(1, self.rows + 1)[:, None] - (1 - share) * self.rows, 0, 1)
        return covered + self._tilts @ (exact - self._loads @ covered)
