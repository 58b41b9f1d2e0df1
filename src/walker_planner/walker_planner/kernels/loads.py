"""What carrying the weight asks of the motors."""

import math
from typing import Any

from walker_description.spatial import Array

from ..body import Body
from ..plan import Point
from .jit import helper
from .posture import Frame, dot, minus, point_of, to_world


@helper
def _cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def _lever(axis: Point, joint: Point, sole: Point) -> float:
    """Return the arm of an upright force about a joint."""
    arm = minus(sole, joint)
    return abs(arm[1] * axis[0] - arm[0] * axis[1]) / math.sqrt(dot(axis, axis) + 1e-18)


@helper
def _per_newton(leg: Any, frame: Frame, hip: Point, knee: Point, sole: Point) -> float:
    first = minus(to_world(frame, point_of(leg["frame"][2])), frame[0])
    bend = _cross(minus(knee, hip), minus((sole[0], sole[1], sole[2] + leg["radius"]), knee))
    return max(
        _lever(first, to_world(frame, point_of(leg["origin"])), sole) / leg["torque"][0],
        _lever(bend, hip, sole) / leg["torque"][1],
        _lever(bend, knee, sole) / leg["torque"][2],
    )


@helper
def strain(body: Body, frame: Frame, scratch: Array, state: int, centre: Point) -> float:
    """Return the largest share of its torque that a motor needs, the weight being spread as
    evenly as the balance of moments allows. `scratch` has the feet, knees and thigh joints."""
    feet, knees, hips = scratch[0], scratch[1], scratch[3]
    middle, down = 0j, 0
    for leg in range(len(feet)):
        if state >> leg & 1:
            middle, down = middle + complex(feet[leg, 0], feet[leg, 1]), down + 1
    middle /= down
    xx = xy = yy = 0.0
    for leg in range(len(feet)):
        if state >> leg & 1:
            x, y = feet[leg, 0] - middle.real, feet[leg, 1] - middle.imag
            xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
    x, y, spread = centre[0] - middle.real, centre[1] - middle.imag, xx * yy - xy * xy
    lean_x, lean_y, most = (yy * x - xy * y) / spread, (xx * y - xy * x) / spread, 0.0
    for leg in range(len(feet)):
        if state >> leg & 1:
            sole = point_of(feet[leg])
            share = 1 / down + lean_x * (sole[0] - middle.real) + lean_y * (sole[1] - middle.imag)
            joints = point_of(hips[leg]), point_of(knees[leg])
            most = max(most, share * _per_newton(body.legs[leg], frame, joints[0], joints[1], sole))
    return most * body.rules.weight
