import json
import subprocess
import sys
import time
from pathlib import Path

import pytest
from typer.testing import CliRunner

from walker_bringup.cli import build_app
from walker_description import WalkerError, load_robot
from walker_hardware.emulation import Rig
from walker_lab.hardware_run import HardwareRun
from walker_sim.motor_physics import MotorPhysics

APP = build_app()
EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(autouse=True)
def _own_state_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


def walker(line, answer=None):
    return CliRunner().invoke(APP, line.split(), input=answer)


def result_of(line, status=0):
    done = walker(f"{line} --json")
    assert done.exit_code == status, (done.output, done.exception)
    return json.loads(done.stdout)


@pytest.mark.slow_except("akrobat-0.15")
@pytest.mark.parametrize(("robot", "vx"), [("quadruped", 0.5), ("akrobat", 0.15), ("cm_bot", 0.08)])
def test_a_walk_through_the_buses_is_within_15_percent_of_the_simulated_one(robot, vx):
    line = f"walk {robot} --vx {vx} --seconds 3"
    direct, emulated = result_of(line), result_of(f"{line} --hw --emulate --yes")
    assert list(emulated) == list(direct)
    assert (emulated["gait"], emulated["seconds"], emulated["fell"]) == (direct["gait"], 3, False)
    assert emulated["vx"] == pytest.approx(direct["vx"], rel=0.15)
    assert emulated["vx"] == pytest.approx(vx, rel=0.15)
    assert emulated["odometry_error"] < 0.1 * emulated["distance"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "vx", "options"),
    [("go2", 0.6, "--gait trot"), ("feetech_quadruped", 0.1, ""), ("pwm_hexapod", 0.08, "")],
)
def test_the_examples_walk_on_their_buses_within_10_percent_of_simulation(name, vx, options):
    line = f"walk {EXAMPLES / name}.yaml --vx {vx} --seconds 4 {options}"
    direct, emulated = result_of(line), result_of(f"{line} --hw --emulate --yes")
    assert (emulated["gait"], emulated["fell"]) == (direct["gait"], False)
    assert emulated["vx"] == pytest.approx(direct["vx"], rel=0.1)
    assert emulated["vx"] == pytest.approx(vx, rel=0.1)
    assert emulated["odometry_error"] < 0.04


@pytest.mark.slow
def test_a_unitrees_sticks_give_shares_of_the_gaits_limits():
    robot = load_robot(EXAMPLES / "go2.yaml")
    rig = Rig(robot, physics := MotorPhysics(robot))
    with rig.plant() as plant:
        run = HardwareRun(plant, "trot", physics)
        run.steered, rig.wires["robot"].sticks = True, (0.05, 0.0, 0.0, -0.28)
        plant.arm()
        physics.held, run._adapter.began = False, rig.now()
        run.advance(1.5, (1.0, 0.0, 0.0))
        assert run.walker.command == pytest.approx((0.2 * run.walker.limit((-99, 0, 0)).vx, 0, 0))
        assert physics.world.truth().position[0] < -0.1


@pytest.mark.slow
def test_identify_finds_a_hanging_hexapods_stiffness(tmp_path):
    found = result_of(f"hw identify akrobat --emulate --yes --seconds 2 --out {tmp_path}/my.yaml")
    assert found["servo"]["stiffness"] == pytest.approx(32.4, rel=0.15)
    assert min(joint["fit"] for joint in found["joints"].values()) > 0.99


def test_the_emulated_hand_brings_heavy_rotors_to_the_stance():
    robot = load_robot(EXAMPLES / "feetech_quadruped.yaml")
    stand = MotorPhysics(robot, hanging=True)
    with Rig(robot, stand).plant() as plant:
        for pose in (robot.stance + 0.4, robot.stance):
            stand.hold_by_hand(plant, robot.joint_names, pose, firmly=True)
    assert stand.state()[0] == pytest.approx(robot.stance, abs=0.015)


def test_a_jog_in_the_terminal_moves_one_zero(tmp_path):
    out, answers = tmp_path / "my.yaml", "4\n+\nfar\n90\n" + 18 * "\n"
    done = walker(f"hw jog {EXAMPLES}/pwm_hexapod.yaml --emulate --yes --out {out}", answers)
    assert done.exit_code == 0, (done.output, done.exception)
    assert done.stderr.count("Valid:") == 2
    zeros = [motor["zero"] for motor in load_robot(out).profile.hardware["motors"].values()]
    assert zeros[:3] == [pytest.approx(1500 + 5 * 2000 / 180, abs=0.1), 1500, 2500]


def test_without_an_imu_the_gait_falls_back_and_says_so(caplog):
    walk = result_of("walk quadruped --hw --emulate --yes --imu none --seconds 0.5")
    assert f"so the robot walks with '{walk['gait']}'" in caplog.text
    assert walk["gait"] != "trot"


@pytest.mark.parametrize("answer", ["n\n", "\n", ""])
def test_without_a_yes_no_motor_gets_torque(monkeypatch, answer):
    monkeypatch.setattr(HardwareRun, "armed", lambda _: pytest.fail("it armed"))
    done = walker("walk cm_bot --hw --emulate", answer)
    assert "will get torque" in done.stderr
    assert "nothing was done" in done.stderr + str(done.exception)
    assert done.exit_code


@pytest.mark.slow
def test_a_robot_that_lies_is_raised_gently_and_set_down_again(robots):
    robot = robots("cm_bot")
    physics = MotorPhysics(robot)
    physics.held = False
    rig, speeds, heights = Rig(robot, physics), [], []
    rig.sleep_until(2.0)
    lying = physics.world.truth().position[2]
    assert lying < 0.3 * robot.scale.height
    rig.every(0.01, lambda: speeds.append(abs(physics.state()[1]).max()))
    rig.every(0.01, lambda: heights.append(physics.world.truth().position[2]))
    with rig.plant() as plant:
        run = HardwareRun(plant, physics=physics)
        with run.armed():
            run.advance(6, until=lambda run: run.walker.mode == "standing")
    assert max(heights) > 0.75 * robot.scale.height
    assert max(speeds) < 2.5
    assert heights[-1] < 0.8 * max(heights)
    assert not any(servo.powered for servo in rig.devices.values())


def test_a_motor_fault_ends_the_walk_and_is_named(robots):
    robot = robots("cm_bot")
    rig = Rig(robot, physics := MotorPhysics(robot))
    with rig.plant() as plant:
        run = HardwareRun(plant, physics=physics)
        with run.armed():
            rig.after(0.3, rig.fault("silent", "left_rear_femur_joint"))
            run.advance(2, (0.05, 0, 0))
    assert "released: left_rear_femur_joint: no valid reading" in run.fall
    assert 0.3 < run.samples[-1].truth.time < 0.4


def test_scan_check_and_monitor_report_emulated_motors():
    devices = result_of("hw scan quadruped --emulate")["devices"]
    assert [(row["id"], row["found"]) for row in devices] == [
        (node, "ODrive, firmware 0.5") for node in range(12)
    ]
    assert result_of("hw check akrobat --emulate")["ready"]
    tight = result_of("hw check akrobat --offline --set safety.timeout=0.03", 1)
    assert "too close to safety.timeout" in tight["problems"][0]
    motor = result_of("hw monitor akrobat --emulate --seconds 0.2")["left_rear_tibia_joint"]
    assert (motor["state"], motor["temperature"], motor["current"]) == ("idle", 32, None)
    assert motor["position"] == pytest.approx(-1.571, abs=0.003)


@pytest.mark.slow
def test_calibrating_emulated_motors_stores_nothing(tmp_path):
    assert result_of("hw calibrate quadruped --pose stance --emulate --yes")["file"] is None
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("walk akrobat --emulate", "only go with --hw"),
        ("walk akrobat --hw --terrain wall", "for simulated robots"),
        ("hw calibrate akrobat", "either --pose"),
        ("hw calibrate akrobat --end-stops --emulate --yes", "use a pose"),
        ("hw emulate akrobat --fault hot:knee@1", "unknown joint 'knee'"),
        ("hw emulate akrobat --fault unplugged:legs@soon", "--fault cannot be"),
    ],
)
def test_bad_input_is_refused_with_its_cause(line, complaint):
    error = walker(line).exception
    assert isinstance(error, WalkerError)
    assert complaint in str(error)


@pytest.mark.slow
def test_another_process_calibrates_and_walks_the_motors_that_emulate_serves(tmp_path):
    profile = tmp_path / "emulated.yaml"
    serving = f"hw emulate quadruped --no-physics --set safety.timeout=0.8 --out {profile}"
    server = subprocess.Popen([sys.executable, "-m", "walker_bringup", *serving.split()])
    try:
        end = time.monotonic() + 120
        while not profile.exists():
            assert server.poll() is None
            assert time.monotonic() < end
            time.sleep(0.1)
        stored = result_of(f"hw calibrate {profile} --pose stance --yes")["file"]
        assert stored == str(tmp_path / "emulated.calibration.json")
        walk = result_of(f"walk {profile} --hw --yes --vx 0.2 --seconds 2")
        assert (walk["fell"], walk["odometry_error"]) == (False, None)
        assert walk["distance"] > 0.05
    finally:
        server.terminate()
        server.wait()
