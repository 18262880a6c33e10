"""Hold vehicles at the line of a managed junction.

A CAV is held while its controller tells it to wait for a slot. The *interlock* is a safety net for the *unmanaged*
vehicles, which neither have a slot nor wait for one. Like an all-red phase, it holds those that would get in the way
of a CAV with a slot.
"""

import math
from collections import defaultdict

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..control.orders import Orders
from ..engine.stop_lines import USUAL_GAP_M
from ..engine.world import World
from ..road.areas import ManagedArea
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
        self._has_interlock = interlock

    def hold(self, orders: Orders) -> Floats:
        """Return the speed for the coming step that stops each vehicle at the line. It is infinite if it may go on.

        This also marks in `world.interlocked` the vehicles that the interlock holds.
        """
        world = self._world
        to_line = self._approaches.line - world.odometer
        under_interlock = self._under_interlock(orders)
        rows = rows_where((orders.waits | under_interlock) & self._may_have_to_brake(to_line))
        limit = np.full(len(world), np.inf)
        world.interlocked[:] = False
        if not len(rows):
            return limit
        limit[rows] = self._speed_to_halt(rows, self._distance_to_halt(rows))
        limit[limit >= world.speed + world.traits.accel * world.step] = np.inf

        could_be_held = rows_where(under_interlock & np.isfinite(limit))
        in_the_way = self._in_the_way(could_be_held, orders.reserved, to_line)
        world.interlocked[in_the_way] = True
        limit[under_interlock & ~world.interlocked] = np.inf
        return limit

    def _under_interlock(self, orders: Orders) -> Bools:
        """Return the vehicles that the interlock may hold: the unmanaged ones, or none if it is switched off."""
        if not self._has_interlock:
            return np.zeros_like(orders.reserved)
        return ~(orders.reserved | orders.waits)

    def _may_have_to_brake(self, to_line: Floats) -> Bools:
        """Return the vehicles that are before their line, and so near that to halt there could limit the next step."""
        world = self._world
        fastest = world.speed + world.traits.accel * world.step
        to_halt = fastest * (world.step + fastest / (2 * world.traits.comfort_decel))
        return np.asarray(
            (to_line >= 0) & (to_line - self._approaches.set_back < to_halt + USUAL_GAP_M + 2 * _LINE_GAP_M)
        )

    def _distance_to_halt(self, rows: Ints) -> Floats:
        """Return the distance to the stop line, or to the junction's line for a vehicle that cannot halt before that.

        Past a stop line that is set back, SUMO would let a vehicle go on at red. It is held there only if it must be.
        """
        world = self._world
        to_junction = (self._approaches.line - world.odometer)[rows]
        set_back = self._approaches.set_back[rows]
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

    def _in_the_way(self, unmanaged: Ints, reserved: Bools, to_line: Floats) -> list[int]:
        """Return those of the `unmanaged` vehicles that would meet one that has a slot and is committed to it."""
        if not len(unmanaged):
            return []
        world, approaches = self._world, self._approaches.approach
        commits_within = world.speed * (_COMMITTED_S + world.speed / (2 * world.traits.comfort_decel))
        committed: dict[ManagedArea, list[Presence]] = defaultdict(list)
        for row in rows_where(reserved & (to_line < commits_within)).tolist():
            committed[approaches[row].area].append(Presence(to_line.item(row), row, approaches[row]))
        in_the_way = []
        for row in unmanaged.tolist():
            vehicle = Presence(to_line.item(row), row, approaches[row])
            area = vehicle.approach.area
            if vehicle.distance <= area.zone and any(self._would_meet(vehicle, holder) for holder in committed[area]):
                in_the_way.append(row)
        return in_the_way

    def _would_meet(self, vehicle: Presence, holder: Presence) -> bool:
        """Whether the holder of a slot has yet to clear a place on the vehicle's way. An unknown way meets all."""
        way, holders_way = vehicle.approach.way, holder.approach.way
        if not way or not holders_way:
            return True
        conflict = holders_way.conflict(way, self._size(holder), self._size(vehicle))
        if not conflict or not conflict.zones:
            return False
        enter_by_one_lane = conflict.joins_at == -math.inf
        all_clear_at = max(leave for leave, _ in conflict.zones)
        return not enter_by_one_lane and holder.position < all_clear_at

    def _size(self, vehicle: Presence) -> Size:
        traits = self._world.traits
        return Size(traits.length.item(vehicle.row), traits.width.item(vehicle.row))
