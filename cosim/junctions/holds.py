"""Stop at the line the CAVs that wait for a slot and, as an all-red phase would, any in the way of one with a slot."""

import math

import numpy as np

from ..basics.arrays import Bools, Floats, rows_where
from ..control.orders import Orders
from ..engine.stop_lines import USUAL_GAP_M
from ..engine.world import World
from ..road.ways import Size
from .approaches import Approaches, Presence

_LINE_GAP_M = 0.4
_HARD_BRAKING = 0.9
"""As a share of the vehicle's emergency braking."""
_COMMITTED_S = 0.6
"""A vehicle with a slot has the junction once it is this near to being unable to stop."""


class StopLineHolds:
    def __init__(self, world: World, approaches: Approaches, interlock: bool) -> None:
        self._world = world
        self._approaches = approaches
        self._interlock = interlock

    def limits(self, orders: Orders) -> Floats:
        """The speed for the coming step that stops each vehicle at the line. Infinite if it may go on."""
        world = self._world
        conflicting = self._conflicting(orders)
        limit = np.full(len(world), np.inf)
        rows = rows_where(orders.waits | conflicting)
        speed, distance = world.speed[rows], (self._approaches.line - world.odometer)[rows]
        # Past a stop line that is set back, SUMO would let it go on at red. It is held there only if it must be.
        set_back = np.array([approach.set_back if approach else 0.0 for approach in self._approaches.approach[rows]])
        to_line = np.where(set_back > 0, distance - set_back - USUAL_GAP_M, distance)
        can_keep_behind = speed**2 <= 2 * _HARD_BRAKING * world.traits.emergency_decel[rows] * to_line
        distance = np.where(can_keep_behind, to_line, distance)
        room = np.maximum(distance - _LINE_GAP_M, 0)
        needed = speed**2 / (2 * np.maximum(room, np.maximum(distance / 2, 1e-9)))
        decel = np.maximum(world.traits.comfort_decel[rows], needed)
        stopping = np.sqrt((decel * world.step) ** 2 + 2 * decel * room) - decel * world.step
        possible = (distance >= 0) & (needed <= _HARD_BRAKING * world.traits.emergency_decel[rows])
        limit[rows] = np.where(possible, np.maximum(stopping, speed - decel * world.step), np.inf)
        limit[limit >= world.speed + world.traits.accel * world.step] = np.inf
        world.interlocked[:] = conflicting & np.isfinite(limit)
        return limit

    def _conflicting(self, orders: Orders) -> Bools:
        """The vehicles without a slot that are in the way of one that has the junction."""
        world = self._world
        conflicting = np.zeros(len(world), dtype=bool)
        reserved, waits = orders.reserved.tolist(), orders.waits.tolist()
        for zone in self._approaches.zones.values() if self._interlock else ():
            free = [cav for cav in zone.cavs if not (reserved[cav[1]] or waits[cav[1]])] + zone.unconnected
            crossing = [cav for cav in zone.cavs if reserved[cav[1]] and self._is_committed(cav)] if free else []
            for vehicle in free if crossing else ():
                conflicting[vehicle[1]] = any(self._in_the_way(vehicle, other) for other in crossing)
        return conflicting

    def _is_committed(self, cav: Presence) -> bool:
        speed = self._world.speed[cav[1]]
        return bool(cav[0] < speed * (_COMMITTED_S + speed / (2 * self._world.traits.comfort_decel[cav[1]])))

    def _in_the_way(self, free: Presence, crossing: Presence) -> bool:
        (_, row, approach), (distance, other, other_approach) = free, crossing
        if not approach.way or not other_approach.way:
            return True
        length, width = self._world.traits.length, self._world.traits.width
        other_size, size = (Size(float(length[n]), float(width[n])) for n in (other, row))
        conflict = other_approach.way.conflict(approach.way, other_size, size)
        return bool(conflict and conflict.joins_at > -math.inf and conflict.zones and -distance < conflict.zones[-1][0])
