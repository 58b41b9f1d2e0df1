# The Unitree Go1 on the rig where walker is compared with its peers.
# The URDF comes with the example-robot-data package: pip install example-robot-data
version: 1
urdf: package://example-robot-data/robots/go1_description/urdf/go1.urdf
rate: 200
servo:  # kp 100 and kd 2 inside the URDF's effort limits
  stiffness: 100
  damping_time: 0.02
  armature: 0.01
  speed_limit: none
  delay: 0
simulation:
  timestep: 0.001
  friction: 0.8
