"""The page that tunes and drives a robot. The control loop runs in a process of its own."""
