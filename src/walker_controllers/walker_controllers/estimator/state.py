"""What the estimator knows, and how it is tuned."""

import math
from dataclasses import dataclass, field

import numpy as np

from walker_description import Parameters, tunable
from walker_description.spatial import Array


class EstimatorParameters(Parameters):
    orientation_rate: float = tunable(10, 0.1, 200, "1/s", "Pull toward the IMU's own attitude.")
    gravity_rate: float = tunable(0.5, 0.01, 5, "1/s", "Without that, toward the accelerometer.")
    velocity_rate: float = tunable(20, 1, 200, "1/s", "Pull of the velocity toward the legs'.")
    slip_speed: float = tunable(
        0.15, 0.01, 2, "m/s", "Legs that disagree by more are taken to be slipping.", "speed"
    )
    contact_load: float = tunable(
        0.3, 0.05, 1, "", "Force that counts as contact, as a share of weight over leg count."
    )
    outside_rate: float = tunable(2, 0.05, 50, "1/s", "Pull toward the outside pose.")


@dataclass(slots=True)
class State:
    """The trunk in the odometry frame: z up, the origin on the ground where the walk began.

    With an outside pose, the frame is that pose's.
    """

    position: Array = field(default_factory=lambda: np.zeros(3))
    roll: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0
    velocity: Array = field(default_factory=lambda: np.zeros(3))
    """In the base link, as is the angular velocity."""
    angular_velocity: Array = field(default_factory=lambda: np.zeros(3))
    contact: list[bool] = field(default_factory=list)
    foot_force: list[float] = field(default_factory=list)
    """Upward, in N; empty when no sensor tells."""

    @property
    def tilt(self) -> float:
        """The angle between the trunk's z axis and the vertical."""
        return math.acos(math.cos(self.roll) * math.cos(self.pitch))
