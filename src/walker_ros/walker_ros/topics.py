"""The names that plants and the controller agree on. It imports no ROS, so launch files can."""

from walker_description import Leg

JOINT_STATES = "joint_states"
IMU = "imu"
OUTSIDE_POSE = "outside_pose"
GROUND_TRUTH = "ground_truth"
POSITION_CONTROLLER = "forward_position_controller"
COMMANDS = f"{POSITION_CONTROLLER}/commands"
TELEOP = "teleop/cmd_vel"
GAIT_STATE = "gait_state"
SELECT_GAIT = "select_gait"


def foot_wrench(leg: Leg) -> str:
    return f"foot_wrenches/{leg.name}"
