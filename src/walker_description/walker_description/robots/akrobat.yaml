version: 1
urdf: akrobat.urdf.xacro
stance:  # femur 10 degrees up, tibia 90 down
  left_front_femur_joint: 0.174533
  left_front_tibia_joint: -1.570796
  right_front_femur_joint: 0.174533
  right_front_tibia_joint: -1.570796
  left_middle_femur_joint: 0.174533
  left_middle_tibia_joint: -1.570796
  right_middle_femur_joint: 0.174533
  right_middle_tibia_joint: -1.570796
  left_rear_femur_joint: 0.174533
  left_rear_tibia_joint: -1.570796
  right_rear_femur_joint: 0.174533
  right_rear_tibia_joint: -1.570796
servo:  # Dynamixel RX-64
  stiffness: 32.4  # stall torque at the factory compliance slope of 32 ticks
  damping_time: 0.0244  # back EMF: stall torque over no-load speed
  armature: 0.01
  speed_limit: linear
  delay: 0.005
  resolution: 0.005118
