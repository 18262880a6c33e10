"""The road network as plain data: lanes, and the paths that join them across junctions."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Ints
from ..basics.errors import unknown

Point = tuple[float, float]


@dataclass(frozen=True)
class Lane:
    id: str
    edge: str
    length: float
    internal: bool
    shape: Sequence[Point] = ()
    """Always known for internal lanes. The other shapes, and the fields below, need a detailed network."""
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
    """Each signal and link that lets pedestrians onto it."""


@dataclass(frozen=True, eq=False)
class Path:
    """One way across a junction, from the end of lane `source` to the start of lane `target`."""

    junction: str
    source: int
    target: int
    via: tuple[int, ...]
    """Its internal lanes: two for a turn with a waiting point, none in a network built without them."""
    length: float
    signal: str | None = None
    link: int = -1
    foe_lanes: frozenset[int] = frozenset()
    """The internal lanes that SUMO's right of way counts as in conflict with it."""
    turn: str = "s"
    """SUMO's letter: s, l, L, r, R, or t for a U-turn."""
    major: bool = True
    """Whether it has no signal and gives way to nobody."""
    drawn: Sequence[Point] = ()
    """Another line to drive than that of its internal lanes."""


class Network:
    """Lanes are known by their index. Index -1 is off the road, and the arrays end with an entry for it."""

    def __init__(self, lanes: Sequence[Lane], paths: Sequence[Path], crossings: Sequence[Crossing] = ()) -> None:
        self.lanes = lanes
        self.paths = paths
        self.crossings = crossings
        self.index = {lane.id: number for number, lane in enumerate(lanes)} | {"": -1}
        self.internal = np.array([lane.internal for lane in lanes] + [False])
        edges: dict[str, int] = {}
        self.edge = np.array([edges.setdefault(lane.edge, len(edges)) for lane in lanes] + [-1])
        self.edge_id = np.array([lane.edge for lane in lanes] + [""], dtype=object)
        self.lane_index = np.array([int(lane.id.rpartition("_")[2]) for lane in lanes] + [-1])
        self.lane_count: Ints = np.append(np.bincount(self.edge[:-1]), 0)[self.edge]
        self.has_internal_lanes = not paths or any(path.via for path in paths)

        self.leaving: dict[int, list[Path]] = defaultdict(list)
        self.arriving: dict[int, list[Path]] = defaultdict(list)
        self.at_junction: dict[str, list[Path]] = defaultdict(list)
        self.at_signal: dict[str, dict[int, list[Path]]] = {}
        self.within: dict[int, tuple[Path, float]] = {}
        """For an internal lane, its path and how far along that path it starts."""
        self.origin = np.append(np.arange(len(lanes)), -1)
        """For an internal lane the lane that leads into its path, and for any other the lane itself."""
        for path in paths:
            self.origin[list(path.via)] = path.source
            self.leaving[path.source].append(path)
            self.arriving[path.target].append(path)
            self.at_junction[path.junction].append(path)
            if path.signal is not None:
                self.at_signal.setdefault(path.signal, {}).setdefault(path.link, []).append(path)
            offset = 0.0
            for lane in path.via:
                self.within[lane] = (path, offset)
                offset += lanes[lane].length

        # Many junctions only mark a bend or a change of lane count. Standing in those blocks nobody.
        self.after_crossroads = np.zeros(len(lanes) + 1, dtype=bool)
        for crossing in self.at_junction.values():
            moves = {(self.edge[path.source], self.edge[path.target]) for path in crossing}
            if len(moves) > min(len({move[0] for move in moves}), len({move[1] for move in moves})):
                self.after_crossroads[[path.target for path in crossing]] = True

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
        best: tuple[bool, float, tuple[tuple[Path, float], ...]] | None = None
        queue: list[tuple[float, int, int, tuple[tuple[Path, float], ...]]] = [(0.0, 0, start, ())]
        seen = {start}
        while queue:
            covered, _, lane, entered = heapq.heappop(queue)
            if lane != start and self.edge[lane] == self.edge[goal]:
                if best is None or lane == goal:
                    best = (lane == goal, covered, entered)
                continue
            covered += 0 if lane == start else self.lanes[lane].length
            if covered > reach:
                continue
            for following, path in self._next_lanes(lane):
                if following not in seen:
                    seen.add(following)
                    trail = entered if path is None else (*entered, (path, covered))
                    heapq.heappush(queue, (covered, len(seen), following, trail))
        return None if best is None else [(path, best[1] - at) for path, at in best[2]]

    def _next_lanes(self, lane: int) -> list[tuple[int, Path | None]]:
        if lane in self.within:
            path = self.within[lane][0]
            chain = (*path.via, path.target)
            return [(chain[chain.index(lane) + 1], None)]
        return [((*path.via, path.target)[0], path) for path in self.leaving.get(lane, ())]
