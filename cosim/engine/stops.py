"""The scheduled stops on each vehicle's route."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from .client import StopData
from .fleet import Column
from .traffic import Traffic

_MOST_WAYPOINTS = 20
"""How many stops are looked through to find one at which the vehicle halts."""
_OVERSHOOT_M = 0.2
"""A vehicle that is further than this past the end of its stop has driven on."""


class Stop(NamedTuple):
    """A place on a vehicle's route at which it halts, or a waypoint that it passes at a set speed."""

    distance: float
    """The distance from the vehicle's front to the stop's end."""
    length: float
    speed: float
    """The speed at which a waypoint is driven past. It is 0 where the vehicle halts."""
    is_at_a_place: bool
    """At a bus stop or in a car park, the vehicle may halt anywhere within the length."""


class StopFinder:
    """Asks SUMO about a vehicle only when it enters a lane, reaches or leaves a stop, or drives past one."""

    _place = Column[Floats](np.inf)
    """The odometer reading at the next halt."""
    _lane = Column[Ints](-1)
    _was_at_stop = Column[Bools](False)
    _was_at_waypoint = Column[Bools](False)

    def __init__(self, world: Traffic) -> None:
        self._world = world

    def find(self, among: Bools | bool = True) -> Floats:
        """The distance to the next stop at which each vehicle halts, which is infinite if there is none.

        SUMO is asked only about the vehicles `among`, so it is right only for those.
        """
        world = self._world
        changed = (self._was_at_stop != world.at_stop) | (self._was_at_waypoint != world.at_waypoint)
        passed = world.odometer > self._place + _OVERSHOOT_M
        for row in rows_where(among & world.on_road & ((self._lane != world.lane) | changed | passed)).tolist():
            self._place[row] = world.odometer[row] + distance_to_halt(stops_ahead(world, row))
        self._lane[:] = np.where(among, world.lane, -1)
        self._was_at_stop[:] = world.at_stop
        self._was_at_waypoint[:] = world.at_waypoint
        return np.maximum(self._place - world.odometer, 0)


def distance_to_halt(stops: list[Stop]) -> float:
    return next((stop.distance for stop in stops if stop.speed == 0), math.inf)


def stops_ahead(world: Traffic, row: int) -> list[Stop]:
    """The waypoints on the way of a vehicle on the road, and then the first stop at which it halts."""
    name = world.ids[row]
    stops: list[Stop] = []
    for number, stop in enumerate(world.traci.getStops(name, _MOST_WAYPOINTS)):
        if number == 0 and world.at_stop[row]:
            distance = 0.0
        elif number == 0 and world.at_waypoint[row]:
            distance = max(_distance_to(world, row, number, stop), 0)
        else:
            distance = _distance_to(world, row, number, stop)
        # SUMO measures to where the route first passes the place. A stop that seems to come too early is a lap later.
        if distance < (stops[-1].distance if stops else 0):
            break
        speed = float(world.traci.getStopParameter(name, number, "speed", False))
        length = stop.endPos - stop.startPos
        stops.append(Stop(distance, length, speed, is_at_a_place=bool(stop.stoppingPlaceID)))
        if speed == 0:
            break
    return stops


def _distance_to(world: Traffic, row: int, number: int, stop: StopData) -> float:
    """The distance to the end of the vehicle's stop of that number. Negative if its route does not lead there."""
    name, network = world.ids[row], world.network
    # A stop that a taxi makes of its own accord names only its lane.
    edge = world.traci.getStopParameter(name, number, "edge", False) or network.edge_id[network.index[stop.lane]]
    # SUMO refuses a position that is past the lane's end, even by a rounding error.
    position = min(max(stop.endPos, 0), network.lanes[network.index[f"{edge}_0"]].length)
    if network.edge_id[world.lane[row]] == edge:
        ahead = position - world.ask.lane_position(row)
        if ahead > -_OVERSHOOT_M:
            return max(float(ahead), 0)
    return world.traci.getDrivingDistance(name, edge, position)
