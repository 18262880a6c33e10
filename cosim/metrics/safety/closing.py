"""Time to collision (TTC), and the deceleration rate to avoid a crash (DRAC), behind the vehicle ahead."""

import math

import numpy as np

from ...basics.arrays import Ints, rows_where
from ...engine.collisions import is_rear_end
from ...engine.course import is_on_course
from ...engine.parts import Part
from ...engine.world import World
from ...store.runs import Summary
from ..area import Area
from .parties import Parties, Party

_CLOSING_M_S = 1e-6


class ClosingRecorder(Part):
    def __init__(self, world: World, area: Area, max_ttc: float) -> None:
        self._world = world
        self._area = area
        self._max_ttc = max_ttc
        self._parties = Parties(world)
        self._pairs: set[frozenset[Party]] = set()
        self._has_samples = False
        self._least_ttc = math.inf
        self._most_drac = 0.0

    def update(self) -> None:
        world = self._world
        if not world.is_past_warm_up:
            return
        watched = world.on_road & self._area.inside
        self._has_samples |= bool(watched.any())
        for hit, collider, victim in self._parties.collisions():
            if self._area.has_lane(hit.lane) and is_rear_end(world, hit):
                self._note(collider, victim, 0.0)
        self._watch_followers(rows_where(watched & (world.speed > 0)))

    def summary(self) -> Summary:
        if not self._has_samples:
            return {}
        return {
            "min_ttc_s": self._least_ttc if math.isfinite(self._least_ttc) else None,
            "ttc_conflicts": len(self._pairs),
            "max_drac_m_s2": self._most_drac,
        }

    def _watch_followers(self, rows: Ints) -> None:
        world = self._world
        leaders, gap = world.neighbours.leaders(rows)
        closing_speed = world.speed[rows] - world.speed[leaders]
        closes_in = (leaders >= 0) & (gap > 0) & (closing_speed > _CLOSING_M_S)
        rows, leaders = rows[closes_in], leaders[closes_in]
        gap, closing_speed = gap[closes_in], closing_speed[closes_in]
        ttc = gap / closing_speed
        drac = np.square(closing_speed) / (2 * gap)
        # Only the pairs that would change a figure are checked for being on a collision course.
        matters = (ttc <= self._max_ttc) | (ttc < self._least_ttc) | (drac > self._most_drac)
        for pair in rows_where(matters).tolist():
            row, leader = int(rows[pair]), int(leaders[pair])
            if is_on_course(world, row, leader):
                self._note(self._parties.at(row), self._parties.at(leader), float(ttc[pair]))
                self._most_drac = max(self._most_drac, float(drac[pair]))

    def _note(self, follower: Party, leader: Party, ttc: float) -> None:
        self._least_ttc = min(self._least_ttc, ttc)
        if ttc <= self._max_ttc:
            self._pairs.add(frozenset((follower, leader)))
