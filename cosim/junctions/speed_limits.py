"""The most that SUMO lets a vehicle drive on the lanes ahead of it, which TraCI tells only for the present lane."""

import math
from collections.abc import Iterable

import numpy as np

from ..basics.arrays import Bools, Ints, Objects
from ..engine.fleet import Column
from ..engine.world import World

_LEAST_ACCEL_M_S2 = 0.2
"""A speed that a vehicle's acceleration profile nears more slowly than this is beyond its plans."""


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
        """On the lanes with a variable speed sign, or `everywhere`, since a TraCI call can change any."""
        lanes = self._posted.keys() if everywhere else self._signed & self._posted.keys()
        changed = [lane for lane in lanes if self._world.roads.speed_limit(lane) != self._posted[lane]]
        for lane in changed:
            del self._posted[lane]
        return bool(changed)

    def have_changed_for(self, rows: Ints) -> Bools:
        """A vehicle's own limits change with its type, or by a TraCI call."""
        return np.array([self._own_limits(row) != self._told[row] for row in rows.tolist()], bool)

    def top_speed(self, row: int) -> float:
        """On any road."""
        self._told[row] = self._own_limits(row)
        world = self._world
        desired = float(world.declared.of_type(world.ask.type_id(row)).get("desiredMaxSpeed", math.inf))
        top = float(min(world.ask.max_speed(row), desired * world.traits.speed_factor[row]))
        least = min(_LEAST_ACCEL_M_S2, world.traits.least_accel(row, 0) / 2)
        if world.traits.least_accel(row, top) >= least:
            return top
        return float(
            next((speed for speed in np.arange(top, 0, -0.25) if world.traits.least_accel(row, speed) >= least), 0)
        )

    def on(self, lanes: Iterable[int], row: int) -> float:
        """The lowest of their limits, for this vehicle's class and speed factor."""
        kind = self._world.ask.vehicle_class(row)
        factor = float(self._world.traits.speed_factor[row])
        return min(self._on_lane(lane, kind, factor) for lane in lanes)

    def _own_limits(self, row: int) -> tuple[float, ...]:
        own = self._world.traits
        traits = (trait[row] for trait in (own.speed_factor, own.accel, own.comfort_decel, own.length))
        return self._world.ask.max_speed(row), *traits

    def _on_lane(self, lane: int, kind: str, factor: float) -> float:
        if lane not in self._posted:
            self._posted[lane] = self._world.roads.speed_limit(lane)
        posted, restricted = self._posted[lane], self._restriction(lane, kind)
        if restricted is None:
            return posted * factor
        if self._lanes[lane].internal:  # SUMO would let the class take a turn faster than the turn's own limit.
            return min(restricted, posted) * factor
        return min(restricted * factor, math.inf if posted == self._lanes[lane].speed_limit else posted)

    def _restriction(self, lane: int, kind: str) -> float | None:
        """Inside a junction, SUMO takes the mean of those before and after it."""
        network, declared = self._world.network, self._world.declared
        if lane not in network.within:
            return declared.restriction(self._lanes[lane].edge, kind)
        path = network.within[lane][0]
        before, after = (self._restriction(end, kind) for end in (path.source, path.target))
        return None if before is None or after is None else (before + after) / 2
