"""The most that SUMO lets a vehicle drive on the lanes ahead of it, which TraCI tells only for the present lane."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Ints, Objects
from ..engine.fleet import Column
from ..engine.world import World

_LEAST_ACCEL_M_S2 = 0.2
"""A speed that a vehicle's acceleration profile nears more slowly than this is beyond its plans."""
_SPEED_STEP_M_S = 0.25


class _OwnLimits(NamedTuple):
    """What a vehicle's plans depend on, apart from the road."""

    max_speed: float
    speed_factor: float
    accel: float
    comfort_decel: float
    length: float


class SpeedLimits:
    _told = Column[Objects](None, object)
    """Each vehicle's own limits, as they were when it last planned with them."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._lanes = world.network.lanes
        self._signed = world.roads.lanes_with_speed_signs()
        self._posted: dict[int, float] = {}
        """The limits that some vehicle has been told."""

    def have_changed(self, everywhere: bool) -> bool:
        """Whether a lane's limit has changed since some vehicle was told it.

        Only the lanes with a variable speed sign are looked at, unless `everywhere`. A TraCI call can change any.
        """
        lanes = self._posted.keys() if everywhere else self._signed & self._posted.keys()
        changed = [lane for lane in lanes if self._world.roads.speed_limit(lane) != self._posted[lane]]
        for lane in changed:
            del self._posted[lane]
        return bool(changed)

    def have_changed_for(self, rows: Ints) -> Bools:
        """Whether each vehicle's own limits have changed, as they do with its type or by a TraCI call."""
        return np.array([self._own_limits(row) != self._told[row] for row in rows.tolist()], bool)

    def top_speed(self, row: int) -> float:
        """Return the most that the vehicle can plan to drive on any road."""
        self._told[row] = self._own_limits(row)
        world = self._world
        desired = float(world.declared.of_type(world.ask.type_id(row)).get("desiredMaxSpeed", math.inf))
        top = float(min(world.ask.max_speed(row), desired * world.traits.speed_factor[row]))
        least = min(_LEAST_ACCEL_M_S2, world.traits.least_accel(row, 0) / 2)
        if world.traits.least_accel(row, top) >= least:
            return top
        for speed in np.arange(top, 0, -_SPEED_STEP_M_S):
            if world.traits.least_accel(row, speed) >= least:
                return float(speed)
        return 0.0

    def lowest_on(self, lanes: Iterable[int], row: int) -> float:
        """Return the lowest of these lanes' limits, for this vehicle's class and speed factor."""
        vehicle_class = self._world.ask.vehicle_class(row)
        factor = float(self._world.traits.speed_factor[row])
        return min(self._on_lane(lane, vehicle_class, factor) for lane in lanes)

    def _own_limits(self, row: int) -> _OwnLimits:
        traits = self._world.traits
        return _OwnLimits(
            self._world.ask.max_speed(row),
            traits.speed_factor.item(row),
            traits.accel.item(row),
            traits.comfort_decel.item(row),
            traits.length.item(row),
        )

    def _on_lane(self, lane: int, vehicle_class: str, factor: float) -> float:
        if lane not in self._posted:
            self._posted[lane] = self._world.roads.speed_limit(lane)
        posted, restricted = self._posted[lane], self._restriction(lane, vehicle_class)
        if restricted is None:
            return posted * factor
        if self._lanes[lane].internal:  # SUMO would let the class take a turn faster than the turn's own limit.
            return min(restricted, posted) * factor
        if posted == self._lanes[lane].speed_limit:
            return restricted * factor
        return min(restricted * factor, posted)  # A sign or a TraCI call has changed the limit.

    def _restriction(self, lane: int, vehicle_class: str) -> float | None:
        """Return the limit that the road's type sets for this class of vehicle, if it sets one.

        Inside a junction, SUMO takes the mean of those before and after it.
        """
        network, declared = self._world.network, self._world.declared
        if lane not in network.within:
            return declared.restriction(self._lanes[lane].edge, vehicle_class)
        path, _ = network.within[lane]
        before, after = self._restriction(path.source, vehicle_class), self._restriction(path.target, vehicle_class)
        return None if before is None or after is None else (before + after) / 2
