"""A plain rclpy client, which knows nothing of walker but its interfaces."""

import contextlib
import fcntl
import math
import tempfile
import time
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from walker_interfaces.msg import GaitState

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE = 180
"""Seconds by the wall. Only a failing test waits that long."""


@contextlib.contextmanager
def own_domain():
    """Yield a domain id that no other test on this computer has."""
    for domain in range(60, 100):
        with Path(tempfile.gettempdir(), f"walker-ros-domain-{domain}").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise RuntimeError("all domains are taken")


def seconds(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def place(odometry):
    position = odometry.pose.pose.position
    return position.x, position.y


def yaw(odometry):
    turn = odometry.pose.pose.orientation
    return 2 * math.atan2(turn.z, turn.w)


def tilt(odometry):
    turn = odometry.pose.pose.orientation
    return math.acos(1 - 2 * (turn.x**2 + turn.y**2))


def velocity(vx=0.0, vy=0.0, wz=0.0):
    message = Twist()
    message.linear.x, message.linear.y, message.angular.z = vx, vy, wz
    return message


class Client:
    def __init__(self, domain, namespace=""):
        self._context = rclpy.Context()
        options = {"domain_id": domain, "signal_handler_options": SignalHandlerOptions.NO}
        rclpy.init(args=[], context=self._context, **options)
        self.node = rclpy.create_node(
            "client", namespace=namespace, context=self._context, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._publishers, self._clients, self.latest, self.diagnostics = {}, {}, {}, {}
        self.controlled = True
        self.check = lambda: None
        """Called while waiting, to fail early."""
        self.watch(Odometry, "odom")
        self.watch(Odometry, "ground_truth")
        self.watch(GaitState, "gait_state", LATCHED)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._take_diagnostics, 20)

    def close(self):
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def _take_diagnostics(self, message):
        self.diagnostics |= {status.name: status for status in message.status}

    def watch(self, kind, topic, qos=1):
        self.node.create_subscription(kind, topic, lambda m: self.latest.update({topic: m}), qos)

    def until(self, condition, what="a condition", every=lambda: None):
        end = time.monotonic() + PATIENCE
        while not (outcome := condition()):
            self.check()
            said = {name: status.message for name, status in self.diagnostics.items()}
            assert time.monotonic() < end, f"waited in vain for {what}; {said}"
            every()
            time.sleep(0.02)  # Taking every message would cost more than the walk does.
            self.spin()
        return outcome

    def spin(self):
        for _ in range(len(self.latest) + 3):
            self._executor.spin_once(timeout_sec=0)

    def message(self, topic):
        return self.until(lambda: self.latest.get(topic), topic)

    truth = property(lambda self: self.message("ground_truth"))
    odom = property(lambda self: self.message("odom"))
    state = property(lambda self: self.message("gait_state"))
    time = property(lambda self: seconds(self.truth))

    def diagnosed(self, words, node="/controller", every=lambda: None):
        def found():
            status = self.diagnostics.get(node)
            return status if status and words in status.message else None

        return self.until(found, f"the diagnostic '{words}'", every)

    def result(self, future, what="an answer"):
        self.until(future.done, what)
        return future.result()

    def request(self, kind, name, /, **fields):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        self.until(self._clients[name].service_is_ready, name)
        return self._clients[name].call_async(kind.Request(**fields))

    def call(self, kind, name, /, **fields):
        return self.result(self.request(kind, name, **fields), name)

    def set(self, node, values):
        given = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        service = f"{node}/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=given).result

    def transition(self, node, label):
        change = ChangeState.Request().transition
        change.label = label
        return self.call(ChangeState, f"{node}/change_state", transition=change).success

    def lifecycle(self, node):
        return self.call(GetState, f"{node}/get_state").current_state.label

    def publish(self, topic, message):
        if topic not in self._publishers:
            publisher = self.node.create_publisher(type(message), topic, 1)
            self.until(publisher.get_subscription_count, f"a subscriber to {topic}")
            self._publishers[topic] = publisher
            time.sleep(0.3)  # The other side has to find this one too.
        self._publishers[topic].publish(message)

    def run_to(self, end):
        assert self.set("mujoco", {"pause_at": float(end), "paused": False}).successful

    def advance(self, duration, message=None, topic="cmd_vel"):
        """Let simulated time pass in slices, with the message at the start of each."""
        start, slices = self.time, math.ceil(duration / 0.25) if message else 1
        for count in range(1, slices + 1):
            if message:
                self.publish(topic, message)
            self.run_to(end := round(start + duration * count / slices, 2))
            self.until(lambda end=end: self.time > end - 1e-6, f"the time {end}")
        if self.controlled:
            self.until(lambda: 0 <= self.time - seconds(self.state) < 0.11, "the gait state")

    def advance_until(self, condition, longest):
        end = self.time + longest
        while not condition():
            assert self.time < end, f"it is still {self.state.mode} after {longest} s"
            self.advance(0.25)

    def stand(self, longest=10):
        self.advance(0.25)
        self.advance_until(lambda: self.state.mode == GaitState.STANDING, longest)
