import os
import time

import pytest

rclpy = pytest.importorskip("rclpy", reason="rclpy is not installed; it comes with walker[ros]")


def test_an_imu_topic_becomes_samples_that_age(monkeypatch):
    from sensor_msgs.msg import Imu

    from walker_hardware.config import ImuConfig
    from walker_hardware.imu import open_imu

    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    topic, context = f"/imu_{os.getpid()}", rclpy.Context()
    rclpy.init(context=context)
    node = rclpy.create_node("imu_publisher", context=context)
    publisher, imu = node.create_publisher(Imu, topic, 1), open_imu(ImuConfig(topic=topic))

    def publish_until(condition):
        end = time.monotonic() + 30
        while not ((sample := imu.read()) and condition(sample)):
            assert time.monotonic() < end
            publisher.publish(message)
            time.sleep(0.01)
        return sample

    try:
        assert imu.read() is None
        message = Imu()
        message.angular_velocity.z, message.linear_acceleration.x = 0.5, 9.0
        message.orientation.w, message.orientation.z = 0.6, 0.8
        sample = publish_until(lambda _: True)
        assert (list(sample.gyro), list(sample.accel)) == ([0, 0, 0.5], [9, 0, 0])
        assert list(sample.orientation) == [0.6, 0, 0, 0.8]
        message.orientation_covariance[0] = -1.0
        publish_until(lambda sample: sample.orientation is None)
        while imu.read().age < 0.2:
            time.sleep(0.05)
    finally:
        imu.close()
        node.destroy_node()
        context.shutdown()
