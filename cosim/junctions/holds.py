"""Stop at the line the CAVs that wait for a slot and, as an all-red phase would, any in the way of one with a slot."""

import math

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..control.orders import Orders
from ..engine.stop_lines import USUAL_GAP_M
from ..engine.world import World
from ..road.ways import Size
from .approaches import Approaches
from .zones import Presence

_LINE_GAP_M = 0.4
"""A vehicle that is held aims to halt this far before the line."""
_LEAST_ROOM_M = 1e-9
_HARD_BRAKING = 0.9
"""The share of its emergency braking that a vehicle uses at most, to be held."""
_COMMITTED_S = 0.6
"""A vehicle with a slot has the junction once it is this near to being unable to stop."""


class StopLineHolds:
    def __init__(self, world: World, approaches: Approaches, interlock: bool) -> None:
        """Without the `interlock`, only the CAVs that the controller tells to wait are held."""
        self._world = world
        self._approaches = approaches
        self._interlock = interlock

    def limits(self, orders: Orders) -> Floats:
        """Return the speed for the coming step that stops each vehicle at the line. Infinite if it may go on."""
        world = self._world
        in_the_way = self._in_the_way(orders) if self._interlock else np.zeros(len(world), dtype=bool)
        held = rows_where(orders.waits | in_the_way)
        limit = np.full(len(world), np.inf)
        limit[held] = self._speed_to_halt(held, self._distance_to_halt(held))
        limit[limit >= world.speed + world.traits.accel * world.step] = np.inf
        world.interlocked[:] = in_the_way & np.isfinite(limit)
        return limit

    def _distance_to_halt(self, rows: Ints) -> Floats:
        """Return the distance to the stop line, or to the junction's line for a vehicle that cannot halt before that.

        Past a stop line that is set back, SUMO would let a vehicle go on at red. It is held there only if it must be.
        """
        world = self._world
        to_junction = (self._approaches.line - world.odometer)[rows]
        set_back = np.array([approach.set_back if approach else 0.0 for approach in self._approaches.approach[rows]])
        to_stop_line = np.where(set_back > 0, to_junction - set_back - USUAL_GAP_M, to_junction)
        can_halt = world.speed[rows] ** 2 <= 2 * _HARD_BRAKING * world.traits.emergency_decel[rows] * to_stop_line
        return np.where(can_halt, to_stop_line, to_junction)

    def _speed_to_halt(self, rows: Ints, distance: Floats) -> Floats:
        """Return the next speed on the way to a halt within `distance`. It is infinite if it is too late for that."""
        world, step = self._world, self._world.step
        speed = world.speed[rows]
        room = np.maximum(distance - _LINE_GAP_M, 0)
        # A vehicle that is nearly at the line may use half of what is left.
        braking_room = np.maximum(room, np.maximum(distance / 2, _LEAST_ROOM_M))
        needed_decel = speed**2 / (2 * braking_room)
        decel = np.maximum(world.traits.comfort_decel[rows], needed_decel)
        stopping_speed = np.sqrt((decel * step) ** 2 + 2 * decel * room) - decel * step
        can_halt = (distance >= 0) & (needed_decel <= _HARD_BRAKING * world.traits.emergency_decel[rows])
        return np.where(can_halt, np.maximum(stopping_speed, speed - decel * step), np.inf)

    def _in_the_way(self, orders: Orders) -> Bools:
        """Return the vehicles that neither have a slot nor wait for one, and would meet one that has the junction."""
        in_the_way = np.zeros(len(self._world), dtype=bool)
        has_slot, waits = orders.reserved.tolist(), orders.waits.tolist()
        for zone in self._approaches.zones.values():
            unmanaged = [cav for cav in zone.cavs if not (has_slot[cav.row] or waits[cav.row])] + zone.unconnected
            if not unmanaged:
                continue
            committed = [cav for cav in zone.cavs if has_slot[cav.row] and self._is_committed(cav)]
            if not committed:
                continue
            for vehicle in unmanaged:
                in_the_way[vehicle.row] = any(self._would_meet(vehicle, holder) for holder in committed)
        return in_the_way

    def _is_committed(self, holder: Presence) -> bool:
        speed, decel = self._world.speed[holder.row], self._world.traits.comfort_decel[holder.row]
        return bool(holder.distance < speed * (_COMMITTED_S + speed / (2 * decel)))

    def _would_meet(self, vehicle: Presence, holder: Presence) -> bool:
        """Whether the holder of a slot has yet to clear a place on the vehicle's way. An unknown way meets all."""
        way, holders_way = vehicle.approach.way, holder.approach.way
        if not way or not holders_way:
            return True
        conflict = holders_way.conflict(way, self._size(holder), self._size(vehicle))
        if not conflict or not conflict.zones:
            return False
        enter_by_one_lane = conflict.joins_at == -math.inf
        clear_from, _ = conflict.zones[-1]
        return not enter_by_one_lane and -holder.distance < clear_from

    def _size(self, vehicle: Presence) -> Size:
        traits = self._world.traits
        return Size(traits.length.item(vehicle.row), traits.width.item(vehicle.row))
