"""Where each person was in each step that they spent on a pedestrian crossing."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ...engine.crowd import Crowd
from ...engine.fleet import Column
from ...engine.world import World
from ...road.lines import unit

TICK_S = 0.02
"""People and vehicles are placed this often between two steps."""


@dataclass(eq=False)
class Visit:
    """One person's walk over one crossing, from the step before they were on it to the step after."""

    person: str
    radius: float
    heading: Floats
    """The unit vector in which they cross."""
    times: list[float] = field(default_factory=list)
    points: list[list[float]] = field(default_factory=list)

    def ticks(self, since: float, until: float) -> tuple[Floats, Floats]:
        """The times of the ticks within that period, and a row of x and y for the person's front at each."""
        first = np.ceil(max(since, self.times[0]) / TICK_S)
        times = np.arange(first, min(until, self.times[-1]) / TICK_S) * TICK_S
        x, y = np.array(self.points).T
        return times, np.column_stack([np.interp(times, self.times, x), np.interp(times, self.times, y)])

    def middles(self, fronts: Floats) -> Floats:
        return fronts - self.radius * self.heading


class VisitTracker:
    _visit = Column[Objects](None, object)
    _crossing = Column[Ints](-1)
    """The lane of the visit that is under way."""
    _point = Column[Floats](np.full(2, np.nan))
    """Where the person was after the step before, if that was within a junction."""

    def __init__(self, world: World, crowd: Crowd) -> None:
        self._world = crowd  # The columns have a row for each person.
        self._traffic = world
        self.at_crossing: dict[int, list[Visit]] = defaultdict(list)
        """The recent visits to each crossing, by its lane."""

    @cached_property
    def _is_crossing(self) -> Bools:
        network = self._traffic.network
        is_crossing = np.zeros_like(network.internal)
        is_crossing[[crossing.lane for crossing in network.crossings]] = True
        return is_crossing

    def record(self) -> None:
        crowd, world = self._world, self._traffic
        crossing = np.where(self._is_crossing[crowd.lane], crowd.lane, -1)
        was_crossing = self._crossing >= 0
        is_near = world.network.internal[crowd.lane] | (was_crossing & crowd.walks)
        # Most of those in a junction wait at a kerb, and are where they were.
        moved = rows_where(is_near & ((crowd.speed > 0) | was_crossing | np.isnan(self._point[:, 0])))
        before = self._point.copy()
        self._point[~is_near] = np.nan
        self._point[moved] = crowd.positions(moved)

        rows = rows_where(was_crossing & is_near)
        for visit, point in zip(self._visit[rows], self._point[rows].tolist(), strict=True):
            visit.times.append(world.time)
            visit.points.append(point)
        for row in rows_where((crossing >= 0) & (crossing != self._crossing)).tolist():
            self._begin(row, before[row])
        self._crossing[:] = crossing

    def forget(self, lane: int, before: float) -> None:
        visits = self.at_crossing[lane]
        visits[:] = [visit for visit in visits if visit.times[-1] >= before]

    def _begin(self, row: int, before: Floats) -> None:
        crowd, world = self._world, self._traffic
        shape = world.network.lanes[crowd.lane[row]].shape
        ends = np.array([shape[0], shape[-1]])[:, :2]
        near, far = ends[np.argsort(np.hypot(*(ends - self._point[row]).T))]
        visit = Visit(crowd.ids[row], crowd.width(row) / 2, unit(far - near))
        if not np.isnan(before[0]):
            visit.times.append(world.time - world.step)
            visit.points.append(before.tolist())
        visit.times.append(world.time)
        visit.points.append(self._point[row].tolist())
        self._visit[row] = visit
        self.at_crossing[crowd.lane.item(row)].append(visit)
