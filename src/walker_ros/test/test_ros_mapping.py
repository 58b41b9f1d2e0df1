import array
import math

import numpy as np
import pytest

pytest.importorskip("walker_interfaces.msg", reason="ROS 2 is absent; `make test-ros` sets it up")

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from ros_client import LATCHED, place, yaw
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from test_ros_actions import ABORTED, SUCCEEDED, Goal, assert_stands_still
from walker_interfaces.action import WalkTo
from walker_interfaces.msg import FootContacts

from walker_description import load_terrain
from walker_description.camera import camera_of
from walker_description.spatial import transform
from walker_planner.mapping import FrameError
from walker_ros.io.camera_frames import CameraFrames
from walker_ros.io.depth import read_cloud, read_image
from walker_ros.io.messages import set_wxyz, set_xyz

INFO = CameraInfo(width=6, height=4, k=[8.0, 0.0, 2.5, 0.0, 8.0, 1.5, 0.0, 0.0, 1.0])


def cloud_of(records, **fields):
    kinds = {4: PointField.FLOAT32, 8: PointField.FLOAT64}
    layout = [
        PointField(name=name, offset=offset, datatype=kinds[kind.itemsize], count=1)
        for name, (kind, offset) in records.dtype.fields.items()
    ]
    size = {"height": 1, "width": len(records), "point_step": records.itemsize}
    data = array.array("B", records.tobytes())
    return PointCloud2(fields=layout, row_step=records.nbytes, data=data, **size | fields)


def test_images_are_read_in_both_encodings_with_padding_and_a_scaled_calibration():
    millimetres = np.arange(1000, 1008).reshape(2, 4)
    image = Image(width=3, height=2, encoding="16UC1", step=8, is_bigendian=1)
    image.data = millimetres.astype(">u2").tobytes()
    frame = read_image(image, INFO)
    assert frame.depth * frame.unit == pytest.approx(millimetres[:, :3] / 1000)
    assert frame.intrinsics == (4, 4, 1, 0.5)
    image = Image(width=6, height=4, encoding="32FC1", step=24)
    image.data = np.full(24, 1.5, "<f4").tobytes()
    assert (read_image(image, INFO).depth == 1.5).all()


@pytest.mark.parametrize(
    "layout",
    [
        [("x", "<f4"), ("y", "<f4"), ("z", "<f4"), ("rgb", "<f4")],
        [("t", "<f8"), ("z", "<f8"), ("y", "<f8"), ("x", "<f8")],
        [("x", "<f4"), ("i", "<f4"), ("y", "<f8"), ("z", "<f4")],
    ],
)
def test_clouds_are_read_in_any_layout(layout):
    records, points = np.zeros(5, layout), np.arange(15.0).reshape(5, 3)
    records["x"], records["y"], records["z"] = points.T
    assert read_cloud(cloud_of(records)).points[0, :, :3].tolist() == points.tolist()


@pytest.mark.parametrize(
    ("fields", "info", "words"),
    [
        ({"width": 0}, INFO, "empty"),
        ({"width": 60_000, "height": 40_000}, INFO, "past the limit"),
        ({"encoding": "rgb8"}, INFO, "'rgb8'"),
        ({"step": 100}, INFO, "do not fit"),
        ({"step": 0}, INFO, "do not fit"),
        ({}, None, "no camera_info"),
        ({"height": 2}, INFO, "is for 6 x 4"),
    ],
)
def test_a_malformed_image_is_refused_by_its_fault(fields, info, words):
    usual = {"width": 6, "height": 4, "encoding": "16UC1", "step": 12, "data": bytes(48)}
    with pytest.raises(FrameError, match=words):
        read_image(Image(**usual | fields), info)


def test_static_transforms_lead_to_a_link_in_either_direction(robots):
    robot, links = robots("akrobat"), []
    for parent, child, xyz, turn in (
        ("mount", f"rob/{robot.model.root}", (-0.2, 0, -0.1), (1, 0, 0, 0)),
        ("mount", "lens", (0, 0.05, 0), (math.cos(0.3), 0, math.sin(0.3), 0)),
        ("map", "elsewhere", (1, 0, 0), (1, 0, 0, 0)),
    ):
        links.append(link := TransformStamped(header=Header(frame_id=parent), child_frame_id=child))
        set_xyz(link.transform.translation, xyz)
        set_wxyz(link.transform.rotation, turn)
    frames = CameraFrames(camera_of(robot), "rob/")
    frames.add(links)
    link, pose = frames.place("/lens")
    assert link == robot.model.root
    assert pose == pytest.approx(transform((0.2, 0.05, 0.1), (0, 0.6, 0)))
    with pytest.raises(FrameError, match="unknown frame id 'elsewhere'"):
        frames.place("elsewhere")


@pytest.mark.slow
@pytest.mark.usefixtures("compiled_planner")
def test_the_planner_maps_a_wall_names_bad_frames_and_stops_without_good_ones(network, tmp_path):
    saved, wall = tmp_path / "seen.asc", load_terrain("wall").blocks[0]
    settings = ("--terrain", "wall", "--set", "explore=true", "--set", "frame_timeout=3")
    rules = ("-p", f"planner:map_file:={saved}", "-r", "mujoco:depth/image:=taken")
    client, renamed = network.simulation("akrobat", *settings, "--ros-args", *rules), {}
    passed_on = client.node.create_publisher(Image, "depth/image", 1)

    def pass_on(image):
        image.header.frame_id = renamed.get("id", image.header.frame_id)
        passed_on.publish(image)

    client.node.create_subscription(Image, "taken", pass_on, 1)
    client.watch(FootContacts, "foot_contacts")
    client.watch(PointCloud2, "elevation_map", LATCHED)
    client.watch(OccupancyGrid, "obstacles", LATCHED)
    client.advance_until(lambda: getattr(client.latest.get("elevation_map"), "width", 0), 60)
    x, _, z, _ = np.frombuffer(client.message("elevation_map").data, "<f4").reshape(-1, 4).T
    assert np.abs(z[x < wall.x[0] - 0.05]).max() < 0.03
    assert z.max() > 0.1
    assert x[z > 0.1] == pytest.approx(wall.x[0], abs=0.06)
    client.until(lambda: 100 in client.message("obstacles").data, "a blocked cell")
    grid = client.message("obstacles")
    _, columns = np.nonzero(np.reshape(grid.data, (grid.info.height, grid.info.width)) == 100)
    blocked = grid.info.origin.position.x + (columns + 0.5) * grid.info.resolution
    assert blocked == pytest.approx(wall.x[0], abs=0.1)
    assert grid.header.frame_id == "odom"
    assert client.call(Trigger, "save_map").success
    client.until(saved.exists, "the saved map")
    assert load_terrain(str(saved)).height(0, 0) == pytest.approx(0, abs=0.01)
    assert not client.set("planner", {"mapping.cell_size": 0.05}).successful

    own = "depth_camera_optical"
    records = np.full(64, np.nan, [(name, "<f4") for name in "xyz"])
    for words, count, frame_id, age in (
        ("empty", 0, own, 0),
        ("blank", 64, own, 0),
        ("unknown frame id 'nose'", 64, "nose", 0),
        ("stale", 64, own, -100),
    ):
        header = Header(frame_id=frame_id, stamp=client.odom.header.stamp)
        header.stamp.sec -= age
        cloud = cloud_of(records[:count], header=header)
        client.diagnosed(words, "/planner", lambda c=cloud: client.publish("depth/points", c))

    walk_to = ActionClient(client.node, WalkTo, "walk_to")
    status, result = Goal(client, walk_to, x=0.2, use_yaw=True, yaw=0.4).outcome()
    assert status == SUCCEEDED, result.message
    assert (*place(client.truth), yaw(client.truth)) == pytest.approx((0.2, 0, 0.4), abs=0.06)

    goal = Goal(client, walk_to, x=3.0, y=0.0)
    goal.run_until(lambda: math.dist(place(client.truth), (0.2, 0)) > 0.08)
    renamed["id"] = "lost"
    status, result = goal.outcome()
    assert status == ABORTED
    assert "unknown frame id 'lost'" in result.message
    diagnosis = client.diagnosed("no usable depth frame", "/planner")
    assert diagnosis.level == diagnosis.ERROR
    assert_stands_still(client)
