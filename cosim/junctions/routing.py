"""Find which managed junction a vehicle comes to next, and by which way."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise

import numpy as np

from ..engine.stop_lines import USUAL_GAP_M
from ..engine.stops import distance_to_halt, stops_ahead
from ..engine.world import World
from ..road.areas import ManagedArea
from ..road.network import Path
from ..road.settings import JunctionSettings
from ..road.turns import Turns
from ..road.ways import Size, Way, Ways
from .speed_limits import SpeedLimits

_PLANNED_BRAKING = 0.7
"""As a share of the vehicle's own."""
_SLOWEST_CROSSING_M_S = 3.0
_CLOSED_M_S = 0.5
"""A speed limit below this closes the road."""
_ROOM_TO_CHANGE_M = 100.0
_WAITING_ROOM_M = 2.0
"""A vehicle that waits for a slot stays nearly this far from the stop line, and would never reach a stop there."""

Chain = list[tuple[Path, float]]
"""The paths that a vehicle takes if it keeps its lane, each with the place where it starts."""


@dataclass(slots=True)
class Approach:
    """Places are odometer readings."""

    area: ManagedArea
    line: float
    lanes: tuple[int, ...] = ()
    """From the one that it is in up to the line, as far as they connect."""
    paths: tuple[Path, ...] = ()
    way: Way | None = None
    free_from: float = -math.inf
    """Where it has passed the last junction before this one at which it may have to wait."""
    stops_first: bool = False
    unable: bool = False
    """Whether it would have to change lane, stop or arrive inside the junction, or finds its way closed."""
    wanted_lane: int = -1
    """The lane beside it, if it has to go there, or had better for the sake of a turn soon after."""
    details: tuple[object, ...] = ()
    """The fields of an `Arrival` from `way` on."""
    later: list[tuple[ManagedArea, float]] = field(default_factory=list)
    """The next junctions on its route, with their lines."""
    run_up: float = 0.0
    set_back: float = 0.0
    """How much further from the line than usual it has to wait."""
    clear: float = math.inf
    """Where its tail is out."""


class ApproachFinder:
    def __init__(self, world: World, areas: Sequence[ManagedArea], settings: JunctionSettings) -> None:
        self._world = world
        self._network = network = world.network
        self.nominal_path = settings.nominal_path
        turns = Turns(network, settings.curved_share)
        self.ways = {area: Ways(network, turns, area.centre) for area in areas}
        self._at_line = {lane: area for area in areas for lane in area.entries}
        self._edge_ends_at = {network.lanes[lane].edge: area for lane, area in self._at_line.items()}
        longest_first = sorted(network.paths, key=lambda path: -path.length)
        self._shortest_link = {(network.lanes[p.source].edge, network.lanes[p.target].edge): p for p in longest_first}
        self._run_up = {lane: area.run_up(lane) for lane, area in self._at_line.items()}
        self._between = {(path.source, path.target): path for path in network.paths}
        self._reach = max(area.zone for area in areas)
        self.limits = SpeedLimits(world)
        self.inside = {lane: area for area in areas for lane in area.inner}
        self.watched = self._lanes_in_zones(areas)

    def find(self, row: int, connected: bool, before: Approach | None) -> Approach | None:
        """`before` is what was known, if the vehicle has passed that junction's line."""
        world = self._world
        lane = int(world.lane[row])
        lane_start = float(world.odometer[row]) - world.ask.lane_position(row)
        chain = self._chain(row, lane, lane_start)
        if before:
            approach = self._carry_on(before, chain, lane)
        elif lane in self.inside:
            approach = Approach(self.inside[lane], lane_start - 1e-3, unable=True)
        else:
            found = self._find(row, lane, lane_start, chain)
            if found is None:
                return None
            approach = found
            chain = list(dropwhile(lambda link: self._at_line.get(link[0].source) is not found.area, chain))
        self._choose_way(approach, row, chain)
        if approach.lanes:
            approach.set_back = max(world.waits_before_end(row, approach.lanes[-1]) - USUAL_GAP_M, 0)
        if connected:
            self._prepare(approach, row, chain)
        else:
            lines = self._lines_on_route(row, lane, lane_start)
            approach.later = [(area, line) for area, line in lines if area is not approach.area]
        return approach

    def _lanes_in_zones(self, areas: Sequence[ManagedArea]) -> "np.ndarray[tuple[int], np.dtype[np.bool_]]":
        """By whole roads, since a vehicle may be in any lane of one."""
        network = self._network
        feeders: dict[int, list[Path]] = {}
        for path in network.paths:
            feeders.setdefault(network.edge[path.target], []).append(path)
        edges = {network.edge[lane] for lane in self.inside}
        queue, seen = sorted((-area.zone, lane) for area in areas for lane in area.entries), set()
        while queue:
            minus_left, lane = heapq.heappop(queue)
            if (edge := network.edge[lane]) not in seen:
                seen.add(edge)
                left = -minus_left - network.lanes[lane].length
                for path in feeders.get(edge, ()) if left > 0 else ():
                    edges.update(network.edge[list(path.via)])
                    if left > path.length:
                        heapq.heappush(queue, (path.length - left, path.source))
        return np.isin(network.edge, list(edges | seen))

    def _chain(self, row: int, lane: int, lane_start: float) -> Chain:
        network, chain = self._network, []
        end = lane_start + network.lanes[lane].length
        if lane in network.within:
            path, offset = network.within[lane]
            chain.append((path, lane_start - offset))
            lane, end = path.target, lane_start - offset + path.length + network.lanes[path.target].length
        for name in self._world.ask.lanes_ahead(row):
            if (target := network.index[name]) != lane:
                if (lane, target) not in self._between:
                    break
                chain.append((self._between[lane, target], end))
                lane, end = target, end + chain[-1][0].length + network.lanes[target].length
        return chain

    def _find(self, row: int, lane: int, lane_start: float, chain: Chain) -> Approach | None:
        lanes, free_from = [lane], -math.inf
        for path, start in chain:
            if path.source in self._at_line and start >= lane_start + 1e-6:
                return Approach(self._at_line[path.source], start, tuple(lanes), free_from=free_from)
            if start > lane_start + self._network.lanes[lane].length + self._reach:
                return None
            lanes += [*path.via[path.via.index(lane) + 1 if lane in path.via else 0 :], path.target]
            free_from = free_from if path.major else start + path.length
        lines = self._lines_on_route(row, lane, lane_start)
        return Approach(*lines[0], tuple(lanes)) if lines else None

    def _lines_on_route(self, row: int, lane: int, lane_start: float) -> list[tuple[ManagedArea, float]]:
        """Which lanes it will take is still open, so each junction counts with its shortest link along the route."""
        network = self._network
        start, edges = lane_start, self._world.ask.edges_ahead(row)
        if lane in network.within:
            path, offset = network.within[lane]
            start, edges = lane_start - offset + path.length, edges[1:]
        lines, horizon = [], lane_start + network.lanes[lane].length + self._reach
        for edge, following in pairwise(edges):
            link = self._shortest_link.get((edge, following))  # There is none where the route jumps.
            if link is None or (end := start + network.lanes[link.source].length) > horizon:
                break
            if edge in self._edge_ends_at:
                lines.append((self._edge_ends_at[edge], end))
            start = end + link.length
        return lines

    def _carry_on(self, before: Approach, chain: Chain, lane: int) -> Approach:
        """SUMO may settle on other lanes inside the area than it meant to at the line."""
        sources, origin = [path.source for path in before.paths], self._network.origin[lane]
        if origin not in sources:
            return Approach(before.area, before.line, unable=True)
        return Approach(before.area, before.line, paths=before.paths[: sources.index(origin)])

    def _choose_way(self, approach: Approach, row: int, chain: Chain) -> None:
        """`chain` begins at the line, or with the vehicle if it is past that."""
        if approach.unable:
            return
        paths = list(approach.paths)
        for path, _ in chain:
            paths.append(path)
            if path.target not in approach.area.inner:
                approach.paths = tuple(paths)
                approach.way = self.ways[approach.area].over(paths, self.nominal_path)
                approach.clear = approach.line + approach.way.length + self._world.traits.length[row]
                return
        approach.paths, approach.unable = (), bool(paths)

    def _prepare(self, approach: Approach, row: int, chain: Chain) -> None:
        """Add what a CAV needs to ask for a slot."""
        world, way = self._world, approach.way
        if approach.line > world.odometer[row]:
            self._choose_lane(approach, row)
        length, width, min_gap, decel = (
            trait.item(row)
            for trait in (world.traits.length, world.traits.width, world.traits.min_gap, world.traits.comfort_decel)
        )
        top = self.limits.top_speed(row)

        def allowed(lanes: Sequence[int]) -> float:
            return min(top, self.limits.on(lanes, row))

        odometer, stops = float(world.odometer[row]), stops_ahead(world, row)
        stop, waits_from = odometer + distance_to_halt(stops), approach.line - approach.set_back - _WAITING_ROOM_M
        # It may plan with the speed of a waypoint on its way until it is past that.
        slow = [each.speed for each in stops if each.speed and odometer + each.distance - each.length < approach.clear]
        top = min([top, *slow])
        approach.stops_first = stop < waits_from
        crossing = exit_speed = 0.0
        if way:
            end = approach.line + way.length
            approach.unable |= waits_from <= stop < end + length
            halts = [at for path, at in chain if at > end and (not path.major or path.source in self._at_line)]
            room = min([*halts[:1], stop if stop > end else math.inf]) - end - length - min_gap
            stoppable = max(math.sqrt(2 * _PLANNED_BRAKING * decel * max(room, 0)), _SLOWEST_CROSSING_M_S)
            crossing = min(allowed([lane for path in approach.paths for lane in (*path.via, path.target)]), stoppable)
            exit_speed = min(allowed([approach.paths[-1].target]), stoppable)
            approach.run_up = self._run_up[approach.paths[0].source]
        # With the sublane model a vehicle need not be in the middle of its lane.
        size = Size(length, width + 2 * abs(world.ask.lateral_offset(row))).rounded_up()
        road_speed = allowed(approach.lanes) if approach.lanes else crossing
        approach.unable |= min(road_speed, crossing if way else math.inf) < _CLOSED_M_S
        accel = world.traits.least_accel(row, max(road_speed, crossing, exit_speed))
        traits = size, min_gap, accel, decel, world.ask.time_headway(row)
        approach.details = way, *traits, road_speed, crossing, exit_speed, approach.run_up

    def _choose_lane(self, approach: Approach, row: int) -> None:
        world, network = self._world, self._network
        lane = int(world.lane[row])
        if network.internal[lane]:
            approach.unable = False  # It may yet find a better lane.
            return
        options = world.ask.best_lanes(row)
        lanes = [network.index[option.lane] for option in options]
        if lane not in lanes:  # It is overtaking on the oncoming lane.
            return
        place = lanes.index(lane)
        reach, offset = options[place].reach, options[place].lanes_to_best
        beyond = reach - sum(network.lanes[n].length for n in approach.lanes if not network.internal[n])
        if offset and (not approach.way or beyond < _ROOM_TO_CHANGE_M * abs(offset)):
            approach.wanted_lane = lanes[place + (1 if offset > 0 else -1)]
        approach.unable &= not offset and lane in self._at_line
