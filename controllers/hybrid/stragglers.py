"""Who would still be in the junction when the next green's first vehicles get there."""

import math
from collections.abc import Sequence

from cosim import Detection, Way

from .foresight import time_to_cover
from .lights import Lights

_MOVING_M_S, _ACCEL_M_S2 = 2.0, 2.6
_RUNS_YELLOW_M_S2 = 3.0


def too_soon_to_change(vehicles: Sequence[Detection], lights: Lights) -> set[str]:
    """The signals whose clearance is too short for a cyclist, say, or a lorry. `vehicles` come nearest first."""
    first_in_lane: dict[str, Detection] = {}
    for vehicle in vehicles:
        if vehicle.distance >= 0:
            first_in_lane.setdefault(vehicle.ways[0].entry_lane, vehicle)
    starting = [
        (vehicle, way)
        for vehicle in first_in_lane.values()
        for way in vehicle.ways
        if way.stop_lines and lights.is_about_to_open(way.stop_lines[0])
    ]
    return {
        their_way.stop_lines[0].signal
        for vehicle in (vehicles if starting else ())
        for way in vehicle.ways
        if _gets_through(vehicle, way, lights)
        for other, their_way in starting
        if _meet(vehicle, way, other, their_way, lights.opens_in(their_way.stop_lines[0]))
    }


def _gets_through(vehicle: Detection, way: Way, lights: Lights) -> bool:
    """Whether it is one of the last of a green that is ending."""
    if vehicle.speed < _MOVING_M_S or not way.stop_lines or (closes := lights.closes_in(way.stop_lines[0])) == math.inf:
        return False
    return vehicle.distance < vehicle.speed * (closes + vehicle.speed / (2 * _RUNS_YELLOW_M_S2))


def _meet(last: Detection, way: Way, first: Detection, its_way: Way, opens: float) -> bool:
    conflict = way.conflict(its_way, last.size, first.size) if way.entry_lane != its_way.entry_lane else None
    at_line = max(opens, time_to_cover(first.distance, first.speed, _ACCEL_M_S2, its_way.road_limit))
    return any(
        (last.distance + leave) / last.speed
        > at_line + time_to_cover(enter, first.speed, _ACCEL_M_S2, its_way.speed_limit)
        for leave, enter in (conflict.zones if conflict else ())
    )
