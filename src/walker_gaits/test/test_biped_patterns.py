"""The plans of the biped gaits, without a robot under them."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from walker_description import GRAVITY, WalkerError, load_robot, stability_margin
from walker_gaits import Twist
from walker_gaits.biped import Deviation, DynamicWalk, Phase, StaticWalk, Walk
from walker_gaits.biped.pattern import Segment, capture_point_for

NAO = load_robot("nao")
DT = 0.01


def ticks(gait, command, seconds):
    for _ in range(round(seconds / DT)):
        gait.step(DT, gait.limit(command), Deviation())
        yield gait


def outline(gait, legs):
    feet = [gait.feet[leg] for leg in legs]
    corners = [f.position + c * f.heading for f in feet for c in NAO.soles[0].corners]
    return np.array([(corner.real, corner.imag) for corner in corners])


def zmp_margin(gait):
    down = [leg for leg in (0, 1) if leg != gait.swinging]
    return stability_margin(outline(gait, down), (gait.zmp.real, gait.zmp.imag))


def test_capture_point_leads_an_integrated_pendulum_to_the_end_of_the_path():
    times, points = (0, 0.1, 0.4, 0.45), (0, 0.05j, 0.05j, 0.1 - 0.03j)
    path = list(map(Segment, points, points[1:], np.diff(times)))
    solution = solve_ivp(
        lambda time, point: 6 * (point - np.interp(time, times, points)),
        (0, 0.45),
        [capture_point_for(path, 6)],
        rtol=1e-10,
        atol=1e-12,
    )
    assert solution.y[0, -1] == pytest.approx(points[-1], abs=1e-7)


@pytest.mark.parametrize("kind", [StaticWalk, DynamicWalk, Walk])
def test_planned_zmp_is_that_of_the_planned_mass_and_stays_in_the_support(kind):
    gait, rows = kind(NAO), []
    for command in (Twist(0.17), Twist()):
        seconds = 3 * gait.cycle_time(command) + 1
        rows += [(g.com, g.zmp, zmp_margin(g)) for g in ticks(gait, command, seconds)]
    com, zmp, margins = np.array(rows).T
    assert margins.real.min() > 0.005
    implied = com[1:-1] - np.diff(com, 2) / (DT * gait.omega) ** 2
    # Where the ZMP jumps, the difference quotient lies between its values.
    slack = np.maximum(abs(np.diff(zmp))[1:], abs(np.diff(zmp))[:-1])
    assert (abs(implied - zmp[1:-1]) < slack + 0.002).all()
    assert gait.standing
    assert gait.com == pytest.approx(gait.middle, abs=1e-3)
    assert gait.middle.real > 0.15


def test_static_walk_has_the_thesis_times_lift_and_gait_height():
    gait = StaticWalk(NAO)
    phases, lifts = zip(*((g.phase, g.lift) for g in ticks(gait, Twist(1), 7)), strict=True)
    assert phases.count(Phase.SINGLE) * DT == pytest.approx(2 * 1.5, abs=0.03)
    assert phases.count(Phase.DOUBLE) * DT == pytest.approx(2, abs=0.02)
    assert max(lifts) == pytest.approx(0.035, abs=1e-4)
    assert gait.height - 0.085 - 0.04511 == pytest.approx(0.170)


def test_dynamic_walk_slows_down_to_keep_within_its_friction():
    gait = DynamicWalk(NAO.updated({"gaits": {"dynamic_walk": {"friction": 0.2}}}))
    assert 0.01 < gait.limit(Twist(1)).vx < 0.15
    leans = [abs(g.com - g.zmp) for g in ticks(gait, Twist(1), 5)]
    assert max(leans[200:]) * gait.omega**2 / GRAVITY == pytest.approx(0.2, abs=0.004)
    with pytest.raises(WalkerError, match="its sway alone needs"):
        DynamicWalk(NAO.updated({"gaits": {"dynamic_walk": {"friction": 0.1}}}))


def test_walk_never_plans_one_foot_onto_the_other_under_random_commands():
    gait, random = Walk(NAO), np.random.default_rng(0)
    for _ in range(25):
        for _ in ticks(gait, Twist(*random.normal(0, (0.2, 0.1, 1))), random.uniform(0.1, 1)):
            for leg in (0, 1):
                other = outline(gait, [1 - leg])
                assert all(stability_margin(other, corner) < 0 for corner in outline(gait, [leg]))
