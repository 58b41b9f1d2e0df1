"""A Unitree robot: one command a cycle for all motors, and the newest state back."""

import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from walker_description import WalkerError

from ..bus import Bus
from ..clock import Clock
from ..config import Wiring
from ..errors import HardwareError, require_extra
from ..imu import ImuSample
from ..motor import Motor, MotorState
from .messages import G1, GO2, ROBOTS, crc, read_remote
from .plugin import UnitreeBusConfig, UnitreeParameters

_HEAD, _LOW_LEVEL, _SERVO_MODE = (0xFE, 0xEF), 0xFF, 1
_NO_POSITION, _NO_VELOCITY = 2.146e9, 16000.0
"""What a Go2's unused motors are sent: the vendor's PosStopF and VelStopF."""
_FIRST_STATE_TIME, _LISTENING_TIME = 1.0, 0.2
_LOWEST_RATE = 100
"""In Hz. The vendor's examples allow periods of 1 to 10 ms."""


class Link(Protocol):
    """The robot's topics, real or emulated. Messages are C structs."""

    simulated: bool
    """Whether the other end is on this computer, and may lack the vendor's services."""
    age: float
    """How long the last state that `read` returned had been waiting, in s."""

    def write(self, command: bytes) -> None:
        """Publish a command."""

    def read(self) -> list[bytes]:
        """Return the states that have come since the last call, oldest first, without waiting."""

    def others_command(self) -> bool:
        """Tell whether another program has published a command since the last call."""

    def vendor_controller(self) -> str | None:
        """Return the name of the vendor's running controller: empty if none, None if unknown."""

    def stop_vendor_controller(self) -> None:
        """Ask the vendor's controller to let the motors go."""

    def close(self) -> None:
        """Leave the topics."""


class UnitreeBus(Bus):
    """It publishes nothing until a motor is armed. From then on, idle motors get damping."""

    def __init__(self, name: str, wiring: Wiring, clock: Clock, link: Link | None) -> None:
        super().__init__(name, wiring, clock)
        config = wiring.buses[name]
        assert isinstance(config, UnitreeBusConfig)
        self._config, self._model, self._given_link = config, ROBOTS[config.robot], link
        self._link: Link | None = None
        self.measures_effort = True
        self._command: Any = np.zeros((), self._model.command)
        self._command["motor_cmd"]["mode"][: self._model.motors] = _SERVO_MODE
        if self._model is GO2:
            self._command["head"], self._command["level_flag"] = _HEAD, _LOW_LEVEL
            spare = self._command["motor_cmd"][GO2.motors :]
            spare["mode"], spare["q"], spare["dq"] = _SERVO_MODE, _NO_POSITION, _NO_VELOCITY
        self._damping = np.full(self._model.motors, UnitreeParameters().damping)
        self._state: Any = None
        self._accel: Any = None
        self._ours, self._received = False, -math.inf
        self._switched_on: set[int] = set()
        self._has_reported_mode: set[int] = set()
        self._tick, self._lost = 0, dict[int, int]()
        robot = wiring.robot
        hips = [wiring.motors.get(leg.joints[0]) for leg in robot.legs]
        self._feet = [hip.id // 3 for hip in hips if hip and hip.bus == name]
        self.measures_foot_force = bool(config.foot_force)

    def open(self) -> None:
        """Join the robot's DDS domain on the named interface."""
        if not (self._given_link or self._config.interface):
            raise WalkerError(
                f"bus '{self.name}': name the network interface that the robot is on, as in "
                f"`interface: eth0` under hardware.buses.{self.name}; it is never guessed"
            )
        if not self._given_link:
            require_extra("unitree", "cyclonedds")
            from .dds import DdsLink

            self._link = DdsLink(self._model, self._config.interface, self._config.domain)
        self._link = self._link or self._given_link

    def close(self) -> None:
        """Leave the topics."""
        if self._link:
            self._link.close()
        self._link = None

    def scan(self) -> dict[int, str]:
        """Return all motors of the robot, if it publishes its state."""
        name = f"Unitree {self._config.robot}"
        return dict.fromkeys(range(self._model.motors), name) if self._await_state() else {}

    def budget(self) -> str:
        """Describe the commands' traffic."""
        return f"commands take {self._model.command.itemsize / self.period / 1000:.0f} kB/s"

    def plan_problems(self, wiring: Wiring) -> list[str]:
        """Return what the messages cannot express."""
        problems, robot = [], self._config.robot
        for joint in wiring.joints_on(self.name):
            motor = wiring.motors[joint]
            if motor.id >= self._model.motors:
                problems.append(f"{joint}: a {robot} has ids 0 to {self._model.motors - 1}")
            elif motor.gear != 1 or motor.coupled:
                problems.append(f"{joint}: a {robot} reports joint angles; drop gear and coupled")
        if 1 / self.period < _LOWEST_RATE:
            problems.append(f"bus '{self.name}': the rate must be at least {_LOWEST_RATE} Hz")
        if self.measures_foot_force and (self._model is not GO2 or len(self._feet) != 4):
            problems.append(f"bus '{self.name}': foot_force needs a go2 with all its hips enabled")
        return problems

    def inspect(self) -> list[str]:
        """Check that the robot is there, and that nothing else commands its motors."""
        assert self._link
        if not self._await_state():
            where = f"{self._config.interface or 'its link'}, domain {self._config.domain}"
            return [f"bus '{self.name}': no {self._config.robot} publishes rt/lowstate on {where}"]
        if controller := self._link.vendor_controller():
            return [
                f"bus '{self.name}': Unitree's controller '{controller}' has the motors; lay the "
                "robot down or hang it up, and run `walker hw takeover`"
            ]
        if controller is None and not self._link.simulated:
            return [
                f"bus '{self.name}': the robot's motion_switcher does not answer, so Unitree's "
                "controller may have the motors"
            ]
        self._link.others_command()
        self.clock.sleep_until(self.clock.now() + _LISTENING_TIME)
        if self._link.others_command():
            return [f"bus '{self.name}': another program publishes rt/lowcmd; end it"]
        return []

    def take_over(self) -> bool:
        """Switch Unitree's controller off, and tell whether it was running."""
        assert self._link
        if not (self._await_state() and self._link.vendor_controller()):
            return False
        for _ in range(5):
            self._link.stop_vendor_controller()
            self.clock.sleep_until(self.clock.now() + 1.0)
            if self._link.vendor_controller() == "":
                return True
        raise WalkerError(f"bus '{self.name}': Unitree's controller does not let the motors go")

    def prepare(self) -> None:
        """Start to publish. All motors are commanded once one is, so each needs its damping."""
        for motor in self.motors.values():
            self.tune(motor)
        self._ours = True

    def change(self, motor: Motor, state: MotorState) -> Iterator[None]:
        """Return the steps that give a motor its stiffness where it is."""
        if state is not MotorState.ACTIVE:
            raise WalkerError(f"{motor.joint} is a Unitree motor, which has no {state}")
        return self._arm(motor)

    def _arm(self, motor: Motor) -> Iterator[None]:
        self._has_reported_mode.discard(motor.id)
        motor.forget()
        while not motor.settled:
            yield
        if motor.errors:
            raise HardwareError(", ".join(motor.errors))
        self._switched_on.add(motor.id)
        motor.state, motor.driven = MotorState.ACTIVE, True

    def tune(self, motor: Motor) -> None:
        """Take a motor's damping for when it is released."""
        tuning = self.wiring.tuning(motor.joint)
        assert isinstance(tuning, UnitreeParameters)
        self._damping[motor.id] = tuning.damping

    def send(self, until: float) -> None:  # noqa: ARG002
        """Publish the driven motors' impedance commands, and damping for all others."""
        if not (self._ours and self._link):
            return
        rows = np.zeros((self._model.motors, 5))
        rows[:, 4] = self._damping
        for number, motor in self.motors.items():
            if motor.driven:
                rows[number] = motor.goal, motor.goal_velocity, motor.goal_torque, *motor.gains
        motors = self._command["motor_cmd"][: len(rows)]
        motors["q"], motors["dq"], motors["tau"], motors["kp"], motors["kd"] = rows.T
        self._command["crc"] = crc(self._command.tobytes())
        try:
            self._link.write(self._command.tobytes())
        except OSError as error:
            self.failure = str(error)

    def receive(self) -> None:
        """Update the motors, the IMU, the feet and the remote from the newest state."""
        assert self._link
        try:
            states = [s for s in map(self._decode, self._link.read()) if s is not None]
            # The vendor's controller can be started again from the app. Two must never fight.
            if self._ours and self._link.others_command():
                self._ours, self.failure = False, "another controller has taken the motors"
        except OSError as error:
            self.failure, states = str(error), []
        if not states:
            return
        self._state = state = states[-1]
        # The robot's timer beats against the loop's, and the estimator cannot bear that jitter.
        self._received = self.clock.now() - min(self._link.age, self.period)
        # States come faster than cycles, and the newest alone would miss most of a foot's impact.
        forces = [each["imu_state"]["accelerometer"].tolist() for each in states]
        self._accel = np.array([sum(axis) / len(states) for axis in zip(*forces, strict=True)])
        self.remote = read_remote(state["wireless_remote"].tobytes())
        if self._model is G1:  # It obeys only commands that name its own variant.
            self._command["mode_machine"] = state["mode_machine"]
        self._take_motors(state)

    def _decode(self, message: bytes) -> Any:
        """Return a state, or None if it is damaged or only repeats the last."""
        if len(message) != self._model.state.itemsize:
            return None
        state = np.frombuffer(message, self._model.state)[0]
        # The vendor checks only a G1's CRC, and its simulator leaves that and the tick at zero.
        damaged = self._model is G1 and state["crc"] not in (0, crc(message))
        if damaged or (state["tick"] and state["tick"] == self._tick):
            return None
        self._tick = state["tick"]
        return state

    def _take_motors(self, state: Any) -> None:
        motors, now, count = state["motor_state"], self._received, len(state["motor_state"])
        if self._model is G1:
            heat, volts = motors["temperature"].max(axis=1).tolist(), motors["vol"].tolist()
            codes, losses = motors["motorstate"].tolist(), [0] * count
        else:
            heat = motors["temperature"].astype(np.int8).tolist()
            volts, codes = [float(state["power_v"])] * count, [0] * count
            losses = motors["lost"].tolist()
        modes, q, dq, torques = (motors[name].tolist() for name in ("mode", "q", "dq", "tau_est"))
        for i, motor in self.motors.items():
            # While a motor's count of lost packets rises, its values are old ones.
            if self._lost.get(i, losses[i]) == losses[i]:
                motor.measure(q[i], dq[i], now)
                motor.torque, motor.heard = torques[i], now
            self._lost[i] = losses[i]
            motor.take_temperature(heat[i])
            motor.take_voltage(volts[i] or math.nan)
            motor.errors = (f"MOTOR_STATE_{codes[i]:#x}",) if codes[i] else ()
            if modes[i]:
                self._has_reported_mode.add(i)
            # The vendor's simulator leaves every mode at 0, so only a fall to 0 tells anything.
            dropped = not modes[i] and i in self._has_reported_mode
            active = i in self._switched_on and not dropped
            motor.state = MotorState.ACTIVE if active else MotorState.IDLE

    def imu_sample(self) -> ImuSample | None:
        """Return the trunk's IMU, whose quaternion is (w, x, y, z)."""
        if self._state is None:
            return None
        imu, age = self._state["imu_state"], self.clock.now() - self._received
        gyro, turn = imu["gyroscope"].astype(float), imu["quaternion"].astype(float)
        return ImuSample(gyro, self._accel, turn if np.count_nonzero(turn) else None, age)

    def foot_forces(self) -> list[float] | None:
        """Return a Go2's foot forces: in N if the profile has `foot_force`, and else in counts."""
        if self._state is None or self._model is not GO2:
            return None
        forces = self._state["foot_force"].astype(float)
        if pads := self._config.foot_force:
            forces = np.maximum(pads.scale * (forces - pads.zero), 0.0)
        return forces[self._feet].tolist()

    def release(self, motors: list[Motor], *, latch: bool = False) -> None:  # noqa: ARG002
        """Publish damping for these motors now."""
        self._switched_on -= {motor.id for motor in motors}
        if motors:
            self.send(math.inf)

    def clear_errors(self) -> None:
        """Forget the link's failure. A motor's own error lasts until the robot is restarted."""
        self.failure = ""

    def _await_state(self) -> bool:
        began = self.clock.now()
        while self._received < began and self.clock.now() < began + _FIRST_STATE_TIME:
            self.clock.sleep_until(self.clock.now() + self.period)
            self.receive()
        return self._received >= began
