"""Who is in the control zone of each managed junction: the junction itself, and the roads for some way before it."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..basics.arrays import Bools
from ..road.areas import ManagedArea
from ..road.network import Network, Path
from .approach import Approach


@dataclass(slots=True)
class Presence:
    """One vehicle in the zone of the next managed junction on its route."""

    distance: float
    """From its front to the junction's line. Negative past the line."""
    row: int
    """Its row in the world."""
    approach: Approach

    @property
    def position(self) -> float:
        """How far its front is past the junction's line, which is how places on a way are given (m)."""
        return -self.distance


@dataclass(slots=True)
class Coming:
    """One vehicle that cannot reserve, and that has another managed junction to cross before this one."""

    distance: float
    row: int


@dataclass(slots=True)
class Zone:
    """One junction's traffic in one step."""

    area: ManagedArea
    cavs: list[Presence] = field(default_factory=list)
    """The vehicles that can reserve, the nearest first."""
    unconnected: list[Presence] = field(default_factory=list)
    """The vehicles that cannot reserve."""
    coming: list[Coming] = field(default_factory=list)
    walkers: list[tuple[float, float]] = field(default_factory=list)
    """The x and y of everyone on foot near the junction."""
    walked_on: set[int] = field(default_factory=set)
    """The lanes that the people on foot near the junction are on."""
    in_incident: set[str] = field(default_factory=set)
    """The ids of the vehicles that have crashed in the junction, or have just run its red light."""

    @property
    def has_strangers(self) -> bool:
        """A stranger is anyone who cannot reserve."""
        return bool(self.unconnected or self.coming or self.walkers)


def lanes_in_zones(network: Network, areas: Sequence[ManagedArea]) -> Bools:
    """Return for each lane whether it reaches into a zone. Roads count whole, since a vehicle may be in any lane."""
    paths_into: dict[int, list[Path]] = defaultdict(list)
    for path in network.paths:
        paths_into[network.edge[path.target]].append(path)
    inner_edges = {network.edge[lane] for area in areas for lane in area.inner}
    roads = set()
    # The search goes upstream, and first takes the lane at whose end most of a zone is left. A heap gives the least.
    queue = sorted((-area.zone, lane) for area in areas for lane in area.entries)
    while queue:
        minus_zone_left, lane = heapq.heappop(queue)
        road = network.edge[lane]
        if road in roads:
            continue
        roads.add(road)
        zone_left = -minus_zone_left - network.lanes[lane].length
        if zone_left <= 0:
            continue
        for path in paths_into[road]:
            inner_edges.update(network.edge[list(path.via)])
            if zone_left > path.length:
                heapq.heappush(queue, (path.length - zone_left, path.source))
    return np.isin(network.edge, list(inner_edges | roads))
