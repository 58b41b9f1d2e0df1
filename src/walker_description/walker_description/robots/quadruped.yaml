version: 1
urdf: quadruped.urdf.xacro
stance:  # shoulders 400 mm above the ground
  left_front_thigh_joint: 0.565269
  left_front_shin_joint: -1.130538
  right_front_thigh_joint: 0.565269
  right_front_shin_joint: -1.130538
  left_rear_thigh_joint: 0.565269
  left_rear_shin_joint: -1.130538
  right_rear_thigh_joint: 0.565269
  right_rear_shin_joint: -1.130538
keep_out:
  - {centre: [0, 0, 0], size: [0.66, 0.24, 0.17]}  # the trunk, and a foot's radius around it
servo:  # ODrive axes that settle a step in about 120 ms without overshoot
  stiffness: 180
  damping_time: 0.031
  armature: 0.02
  speed_limit: hard
  delay: 0.005
  resolution: 0.00017
