import math

import pytest

pytest.importorskip("walker_interfaces.msg", reason="ROS 2 is absent; `make test-ros` sets it up")

from std_srvs.srv import Trigger
from walker_interfaces.msg import MotorFeedback, MotorTarget

from walker_description import load_robot

MOTOR = "motors/left_front_shin_joint"


def test_emulated_motors_are_armed_moved_tuned_and_released(network, tmp_path):
    bus = network.start(
        "hw", "serve", "quadruped", "--socket", tmp_path / "s", "--emulate", "--ros"
    )
    client = network.client()
    client.watch(MotorFeedback, f"{MOTOR}/feedback")

    def feedback():
        return client.message(f"{MOTOR}/feedback")

    assert feedback().state == MotorFeedback.IDLE
    assert feedback().position == pytest.approx(-1.13, abs=0.01)
    client.publish(f"{MOTOR}/target", MotorTarget(state=9))
    client.diagnosed("there is no state 9", "/motors")

    for joint in load_robot("quadruped").joint_names:
        hold = MotorTarget(state=MotorTarget.ACTIVE, position=math.nan)
        client.publish(f"motors/{joint}/target", hold)
    client.publish(f"{MOTOR}/target", MotorTarget(state=MotorTarget.ACTIVE, position=-1.4))
    client.until(lambda: abs(feedback().position + 1.4) < 0.05, "the move")
    assert feedback().state == MotorFeedback.ACTIVE
    assert feedback().voltage > 10

    assert client.set("motors", {"odrive.position_gain": 25.0}).successful
    assert not client.set("motors", {"odrive.position_gain": -1.0}).successful
    assert client.call(Trigger, "motors/release").success
    client.until(lambda: feedback().state == MotorFeedback.IDLE, "the release")
    client.diagnosed("emergency stop", "/motors")
    assert bus.interrupt() == 0
