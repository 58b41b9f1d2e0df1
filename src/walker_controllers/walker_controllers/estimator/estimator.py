"""The estimator for robots with point feet."""

from collections.abc import Sequence

import numpy as np

from walker_description import GRAVITY, Robot
from walker_description.spatial import Array
from walker_gaits import Foot

from ..leg_model import LegModel
from ..sensors import Reading
from .altitude import Altitude
from .attitude import Attitude
from .contact import FootForces
from .odometry import Odometry
from .state import EstimatorParameters, State

_CARRYING_TIME = 0.3
_CARRIED = 0.4
"""With less than this share of the weight on them, the legs are not what moves the trunk."""
_SURVEY_PERIOD = 0.012
_FIRM = 0.5
"""With less trust than this, the feet may be lifting off."""


class Estimator:
    """Without encoders it takes the joints to be where they were sent."""

    def __init__(self, robot: Robot, legs: LegModel, parameters: EstimatorParameters) -> None:
        self.parameters = parameters
        self.state = State(contact=[True] * len(robot.legs))
        self.attitude = Attitude()
        self.odometry = Odometry(robot.scale.height)
        self._kinematics, self._joints, self._legs = robot.kinematics, robot.leg_joints, legs
        self._forces = FootForces(robot, legs)
        self._fair_load = robot.scale.mass * GRAVITY / len(robot.legs)
        self._carried, self._altitude = 1.0, Altitude(robot)
        self._since_survey = 0.0
        self._angles: Array | None = None
        self.soles: Array = robot.stance_feet - legs.sole_to_centre(legs.stance)
        """The spots that the feet touch, in the base link."""
        _, self.jacobians = self._kinematics.forward_and_jacobian(legs.stance)

    def update(
        self, dt: float, reading: Reading, sent: Array, feet: Sequence[Foot], *, resting: bool
    ) -> None:
        """`sent` is the last IK solution (legs, 3), and `feet` what the gait wanted of it."""
        attitude, state, parameters = self.attitude, self.state, self.parameters
        attitude.update(dt, reading, parameters, resting=resting)
        angles = sent if reading.position is None else reading.position[self._joints]
        centres, self.jacobians = self._kinematics.forward_and_jacobian(angles)
        soles = centres - self._legs.sole_to_centre(angles)
        if self._angles is None:
            self._angles, self.soles = angles, soles
            self.odometry.position[2] = -(soles @ attitude.rotation[2]).min()
        if reading.velocity is None:
            speeds = (angles - self._angles) / dt
        else:
            speeds = reading.velocity[self._joints]

        forces = self._forces.update(dt, reading, speeds, self.jacobians, attitude.rotation[2])
        threshold = parameters.contact_load * self._fair_load
        if forces:
            state.contact = [
                force - doubt > (threshold / 2 if touched else threshold)
                for force, doubt, touched in zip(
                    forces, self._forces.doubts, state.contact, strict=True
                )
            ]
        else:
            state.contact = [foot.swing is None for foot in feet]
        state.foot_force = forces
        # A lightly loaded foot is the one that slips.
        weights = [
            (foot.load + 0.01) * force**2 * (touches and foot.swing is None)
            for foot, touches, force in zip(
                feet, state.contact, forces or state.contact, strict=True
            )
        ]
        trust = 1.0
        if forces:
            load = sum(forces) / len(forces) / self._fair_load
            self._carried += (load - self._carried) * dt / (dt + _CARRYING_TIME)
            # Feet slip when the trunk is light on them.
            standing = sum(force for force, weight in zip(forces, weights, strict=True) if weight)
            trust = min(standing / len(forces) / self._fair_load, 1.0) ** 4
        carried = self._carried > _CARRIED
        from_legs = self._velocity(dt, soles, weights) if carried and any(weights) else None
        self._angles, self.soles = angles, soles
        self.odometry.update(
            dt, attitude, reading.accel, from_legs, parameters, trust, resting=resting
        )
        self._since_survey += dt
        if self._since_survey > _SURVEY_PERIOD:
            self._since_survey = 0.0
            heights = soles.dot(attitude.rotation[2]) + self.odometry.position[2]
            self._altitude.update(heights.tolist(), weights if carried and trust > _FIRM else ())
            self.odometry.lift = self._altitude.correction
        if reading.outside_pose is not None:
            self.odometry.correct(reading.outside_pose, attitude, parameters)
        self.odometry.report(state, attitude)

    def _velocity(self, dt: float, soles: Array, weights: list[float]) -> Array:
        """Return the trunk velocity under which the weighted feet stand still."""
        shares = np.array(weights) / sum(weights)
        now, before = shares.dot(soles), shares.dot(self.soles)
        if not self.attitude.known:
            arms, moved = soles - now, soles - self.soles
            spin = shares.dot(arms[:, 0] * moved[:, 1] - arms[:, 1] * moved[:, 0])
            spread = shares.dot(arms[:, 0] ** 2 + arms[:, 1] ** 2) + 1e-9
            self.attitude.turn(dt, -spin / spread / dt)
        (x, y, z), (p, q, r) = now.tolist(), self.attitude.rates
        return (before - now) / dt - (q * z - r * y, r * x - p * z, p * y - q * x)
