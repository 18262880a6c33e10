"""What a slot lets a vehicle disregard."""

from collections.abc import Sequence

import numpy as np

from ..basics.arrays import Bools, Objects
from ..engine.world import World
from ..road.ways import Way
from .approaches import Approaches
from .zones import Presence

_ENTERING_M = 10.0
"""A vehicle is listed as a foe of others from this far before the line."""


class Priority:
    def __init__(self, world: World, approaches: Approaches) -> None:
        self._world = world
        self._approaches = approaches
        self._joins: dict[tuple[Way, Way], float] = {}

    def foes(self, reserved: Bools) -> Objects:
        """Return for each vehicle the ids that SUMO is to ignore for it, with spaces between them.

        SUMO must not brake for foes that the schedule keeps clear of. It still does for everybody else.
        """
        foes = np.full(len(self._world), "", dtype=object)
        has_slot = reserved.tolist()
        for zone in self._approaches.zones.values():
            if len(zone.cavs) > 1 and zone.cavs[0].distance < _ENTERING_M:
                self._list_foes([cav for cav in zone.cavs if has_slot[cav.row]], foes)
        return foes

    def before_exit(self, reserved: Bools) -> Bools:
        """Return the vehicles that may pass red and ignore right of way.

        That ends when the front reaches the exit, or it would still hold at the next signal.
        """
        world = self._world
        return np.asarray(reserved & (world.odometer < self._approaches.clear - world.traits.length))

    def _list_foes(self, holders: Sequence[Presence], foes: Objects) -> None:
        """Write the foes of the holders of slots at one junction into `foes`."""
        entering = [holder for holder in holders if holder.distance < _ENTERING_M]
        if not entering:
            return
        foes_by_way: dict[Way, str] = {}
        for holder in holders:
            way = holder.approach.way
            if way is None:
                continue
            if way not in foes_by_way:
                names = [self._world.ids[other.row] for other in entering if self._is_foe(other, way)]
                foes_by_way[way] = " ".join(sorted(names))
            foes[holder.row] = foes_by_way[way]

    def _is_foe(self, other: Presence, way: Way) -> bool:
        """A vehicle that has come into a lane of `way` is no foe but a leader, which must still be followed."""
        others_way = other.approach.way
        if others_way is None:
            return False
        if (others_way, way) not in self._joins:
            self._joins[others_way, way], _ = others_way.joins(way)
        return -other.distance < self._joins[others_way, way]
