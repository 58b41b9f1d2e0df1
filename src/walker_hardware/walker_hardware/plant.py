"""The plant that is a real robot."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from walker_controllers import JointCommand, Sensors
from walker_controllers.joint_command import COMMAND_FIELDS
from walker_description import Robot, WalkerError
from walker_description.errors import unknown
from walker_description.spatial import Array

from .calibration import Calibration, calibration_path
from .clock import Clock, WallClock
from .config import Wiring
from .errors import HardwareError
from .imu import BusImu, Imu, ImuSample, MountedImu, problem_at_rest
from .machine import Machine
from .motor import Motor, MotorFeedback, MotorState, MotorTarget
from .remote import Remote

_SETTLING_TIME = 1.0
_IMU_TIME = 3.0
"""In s: how long an IMU may take to give its first sample."""
_DETAILS_TIME = 0.1
"""In s: how long the polls take to learn an error's details."""
_IMU_TIMEOUT = 0.1


def refuse(problems: Iterable[str]) -> None:
    """Raise one error that lists these problems, if there are any."""
    if listed := list(problems):
        raise WalkerError("the motors are not ready:" + "".join(f"\n  {p}" for p in listed))


class HardwarePlant:
    """Use it as a context manager: entering opens the buses, and leaving releases the motors.

    While any motor is not idle, call `write` or `tick` every period, and all from one thread.
    """

    def __init__(
        self,
        robot: Robot,
        imu: Imu | None = None,
        *,
        links: Mapping[str, Any] | None = None,
        clock: Clock | None = None,
        calibration: Calibration | None = None,
    ) -> None:
        """`links` gives buses by name that are already open, in place of the profile's."""
        self.robot, self.imu = robot, imu
        self.machine = Machine(Wiring(robot), clock or WallClock(), links or {})
        if (config := self.machine.wiring.config.imu) and config.bus:
            self.imu = MountedImu(BusImu(self.machine.buses[config.bus].imu_sample), config.rpy)
        self._feet = next((b for b in self.machine.buses.values() if b.measures_foot_force), None)
        self.calibration = calibration or Calibration.load(calibration_path(self.machine.wiring))
        self.machine.joints.calibrate(self.calibration)

    def __enter__(self) -> Self:
        self.machine.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.machine.close()

    @property
    def command_fields(self) -> tuple[str, ...]:
        """The fields of a `JointCommand` that motors take. Servos get it folded to angles."""
        return COMMAND_FIELDS if self.machine.joints.takes_impedance.any() else ("position",)

    @property
    def sensor_fields(self) -> tuple[str, ...]:
        """The fields of `Sensors` that `read` fills, besides `time` and `stamp`."""
        fields = ["position", "velocity"] * self._measures_position + [
            "effort"
        ] * self._measures_effort
        if self.imu:
            sample = self.imu.read()
            fields += ["orientation"] * (sample is None or sample.orientation is not None)
            fields += ["gyro", "accel"]
        return (*fields, *["foot_force"] * bool(self._feet))

    @property
    def remote(self) -> Remote | None:
        """The remote control that comes with a bus, once it has been heard."""
        return self.machine.remote

    @property
    def _measures_position(self) -> bool:
        return any(bus.has_feedback for bus in self.machine.wiring.buses.values())

    @property
    def _measures_effort(self) -> bool:
        return all(bus.measures_effort for bus in self.machine.buses.values())

    @property
    def fault(self) -> str:
        """Why the motors are being lowered or were released, until `clear_errors`."""
        return self.machine.fault

    @property
    def stop_reason(self) -> str:
        """Why the robot is to sit down now, such as heat. Have it sit, and then call `lower`."""
        return self.machine.stop_reason

    @property
    def armed(self) -> bool:
        """Whether every motor follows commands."""
        machine = self.machine
        return not machine.lowering and all(motor.driven for motor in machine.motors.values())

    def plan_problems(self, *, calibrated: bool = True) -> list[str]:
        """Return what is wrong with the profile alone. It needs no open bus."""
        machine = self.machine
        found = [p for bus in machine.buses.values() for p in bus.plan_problems(machine.wiring)]
        return found + (machine.joints.out_of_travel() if calibrated else [])

    def problems(self, *, calibrated: bool = True) -> list[str]:
        """Return all that speaks against arming. It applies no torque."""
        machine, motors = self.machine, self.machine.motors.values()
        if machine.engaged:
            raise WalkerError("the motors can only be checked while all are idle")
        if found := self.plan_problems(calibrated=False):
            return found
        if found := [problem for bus in machine.buses.values() for problem in bus.inspect()]:
            return found
        # Only now are the limits in the servos' EEPROM known.
        found = self.plan_problems(calibrated=calibrated) + self.settle()
        found += [f"{m.joint}: reports {', '.join(m.errors)}" for m in motors if m.errors]
        if calibrated and not found:
            found += [f"{joint}: {why}" for joint, why in machine.joints.distrust().items()]
        if self.imu and not self.tick_until(lambda: not self._imu_problem(), _IMU_TIME):
            found += filter(None, [self._imu_problem()])
        return found

    def _imu_problem(self) -> str:
        return problem_at_rest(self.imu.read()) if self.imu else ""

    def take_over(self) -> bool:
        """Switch off a vendor's own controller, and tell whether one had the motors."""
        stopped = [bus.take_over() for bus in self.machine.buses.values()]
        return any(stopped)

    def uncalibrated_drives(self) -> list[str]:
        """Return the joints whose ODrives need a motor or encoder calibration. No current flows."""
        if self.machine.engaged:
            raise WalkerError("the motors can only be checked while all are idle")
        return [joint for bus in self.machine.buses.values() for joint in bus.uncalibrated()]

    def settle(self) -> list[str]:
        """Wait for fresh readings of the idle motors that agree, and return who gives none."""
        motors = self.machine.motors.values()
        for motor in motors:
            motor.forget()
        waiting = set(motors)

        def done() -> bool:
            waiting.difference_update([motor for motor in waiting if motor.settled])
            return not waiting

        self.tick_until(done, _SETTLING_TIME)
        self.machine.joints.unwrap()
        return [f"{m.joint}: gives no steady, finite position" for m in motors if m in waiting]

    def arm(self) -> None:
        """Check everything, and switch all motors on where they are.

        A robot without any feedback starts lying down, joint by joint, and then rises slowly to
        its stance, where a controller without encoders takes it to be.
        """
        joints = self.machine.joints
        self.bring(self.machine.motors, MotorState.ACTIVE)
        stance = np.clip(self.robot.stance[joints.index], joints.lower, joints.upper)
        while not (self._measures_position or np.allclose(joints.goals, stance)):
            way = stance - joints.goals
            step = self.machine.wiring.safety.approach_speed * self.machine.period
            joints.targets = joints.goals + way * min(step / np.abs(way).max(), 1.0)
            self.tick()
            self._raise_fault()

    def bring(self, joints: Iterable[str], state: MotorState) -> None:
        """Return when these motors are active, or have been through a calibration."""
        for joint in joints:
            self.set_target(joint, MotorTarget(state))
        self.tick_until(lambda: not any(motor.change for motor in self.machine.motors.values()))
        self._raise_fault()

    def lower(self) -> None:
        """Let the robot sink under its own weight, release the motors, and then return."""
        if self.machine.engaged:
            self.machine.lower()
        self.tick_until(lambda: not self.machine.lowering)

    def release(self) -> None:
        """Cut the torque of all motors now. A standing robot drops."""
        self.machine.release()

    def emergency_stop(self, reason: str = "emergency stop") -> None:
        """Release all motors. ODrives latch it, so that no program can arm them unawares."""
        self.machine.release(reason, latch=True)

    def clear_errors(self) -> None:
        """Clear the fault and the idle motors' errors. It never switches a motor on."""
        self.tick_until(lambda: not self.machine.lowering)
        with self.machine.lock:
            self.machine.fault, self.machine.culprit = "", None
            for bus in self.machine.buses.values():
                bus.clear_errors()
        motors = self.machine.motors.values()
        self.tick_until(lambda: not any(motor.errors for motor in motors), _SETTLING_TIME)

    def read(self) -> Sensors:
        """Disabled joints read as in the stance, and some without feedback as their goals."""
        machine = self.machine
        now = machine.clock.now()
        position, velocity, effort = self.joint_states()
        sensors = Sensors(now, position, velocity) if self._measures_position else Sensors(now)
        if self._measures_effort:
            sensors.effort = np.where(np.isfinite(effort), effort, 0.0)
        sensors.foot_force = self._feet.foot_forces() if self._feet else None
        sensors.stamp = min(motor.measured for motor in machine.motors.values())
        if sample := self.imu_sample():
            sensors.gyro, sensors.accel, sensors.orientation, age = sample
            sensors.stamp = min(sensors.stamp, now - age)
        return sensors

    def imu_sample(self) -> ImuSample | None:
        """Return the IMU's latest sample. A stale one asks for the robot to sit down."""
        sample = self.imu.read() if self.imu else None
        timeout = max(self.machine.wiring.safety.timeout, _IMU_TIMEOUT)
        if self.imu and (sample is None or sample.age > timeout) and self.armed:
            self.machine.request_stop("the IMU has gone silent")
        return sample

    def joint_states(self) -> Array:
        """Return angles, speeds and efforts as three rows, however seldom efforts come."""
        states = np.zeros((3, len(self.robot.stance)))
        states[0] = self.robot.stance
        states[:, self.machine.joints.index] = self.machine.joints.measured(
            self.machine.clock.now()
        )
        return states

    def write(
        self,
        targets: JointCommand | ArrayLike,
        velocity: ArrayLike | None = None,
        effort: ArrayLike | None = None,
    ) -> None:
        """Send a command, and return when the period has passed.

        Bare angles get the servos' gains, and `velocity` and `effort` as their feed-forward.
        A command that is not finite is a fault. After any fault this waits until the robot has been
        lowered and released, and raises `HardwareError`.
        """
        servos = self.robot.servos
        try:
            command = JointCommand.of(targets, servos)
            if velocity is not None or effort is not None:
                given: dict[str, Any] = {"velocity": velocity, "effort": effort}
                given = {name: value for name, value in given.items() if value is not None}
                command = JointCommand.of(replace(command, **given), servos)
        except (WalkerError, TypeError, ValueError):
            count = len(self.robot.joint_names)
            self.machine.lower(
                f"each field of a command must be {count} finite numbers, and no gain negative"
            )
        else:
            self.machine.joints.command(command, self.machine.clock.now())
        self.tick()
        self._raise_fault()

    def tick(self) -> None:
        """Let a period pass with the targets as they are. It goes on reading after a fault."""
        self.machine.cycle()

    def tick_until(self, done: Callable[[], bool], seconds: float = math.inf) -> bool:
        """Tick until `done`, and return False if `seconds` pass first."""
        end = self.machine.clock.now() + seconds
        while not done():
            if self.machine.clock.now() > end:
                return False
            self.tick()
        return True

    def set_target(self, joint: str, target: MotorTarget) -> None:
        """Command one motor from the next tick on. All are checked before the first starts."""
        machine, motor, state = self.machine, self._motor(joint), MotorState(target.state)
        numbers = (target.position or 0.0, target.velocity, target.effort)
        if not math.isfinite(sum(numbers)) or state in (MotorState.SILENT, MotorState.DISABLED):
            raise WalkerError(f"{joint} cannot take {target}")
        if state is not motor.wanted:
            if state is not MotorState.IDLE:
                self._prepare(motor, state)
            machine.want(motor, state)
        place, joints = machine.joints.motors.index(motor), machine.joints
        if target.position is not None:
            joints.targets[place] = target.position
        joints.feed_forward(place, target.velocity, target.effort)

    def feedback(self) -> dict[str, MotorFeedback]:
        """Return every joint's motor, in the order of `robot.joint_names`."""
        machine, found = self.machine, {}
        now, states = machine.clock.now(), self.joint_states().T.tolist()
        for joint, (position, velocity, effort) in zip(self.robot.joint_names, states, strict=True):
            if (motor := machine.motors.get(joint)) is None:
                found[joint] = MotorFeedback(MotorState.DISABLED)
            elif machine.silent(motor, now):
                found[joint] = MotorFeedback(MotorState.SILENT, errors=motor.errors)
            else:
                health = motor.current, motor.temperature, motor.voltage, motor.errors
                found[joint] = MotorFeedback(motor.state, position, velocity, effort, *health)
        return found

    def configure(self, robot: Robot) -> None:
        """Take the tunables of `self.robot.updated(...)`. If any is refused, none is changed."""
        machine, wiring = self.machine, Wiring(robot)
        if _fixed_part(wiring) != _fixed_part(machine.wiring):
            raise WalkerError("only tunables can change while running; buses and motors cannot")
        refuse(problem for bus in machine.buses.values() for problem in bus.plan_problems(wiring))
        with machine.lock:
            old, machine.wiring, self.robot = machine.wiring, wiring, robot
            machine.joints.wiring = wiring
            for bus in machine.buses.values():
                bus.wiring = wiring
            for joint, motor in machine.motors.items():
                changed = (old.tuning(joint), old.safety) != (wiring.tuning(joint), wiring.safety)
                if changed and motor.wanted is not MotorState.IDLE:
                    machine.bus_of(motor).tune(motor)

    def _prepare(self, motor: Motor, state: MotorState) -> None:
        self._raise_fault()
        if self.machine.lowering:
            raise WalkerError("the robot is being lowered; wait until its motors are idle")
        if motor.wanted is not MotorState.IDLE:
            raise WalkerError(f"{motor.joint} must be idle first; it is set to {motor.wanted}")
        if not self.machine.engaged:
            refuse(self.problems(calibrated=state is MotorState.ACTIVE))
            for bus in self.machine.buses.values():
                bus.prepare()
            refuse(self.settle())  # The readings have aged meanwhile.

    def _motor(self, joint: str) -> Motor:
        if joint not in self.machine.motors:
            raise WalkerError(unknown("enabled joint", joint, self.machine.motors))
        return self.machine.motors[joint]

    def _raise_fault(self) -> None:
        if self.fault:
            self.tick_until(lambda: not self.machine.lowering)
            self.tick_until(lambda: not self.machine.culprit, _DETAILS_TIME)
            raise HardwareError(self.fault)


def _fixed_part(wiring: Wiring) -> object:
    motors = {joint: motor.model_dump(exclude={"tuning"}) for joint, motor in wiring.motors.items()}
    return wiring.buses, motors, wiring.robot.profile.rate
