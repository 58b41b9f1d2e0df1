"""Closed-loop gaits, which keep their balance by where they put their feet."""

from collections.abc import Sequence

from walker_description import tunable

from .base import Sensed, Twist, shortened
from .periodic import CycleParameters, Pace, PeriodicGait

_DEFAULTS = {
    "height": 0.9,
    "spread": 0.06,
    "step_height": 0.1,
    "cycle_time": 1.38,
    "step_overlap": 0.05,
    "swing_levelling": 0.7,
}
_BRAKED = 0.05
"""Froude speeds by which the command has fallen within about a cycle."""


class BalancingParameters(CycleParameters.with_defaults(**_DEFAULTS)):  # type: ignore[misc]
    max_speed: float = tunable(0.7, 0.05, 1.6, "m/s", "Cap on the forward command.", "foot_speed")
    sideways_share: float = tunable(0.6, 0.1, 1, "", "The cap sideways, as a share of that.")
    step_length: float = tunable(
        0.6, 0.2, 1.2, "m", "The stroke from which the cadence rises with speed.", "length"
    )
    compliance: float = tunable(
        0.35, 0, 1, "", "How far feet on the ground go with the measured, not commanded, velocity."
    )
    drive: float = tunable(
        0.15, 0.02, 0.6, "m/s", "The most by which they push against the measured one.", "speed"
    )
    capture_time: float = tunable(
        0.165, 0, 1.2, "s", "A foot lands further out by the velocity error times this.", "time"
    )
    capture_reach: float = tunable(
        0.32, 0.1, 0.8, "m", "The farthest from home it lands.", "length"
    )
    inward_reach: float = tunable(
        0.12, 0.05, 0.6, "m", "The same toward the other side, where legs would cross.", "length"
    )
    hurry: float = tunable(
        0.35, 0, 2, "", "Rise of the cadence when the velocity is off by the Froude speed."
    )
    lead: float = tunable(0.43, 0.2, 0.8, "", "Share of the stroke that lies ahead of the hip.")
    plumb: float = tunable(1.05, 0, 1.5, "", "How far feet are aimed along gravity, not the trunk.")
    integral_rate: float = tunable(0.4, 0, 1.5, "1/s", "Integral action on velocity.", "rate")


class BalancingGait(PeriodicGait[BalancingParameters]):
    """The stance yields to a push, and the next footholds catch it (Raibert's rule)."""

    leg_counts = (4,)
    tunables = BalancingParameters
    needs = ("position", "gyro", "accel")

    def start(self, feet: Sequence[complex], height: float, twist: Twist) -> None:
        super().start(feet, height, twist)
        self._trim = 0j
        self._idle_cycles = self._cycles_at_rest = 0.0
        self._velocity = self._drift = self._recent = complex(twist.vx, twist.vy)

    def _choose_pace(self, command: Twist) -> Pace:
        parameters = self.parameters
        demand = fastest = 1e-9
        for home in self.home:
            velocity = command.at(home)
            fastest = max(fastest, abs(velocity))
            demand = max(
                demand, abs(complex(velocity.real, velocity.imag / parameters.sideways_share))
            )
        possible = min(parameters.max_speed / demand, 1.0)
        needed = possible * fastest * self._stance_travel / parameters.step_length
        return Pace(max(needed, 1 / parameters.cycle_time), possible)

    def step(self, dt: float, command: Twist, sensed: Sensed) -> None:
        self._velocity = complex(command.vx, command.vy) if sensed.blind else sensed.velocity
        self._drift += (self._velocity - self._drift) * min(self._frequency * dt, 1.0)
        cycles = self._frequency * dt
        self._idle_cycles = (
            self._idle_cycles + cycles if self._walking and not command.moves else 0.0
        )
        self._cycles_at_rest = 0.0 if self._walking else self._cycles_at_rest + cycles
        super().step(dt, command, sensed)

    def _restless(self, sensed: Sensed) -> bool:
        speed = self.robot.scale.speed
        # The trunk still rocks from the last steps, and a bound never lands quite at home.
        pushed = abs(self._velocity) > (0.2 if self._cycles_at_rest < 2 else 0.12) * speed
        pushed = pushed or (self._walking and abs(self._drift) > 0.025 * speed)
        away = max(
            abs(stride.path - self.home[stride.leg] - self.height * sensed.plumb_on_slope)
            for stride in self._strides
        )
        fussy = self._walking and self._idle_cycles < 3
        return pushed or away > (0.06 if fussy else 0.15) * self.robot.scale.length

    def _ground_twist(self, dt: float, command: Twist, sensed: Sensed) -> Twist:  # noqa: ARG002
        parameters, speed = self.parameters, self.robot.scale.speed
        wanted = complex(command.vx, command.vy)
        self._recent += (wanted - self._recent) * min(self._frequency * dt, 1.0)
        # The trunk trails a hard stop. In the integral, that would make it walk back afterwards.
        if abs(self._recent) - abs(wanted) < _BRAKED * speed:
            # A push is no steady error either, so little of it is let in.
            error = shortened(wanted - self._velocity, 0.1 * speed)
            self._trim = shortened(self._trim + error * parameters.integral_rate * dt, 0.3 * speed)
        self._shortfall = wanted + self._trim - self._velocity
        haste = 1 + parameters.hurry * min(abs(wanted - self._velocity) / speed, 1.0)
        self._frequency = self._pace.frequency * haste
        push = shortened((1 - parameters.compliance) * self._shortfall, parameters.drive)
        return Twist((self._velocity + push).real, (self._velocity + push).imag, command.wz)

    def _foothold(self, leg: int, command: Twist, sensed: Sensed) -> complex:
        parameters, home = self.parameters, self.home[leg]
        velocity = self._velocity + 1j * command.wz * home
        step = velocity * parameters.lead * self._stance_travel / self._frequency
        step -= self._shortfall * parameters.capture_time
        tipped = sensed.plumb_on_slope + parameters.plumb * (sensed.plumb - sensed.plumb_on_slope)
        step = shortened(step + self.height * tipped, parameters.capture_reach)
        side = self.robot.legs[leg].side
        return home + complex(step.real, side * max(side * step.imag, -parameters.inward_reach))
