"""Keeps emulated motors in step with the wall's time."""

import logging

from ..clock import Clock, WallClock

_WINDOW, _LEAST_SHARE = 3.0, 0.9
"""The pace is missed if under this share of it is made in this many seconds of the wall's time."""

log = logging.getLogger("walker")


class Pace:
    """Waits out each period, and warns once if the computer cannot keep up."""

    def __init__(self, period: float, real_time_factor: float, wall: Clock | None = None) -> None:
        self._interval, self._factor = period / real_time_factor, real_time_factor
        self._wall = wall or WallClock()
        self._due = self._since = 0.0
        self._periods, self._warned = 0, False

    def wait(self) -> None:
        """Return when the next period is due. Up to two that were missed are made up for."""
        now = self._wall.now()
        if not self._periods:
            self._since = now
        elif now - self._since > _WINDOW:
            self._check(self._periods * self._interval / (now - self._since))
            self._since, self._periods = now, 0
        self._periods += 1
        self._due = max(self._due + self._interval, now - 2 * self._interval)
        self._wall.sleep_until(self._due)

    def _check(self, share: float) -> None:
        if share < _LEAST_SHARE and not self._warned:
            self._warned = True
            log.warning(
                "the emulated motors run at only %.2f of real time, not %g, which a controller "
                "on the wall's time takes for sluggish joints; lower the real-time factor",
                share * self._factor,
                self._factor,
            )
