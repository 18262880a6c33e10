"""Collisions, teleports, and what happened at each stop line."""

from collections.abc import Sequence

from ...basics.arrays import Bools, Ints
from ...engine.fleet import Column
from ...engine.roster import Collision
from ...engine.world import World
from ...store.tables import TableWriter
from ..area import Area
from ..entries import Entry

COLLISION_COLUMNS = ("time_s", "collider", "victim", "kind", "lane", "collider_speed_m_s", "victim_speed_m_s")


class IncidentRecorder:
    teleports = Column[Ints](0)
    collided = Column[Bools](False)

    def __init__(self, world: World, area: Area, table: TableWriter) -> None:
        self._world = world
        self._area = area
        self._table = table
        self._seen: set[frozenset[int | str]] = set()
        self._touching: set[tuple[str, str]] = set()
        self._leaving: dict[str, tuple[int, bool]] = {}
        self.elsewhere: set[tuple[str, str]] = set()
        """The pairs that collided outside the area."""
        self.collisions = self.rear_end = 0
        self.all_contacts = self.all_teleports = 0
        """As SUMO counts: the warm-up too, and a pair again each time that it touches."""
        world.on_leaving(self._remember)

    def record(self) -> None:
        world = self._world
        self.all_teleports += len(world.teleported)
        for name in world.teleported:
            if name in world.row_of:
                self.teleports[world.row_of[name]] += 1
        # SUMO repeats a pair at every step for as long as it thinks that they overlap.
        touching = {(hit.collider, hit.victim) for hit in world.collisions}
        self.all_contacts += len(touching - self._touching)
        self.elsewhere |= {(hit.collider, hit.victim) for hit in world.collisions if not self._area.has_lane(hit.lane)}
        self._touching = touching
        for hit in world.collisions:
            if self._area.has_lane(hit.lane):
                self._log(hit)
        self._leaving.clear()

    def _log(self, hit: Collision) -> None:
        world = self._world
        self.collided[[world.row_of[name] for name in hit.vehicles if name in world.row_of]] = True
        trips = [self._trip_of(name) for name in hit.vehicles]
        pair = frozenset([*(serial for serial, _ in trips), *(hit.collider, hit.victim)[len(trips) :]])
        if pair not in self._seen and any(measured for _, measured in trips):
            self._seen.add(pair)
            self.collisions += 1
            self.rear_end += hit.kind == "collision"
            speeds = round(hit.collider_speed, 3), round(hit.victim_speed, 3)
            self._table.add((world.time, hit.collider, hit.victim, hit.kind, hit.lane, *speeds))

    def _trip_of(self, name: str) -> tuple[int | str, bool]:
        """Its serial number, and whether it is measured. SUMO may have removed it in the step of the crash."""
        world = self._world
        if (row := world.row_of.get(name)) is not None:
            return int(world.serial[row]), bool(world.measured[row])
        return self._leaving.get(name, (name, world.is_in_period(world.time - world.step)))

    def _remember(self, rows: Ints) -> None:
        world = self._world
        self._leaving |= {world.ids[row]: (int(world.serial[row]), bool(world.measured[row])) for row in rows.tolist()}


class StopLineRecorder:
    """An approach is one CAV's drive up to one stop line of a signal under control, unless it has a slot there."""

    _had_advice = Column[Bools](False)

    def __init__(self, world: World, area: Area, signals: set[str]) -> None:
        self._world = world
        self._area = area
        self._signals = signals
        self.counts = dict.fromkeys(("red_light_runs", "approaches", "approaches_no_advice", "approaches_uncertain"), 0)

    def record(self, entries: Sequence[Entry], advised: Bools) -> None:
        world, counts = self._world, self.counts
        had_advice = self._had_advice
        had_advice |= advised
        for row, path, _, sideways in entries:
            if path.signal is None or sideways:
                continue
            if world.reserved[row] or not (world.measured[row] and self._area.lanes[path.source]):
                had_advice[row] = False
                continue
            counts["red_light_runs"] += world.signals.state(path.signal)[path.link] in "ru"
            if world.is_cav[row] and path.signal in self._signals:
                counts["approaches"] += 1
                counts["approaches_no_advice"] += not had_advice[row]
                counts["approaches_uncertain"] += not world.signals.is_exact(path.signal, world.time)
            had_advice[row] = False
