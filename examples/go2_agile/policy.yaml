# Made by: walker train examples/go2.yaml --samples 4.5e7 --seed 0
version: 1
network: policy.onnx
rate: 50.0
joints: [FL_hip_joint, FL_thigh_joint, FL_calf_joint, FR_hip_joint, FR_thigh_joint, FR_calf_joint, RL_hip_joint,
  RL_thigh_joint, RL_calf_joint, RR_hip_joint, RR_thigh_joint, RR_calf_joint]
default_position: [0.0, 0.8009, -1.5908, 0.0, 0.8009, -1.5908, 0.0, 0.8009, -1.5908, 0.0, 0.8009, -1.5908]
stiffness: 28.9
damping: 0.735
action_scale: 0.3
observation:
- {term: angular_velocity, scale: 0.924}
- term: projected_gravity
  scale: [5.0, 5.0, 1.0]
- term: command
  scale: [1.32, 2.21, 1.0]
  history: 1
- {term: clock_cos, history: 1}
- {term: clock_sin, history: 1}
- {term: joint_position, scale: 3.0}
- {term: joint_velocity, scale: 0.191}
- {term: last_action, scale: 0.6}
history: {length: 4, layout: frames, order: newest_first}
clock: {frequency: 1.9, frequency_per_speed: 0.42, at_rest: zero, rest_below: 0.0091}
observation_clip: 20.0
command_limits:
  vx: [-1.02, 3.97]
  vy: [-0.63, 0.63]
  wz: [-1.5, 1.5]
command_trim: [0.091, 0.222, 0.3]
