"""Find a model's legs, and name them by where they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .errors import FileError, unknown
from .model import Model
from .soles import Sole, find_sole
from .spatial import Array, apply

_RANK_NAMES = {1: [""], 2: ["_front", "_rear"], 3: ["_front", "_middle", "_rear"]}


@dataclass(frozen=True, eq=False)
class Leg:
    """A chain of joints from the trunk to a foot."""

    name: str
    joints: tuple[str, ...]
    foot: str
    """The link whose origin is the foot, or the centre of a round foot."""
    foot_radius: float
    side: int
    """+1 for left, -1 for right."""
    rank: int
    """0 for the front pair, counting backward."""
    length: float
    sole: Sole | None = None
    """Of a six-joint leg, whose foot is flat."""


def find_legs(model: Model, feet: Sequence[str] = ()) -> tuple[Leg, ...]:
    """Return the legs from front to rear, left before right. `feet` names their last links."""
    for foot in feet:
        if foot not in model.links:
            raise FileError(model.path, unknown("foot link", foot, model.links))
        if len(model.chain(foot)) < 3:
            raise FileError(model.path, f"fewer than three joints lead to the foot '{foot}'")
    poses = model.poses({})
    feet = feet or _flat_feet(model, poses) or _likely_feet(model, poses)
    hips = {foot: poses[model.chain(foot)[0].child][:3, 3] for foot in feet}
    middle = np.mean([hip[1] for hip in hips.values()]) if hips else 0.0
    from_front = sorted(feet, key=lambda foot: -hips[foot][0])
    left = [foot for foot in from_front if hips[foot][1] > middle]
    right = [foot for foot in from_front if hips[foot][1] <= middle]
    if not left or len(left) != len(right):
        raise FileError(
            model.path,
            f"has {len(left)} left and {len(right)} right legs of three joints that end in a foot "
            "link, seen along +x. walker needs them in pairs, or two legs of six joints; name the "
            "links under 'feet' in a profile if it missed some",
        )
    names = _RANK_NAMES.get(len(left), [f"_{rank + 1}" for rank in range(len(left))])
    return tuple(
        _leg(model, poses, foot, word + names[rank], side, rank)
        for rank, pair in enumerate(zip(left, right, strict=True))
        for foot, word, side in zip(pair, ("left", "right"), (1, -1), strict=True)
    )


def _flat_feet(model: Model, poses: dict[str, Array]) -> list[str]:
    """Return a biped's feet: the ends of the two lowest limbs, if both have six joints."""
    ends = [
        model.subtree(joint.child)
        for joint in model.joints.values()
        if joint.moves and model.subtree(joint.child, rigid=True) == model.subtree(joint.child)
    ]

    def height(link: str) -> float:
        return round(float(poses[link][2, 3]), 6)

    feet = sorted((min(end, key=height) for end in ends), key=height)[:2]
    return feet if [len(model.chain(foot)) for foot in feet] == [6, 6] else []


def _likely_feet(model: Model, poses: dict[str, Array]) -> list[str]:
    """Take the link farthest from the last joint of each three-joint limb."""
    feet = []
    for joint in model.joints.values():
        tip = model.subtree(joint.child, rigid=True)
        if joint.moves and tip == model.subtree(joint.child) and len(model.chain(joint.child)) == 3:
            reach = [np.linalg.norm(poses[link][:3, 3] - poses[tip[0]][:3, 3]) for link in tip]
            if max(reach) > 0:
                feet.append(tip[int(np.argmax(reach))])
    return feet


def _leg(model: Model, poses: dict[str, Array], foot: str, name: str, side: int, rank: int) -> Leg:
    chain = model.chain(foot)
    points = [*(poses[joint.child][:3, 3] for joint in chain), poses[foot][:3, 3]]
    joints = tuple(joint.name for joint in chain)
    if len(chain) == 6:
        sole = find_sole(model, poses, chain[-1].child)
        hip, knee, ankle = (point[::2] for point in points[2:5])
        length = math.dist(hip, knee) + math.dist(knee, ankle) + float(ankle[1] - sole.centre[2])
        return Leg(name, joints, foot, 0.0, side, rank, length, sole)
    radii = [
        shape.size[0]
        for link in model.subtree(chain[-1].child, rigid=True)
        for shape in model.links[link].collisions
        if shape.kind == "sphere"
        and np.linalg.norm(apply(poses[link], shape.origin[:3, 3]) - points[-1]) < shape.size[0]
    ]
    length = float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
    return Leg(name, joints, foot, max(radii, default=0.0), side, rank, length)
