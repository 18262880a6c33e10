"""Which of a junction's paths meet, so that vehicles on them can come into conflict."""

import math
from collections.abc import Iterator
from typing import Literal

import shapely

from .lines import Line
from .network import Network, Path

_HALF_LANE_M = 1.6
_RIM_M = 0.05
"""A rim this wide keeps a junction's ground whole where its internal lanes have no length."""

Stretch = tuple[float, float]
"""The first and the last position of a vehicle's front on its path between which it can touch another."""


def are_rivals(own: Path, foe: Path) -> bool:
    """Whether vehicles on two paths can have a post-encroachment time (PET).

    Those that come from one lane only follow or diverge.
    """
    return own.junction == foe.junction and own.source != foe.source and bool(own.via and foe.via)


def kind_of(own: Path, foe: Path) -> Literal["crossing", "merging"]:
    return "merging" if own.target == foe.target else "crossing"


class ConflictMap:
    """Tells which paths meet. Each pair is worked out on first use, since traffic meets on few of a city's pairs."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._lines: dict[Path, Line] = {}
        self._meet: dict[tuple[Path, Path], bool] = {}
        self._contested: dict[str, bool] = {}
        self._grounds: dict[str, shapely.Geometry] = {}

    def foes(self, path: Path) -> Iterator[Path]:
        """The rivals of a path that meet it."""
        rivals = (foe for foe in self._network.at_junction[path.junction] if are_rivals(path, foe))
        return (foe for foe in rivals if self.meet(path, foe))

    def is_contested(self, junction: str) -> bool:
        """Whether any of its paths meet. Otherwise it only marks a bend, a fork or a change of the road."""
        if junction not in self._contested:
            self._contested[junction] = any(any(self.foes(path)) for path in self._network.at_junction[junction])
        return self._contested[junction]

    def ground(self, junction: str) -> shapely.Geometry:
        """The surface of a junction, between the ends of its roads."""
        if junction not in self._grounds:
            lines = [self.line(path).geometry for path in self._network.at_junction[junction] if path.via]
            lanes = shapely.buffer(lines, _HALF_LANE_M, quad_segs=1, cap_style="flat")
            hull = shapely.GeometryCollection([*lines, *lanes]).convex_hull
            self._grounds[junction] = hull.buffer(_RIM_M, quad_segs=1)
        return self._grounds[junction]

    def meet(self, own: Path, foe: Path) -> bool:
        """Whether the map means two rivals to share ground: they merge or cross, or SUMO holds them to be foes."""
        if (own, foe) not in self._meet:
            self._meet[own, foe] = self._find_meeting(own, foe)
        return self._meet[own, foe]

    def narrowest(self, own: Path, foe: Path) -> float:
        """The least distance between the centre lines of two neighbours. It is infinite for any other pair."""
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
        """Whether two paths come from the same road, or lead to the same road."""
        edge = self._network.edge
        return bool(edge[own.source] == edge[foe.source] or edge[own.target] == edge[foe.target])
