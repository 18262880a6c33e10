"""The scheduled stops on each vehicle's route."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from .fleet import Column
from .traffic import Traffic

_MOST_WAYPOINTS = 20
"""How many stops are looked through to find one at which the vehicle halts."""
_OVERSHOOT_M = 0.2
"""A vehicle that is further than this past the end of its stop has driven on."""


class Stop(NamedTuple):
    distance: float
    """From the vehicle's front to the stop's end."""
    length: float
    speed: float
    """That at which a waypoint is driven past. It is 0 where the vehicle halts."""
    is_at_a_place: bool
    """At a bus stop or in a car park, the vehicle may halt anywhere within the length."""


class StopFinder:
    """Looked up when a vehicle enters a lane, reaches or leaves a stop, or drives past one."""

    _place = Column[Floats](np.inf)
    """On the odometer."""
    _lane = Column[Ints](-1)
    _was_at_stop = Column[Bools](False)
    _was_at_waypoint = Column[Bools](False)

    def __init__(self, world: Traffic) -> None:
        self._world = world

    def find(self) -> Floats:
        """The distance to the next stop at which each vehicle halts, which is infinite if there is none."""
        world = self._world
        changed = (self._was_at_stop != world.at_stop) | (self._was_at_waypoint != world.at_waypoint)
        passed = world.odometer > self._place + _OVERSHOOT_M
        for row in rows_where(world.on_road & ((self._lane != world.lane) | changed | passed)).tolist():
            self._place[row] = world.odometer[row] + distance_to_halt(stops_ahead(world, row))
        self._lane[:], self._was_at_stop[:], self._was_at_waypoint[:] = world.lane, world.at_stop, world.at_waypoint
        return np.maximum(self._place - world.odometer, 0)


def distance_to_halt(stops: list[Stop]) -> float:
    return next((stop.distance for stop in stops if stop.speed == 0), math.inf)


def stops_ahead(world: Traffic, row: int) -> list[Stop]:
    """The waypoints on the way of a vehicle on the road, and then the first stop at which it halts."""
    name, parameter = world.ids[row], world.getter("getStopParameter")
    stops: list[Stop] = []
    for number, stop in enumerate(world.getter("getStops")(name, _MOST_WAYPOINTS)):
        if number == 0 and (world.at_stop[row] or world.at_waypoint[row]):
            distance = 0.0 if world.at_stop[row] else max(_distance_to(world, row, number, stop), 0)
        else:
            distance = _distance_to(world, row, number, stop)
        # SUMO measures to where the route first passes the place. A stop that seems to come too early is a lap later.
        if distance < (stops[-1].distance if stops else 0):
            break
        speed = float(parameter(name, number, "speed", False))
        stops.append(Stop(distance, stop.endPos - stop.startPos, speed, bool(stop.stoppingPlaceID)))
        if speed == 0:
            break
    return stops


def _distance_to(world: Traffic, row: int, number: int, stop: Any) -> float:
    """The distance to the end of the vehicle's stop of that number. Negative if its route does not lead there."""
    name, network = world.ids[row], world.network
    # A stop that a taxi makes of its own accord names only its lane.
    edge = world.getter("getStopParameter")(name, number, "edge", False) or network.edge_id[network.index[stop.lane]]
    # SUMO refuses a position that is past the lane's end, even by a rounding error.
    position = min(max(stop.endPos, 0), network.lanes[network.index[f"{edge}_0"]].length)
    if network.edge_id[world.lane[row]] == edge:
        ahead = position - world.getter("getLanePosition")(name)
        if ahead > -_OVERSHOOT_M:
            return max(float(ahead), 0)
    return float(world.getter("getDrivingDistance")(name, edge, position))
