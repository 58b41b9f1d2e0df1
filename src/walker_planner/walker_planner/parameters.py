"""The planner's tunables."""

from typing import Literal

from walker_description import Parameters, Robot, option, tunable


class PlannerParameters(Parameters):
    method: Literal["guided", "random"] = option(
        "guided", "Sampling along a cost-to-go field, or Koch's random waypoints."
    )
    margin: float = tunable(0.1, 0.01, 0.4, "m", "Least stability margin.", "length")
    edge_margin: float = tunable(0.06, 0.01, 0.3, "m", "From a foothold to any edge.", "length")
    steepest: float = tunable(0.48, 0.05, 1, "rad", "Steeper ground is an edge, and no foothold.")
    clearance: float = tunable(0.04, 0.01, 0.2, "m", "Of the trunk over the ground.", "length")
    step_height: float = tunable(0.09, 0.04, 0.3, "m", "Of a foot over all on its way.", "length")
    stride: float = tunable(0.7, 0.2, 1.2, "m", "Longest step to aim for.", "length")
    reach_margin: float = tunable(0.06, 0.01, 0.2, "m", "Stretch that a leg keeps spare.", "length")
    joint_margin: float = tunable(0.06, 0.02, 0.5, "rad", "Kept from the joint limits.")
    speed_share: float = tunable(0.6, 0.05, 0.8, "", "Of the joints' speed limits.")
    torque_share: float = tunable(
        0.72, 0.2, 3, "", "Of a motor's torque that the weight may take, on four legs."
    )
    swing_time: float = tunable(2.5, 1, 15, "s", "Least time of a foot in the air.", "time")
    most_tilt: float = tunable(0.35, 0, 0.6, "rad", "How far the trunk follows a slope.")
    waypoint_chance: float = tunable(
        0.5, 0, 0.9, "", "Of each further waypoint on a path of the random method."
    )
    tipping_weight: float = tunable(0.5, 0, 10, "", "Of a small stability margin in the score.")
    ground_weight: float = tunable(1, 0, 10, "", "Of sloping ground and near edges in the score.")
    energy_weight: float = tunable(0.3, 0, 10, "", "Of energy in the guided method's score.")
    correction_rate: float = tunable(
        0.4, 0, 2, "1/s", "How fast the trunk is steered back onto the plan.", "rate"
    )
    stray: float = tunable(0.12, 0.03, 1, "m", "A larger error calls for a new plan.", "length")


def planner_parameters(robot: Robot) -> PlannerParameters:
    return robot.resolve(PlannerParameters, robot.profile.planner, "planner")
