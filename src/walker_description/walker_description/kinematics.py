"""Closed-form kinematics of three-joint legs, for all legs at once.

Insect legs (yaw, pitch, pitch) and mammal legs (roll, pitch, pitch) are the same mechanism:
a first joint that turns a plane, and two parallel joints that work in it. Only the joint axes
as lines in space matter, so the frames, signs and zero pose of the URDF do not. Points in a
plane are complex numbers, which makes a joint rotation one product.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .errors import FileError
from .legs import Leg
from .model import Model
from .spatial import Array, Mask

_PARALLEL = 1e-5
"""Sine of the angle up to which two axes count as parallel."""
_ROUNDING = 1e-9
_ABSURD = 1e100
_ONES = np.ones(3)
# As arrays, which numpy need not convert in every call.
_ZERO, _ONE, _MINUS_ONE, _I = map(np.array, (0.0, 1.0, -1.0, 1j))


class Solution(NamedTuple):
    """Joint angles (..., legs, 3), always finite and in limits, and which legs got there."""

    angles: Array
    reached: Mask


class _Geometry(NamedTuple):
    origin: Array
    """A point on the first axis."""
    frame: Array
    """Rows x, y, z: z is the first axis, and the second lies in the yz plane."""
    lean_cos: Any
    lean_sin: Any
    """The second axis is (0, lean_cos, lean_sin)."""
    offset: Any
    """How far along the second axis the foot lies."""
    hip: Any
    thigh: Any
    shin: Any
    """The second axis, the way on to the third, and on to the foot, in the leg's plane."""
    knee_sign: Any


@dataclass(frozen=True, eq=False)
class Branch:
    """Which of the four solutions each leg uses, and the angles that results are wrapped to."""

    side: Array
    bend: Any
    centre: Array
    unturn: Any


class LegKinematics:
    """Foot positions are (..., legs, 3) in the base link, angles (..., legs, 3) hip first."""

    def __init__(self, model: Model, legs: Sequence[Leg], reference: Array | None = None) -> None:
        """`reference` is a pose whose knees bend the way that `inverse` should keep."""
        poses = model.poses({})
        each = [_geometry(model, poses, leg) for leg in legs]
        self._legs = geometry = _Geometry(*map(np.array, zip(*each, strict=True)))
        orders, self._terms = map(np.array, zip(*map(_fourier_series, each), strict=True))
        self._frequencies = 1j * orders.transpose(0, 2, 1)
        factors = np.concatenate((np.ones((len(legs), 8, 1)), 1j * orders), axis=2)
        self._terms_and_slopes = (self._terms[..., None] * factors[:, :, None]).reshape(-1, 8, 12)
        joints = [[model.joints[name] for name in leg.joints] for leg in legs]
        self.lower: Array = np.array([[joint.lower for joint in leg] for leg in joints])
        self.upper: Array = np.array([[joint.upper for joint in leg] for leg in joints])
        self.thigh_length: Array = np.abs(geometry.thigh)
        self.shin_length: Array = np.abs(geometry.shin)
        self.first_joints: Array = geometry.origin
        self.first_axes: Array = geometry.frame[:, 2]
        self._squares = self.thigh_length**2 + self.shin_length**2
        self._product = 2 * self.thigh_length * self.shin_length
        self._zero_bend = geometry.thigh / geometry.shin
        self._straight_shin = geometry.thigh * self.shin_length / self.thigh_length
        self._signs = np.column_stack((np.ones((len(legs), 2)), geometry.knee_sign))
        x, y, z = geometry.frame.transpose(1, 0, 2)
        self._frame = np.stack((x + 1j * y, -z), axis=-1)
        self._square_axes = bool(np.all(np.abs(geometry.lean_sin) < 1e-14))
        self.branch = self.branch_of(np.zeros((len(legs), 3)) if reference is None else reference)

    @property
    def geometry(self) -> _Geometry:
        """The legs' measures, for compiled code that solves one leg at a time."""
        return self._legs

    def branch_of(self, angles: Array) -> Branch:
        """Return the branch that a pose lies on."""
        thigh = self._legs.thigh * np.exp(1j * angles[:, 1])
        shin = self._legs.shin * np.exp(1j * (angles[:, 1] + self._legs.knee_sign * angles[:, 2]))
        bounded = np.isfinite(self.lower) & (self.upper - self.lower <= 2 * np.pi)
        middle = (np.where(bounded, self.lower, angles) + np.where(bounded, self.upper, angles)) / 2
        side = np.where((self._legs.hip + thigh + shin).real < 0, -1.0, 1.0)
        return self.make_branch(side, np.where((shin / thigh).imag < 0, -1.0, 1.0), middle)

    def make_branch(self, side: Any, bend: Any, centre: Array) -> Branch:
        """`side` and `bend` are +-1 for the hip's and the knee's two solutions."""
        return Branch(side, 1j * bend, centre, np.exp(-1j * centre * self._signs))

    def forward(self, angles: Array) -> Array:
        """Return the foot positions."""
        return self.forward_and_jacobian(angles)[0]

    def joint_positions(self, angles: Array) -> Array:
        """Return (..., legs, 3, 3): thigh joint, knee and foot, all in the foot's own plane."""
        terms = (self._waves(angles)[..., 0, :, None] * self._terms).real
        return np.cumsum(terms, axis=-2)[..., (1, 4, 7), :]

    def forward_and_jacobian(self, angles: Array) -> tuple[Array, Array]:
        """Return the foot positions and their (..., legs, 3, 3) derivative, a column a joint."""
        both = (self._waves(angles) @ self._terms_and_slopes).real.reshape(*angles.shape, 4)
        return both[..., 0], both[..., 1:]

    def inverse(self, feet: Array, branch: Branch | None = None) -> Solution:
        """Solve for the angles. A foot out of reach gets a near pose and `reached` False."""
        legs, branch = self._legs, branch or self.branch
        if not math.isfinite(np.vdot(feet, feet)):
            usable = np.abs(feet) < _ABSURD
            angles, reached = self.inverse(np.where(usable, feet, 0.0), branch)
            return Solution(angles, reached & usable.all(axis=-1))
        across, along = self._to_leg_frame(feet)
        if self._square_axes:
            sideways, down = legs.offset, along
        else:
            sideways = (legs.offset + legs.lean_sin * along) / legs.lean_cos
            down = legs.lean_sin * sideways + legs.lean_cos * along
        outward_squared = np.abs(across) ** 2 - sideways * sideways
        outward = branch.side * np.sqrt(np.maximum(outward_squared, _ZERO))
        reach = outward + _I * down - legs.hip
        cosine = (np.abs(reach) ** 2 - self._squares) / self._product
        possible = np.minimum(np.maximum(cosine, _MINUS_ONE), _ONE)
        knee = np.exp(branch.bend * np.arccos(possible))

        turns = np.empty(feet.shape, complex)
        turns[..., 0] = across * (outward - _I * sideways)
        turns[..., 1] = reach * (legs.thigh + self._straight_shin * knee).conj()
        turns[..., 2] = knee * self._zero_bend
        turns *= branch.unturn
        angles = np.arctan2(turns.imag, turns.real) * self._signs + branch.centre
        limited = np.minimum(np.maximum(angles, self.lower), self.upper)
        miss = np.abs(limited - angles).dot(_ONES) + np.abs(cosine - possible)
        return Solution(limited, np.maximum(miss, -outward_squared) <= _ROUNDING)

    def _to_leg_frame(self, feet: Array) -> tuple[Any, Any]:
        """Return the parts of points across the first axis, and against it."""
        local = ((feet - self._legs.origin)[..., None, :] @ self._frame)[..., 0, :]
        return local[..., 0], local[..., 1].real

    def _waves(self, angles: Array) -> Any:
        return np.exp(angles[..., None, :] @ self._frequencies)


def _fourier_series(leg: _Geometry) -> tuple[Any, Any]:
    """Write a foot's position as the real part of sum(term * exp(1j * orders . angles)).

    Return the orders (8, 3) and the terms (8, 3), grouped as hip, thigh and shin.
    """
    x, y, z = leg.frame
    across, along = x - 1j * y, 1j * leg.lean_cos * z
    same, mirrored = (1 + leg.lean_sin) / 2, (1 - leg.lean_sin) / 2
    hip = same * leg.hip + mirrored * leg.hip.conjugate() + 1j * leg.lean_cos * leg.offset
    orders = [(0, 0, 0), (1, 0, 0)]
    terms = [leg.origin + leg.lean_sin * leg.offset * z + along * leg.hip, hip * across]
    for segment, knee in ((leg.thigh, 0), (leg.shin, leg.knee_sign)):
        orders += [(1, 1, knee), (1, -1, -knee), (0, 1, knee)]
        terms += [same * segment * across, mirrored * segment.conjugate() * across, segment * along]
    return np.array(orders), np.array(terms)


def _geometry(model: Model, poses: dict[str, Array], leg: Leg) -> _Geometry:
    joints = [model.joints[name] for name in leg.joints]

    def refuse(why: str) -> FileError:
        problem = f"the leg {', '.join(leg.joints)} has no closed-form solution: {why}"
        return FileError(model.path, problem, joints[0].line)

    if len(joints) != 3 or any(joint.kind == "prismatic" or joint.mimic for joint in joints):
        raise refuse("it needs three rotating joints, each with its own motor")
    first, second, third = (poses[joint.child][:3, :3] @ joint.axis for joint in joints)
    origin, hip, knee = (poses[joint.child][:3, 3] for joint in joints)
    foot = poses[leg.foot][:3, 3]
    if np.linalg.norm(np.cross(second, third)) > _PARALLEL:
        raise refuse("its last two axes are not parallel")
    x = np.cross(second, first)
    if (lean_cos := np.linalg.norm(x)) < 0.1:
        raise refuse("its three axes are parallel")
    x /= lean_cos
    plane = x + 1j * np.cross(second, x)
    thigh, shin = plane @ (knee - hip), plane @ (foot - knee)
    if min(abs(thigh), abs(shin)) < 1e-3 * leg.length:
        raise refuse("its thigh or shin has no length")
    frame = np.array((x, np.cross(first, x), first))
    return _Geometry(
        origin,
        frame,
        lean_cos,
        second @ first,
        second @ (foot - origin),
        plane @ (hip - origin),
        thigh,
        shin,
        np.sign(second @ third),
    )
