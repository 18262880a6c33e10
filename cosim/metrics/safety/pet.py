"""Post-encroachment time: from one vehicle's body leaving a spot in a junction to another's reaching it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from ...basics import noise
from ...basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ...engine.collisions import is_rear_end
from ...engine.fleet import Column
from ...engine.shapes import Shapes
from ...engine.world import World
from ...road.conflicts import kind_of
from ...road.drawing import Place, braking_distance
from ...road.network import Path
from ...road.settings import JunctionSettings
from ...road.tracks import Track
from ...road.turns import NAMES, Turns
from ...store.tables import TableWriter
from ..area import Area
from ..entries import Entry, EntryFinder
from .encroachment import Encroachment, Sweep, encroachment
from .overlaps import MapOverlaps
from .parties import Parties, Party
from .passages import Passage

COLUMNS = ("time_s", "junction", "first", "second", "kind", "pet_s", "planned_pet_s", "map_overlap")
CLOSE_PET_S = 1.0
_JUDGE_EVERY_S = 30.0
"""Between SUMO's steps the processor's caches are cold, so pairs cost less in batches."""
_LONGER_LINE_M = 8.0
"""The most by which another line through a turn is longer than SUMO's."""


@dataclass
class PetCounts:
    conflicts: int = 0
    close: int = 0
    near_misses: int = 0
    """The close ones that are no map overlaps."""
    smallest: float | None = None


@dataclass
class _Crash:
    """A collision in a junction. SUMO's outlines differ a little from the bodies, and it has the last word."""

    event: Encroachment
    is_map_overlap: bool
    written: bool = False
    is_judged: bool = False


class PetRecorder:
    """Each pair is judged after the later of its two passages has ended."""

    _passages = Column[Objects](None, object)
    """Those under way, for a vehicle that is `_busy`."""
    _busy = Column[Bools](False)

    def __init__(
        self,
        world: World,
        area: Area,
        entries: EntryFinder,
        overlaps: MapOverlaps,
        max_pet: float,
        paths: JunctionSettings,
        table: TableWriter,
    ) -> None:
        self._entries = entries
        self._world = world
        self._area = area
        self._horizon = max_pet
        self._paths = paths
        self._turns = Turns(world.network, paths.curved_share) if paths.varies_paths else None
        self._table = table
        self._overlaps = overlaps
        self._map = overlaps.conflicts
        self._tracks = overlaps.tracks
        self._shapes = Shapes(world)
        self._lateral = self._shapes.has_lateral_movement()
        self._parties = Parties(world)
        self._judged: dict[str, list[Sweep]] = defaultdict(list)
        self._crashes: dict[tuple[str, frozenset[Party]], _Crash] = {}
        self._next_judging = world.time
        self._ended: list[Passage] = []
        self.counts = PetCounts()
        world.on_leaving(self._cut)

    def record(self, entries: Sequence[Entry]) -> None:
        world = self._world
        self._note_crashes()
        if (jumped := self._busy & ~world.drove).any():
            self._cut(rows_where(jumped))
        for entry in entries:
            has_slot = world.reserved[entry.row]
            self._begin(entry, world.entry_error.item(entry.row) if has_slot else math.nan)
        self._follow()
        if world.time >= self._next_judging:
            self._judge_ended()
            self._forget()
            self._next_judging = world.time + _JUDGE_EVERY_S

    def finish(self) -> None:
        self._cut(np.arange(len(self._world)))
        self._judge_ended()
        for (junction, _), crash in self._crashes.items():
            if not crash.written:
                self._write(crash.event, junction, "crossing", None, crash.is_map_overlap)

    def _note_crashes(self) -> None:
        world, network = self._world, self._world.network
        for hit, collider, victim in self._parties.collisions():
            lane = network.index.get(hit.lane, -1)
            if victim.serial is None or lane not in network.within:
                continue
            path, _ = network.within[lane]
            if (key := (path.junction, frozenset((collider, victim)))) not in self._crashes:
                # A rear-end collision gets no row of its own, but settles that of two vehicles that have merged.
                has_row = hit.kind == "junction" and self._area.has_lane(hit.lane) and not is_rear_end(world, hit)
                event = Encroachment(world.time, victim, collider, 0.0, {})
                self._crashes[key] = _Crash(event, self._overlaps.explain(hit), written=not has_row)

    def _begin(self, entry: Entry, late_by: float) -> None:
        world, row, path = self._world, entry.row, entry.path
        passages, busy = self._passages, self._busy
        if not busy[row]:
            passages[row] = []
        for passage in passages[row] if entry.sideways else ():
            if passage.path.junction == path.junction:
                passage.left_at = min(passage.left_at, float(world.odometer[row]) - passage.origin)
        if not path.via or not self._map.is_contested(path.junction):
            return
        paths = self._entries.trail(row)
        driven = self._on_line(path, self._driven_line(row, path)) if self._turns else path
        place = len(paths) - 1
        while paths[place] is not path:
            place -= 1
        passage = Passage(
            self._parties.at(row), self._shapes.body(row), path, driven, paths, place, entry.origin, late_by
        )
        if not entry.sideways:
            passage.trace.append((world.last_odometer.item(row), world.time - world.step, world.last_speed.item(row)))
        passages[row].append(passage)
        busy[row] = True

    def _follow(self) -> None:
        world = self._world
        passages, busy = self._passages, self._busy
        rows, margin = rows_where(busy), _LONGER_LINE_M if self._turns else 1e-6
        if self._lateral:
            self._note_points(rows)
        samples = zip(world.odometer[rows].tolist(), repeat(world.time), world.speed[rows].tolist())
        for row, current, sample in zip(rows.tolist(), passages[rows].tolist(), samples, strict=True):
            for passage in tuple(current):
                passage.trace.append(sample)
                if sample[0] > passage.out_at + margin:
                    current.remove(passage)
                    self._ended.append(passage)
            if not current:
                busy[row] = False

    def _note_points(self, rows: Ints) -> None:
        world = self._world
        points = np.column_stack([world.odometer[rows], world.positions(rows)]).tolist()
        for current, point in zip(self._passages[rows], points, strict=True):
            for passage in current:
                passage.points.append(point)

    def _driven_line(self, row: int, path: Path) -> str:
        if self._paths.driven_path == "random":
            chance = noise.uniform(self._world.key[[row]], noise.Draw.TURN_PATH, path.source)[0]
            return NAMES[int(chance * len(NAMES))]
        return self._paths.nominal_path if self._paths.driven_path == "nominal" else self._paths.driven_path

    def _on_line(self, path: Path, name: str) -> Path:
        return self._turns.variant(path, name) if self._turns else path

    def _cut(self, rows: Ints) -> None:
        passages, busy = self._passages, self._busy
        for row in rows[busy[rows]].tolist():
            self._ended += passages[row]
            passages[row], busy[row] = None, False

    def _judge_ended(self) -> None:
        for passage in self._ended:
            self._judge_against_earlier(passage)
        self._ended.clear()

    def _judge_against_earlier(self, passage: Passage) -> None:
        since = passage.trace[0][1] - self._horizon - self._world.step
        sweep, earlier = self._sweep(passage, passage.driven, 0.0), self._judged[passage.path.junction]
        for other in reversed(earlier):
            if other.until < since:
                break
            if other.source != sweep.source and sweep.envelope.meeting(other.envelope):
                self._judge(sweep, other)
        earlier.append(sweep)

    def _judge(self, own: Sweep, foe: Sweep) -> None:
        one, other = own.passage, foe.passage
        if one.party == other.party or not (self._area.lanes[one.path.source] or self._area.lanes[other.path.source]):
            return
        if crash := self._crash_between(one, other):
            if crash.is_judged:  # A lane change inside the junction gives a vehicle two passages.
                return
            crash.written = crash.is_judged = True
        actual = crash.event if crash else encroachment(own, foe, self._map, self._horizon)
        if actual and round(actual.pet, 3) <= self._horizon:
            is_overlap = crash.is_map_overlap if crash else self._is_map_overlap(actual, one, other)
            kind, planned = kind_of(one.path, other.path), self._planned_pet(one, other)
            self._write(actual, one.path.junction, kind, planned, is_overlap)

    def _is_map_overlap(self, event: Encroachment, one: Passage, other: Passage) -> bool:
        """For a pair that SUMO did not find in contact. Most brushes are over within a step."""
        if event.pet > 0 or one.has_slot or other.has_slot:
            return False
        return self._overlaps.drawing.explains(self._place(one, event), self._place(other, event))

    def _place(self, passage: Passage, event: Encroachment) -> Place:
        front = event.fronts[passage.party]
        return Place(passage.path, front + braking_distance(passage.speed_at(front), self._world.step), passage.body)

    def _crash_between(self, one: Passage, other: Passage) -> _Crash | None:
        crash = self._crashes.get((one.path.junction, frozenset((one.party, other.party))))
        start, end = min(one.trace[0][1], other.trace[0][1]), max(one.trace[-1][1], other.trace[-1][1])
        # A collision may remove its vehicles, whose passages then end a step before it.
        if crash is None or not start <= crash.event.time < end + 1.5 * self._world.step:
            return None
        return crash

    def _planned_pet(self, one: Passage, other: Passage) -> float | None:
        """On the nominal lines, with both vehicles exactly on their slots."""
        if not (one.has_slot and other.has_slot):
            return None
        own, foe = (self._sweep(p, self._on_line(p.path, self._paths.nominal_path), p.late_by) for p in (one, other))
        planned = encroachment(own, foe, self._map, math.inf)
        return round(planned.pet, 3) if planned else None

    def _sweep(self, passage: Passage, path: Path, earlier: float) -> Sweep:
        return Sweep(passage, self._track(passage, path), self._left(passage) if passage.points else None, earlier)

    def _track(self, passage: Passage, path: Path) -> Track:
        return self._tracks.through(path, passage.trail, passage.place, passage.body.length)

    def _left(self, passage: Passage) -> tuple[Floats, Floats]:
        points = np.array(passage.points)
        positions = points[:, 0] - passage.origin
        return positions, self._track(passage, passage.path).line.left_of(positions, points[:, 1:])

    def _write(self, event: Encroachment, junction: str, kind: str, planned: float | None, is_overlap: bool) -> None:
        if event.time <= self._world.period[0]:
            return
        time, pet, counts = round(event.time, 3), round(event.pet, 3), self.counts
        self._table.add((time, junction, event.first.id, event.second.id, kind, pet, planned, is_overlap))
        counts.conflicts += 1
        counts.close += pet < CLOSE_PET_S
        counts.smallest = pet if counts.smallest is None else min(counts.smallest, pet)
        if is_overlap:
            self._overlaps.add(event.first, event.second, junction)
        elif pet < CLOSE_PET_S:
            counts.near_misses += 1

    def _forget(self) -> None:
        """Drop the passages that no vehicle now in, or yet to enter, their junction can be in conflict with."""
        world = self._world
        oldest: dict[str, float] = {}
        for current in self._passages[self._busy]:
            for passage in current:
                junction = passage.path.junction
                oldest[junction] = min(oldest.get(junction, world.time), passage.trace[0][1])
        for junction, sweeps in self._judged.items():
            since = oldest.get(junction, world.time) - self._horizon - world.step
            sweeps[:] = [sweep for sweep in sweeps if sweep.until >= since]
