"""One motor: what users see of it, and what its bus and the plant keep about it."""

import math
import statistics
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from .config import Wiring

_AT_REST = 0.03
"""In rad: three readings in a row that agree this well can be trusted to start from."""
_JITTER = 0.02
"""In s: how wrong the time of a reading may be."""
_MAX_ACCELERATION = 1000.0
"""In rad/s2 of a joint: a reading that would need more is taken to be damaged."""


class MotorState(StrEnum):
    """What a motor is doing. A silent one does not answer, and a disabled one is never asked."""

    IDLE = "idle"
    ACTIVE = "active"
    MOTOR_CALIBRATION = "motor calibration"
    ENCODER_CALIBRATION = "encoder calibration"
    SILENT = "silent"
    DISABLED = "disabled"


@dataclass(frozen=True)
class MotorFeedback:
    """At the joint, in SI units and degrees Celsius. What a motor does not tell is NaN."""

    state: MotorState
    position: float = math.nan
    velocity: float = math.nan
    effort: float = math.nan
    current: float = math.nan
    temperature: float = math.nan
    voltage: float = math.nan
    errors: tuple[str, ...] = ()


@dataclass(frozen=True)
class MotorTarget:
    """At the joint. Without a position, an active motor keeps its goal."""

    state: MotorState = MotorState.ACTIVE
    position: float | None = None
    velocity: float = 0.0
    """Feed-forward, like `effort`. Impedance motors keep them for `safety.timeout`."""
    effort: float = 0.0


class Motor:
    """Positions are in the motor's own units, and torques at its shaft."""

    def __init__(self, wiring: Wiring, joint: str) -> None:
        self.joint, self.id = joint, wiring.motors[joint].id
        self.scale = wiring.units(joint) * wiring.motors[joint].gear
        """Its units for a radian of the joint."""
        self._fastest = 4 * wiring.robot.model.joints[joint].velocity * self.scale

        self.has_feedback = wiring.bus(joint).has_feedback
        self.unknown_position = math.nan
        """Where a motor without feedback is taken to lie while it is limp."""

        self.state = MotorState.SILENT
        self.errors: tuple[str, ...] = ()
        self.heard = -math.inf
        """When it last told its state."""
        self.position = self.velocity = math.nan
        self.measured = -math.inf
        self.torque = self.current = self.temperature = self.voltage = math.nan
        self.rating: tuple[float, float] | None = None
        """Its continuous current in A, and its thermal time constant in s, if they are known."""
        self.travel = wiring.bus(joint).travel(wiring.motors[joint])
        """The goals that it accepts."""
        self._temperatures, self._voltages = deque[float](maxlen=3), deque[float](maxlen=3)
        self.resting = math.nan
        """The last position that three readings agreed on."""
        self.settled = False
        self._recent: deque[float] = deque(maxlen=3)

        self.wanted = MotorState.IDLE
        self.change: Iterator[None] | None = None
        """What is left to do to reach `wanted`, a step a cycle."""
        self.deadline = math.inf
        self.driven = False
        """Whether it gets goals."""
        self.goal = math.nan
        self.goal_velocity = self.goal_torque = 0.0
        self.gain_ratios = (1.0, 1.0)
        """The commanded stiffness and damping, as multiples of the profile's `servo` values."""
        self.gains = (0.0, 0.0)
        """The same in N m/rad and N m s/rad at the joint."""

    def measure(self, position: float, velocity: float, moment: float) -> None:
        """Take a reading, unless no motor could have got there."""
        if not (math.isfinite(position) and abs(velocity) <= self._fastest):
            return
        if self.driven:
            age = moment - self.measured
            reach = max(abs(velocity), abs(self.velocity)) * (age + _JITTER)
            reach += self.scale * (_AT_REST + _MAX_ACCELERATION * age * age / 2)
            if abs(position - self.position) > reach:
                return
        else:
            self._recent.append(position)
            ordered = sorted(self._recent)
            self.settled = len(ordered) == 3 and ordered[2] - ordered[0] <= _AT_REST * self.scale
            if self.settled:
                self.resting = ordered[1]
        self.position, self.velocity, self.measured = position, velocity, moment

    def assume(self, position: float, moment: float) -> None:
        """Take a position that was not measured, and so needs no check."""
        self.position, self.velocity, self.measured = position, 0.0, moment
        self.resting, self.settled = position, True

    def take_temperature(self, degrees: float) -> None:
        """Keep the median of three readings, so that one damaged frame changes nothing."""
        if math.isfinite(degrees):
            self._temperatures.append(degrees)
            self.temperature = statistics.median_low(self._temperatures)

    def take_voltage(self, volts: float) -> None:
        """Keep the median of three readings."""
        if math.isfinite(volts):
            self._voltages.append(volts)
            if len(self._voltages) != 2:
                self.voltage = statistics.median(self._voltages)

    @property
    def voltage_confirmed(self) -> bool:
        """Whether enough voltages have come for a damaged one to be outvoted."""
        return len(self._voltages) == 3

    @property
    def temperature_confirmed(self) -> bool:
        """Whether enough temperatures have come for a damaged one to be outvoted."""
        return len(self._temperatures) > 1

    def forget(self) -> None:
        """Let only readings from now on settle it."""
        self._recent.clear()
        self.settled = False
