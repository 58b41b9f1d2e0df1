"""Time as the drivers see it. The emulators bring a clock of their own, which never waits."""

import threading
import time
from collections.abc import Callable
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float: ...

    def sleep_until(self, moment: float) -> None: ...

    def every(self, interval: float, call: Callable[[], None]) -> Callable[[], None]:
        """Call this repeatedly, whatever the caller is busy with. Return a way to end that."""


class WallClock:
    def now(self) -> float:
        return time.monotonic()

    def sleep_until(self, moment: float) -> None:
        if (left := moment - time.monotonic()) > 0:
            time.sleep(left)

    def every(self, interval: float, call: Callable[[], None]) -> Callable[[], None]:
        ended = threading.Event()

        def repeat() -> None:
            while not ended.wait(interval):
                call()

        threading.Thread(target=repeat, name="walker guard", daemon=True).start()
        return ended.set
