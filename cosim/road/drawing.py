"""Tell where vehicles touch only because of how a junction is drawn.

SUMO's drivers watch the centre lines of the lanes, and not the bodies on them. So they brush past a vehicle that waits
to turn, if the map has put its waiting point too near their lane.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats
from .bodies import Body
from .conflicts import ConflictMap, are_rivals
from .lines import Line, unit
from .network import Network, Path
from .outlines import Outlines
from .tracks import Tracks

_CROSS_TRAFFIC_DEGREES = 45.0
"""A road that comes in further than this from straight ahead or straight behind carries cross traffic."""
_MOVING_OFF_M = 1.0
"""A vehicle that can halt within this distance past its waiting point is only moving off from it."""
_CAR_DECEL_M_S2 = 4.5
_SPACING_M = 0.5
"""A body is swept along its path at positions this far apart."""
_HEADING_OVER_M = 1
"""The direction of a road into a junction is that of this much of its end."""
_CAR = Body((5.0,), 1.8)
_BUS = Body((12.0,), 2.5)
_BICYCLE = Body((1.6,), 0.65)
"""These are SUMO's default sizes."""


class Place(NamedTuple):
    """Where a vehicle is in a junction."""

    path: Path
    halts_at: float
    """How far along the path its front would be if it braked to a halt now. Infinite if that is not known."""
    body: Body


def braking_distance(speed: float, step: float) -> float:
    """The distance in which SUMO's default car comes to a halt. It brakes in whole steps."""
    return max(speed**2 / (2 * _CAR_DECEL_M_S2) - speed * step / 2, 0)


class Drawing:
    """Tells which contacts between vehicles the map is to blame for, and at which junctions it will cause some."""

    def __init__(self, network: Network, conflicts: ConflictMap, tracks: Tracks, keep_to_lanes: bool = True) -> None:
        """`keep_to_lanes` is false if vehicles can leave the middle of their lane, and so touch a neighbour."""
        self._network = network
        self._conflicts = conflicts
        self._tracks = tracks
        self._keep_to_lanes = keep_to_lanes

    def explains(self, one: Place, other: Place) -> bool:
        """Whether two vehicles that touch at these places were both where the map means them to be."""
        if not are_rivals(one.path, other.path):
            return False
        if self._waits_for(one, other) or self._waits_for(other, one):
            return True
        return self._are_meant_apart(one.path, other.path)

    def too_tight_for(self, junction: str) -> str:
        """Name the smallest traffic that touches in a junction although it keeps to the rules.

        That is "cars", or else "buses" at a waiting point, or else "U-turns". It is empty if nobody touches.
        """
        paths = [path for path in self._network.at_junction[junction] if path.via]
        # Imported maps have a tight U-turn at most junctions, which few routes use.
        u_turns = [path for path in paths if path.is_u_turn]
        turns = [path for path in paths if not path.is_u_turn]

        def is_touched_while_waiting(waiting: list[Path], body: Body) -> bool:
            return any(self._is_too_tight(passing, turn, body) for turn in waiting for passing in paths)

        if any(self._lets_cars_touch(one, other) for one, other in combinations(turns, 2)):
            return "cars"
        if is_touched_while_waiting(turns, _CAR):
            return "cars"
        if is_touched_while_waiting(turns, _BUS):
            return "buses"
        if is_touched_while_waiting(u_turns, _BUS):
            return "U-turns"
        return ""

    def _are_meant_apart(self, one: Path, other: Path) -> bool:
        """Whether the map lets vehicles take both paths at once, as it does on the lanes of one road."""
        edge = self._network.edge
        if edge[one.source] != edge[other.source]:
            return not self._conflicts.meet(one, other)
        side_by_side = edge[one.target] == edge[other.target] and one.target != other.target
        return self._keep_to_lanes and (side_by_side or not self._conflicts.meet(one, other))

    def _waits_for(self, own: Place, foe: Place) -> bool:
        """Whether a vehicle can halt at its waiting point, or is moving off from one where it is touched anyway."""
        if not own.path.has_waiting_point or not self._waits_clear_of(own.path, foe.path):
            return False
        beyond = own.halts_at - self._waiting_point(own.path)
        return beyond <= 0 or (beyond <= _MOVING_OFF_M and self._brushes(foe.path, foe.body, own.path, own.body))

    def _lets_cars_touch(self, one: Path, other: Path) -> bool:
        """Whether two cars can touch on paths that the map lets them take at once."""
        for_motors = all(self._network.lanes[path.source].for_motors for path in (one, other))
        if not (for_motors and are_rivals(one, other) and self._are_meant_apart(one, other)):
            return False
        touching, _ = self._swept(one, _CAR).touching(self._swept(other, _CAR))
        return len(touching) > 0

    def _is_too_tight(self, passing: Path, turn: Path, body: Body) -> bool:
        """Whether a vehicle that waits to turn is touched by a passing one that it is meant to be clear of."""
        if not turn.has_waiting_point or not are_rivals(passing, turn) or not self._waits_clear_of(turn, passing):
            return False
        lanes = self._network.lanes
        passing_body = body if lanes[passing.source].for_motors else _BICYCLE
        turning_body = body if lanes[turn.source].for_motors else _BICYCLE
        return self._brushes(passing, passing_body, turn, turning_body)

    def _brushes(self, passing: Path, passing_body: Body, turn: Path, turning_body: Body) -> bool:
        """Whether a vehicle on its way through the junction touches one that stands at the turn's waiting point."""
        waiting_point = np.array([self._waiting_point(turn)])
        _, standing = self._tracks.alone(turn).outlines(turning_body, waiting_point)
        touching, _ = self._swept(passing, passing_body).touching(standing)
        return len(touching) > 0

    def _swept(self, path: Path, body: Body) -> Outlines:
        fronts = np.arange(0, path.length + body.length, _SPACING_M)
        _, outlines = self._tracks.alone(path).outlines(body, fronts)
        return outlines

    def _waiting_point(self, turn: Path) -> float:
        """How far along a turn its vehicles wait for a gap."""
        return self._network.lanes[turn.via[0]].length

    def _waits_clear_of(self, turn: Path, foe: Path) -> bool:
        """Whether the turn's waiting point is meant to be out of the foe's way. Cross traffic may run through it."""
        edge = self._network.edge
        if edge[turn.target] == edge[foe.target]:  # It waits there for whoever is bound for the same road.
            return True
        way_in = Line.of_lane(self._network.lanes[turn.via[0]]).geometry
        if not way_in.intersects(self._conflicts.line(foe).geometry):
            return True
        cosine = float(self._heading(turn) @ self._heading(foe))
        return bool(abs(cosine) > np.cos(np.radians(_CROSS_TRAFFIC_DEGREES)))

    def _heading(self, path: Path) -> Floats:
        """The direction in which the path's vehicles come to the junction."""
        road = self._tracks.along(path.source)
        end = self._network.lanes[path.source].length
        before, at_the_line = road.at(np.array([end - _HEADING_OVER_M, end]))
        return unit(at_the_line - before)
