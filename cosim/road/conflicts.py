"""The centre lines of a junction's paths, and which of them meet."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
import shapely

from ..basics.arrays import Floats
from .network import Lane, Network, Path

_HALF_LANE_M = 1.6
_RIM_M = 0.05
_TANGENT_M = 0.01
_RUN_ON_M = 1000.0

Stretch = tuple[float, float]


class Line:
    """A centre line, with the distance driven at each of its points."""

    def __init__(self, points: Floats, along: Floats) -> None:
        self.points, self.along = points, along
        self.length = float(along[-1])

    @classmethod
    def of_lane(cls, lane: Lane) -> "Line":
        """SUMO's lane lengths need not equal the drawn ones, so positions are scaled."""
        points = np.array(lane.shape)[:, :2]
        drawn = distances(points)
        return cls(points, drawn * lane.length / drawn[-1] if drawn[-1] else np.linspace(0, lane.length, len(points)))

    @classmethod
    def of_path(cls, network: Network, path: Path) -> "Line":
        if path.drawn:
            return cls(np.array(path.drawn), distances(np.array(path.drawn)))
        return cls.joined([cls.of_lane(network.lanes[lane]) for lane in path.via])

    @classmethod
    def joined(cls, lines: Sequence["Line"], start: float = 0.0) -> "Line":
        starts = start + np.cumsum([0, *(line.length for line in lines[:-1])])
        along = [line.along + offset for line, offset in zip(lines, starts, strict=True)]
        return cls(np.concatenate([line.points for line in lines]), np.concatenate(along))

    @cached_property
    def geometry(self) -> shapely.LineString:
        return shapely.LineString(self.points)

    def at(self, along: Floats, left: Floats | None = None) -> Floats:
        """The points that far along the line, and that far to the left of it."""
        points = np.empty((*along.shape, 2))
        for axis in (0, 1):
            points[..., axis] = np.interp(along, self.along, self.points[:, axis])
        return points if left is None else points + left[..., None] * self._leftward(along)

    def left_of(self, along: Floats, points: Floats) -> Floats:
        """How far each of `points` is to the left of the line, where it is that far along."""
        return np.asarray(((points - self.at(along)) * self._leftward(along)).sum(axis=-1))

    def extended(self) -> "Line":
        """Straight on at both ends, where the lanes may be shorter than a vehicle."""
        ends = self.at(np.array([self.along[0], self.along[0] + 1, self.length - 1, self.length]))
        before, after = ends[[0, 3]] + _RUN_ON_M * unit(ends[[0, 3]] - ends[[1, 2]])
        along = np.concatenate([[self.along[0] - _RUN_ON_M], self.along, [self.length + _RUN_ON_M]])
        return Line(np.vstack([before, self.points, after]), along)

    def _leftward(self, along: Floats) -> Floats:
        return unit(self.at(along + _TANGENT_M) - self.at(along - _TANGENT_M))[..., ::-1] * [-1, 1]


def distances(points: Floats) -> Floats:
    """How far along the line each point is."""
    return np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.hypot(vectors[..., :1], vectors[..., 1:]), 1e-9))


def are_rivals(own: Path, foe: Path) -> bool:
    """Whether vehicles on the two can have a PET. Those that come from one lane only follow or diverge."""
    return own.junction == foe.junction and own.source != foe.source and bool(own.via and foe.via)


def kind_of(own: Path, foe: Path) -> Literal["crossing", "merging"]:
    return "merging" if own.target == foe.target else "crossing"


class ConflictMap:
    """Worked out on first use, since traffic meets on few of a city's pairs of paths."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._lines: dict[Path, Line] = {}
        self._meet: dict[tuple[Path, Path], bool] = {}
        self._contested: dict[str, bool] = {}
        self._grounds: dict[str, shapely.Geometry] = {}

    def foes(self, path: Path) -> Iterator[Path]:
        rivals = (foe for foe in self._network.at_junction[path.junction] if are_rivals(path, foe))
        return (foe for foe in rivals if self.meet(path, foe))

    def is_contested(self, junction: str) -> bool:
        """Whether any of its paths meet. Otherwise it only marks a bend, a fork or a change of the road."""
        if junction not in self._contested:
            self._contested[junction] = any(any(self.foes(path)) for path in self._network.at_junction[junction])
        return self._contested[junction]

    def ground(self, junction: str) -> shapely.Geometry:
        """The area between the ends of its roads. The rim keeps it whole where the internal lanes have no length."""
        if junction not in self._grounds:
            lines = [self.line(path).geometry for path in self._network.at_junction[junction] if path.via]
            lanes = shapely.buffer(lines, _HALF_LANE_M, quad_segs=1, cap_style="flat")
            self._grounds[junction] = shapely.GeometryCollection([*lines, *lanes]).convex_hull.buffer(_RIM_M, 1)
        return self._grounds[junction]

    def meet(self, own: Path, foe: Path) -> bool:
        """Whether the map means two rivals to share ground: they merge or cross, or SUMO holds them to be foes."""
        if (own, foe) not in self._meet:
            self._meet[own, foe] = self._find_meeting(own, foe)
        return self._meet[own, foe]

    def narrowest(self, own: Path, foe: Path) -> float:
        """The least distance between the centre lines of two neighbours. Infinite for any other pair."""
        if not self._are_neighbours(own, foe):
            return math.inf
        return float(self.line(own).geometry.distance(self.line(foe).geometry))

    def line(self, path: Path) -> Line:
        if path not in self._lines:
            self._lines[path] = Line.of_path(self._network, path)
        return self._lines[path]

    def _find_meeting(self, own: Path, foe: Path) -> bool:
        if own.target == foe.target or self.line(own).geometry.intersects(self.line(foe).geometry):
            return True
        are_foes = not (own.foe_lanes.isdisjoint(foe.via) and foe.foe_lanes.isdisjoint(own.via))
        return are_foes and not self._are_neighbours(own, foe)

    def _are_neighbours(self, own: Path, foe: Path) -> bool:
        edge = self._network.edge
        return bool(edge[own.source] == edge[foe.source] or edge[own.target] == edge[foe.target])
