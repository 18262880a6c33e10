"""Rear-end warnings, judged by applying the controller's own rule to the truth."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...basics.arrays import Bools, Floats, Ints, rows_where
from ...basics.noise import Keys
from ...control.observation import Observation, observation_from
from ...engine.fleet import Column
from ...engine.parts import Part
from ...engine.world import World
from ...sensing.view import View
from ...store.runs import Summary
from ...store.tables import Tables
from ..area import Area

COLUMNS = ("time_s", "id", "leader", "outcome", "true_gap_m", "speed_m_s", "leader_speed_m_s")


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


class _Followers(NamedTuple):
    """The vehicles that can be warned, with the truth about what is ahead of each."""

    rows: Ints
    leaders: Ints
    """The leader's row, or -1 if there is none."""
    gap: Floats


class WarningRecorder(Part):
    """An encounter lasts for as long as a vehicle closes in on one leader, and is warned of, or missed, once."""

    _overdue = Column[Floats](0.0)
    """For how many seconds a warning has been due and not given."""
    _leader = Column[Keys](0, np.uint64)
    _was_warned = Column[Bools](False)
    _was_missed = Column[Bools](False)

    def __init__(self, world: World, area: Area, tolerance: float, tables: Tables) -> None:
        self._world = world
        self._area = area
        self._tolerance = tolerance
        self._table = tables.open("warnings.csv", COLUMNS)
        self._counts: Counter[str] = Counter()

    def record(self, view: View, warned: Bools, rule: Callable[[Observation], Bools]) -> None:
        """Judge this step's warnings. `rule` says which vehicles of an observation are due one."""
        world, rows = self._world, view.rows
        leaders, gap = world.neighbours.leaders(rows)
        followers = _Followers(rows, leaders, gap)
        due_now = rule(self._true_observation(view, ahead=0.0))
        due_soon = rule(self._true_observation(view, ahead=self._tolerance))
        is_calm = (world.speed[rows] <= world.speed[leaders]) & ~warned & ~due_now
        self._end_encounters(followers, is_calm)

        is_new = warned & ~self._was_warned[rows]
        is_unanswered = due_now & ~warned & ~self._was_warned[rows]
        was_missed = self._was_missed[rows]
        is_overdue = self._overdue[rows] >= self._tolerance - 1e-9
        # The last step before contact is too late, however short the wait has been.
        is_last_chance = gap <= (world.speed[rows] - world.speed[leaders]) * world.step
        is_missed = is_unanswered & ~was_missed & (is_overdue | is_last_chance)

        self._log("missed", is_missed, followers)
        self._log("late", is_new & was_missed, followers)
        self._log("timely", is_new & ~was_missed & due_soon, followers)
        self._log("false", is_new & ~was_missed & ~due_soon, followers)
        self._overdue[rows] = np.where(is_unanswered, self._overdue[rows] + world.step, 0)
        self._was_warned[rows] |= is_new
        self._was_missed[rows] |= is_missed

    def summary(self) -> Summary:
        counts = self._counts
        return {
            "warnings": counts["timely"] + counts["late"] + counts["false"],
            "warnings_false": counts["false"],
            "warnings_missed": counts["missed"],
        }

    def _true_observation(self, view: View, ahead: float) -> Observation:
        world = self._world
        return observation_from(_Truth(world, view, ahead), world.names(view.rows), world.time, world.step)

    def _end_encounters(self, followers: _Followers, is_calm: Bools) -> None:
        """Start afresh for the vehicles that are calm again, or that have another leader."""
        rows, leaders = followers.rows, followers.leaders
        leader_key = np.where(leaders >= 0, self._world.key[leaders], np.uint64(0))
        ended = rows[is_calm | (leader_key != self._leader[rows])]
        self._was_warned[ended] = False
        self._was_missed[ended] = False
        self._overdue[ended] = 0
        self._leader[rows] = leader_key

    def _log(self, outcome: str, which: Bools, followers: _Followers) -> None:
        world = self._world
        if not world.is_past_warm_up:
            return
        for follower in rows_where(which & self._area.inside[followers.rows]):
            row, leader = followers.rows[follower], followers.leaders[follower]
            leader_id = gap = leader_speed = None
            if leader >= 0:
                leader_id = world.ids[leader]
                gap = followers.gap[follower].round(3)
                leader_speed = round(world.speed[leader], 3)
            speed = round(world.speed[row], 3)
            self._counts[outcome] += 1
            self._table.add((world.time, world.ids[row], leader_id, outcome, gap, speed, leader_speed))
