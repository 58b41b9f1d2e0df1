"""Learn how springy and how slow the servos really are, from how far they trail their targets."""

import numpy as np

from walker_description import Robot
from walker_description.spatial import Array, clamp

_PRIOR = 1e-5
"""The weight of the model, as a squared error in rad: it decides while nothing moves."""
_MOST_GIVE, _MOST_LAG = 1.1, 4.0
_DOUBT = 1.35


class ServoFit:
    """Least squares with fading memory, over all leg joints, for two factors on the model."""

    def __init__(self, robot: Robot) -> None:
        self.shares: Array = np.ones(2)
        """Of the modelled give under load, and of the modelled lag."""
        self._joints = np.unique(robot.leg_joints)
        servos = robot.servos
        self._linear = (0.4 * servos.speed * (servos.damping / servos.stiffness + 1e-9))[
            self._joints
        ]
        """The lag term up to which a joint is well short of its top speed."""
        self._products = np.zeros((2, 3))

    def update(self, share: float, sent: Array, position: Array) -> None:
        """`sent` has the targets and the two terms as rows. `share` is this sample's weight."""
        rows = sent.take(self._joints, axis=1)
        rows[0] -= position.take(self._joints)
        rows *= np.abs(rows[2]) < self._linear
        self._products += min(share, 1.0) * (rows[1:].dot(rows.T) - self._products)
        (p, a, b), (q, _, c) = self._products.tolist()
        p, a, q, c = p + _PRIOR, a + _PRIOR, q + _PRIOR, c + _PRIOR
        give, lag = (p * c - q * b) / (a * c - b * b), (q * a - p * b) / (a * c - b * b)
        self.shares = np.array((_believed(give, _MOST_GIVE), _believed(lag, _MOST_LAG)))


def _believed(factor: float, most: float) -> float:
    """Impacts and play bias the fit, so the model stands as far as the fit's doubt allows."""
    return clamp(clamp(1.0, factor / _DOUBT, factor * _DOUBT), 0.0, most)
