import json

import mujoco
import pinocchio
import pytest
from lxml import etree

from walker_description import load_robot


@pytest.fixture
def sloppy(robots, tmp_path):
    """CM-Bot, with the effort limit that people type when they do not know."""
    path = tmp_path / "my robot.urdf"
    path.write_text(robots("cm_bot").urdf().replace(f'effort="{0.7 * 1.5}"', 'effort="1000"'))
    return path


def test_init_writes_a_profile_of_the_same_robot_and_never_replaces_one(walker_command, sloppy):
    done = walker_command("init", sloppy.name, "--json")
    assert json.loads(done.stdout)["walks"]
    profile = sloppy.with_suffix(".yaml")
    assert load_robot(profile).stance == pytest.approx(load_robot(sloppy).stance, abs=1e-8)
    assert sloppy.with_suffix(".png").stat().st_size > 20_000
    profile.write_text(profile.read_text().replace('  # "left_front_coxa', '  "left_front_coxa'))
    assert load_robot(profile).model.joints["left_front_coxa_joint"].guessed == ()
    again = walker_command("init", sloppy.name)
    assert (again.returncode, "--force" in again.stderr) == (2, True)


def test_check_names_part_line_and_mend(walker_command, sloppy):
    finding = json.loads(walker_command("check", sloppy, "--json").stdout)["findings"][0]
    assert f'name="{finding["part"]}"' in sloppy.read_text().splitlines()[finding["line"] - 1]
    assert "placeholder" in finding["problem"]
    assert "<limit>" in finding["mend"]


def test_exports_open_elsewhere_and_a_guess_reaches_no_motor(
    walker_command, robots, sloppy, tmp_path
):
    for name in ("r.urdf", "r.xml", "r.sdf"):
        assert walker_command("export", sloppy, name).returncode == 0
    assert pinocchio.buildModelFromUrdf(str(tmp_path / "r.urdf")).nv == 18
    assert mujoco.MjModel.from_xml_path(str(tmp_path / "r.xml")).body_mass.sum() == pytest.approx(2)
    assert len(etree.parse(tmp_path / "r.sdf").findall("model/joint")) == 18
    assert walker_command("export", sloppy, sloppy.name, "--force").returncode == 2
    profile = robots("cm_bot").profile.model_copy(update={"urdf": "r.urdf"})
    (tmp_path / "real.yaml").write_text(profile.to_yaml())
    refused = walker_command("walk", "real.yaml", "--hw", "--emulate", "--yes")
    assert refused.returncode == 2
    assert "needs <limit> effort before it may drive a motor" in refused.stderr
