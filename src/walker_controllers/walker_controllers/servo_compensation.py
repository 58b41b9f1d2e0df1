"""Targets that put a springy, lagging position servo where it is meant to be."""

from collections.abc import Sequence

import numpy as np

from walker_description import GRAVITY, Parameters, Robot, tunable
from walker_description.spatial import Array
from walker_gaits import Foot
from walker_gaits.base import dot, ease

from .least_squares import solve_spread
from .leg_model import LegModel

_ENGAGING_TIME = 0.2


class CompensationParameters(Parameters):
    sag: float = tunable(1, 0, 1.5, "", "Share of the servos' give under load that is made up.")
    lag: float = tunable(1, 0, 1.5, "", "Share of their damping time to command ahead.")
    inertia: float = tunable(1, 0, 1.5, "", "Share of the torque that accelerates the leg.")
    inertia_time: float = tunable(0.005, 0, 0.1, "s", "Smoothing of that acceleration.")
    load_time: float = tunable(0.012, 0.002, 0.2, "s", "Smoothing of the load on a leg.")


class ServoCompensation:
    """Feed-forward from the model alone, so it serves blind gaits too."""

    def __init__(self, robot: Robot, legs: LegModel, parameters: CompensationParameters) -> None:
        self.parameters = parameters
        servos, joints = robot.servos, robot.leg_joints
        self._give = 1 / servos.stiffness[joints]
        self._lag = (servos.damping / servos.stiffness)[joints]
        self._inertia = legs.inertia * self._give[..., None]
        self._smooth = np.zeros(joints.shape)
        self._own_weight = legs.own_weight
        self._weight = robot.scale.mass * GRAVITY
        self._centre = complex(*robot.centre_of_mass[:2])
        self._loads = np.full(len(robot.legs), self._weight / len(robot.legs))
        self._engaged = 0.0
        self._last: Array | None = None

    def __call__(
        self,
        dt: float,
        angles: Array,
        jacobians: Array,
        feet: Sequence[Foot],
        plumb: complex,
        height: float,
    ) -> Array:
        """Return the targets (legs, 3) for wanted angles. `plumb` is gravity's sideways part."""
        parameters = self.parameters
        loads = self._share_weight(feet, self._centre + plumb * height)
        self._loads += (loads - self._loads) * (dt / (dt + parameters.load_time))
        up = np.array((-plumb.real, -plumb.imag, 1.0))
        torque = self._own_weight - self._loads[:, None] * (up @ jacobians)
        targets = angles + parameters.sag * self._give * torque
        if self._last is not None:
            speeds = (angles - self._last) / dt
            change = (speeds - self._smooth) / (dt + parameters.inertia_time)
            self._smooth += change * dt
            targets += parameters.lag * self._lag * speeds
            targets += parameters.inertia * (self._inertia @ change[..., None])[..., 0]
        self._last = angles
        if self._engaged < 1:  # It starts from a pose that it has not seen move or bear load.
            self._engaged += dt / _ENGAGING_TIME
            return angles + (targets - angles) * ease(self._engaged)
        return targets

    def _share_weight(self, feet: Sequence[Foot], centre: complex) -> list[float]:
        """Spread the weight as evenly as the balance of moments allows."""
        total = sum(foot.load for foot in feet) + 1e-3
        shares = [foot.load / total for foot in feet]
        middle = sum(share * foot.position for share, foot in zip(shares, feet, strict=True))
        arms = [foot.position - middle for foot in feet]
        lean = solve_spread(arms, shares, centre - middle, 0.05)
        loads = [
            max(share * (1 + dot(lean, arm)), 0.0) for share, arm in zip(shares, arms, strict=True)
        ]
        scale = self._weight / max(sum(loads), 1.0)
        return [load * scale for load in loads]
