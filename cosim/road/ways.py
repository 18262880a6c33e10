"""The ways through a managed area, and what a vehicle on one must leave free for a vehicle on another.

A way is a chain of paths from the area's line to an exit. A position on it is that of the front bumper, in metres past
the line.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats
from .bodies import Size as Size
from .network import Network, Path
from .overhangs import LaneEnd, Overhang, Surroundings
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
        self._surroundings: dict[str, Surroundings] = {}

    def over(self, paths: Sequence[Path], turn_path: str) -> "Way":
        """The way over these paths, with its turns across oncoming traffic on the line called `turn_path`."""
        key = tuple(paths), turn_path
        if key not in self._known:
            self._known[key] = Way(self, tuple(paths), turn_path)
        return self._known[key]

    def surroundings(self, junction: str) -> Surroundings:
        if junction not in self._surroundings:
            self._surroundings[junction] = Surroundings(self.network, junction)
        return self._surroundings[junction]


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
        self._swept: dict[Size, dict[LaneEnd, Surroundings]] = {}
        self._overhangs: dict[tuple[LaneEnd, Size, Size], Overhang | None] = {}
        self._overhangs_behind: dict[Size, Overhang | None] = {}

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

    def swept_lanes(self, size: Size) -> Collection[LaneEnd]:
        """The other lanes on which a body on this way may touch a vehicle that is wholly outside their junction."""
        return self._surroundings_swept(size).keys()

    def overhang(self, end: LaneEnd, size: Size, other_size: Size) -> Overhang | None:
        """Where a body on this way would touch one on another lane. None if it never does, or neither is long."""
        if not (size.is_long or other_size.is_long):
            return None
        surroundings = self._surroundings_swept(size).get(end)
        if surroundings is None:
            return None
        key = end, size.rounded_up(), other_size.rounded_up()
        if key not in self._overhangs:
            sweep = self._shape.crossing(size.rounded_up())
            self._overhangs[key] = surroundings.overhang(sweep, end, other_size.rounded_up())
        return self._overhangs[key]

    def overhang_before(self, other: "Way", size: Size, other_size: Size) -> Overhang | None:
        """Where a body on this way would touch one that has yet to pass the line of the `other`."""
        return self.overhang(LaneEnd(other.entry_lane, leads_in=True), size, other_size)

    def overhang_behind(self, size: Size) -> Overhang | None:
        """Where the rear of a long body swings back over its own entry lane, onto one that has closed up behind it."""
        if not size.is_long:
            return None
        if size not in self._overhangs_behind:
            rounded = size.rounded_up()
            surroundings = self._ways.surroundings(self._paths[0].junction)
            entry = LaneEnd(self.entry_lane, leads_in=True)
            self._overhangs_behind[size] = surroundings.overhang_behind(
                self._shape.crossing(rounded), size.length, entry
            )
        return self._overhangs_behind[size]

    def joins(self, other: "Way") -> tuple[float, float]:
        """The positions on each way from which they first share a lane. Infinite if they never do."""
        if self.entry_lane == other.entry_lane:
            return -math.inf, -math.inf
        for lane, start in self.starts.items():
            if lane in other.starts:
                return start, other.starts[lane]
        return math.inf, math.inf

    def _surroundings_swept(self, size: Size) -> dict[LaneEnd, Surroundings]:
        if size not in self._swept:
            rounded = size.rounded_up()
            self._swept[size] = self._find_swept(size) if size == rounded else self._surroundings_swept(rounded)
        return self._swept[size]

    def _find_swept(self, size: Size) -> dict[LaneEnd, Surroundings]:
        lanes = self._ways.network.lanes
        own = {self.entry_lane, *(lanes[lane].id for lane in self.starts)}
        outlines = self._shape.crossing(size).outlines
        swept: dict[LaneEnd, Surroundings] = {}
        for path in self._paths:
            surroundings = self._ways.surroundings(path.junction)
            swept |= {end: surroundings for end in surroundings.reached_by(outlines) if end.lane not in own}
        return swept

    def _overhangs_on(self, other: "Way", size: Size, other_size: Size) -> list[Overhang]:
        """Where a body on this way sweeps the roads by which `other` comes and goes, with positions on both ways."""
        found = []
        if before := self.overhang_before(other, size, other_size):
            found.append(before)
        if beyond := self.overhang(LaneEnd(other.exit_lane, leads_in=False), size, other_size):
            begins, ends = beyond.other_begins + other.length, beyond.other_ends + other.length
            found.append(beyond._replace(other_begins=begins, other_ends=ends))
        return found

    def _find_conflict(self, second: "Way", size: Size, second_size: Size, cell: float | None) -> Conflict | None:
        joins_at, second_joins_at = self.joins(second)
        first_party = Party(self._shape, size, joins_at, self._overhangs_on(second, size, second_size))
        second_party = Party(second._shape, second_size, second_joins_at, second._overhangs_on(self, second_size, size))
        zones = find_zones(first_party, second_party, cell)
        following = find_following(first_party, second_party)
        return Conflict(zones, following, joins_at) if zones or following else None
