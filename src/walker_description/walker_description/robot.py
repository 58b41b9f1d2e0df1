"""A robot: a model and a profile, and all that follows from the two."""

import logging
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .aliases import TUNABLES
from .errors import FileError, WalkerError, unknown
from .files import SHIPPED, SHIPPED_PREFIX, locate, write_atomically
from .formats.urdf import expanded_urdf, read_model
from .formats.urdf_writer import write_urdf
from .mechanics.biped_kinematics import BipedKinematics
from .mechanics.bodies import Bodies, Posture
from .mechanics.keep_out import KeepOut
from .mechanics.kinematics import LegKinematics
from .mechanics.two_joint_kinematics import leg_kinematics
from .model import Finding, Joint, Model
from .morphology.biped_stance import choose_arm_stance, choose_biped_stance
from .morphology.legs import find_legs
from .morphology.soles import Sole
from .morphology.stance import choose_stance, stroke_findings
from .parameters import Parameters, Scale
from .profile import Profile, Values, read_profile
from .repair import repaired
from .servo_presets import preset_lag, with_preset
from .servos import ServoParameters, Servos
from .spatial import Array, Indices, axis_name, clamp

Group = TypeVar("Group", bound=Parameters)

_ANNOUNCED = {"forward", "up"}
"""Kinds of finding that get a warning of their own, as the user may have to overrule them."""
_ROTOR_RATE = 10
"""The least natural frequency of a rotor on its servo, in multiples of `Scale.rate`."""
_BIPED_STIFFNESS, _SKID_STIFFNESS = 4, 5
"""In weights times leg lengths. On the usual default a biped cannot stand, and legs of two joints
yield where their feet should slide."""


class Robot:
    """Joint arrays are in the order of `joint_names`, and positions in the base link."""

    def __init__(
        self, model: Model, profile: Profile, source: Path, stance: Array | None = None
    ) -> None:
        """`stance` spares the search for one, if it is known from a robot like this."""
        self.model = model
        self.profile = profile
        self.source = source
        self.name = profile.name or model.name
        self.joint_names = list(model.actuated)
        for name in (*profile.stance, *profile.joint_servos):
            if name not in self.joint_names:
                raise FileError(source, unknown("joint", name, self.joint_names))
        joints = [model.joints[name] for name in self.joint_names]
        self.lower: Array = np.array([joint.lower for joint in joints])
        self.upper: Array = np.array([joint.upper for joint in joints])
        self.legs = find_legs(model, profile.feet)
        self.soles: list[Sole] = [leg.sole for leg in self.legs if leg.sole]
        """A biped's flat soles, left and right; none for round feet."""
        if len({len(leg.joints) for leg in self.legs}) > 1:
            raise FileError(model.path, "its legs differ in their number of joints")
        drivers = [[model.joints[name] for name in leg.joints] for leg in self.legs]
        self.leg_joints: Indices = np.array(
            [
                [self.joint_names.index(j.mimic.joint if j.mimic else j.name) for j in leg]
                for leg in drivers
            ]
        )
        """For each leg, where its joints' motors stand in `joint_names`."""
        self.stance = self._stance() if stance is None else stance.copy()

        poses = model.poses(self.named(self.stance))
        self.stance_feet: Array = np.array([poses[leg.foot][:3, 3] for leg in self.legs])
        self.foot_radius: Array = np.array([leg.foot_radius for leg in self.legs])
        self.centre_of_mass = model.inertial(poses).centre
        ground = self.stance_feet[:, 2] - self.foot_radius
        if self.soles:
            ground = self.sole_poses(self.bodies.posture(self.stance))[:, 2, 3]
        self.scale = Scale(
            length=float(np.mean([leg.length for leg in self.legs])),
            height=-float(np.mean(ground)),
            mass=model.mass,
            joint_speed=min(joint.velocity for leg in drivers for joint in leg),
            servo_lag=preset_lag(profile.servo),
        )
        if self.scale.height <= 0:
            ends = ", ".join(leg.foot for leg in self.legs)
            problem = f"the stance has the feet ({ends}) above the base link"
            raise FileError(source, f"{problem}; set 'stance', 'feet' or 'up' in a profile")
        stated = any(joint.motor.stiffness for joint in joints)
        if (
            (self.soles or not self.steps_sideways)
            and not stated
            and not {"stiffness", "model"} & profile.servo.keys()
        ):
            stiffness = (_BIPED_STIFFNESS if self.soles else _SKID_STIFFNESS) * self.scale.torque
            stiffness = float(f"{max(stiffness, *map(self._rotor_stiffness, joints)):.3g}")
            servo = profile.servo | {"stiffness": stiffness}
            self.profile = profile = profile.model_copy(update={"servo": servo})
        self.keep_out = KeepOut(profile.keep_out)
        servos = [
            self.resolve(ServoParameters, self._servo_values(joint), "servo") for joint in joints
        ]
        self.servos = Servos.of(joints, servos, self.scale)

    def __repr__(self) -> str:
        return f"<Robot {self.name}: {len(self.legs)} legs, {self.model.mass:.3g} kg>"

    def __deepcopy__(self, memo: object) -> "Robot":
        return self  # Nothing changes a robot, so copies of a running walk can share it.

    @cached_property
    def kinematics(self) -> LegKinematics:
        """Closed-form kinematics, for robots with round feet."""
        return leg_kinematics(
            self.model, self.legs, self.stance[self.leg_joints], self.named(self.stance)
        )

    @cached_property
    def biped_kinematics(self) -> BipedKinematics:
        """Closed-form inverse kinematics, for robots with two six-joint legs."""
        return BipedKinematics(self.model, self.legs, self.stance[self.leg_joints])

    @cached_property
    def has_closed_form(self) -> bool:
        """Whether the legs' inverse kinematics has a closed form.

        If so, it is `biped_kinematics` for two legs and `kinematics` for more.
        """
        try:
            return bool(self.biped_kinematics) if self.soles else self.kinematics.closed_form
        except FileError:
            return False

    @property
    def steps_sideways(self) -> bool:
        """Whether the legs can place a foot sideways. With two joints they turn by skidding."""
        return bool(self.leg_joints.shape[1] > 2)

    @cached_property
    def bodies(self) -> Bodies:
        """Forward kinematics and dynamics of all joints at once."""
        return Bodies(self.model)

    def sole_poses(self, posture: Posture) -> Array:
        """Return (2, 4, 4) poses of a biped's soles: x forward and z up, at their centres."""
        rows, frames = self._sole_frames
        return posture.motions.take(rows, axis=0) @ frames

    @cached_property
    def _sole_frames(self) -> tuple[Indices, Array]:
        rows = np.array([self.bodies.rows[sole.link] for sole in self.soles])
        return rows, np.array([sole.pose for sole in self.soles])

    def foot_positions(self, angles: Array) -> Array:
        """Return the feet (legs, 3) for the angles of all joints."""
        if not self.soles:
            return self.kinematics.forward(angles[self.leg_joints])
        poses = self.model.poses(self.named(angles))
        return np.array([poses[leg.foot][:3, 3] for leg in self.legs])

    def urdf(self) -> str:
        """Return the URDF's own text, or the mended model's where that differs."""
        model = self.model
        overridden = self.profile.limits or any(joint.vouched for joint in model.joints.values())
        changed = model.imu_link or model.foot_links or overridden
        if changed or model.format != "urdf" or any(finding.made for finding in model.findings):
            return write_urdf(model)
        return expanded_urdf(model.path, self.profile.arguments)

    @cached_property
    def imu_yaw(self) -> float:
        """How the URDF's root link, in which the IMU reads, is turned from forward."""
        return float(np.arctan2(self.imu_rotation[1, 0], self.imu_rotation[0, 0]))

    @cached_property
    def imu_rotation(self) -> Array:
        """The rotation from the file's root link, in which the IMU reads, to the base link."""
        imu = self.model.imu_link
        return self.model.joint_above[imu].origin[:3, :3] if imu else np.eye(3)

    @property
    def forward(self) -> str:
        """The axis of the file's root link that points forward, such as `-x`."""
        return axis_name(self.imu_rotation[0])

    @property
    def up(self) -> str:
        """The axis of the file's root link that points up, such as `+z`."""
        return axis_name(self.imu_rotation[2])

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """The model's findings, and those that follow from the stance."""
        if self.soles:
            return self.model.findings
        return (
            *self.model.findings,
            *stroke_findings(self.model, self.legs, self.named(self.stance)),
        )

    @property
    def mends(self) -> list[str]:
        """What was changed in memory, as one sentence for each kind of change."""
        parts: dict[tuple[str, str], list[str]] = {}
        for finding in self.model.findings:
            if finding.made:
                parts.setdefault((finding.kind, finding.made), []).append(finding.part)
        return [
            f"{kind}: {made} ({', '.join(dict.fromkeys(names))})"
            for (kind, made), names in parts.items()
        ]

    def named(self, angles: Array) -> dict[str, float]:
        """Return an array of joint values by the joints' names."""
        return dict(zip(self.joint_names, angles.tolist(), strict=True))

    def leg_index(self, leg: str | int) -> int:
        """Find a leg by name or by its place in `legs`."""
        names = [known.name for known in self.legs]
        if isinstance(leg, int) and 0 <= leg < len(names):
            return leg
        if leg not in names:
            raise WalkerError(unknown("leg", leg, names))
        return names.index(str(leg))

    def resolve(self, group: type[Group], stored: Mapping[str, Any], name: str) -> Group:
        """Return a group of tunables from values in the profile, with defaults for this robot."""
        try:
            return group.resolve(self.scale, stored, name)
        except WalkerError as error:
            raise FileError(self.source, str(error)) from None

    def updated(self, changes: Mapping[str, Any]) -> "Robot":
        """Return this robot with `changes`, nested as in the file, merged into its profile."""
        profile = Profile.model_validate(_merged(self.profile.model_dump(), changes))
        same_stance = (profile.stance, profile.feet) == (self.profile.stance, self.profile.feet)
        return Robot(self.model, profile, self.source, self.stance if same_stance else None)

    def urdf_reference(self, profile: Path) -> str:
        """Return how a profile saved at this path finds the URDF."""
        urdf = self.model.path.resolve()
        if self.profile.urdf.startswith("package://"):
            return self.profile.urdf
        if urdf.parent == SHIPPED.resolve():
            return SHIPPED_PREFIX + urdf.name
        return Path(os.path.relpath(urdf, profile.resolve().parent)).as_posix()

    def save_profile(self, path: Path) -> Path | None:
        """Write the profile, and return the backup of the file that it replaces, if any."""
        policies = {
            name: os.path.relpath(locate(file, self.source), path.resolve().parent)
            for name, file in self.profile.policies.items()
            if not file.startswith("package://")
        }
        files = {"urdf": self.urdf_reference(path), "policies": self.profile.policies | policies}
        profile = self.profile.model_copy(update=files)
        return write_atomically(path, profile.to_yaml(), updates="profile")

    def _rotor_stiffness(self, joint: Joint) -> float:
        """Return the least gain with which a servo can swing its own rotor at a gait's pace."""
        most = ServoParameters.declarations(self.scale)["stiffness"].high or 0.0
        return min(joint.motor.armature * (_ROTOR_RATE * self.scale.rate) ** 2, most)

    def _servo_values(self, joint: Joint) -> Values:
        """Return what the profile says of a joint's servo, over what an MJCF says."""
        motor, stated = joint.motor, dict[str, float]()
        if motor.armature:
            stated["armature"] = motor.armature
            usual = ServoParameters.declarations(self.scale)["stiffness"].default
            stated["stiffness"] = max(usual, self._rotor_stiffness(joint))
        if motor.stiffness:
            stated["stiffness"] = motor.stiffness
        if motor.stiffness and (motor.damping or joint.damping):
            stated["damping_time"] = motor.damping / motor.stiffness
        values: Values = {"speed_limit": "none"} if self.model.format == "mjcf" else {}
        for name, value in stated.items():
            bounds = ServoParameters.declarations(self.scale)[name]
            values[name] = clamp(value, bounds.low or 0.0, bounds.high or value)
        common, own = self.profile.servo, self.profile.joint_servos.get(joint.name, {})
        return values | with_preset(common, self.scale) | with_preset(own, self.scale)

    def _stance(self) -> Array:
        given = self.profile.stance
        keyframe = [self.model.keyframe.get(name, 0.0) for name in self.joint_names]
        stance = np.clip(keyframe, self.lower, self.upper)
        for name, angle in given.items():
            index = self.joint_names.index(name)
            if not self.lower[index] <= angle <= self.upper[index]:
                valid = f"{self.lower[index]:.4g} to {self.upper[index]:.4g} rad"
                raise FileError(self.source, f"stance.{name} cannot be {angle:g}. Valid: {valid}")
            stance[index] = angle
        if any(joint in given for leg in self.legs for joint in leg.joints):
            return stance
        if not self.soles:
            stance[self.leg_joints] = choose_stance(self.model, self.legs, self.named(stance))
            return stance
        # The arms are placed beside the bent legs, and then the legs below the new centre of mass.
        stance[self.leg_joints] = choose_biped_stance(self.model, self.legs, self.named(stance))
        shoulders = choose_arm_stance(self.model, self.legs, self.named(stance))
        for name, angle in shoulders.items():
            stance[self.joint_names.index(name)] = given.get(name, angle)
        if shoulders:
            stance[self.leg_joints] = choose_biped_stance(self.model, self.legs, self.named(stance))
        return stance


def _merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    # A tunable's new value also replaces one that is stored under its other name.
    replaced = {name for pair in TUNABLES.items() if new.keys() & pair for name in pair}
    merged = {key: value for key, value in old.items() if key in new or key not in replaced}
    for key, value in new.items():
        nested = isinstance(value, Mapping) and isinstance(old.get(key), Mapping)
        merged[key] = _merged(old[key], value) if nested else value
    return merged


def shipped_robots() -> list[str]:
    """Return the names of the robots that come with walker."""
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


def load_robot(robot: str | os.PathLike[str], **profile_keys: Any) -> Robot:
    """Load a shipped robot by name, or a profile, URDF, MJCF, SDF or xacro by path.

    Keywords such as `forward` or `xacro_args` are merged into the profile. What is wrong with the
    model is mended in memory, and listed in `robot.model.findings`.
    """
    path = _source(os.fspath(robot))
    if path.suffix.lower() not in (".yaml", ".yml"):
        profile, urdf = Profile(urdf=path.name), path
    else:
        profile = read_profile(path)
        urdf = locate(profile.urdf, path)
    if profile_keys:
        profile = Profile.model_validate(_merged(profile.model_dump(), profile_keys))
    model = repaired(read_model(urdf, profile.arguments), profile)
    log = logging.getLogger("walker")
    for finding in model.findings:
        if finding.kind in _ANNOUNCED:
            log.warning("%s: %s; %s", urdf.name, finding.made, finding.mend)
    if kinds := sorted({f.kind for f in model.findings if f.made} - _ANNOUNCED):
        log.warning("%s: mended in memory (%s); see `walker check`", urdf.name, ", ".join(kinds))
    return Robot(model, profile, path)


def _source(name: str) -> Path:
    path = SHIPPED / f"{name}.yaml" if name in shipped_robots() else Path(name).expanduser()
    if path.exists():
        return path
    others = "or the path of a profile, URDF, MJCF, SDF or xacro"
    if path.suffix or len(path.parts) > 1:
        raise FileError(path, f"no such file. Valid: {', '.join(shipped_robots())}, {others}")
    raise WalkerError(f"{unknown('robot', name, shipped_robots())}, {others}")
