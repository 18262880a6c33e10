"""What stands still in a replay: lanes, junctions, crossings and stop lines, within a square of the map."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..basics.arrays import Bools, Floats
from ..engine.queries import RoadQueries
from ..road.network import Crossing, Network, Path, Point

_REACH_M = 1000.0
_RIGHT_TO_LEFT = "rRsLlt"
"""SUMO's letters for the turns, in the order in which they lie across a stop line."""


class Scenery:
    """The square lies around `junction`, or around the first lane of a network that has no junction."""

    def __init__(self, roads: RoadQueries, network: Network, junction: str) -> None:
        self._roads = roads
        self._network = network
        self._centre = roads.junction_centre(junction) if junction else roads.lane_shape(0)[0]
        shapes = map(roads.lane_shape, range(len(network.lanes)))
        self._shapes = {lane: shape for lane, shape in enumerate(shapes) if self._touches(shape)}
        self.lanes: Bools = np.isin(np.arange(len(network.lanes) + 1), list(self._shapes))
        """Whether each lane reaches into the square. One more entry, for no lane at all, is False."""
        self._controlled: dict[tuple[int, str], list[Path]] = defaultdict(list)
        for path in network.paths:
            if path.signal is not None and self.lanes[path.source]:
                self._controlled[path.source, path.signal].append(path)
        self.signals = sorted({signal for _, signal in self._controlled})
        self.drawing = self._draw()

    def holds(self, points: Floats) -> Bools:
        """Whether each point lies in the square."""
        return np.asarray((np.abs(points - self._centre) <= _REACH_M).all(axis=1))

    def _draw(self) -> dict[str, Any]:
        network = self._network
        near = [name for name, paths in network.at_junction.items() if self.lanes[paths[0].source]]
        return {
            "centre": _flat([self._centre]),
            "reach_m": _REACH_M,
            "lanes": [self._lane(lane, shape) for lane, shape in self._shapes.items()],
            "junctions": [_flat(self._roads.junction_outline(name)) for name in near],
            "crossings": [self._crossing(each) for each in network.crossings if self.lanes[each.lane]],
            "stop_lines": [self._stop_line(lane, signal, paths) for (lane, signal), paths in self._controlled.items()],
        }

    def _touches(self, shape: Sequence[Point]) -> bool:
        """Whether a lane's bounding box meets the square. A long lane may cross it and have no point in it."""
        if not shape:
            return False
        for axis, middle in enumerate(self._centre):
            coordinates = [point[axis] for point in shape]
            if not min(coordinates) - _REACH_M <= middle <= max(coordinates) + _REACH_M:
                return False
        return True

    def _lane(self, lane: int, shape: Sequence[Point]) -> dict[str, Any]:
        allowed = self._roads.allowed_classes(lane)
        if allowed and {"pedestrian", "bicycle"}.issuperset(allowed):
            kind = "path"
        elif self._network.lanes[lane].internal:
            kind = "internal"
        else:
            kind = "road"
        return {"kind": kind, "width": self._width(lane), "shape": _flat(shape)}

    def _crossing(self, crossing: Crossing) -> dict[str, Any]:
        """Of a crossing with a signal for each direction, the first is shown."""
        drawn = {"width": self._width(crossing.lane), "shape": _flat(self._shapes[crossing.lane])}
        for signal, link in crossing.links:
            if signal in self.signals:
                return drawn | {"signal": self.signals.index(signal), "link": link}
        return drawn

    def _width(self, lane: int) -> float:
        return round(self._roads.lane_width(lane), 1)

    def _stop_line(self, lane: int, signal: str, paths: list[Path]) -> dict[str, Any]:
        (x_before, y_before), (x, y) = self._shapes[lane][-2:]
        right_to_left = sorted(paths, key=lambda path: _RIGHT_TO_LEFT.find(path.turn))
        return {
            "at": _flat([(x, y)]),
            "heading": round(math.atan2(y - y_before, x - x_before), 2),
            "width": self._width(lane),
            "signal": self.signals.index(signal),
            "links": [path.link for path in right_to_left],
        }


def _flat(points: Sequence[Point]) -> list[float]:
    return [round(value, 1) for point in points for value in point]
