"""Rear-end warnings, judged by applying the controller's own rule to the truth."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from ...basics.arrays import Bools, Floats, Ints
from ...basics.noise import Keys
from ...control.observation import Observation, observation_from
from ...engine.fleet import Column
from ...engine.world import World
from ...sensing.view import View
from ...store.runs import Summary
from ...store.tables import TableWriter
from ..area import Area

COLUMNS = ("time_s", "id", "leader", "outcome", "true_gap_m", "speed_m_s", "leader_speed_m_s")
METRICS = ("warnings", "warnings_false", "warnings_missed")


class _Truth:
    """The vehicles' own view with the true speeds and gaps, as they will be in `ahead` seconds at these speeds."""

    def __init__(self, world: World, view: View, ahead: float) -> None:
        self._view = view
        leader, gap = world.neighbours.leaders(view.rows)
        speed = world.speed[view.rows]
        leader_speed = np.where(leader >= 0, world.speed[leader], speed)
        gap = gap - np.maximum(speed - leader_speed, 0) * ahead
        self._columns = {"speed": speed, "gap": gap, "leader_speed": leader_speed}
        self._columns |= {"v2v_gap": gap, "v2v_leader_speed": leader_speed}

    def column(self, name: str) -> Any:
        return self._columns[name] if name in self._columns else self._view.column(name)

    def memory(self, name: str, initial: float) -> Floats:
        return self._view.memory(name, initial).copy()

    def leader_memory(self, name: str) -> Floats:
        return self._view.leader_memory(name)


class WarningRecorder:
    """An encounter lasts for as long as a vehicle closes in on one leader, and is warned of, or missed, once."""

    _overdue = Column[Floats](0.0)
    _leader = Column[Keys](0, np.uint64)
    _was_warned = Column[Bools](False)
    _was_missed = Column[Bools](False)

    def __init__(self, world: World, area: Area, tolerance: float, table: TableWriter) -> None:
        self._world = world
        self._area = area
        self._tolerance = tolerance
        self._table = table
        self._counts: Counter[str] = Counter()

    def record(self, view: View, warned: Bools, rule: Callable[[Observation], Bools]) -> None:
        world, rows = self._world, view.rows
        leader, gap = world.neighbours.leaders(rows)
        due_now, due_soon = (
            rule(observation_from(_Truth(world, view, ahead), world.names(rows), world.time, world.step))
            for ahead in (0.0, self._tolerance)
        )
        overdue, last_leader = self._overdue, self._leader
        was_warned, was_missed = self._was_warned, self._was_missed
        leader_key = np.where(leader >= 0, world.key[leader], np.uint64(0))
        calm = (world.speed[rows] <= world.speed[leader]) & ~warned & ~due_now
        over = rows[calm | (leader_key != last_leader[rows])]
        was_warned[over] = was_missed[over] = overdue[over] = 0
        last_leader[rows] = leader_key

        new = warned & ~was_warned[rows]
        unanswered = due_now & ~warned & ~was_warned[rows]
        # The last step before contact is too late, however short the wait has been.
        contact = gap <= (world.speed[rows] - world.speed[leader]) * world.step
        missed = unanswered & ~was_missed[rows] & ((overdue[rows] >= self._tolerance - 1e-9) | contact)
        overdue[rows] = np.where(unanswered, overdue[rows] + world.step, 0)
        late = was_missed[rows]
        self._log("missed", missed, rows, leader, gap)
        self._log("late", new & late, rows, leader, gap)
        self._log("timely", new & ~late & due_soon, rows, leader, gap)
        self._log("false", new & ~late & ~due_soon, rows, leader, gap)
        was_warned[rows] |= new
        was_missed[rows] |= missed

    def summary(self) -> Summary:
        counts = self._counts
        return dict(zip(METRICS, (counts.total() - counts["missed"], counts["false"], counts["missed"]), strict=True))

    def _log(self, outcome: str, which: Bools, rows: Ints, leader: Ints, gap: Floats) -> None:
        world = self._world
        which = which & self._area.inside[rows] & world.is_past_warm_up
        for row, ahead, distance in zip(rows[which], leader[which], gap[which].round(3), strict=True):
            self._counts[outcome] += 1
            name, speed = (world.ids[ahead], round(world.speed[ahead], 3)) if ahead >= 0 else (None, None)
            true_gap = distance if name else None
            self._table.add((world.time, world.ids[row], name, outcome, true_gap, round(world.speed[row], 3), speed))
