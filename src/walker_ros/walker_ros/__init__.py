"""The ROS 2 nodes: thin shells around the controller, the planner and the plants."""
