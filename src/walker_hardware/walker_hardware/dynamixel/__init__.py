"""Dynamixel servos, Protocol 1.0 and 2.0."""
