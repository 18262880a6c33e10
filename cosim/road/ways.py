"""The ways through a managed area, and what a vehicle on one must leave free for a vehicle on another.

A way is a chain of paths from the area's line to an exit. A position on it is that of the front bumper, in metres past
the line.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats
from .bodies import Size as Size
from .network import Network, Path
from .turns import Turns
from .way_conflicts import Pairs, Party, find_following, find_zones
from .way_shapes import WayShape


class StopLine(NamedTuple):
    """A place on a way at which a signal may hold traffic."""

    position: float
    lane: str
    """The lane that ends at it."""
    signal: str
    link: int
    """The index of its link in the signal's `state`."""


@dataclass(frozen=True)
class Conflict:
    """What it takes for one vehicle to go first and another second."""

    zones: Pairs
    """The first must have passed each pair's first position before the second reaches its second."""
    following: Pairs
    """Where they share a lane: the first's position if it stood bumper to bumper with the second, and the second's."""
    joins_at: float
    """The position from which the first is in the second's lane. Minus infinity if they enter by the same one."""


class Ways:
    """The ways through one area, each made once. The area's grid of cells has a corner at `centre`."""

    def __init__(self, network: Network, turns: Turns, centre: Floats) -> None:
        self.network = network
        self.turns = turns
        self.centre = centre
        self._known: dict[tuple[tuple[Path, ...], str], Way] = {}

    def over(self, paths: Sequence[Path], turn_path: str) -> "Way":
        """The way over these paths, with its turns across oncoming traffic on the line called `turn_path`."""
        key = tuple(paths), turn_path
        if key not in self._known:
            self._known[key] = Way(self, tuple(paths), turn_path)
        return self._known[key]


class Way:
    """One chain of lanes from a managed junction's line to its exit."""

    def __init__(self, ways: Ways, paths: tuple[Path, ...], turn_path: str) -> None:
        lanes = ways.network.lanes
        self.entry_lane = lanes[paths[0].source].id
        self.exit_lane = lanes[paths[-1].target].id
        self._ways = ways
        self._paths = paths
        chain = [lane for path in paths for lane in path.lanes]
        starts = np.cumsum([0, *(lanes[lane].length for lane in chain[:-1])]).tolist()
        self.starts: dict[int, float] = dict(zip(chain, starts, strict=True))
        """The position at which each of its lanes starts, by the lane's index."""
        self.length: float = starts[-1]
        """The distance from the line to the start of the exit lane."""
        self.road_limit = lanes[paths[0].source].speed_limit
        """The speed limit before the line."""
        self.speed_limit = min(lanes[lane].speed_limit for lane in chain)
        """The lowest speed limit from the line on."""
        waiting_points = [self.starts[path.via[-1]] for path in paths if path.has_waiting_point]
        self.waiting_point = max(waiting_points, default=-math.inf)
        """The last place inside the junction at which a turner may wait for a gap."""
        self.stop_lines = tuple(
            StopLine(self.starts[path.lanes[0]], lanes[path.source].id, path.signal, path.link)
            for path in paths
            if path.signal is not None
        )
        """The signals that it passes, in order."""
        self._shape = WayShape(ways.network, ways.turns, paths, turn_path, self.length, corner=ways.centre)
        self._conflicts: dict[tuple[Way, Size, Size, float | None], Conflict | None] = {}

    def __repr__(self) -> str:
        return f"Way({self.entry_lane} to {self.exit_lane})"

    def along(self, turn_path: str) -> "Way":
        """This way with its turns across oncoming traffic on one of the lines C1 to E3, or on "sumo"'s own."""
        return self._ways.over(self._paths, turn_path)

    def conflict(self, second: "Way", size: Size, second_size: Size, cell: float | None = None) -> Conflict | None:
        """What a vehicle on `second` must leave free for one on this way that goes first. None if they never meet.

        With `cell`, zones grow to whole grid cells of that side (m).
        """
        key = second, size, second_size, cell
        if key not in self._conflicts:
            rounded, second_rounded = size.rounded_up(), second_size.rounded_up()
            if size == rounded and second_size == second_rounded:
                self._conflicts[key] = self._find_conflict(second, size, second_size, cell)
            else:
                self._conflicts[key] = self.conflict(second, rounded, second_rounded, cell)
        return self._conflicts[key]

    def cells(self, size: Size, cell: float) -> dict[tuple[int, int], tuple[float, float]]:
        """The grid cells that the body sweeps, in order, each with the positions at which it is entered and left."""
        return self._shape.cells(size, cell)

    def joins(self, other: "Way") -> tuple[float, float]:
        """The positions on each way from which they first share a lane. Infinite if they never do."""
        if self.entry_lane == other.entry_lane:
            return -math.inf, -math.inf
        for lane, start in self.starts.items():
            if lane in other.starts:
                return start, other.starts[lane]
        return math.inf, math.inf

    def _find_conflict(self, second: "Way", size: Size, second_size: Size, cell: float | None) -> Conflict | None:
        joins_at, second_joins_at = self.joins(second)
        first_party = Party(self._shape, size, joins_at)
        second_party = Party(second._shape, second_size, second_joins_at)
        zones = find_zones(first_party, second_party, cell)
        following = find_following(first_party, second_party)
        return Conflict(zones, following, joins_at) if zones or following else None
