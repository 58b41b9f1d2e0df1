"""How far each foot can be trusted to stand still: the process noise of the contact points."""

import math
from collections.abc import Sequence

import numpy as np

from walker_description.spatial import Array

from .contact import Contacts

_AIRBORNE = 1.0
"""The squared noise density of a foot that is not on the ground, in m2/s."""
_SKIDDING_TIME = 0.04
"""Seconds for which a foot that lands at speed still slides, though it bears its full load."""
_SETTLING_TIME = 0.12
"""A foot sinks in as it lands, and soft ground takes about this many seconds to give it back."""
_LEAST_LOAD = 0.4
"""With less than this share of the weight on them, the legs are not what moves the trunk."""
_SCALE_TIME = 0.2
"""Seconds after which a speed that every foot seems to have is put down to the estimate."""


class StanceModel:
    """A foot counts by the square of its load, since a lightly loaded one slips, and by Cauchy's
    weight 1 / (1 + u^2 / s^2) on its apparent speed u, which leaves out one that does."""

    def __init__(self, contacts: Contacts, points_per_foot: int) -> None:
        self._contacts, self._points = contacts, range(points_per_foot)
        self._ages = [0.0] * len(contacts.touching)
        self._least_speed = 0.0
        self.weights: list[float] = []
        """For each point, from 0 in the air to 1 under the load of a trot."""
        self.settled: list[float] = []
        """The same for its height."""

    def note(self, dt: float) -> None:
        """Take the contacts of a tick."""
        ages = self._ages
        for leg, touches in enumerate(self._contacts.touching):
            ages[leg] = ages[leg] + dt if touches else 0.0

    def weigh(
        self, elapsed: float, dt: float, planned: Sequence[float] | None, *, down: bool = False
    ) -> None:
        """Set the weights for the last `elapsed` seconds, of which the last tick was `dt`.

        They come from the contacts, or else from the `planned` loads. The feet of a robot that
        is `down` slide and flail, so none counts.
        """
        contacts, full_load = self._contacts, 2 * self._contacts.fair_load
        forces = contacts.forces
        # Legs that flail in the air show false contacts, but no load on the whole.
        bearing = not down and (not forces or (contacts.load or 0.0) > _LEAST_LOAD)
        self.weights, self.settled = [], []
        for leg, touching_for in enumerate(self._ages):
            weight = settled = 0.0
            # Torques show a load on a leg that is thrown forward, or whose readings are late.
            swings = planned and not planned[leg]
            if touching_for > elapsed + dt / 2 and bearing and not swings:
                age = touching_for - (elapsed - dt) / 2
                load = planned[leg] if planned else 1.0
                load = min(forces[leg] / full_load, 1.0) ** 2 if forces else load
                weight = load if age > _SKIDDING_TIME else load * (age / _SKIDDING_TIME) ** 4
                settled = load if age > _SETTLING_TIME else load * (age / _SETTLING_TIME) ** 3
            for _ in self._points:
                self.weights.append(weight)
                self.settled.append(settled)

    def traction(self, rotation_base_to_world: Array) -> list[float]:
        """Return x, y and z of each point's ratio of tangential to normal force, in the world."""
        forces, least = self._contacts.vectors, self._contacts.fair_load
        if forces is None or len(self._points) > 1:
            return [0.0] * (3 * len(self.weights))
        ratios: list[float] = []
        for x, y, z in np.dot(forces, rotation_base_to_world.T).tolist():
            normal = max(z, least)
            ratios += x / normal, y / normal, 0.0
        return ratios

    def noise(self, dt: float, errors: Array, still: float, slip_speed: float) -> list[float]:
        """Return the squared noise density of each point's x, y and z.

        `errors` are the points' innovations, and `still` is the density of a foot of weight 1.
        """
        scale = (max(slip_speed, self._least_speed) * dt) ** 2
        noise: list[float] = []
        least = math.inf
        for (x, y, z), weight, settled in zip(
            errors.tolist(), self.weights, self.settled, strict=True
        ):
            if not weight:
                noise += _AIRBORNE, _AIRBORNE, _AIRBORNE
                continue
            least = min(least, x * x + y * y)
            slipping = still * (1 + (x * x + y * y) / scale)
            level = min(slipping / weight, _AIRBORNE)
            noise += level, level, min(slipping * (1 + z * z / scale) / settled, _AIRBORNE)
        for toe in range(0, len(noise) * (len(self._points) - 1), 6):  # A sole slides as one.
            level = max(noise[toe], noise[toe + 3])
            noise[toe : toe + 2] = noise[toe + 3 : toe + 5] = level, level
        if least < math.inf:
            # Rising slowly and falling quickly, it follows the best moments of each stance.
            change = math.sqrt(least) / dt - self._least_speed
            self._least_speed += change * min((1 if change > 0 else 10) * dt / _SCALE_TIME, 1.0)
        return noise
