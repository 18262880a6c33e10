"""Sort one step's vehicles, pedestrians and incidents into the zones of the managed junctions."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from operator import attrgetter

import numpy as np
import shapely

from ..basics.arrays import Bools, Floats, Objects, rows_where
from ..engine.fleet import Column
from ..engine.world import World
from ..road.areas import ManagedArea
from ..road.signals.colours import REDS
from .approach import Approach
from .zones import Coming, Presence, Zone

MOVING_M_S = 0.1
"""A vehicle that is slower than this stands."""
_STUCK_S = 20.0
"""A CAV that has stood this long in a lane that does not lead through is left to the junction's own rules."""
_WALKER_NEAR_M = 15.0

Zones = dict[ManagedArea, Zone]


class ZoneFinder:
    last_moved = Column[Floats](0.0)
    """The time at which each vehicle last moved."""

    def __init__(self, world: World, areas: Sequence[ManagedArea], area_around: Mapping[int, ManagedArea]) -> None:
        self._world = world
        self._areas = areas
        self._area_around = area_around
        self._incidents: dict[ManagedArea, set[str]] = defaultdict(set)
        """The ids of those who have crashed or run red at each junction, since the zones were last found."""

    def watch(self, crossed_line: Iterable[tuple[int, Approach]]) -> None:
        """Call in every step. `crossed_line` are the rows that have just passed a line, with their approaches."""
        world = self._world
        self.last_moved[(world.speed > MOVING_M_S) | ~world.drove] = world.time
        for hit in world.collisions:
            if area := self._area_around.get(world.network.index.get(hit.lane, -1)):
                self._incidents[area].update(hit.vehicles)
        for row in rows_where(world.wrecked).tolist():
            if area := self._area_around.get(world.lane.item(row)):
                self._incidents[area].add(world.ids[row])
        for row, approach in crossed_line:
            if self._has_run_red(row, approach):
                self._incidents[approach.area].add(world.ids[row])

    def find(self, approaches: Objects, lines: Floats, is_connected: Bools) -> Zones:
        """Return this step's zones."""
        zones = {area: Zone(area) for area in self._areas}
        for area, names in self._incidents.items():
            zones[area].in_incident = names
        self._incidents.clear()
        self._add_vehicles(zones, approaches, lines, is_connected)
        self._add_walkers(zones)
        return zones

    def _add_vehicles(self, zones: Zones, approaches: Objects, lines: Floats, is_connected: Bools) -> None:
        world = self._world
        distances = lines - world.odometer
        rows = rows_where(np.isfinite(distances))
        vehicles = zip(
            rows.tolist(),
            distances[rows].tolist(),
            approaches[rows].tolist(),
            (is_connected & ~world.wrecked)[rows].tolist(),
            (world.time - self.last_moved[rows]).tolist(),
            strict=True,
        )
        for row, distance, approach, is_able, has_stood in vehicles:
            if distance <= approach.area.zone:
                if approach.way is None and has_stood > _STUCK_S and not approach.stops_first:
                    approach.unable = True
                if is_able and not approach.unable:
                    zones[approach.area].cavs.append(Presence(distance, row, approach))
                else:
                    zones[approach.area].unconnected.append(Presence(distance, row, approach))
            for area, line in approach.later:
                further = distance + line - approach.line
                if further <= area.zone:
                    zones[area].coming.append(Coming(further, row))
        for zone in zones.values():
            zone.cavs.sort(key=attrgetter("distance"))

    def _add_walkers(self, zones: Zones) -> None:
        people = self._world.people
        if not people:
            return
        near = self._footprints.query(shapely.points(people.positions), "dwithin", _WALKER_NEAR_M)
        for person, area_number in near.T.tolist():
            if people.is_walking(person):
                zone = zones[self._areas[area_number]]
                zone.walkers.append(tuple(people.positions[person]))
                zone.walked_on.add(people.lane(person))

    @cached_property
    def _footprints(self) -> shapely.STRtree:
        return shapely.STRtree([shapely.MultiPoint(area.points.tolist()).convex_hull for area in self._areas])

    def _has_run_red(self, row: int, approach: Approach) -> bool:
        """A vehicle with a slot may pass red."""
        if self._world.reserved[row] or not approach.paths:
            return False
        path = approach.paths[0]
        return path.signal is not None and self._world.signals.state(path.signal)[path.link] in REDS
