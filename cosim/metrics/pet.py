"""Post-encroachment time: from one vehicle's body leaving a spot in a junction to another's reaching it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import noise
from ..arrays import Floats, Ints, rows_where
from ..engine.shapes import Shapes
from ..engine.world import World
from ..road.conflicts import ConflictMap, kind_of
from ..road.network import Path
from ..road.tracks import Track, Tracks
from ..road.turns import NAMES, Turns
from ..settings import Settings
from ..store.tables import TableWriter
from .encroachment import Encroachment, Sweep, encroachment
from .entries import Entry, trail
from .parties import Parties, Party
from .passages import Passage

COLUMNS = ("time_s", "junction", "first", "second", "kind", "pet_s", "planned_pet_s")
CLOSE_PET_S = 1.0
_FORGET_EVERY_S = 10.0
_LONGER_LINE_M = 8.0
"""The most by which another line through a turn is longer than SUMO's."""


@dataclass
class PetCounts:
    conflicts: int = 0
    close: int = 0
    smallest: float | None = None


@dataclass
class _Crash:
    """A collision in a junction. SUMO's outlines differ a little from the bodies, and it has the last word."""

    event: Encroachment
    written: bool = False


class PetRecorder:
    """Each pair is judged when the later of its two passages ends."""

    def __init__(self, world: World, settings: Settings, table: TableWriter) -> None:
        self._world = world
        self._horizon = settings.metrics.max_pet
        self._paths = settings.junctions
        self._turns = Turns(world.network) if settings.junctions.varies_paths else None
        self._table = table
        self._map = ConflictMap(world.network)
        self._shapes = Shapes(world)
        self._tracks = Tracks(world.network, self._shapes.lanes())
        self._lateral = self._shapes.has_lateral_movement()
        self._parties = Parties(world)
        self._ended: dict[str, list[Sweep]] = defaultdict(list)
        self._crashes: dict[tuple[str, frozenset[Party]], _Crash] = {}
        self._next_forgetting = world.time
        self._cut_short: list[Passage] = []
        self.counts = PetCounts()
        world.on_leaving(self._cut)

    def record(self, entries: Sequence[Entry]) -> None:
        world = self._world
        self._note_crashes()
        if (jumped := world.state("in_passage", False) & ~world.drove).any():
            self._cut(rows_where(jumped))
        self._end_those_cut_short()
        for entry in entries:
            self._begin(entry)
        self._follow()
        if world.time >= self._next_forgetting:
            self._forget()

    def finish(self) -> None:
        self._cut(np.arange(len(self._world)))
        self._end_those_cut_short()
        for (junction, _), crash in self._crashes.items():
            if not crash.written:
                self._write(crash.event, junction, "crossing", None)

    def _note_crashes(self) -> None:
        network = self._world.network
        for hit, collider, victim in self._parties.collisions():
            if victim.serial is not None and (inside := network.within.get(network.index.get(hit.lane, -1))):
                # A rear-end collision gets no row of its own, but settles that of two vehicles that have merged.
                crash = _Crash(Encroachment(self._world.time, victim, collider, 0.0), written=hit.kind != "junction")
                self._crashes.setdefault((inside[0].junction, frozenset((collider, victim))), crash)

    def _begin(self, entry: Entry) -> None:
        world, row, path = self._world, entry.row, entry.path
        passages, busy = world.state("passages", None, object), world.state("in_passage", False)
        if not busy[row]:
            passages[row] = []
        for passage in passages[row] if entry.sideways else ():
            if passage.path.junction == path.junction:
                passage.left_at = min(passage.left_at, float(world.odometer[row]) - passage.origin)
        if not path.via or not self._map.is_contested(path.junction):
            return
        late_by = float(world.state("entry_error", np.nan)[row]) if world.reserved[row] else math.nan
        paths, driven = trail(world, row), self._on_line(path, self._driven_line(row, path))
        place = len(paths) - 1
        while paths[place] is not path:
            place -= 1
        passage = Passage(
            self._parties.at(row), self._shapes.body(row), path, driven, paths, place, entry.origin, late_by
        )
        if not entry.sideways:
            passage.trace.append(
                (float(world.last_odometer[row]), world.time - world.step, float(world.last_speed[row]))
            )
        passages[row].append(passage)
        busy[row] = True

    def _follow(self) -> None:
        world = self._world
        passages, busy = world.state("passages", None, object), world.state("in_passage", False)
        rows, margin = rows_where(busy), _LONGER_LINE_M if self._turns else 1e-6
        if self._lateral:
            self._note_points(rows)
        for row, odometer, speed in zip(
            rows.tolist(), world.odometer[rows].tolist(), world.speed[rows].tolist(), strict=True
        ):
            sample, current = (odometer, world.time, speed), passages[row]
            for passage in tuple(current):
                passage.trace.append(sample)
                if odometer - passage.origin > passage.path.length + passage.body.length + margin:
                    current.remove(passage)
                    self._end(passage)
            if not current:
                busy[row] = False

    def _note_points(self, rows: Ints) -> None:
        world = self._world
        points = np.column_stack([world.odometer[rows], world.positions(rows)]).tolist()
        for current, point in zip(world.state("passages", None, object)[rows], points, strict=True):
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
        """These passages are judged only once the step's collisions are known, which may be what ended them."""
        passages, busy = self._world.state("passages", None, object), self._world.state("in_passage", False)
        for row in rows[busy[rows]].tolist():
            self._cut_short += passages[row]
            passages[row], busy[row] = None, False

    def _end_those_cut_short(self) -> None:
        for passage in self._cut_short:
            self._end(passage)
        self._cut_short.clear()

    def _end(self, passage: Passage) -> None:
        since = passage.trace[0][1] - self._horizon - self._world.step
        sweep, ended = self._sweep(passage, passage.driven, 0.0), self._ended[passage.path.junction]
        for other in reversed(ended):
            if other.until < since:
                break
            if other.source != sweep.source and sweep.envelope.meeting(other.envelope):
                self._judge(sweep, other)
        ended.append(sweep)

    def _judge(self, own: Sweep, foe: Sweep) -> None:
        one, other = own.passage, foe.passage
        if one.party == other.party:
            return
        actual = self._crash_between(one, other) or encroachment(own, foe, self._map, self._horizon)
        if actual and round(actual.pet, 3) <= self._horizon:
            self._write(actual, one.path.junction, kind_of(one.path, other.path), self._planned_pet(one, other))

    def _crash_between(self, one: Passage, other: Passage) -> Encroachment | None:
        crash = self._crashes.get((one.path.junction, frozenset((one.party, other.party))))
        if crash is None or crash.event.time < min(one.trace[0][1], other.trace[0][1]):
            return None
        crash.written = True
        return crash.event

    def _planned_pet(self, one: Passage, other: Passage) -> float | None:
        """On the nominal lines, with both vehicles exactly on their slots."""
        if math.isnan(one.late_by + other.late_by):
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

    def _write(self, event: Encroachment, junction: str, kind: str, planned: float | None) -> None:
        if event.first.measured or event.second.measured:
            pet, counts = round(event.pet, 3), self.counts
            self._table.add((round(event.time, 3), junction, event.first.id, event.second.id, kind, pet, planned))
            counts.conflicts += 1
            counts.close += pet < CLOSE_PET_S
            counts.smallest = pet if counts.smallest is None else min(counts.smallest, pet)

    def _forget(self) -> None:
        """Drop the passages that no vehicle now in, or yet to enter, their junction can be in conflict with."""
        world = self._world
        oldest: dict[str, float] = {}
        for current in world.state("passages", None, object)[world.state("in_passage", False)]:
            for passage in current:
                junction = passage.path.junction
                oldest[junction] = min(oldest.get(junction, world.time), passage.trace[0][1])
        for junction, ended in self._ended.items():
            since = oldest.get(junction, world.time) - self._horizon - world.step
            ended[:] = [sweep for sweep in ended if sweep.until >= since]
        self._next_forgetting = world.time + _FORGET_EVERY_S
