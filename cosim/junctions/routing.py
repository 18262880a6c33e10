"""Find which managed junction a vehicle comes to next, and by which way. Places are odometer readings."""

import math
from collections.abc import Sequence
from itertools import dropwhile, pairwise

from ..engine.stop_lines import USUAL_GAP_M
from ..engine.world import World
from ..road.areas import ManagedArea
from ..road.network import Path
from ..road.settings import JunctionSettings
from ..road.turns import Turns
from ..road.ways import Ways
from .abilities import AbilityFinder
from .approach import Approach, Leg, LineAhead
from .speed_limits import SpeedLimits

_JUST_BEHIND_M = 1e-3
_ROUNDING_M = 1e-6


class ApproachFinder:
    def __init__(
        self, world: World, areas: Sequence[ManagedArea], settings: JunctionSettings, limits: SpeedLimits
    ) -> None:
        self._world = world
        self._network = network = world.network
        self.nominal_path = settings.nominal_path
        turns = Turns(network, settings.curved_share)
        self.ways = {area: Ways(network, turns, area.centre) for area in areas}
        self.area_around = {lane: area for area in areas for lane in area.inner}
        """The managed junction for each of the lanes inside one."""
        self._area_at_end_of = {lane: area for area in areas for lane in area.entries}
        self._area_at_end_of_edge = {network.lanes[lane].edge: area for lane, area in self._area_at_end_of.items()}
        self._path_between_lanes = {(path.source, path.target): path for path in network.paths}
        self._shortest_path_between_edges: dict[tuple[str, str], Path] = {}
        for path in sorted(network.paths, key=lambda path: -path.length):
            self._shortest_path_between_edges[network.lanes[path.source].edge, network.lanes[path.target].edge] = path
        self._longest_zone = max((area.zone for area in areas), default=0.0)
        self._abilities = AbilityFinder(world, limits, self._area_at_end_of)

    def find(self, row: int, is_connected: bool, entered_by: Approach | None) -> Approach | None:
        """Return the vehicle's approach, if a managed junction is near.

        `entered_by` is its approach so far, if it has passed that junction's line and is still inside.
        """
        world = self._world
        lane = int(world.lane[row])
        lane_start = float(world.odometer[row]) - world.ask.lane_position(row)
        legs = self._legs(row, lane, lane_start)
        if entered_by:
            approach = self._carry_on(entered_by, lane)
        elif lane in self.area_around:  # It has set out inside, or come there by a teleport.
            approach = Approach(self.area_around[lane], lane_start - _JUST_BEHIND_M, unable=True)
        elif ahead := self._next_junction(row, lane, lane_start, legs):
            approach = ahead
            legs = list(dropwhile(lambda leg: self._area_at_end_of.get(leg.path.source) is not ahead.area, legs))
        else:
            return None

        self._choose_way(approach, row, legs)
        if approach.lanes:
            approach.set_back = max(world.waits_before_end(row, approach.lanes[-1]) - USUAL_GAP_M, 0)
        if is_connected:
            self._abilities.complete(approach, row, legs)
        else:
            lines = self._lines_on_route(row, lane, lane_start)
            approach.later = [line for line in lines if line.area is not approach.area]
        return approach

    def _legs(self, row: int, lane: int, lane_start: float) -> list[Leg]:
        """Return the paths that the vehicle takes for as long as it keeps its lane, from the one that it is on."""
        network = self._network
        legs = []
        lane_end = lane_start + network.lanes[lane].length
        if lane in network.within:
            path, offset = network.within[lane]
            legs.append(Leg(path, lane_start - offset))
            lane = path.target
            lane_end = lane_start - offset + path.length + network.lanes[lane].length
        for name in self._world.ask.lanes_ahead(row):
            next_lane = network.index[name]
            if next_lane == lane:
                continue
            onward = self._path_between_lanes.get((lane, next_lane))
            if onward is None:
                break
            legs.append(Leg(onward, lane_end))
            lane = next_lane
            lane_end = lane_end + onward.length + network.lanes[lane].length
        return legs

    def _next_junction(self, row: int, lane: int, lane_start: float, legs: Sequence[Leg]) -> Approach | None:
        """Follow the legs to a managed junction's line. If they end before one, go by the route's edges."""
        horizon = lane_start + self._network.lanes[lane].length + self._longest_zone
        lanes = [lane]
        free_from = -math.inf
        for path, start in legs:
            if path.source in self._area_at_end_of and start >= lane_start + _ROUNDING_M:
                return Approach(self._area_at_end_of[path.source], start, tuple(lanes), free_from=free_from)
            if start > horizon:
                return None
            lanes_behind = path.via.index(lane) + 1 if lane in path.via else 0
            lanes += [*path.via[lanes_behind:], path.target]
            if not path.major:
                free_from = start + path.length
        lines = self._lines_on_route(row, lane, lane_start)
        return Approach(lines[0].area, lines[0].line, tuple(lanes)) if lines else None

    def _lines_on_route(self, row: int, lane: int, lane_start: float) -> list[LineAhead]:
        """Return the lines of the managed junctions that are near on the vehicle's route.

        Which lanes it will take is still open, so each junction counts with its shortest path along the route.
        """
        network = self._network
        edges = self._world.ask.edges_ahead(row)
        edge_start = lane_start
        if lane in network.within:
            path, offset = network.within[lane]
            edges = edges[1:]
            edge_start = lane_start - offset + path.length
        horizon = lane_start + network.lanes[lane].length + self._longest_zone
        lines = []
        for edge, next_edge in pairwise(edges):
            shortest = self._shortest_path_between_edges.get((edge, next_edge))
            if shortest is None:  # The route jumps here.
                break
            edge_end = edge_start + network.lanes[shortest.source].length
            if edge_end > horizon:
                break
            if edge in self._area_at_end_of_edge:
                lines.append(LineAhead(self._area_at_end_of_edge[edge], edge_end))
            edge_start = edge_end + shortest.length
        return lines

    def _carry_on(self, entered_by: Approach, lane: int) -> Approach:
        """Keep only the paths that have been driven, since SUMO may settle on other lanes inside than it meant to."""
        sources = [path.source for path in entered_by.paths]
        origin = self._network.origin[lane]
        if origin not in sources:
            return Approach(entered_by.area, entered_by.line, unable=True)
        return Approach(entered_by.area, entered_by.line, paths=entered_by.paths[: sources.index(origin)])

    def _choose_way(self, approach: Approach, row: int, legs: Sequence[Leg]) -> None:
        """Set the way through the junction, if the legs lead out of it.

        They begin at the line, or with the vehicle if it is past that.
        """
        if approach.unable:
            return
        paths = list(approach.paths)
        for leg in legs:
            paths.append(leg.path)
            if leg.path.target not in approach.area.inner:
                approach.paths = tuple(paths)
                approach.way = self.ways[approach.area].over(paths, self.nominal_path)
                approach.clear = approach.line + approach.way.length + self._world.traits.length[row]
                return
        approach.paths = ()
        approach.unable = bool(paths)  # Its lane leads in, and not out again.
