"""Quadrupeds as they are built walk at their command, and one that cannot is told why."""

import json
from pathlib import Path

import numpy as np
import pytest
import trimesh

from walker_controllers import Twist
from walker_description import load_robot, load_terrain
from walker_description.files import locate
from walker_lab import Run
from walker_lab.pictures.render import Camera
from walker_lab.summary import diagnose, summarise
from walker_sim import MujocoPlant, flawed_rig

SPEED = 0.23
ACROSS = "1.5707963 0 0"


def dog(
    *, roll=True, wheel=0.0, guard=False, trunk=6.0, effort=25, extra="", root="0 0 0", look=""
):
    """Thigh and shin are 0.2 m. `extra` goes into each leg joint, and `look` into the trunk."""
    parts = []

    def add(parent, name, xyz, mass, shape="", at="0 0 0", axis="", rpy="0 0 0", turn="0 0 0"):
        origin, moment = f'<origin xyz="{at}" rpy="{turn}"/>', mass * 0.004
        inertia = f'<inertia ixx="{moment}" iyy="{moment}" izz="{moment}"/>'
        collision = shape and f"<collision>{origin}<geometry>{shape}</geometry></collision>"
        kind = "continuous" if "wheel" in name else "revolute" if axis else "fixed"
        parts.append(
            f'<link name="{name}"><inertial>{origin}<mass value="{mass}"/>{inertia}</inertial>'
            f"{collision}{look * (name == 'trunk')}</link>"
            f'<joint name="{name}_joint" type="{kind}"><origin xyz="{xyz}" rpy="{rpy}"/>'
            f'<parent link="{parent}"/><child link="{name}"/><axis xyz="{axis or "1 0 0"}"/>{extra}'
            f'<limit lower="-2.6" upper="2.6" effort="{effort}" velocity="20"/></joint>'
        )
        return name

    add("root", "trunk", "0 0 0", trunk, '<box size="0.36 0.12 0.08"/>', rpy=root)
    rod, middle, pitch = '<box size="0.025 0.025 0.15"/>', "0 0 -0.1", "0 1 0"
    for leg, (x, y) in enumerate([(0.18, 0.06), (0.18, -0.06), (-0.18, 0.06), (-0.18, -0.06)]):
        link = add("trunk", f"hip{leg}", f"{x} {y} 0", 0.4, axis="1 0 0" * roll)
        link = add(link, f"thigh{leg}", f"0 {y} 0", 0.6, rod, middle, pitch)
        link = add(link, f"shin{leg}", "0 0 -0.2", 0.15, rod, middle, pitch)
        if wheel:
            tyre = f'<cylinder radius="{wheel}" length="0.02"/>'
            add(link, f"wheel{leg}", f"0 {y / 2} -0.2", 0.3, tyre, axis=pitch, turn=ACROSS)
        else:
            add(link, f"foot{leg}", "0 0 -0.2", 0.03, '<sphere radius="0.02"/>')
        if guard and x > 0:
            add("trunk", f"guard{leg}", f"0.075 {2 * y} -0.02", 0.05, '<sphere radius="0.03"/>')
    return f'<robot name="dog"><link name="root"/>{"".join(parts)}</robot>'


def load(tmp_path, urdf, **keys):
    (tmp_path / "dog.urdf").write_text(urdf)
    return load_robot(tmp_path / "dog.urdf", **keys)


def walked(robot, command=(SPEED, 0, 0), seconds=3.5):
    run = Run(robot)
    run.advance(seconds, command)
    return run


@pytest.mark.parametrize(
    ("kind", "mend"),
    [
        ({"guard": True}, None),
        ({"wheel": 0.07}, "wheel: held it still, as a foot of radius 70 mm (wheel0,"),
        ({"extra": '<dynamics friction="5000"/>'}, "friction: took 0 (hip0_joint,"),
        ({"trunk": 0}, "mass: gave it 4.72 kg, as much as the legs (trunk)"),
        ({"root": "-1.5707963 0 0"}, "up: took +y for up"),
    ],
    ids=["guard", "wheels", "friction", "massless", "y-up"],
)
@pytest.mark.slow_except("guard", "y-up")
def test_a_dog_walks_at_its_command_and_its_mend_is_listed(tmp_path, kind, mend):
    robot = load(tmp_path, dog(**kind))
    assert [text.startswith(mend) for text in robot.mends] == [True] * bool(mend)
    run = walked(robot)
    assert summarise(run).vx == pytest.approx(SPEED, rel=0.07)
    assert summarise(run).odometry_error < 0.08
    assert diagnose(run, Twist(SPEED)) == []


def test_two_joint_legs_are_solved_for_x_and_z(tmp_path):
    robot = load(tmp_path, dog(roll=False))
    for offsets in np.random.default_rng(0).uniform(-0.6, 0.6, (10, 8)):
        angles = robot.stance + offsets
        poses = robot.model.poses(robot.named(angles))
        feet = np.array([poses[leg.foot][:3, 3] for leg in robot.legs])
        solved, reached = robot.kinematics.inverse(feet + np.array((0, 0.05, 0)))
        assert reached.all()
        assert solved == pytest.approx(angles[robot.leg_joints])
        jacobian = robot.model.jacobian(poses, robot.legs[1].foot, np.zeros(3))
        own = robot.kinematics.forward_and_jacobian(solved)[1][1]
        assert own == pytest.approx(jacobian[:3, robot.leg_joints[1]])


@pytest.mark.parametrize("command", [(0.2, 0, -0.3), (-0.2, 0, 0), (0, 0, 0.4)], ids=str)
@pytest.mark.slow_except("(0.2, 0, -0.3)")
def test_two_joint_legs_walk_and_turn_but_refuse_to_go_sideways(tmp_path, command):
    run = walked(load(tmp_path, dog(roll=False)), command, 4.5)
    summary = summarise(run)
    assert (summary.vx, summary.wz) == pytest.approx(command[::2], rel=0.1, abs=0.02)
    assert run.walker.limit((0.1, 0.1, 0)) == (0.1, 0, 0)


@pytest.mark.slow
def test_two_joint_legs_get_a_route_and_walk_it(tmp_path, walker_command):
    (tmp_path / "dog.urdf").write_text(dog(roll=False))
    done = walker_command("plan", "dog.urdf", "--goal", 0.8, 0.3, "--execute", "--json")
    assert json.loads(done.stdout)["reached"], done.stderr
    barred = walker_command("plan", "dog.urdf", "--terrain", "gap:0.1", "--goal", 3, 0)
    assert (barred.returncode, "bar every way" in barred.stderr) == (1, True)


@pytest.mark.slow
def test_an_untuned_go2_runs_on_the_flawed_rig():
    go2 = locate("package://example-robot-data/robots/go2_description/urdf/go2.urdf", Path())
    run = Run(flawed_rig(load_robot(go2)), seed=2)  # Its offsets tilt the trunk by 2 degrees.
    run.advance(7, (9, 0, 0))
    assert not run.fell
    assert run.trace().last(2).mean_twist.vx > 2.2


@pytest.mark.slow
def test_a_dog_with_slow_motors_is_held_back_and_does_not_fall(tmp_path):
    urdf = dog().replace('velocity="20"', 'velocity="12"')
    run = walked(flawed_rig(load(tmp_path, urdf)), (9, 0, 0), 6)
    assert not run.fell
    assert "the gait slowed down" in " ".join(diagnose(run, Twist(9)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_default_trot_walks_on_hobby_servos(seed):
    urdf = Path(__file__).parents[3] / "examples" / "feetech_quadruped.urdf.xacro"
    run = Run(load_robot(urdf, rate=100, servo={"model": "sts3215"}), seed=seed)
    assert run.advance(6, (0.15, 0, 0)).last(3).mean_twist.vx == pytest.approx(0.15, rel=0.15)


def test_a_stance_that_hits_the_trunk_is_found_by_the_check_and_by_the_walk(
    tmp_path, walker_command
):
    stance = {f"{k}{leg}_joint": q for k, q in (("thigh", 0.8), ("shin", -1.6)) for leg in range(4)}
    robot = load(tmp_path, dog(guard=True), stance=stance)
    (finding,) = robot.findings
    assert finding.part in ("thigh0", "thigh1")
    assert f"'guard{finding.part[-1]}'" in finding.problem
    robot.save_profile(tmp_path / "dog.yaml")
    options = "--vx", str(SPEED), "--seconds", "3", "--json"
    result = json.loads(walker_command("walk", str(tmp_path / "dog.yaml"), *options).stdout)
    assert (result["forward"], result["mends"]) == ("+x", [])
    warnings = result["warnings"]  # The supervisor's own come first.
    assert not any("no foot carries load" in line for line in warnings)
    (miss,) = (i for i, line in enumerate(warnings) if f"for a command of {SPEED}" in line)
    assert "'thigh0' with 'guard0'" in warnings[miss + 1]


@pytest.mark.parametrize(
    ("keys", "speed", "cause"),
    [
        ({"simulation": {"friction": 0.05}}, 0.8, "the feet slip"),
        ({"simulation": {"joint_friction": 15}}, SPEED, "joint friction"),
        (
            {"limits": {f"shin{leg}_joint": {"effort": 4.5} for leg in range(4)}},
            0.5,
            "torque limit",
        ),
        ({}, 50, "caps the command"),
    ],
    ids=["slip", "friction", "torque", "cap"],
)
@pytest.mark.slow_except("friction")
def test_a_missed_command_is_put_down_to_its_cause(tmp_path, keys, speed, cause):
    run = walked(load(tmp_path, dog(), **keys), (speed, 0, 0), 2.5)
    assert cause in " ".join(diagnose(run, Twist(speed)))


def test_a_picture_shows_the_visual_mesh_in_its_colour(tmp_path):
    trimesh.creation.icosphere(2, 150).export(tmp_path / "shell.stl")
    mesh = '<geometry><mesh filename="shell.stl" scale="0.001 -0.001 0.001"/></geometry>'
    look = f'<visual>{mesh}<material name="red"><color rgba="1 0 0 1"/></material></visual>'
    robot = load(tmp_path, dog(look=look))
    picture = Camera(robot, load_terrain(), (80, 60)).picture(MujocoPlant(robot).truth())
    red, green, _ = np.asarray(picture).astype(int).transpose(2, 0, 1)
    rows, columns = np.nonzero(red > green + 80)
    assert np.ptp(rows) == pytest.approx(np.ptp(columns), abs=2)  # A ball, and not the box.
    assert len(rows) > 200


def test_very_slow_motors_lower_the_step_but_hardly_lengthen_the_stride(robots):
    quadruped = robots("quadruped")
    slow = load_robot("quadruped", limits={name: {"velocity": 2} for name in quadruped.joint_names})
    assert slow.scale.lift < 0.5 * slow.scale.length
    assert slow.scale.stride_time == pytest.approx(1.3 * slow.scale.time)
