"""Post-encroachment time between a vehicle's body and a person on a pedestrian crossing.

The person is a disc as wide as they are. Both are placed at every tick. Of all pairs of places
at which the two touch, the pair that is nearest in time gives the PET.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ...basics.arrays import Floats
from ...engine.crowd import Crowd
from ...engine.world import World
from ...road.conflicts import Stretch
from ...road.tracks import Envelope
from ...store.runs import Summary
from ...store.tables import Tables
from .encroachment import CLOSE_PET_S, Sweep
from .parties import Party
from .visits import TICK_S, Visit, VisitTracker

_REACH_M = 1.0
"""No person reaches further than this from their position."""
_MOST_PAIRS = 1 << 14
"""So many pairs of places are tried at once. More would not fit the processor's cache."""


class Conflict(NamedTuple):
    """A row of pedestrian_conflicts.csv."""

    time_s: float
    """When the second of the two reached the spot."""
    junction: str
    crossing: str
    vehicle: str
    person: str
    first: str
    """Either "vehicle" or "person"."""
    pet_s: float
    vehicle_speed_m_s: float
    """Its speed at the spot."""
    map_overlap: bool
    """Whether the two meet only by the drawing. SUMO does not take the vehicle's way to pass over that crossing."""


class _Overlap(NamedTuple):
    """Where the vehicles of one envelope pass over one crossing."""

    lane: int
    stretch: Stretch
    ground: shapely.Geometry
    """The part of the crossing on which they may touch a person."""


class _Encounter(NamedTuple):
    pet: float
    person_time: float
    vehicle_time: float
    front: float


class _Poses:
    """A vehicle at each tick of its way over a crossing."""

    def __init__(self, sweep: Sweep, stretch: Stretch) -> None:
        passage = sweep.passage
        self._fronts = passage.fronts_every(TICK_S, stretch)
        self._reached, self._left = passage.timing.at(self._fronts)
        self._front_of_outline, self._outlines = sweep.outlines(self._fronts)

    def closest(self, times: Floats, points: Floats, radius: float) -> _Encounter | None:
        """The least time between the body and a person who is at `points` at those `times`, if they share any spot."""
        at_once = max(_MOST_PAIRS // max(len(self._front_of_outline), 1), 1)
        found = []
        for start in range(0, len(times), at_once):
            outlines, ticks = self._outlines.within(radius, points[start : start + at_once])
            if len(ticks):
                pose, person_time = self._front_of_outline[outlines], times[start + ticks]
                vehicle_time = np.clip(person_time, self._reached[pose], self._left[pose])
                pets = np.abs(vehicle_time - person_time)
                best = int(pets.argmin())
                front = self._fronts.item(pose[best])
                found.append(_Encounter(pets.item(best), person_time.item(best), vehicle_time.item(best), front))
        return min(found, default=None)


class PedestrianPet:
    """A vehicle's passage is judged once nobody can come within `max_pet` of it any more."""

    def __init__(self, world: World, crowd: Crowd, max_pet: float, tables: Tables) -> None:
        self._world = world
        self._crowd = crowd
        self._max_pet = max_pet
        self._tables = tables
        self._visits = VisitTracker(world, crowd)
        self._crossings: dict[str, list[int]] = defaultdict(list)
        """The lanes of each junction's crossings."""
        for crossing in world.network.crossings:
            self._crossings[crossing.junction].append(crossing.lane)
        self._grounds: dict[int, shapely.Geometry] = {}
        """By the lane of each crossing. They are read with the first person, while SUMO can be asked."""
        self._overlaps: dict[tuple[Envelope, int], _Overlap | None] = {}
        self._waiting: list[Sweep] = []
        self._conflicts: dict[tuple[Party, Visit], Conflict] = {}

    def watches(self, junction: str) -> bool:
        """Whether the vehicles in a junction must be followed. That begins with the first person."""
        return bool(self._crowd.seen) and junction in self._crossings

    def record(self) -> None:
        if self._crossings and len(self._crowd):
            if not self._grounds:
                self._grounds = {each.lane: self._ground(each.lane) for each in self._world.network.crossings}
            self._visits.record()

    def add(self, sweep: Sweep) -> None:
        """Take in a passage that has ended."""
        self._waiting.append(sweep)

    def catch_up(self, oldest: Mapping[str, float]) -> None:
        """Judge what is due, and drop old visits. `oldest` has when each junction's first unended passage began."""
        now, reach = self._world.time, self._max_pet + self._world.step
        needed_since = dict(oldest)
        sweeps, self._waiting = self._waiting, []
        for sweep in sweeps:
            if sweep.until + reach <= now:
                self._judge(sweep)
            else:
                self._waiting.append(sweep)
                junction = sweep.passage.path.junction
                needed_since[junction] = min(needed_since.get(junction, now), sweep.passage.began_at)
        if self._crowd.seen:
            for junction, lanes in self._crossings.items():
                for lane in lanes:
                    self._visits.forget(lane, before=needed_since.get(junction, now) - reach)

    def finish(self) -> None:
        for sweep in self._waiting:
            self._judge(sweep)
        if self._is_measured:
            table = self._tables.open("pedestrian_conflicts.csv", Conflict._fields)
            for conflict in sorted(self._conflicts.values()):
                table.add(conflict)

    def summary(self) -> Summary:
        if not self._is_measured:
            return {}
        real = [conflict for conflict in self._conflicts.values() if not conflict.map_overlap]
        return {"pedestrian_near_misses": sum(conflict.pet_s < CLOSE_PET_S for conflict in real)}

    @property
    def _is_measured(self) -> bool:
        return bool(self._crowd.seen and self._crossings and self._world.network.has_internal_lanes)

    def _judge(self, sweep: Sweep) -> None:
        for lane in self._crossings[sweep.passage.path.junction]:
            if self._visits.at_crossing[lane] and (overlap := self._overlap(sweep.envelope, lane)):
                self._judge_at(sweep, overlap)

    def _judge_at(self, sweep: Sweep, overlap: _Overlap) -> None:
        passage = sweep.passage
        (start, end), (first_seen, last_seen) = overlap.stretch, passage.seen
        stretch = max(start, first_seen), min(end, last_seen)
        if stretch[0] > stretch[1]:
            return
        came, went = passage.period(stretch)
        since, until = came - self._max_pet, went + self._max_pet
        poses = None
        for visit in self._visits.at_crossing[overlap.lane]:
            if visit.times[-1] < since or visit.times[0] > until:
                continue
            times, points = visit.ticks(since, until)
            in_the_way = shapely.contains_xy(overlap.ground, points)
            if in_the_way.any():
                poses = poses or _Poses(sweep, stretch)
                if encounter := poses.closest(times[in_the_way], visit.middles(points[in_the_way]), visit.radius):
                    self._note(encounter, sweep, visit, overlap.lane)

    def _note(self, encounter: _Encounter, sweep: Sweep, visit: Visit, lane: int) -> None:
        passage = sweep.passage
        conflict = Conflict(
            time_s=round(max(encounter.person_time, encounter.vehicle_time), 3),
            junction=passage.path.junction,
            crossing=self._world.network.edge_id[lane],
            vehicle=passage.party.id,
            person=visit.person,
            first="person" if encounter.person_time < encounter.vehicle_time else "vehicle",
            pet_s=round(encounter.pet, 3),
            vehicle_speed_m_s=round(passage.speed_at(encounter.front), 3),
            map_overlap=lane not in passage.path.foe_lanes,
        )
        if conflict.pet_s > self._max_pet or conflict.time_s <= self._world.period.begin:
            return
        # A lane change inside the junction gives a vehicle two passages.
        known = self._conflicts.get((passage.party, visit))
        if known is None or conflict.pet_s < known.pet_s:
            self._conflicts[passage.party, visit] = conflict

    def _overlap(self, envelope: Envelope, lane: int) -> _Overlap | None:
        if (envelope, lane) not in self._overlaps:
            self._overlaps[envelope, lane] = self._find_overlap(envelope, lane)
        return self._overlaps[envelope, lane]

    def _ground(self, lane: int) -> shapely.Geometry:
        """A crossing from kerb to kerb. A crowd may spill over its sides."""
        roads = self._world.roads
        line = shapely.LineString(roads.lane_shape(lane))
        return line.buffer(roads.lane_width(lane) / 2 + _REACH_M, cap_style="flat")

    def _find_overlap(self, envelope: Envelope, lane: int) -> _Overlap | None:
        found = envelope.over(self._grounds[lane], reach=_REACH_M)
        if found is None:
            return None
        stretch, ground = found
        shapely.prepare(ground)
        return _Overlap(lane, stretch, ground)
