"""The squirrel's gait."""

from collections.abc import Sequence

from .balancing import BalancingGait, BalancingParameters


class Bound(BalancingGait):
    """The front and rear pairs take turns, with long overlaps that keep the pitching small."""

    name = "bound"
    tunables = BalancingParameters.with_defaults(
        height=0.82,
        cycle_time=1.3,
        step_height=0.1,
        step_overlap=0.35,
        max_speed=0.4,
        sideways_share=0.55,
        swing_levelling=0.1,
        plumb=0.3,
        lead=0.5,
    )

    def _pattern(self) -> tuple[Sequence[float], float]:
        return [leg.rank / 2 for leg in self.robot.legs], 0.5
