"""Who drives ahead of and beside each vehicle."""

from itertools import repeat
from operator import itemgetter

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from .session import Client
from .traffic import Traffic

_LEFT, _OWN, _RIGHT = 1, 0, -1
_WANTS_LEFT, _WANTS_RIGHT = 2, 4


class Neighbours:
    """For one step."""

    def __init__(self, client: Client, world: Traffic, lookahead: float) -> None:
        self._client = client
        self._world = world
        self._lookahead = lookahead
        self._ahead, self._gap = np.full(len(world), -1), np.full(len(world), np.nan)

    def leaders(self, rows: Ints) -> tuple[Ints, Floats]:
        """The row of each vehicle's leader and the gap between bumpers; -1 and infinity where there is none."""
        world, ahead, gap = self._world, self._ahead, self._gap
        if len(ask := rows[np.isnan(gap[rows])]):
            found = map(world.getter("getLeader"), world.names(ask), repeat(float(self._lookahead)))
            names, gaps = zip(*(pair or ("", 0.0) for pair in found), strict=True)
            row = np.fromiter(map(world.row_of.get, names, repeat(-1)), np.int64, len(ask))
            distance = np.array(gaps) + world.traits.min_gap[ask]
            for place in rows_where((np.array(gaps) <= 0) & (row >= 0)).tolist():
                distance[place] = min(distance[place], self._gap_into_junction(ask[place], row[place]))
            seen = (row >= 0) & (distance <= self._lookahead)
            ahead[ask], gap[ask] = np.where(seen, row, -1), np.where(seen, distance, np.inf)
        return ahead[rows], gap[rows]

    def leader_of(self, row: int, reach: float) -> tuple[int, float]:
        """Like `leaders`, for one vehicle."""
        world = self._world
        name, gap = world.getter("getLeader")(world.ids[row], reach) or ("", 0.0)
        return (world.row_of[name], gap + world.traits.min_gap[row]) if name else (-1, np.inf)

    def followers(self, rows: Ints) -> tuple[Ints, Floats]:
        """Like `leaders`, for the vehicle behind in the same lane."""
        world = self._world
        found = map(world.getter("getFollower"), world.names(rows), repeat(float(self._lookahead)))
        nearest = [own if own[0] else self._earlier(row, _OWN) for row, own in zip(rows, found, strict=True)]
        behind, gap = self._rows_and_gaps(nearest)
        return behind, gap + world.traits.min_gap[behind]

    def beside(self, rows: Ints, left: bool, ahead: bool) -> tuple[Ints, Floats]:
        """The nearest vehicle in the next lane. The gap is negative alongside it, and NaN with no lane to move to."""
        world, usable = self._world, self._has_lane(rows, _LEFT if left else _RIGHT)
        asked = rows[usable]
        found = map(world.getter("getNeighbors"), world.names(asked), repeat((not left) + 2 * ahead))
        nearest = [min(each, key=itemgetter(1), default=("", 0.0)) for each in found]
        search, side = self._further if ahead else self._earlier, _LEFT if left else _RIGHT
        nearest = [own if own[0] else search(row, side) for row, own in zip(asked, nearest, strict=True)]
        others, gaps = self._rows_and_gaps(nearest)
        other, gap = np.full(len(rows), -1), np.full(len(rows), np.nan)
        other[usable], gap[usable] = others, gaps + world.traits.min_gap[asked if ahead else others]
        return other, gap

    def _further(self, row: int, side: int) -> tuple[str, float]:
        """Past the end of an edge SUMO looks no further than the braking distance. Go on along the route."""
        world, network, vehicle, name = self._world, self._world.network, self._client.vehicle, self._world.ids[row]
        lane = self._lane_beside(row, side)
        distance = network.lanes[lane].length - vehicle.getLanePosition(name)
        for edge in vehicle.getRoute(name)[vehicle.getRouteIndex(name) + 1 :] if distance < self._lookahead else ():
            path = next((path for path in network.leaving.get(lane, ()) if network.edge_id[path.target] == edge), None)
            if path is None or distance > self._lookahead:
                break
            for lane in (*path.via, path.target):
                for last in self._client.lane.getLastStepVehicleIDs(network.lanes[lane].id)[:1]:
                    gap = distance + vehicle.getLanePosition(last) - vehicle.getLength(last)
                    return last, gap - world.traits.min_gap[row]
                distance += network.lanes[lane].length
        return "", 0.0

    def _earlier(self, row: int, side: int) -> tuple[str, float]:
        """SUMO looks no further than that behind the start of an edge either. Go back along the route."""
        world, network, vehicle, name = self._world, self._world.network, self._client.vehicle, self._world.ids[row]
        lane = self._lane_beside(row, side)
        if lane < 0 or (distance := vehicle.getLanePosition(name) - world.traits.length[row]) > self._lookahead:
            return "", 0.0
        driven = set(vehicle.getRoute(name)[: vehicle.getRouteIndex(name) + 1])
        while distance <= self._lookahead and (lane := self._lane_before(lane, driven)) >= 0:
            distance += network.lanes[lane].length
            for first in reversed(self._client.lane.getLastStepVehicleIDs(network.lanes[lane].id)):
                if first != name:  # On a short ring it comes back to itself.
                    return first, distance - vehicle.getLanePosition(first) - vehicle.getMinGap(first)
        return "", 0.0

    def _lane_before(self, lane: int, driven: set[str]) -> int:
        """The lane that leads into this one: from one of the `driven` edges, or else straight on. -1 if none does."""
        network = self._world.network
        if lane in network.within:
            path, _ = network.within[lane]
        elif paths := network.arriving.get(lane):
            path = max(paths, key=lambda path: (network.edge_id[path.source] in driven, path.turn == "s", path.major))
            if path.turn == "t" and network.edge_id[path.source] not in driven:
                return -1
        else:
            return -1
        chain = (path.source, *path.via, path.target)
        return chain[chain.index(lane, 1) - 1]

    def _lane_beside(self, row: int, side: int) -> int:
        network, lane = self._world.network, self._world.lane[row]
        return network.index.get(f"{network.edge_id[lane]}_{network.lane_index[lane] + side}", -1)

    def _rows_and_gaps(self, found: list[tuple[str, float]]) -> tuple[Ints, Floats]:
        rows = np.array([self._world.row_of.get(name, -1) for name, _ in found], dtype=np.int64)
        return rows, np.where(rows >= 0, [gap for _, gap in found], np.inf)

    def _has_lane(self, rows: Ints, side: int) -> Bools:
        world, network, lane = self._world, self._world.network, self._world.lane[rows]
        index = network.lane_index[lane] + side
        usable: Bools = (index >= 0) & (index < network.lane_count[lane]) & ~network.internal[lane]
        for place in rows_where(usable).tolist():
            barred = self._client.lane.getDisallowed(f"{network.edge_id[lane[place]]}_{index[place]}")
            usable[place] = not barred or self._client.vehicle.getVehicleClass(world.ids[rows[place]]) not in barred
        return usable

    def wanted_lane_followers(self, rows: Ints) -> tuple[Floats, Floats]:
        """The gap to, and speed of, the vehicle behind in the lane that each driver wants to change to.

        The gap is NaN for a driver who wants to stay, and infinite if nobody is behind.
        """
        world, vehicle = self._world, self._client.vehicle
        gap, speed = np.full(len(rows), np.nan), np.zeros(len(rows))
        for place, name in enumerate(world.names(rows)):
            for side, wish in ((_LEFT, _WANTS_LEFT), (_RIGHT, _WANTS_RIGHT)):
                if vehicle.getLaneChangeState(name, side)[0] & wish:
                    found = vehicle.getNeighbors(name, int(side == _RIGHT)) or [self._earlier(rows[place], side)]
                    behind = [(world.row_of[v], g) for v, g in found if v and g <= self._lookahead]
                    gaps = [(g + world.traits.min_gap[row], world.speed[row]) for row, g in behind]
                    gap[place], speed[place] = min(gaps, default=(np.inf, 0.0))
        return gap, speed

    def _gap_into_junction(self, follower: int, leader: int) -> float:
        """SUMO reports no less than minGap to a leader whose front is in a junction, however near its tail is."""
        world = self._world
        network, rows = world.network, np.array([follower, leader])
        lanes = world.lane[rows].tolist()
        if lanes[1] not in network.within or network.origin[lanes[0]] != network.origin[lanes[1]]:
            return np.inf
        starts = [network.within[lane][1] if lane in network.within else -network.lanes[lane].length for lane in lanes]
        behind, ahead = starts + world.read("getLanePosition", rows)
        return float(ahead - world.traits.length[leader] - behind)
