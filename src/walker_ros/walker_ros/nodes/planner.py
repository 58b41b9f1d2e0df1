"""The planner node: actions that run as tasks of the controller's loop, in the same process."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path as PathMessage
from rclpy.action import ActionServer, CancelResponse
from rclpy.impl.implementation_singleton import rclpy_implementation
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray
from walker_interfaces import action

from walker_controllers import Locomotion
from walker_controllers.loop import Task
from walker_description import Parameters, Robot, Terrain, WalkerError, tunable
from walker_description.parameters import Declaration
from walker_description.spatial import quaternion_from_rpy, rpy_from_quaternion
from walker_lab.settings import all_groups
from walker_lab.tasks import PlayMovement, WalkToGoal
from walker_planner import Explorer, Movement, Navigator, Plan, walks_in_stages, why_cannot_plan
from walker_planner.mapping import Mapper, explores
from walker_planner.movement import DURATIONS

from ..io.mapping import Mapping
from ..io.messages import LATCHED, set_wxyz, set_xyz
from ..io.reporting import marker
from ..lifecycle import ManagedNode
from ..parameters import OwnParameters, Tunables, declare, on_change
from ..processes.searching import Worker
from .controller import ControllerNode

_CANCELLED = "the goal was cancelled"
_MAP_GROUPS = ("camera", "mapping")
_MAP_FILE = Declaration("map_file", str, "out/map.asc", "The height map that `save_map` writes.")


class SearchParameters(Parameters):
    """How long the node searches for each plan."""

    budget: float = tunable(0.5, 0.01, 600, "s", "Time spent on improving each plan.")
    patience: float = tunable(20, 0.01, 600, "s", "CPU time allowed for a first plan.")


class PlannerNode(ManagedNode):
    """Offers the actions `walk_to` and `play_movement`, and listens to `goal_pose`."""

    def __init__(
        self, controller: ControllerNode, terrain: Terrain, seed: int = 0, **options: Any
    ) -> None:
        super().__init__("planner", **options)
        self._controller, self._terrain, self._seed = controller, terrain, seed
        robot = controller.tunables.robot
        groups = {name: all_groups(robot)[name] for name in ("planner", *_MAP_GROUPS)}
        self._tunables = Tunables(self, robot, groups)
        self._map_file = Path(declare(self, "map_file", _MAP_FILE.default, _MAP_FILE, fixed=True))
        self._mapping: Mapping | None = None
        self._search = OwnParameters(self, robot.scale, SearchParameters)
        on_change(self, self._change)
        self._adopt(self._tunables.robot)
        self._task: Task | None = None
        self._goal: Any = None
        """The handle of the action goal that waits for the task, if one does."""
        # The servers outlive a cleanup, so that a goal that it ends still gets its result.
        self._offer(action.WalkTo, "walk_to", lambda goal: self._walk(_place(goal)))
        self._offer(action.PlayMovement, "play_movement", self._play)

    @property
    def mapper(self) -> Mapper | None:
        """What builds the elevation map, if the node is configured with `mapping.explore`."""
        return self._mapping.mapper if self._mapping else None

    def configure(self) -> None:
        """Make the search process and the publishers."""
        entities = self.configured
        self._loader = entities.enter_context(ThreadPoolExecutor(1))
        self._worker = Worker()
        entities.callback(self._worker.close)
        self._path = entities.publisher(PathMessage, "plan", LATCHED)
        self._footholds = entities.publisher(MarkerArray, "footholds", LATCHED)
        self._shown: Plan | None = None
        self._kept: tuple[Locomotion, SearchParameters, bool, Navigator] | None = None
        self._mapping, robot = None, self._tunables.robot
        if explores(robot):
            self._mapping = Mapping(entities, robot, self._controller.frame(""), self._map_file)

    def activate(self) -> None:
        """Start taking goals."""
        if reason := why_cannot_plan(self._tunables.robot):
            self.get_logger().warning(f"goals are off: {reason}")
        elif self._controller.state == "active":
            self._navigator()
        if mapping := self._mapping:
            mapping.listen(self.active)
            self._controller.watchers.append(mapping.observe)
            self.active.callback(self._controller.watchers.remove, mapping.observe)
        self.active.subscription(PoseStamped, "goal_pose", self._take_goal_pose, 1)
        self.active.timer(0.1, self._watch)
        self.active.callback(self._cancel_task, "the planner was deactivated")

    def _cancel_task(self, reason: str) -> None:
        if self._task and not self._task.done:
            self._controller.loop.cancel(reason)

    def _offer(self, kind: Any, name: str, make: Callable[[Any], Task]) -> None:
        """Every goal is accepted, since only a result can say what is wrong with it.

        rclpy would poll a callback that awaits the end of a walk, and use up a core. So the
        goal is marked as executing by hand, and its callback runs once the result is there.
        """

        def accept(goal: Any) -> None:
            goal._update_state(rclpy_implementation.GoalEvent.EXECUTE)
            try:
                task = self._start(partial(make, goal.request), goal)
                task.on_end = lambda: finish(goal, _result(task), task.reason)
            except WalkerError as error:
                finish(goal, kind.Result(), str(error))

        def finish(goal: Any, result: Any, failure: str) -> None:
            result.success, result.message = not failure, failure
            end = goal.abort if failure else goal.succeed
            (goal.canceled if goal.is_cancel_requested else end)()
            server.notify_execute(goal, lambda _: result)

        server = ActionServer(
            self,
            kind,
            name,
            lambda _: kind.Result(),
            handle_accepted_callback=accept,
            cancel_callback=self._cancel,
        )

    def _start(self, make: Callable[[], Task], goal: Any) -> Task:
        if self.state != "active" or self._controller.state != "active":
            raise WalkerError("the planner and the controller must both be active")
        self._controller.loop.start(task := make())
        self._task, self._goal = task, goal
        return task

    def _walk(self, goal: tuple[float, ...]) -> Task:
        """A walk that is under way keeps its navigator, which plans on from the next stance."""
        task = self._controller.loop.task
        return WalkToGoal(
            task.navigator if isinstance(task, WalkToGoal) else self._navigator(), goal
        )

    def _navigator(self) -> Navigator:
        """Making one takes longer than a tick, so it is kept until its arguments change."""
        walker, limits = self._controller.walker, self._search.values
        staged, worker = bool(self.mapper) or walks_in_stages(walker.robot), self._worker
        if self._kept is None or self._kept[:3] != (walker, limits, staged):
            ground, seed = self.mapper or self._terrain, self._seed
            made = (
                Explorer(walker, ground, seed=seed, stages=worker.next_stage)
                if staged
                else Navigator(
                    walker, self._terrain, seed=seed, search=worker.search, **limits.model_dump()
                )
            )
            self._kept = walker, limits, staged, made
        return self._kept[3]

    def _play(self, goal: action.PlayMovement.Goal) -> Task:
        if not DURATIONS[0] <= goal.step_time <= DURATIONS[1]:
            valid = "Valid: {:g} to {:g} s".format(*DURATIONS)
            raise WalkerError(f"step_time cannot be {goal.step_time:g}. {valid}")
        walker = self._controller.walker
        load = partial(Movement.load, Path(goal.path), walker.robot, goal.step_time)
        return PlayMovement(walker, self._loader.submit(self._worker.run, load))

    def _cancel(self, goal: Any) -> CancelResponse:
        if goal is self._goal:
            self._cancel_task(_CANCELLED)
        return CancelResponse.ACCEPT

    def _take_goal_pose(self, message: PoseStamped) -> None:
        """An orientation of all zeros, which is no rotation, leaves the heading free."""
        place, odom = message.pose.position, self._controller.frame("odom")
        turn = message.pose.orientation
        wxyz = turn.w, turn.x, turn.y, turn.z
        goal = (place.x, place.y, *(rpy_from_quaternion(*wxyz)[2:] if any(wxyz) else ()))

        def warn(failure: str) -> None:
            if failure:
                self.get_logger().warning(f"goal_pose was not reached: {failure}")

        try:
            if message.header.frame_id not in ("", odom):
                raise WalkerError(f"its frame cannot be '{message.header.frame_id}'. Valid: {odom}")
            task = self._start(partial(self._walk, goal), None)
            task.on_end = lambda: warn(task.reason)
        except WalkerError as error:
            warn(str(error))

    def _watch(self) -> None:
        task, goal = self._task, self._goal
        if not task or task.done:
            return
        if goal and goal.is_cancel_requested and self._controller.silent:
            self._controller.loop.abort(_CANCELLED)
        elif goal:
            goal.publish_feedback(_feedback(task))
        plan = task.navigator.plan if isinstance(task, WalkToGoal) else None
        watched = self._path.get_subscription_count() or self._footholds.get_subscription_count()
        if plan and plan is not self._shown and watched:
            self._show(plan)

    def _show(self, plan: Plan) -> None:
        self._shown, header = plan, Header(frame_id=self._controller.frame("odom"))
        path = PathMessage(header=header)
        for key in plan.keys:
            place = PoseStamped(header=header)
            set_xyz(place.pose.position, key.pose[:3])
            set_wxyz(place.pose.orientation, quaternion_from_rpy(*key.pose[3:]))
            path.poses.append(place)
        self._path.publish(path)
        size = 0.06 * self._tunables.robot.scale.length
        spots = [step.foothold for step in plan.steps]
        balls = marker(header, "footholds", Marker.SPHERE_LIST, size, spots)
        self._footholds.publish(MarkerArray(markers=[balls]))

    def _change(self, values: dict[str, Any]) -> None:
        if self.state != "unconfigured" and any(n.split(".")[0] in _MAP_GROUPS for n in values):
            raise WalkerError("camera and mapping parameters change only while it is unconfigured")
        search = self._search.changed(values)
        self._tunables.change(values, self._adopt)
        self._search.values = search

    def _adopt(self, robot: Robot) -> None:
        """The navigator reads the planner's tunables from the controller's robot."""
        tunables = self._controller.tunables
        planned = tunables.robot.updated({"planner": robot.profile.planner})
        self._controller.retune(planned)
        tunables.robot = planned


def _place(goal: action.WalkTo.Goal) -> tuple[float, ...]:
    return (goal.x, goal.y, goal.yaw) if goal.use_yaw else (goal.x, goal.y)


def _feedback(task: Task) -> Any:
    if isinstance(task, PlayMovement):
        return action.PlayMovement.Feedback(progress=task.progress)
    assert isinstance(task, WalkToGoal)
    return action.WalkTo.Feedback(
        status=str(task.navigator.status),
        progress=float(task.navigator.progress),
        distance=task.distance,
        replans=task.navigator.replans,
    )


def _result(task: Task) -> Any:
    if isinstance(task, WalkToGoal):
        return action.WalkTo.Result(distance=task.distance, replans=task.navigator.replans)
    return action.PlayMovement.Result()
