"""The road network as plain data: lanes, and the paths that join them across junctions."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Ints
from ..basics.errors import unknown

Point = tuple[float, float]


@dataclass(frozen=True)
class Lane:
    """One of SUMO's lanes. An internal one lies within a junction."""

    id: str
    edge: str
    length: float
    internal: bool
    shape: Sequence[Point] = ()
    """It is always known for internal lanes. The other shapes, and the fields below, need a detailed network."""
    speed_limit: float = 0.0
    width: float = 0.0
    for_motors: bool = True
    for_walkers: bool = False


@dataclass(frozen=True)
class Crossing:
    """A marked pedestrian crossing."""

    junction: str
    lane: int
    links: tuple[tuple[str, int], ...]
    """Each signal and link that lets pedestrians onto it. Of two, each is for those who come from one of `kerbs`."""
    kerbs: tuple[int, ...] = ()
    """The walking areas at its ends. It is empty if the crossing has no signal."""


@dataclass(frozen=True, eq=False)
class Path:
    """One connection across one junction, from the end of lane `source` to the start of lane `target`."""

    junction: str
    source: int
    target: int
    via: tuple[int, ...]
    """Its internal lanes: two for a turn with a waiting point, none in a network built without them."""
    length: float
    signal: str | None = None
    link: int = -1
    """The index of its link in the state of its `signal`."""
    foe_lanes: frozenset[int] = frozenset()
    """The internal lanes that SUMO's right of way counts as in conflict with it."""
    turn: str = "s"
    """SUMO's letter for its direction: s for straight, l or L for left, r or R for right, and t for a U-turn."""
    major: bool = True
    """Whether it has no signal and gives way to nobody."""
    drawn: Sequence[Point] = ()
    """The line to drive, if that is not the one of its internal lanes."""

    @property
    def lanes(self) -> tuple[int, ...]:
        """The lanes that a vehicle enters by taking it, in order."""
        return (*self.via, self.target)

    @property
    def is_u_turn(self) -> bool:
        return self.turn == "t"

    @property
    def has_waiting_point(self) -> bool:
        """Whether a vehicle on it may wait for a gap within the junction, at the end of its first internal lane."""
        return len(self.via) > 1


_Entered = tuple[tuple[Path, float], ...]
"""The paths that a search has entered, each with the distance covered up to its start."""


class _Reached(NamedTuple):
    """A lane that a search has come to. These sort by distance, and then by the order in which they were found."""

    distance: float
    order: int
    lane: int
    entered: _Entered


class Network:
    """The lanes and paths of a map, with tables to look them up by.

    Lanes are known by their index. Index -1 is off the road, and the arrays end with an entry for it.
    """

    def __init__(self, lanes: Sequence[Lane], paths: Sequence[Path], crossings: Sequence[Crossing] = ()) -> None:
        self.lanes = lanes
        self.paths = paths
        self.crossings = crossings
        self.index = {lane.id: number for number, lane in enumerate(lanes)} | {"": -1}
        """The index of each lane, by its id."""
        self.internal = np.array([lane.internal for lane in lanes] + [False])
        edge_numbers: dict[str, int] = {}
        self.edge = np.array([edge_numbers.setdefault(lane.edge, len(edge_numbers)) for lane in lanes] + [-1])
        """For each lane, a number that stands for its edge."""
        self.edge_id = np.array([lane.edge for lane in lanes] + [""], dtype=object)
        self.lane_index = np.array([_index_in_edge(lane.id) for lane in lanes] + [-1])
        """For each lane, SUMO's index of it within its edge."""
        self.lane_count: Ints = np.append(np.bincount(self.edge[:-1]), 0)[self.edge]
        """For each lane, how many lanes its edge has."""
        self.has_internal_lanes = not paths or any(path.via for path in paths)

        self.leaving: dict[int, list[Path]] = defaultdict(list)
        """The paths that start at the end of each lane."""
        self.arriving: dict[int, list[Path]] = defaultdict(list)
        """The paths that lead into each lane."""
        self.at_junction: dict[str, list[Path]] = defaultdict(list)
        self.at_signal: dict[str, dict[int, list[Path]]] = {}
        """For each signal, the paths that each of its links controls."""
        self.within: dict[int, tuple[Path, float]] = {}
        """For an internal lane, its path and how far along that path it starts."""
        self.origin = np.append(np.arange(len(lanes)), -1)
        """For an internal lane the lane that leads into its path, and for any other the lane itself."""
        for path in paths:
            self._add_to_tables(path)

        self.after_crossroads = np.zeros(len(lanes) + 1, dtype=bool)
        """For each lane, whether it starts at a junction in which a standing vehicle would block others."""
        for junction_paths in self.at_junction.values():
            if self._is_crossroads(junction_paths):
                self.after_crossroads[[path.target for path in junction_paths]] = True

    def _add_to_tables(self, path: Path) -> None:
        self.origin[list(path.via)] = path.source
        self.leaving[path.source].append(path)
        self.arriving[path.target].append(path)
        self.at_junction[path.junction].append(path)
        if path.signal is not None:
            self.at_signal.setdefault(path.signal, {}).setdefault(path.link, []).append(path)
        offset = 0.0
        for lane in path.via:
            self.within[lane] = (path, offset)
            offset += self.lanes[lane].length

    def _is_crossroads(self, paths: Sequence[Path]) -> bool:
        """Many junctions only mark a bend or a change of lane count. Standing in those blocks nobody."""
        moves = {(self.edge[path.source], self.edge[path.target]) for path in paths}
        roads_in = {source for source, _ in moves}
        roads_out = {target for _, target in moves}
        return len(moves) > min(len(roads_in), len(roads_out))

    def is_for_motors(self, path: Path) -> bool:
        """Whether motor traffic may use every lane of a path. This needs a detailed network."""
        return all(self.lanes[lane].for_motors for lane in (path.source, *path.lanes))

    def signals_named(self, names: Iterable[str] | None) -> set[str]:
        """The signals that `--junctions` selects, by their own id or by that of a junction they control."""
        if names is None:
            return set(self.at_signal)
        chosen = set()
        for name in names:
            if name in self.at_signal:
                chosen.add(name)
            elif name in self.at_junction:
                chosen.update(path.signal for path in self.at_junction[name] if path.signal is not None)
            else:
                raise unknown("signal or junction", name, [*self.at_signal, *self.at_junction])
        return chosen

    def paths_between(self, start: int, goal: int, reach: float) -> list[tuple[Path, float]] | None:
        """The paths entered on the way from lane `start` to lane `goal`, or None if that is more than `reach` m.

        Each comes with the distance from its start to the start of `goal`. A vehicle can skip short lanes within one
        step and then change lane, so any lane of the goal's edge will do when the goal itself cannot be reached.
        """
        best: _Reached | None = None
        queue = [_Reached(distance=0.0, order=0, lane=start, entered=())]
        seen = {start}
        while queue:
            reached = heapq.heappop(queue)
            lane, distance = reached.lane, reached.distance
            if lane != start:
                if self.edge[lane] == self.edge[goal]:
                    if best is None or lane == goal:
                        best = reached
                    continue
                distance += self.lanes[lane].length
            if distance > reach:
                continue
            for following, path in self._next_lanes(lane):
                if following not in seen:
                    seen.add(following)
                    entered = reached.entered if path is None else (*reached.entered, (path, distance))
                    heapq.heappush(queue, _Reached(distance, len(seen), following, entered))
        if best is None:
            return None
        return [(path, best.distance - entered_at) for path, entered_at in best.entered]

    def _next_lanes(self, lane: int) -> list[tuple[int, Path | None]]:
        """The lanes that follow this one, each with the path that is entered on the way to it, if any is."""
        if lane in self.within:
            path, _ = self.within[lane]
            return [(path.lanes[path.via.index(lane) + 1], None)]
        return [(path.lanes[0], path) for path in self.leaving.get(lane, ())]


def _index_in_edge(lane_id: str) -> int:
    """SUMO names a lane by its edge, an underscore and its index."""
    _, _, index = lane_id.rpartition("_")
    return int(index)
