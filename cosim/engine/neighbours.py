"""Who drives ahead of, behind and beside each vehicle."""

from itertools import repeat
from operator import itemgetter

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..road.network import Path
from . import sides
from .client import Neighbour
from .traffic import Traffic

_NOBODY: Neighbour = ("", 0.0)
_GAP_OF = itemgetter(1)


class Neighbours:
    """The answers hold for one step. A gap is between bumpers, unlike SUMO's own, which leaves out minGap."""

    def __init__(self, world: Traffic, lookahead: float) -> None:
        self._world = world
        self._lookahead = float(lookahead)
        self._leader = np.full(len(world), -1)
        self._gap = np.full(len(world), np.nan)
        """NaN for the vehicles whose leader nobody has asked for yet."""

    def leaders(self, rows: Ints) -> tuple[Ints, Floats]:
        """The row of each vehicle's leader and the gap to it; -1 and infinity where there is none."""
        unknown = rows[np.isnan(self._gap[rows])]
        if len(unknown):
            self._find_leaders(unknown)
        return self._leader[rows], self._gap[rows]

    def leader_of(self, row: int, reach: float) -> tuple[int, float]:
        """The row of one vehicle's leader and the gap to it. SUMO looks at least `reach` metres ahead."""
        world = self._world
        name, gap = world.traci.getLeader(world.ids[row], reach) or _NOBODY
        if not name:
            return -1, np.inf
        return world.row_of[name], gap + world.traits.min_gap[row]

    def followers(self, rows: Ints) -> tuple[Ints, Floats]:
        """The row of the vehicle behind in the same lane and the gap to it; -1 and infinity where there is none."""
        world = self._world
        found = []
        for row, name in zip(rows.tolist(), world.names(rows), strict=True):
            follower, gap = world.traci.getFollower(name, self._lookahead)
            found.append((follower, gap) if follower else self._search_behind(row, sides.OWN_LANE))
        behind, gaps = self._rows_and_gaps(found)
        return behind, gaps + world.traits.min_gap[behind]

    def beside(self, rows: Ints, left: bool, ahead: bool) -> tuple[Ints, Floats]:
        """The row of the nearest vehicle in the next lane, and the gap to it.

        The gap is negative alongside that vehicle, and NaN where there is no lane to move to.
        """
        world = self._world
        side = sides.LEFT if left else sides.RIGHT
        mode = sides.neighbour_mode(side, ahead)
        search = self._search_ahead if ahead else self._search_behind
        has_lane = self._has_lane(rows, side)
        asked = rows[has_lane]

        found = []
        for row, name in zip(asked.tolist(), world.names(asked), strict=True):
            nearest, gap = min(world.traci.getNeighbors(name, mode), key=_GAP_OF, default=_NOBODY)
            found.append((nearest, gap) if nearest else search(row, side))
        found_rows, found_gaps = self._rows_and_gaps(found)
        followers = asked if ahead else found_rows

        others = np.full(len(rows), -1)
        others[has_lane] = found_rows
        gaps = np.full(len(rows), np.nan)
        gaps[has_lane] = found_gaps + world.traits.min_gap[followers]
        return others, gaps

    def wanted_lane_followers(self, rows: Ints) -> tuple[Ints, Floats]:
        """The row of the vehicle behind in the lane that each driver wants to change to, or -1, and the gap to it.

        The gap is NaN for a driver who wants to stay, and infinite if nobody is behind.
        """
        world = self._world
        behind = np.full(len(rows), -1)
        gaps = np.full(len(rows), np.nan)
        for place, name in enumerate(world.names(rows)):
            for side in (sides.LEFT, sides.RIGHT):
                state, _ = world.traci.getLaneChangeState(name, side)
                if state & sides.WANTS[side]:
                    behind[place], gaps[place] = self._nearest_behind(rows[place], side)
        return behind, gaps

    def lanes_behind(self, row: int, reach: float) -> tuple[int, ...]:
        """The lanes by which a vehicle has come, from `reach` metres before the start of its own up to that one."""
        world = self._world
        lanes = [world.lane.item(row)]
        driven = set(world.ask.edges_driven(row)) if reach > 0 else set()
        while reach > 0 and (lane := self._lane_before(lanes[0], driven)) >= 0:
            lanes.insert(0, lane)
            reach -= world.network.lanes[lane].length
        return tuple(lanes)

    def _nearest_behind(self, row: int, side: int) -> tuple[int, float]:
        """The row of the nearest vehicle behind on that side, and the gap to it. Of two as near, it is the slower."""
        world = self._world
        found = world.traci.getNeighbors(world.ids[row], sides.neighbour_mode(side, ahead=False))
        if not found:
            found = [self._search_behind(row, side)]
        gaps: dict[int, float] = {}
        for name, gap in found:
            if name and gap <= self._lookahead:
                behind = world.row_of[name]
                gaps[behind] = min(gap + world.traits.min_gap[behind], gaps.get(behind, np.inf))
        nearest = min(gaps, key=lambda behind: (gaps[behind], world.speed[behind]), default=-1)
        return nearest, gaps.get(nearest, np.inf)

    def _find_leaders(self, rows: Ints) -> None:
        world = self._world
        found = map(world.traci.getLeader, world.names(rows), repeat(self._lookahead))
        names, gaps = zip(*(leader or _NOBODY for leader in found), strict=True)
        leaders = np.fromiter(map(world.row_of.get, names, repeat(-1)), np.int64, len(rows))
        sumo_gaps = np.array(gaps)
        distance = sumo_gaps + world.traits.min_gap[rows]
        for place in rows_where((sumo_gaps <= 0) & (leaders >= 0)).tolist():
            distance[place] = min(distance[place], self._gap_into_junction(rows[place], leaders[place]))
        is_seen = (leaders >= 0) & (distance <= self._lookahead)
        self._leader[rows] = np.where(is_seen, leaders, -1)
        self._gap[rows] = np.where(is_seen, distance, np.inf)

    def _gap_into_junction(self, follower: int, leader: int) -> float:
        """The true gap to a leader whose front is in a junction. It is infinite for any other leader.

        SUMO reports no less than minGap to such a leader, however near its tail is.
        """
        world, network = self._world, self._world.network
        lane, leaders_lane = int(world.lane[follower]), int(world.lane[leader])
        if leaders_lane not in network.within or network.origin[lane] != network.origin[leaders_lane]:
            return np.inf
        return float(self._past_the_line(leader) - world.traits.length[leader] - self._past_the_line(follower))

    def _past_the_line(self, row: int) -> float:
        """How far the vehicle's front is into a junction. It is negative on the lane that leads there."""
        world, network = self._world, self._world.network
        lane = int(world.lane[row])
        if lane in network.within:
            _, lane_start = network.within[lane]
        else:
            lane_start = -network.lanes[lane].length
        return lane_start + world.ask.lane_position(row)

    def _search_ahead(self, row: int, side: int) -> Neighbour:
        """The nearest vehicle on that side beyond the present edge, along the route.

        Past the end of an edge SUMO looks no further than the braking distance.
        """
        world, network, traci = self._world, self._world.network, self._world.traci
        lane = world.roads.lane_beside(world.lane[row], side)
        distance = network.lanes[lane].length - world.ask.lane_position(row)
        if distance >= self._lookahead:
            return _NOBODY
        for edge in world.ask.edges_ahead(row)[1:]:
            path = world.path_to(lane, edge)
            if path is None or distance > self._lookahead:
                break
            for lane in (*path.via, path.target):
                if vehicles := world.roads.vehicles_on(lane):
                    rearmost = vehicles[0]
                    gap = distance + traci.getLanePosition(rearmost) - traci.getLength(rearmost)
                    return rearmost, gap - world.traits.min_gap[row]
                distance += network.lanes[lane].length
        return _NOBODY

    def _search_behind(self, row: int, side: int) -> Neighbour:
        """The nearest vehicle on that side before the present edge, back along the route.

        Behind the start of an edge SUMO looks no further than the braking distance.
        """
        world, network, traci = self._world, self._world.network, self._world.traci
        lane = world.roads.lane_beside(world.lane[row], side)
        if lane < 0:
            return _NOBODY
        distance = world.ask.lane_position(row) - world.traits.length[row]
        if distance > self._lookahead:
            return _NOBODY
        driven = set(world.ask.edges_driven(row))
        while distance <= self._lookahead:
            lane = self._lane_before(lane, driven)
            if lane < 0:
                break
            distance += network.lanes[lane].length
            for name in reversed(world.roads.vehicles_on(lane)):
                if name != world.ids[row]:  # On a short ring the search comes back to the vehicle itself.
                    return name, distance - traci.getLanePosition(name) - traci.getMinGap(name)
        return _NOBODY

    def _lane_before(self, lane: int, driven: set[str]) -> int:
        """The lane that leads into this one, or -1."""
        network = self._world.network
        path: Path | None
        if lane in network.within:
            path, _ = network.within[lane]
        else:
            path = self._path_into(lane, driven)
        if path is None:
            return -1
        chain = (path.source, *path.via, path.target)
        return chain[chain.index(lane, 1) - 1]

    def _path_into(self, lane: int, driven: set[str]) -> Path | None:
        """The path from one of the `driven` edges, or else the one straight on. A U-turn counts only if driven."""
        network = self._world.network
        paths = network.arriving.get(lane)
        if not paths:
            return None
        path = max(paths, key=lambda path: (network.edge_id[path.source] in driven, path.turn == "s", path.major))
        if path.turn == "t" and network.edge_id[path.source] not in driven:
            return None
        return path

    def _rows_and_gaps(self, found: list[Neighbour]) -> tuple[Ints, Floats]:
        rows = np.array([self._world.row_of.get(name, -1) for name, _ in found], dtype=np.int64)
        return rows, np.where(rows >= 0, [gap for _, gap in found], np.inf)

    def _has_lane(self, rows: Ints, side: int) -> Bools:
        """Whether each vehicle is outside a junction, and has a lane on that side that it may drive in."""
        world, network = self._world, self._world.network
        lanes = world.lane[rows]
        index = network.lane_index[lanes] + side
        usable: Bools = (index >= 0) & (index < network.lane_count[lanes]) & ~network.internal[lanes]
        classes = world.traits.vehicle_class[rows]
        for place in rows_where(usable).tolist():
            usable[place] = world.roads.has_lane_beside(lanes[place], side, classes[place])
        return usable
