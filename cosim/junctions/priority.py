"""What a slot lets a vehicle disregard."""

import numpy as np

from ..basics.arrays import Bools, Objects
from ..engine.world import World
from ..road.ways import Way
from .approaches import Approaches, Zone

_ENTERING_M = 10.0


class Priority:
    def __init__(self, world: World, approaches: Approaches) -> None:
        self._world = world
        self._approaches = approaches
        self._joins: dict[tuple[Way, Way], float] = {}

    def foes(self, reserved: Bools) -> Objects:
        """SUMO must not brake for foes that the schedule keeps clear of. It still does for everybody else."""
        wanted, holds = np.full(len(self._world), "", dtype=object), reserved.tolist()
        for zone in self._approaches.zones.values():
            if len(zone.cavs) > 1 and zone.cavs[0][0] < _ENTERING_M:
                self._list_foes(zone, holds, wanted)
        return wanted

    def before_exit(self, reserved: Bools) -> Bools:
        """Those that may pass red and ignore right of way. It ends at the exit, or it would hold at the next signal."""
        world = self._world
        return np.asarray(reserved & (world.odometer < self._approaches.clear - world.traits.length))

    def _list_foes(self, zone: Zone, reserved: list[bool], wanted: Objects) -> None:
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
