"""Who is in the control zone of each managed junction."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter

import numpy as np
import shapely

from ..basics.arrays import Bools, Floats, Objects, rows_where
from ..basics.noise import Keys
from ..engine.client import Client
from ..engine.fleet import Column
from ..engine.parts import Part
from ..engine.world import World
from ..road.areas import ManagedArea
from ..road.settings import JunctionSettings
from ..road.signals.colours import REDS
from ..road.ways import Way
from .options import LaneOptions
from .routing import Approach, ApproachFinder

_STUCK_S = 20.0
"""A CAV that has stood this long in a lane that does not lead through is left to the junction's own rules."""
_WALKER_NEAR_M = 15.0
_EXIT_SIGHT_M = 90.0
_EXIT_HORIZON_S = 6.0

Presence = tuple[float, int, Approach]
"""A vehicle's distance to the line, its row and its approach."""


@dataclass(slots=True)
class Zone:
    """One junction's traffic in one step, the nearest first."""

    area: ManagedArea
    cavs: list[Presence] = field(default_factory=list)
    unconnected: list[Presence] = field(default_factory=list)
    """The vehicles that cannot reserve."""
    coming: list[tuple[float, int]] = field(default_factory=list)
    """Strangers that have another managed junction to cross first."""
    walkers: list[tuple[float, float]] = field(default_factory=list)
    walked_on: set[int] = field(default_factory=set)
    """The lanes that they are on."""
    incident: bool = False


class Approaches(Part):
    approach = Column[Objects](None, object)
    """To the next managed junction, if it is near one."""
    line = Column[Floats](np.inf)
    """The odometer reading at that junction's line."""
    clear = Column[Floats](np.inf)
    """The reading at which its tail has left the junction. Infinite while it is in no lane that leads through."""
    _has_radio = Column[Bools](False)
    _connected = Column[Bools](False)
    _stops_first = Column[Bools](False)
    _was_at_waypoint = Column[Bools](False)
    _route = Column[Objects](None, object)
    last_moved = Column[Floats](0.0)

    def __init__(
        self,
        client: Client,
        world: World,
        areas: Sequence[ManagedArea],
        settings: JunctionSettings,
        has_radio: Callable[[Keys], Bools],
    ) -> None:
        self._world = world
        self._radio_works = has_radio
        self._finder = ApproachFinder(world, areas, settings)
        self.areas = areas
        self.zones: dict[ManagedArea, Zone] = {}
        self.entered: list[tuple[int, Approach]] = []
        """The vehicles that passed a line in the last step."""
        self._rooms: dict[str, float] = {}
        self._options: dict[ManagedArea, LaneOptions] = {}

    def area_of(self, lane: int) -> ManagedArea | None:
        return self._finder.inside.get(lane)

    def options(self, area: ManagedArea) -> LaneOptions:
        if area not in self._options:
            others = {lane for other in self.areas if other is not area for lane in other.inner}
            self._options[area] = LaneOptions(area, self._finder.ways[area], self._finder.nominal_path, others)
        return self._options[area]

    def update(self) -> None:
        """Call once in each step."""
        world = self._world
        approaches, line = self.approach, self.line
        has_radio, connected = self._has_radio, self._connected
        has_radio[world.entered] = self._radio_works(world.key[world.entered])
        changed = connected != (has_radio & world.connected & ~world.user_driven)
        connected ^= changed
        passed = world.drove & (world.last_odometer <= line) & (line < world.odometer)
        self.entered = [(row, approaches[row]) for row in rows_where(passed).tolist()]
        for row in rows_where(self._outdated() | (changed & np.isfinite(line))).tolist():
            self._find_again(row)
        if self._is_new_second:
            self._rooms.clear()
        self.zones = {area: Zone(area) for area in self.areas}
        self._sort_vehicles()
        self._find_walkers()
        self._find_incidents()

    def exit_room(self, way: Way) -> float:
        if way.exit_lane not in self._rooms:
            self._rooms[way.exit_lane] = self._room_on(self._world.network.index[way.exit_lane])
        return self._rooms[way.exit_lane]

    @property
    def _is_new_second(self) -> bool:
        """What changes slowly is looked at once a second."""
        return (self._world.time + 1e-6) % 1 < self._world.step

    def _outdated(self) -> Bools:
        world = self._world
        watched, tracked = self._finder.watched[world.lane], np.isfinite(self.line)
        outdated: Bools = ((world.lane != world.last_lane) | ~world.drove) & (watched | tracked)
        outdated |= world.odometer > self.clear
        outdated |= self._stops_first & (world.speed > 0) & ((world.last_speed < 0.1) | self._is_new_second)
        outdated |= tracked & self._was_at_waypoint & ~world.at_waypoint
        self._was_at_waypoint[:] = world.at_waypoint
        limits, planning = self._finder.limits, tracked & self._connected
        if limits.have_changed(everywhere=self._is_new_second):
            outdated |= planning
        elif self._is_new_second:
            outdated[planning] |= limits.have_changed_for(rows_where(planning))
        rows = rows_where(watched if self._is_new_second else world.reserved | outdated)
        route, routes = self._route, world.ask.route_ids(rows)
        outdated[rows] |= route[rows] != routes
        route[rows] = routes
        return outdated

    def _find_again(self, row: int) -> None:
        world, approaches = self._world, self.approach
        lane, odometer = int(world.lane[row]), float(world.odometer[row])
        old: Approach | None = approaches[row] if world.drove[row] else None
        before = old if old and old.line < odometer <= old.clear else None
        if before and lane not in before.area.inner:
            # Its front is out, or it has only guessed where the line is.
            if before.way:
                return
            before = None
        approach = None
        if before or self._finder.watched[lane]:
            approach = self._finder.find(row, self._connected[row], before)
        approaches[row] = approach
        self.line[row] = approach.line if approach else np.inf
        self.clear[row] = approach.clear if approach else np.inf
        self._stops_first[row] = bool(approach and approach.stops_first)

    def _sort_vehicles(self) -> None:
        world = self._world
        moved = self.last_moved
        moved[(world.speed > 0.1) | ~world.drove] = world.time
        distance: Floats = self.line - world.odometer
        rows = rows_where(np.isfinite(distance))
        columns = distance, self.approach, self._connected & ~world.wrecked, world.time - moved
        for row, ahead, approach, able, stood in zip(rows.tolist(), *(c[rows].tolist() for c in columns), strict=True):
            if ahead <= approach.area.zone:
                zone = self.zones[approach.area]
                if approach.way is None and stood > _STUCK_S and not approach.stops_first:
                    approach.unable = True
                (zone.cavs if able and not approach.unable else zone.unconnected).append((ahead, row, approach))
            for area, line in approach.later:
                if (further := ahead + line - approach.line) <= area.zone:
                    self.zones[area].coming.append((further, row))
        for zone in self.zones.values():
            zone.cavs.sort(key=itemgetter(0))

    def _find_walkers(self) -> None:
        if people := self._world.people:
            places = people.positions
            near = self._footprints.query(shapely.points(places), "dwithin", _WALKER_NEAR_M)
            for walker, area in near.T.tolist():
                if people.is_walking(walker):
                    zone = self.zones[self.areas[area]]
                    zone.walkers.append(tuple(places[walker]))
                    zone.walked_on.add(people.lane(walker))

    @cached_property
    def _footprints(self) -> shapely.STRtree:
        return shapely.STRtree([shapely.MultiPoint(area.points.tolist()).convex_hull for area in self.areas])

    def _find_incidents(self) -> None:
        world = self._world
        lanes = [world.network.index.get(hit.lane, -1) for hit in world.collisions] + world.lane[world.wrecked].tolist()
        for area in filter(None, map(self.area_of, lanes)):
            self.zones[area].incident = True
        for row, approach in self.entered:
            for path in () if world.reserved[row] else approach.paths[:1]:
                if path.signal is not None and world.signals.state(path.signal)[path.link] in REDS:
                    self.zones[approach.area].incident = True

    def _room_on(self, lane: int) -> float:
        """Each vehicle is taken to go on at its speed for a while, or up to the place where it waits for a slot."""
        world, network = self._world, self._world.network
        length, min_gap, approaches = world.traits.length, world.traits.min_gap, self.approach
        room, taken, start, lanes = math.inf, 0.0, 0.0, [lane]
        while lanes and start < _EXIT_SIGHT_M:
            lane = lanes.pop(0)
            for name in world.roads.vehicles_on(lane):
                row = world.row_of[name]
                front = start + world.ask.lane_position(row)
                advance = world.speed[row] * _EXIT_HORIZON_S
                if (approach := approaches[row]) and not world.reserved[row] and approach.line > world.odometer[row]:
                    advance = min(advance, max(approach.line - world.odometer[row] - approach.run_up, world.speed[row]))
                room = min(room, front + advance - length[row] - taken)
                taken += length[row] + min_gap[row]
                if front > _EXIT_SIGHT_M:
                    break
            start += network.lanes[lane].length
            if not lanes and len(onward := network.leaving.get(lane, [])) == 1 and onward[0].major:
                lanes = [*onward[0].via, onward[0].target]
        return float(room)
