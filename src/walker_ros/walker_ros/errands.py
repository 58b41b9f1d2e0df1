"""What an action goal makes the robot do, a tick at a time."""

import math
from abc import ABC, abstractmethod
from concurrent.futures import Future
from typing import Any

from walker_interfaces.action import PlayMovement, WalkTo

from walker_controllers import Locomotion, Mode
from walker_planner import Movement, MovementGait, Navigator, Status


class Errand(ABC):
    @abstractmethod
    def update(self) -> str | None:
        """Return None while it goes on, and then why it failed, or "" if it did not."""

    @abstractmethod
    def halt(self) -> None:
        """End as soon as the robot can stand."""

    @abstractmethod
    def feedback(self) -> Any: ...

    @abstractmethod
    def result(self) -> Any:
        """Return it without `success` and `message`."""


class Walking(Errand):
    def __init__(self, walker: Locomotion, navigator: Navigator, goal: tuple[float, float]) -> None:
        self._walker, self.navigator, self._goal = walker, navigator, goal
        navigator.go_to(goal)

    @property
    def _distance(self) -> float:
        return math.dist(self._walker.state.position[:2], self._goal)

    def update(self) -> str | None:
        status = self.navigator.update()
        return None if status.busy else self.navigator.reason if status is Status.FAILED else ""

    def halt(self) -> None:
        self.navigator.cancel()

    def feedback(self) -> WalkTo.Feedback:
        navigator = self.navigator
        return WalkTo.Feedback(
            status=str(navigator.status),
            progress=float(navigator.progress),
            distance=self._distance,
            replans=navigator.replans,
        )

    def result(self) -> WalkTo.Result:
        return WalkTo.Result(distance=self._distance, replans=self.navigator.replans)


class Playing(Errand):
    def __init__(self, walker: Locomotion, loading: Future[Movement]) -> None:
        self._walker, self._loading = walker, loading
        self._gait: MovementGait | None = None
        self._halted = False

    def update(self) -> str | None:
        walker = self._walker
        if walker.mode in (Mode.FALLEN, Mode.STOPPED, Mode.SITTING_DOWN, Mode.SITTING):
            self.halt()
            return f"the robot's mode is '{walker.mode}'"
        if self._gait:
            return "" if walker.gait is self._gait and walker.mode is Mode.STANDING else None
        if self._halted:
            return ""
        if self._loading.done() and walker.mode is Mode.STANDING:
            if error := self._loading.exception():
                return str(error)
            self._gait = MovementGait(walker.robot, self._loading.result())
            walker.perform(self._gait)
        return None

    def halt(self) -> None:
        self._halted = True
        if self._gait:
            self._gait.halt()

    def feedback(self) -> PlayMovement.Feedback:
        return PlayMovement.Feedback(progress=self._gait.progress if self._gait else 0.0)

    def result(self) -> PlayMovement.Result:
        return PlayMovement.Result()
