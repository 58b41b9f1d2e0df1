"""The camel's gait."""

from collections.abc import Sequence

from .balancing import BalancingGait, BalancingParameters


class Pace(BalancingGait):
    """The left and right pairs take turns. A narrow track and quick steps keep the roll small."""

    name = "pace"
    tunables = BalancingParameters.with_defaults(
        spread=-0.09, cycle_time=1.3, step_height=0.1, max_speed=0.4, sideways_share=0.5
    )

    def _pattern(self) -> tuple[Sequence[float], float]:
        return [(leg.side < 0) / 2 for leg in self.robot.legs], 0.5
