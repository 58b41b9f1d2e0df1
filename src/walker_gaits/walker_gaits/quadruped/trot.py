"""The default gait for four legs."""

from collections.abc import Sequence

from walker_description import Robot
from walker_description.spatial import approach, clamp

from ..balancing import BalancingGait, BalancingParameters
from ..base import Sensed, Twist
from ..hexapod.tripod import alternating
from ..periodic import Pace

# Speeds are multiples of `Scale.foot_speed`.
_BRISK = 0.7
"""What every robot that was tried can keep up in any direction, with the walking gains."""
_RUNNING_FROM, _RUNNING_FULLY = 0.5, 0.85
_RUNNING_DEFAULTS = {
    "height": 0.83,
    "step_length": 0.69,
    "raibert_ratio": 0.51,
    "stance_velocity_blend": 0.55,
    "capture_time": 0.1,
    "gravity_alignment": 1.24,
    "integral_rate": 0.15,
}
"""A run is lower, and lands its feet further ahead, so that the trunk does not pitch over them."""
_RUNNING = BalancingParameters.with_defaults(**_RUNNING_DEFAULTS)
_MAX_ROCKING, _MAX_TILT = 0.085, 0.13
"""In rad, from the mean tilt and from the wanted one. Beyond either, a run is about to fail."""
_AVERAGED_CYCLES = 4
"""For the mean tilt, which the sensors' offsets put a degree or two off."""
_MAX_LAG = 0.25
"""How far the command of a run may be ahead of the measured speed."""
_SLOWING, _RECOVERY = 0.3, 0.012
"""How fast the governor lowers and raises its ceiling, in multiples of `Scale.agility`."""


class Trot(BalancingGait):
    """Diagonal pairs take turns, and step to wherever balance needs them.

    Unless a profile sets `max_speed`, the robot finds its own top speed. As the forward command
    rises, the gains that the profile leaves open blend into those for running. A governor holds
    the command back, though not below a brisk walk, while the trunk rocks or lags behind.
    """

    name = "trot"
    can_skid = True
    tunables = BalancingParameters.with_defaults(max_speed=1.05)

    def _pattern(self) -> tuple[Sequence[float], float]:
        return alternating(self.robot)

    def configure(self, robot: Robot) -> None:
        stored = robot.profile.gaits.get(self.name, {})
        self._walking_gains = self._parameters_in(robot)
        self._running_gains = _RUNNING.resolve(robot.scale, stored, self.name)
        self._brisk = _BRISK * robot.scale.foot_speed
        self._runs = "max_speed" not in stored and self._walking_gains.max_speed > self._brisk
        self._blend, self.holding_back = 0.0, False
        super().configure(robot)

    def ramp_parameters(self, robot: Robot) -> None:
        super().ramp_parameters(robot)
        self._walking_gains, self._blend = self.parameters, 0.0

    def start(self, feet: Sequence[complex], height: float, twist: Twist) -> None:
        super().start(feet, height, twist)
        self._ceiling, self._mean_tilt = self.parameters.max_speed, 0j

    def step(self, dt: float, command: Twist, sensed: Sensed) -> None:
        if self._runs:
            command = self._governed(dt, command, sensed)
            self._schedule(command.vx / self.robot.scale.foot_speed)
        super().step(dt, command, sensed)

    def _choose_pace(self, command: Twist) -> Pace:
        pace = super()._choose_pace(command)
        if not self._runs:
            return pace
        # Only the forward speed may go beyond a brisk walk.
        ratio = self._brisk / self.parameters.max_speed
        slower = command._replace(vx=min(command.vx, ratio * command.vx))
        return pace._replace(possible=super()._choose_pace(slower.scaled(1 / ratio)).possible)

    def _governed(self, dt: float, command: Twist, sensed: Sensed) -> Twist:
        scale, max_speed = self.robot.scale, self.parameters.max_speed
        tilt = sensed.projected_gravity_xy - sensed.target_gravity_xy
        self._mean_tilt += (tilt - self._mean_tilt) * self.cadence * dt / _AVERAGED_CYCLES
        rocks = abs(tilt - self._mean_tilt) > _MAX_ROCKING or abs(tilt) > _MAX_TILT
        passed = min(command.vx, self._ceiling)
        lags = passed - self._mean_velocity.real > _MAX_LAG * scale.foot_speed
        if passed > self._brisk and (rocks or lags or sensed.blind):
            self._ceiling = approach(passed, self._brisk, _SLOWING * scale.agility * dt)
        else:
            self._ceiling = approach(self._ceiling, max_speed, _RECOVERY * scale.agility * dt)
        self.holding_back = command.vx > self._ceiling
        return command._replace(vx=self._ceiling) if self.holding_back else command

    def _schedule(self, speed: float) -> None:
        blend = round(clamp((speed - _RUNNING_FROM) / (_RUNNING_FULLY - _RUNNING_FROM), 0, 1), 2)
        if blend != self._blend:
            walking, running = vars(self._walking_gains), vars(self._running_gains)
            values = {k: walking[k] + blend * (running[k] - walking[k]) for k in _RUNNING_DEFAULTS}
            self._blend, self.parameters = blend, self._walking_gains.model_copy(update=values)
