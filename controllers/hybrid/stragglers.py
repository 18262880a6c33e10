"""Extends a green for a straggler: a cyclist or lorry, say, that its clearance would leave in the next green's way."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cosim import Detection, Way

from .._drivers import DRIVERS
from .lights import Lights
from .travel import time_to_cover

_LONGEST_EXTENSION_S = 4.0
"""A change waits no longer than this for stragglers."""
_MOVING_M_S = 2.0
"""A slower vehicle is no straggler, since its speed says nothing of when it will be clear."""


class _Starter(NamedTuple):
    """The first vehicle in a lane, on a way that the next green opens."""

    vehicle: Detection
    way: Way


class Stragglers:
    """Looks for stragglers at one junction, and remembers how long each signal has waited for them."""

    def __init__(self) -> None:
        self._delayed_since: dict[str, float] = {}

    def signals_to_delay(self, vehicles: Sequence[Detection], lights: Lights, now: float) -> set[str]:
        """The signals that should not change yet. `vehicles` come nearest first."""
        too_soon = _too_soon_to_change(vehicles, lights)
        self._delayed_since = {name: self._delayed_since.get(name, now) for name in too_soon}
        return {name for name, since in self._delayed_since.items() if now < since + _LONGEST_EXTENSION_S}


def _too_soon_to_change(vehicles: Sequence[Detection], lights: Lights) -> set[str]:
    """The signals whose next green's first vehicles would meet one of the last of the present green."""
    signals: set[str] = set()
    if not lights.pending:
        return signals
    starters = _starters(vehicles, lights)
    if not starters:
        return signals
    for vehicle in vehicles:
        for way in vehicle.ways:
            if not _gets_through(vehicle, way, lights):
                continue
            for starter in starters:
                line = starter.way.stop_lines[0]
                if _would_meet(vehicle, way, starter, lights.opens_in(line)):
                    signals.add(line.signal)
    return signals


def _starters(vehicles: Sequence[Detection], lights: Lights) -> list[_Starter]:
    first_in_lane: dict[str, Detection] = {}
    for vehicle in vehicles:
        if vehicle.distance >= 0:
            first_in_lane.setdefault(vehicle.ways[0].entry_lane, vehicle)
    return [
        _Starter(vehicle, way)
        for vehicle in first_in_lane.values()
        for way in vehicle.ways
        if way.stop_lines and lights.is_about_to_open(way.stop_lines[0])
    ]


def _gets_through(vehicle: Detection, way: Way, lights: Lights) -> bool:
    """Whether a vehicle's green is ending, and it will be past the line or too near to stop by then."""
    if vehicle.speed < _MOVING_M_S or not way.stop_lines:
        return False
    closes_in = lights.closes_in(way.stop_lines[0])
    if closes_in == math.inf:
        return False
    to_brake = vehicle.speed / (2 * DRIVERS.yellow_decel)
    return vehicle.distance < vehicle.speed * (closes_in + to_brake)


def _would_meet(last: Detection, way: Way, starter: _Starter, opens_in: float) -> bool:
    """Whether `last`, at its present speed on `way`, is still in a conflict zone when the starter gets there."""
    first = starter.vehicle
    if way.entry_lane == starter.way.entry_lane:
        return False
    conflict = way.conflict(starter.way, last.size, first.size)
    if conflict is None:
        return False
    accel = DRIVERS.usual_accel
    at_line = max(opens_in, time_to_cover(first.distance, first.speed, accel, starter.way.road_limit))
    for leave, enter in conflict.zones:
        last_leaves = (last.distance + leave) / last.speed
        first_enters = at_line + time_to_cover(enter, first.speed, accel, starter.way.speed_limit)
        if last_leaves > first_enters:
            return True
    return False
