version: 1
urdf: cm_bot.urdf.xacro
stance:  # both 45 degrees down
  left_front_femur_joint: 0.785398
  left_front_tibia_joint: 0.785398
  right_front_femur_joint: 0.785398
  right_front_tibia_joint: 0.785398
  left_middle_femur_joint: 0.785398
  left_middle_tibia_joint: 0.785398
  right_middle_femur_joint: 0.785398
  right_middle_tibia_joint: 0.785398
  left_rear_femur_joint: 0.785398
  left_rear_tibia_joint: 0.785398
  right_rear_femur_joint: 0.785398
  right_rear_tibia_joint: 0.785398
servo:  # Dynamixel AX-12A
  stiffness: 9.16  # stall torque at the factory compliance slope of 32 ticks
  damping_time: 0.0265  # back EMF: stall torque over no-load speed
  armature: 0.003
  speed_limit: linear
  delay: 0.005
  resolution: 0.005118
gaits:  # The stance is near full stretch, which leaves little room for sideways strokes.
  tripod: {height: 0.115, spread: -0.015}
  ripple: {height: 0.115, spread: -0.015}
  wave: {height: 0.115, spread: -0.015}
  four_point: {step_length: 0.11, step_height: 0.0762, splay: 0.579, step_speed: 0.58}  # as in the report
  evolutionary: {step_length: 0.15, step_height: 0.05, step_speed: 0.48}
