"""Centre lines of lanes and paths, and the vectors along them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from ..basics.arrays import Floats
from .network import Lane, Network, Path

_TANGENT_M = 0.01
"""A line's direction at a point is taken from this far before it to this far after it."""
_END_DIRECTION_M = 1
"""A line runs on past an end in the direction of this much of its last part."""
_RUN_ON_M = 1000.0
_SHORTEST_VECTOR_M = 1e-9


class Line:
    """A centre line, as its `points` and the position of each `along` it (m)."""

    def __init__(self, points: Floats, along: Floats) -> None:
        self.points = points
        self.along = along
        self.length = float(along[-1])

    @classmethod
    def of_lane(cls, lane: Lane) -> "Line":
        """SUMO's lane lengths need not equal the drawn ones, so positions are scaled to the lane's length."""
        points = np.array(lane.shape)[:, :2]
        drawn = distances(points)
        if not drawn[-1]:
            return cls(points, np.linspace(0, lane.length, len(points)))
        return cls(points, drawn * lane.length / drawn[-1])

    @classmethod
    def of_path(cls, network: Network, path: Path) -> "Line":
        if path.drawn:
            points = np.array(path.drawn)
            return cls(points, distances(points))
        return cls.joined([cls.of_lane(network.lanes[lane]) for lane in path.via])

    @classmethod
    def joined(cls, lines: Sequence["Line"], start: float = 0.0) -> "Line":
        """Join lines end to end. The first begins at the position `start`."""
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
        """This line, continued straight on at both ends, since the lanes there may be shorter than a vehicle."""
        start, end = self.along[0], self.length
        tips = self.at(np.array([start, end]))
        near_tips = self.at(np.array([start + _END_DIRECTION_M, end - _END_DIRECTION_M]))
        before, after = tips + _RUN_ON_M * unit(tips - near_tips)
        along = np.concatenate([[start - _RUN_ON_M], self.along, [end + _RUN_ON_M]])
        return Line(np.vstack([before, self.points, after]), along)

    def _leftward(self, along: Floats) -> Floats:
        return turned_left(unit(self.at(along + _TANGENT_M) - self.at(along - _TANGENT_M)))


def distances(points: Floats) -> Floats:
    """How far each point is from the first, along the line through them all."""
    return np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))


def unit(vectors: Floats) -> Floats:
    """The vectors, scaled to a length of 1. One of no length stays as it is."""
    lengths = np.hypot(vectors[..., :1], vectors[..., 1:])
    return np.asarray(vectors / np.maximum(lengths, _SHORTEST_VECTOR_M))


def turned_left(vectors: Floats) -> Floats:
    """The vectors, turned by a right angle to the left."""
    return np.asarray(vectors[..., ::-1] * [-1, 1])
