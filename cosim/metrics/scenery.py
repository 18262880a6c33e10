"""What stands still in a replay: lanes, junctions and stop lines, within a square of the map."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..basics.arrays import Bools, Floats
from ..engine.queries import RoadQueries
from ..road.network import Network, Path, Point

_REACH_M = 1000.0
_RIGHT_TO_LEFT = "rRsLlt"


class Scenery:
    """The square lies around `junction`, or around the first lane of a network that has no junction."""

    def __init__(self, roads: RoadQueries, network: Network, junction: str) -> None:
        self._roads = roads
        self._network = network
        self._centre = roads.junction_centre(junction) if junction else roads.lane_shape(0)[0]
        shapes = map(roads.lane_shape, range(len(network.lanes)))
        self._shapes = {lane: shape for lane, shape in enumerate(shapes) if self._touches(shape)}
        self.lanes: Bools = np.isin(np.arange(len(network.lanes) + 1), list(self._shapes))
        """Those that reach into the square."""
        self._controlled: dict[tuple[int, str], list[Path]] = defaultdict(list)
        for path in network.paths:
            if path.signal is not None and self.lanes[path.source]:
                self._controlled[path.source, path.signal].append(path)
        self.signals = sorted({signal for _, signal in self._controlled})
        self.drawing = self._draw()

    def holds(self, points: Floats) -> Bools:
        return np.asarray((np.abs(points - self._centre) <= _REACH_M).all(axis=1))

    def _draw(self) -> dict[str, Any]:
        network = self._network
        near = [name for name, paths in network.at_junction.items() if self.lanes[paths[0].source]]
        return {
            "centre": _flat([self._centre]),
            "reach_m": _REACH_M,
            "lanes": [self._lane(lane, shape) for lane, shape in self._shapes.items()],
            "junctions": [_flat(self._roads.junction_outline(name)) for name in near],
            "stop_lines": [self._stop_line(*key, paths) for key, paths in self._controlled.items()],
        }

    def _touches(self, shape: Sequence[Point]) -> bool:
        """By its bounding box: a long straight lane may cross the square and have no point in it."""
        spans = zip(zip(*shape, strict=True), self._centre, strict=False)
        return bool(shape) and all(min(span) - _REACH_M <= middle <= max(span) + _REACH_M for span, middle in spans)

    def _lane(self, lane: int, shape: Sequence[Point]) -> dict[str, Any]:
        known = self._network.lanes[lane]
        allowed = self._roads.allowed_classes(lane)
        is_path = bool(allowed) and {"pedestrian", "bicycle"}.issuperset(allowed)
        kind = "path" if is_path else "internal" if known.internal else "road"
        return {"kind": kind, "width": self._width(lane), "shape": _flat(shape)}

    def _width(self, lane: int) -> float:
        return round(self._roads.lane_width(lane), 1)

    def _stop_line(self, lane: int, signal: str, paths: list[Path]) -> dict[str, Any]:
        (x0, y0), (x, y) = self._shapes[lane][-2:]
        links = [path.link for path in sorted(paths, key=lambda path: _RIGHT_TO_LEFT.find(path.turn))]
        place = {"at": _flat([(x, y)]), "heading": round(math.atan2(y - y0, x - x0), 2), "width": self._width(lane)}
        return place | {"signal": self.signals.index(signal), "links": links}


def _flat(points: Sequence[Point]) -> list[float]:
    return [round(value, 1) for point in points for value in point]
