"""Time to collision (TTC), and the deceleration rate to avoid a crash (DRAC), behind the vehicle ahead."""

import math

import numpy as np

from ...basics.arrays import rows_where
from ...engine.collisions import is_rear_end
from ...engine.course import is_on_course
from ...engine.world import World
from ...store.runs import Summary
from ..area import Area
from .parties import Parties, Party

METRICS = ("min_ttc_s", "ttc_conflicts", "max_drac_m_s2")
_CLOSING_M_S = 1e-6


class ClosingRecorder:
    def __init__(self, world: World, area: Area, max_ttc: float) -> None:
        self._world = world
        self._area = area
        self._max_ttc = max_ttc
        self._parties = Parties(world)
        self._pairs: set[frozenset[Party]] = set()
        self._has_samples = False
        self._least_ttc = math.inf
        self._most_drac = 0.0

    def record(self) -> None:
        world = self._world
        if not world.is_past_warm_up:
            return
        watched = world.on_road & self._area.inside
        self._has_samples |= bool(watched.any())
        for hit, collider, victim in self._parties.collisions():
            if self._area.has_lane(hit.lane) and is_rear_end(world, hit):
                self._note(collider, victim, 0.0)

        rows = rows_where(watched & (world.speed > 0))
        ahead, gap = world.neighbours.leaders(rows)
        closing = world.speed[rows] - world.speed[ahead]
        counts = (ahead >= 0) & (gap > 0) & (closing > _CLOSING_M_S)
        rows, ahead, gap, closing = rows[counts], ahead[counts], gap[counts], closing[counts]
        ttc, drac = gap / closing, np.square(closing) / (2 * gap)
        for place in rows_where((ttc <= self._max_ttc) | (ttc < self._least_ttc) | (drac > self._most_drac)).tolist():
            row, leader = int(rows[place]), int(ahead[place])
            if is_on_course(world, row, leader):
                self._note(self._parties.at(row), self._parties.at(leader), float(ttc[place]))
                self._most_drac = max(self._most_drac, float(drac[place]))

    def summary(self) -> Summary:
        if not self._has_samples:
            return dict.fromkeys(METRICS)
        least = self._least_ttc if math.isfinite(self._least_ttc) else None
        return dict(zip(METRICS, (least, len(self._pairs), self._most_drac), strict=True))

    def _note(self, follower: Party, leader: Party, ttc: float) -> None:
        self._least_ttc = min(self._least_ttc, ttc)
        if ttc <= self._max_ttc:
            self._pairs.add(frozenset((follower, leader)))
