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
_U_TURN = "t"


class Options(NamedTuple):
    """The ways that are open to a vehicle in one lane."""

    ways: tuple[Way, ...]
    """Those that the lane leads to."""
    other_ways: tuple[Way, ...]
    """Those that the vehicle could reach by changing lane."""
    start: float = 0.0
    """Inside the junction, the position on those ways at which the lane begins."""


class LaneOptions:
    """Knows every way through one junction. Each answer is worked out once and kept."""

    def __init__(self, area: ManagedArea, ways: Ways, turn_path: str, other_junctions: Collection[int]) -> None:
        """`other_junctions` are the lanes inside other managed junctions, in and behind which sensors miss some."""
        self._area = area
        self._network = area.network
        self._other_junctions = other_junctions
        chains = [chain for lane in area.entries for chain in self._chains(lane, ())]
        for path in area.paths:  # Some can only be reached by a lane change inside.
            if not any(path in chain for chain in chains):
                chains += self._chains(path.source, ())
        self._paths = {ways.over(chain, turn_path): chain for chain in chains}
        self._first_lane = {way: chain[0].source for way, chain in self._paths.items()}
        self._before: dict[int, Options] = {}
        self._inside: dict[tuple[int, Way | None], Options] = {}
        self._sight: dict[float, dict[Way, float]] = {}

    @cached_property
    def crosswalks(self) -> Mapping[int | None, Crosswalk]:
        return find_crosswalks(self._area, self._paths)

    def sight(self, reach: float) -> Mapping[Way, float]:
        """Return for each way how far before the line sensors with this reach see all who may take it."""
        if reach not in self._sight:
            most = min(reach, self._area.zone)
            self._sight[reach] = {way: self._seen_before(lane, most) for way, lane in self._first_lane.items()}
        return self._sight[reach]

    def before(self, lane: int) -> Options:
        """Return the options of a vehicle in this lane that has not reached the line."""
        if lane not in self._before:
            in_lane = self._entries_from(lane, changes_lane=False)
            by_any_lane = self._entries_from(lane, changes_lane=True)
            ways = [way for way, entry in self._first_lane.items() if entry in (in_lane or by_any_lane)]
            others = [way for way, entry in self._first_lane.items() if entry in by_any_lane and way not in ways]
            self._before[lane] = Options(tuple(ways), tuple(others))
        return self._before[lane]

    def inside(self, lane: int, came_by: Way | None) -> Options:
        """Return the options of a vehicle whose front is past the line. Of `came_by`, only the driven part counts."""
        if (lane, came_by) not in self._inside:
            self._inside[lane, came_by] = self._find_inside(lane, came_by)
        return self._inside[lane, came_by]

    def _find_inside(self, lane: int, came_by: Way | None) -> Options:
        over_lane = [way for way in self._paths if lane in way.starts]
        if not over_lane:
            return Options(ways=(), other_ways=())
        taken = came_by if came_by and came_by in over_lane else over_lane[0]
        start, driven = taken.starts[lane], _lanes_up_to(taken, lane)
        ways = [way for way in over_lane if _lanes_up_to(way, lane) == driven]
        beside = self._lanes_beside(lane) if lane in self._area.inner else []
        others = [way for way in self._paths if way not in ways and _is_abreast(way, beside, start)]
        return Options(tuple(ways), tuple(others), start)

    def _chains(self, lane: int, so_far: tuple[Path, ...]) -> Iterator[tuple[Path, ...]]:
        """Yield each row of paths that goes on from the end of `lane` and out of the junction without a loop."""
        for path in self._network.leaving.get(lane, ()):
            chain = (*so_far, path)
            if path.target not in self._area.inner or not self._network.leaving.get(path.target):
                yield chain
            elif all(path.target != earlier.source for earlier in chain):
                yield from self._chains(path.target, chain)

    def _entries_from(self, lane: int, changes_lane: bool) -> set[int]:
        """Return the junction's entry lanes that can be reached from `lane` within the length of the zone."""
        network, area = self._network, self._area
        if lane in network.within:
            path, _ = network.within[lane]
            lane = path.target
        nearest_first = [(0.0, lane)]
        seen: set[int] = set()
        entries: set[int] = set()
        while nearest_first:
            covered, reached = heapq.heappop(nearest_first)
            usable = {reached, *self._lanes_beside(reached)} if changes_lane else {reached}
            for each in usable - seen:
                seen.add(each)
                if each in area.entries:
                    entries.add(each)
                    continue
                for path in network.leaving.get(each, ()):
                    if covered + path.length < area.zone and path.target not in area.inner:
                        to_end = covered + path.length + network.lanes[path.target].length
                        heapq.heappush(nearest_first, (to_end, path.target))
        return entries

    def _lanes_beside(self, lane: int) -> Sequence[int]:
        """Return the other lanes of the road. Cyclists and motor traffic do not change into each other's lanes."""
        lanes, edge = self._network.lanes, self._network.edge
        road = np.flatnonzero(edge == edge[lane]).tolist()
        return [other for other in road if other != lane and lanes[other].for_motors == lanes[lane].for_motors]

    def _seen_before(self, lane: int, most: float) -> float:
        """Return how far back from the end of `lane` everyone is seen, up to `most` metres.

        Sight ends on the shortest road that leads there, where the network ends or another managed junction does.
        """
        network = self._network
        length = network.lanes[lane].length
        if lane in self._area.inner or length >= most:
            return most
        road = [lane, *self._lanes_beside(lane)]
        feeders = [path for each in road for path in network.arriving.get(each, ()) if path.turn != _U_TURN]
        further = min((self._seen_along(path, most - length) for path in feeders), default=0)
        return min(length + further, most)

    def _seen_along(self, path: Path, most: float) -> float:
        """Return how far back from the end of `path` everyone is seen."""
        if not path.via or path.via[0] in self._other_junctions:
            return path.length
        return path.length + self._seen_before(path.source, most - path.length)


def _lanes_up_to(way: Way, lane: int) -> list[int]:
    lanes = list(way.starts)
    return lanes[: lanes.index(lane) + 1]


def _is_abreast(way: Way, lanes: Sequence[int], start: float) -> bool:
    """Whether one of these lanes begins on `way` at about the position `start`."""
    return any(abs(way.starts[lane] - start) < _ABREAST_M for lane in lanes if lane in way.starts)
