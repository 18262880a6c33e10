"""Which ways through a managed junction a vehicle may take, for all that the map says about its lane."""

import heapq
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..road.areas import ManagedArea
from ..road.crosswalks import Crosswalk, find_crosswalks
from ..road.network import Path
from ..road.ways import Way, Ways

_ABREAST_M = 5.0
"""Inside a junction, a lane change leads onto another way only if that has about as far to come from the line."""


class Options(NamedTuple):
    ways: tuple[Way, ...]
    other_ways: tuple[Way, ...]
    """By changing lane."""
    start: float = 0.0
    """Inside the junction, the position on those ways at which the lane begins."""


class LaneOptions:
    """`beyond` are the lanes of other managed junctions, in and behind which the sensors do not see everyone."""

    def __init__(self, area: ManagedArea, ways: Ways, turn_path: str, beyond: Collection[int]) -> None:
        self._area, self._network, self._beyond = area, area.network, beyond
        chains = [chain for lane in area.entries for chain in self._chains(lane, ())]
        for path in area.paths:  # Some can only be reached by a lane change inside.
            if not any(path in chain for chain in chains):
                chains += self._chains(path.source, ())
        self._paths = {ways.over(chain, turn_path): chain for chain in chains}
        self._before: dict[int, Options] = {}
        self._inside: dict[tuple[int, Way | None], Options] = {}
        self._sight: dict[float, dict[Way, float]] = {}

    @cached_property
    def crosswalks(self) -> Mapping[int | None, Crosswalk]:
        return find_crosswalks(self._area, self._paths)

    def sight(self, reach: float) -> Mapping[Way, float]:
        if reach not in self._sight:
            most = min(reach, self._area.zone)
            self._sight[reach] = {way: self._seen_before(chain[0].source, most) for way, chain in self._paths.items()}
        return self._sight[reach]

    def before(self, lane: int) -> Options:
        """For a vehicle that has not reached the line."""
        if lane not in self._before:
            own, any_lane = self._entries_from(lane, False), self._entries_from(lane, True)
            ways = [way for way, chain in self._paths.items() if chain[0].source in (own or any_lane)]
            others = [way for way, chain in self._paths.items() if chain[0].source in any_lane and way not in ways]
            self._before[lane] = Options(tuple(ways), tuple(others))
        return self._before[lane]

    def inside(self, lane: int, came_by: Way | None) -> Options:
        """For one whose front has. Of `came_by`, only the part that it has driven counts."""
        if (lane, came_by) not in self._inside:
            self._inside[lane, came_by] = self._find_inside(lane, came_by)
        return self._inside[lane, came_by]

    def _find_inside(self, lane: int, came_by: Way | None) -> Options:
        through = [way for way in self._paths if lane in way.starts]
        if not through:
            return Options((), ())
        one = came_by if came_by and came_by in through else through[0]
        start, driven = one.starts[lane], _up_to(one, lane)
        ways = [way for way in through if _up_to(way, lane) == driven]
        beside = self._lanes_beside(lane) if lane in self._area.inner else []
        others = [
            way
            for way in self._paths
            if way not in ways and any(abs(way.starts.get(other, np.inf) - start) < _ABREAST_M for other in beside)
        ]
        return Options(tuple(ways), tuple(others), start)

    def _chains(self, lane: int, before: tuple[Path, ...]) -> Iterator[tuple[Path, ...]]:
        for path in self._network.leaving.get(lane, ()):
            chain = (*before, path)
            if path.target not in self._area.inner or not self._network.leaving.get(path.target):
                yield chain
            elif all(path.target != link.source for link in chain):
                yield from self._chains(path.target, chain)

    def _entries_from(self, lane: int, changes_lane: bool) -> set[int]:
        network, area = self._network, self._area
        lane = network.within[lane][0].target if lane in network.within else lane
        queue, seen, found = [(0.0, lane)], set[int](), set[int]()
        while queue:
            covered, lane = heapq.heappop(queue)
            for own in {lane, *(self._lanes_beside(lane) if changes_lane else ())} - seen:
                seen.add(own)
                if own in area.entries:
                    found.add(own)
                    continue
                for path in network.leaving.get(own, ()):
                    if covered + path.length < area.zone and path.target not in area.inner:
                        heapq.heappush(queue, (covered + path.length + network.lanes[path.target].length, path.target))
        return found

    def _lanes_beside(self, lane: int) -> Sequence[int]:
        """Cyclists do not leave their own lane for one of motor traffic, nor the other way round."""
        lanes, road = self._network.lanes, np.flatnonzero(self._network.edge == self._network.edge[lane]).tolist()
        return [other for other in road if other != lane and lanes[other].for_motors == lanes[lane].for_motors]

    def _seen_before(self, lane: int, most: float) -> float:
        """Back along the shortest road that leads to `lane`, to where the network or another managed junction ends."""
        network = self._network
        length = network.lanes[lane].length
        if lane in self._area.inner or length >= most:
            return most
        road = [lane, *self._lanes_beside(lane)]
        feeders = [path for own in road for path in network.arriving.get(own, ()) if path.turn != "t"]
        further = (
            path.length + self._seen_before(path.source, most - length - path.length)
            if path.via[:1] and path.via[0] not in self._beyond
            else path.length
            for path in feeders
        )
        return min(length + min(further, default=0), most)


def _up_to(way: Way, lane: int) -> list[int]:
    lanes = list(way.starts)
    return lanes[: lanes.index(lane) + 1]
