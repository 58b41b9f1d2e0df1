"""The control core: plain Python and numpy, with no simulator, ROS or clock."""

from walker_gaits import Twist

from .drive import BodyPose
from .estimator import State
from .locomotion import Locomotion
from .sensors import Plant, Sensors
from .supervisor import Mode

__all__ = ["BodyPose", "Locomotion", "Mode", "Plant", "Sensors", "State", "Twist"]
