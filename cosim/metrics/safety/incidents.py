"""Collisions, teleports, and what happened at each stop line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...basics.arrays import Bools, Ints, Objects, rows_where
from ...basics.notes import Note, NoteKind, Severity
from ...engine.collisions import is_rear_end
from ...engine.fleet import Column
from ...engine.roster import Collision
from ...engine.world import World
from ...road.signals.colours import REDS
from ...store.tables import TableWriter
from ..area import Area
from ..entries import Entry
from .overlaps import MapOverlaps
from .parties import Parties, Party

COLLISION_COLUMNS = (
    *("time_s", "collider", "victim", "kind", "lane"),
    *("collider_speed_m_s", "victim_speed_m_s", "map_overlap"),
)

_PEDESTRIAN_CRASHES = NoteKind(
    "pedestrian_crashes",
    Severity.DOUBT,
    "Crashes with pedestrians: {crashes}. SUMO's own drivers and pedestrians cause some on crowded "
    "crossings, so set them against those of the placebo.",
)


class IncidentRecorder:
    teleports = Column[Ints](0)
    collided = Column[Bools](False)

    def __init__(self, world: World, area: Area, overlaps: MapOverlaps, table: TableWriter) -> None:
        self._world = world
        self._area = area
        self._overlaps = overlaps
        self._table = table
        self._parties = Parties(world)
        self._counted: set[frozenset[Party]] = set()
        self._touching: set[tuple[str, str]] = set()
        self._since_warm_up: set[frozenset[Party]] = set()
        """The pairs that have been in contact without a break since the warm-up."""
        self.elsewhere: set[tuple[str, str]] = set()
        """The pairs that collided outside the area."""
        self.collisions = self.crashes = self.rear_end = self.with_people = 0
        self.all_contacts = self.all_teleports = 0
        """As SUMO counts: the warm-up too, and a pair again each time that it touches."""

    def record(self) -> None:
        world = self._world
        self.all_teleports += len(world.teleported)
        for name in world.teleported:
            if name in world.row_of:
                self.teleports[world.row_of[name]] += 1
        # SUMO repeats a pair at every step for as long as it thinks that they overlap.
        touching = {(hit.collider, hit.victim) for hit in world.collisions}
        self.all_contacts += len(touching - self._touching)
        self._touching = touching

        collisions = self._parties.collisions()
        pairs = {frozenset((collider, victim)) for _, collider, victim in collisions}
        self._since_warm_up = self._since_warm_up & pairs if world.is_past_warm_up else pairs
        for hit, collider, victim in collisions:
            pair = frozenset((collider, victim))
            if pair in self._counted or pair in self._since_warm_up:
                continue
            if self._area.has_lane(hit.lane):
                self._counted.add(pair)
                self._count(hit, collider, victim)
            else:
                self.elsewhere.add((hit.collider, hit.victim))

    def notes(self) -> list[Note]:
        if not self.with_people:
            return []
        return [_PEDESTRIAN_CRASHES(crashes=self.with_people)]

    def _count(self, hit: Collision, collider: Party, victim: Party) -> None:
        world = self._world
        self.collided[[world.row_of[name] for name in hit.vehicles if name in world.row_of]] = True
        self.collisions += 1
        is_overlap = self._overlaps.explain(hit)
        if is_overlap:
            path, _ = world.network.within[world.network.index[hit.lane]]
            self._overlaps.add(collider, victim, path.junction)
        else:
            self.crashes += 1
            self.rear_end += is_rear_end(world, hit)
            self.with_people += len(hit.vehicles) == 1
        speeds = round(hit.collider_speed, 3), round(hit.victim_speed, 3)
        self._table.add((world.time, hit.collider, hit.victim, hit.kind, hit.lane, *speeds, is_overlap))


class Passage(NamedTuple):
    """A vehicle that has just passed a stop line, and whose approach counts if it is a CAV."""

    row: int
    signal: str
    had_advice: bool


class StopLineRecorder:
    """An approach is one CAV's drive up to one stop line of a signal under control, unless it has a slot there."""

    _had_advice = Column[Bools](False)
    _state_at_line = Column[Objects](None, object)
    """What its signal showed as it passed a stop line that is set back."""

    def __init__(self, world: World, area: Area, signals: set[str]) -> None:
        self._world = world
        self._area = area
        self._signals = signals
        network = world.network
        self._set_back = {
            path.source: path.signal
            for lane in world.declared.stop_lines.lanes
            for path in network.leaving.get(network.index[lane], ())
            if path.signal is not None
        }
        self.counts = dict.fromkeys(("red_light_runs", "approaches", "approaches_no_advice", "approaches_uncertain"), 0)
        self.latest: list[Passage] = []
        """The passages of the last step, by CAVs and human drivers alike."""

    def record(self, entries: Sequence[Entry], advised: Bools) -> None:
        world, counts = self._world, self.counts
        had_advice = self._had_advice
        had_advice |= advised
        self.latest.clear()
        if self._set_back:
            self._watch_lines_set_back()
        for row, path, _, sideways in entries:
            if path.signal is None or sideways:
                continue
            state = self._state_at_line[row] or world.signals.state(path.signal)
            self._state_at_line[row] = None
            if world.reserved[row] or not (world.is_past_warm_up and self._area.lanes[path.source]):
                had_advice[row] = False
                continue
            if state[path.link] in REDS:
                counts["red_light_runs"] += 1
            if world.measured[row] and path.signal in self._signals:
                self._count_approach(Passage(row, path.signal, bool(had_advice[row])))
            had_advice[row] = False

    def _count_approach(self, passage: Passage) -> None:
        world, counts = self._world, self.counts
        self.latest.append(passage)
        if world.is_cav[passage.row]:
            counts["approaches"] += 1
            counts["approaches_no_advice"] += not passage.had_advice
            counts["approaches_uncertain"] += not world.signals.is_exact(passage.signal, world.time)

    def _watch_lines_set_back(self) -> None:
        world = self._world
        self._state_at_line[~world.drove] = None
        rows = rows_where(world.drove & np.isin(world.lane, list(self._set_back)))
        for row, position in zip(rows.tolist(), world.ask.lane_positions(rows).tolist(), strict=True):
            lane = int(world.lane[row])
            if position <= world.network.lanes[lane].length - world.line_offset(row, lane):
                self._state_at_line[row] = None
            elif self._state_at_line[row] is None:
                self._state_at_line[row] = world.signals.state(self._set_back[lane])
