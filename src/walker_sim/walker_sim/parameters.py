"""The conditions of a simulated run."""

from walker_description import Parameters, Robot, option, tunable


class SimulationParameters(Parameters):
    timestep: float = tunable(0.001, 0.0001, 0.005, "s", "The physics step.")
    friction: float = tunable(0.8, 0.05, 2, "", "Coefficient of friction on the ground.")
    mass_scale: float = tunable(1, 0.3, 3, "", "True masses over those that the controller knows.")
    extra_delay: float = tunable(0, 0, 0.1, "s", "Delay of commands beyond the servos' own.")
    noise: float = tunable(1, 0, 10, "", "Sensor noise and bias, as a multiple of the usual.")
    backlash: float = tunable(0, 0, 0.1, "rad", "Play in each leg joint, unseen by its encoder.")
    self_collision: bool = option(True, "Whether legs can hit each other and the trunk.")
    tracking_camera: bool = option(False, "Whether the robot gets a noisy outside pose.")


def conditions_of(robot: Robot) -> SimulationParameters:
    return robot.resolve(SimulationParameters, robot.profile.simulation, "simulation")
