"""Servos that a profile can name, as in `servo: {model: sts3215}`.

Each is a DC motor behind a proportional controller of the duty cycle u = gain (goal - q):

    torque = drive u - damping dq - friction sign(dq), inside the data sheet's stall torque

The identified ones are the model `m1` of Rhoban's BAM (github.com/Rhoban/bam, Apache-2.0), fitted
to real servos by Duclusaud, Passault, Padois and Ly. The others come from data sheets, which give
no friction and no inertia, and for PWM servos no gain.
"""

import math
from dataclasses import dataclass, replace

from .errors import WalkerError, unknown
from .model import Model
from .parameters import Scale
from .profile import Profile, Values
from .servos import ServoParameters

_KG_CM, _RPM, _TICK = 0.0980665, math.tau / 60, math.tau / 4096
_PWM_BAND = math.radians(8)
"""An assumption: the error at which a hobby servo gives its whole torque."""
_ROTOR_TIME = 0.012
"""An assumption, in s: inertia over damping, for servos that have not been identified."""


@dataclass(frozen=True)
class ServoPreset:
    """At the horn, in SI units, with the factory's gain."""

    stall_torque: float
    no_load_speed: float
    drive: float
    """The torque for the whole supply voltage."""
    gain: float
    """The duty cycle for a radian of error."""
    damping: float
    """Back EMF and viscous friction together."""
    armature: float
    resolution: float
    friction: float = 0.0
    delay: float = 0.005

    @property
    def tunables(self) -> dict[str, float]:
        """Its values for the `servo` group."""
        stiffness = self.drive * self.gain
        return {
            "stiffness": stiffness,
            "damping_time": self.damping / stiffness,
            "armature": self.armature,
            "delay": self.delay,
            "resolution": self.resolution,
        }


def _from_sheet(
    torque: float, speed: float, gain: float, resolution: float, delay: float = 0.005
) -> ServoPreset:
    damping = torque / speed
    return ServoPreset(
        torque, speed, torque, gain, damping, _ROTOR_TIME * damping, resolution, 0.0, delay
    )


def _identified(
    sheet: tuple[float, float],
    volts: float,
    gain: float,
    m1: tuple[float, ...],
    resolution: float = _TICK,
) -> ServoPreset:
    torque_constant, resistance, armature, dry, viscous = m1
    drive, back_emf = torque_constant * volts / resistance, torque_constant**2 / resistance
    return ServoPreset(*sheet, drive, gain, back_emf + viscous, armature, resolution, dry)


def _pwm(kg_cm: float, seconds_for_60_degrees: float) -> ServoPreset:
    """At 50 Hz, a goal waits half a frame for its pulse."""
    speed = math.radians(60) / seconds_for_60_degrees
    return _from_sheet(kg_cm * _KG_CM, speed, 1 / _PWM_BAND, 0.0, 0.015)


def _slope_32(torque: float, rpm: float) -> ServoPreset:
    """An AX or RX gives its whole torque 32 ticks from its goal."""
    tick = math.radians(300) / 1023
    return _from_sheet(torque, rpm * _RPM, 1 / (32 * tick), tick)


def _p_gain(torque: float, rpm: float, gain: int) -> ServoPreset:
    """An X servo's duty cycle is its gain / 128 times the error in ticks, of 885."""
    return _from_sheet(torque, rpm * _RPM, gain / 128 / 885 / _TICK, _TICK)


_STS_GAIN, _MX_GAIN, _XL330_GAIN = 32 * 0.166, 32 * 0.158, 400 / 256 / 885 / _TICK
"""As BAM measured them."""

PRESETS = {
    # BAM's limit on the target's speed, 5.2 rad/s, is below the data sheet's 52 rpm.
    "sts3215": _identified(
        (19.5 * _KG_CM, 5.2), 7.4, _STS_GAIN, (1.2116, 2.6762, 0.0284, 0.0524, 0.0591)
    ),
    "sts3215-12v": _from_sheet(30 * _KG_CM, 45 * _RPM, _STS_GAIN, _TICK),
    "sts3250": _from_sheet(50 * _KG_CM, 75 * _RPM, _STS_GAIN, _TICK),
    "sg90": _pwm(1.8, 0.1),
    "mg90s": _pwm(2.2, 0.08),
    "mg996r": _pwm(11, 0.14),
    "ds3218": _pwm(21.5, 0.14),
    "hs-645mg": _pwm(9.6, 0.2),
    "ax-12a": _slope_32(1.5, 59),
    "rx-28": _slope_32(3.7, 85),
    "rx-64": _slope_32(5.3, 64),
    "mx-28": _from_sheet(2.5, 55 * _RPM, _MX_GAIN, _TICK),
    "mx-64": _identified((6.0, 63 * _RPM), 12, _MX_GAIN, (1.6225, 3.9494, 0.01195, 0.0904, 0.0117)),
    "mx-106": _identified((8.4, 45 * _RPM), 12, _MX_GAIN, (2.1914, 2.965, 0.0266, 0.1035, 0.0352)),
    "xl-320": _identified(
        (0.39, 114 * _RPM),
        7.4,
        32 * 0.0505,
        (0.9869, 35.609, 0.00112, 0.0275, 0.00332),
        math.radians(300) / 1023,
    ),
    "xl330-m288": _identified(
        (0.52, 103 * _RPM), 5, _XL330_GAIN, (0.3867, 4.0171, 0.00181, 0.0128, 0.00366)
    ),
    "xl330-m077": _from_sheet(0.215, 383 * _RPM, _XL330_GAIN, _TICK),
    "xl430-w250": _p_gain(1.4, 57, 640),
    "xm430-w210": _p_gain(3.0, 77, 800),
    "xm430-w350": _p_gain(4.1, 46, 800),
}


def find_preset(name: object) -> ServoPreset:
    """Look a servo up by its name, in any case."""
    if (key := str(name).lower()) not in PRESETS:
        raise WalkerError(unknown("servo model", name, PRESETS))
    return PRESETS[key]


def preset_lag(values: Values) -> float:
    """Return the time constant of the `model` in a profile's `servo` values, or 0 without one."""
    return find_preset(values["model"]).tunables["damping_time"] if "model" in values else 0.0


def with_preset(values: Values, scale: Scale) -> Values:
    """Return a profile's `servo` values, with those of its `model` in the place of that key."""
    given = dict(values)
    if "model" not in given:
        return given
    preset, bounds = find_preset(given.pop("model")), ServoParameters.declarations(scale)
    found: Values = {"speed_limit": "linear"}
    for name, value in preset.tunables.items():
        found[name] = min(max(value, bounds[name].low or 0.0), bounds[name].high or value)
    return found | given


def limit_by_presets(model: Model, profile: Profile) -> Model:
    """Give each joint with a named servo its friction, and no more than its torque and speed."""
    joints = []
    for joint in (model.joints[name] for name in model.actuated):
        if (
            name := (profile.servo | profile.joint_servos.get(joint.name, {})).get("model")
        ) is None:
            continue
        preset = find_preset(name)
        limits = {"effort", "velocity"}
        joints.append(
            replace(
                joint,
                effort=min(joint.effort, preset.stall_torque),
                velocity=min(joint.velocity, preset.no_load_speed),
                friction=preset.friction or joint.friction,
                vouched=tuple(sorted({*joint.vouched, *limits})),
                guessed=tuple(sorted(set(joint.guessed) - limits)),
            )
        )
    return model.changed(joints=joints) if joints else model
