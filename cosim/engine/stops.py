"""The next scheduled stop on each vehicle's route."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from .fleet import Column
from .traffic import Traffic


class StopFinder:
    """Looked up when a vehicle enters a lane or leaves a stop."""

    _place = Column[Floats](np.inf)
    """On the odometer."""
    _lane = Column[Ints](-1)
    _was_at_stop = Column[Bools](False)

    def __init__(self, world: Traffic) -> None:
        self._world = world

    def find(self) -> Floats:
        """The distance to it, which is infinite if there is none."""
        world = self._world
        for row in rows_where(world.on_road & ((self._lane != world.lane) | (self._was_at_stop != world.at_stop))):
            self._place[row] = world.odometer[row] + (0.0 if world.at_stop[row] else self._ask(world.ids[row]))
        self._lane[:], self._was_at_stop[:] = world.lane, world.at_stop
        return np.maximum(self._place - world.odometer, 0)

    def _ask(self, name: str) -> float:
        return next((distance for _, distance in stop_ahead(self._world, name)), math.inf)


def stop_ahead(world: Traffic, name: str) -> Iterator[tuple[Any, float]]:
    """SUMO's record of the vehicle's next stop and the distance to its end, if it has one."""
    for stop in world.getter("getStops")(name, 1):
        edge = edge_of_next_stop(world, name, stop.lane)
        # One that has just got there may be a rounding error past it.
        if (distance := world.getter("getDrivingDistance")(name, edge, stop.endPos + 1e-6)) >= 0:
            yield stop, distance


def edge_of_next_stop(world: Traffic, name: str, lane: str) -> str:
    """SUMO names no lane for a stop that was given by its edge."""
    return lane.rpartition("_")[0] or str(world.getter("getStopParameter")(name, 0, "edge", False))
