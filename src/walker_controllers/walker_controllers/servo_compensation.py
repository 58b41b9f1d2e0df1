"""Targets that put a springy, lagging position servo where it is meant to be."""

from collections.abc import Sequence

import numpy as np

from walker_description import GRAVITY, Parameters, Robot, tunable
from walker_description.servos import Servos
from walker_description.spatial import Array
from walker_gaits import Foot
from walker_gaits.base import ease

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
        self._robot, self._legs = robot, legs
        self.configure(parameters, robot.servos)
        self._smooth = np.zeros(robot.leg_joints.size)
        self._weight = robot.scale.mass * GRAVITY
        self._centre = complex(*robot.centre_of_mass[:2])
        self._loads = [self._weight / len(robot.legs)] * len(robot.legs)
        self._engaged = 0.0
        self._last: Array | None = None

    def configure(self, parameters: CompensationParameters, servos: Servos) -> None:
        """Put it all in one matrix, from (load torque, speed, acceleration) to target offset."""
        self._parameters = parameters
        joints = self._robot.leg_joints.ravel()
        give = np.diag(1 / servos.stiffness[joints])
        legs = np.eye(len(self._robot.legs))
        inertia = np.einsum("lm,lij->limj", legs, self._legs.inertia).reshape(give.shape)
        lag = np.diag(servos.damping[joints])
        parts = (
            -parameters.sag * np.eye(len(joints)),
            parameters.lag * lag,
            parameters.inertia * inertia,
        )
        self._gains = give @ np.hstack(parts)
        self._own_sag = parameters.sag * give @ self._legs.own_weight.ravel()

    def __call__(
        self,
        dt: float,
        angles: Array,
        jacobians: Array,
        feet: Sequence[Foot],
        plumb: complex,
        height: float,
    ) -> Array:
        """Return the targets of the leg joints in a row. `plumb` is gravity's sideways part."""
        self._share_weight(dt, feet, self._centre + plumb * height)
        x, y = -plumb.real, -plumb.imag
        torques = [
            load * (x * along_x + y * along_y + along_z)
            for load, jacobian in zip(self._loads, jacobians.tolist(), strict=True)
            for along_x, along_y, along_z in zip(*jacobian)  # noqa: B905
        ]
        angles = angles.ravel()
        speeds = (angles - (angles if self._last is None else self._last)) / dt
        change = (speeds - self._smooth) / (dt + self._parameters.inertia_time)
        self._smooth += change * dt
        self._last = angles
        offsets = self._gains.dot(np.concatenate((torques, speeds, change))) + self._own_sag
        if self._engaged < 1:  # It starts from a pose that it has not seen move or bear load.
            self._engaged += dt / _ENGAGING_TIME
            offsets *= ease(self._engaged)
        return angles + offsets

    def _share_weight(self, dt: float, feet: Sequence[Foot], centre: complex) -> None:
        """Spread the weight as evenly as the balance of moments allows."""
        total, middle = 1e-3, 0j
        for foot in feet:
            total += foot.load
            middle += foot.load * foot.position
        middle /= total
        arms, shares = [foot.position - middle for foot in feet], [foot.load for foot in feet]
        lean = solve_spread(arms, shares, total * (centre - middle), 0.05).conjugate()
        for leg, arm in enumerate(arms):
            factor = 1 + (lean * arm).real
            shares[leg] *= factor if factor > 0 else 0.0
        scale = self._weight / max(sum(shares), total)
        rate = dt / (dt + self._parameters.load_time)
        for leg, share in enumerate(shares):
            self._loads[leg] += (scale * share - self._loads[leg]) * rate
