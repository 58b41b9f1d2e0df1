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
  four_point: {step_length: 0.11, step_height: 0.0762, splay: 0.579, step_speed: 0.52}  # as in the report
  evolutionary: {step_length: 0.15, step_height: 0.05, step_speed: 0.41}
hardware:
  buses:
    front: {kind: dynamixel, port: /dev/ttyUSB0, baudrate: 1000000, model: AX-12A}
    middle: {kind: dynamixel, port: /dev/ttyUSB1, baudrate: 1000000, model: AX-12A}
    rear: {kind: dynamixel, port: /dev/ttyUSB2, baudrate: 1000000, model: AX-12A}
  motors:
    left_front_coxa_joint: {bus: front, id: 4, sign: -1}
    left_front_femur_joint: {bus: front, id: 5, sign: -1}
    left_front_tibia_joint: {bus: front, id: 6}
    right_front_coxa_joint: {bus: front, id: 1, sign: -1}
    right_front_femur_joint: {bus: front, id: 2}
    right_front_tibia_joint: {bus: front, id: 3, sign: -1}
    left_middle_coxa_joint: {bus: middle, id: 10, sign: -1}
    left_middle_femur_joint: {bus: middle, id: 11, sign: -1}
    left_middle_tibia_joint: {bus: middle, id: 12}
    right_middle_coxa_joint: {bus: middle, id: 7, sign: -1}
    right_middle_femur_joint: {bus: middle, id: 8}
    right_middle_tibia_joint: {bus: middle, id: 9, sign: -1}
    left_rear_coxa_joint: {bus: rear, id: 16, sign: -1}
    left_rear_femur_joint: {bus: rear, id: 17, sign: -1}
    left_rear_tibia_joint: {bus: rear, id: 18}
    right_rear_coxa_joint: {bus: rear, id: 13, sign: -1}
    right_rear_femur_joint: {bus: rear, id: 14}
    right_rear_tibia_joint: {bus: rear, id: 15, sign: -1}
