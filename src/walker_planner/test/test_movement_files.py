import numpy as np
import pytest

from walker_description import FileError
from walker_gaits import Sensed, Twist
from walker_planner import Movement, MovementGait

LISTING = """<?xml version="1.0"?>
<movement>
  <foot number="0">
    <step><x>0</x><y>0.03992</y><z>0</z></step>
  </foot>
  <foot number="1">
    <step><x>0.01</x><y>-0.04</y><z>0.04</z></step>
  </foot>
</movement>
"""


@pytest.fixture
def load(robots, tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "move.xml").write_text(text, encoding)
        return Movement.load(tmp_path / "move.xml", robots("akrobat"))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_thesis_listing_has_y_forward_and_x_to_the_right(load, encoding):
    movement = load(LISTING, encoding)
    expected = [(0.03992, 0, 0), (-0.04, -0.01, 0.04), *[(0, 0, 0)] * 4]
    np.testing.assert_allclose(movement.offsets[0], expected)
    assert movement.durations.tolist() == [0.4]


def test_a_step_is_blended_with_a_cosine_over_its_duration(robots, load):
    robot = robots("akrobat")
    gait = MovementGait(robot, load(LISTING.replace("<step>", '<step duration="0.8">')))
    gait.start(gait.home, robot.scale.height, Twist())
    for tick in range(1, 9):
        assert not gait.standing
        gait.step(0.1 + 1e-12, Twist(), Sensed())
        share = 0.5 - 0.5 * np.cos(np.pi * tick / 8)
        assert gait.feet[0].position - gait.home[0] == pytest.approx(0.03992 * share)
        assert gait.feet[1].ground == pytest.approx(0.04 * share)
    assert gait.standing


def test_a_written_movement_reads_back(robots, tmp_path):
    written = Movement(np.random.default_rng(0).uniform(-0.02, 0.02, (5, 6, 3)), np.arange(1, 6.0))
    written.save(tmp_path / "move.xml")
    read = Movement.load(tmp_path / "move.xml", robots("akrobat"))
    np.testing.assert_allclose(read.offsets, written.offsets, atol=1e-5)
    np.testing.assert_array_equal(read.durations, written.durations)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</movement>", "", "not well-formed"),
        (
            "<movement>",
            '<!DOCTYPE m [<!ENTITY a "0">]><movement>',
            "line 2: declares an XML entity",
        ),
        ("<movement>", '<movement version="2">', "has version 2"),
        ("0.04</z></step>", "0</z></step><step/>", "line 6: foot 1 has 2 steps, and foot 0 has 1"),
        ("-0.04", "-40", r"line 7: foot 1 \(right_front\) cannot reach step 1"),
        ("-0.04", "nan", "line 7: y cannot be 'nan'"),
        ("<z>0</z>", "", "line 4: a <step> needs one each"),
        ("<z>0</z>", "<z>0<a/></z>", "line 4: <z> cannot hold <a>"),
        ('number="1"', 'number="6"', "line 6: a foot's number cannot be '6'"),
        ('number="1"', 'number="0"', "line 6: foot 0 is given twice"),
        ("<step>", '<step duration="0">', "line 4: duration cannot be 0"),
    ],
)
def test_a_bad_movement_is_refused_with_its_line(load, old, new, message):
    with pytest.raises(FileError, match=message):
        load(LISTING.replace(old, new))


def test_an_entity_from_an_outside_definition_is_refused(load):
    text = LISTING.replace("<movement>", '<!DOCTYPE movement SYSTEM "none.dtd"><movement>')
    with pytest.raises(FileError, match="<z> cannot hold an entity"):
        load(text.replace("<z>0</z>", "<z>0&more;</z>"))
