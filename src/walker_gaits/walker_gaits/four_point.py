"""CM-Bot's four-point walk (report, 4.2), for any direction of travel."""

import math

from walker_description import tunable

from .base import dot
from .open_loop import OpenLoopParameters
from .periodic import Stride, Stroke
from .stepwise import StepwiseGait


class FourPointParameters(OpenLoopParameters.with_defaults(cycle_time=14, step_length=0.6)):  # type: ignore[misc]
    hip_swing: float = tunable(
        math.pi / 6, 0.1, 0.8, "rad", "The hip's turn to either side in a full stroke."
    )
    splay: float = tunable(0.1, 0, 0.7, "", "A raised foot is this share further from its hip.")


class FourPoint(StepwiseGait[FourPointParameters]):
    """Each foot visits four points in turn: down in front, down behind, up behind, up in front."""

    name = "four_point"
    tunables = FourPointParameters

    def _stroke(self, leg: int, direction: complex) -> Stroke:
        """Cut the chord of the hip's swing; toward the hip, make do with the room there is."""
        arm, swing = self.home[leg] - self._hips[leg], self.parameters.hip_swing
        radial = dot(arm, direction) / abs(arm * direction)
        centre = self.home[leg] - arm * (1 - math.cos(swing))
        half = abs(arm) * math.sin(swing) / self._USED
        outward = direction * math.copysign(1, radial)
        inset = abs(arm) * (1 - math.cos(swing))
        room = min(self._workspace.reach(leg, way) for way in (outward, -outward))
        half = min(half, room + inset)
        return Stroke(centre, half, half)

    def _detour(self, stride: Stride) -> complex:
        raised = stride.foot.lift / self._step_height
        return (stride.path - self._hips[stride.leg]) * self.parameters.splay * raised
