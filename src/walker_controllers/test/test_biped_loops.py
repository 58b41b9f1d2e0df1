"""Prenner's loops on their own, against scipy."""

import math

import numpy as np
import pytest
from scipy import integrate, signal

from walker_controllers.biped.admittance import AdmittanceParameters, AnkleAdmittance, LegAdmittance
from walker_controllers.biped.torso import TorsoController, TorsoParameters

THESIS = AdmittanceParameters()


def spring(give):
    """Eq. 4.4 with the thesis's ka and kc."""
    return 0.5 * math.tan(give / (2 * math.pi / 300))


@pytest.mark.parametrize("force", [100, -100, 1e6])
@pytest.mark.parametrize("ticks", [1, 200])
def test_force_spike_leaves_the_leg_inside_the_springs_range(force, ticks):
    leg = LegAdmittance()
    leg.give = math.copysign(0.032, force)
    for _ in range(ticks):
        leg.step(0.01, force, THESIS)
        assert 0.032 < abs(leg.give) < THESIS.spring_range
    for _ in range(6000):
        leg.step(0.01, 0.0, THESIS)
    assert abs(leg.give) < 1e-3


def test_leg_follows_the_differential_equation_with_the_tangent_spring():
    times = 0.01 * np.arange(1, 601)
    exact = integrate.solve_ivp(
        lambda _, e: [(3 - spring(e[0])) / THESIS.leg_damping], (0, 6), [0], t_eval=times, rtol=1e-8
    )
    leg = LegAdmittance()
    for give in exact.y[0]:
        leg.step(0.01, 3.0, THESIS)
        assert leg.give == pytest.approx(give, abs=1e-4)
    assert spring(leg.give) == pytest.approx(3, rel=0.01)


def test_ankle_follows_the_thesis_mass_damper_and_spring():
    times = 0.01 * np.arange(201)
    _, pitch = signal.step(([0.02], [0.0031, 0.17525, 0.071]), T=times)
    _, roll = signal.step(([-0.03], [0.0031, 0.35, 0.0667]), T=times)
    ankle = AnkleAdmittance()
    for slope in (pitch + 1j * roll)[1:]:
        ankle.step(0.01, 0.02 - 0.03j, THESIS)
        assert ankle.slope == pytest.approx(slope, abs=1e-3)


def test_torso_controller_is_the_tustin_form_of_notch_and_pi():
    above = np.convolve((1 / 49, 0.2 / 7 / 6, 1), (1.983 * 0.0881, 1.983))
    below = np.convolve((1 / 49, 0.2 / 7 * 6, 1), (1, 0))
    errors = np.random.default_rng(0).normal(size=(500, 2)) @ (1, 1j)
    expected = signal.lfilter(*signal.bilinear(above, below, 100), errors)
    controller = TorsoController()
    changes = [controller.step(0.01, e, 1.983, 0.0881, TorsoParameters()) for e in errors]
    assert np.cumsum(changes) == pytest.approx(expected, abs=1e-8)
