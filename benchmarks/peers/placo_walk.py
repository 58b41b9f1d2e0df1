"""Time PlaCo's walk on the URDF named by the argument, and print the ticks as JSON.

A tick is what its loop does in a period: follow the trajectory, solve the IK, and replan every
0.1 s. It has no estimator and no physics to run between ticks.
"""

import json
import sys
import time

import numpy as np
import placo

PERIOD, REPLAN_EVERY, TICKS, SPEED = 0.01, 10, 1500, 0.15

robot = placo.HumanoidRobot(sys.argv[1], placo.Flags.ignore_collisions)
parameters = placo.HumanoidParameters()
for name, value in {
    "single_support_duration": 0.3,
    "single_support_timesteps": 10,
    "double_support_ratio": 0.0,
    "startend_double_support_ratio": 1.5,
    "planned_timesteps": 48,
    "walk_com_height": 0.245,
    "walk_foot_height": 0.017,
    "walk_trunk_pitch": 0.0,
    "foot_length": 0.146,
    "foot_width": 0.082,
    "feet_spacing": 0.114,
    "zmp_margin": 0.01,
}.items():
    setattr(parameters, name, value)

solver = placo.KinematicsSolver(robot)
solver.dt = PERIOD
tasks = placo.WalkTasks()
tasks.initialize_tasks(solver, robot)
posture = solver.add_joints_task()
posture.set_joints(
    {n: 0.0 for n in robot.joint_names() if n.split("_")[1] not in ("hip", "knee", "ankle")}
)
posture.configure("posture", "soft", 1.0)
for side in ("left", "right"):
    robot.set_joint(f"{side}_knee_joint", 0.5)
tasks.reach_initial_pose(np.eye(4), parameters.feet_spacing, parameters.walk_com_height, 0.0)

planner = placo.FootstepsPlannerRepetitive(parameters)
planner.configure(SPEED * parameters.single_support_duration, 0.0, 0.0, 10)
feet = map(placo.flatten_on_floor, (robot.get_T_world_left(), robot.get_T_world_right()))
footsteps = planner.plan(placo.HumanoidRobot_Side.left, *feet)
supports = placo.FootstepsPlanner.make_supports(footsteps, 0.0, True, False, True)
generator = placo.WalkPatternGenerator(robot, parameters)
trajectory = generator.plan(supports, robot.com_world(), 0.0)

ticks, replanned = [], 0
for tick in range(TICKS):
    now, began = tick * PERIOD, time.thread_time()
    tasks.update_tasks_from_trajectory(trajectory, now)
    robot.update_kinematics()
    solver.solve(True)
    if tick - replanned >= REPLAN_EVERY and generator.can_replan_supports(trajectory, now):
        supports = generator.replan_supports(planner, trajectory, now, replanned * PERIOD)
        trajectory, replanned = generator.replan(supports, trajectory, now), tick
    ticks.append(time.thread_time() - began)
print(json.dumps({"ticks": ticks, "speed": robot.com_world()[0] / (TICKS * PERIOD)}))
