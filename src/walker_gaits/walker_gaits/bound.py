"""The squirrel's gait."""

from collections.abc import Sequence

from .balancing import BalancingGait, BalancingParameters


class Bound(BalancingGait):
    """The front and rear pairs take turns."""

    name = "bound"
    tunables = BalancingParameters.with_defaults(
        cycle_time=1.2, step_height=0.1, step_overlap=0.2, max_speed=0.4, sideways_share=0.55
    )

    def _pattern(self) -> tuple[Sequence[float], float]:
        return [leg.rank / 2 for leg in self.robot.legs], 0.5
