import pytest

from walker_hardware.emulation.pace import Pace


class Wall:
    time = 100.0

    def now(self):
        return self.time

    def sleep_until(self, moment):
        self.time = max(self.time, moment)


@pytest.mark.parametrize(("work", "seconds", "warnings"), [(0.004, 10, 0), (0.02, 20, 1)])
def test_emulated_time_keeps_its_pace_or_says_once_that_it_cannot(caplog, work, seconds, warnings):
    pace = Pace(0.005, 0.5, wall := Wall())
    for _ in range(1000):
        wall.time += work
        pace.wait()
    assert wall.time - 100 == pytest.approx(seconds, abs=0.03)
    assert caplog.text.count("only 0.25 of real time, not 0.5") == warnings
