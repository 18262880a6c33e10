"""Crossing under reservation, as SUMO has to be told it, and the holds that keep everyone else out of the way."""

import math

import numpy as np

from ...basics.arrays import Bools, Floats, rows_where
from ...control.orders import Orders
from ...road.ways import Size, Way
from ..commands.following import ignore
from ..session import Client
from ..world import World
from .approaches import Approaches, Presence, Zone

_LINE_GAP_M = 0.4
_HARD_BRAKING = 0.9
"""As a share of the vehicle's emergency braking."""
_COMMITTED_S = 0.6
"""A vehicle with a slot has the junction once it is this near to being unable to stop."""
_ENTERING_M = 10.0


class Interlock:
    def __init__(self, client: Client, world: World, approaches: Approaches, holds: bool) -> None:
        self._client = client
        self._world = world
        self._approaches = approaches
        self._holds = holds
        self._joins: dict[tuple[Way, Way], float] = {}
        self.held: Bools = np.zeros(0, dtype=bool)
        """The vehicles that were left to the signal or right of way, and are braked until the junction is clear.

        A hold is left out if neither the vehicle nor any that it waits for is measured.
        """

    def limits(self, orders: Orders) -> Floats:
        """The speed for the coming step that stops each vehicle at the line. Infinite if it may go on."""
        world = self._world
        conflicting, measured = self._conflicting(orders)
        limit = np.full(len(world), np.inf)
        rows = rows_where(orders.waits | conflicting)
        speed, distance = world.speed[rows], (world.state("line") - world.odometer)[rows]
        room = np.maximum(distance - _LINE_GAP_M, 0)
        needed = speed**2 / (2 * np.maximum(room, np.maximum(distance / 2, 1e-9)))
        decel = np.maximum(world.trait("comfort_decel")[rows], needed)
        stopping = np.sqrt((decel * world.step) ** 2 + 2 * decel * room) - decel * world.step
        possible = (distance >= 0) & (needed <= _HARD_BRAKING * world.trait("emergency_decel")[rows])
        limit[rows] = np.where(possible, np.maximum(stopping, speed - decel * world.step), np.inf)
        limit[limit >= world.speed + world.trait("max_accel") * world.step] = np.inf
        self.held = measured & np.isfinite(limit)
        return limit

    def before_exit(self, reserved: Bools) -> Bools:
        """Those that may pass red and ignore right of way. It ends at the exit, or it would hold at the next signal."""
        world = self._world
        return np.asarray(reserved & (world.odometer < world.state("clear") - world.trait("length")))

    def ignore_foes(self, reserved: Bools) -> None:
        """SUMO must not brake for foes that the schedule keeps clear of. It still does for everybody else."""
        world = self._world
        wanted = np.full(len(world), "", dtype=object)
        holds = reserved.tolist()
        for zone in self._approaches.zones.values():
            if len(zone.cavs) > 1 and zone.cavs[0][0] < _ENTERING_M:
                self._list_foes(zone, holds, wanted)
        told = world.state("ignored_foes", "", object)
        for row in rows_where(wanted != told).tolist():
            ignore(self._client, world, row, wanted[row])
        told[:] = wanted

    def _conflicting(self, orders: Orders) -> tuple[Bools, Bools]:
        """The vehicles to hold, and those of them whose hold is measured."""
        world = self._world
        conflicting, measured = np.zeros((2, len(world)), dtype=bool)
        reserved, waits = orders.reserved.tolist(), orders.waits.tolist()
        for zone in self._approaches.zones.values() if self._holds else ():
            free = [cav for cav in zone.cavs if not (reserved[cav[1]] or waits[cav[1]])] + zone.strangers
            crossing = [cav for cav in zone.cavs if reserved[cav[1]] and self._is_committed(cav)] if free else []
            for vehicle in free if crossing else ():
                if foes := [other[1] for other in crossing if self._in_the_way(vehicle, other)]:
                    conflicting[vehicle[1]], measured[vehicle[1]] = True, world.measured[[vehicle[1], *foes]].any()
        return conflicting, measured

    def _list_foes(
        self, zone: Zone, reserved: list[bool], wanted: "np.ndarray[tuple[int], np.dtype[np.object_]]"
    ) -> None:
        world = self._world
        holders = [(ahead, row, its.way) for ahead, row, its in zone.cavs if reserved[row]]
        inside = [held for held in holders if held[0] < _ENTERING_M]
        lists: dict[Way | None, str] = {}
        for _, row, way in holders if inside else ():
            if way not in lists:
                foes = (foe for ahead, foe, foe_way in inside if way and foe_way and -ahead < self._join(foe_way, way))
                lists[way] = " ".join(sorted(world.ids[foe] for foe in foes))
            wanted[row] = lists[way]

    def _join(self, first: Way, second: Way) -> float:
        if (first, second) not in self._joins:
            self._joins[first, second] = first.joins(second)[0]
        return self._joins[first, second]

    def _is_committed(self, cav: Presence) -> bool:
        speed = self._world.speed[cav[1]]
        return bool(cav[0] < speed * (_COMMITTED_S + speed / (2 * self._world.trait("comfort_decel")[cav[1]])))

    def _in_the_way(self, free: Presence, crossing: Presence) -> bool:
        (_, row, approach), (distance, other, other_approach) = free, crossing
        if not approach.way or not other_approach.way:
            return True
        length, width = self._world.trait("length"), self._world.trait("width")
        other_size, size = (Size(float(length[n]), float(width[n])) for n in (other, row))
        conflict = other_approach.way.conflict(approach.way, other_size, size)
        return bool(conflict and conflict.joins_at > -math.inf and conflict.zones and -distance < conflict.zones[-1][0])
