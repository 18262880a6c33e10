"""What the vehicles without a slot may do, as claims that slots must keep clear of."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cosim import Arrival, Crosswalk, Detection, Size, Way
from cosim.reservation import Claim, Motion, Rules, passage

from .lights import Lights

_FAST, _BRISK_M_S2 = 1.2, 3.0
"""At the earliest a driver goes this much above the speed limit, and speeds up at this rate."""
_SLOW, _SLUGGISH_M_S2, _HEADWAY_S = 0.85, 1.3, 2.0
"""The same at the latest, and the time between two in a queue."""
_RUNS_YELLOW_M_S2, _RUNS_RED_M_S2 = 2.5, 6.0
"""A driver who would have to brake harder than this may not stop."""
_STANDING_M_S, _STAYS_S = 1.0, 30.0
_USELESS_GAP_S = 3.0
_HORIZON_S = 20.0
_NEVER_S = 1e4
_CAR = Size(5.0, 1.8)


@dataclass(slots=True)
class _Platoon:
    """Vehicles on one way, with no gap between them that a CAV could use."""

    first: Detection
    earliest: Motion
    last: Detection
    at_line: float
    """When the last passes the line at the latest."""
    size: Size


def foresee(vehicles: Iterable[Detection], lights: Lights, now: float, margin: float) -> list[Claim]:
    """`vehicles` come nearest first. `margin` (s) is added before and after each."""
    claims: list[Claim] = []
    platoons: dict[Way, list[_Platoon]] = {}
    last_in_lane: dict[str, float] = {}
    for vehicle in vehicles:
        size = vehicle.size if vehicle.size.length > _CAR.length or vehicle.size.width > _CAR.width else _CAR
        if vehicle.distance < 0:
            for way in (*vehicle.ways, *vehicle.other_ways):
                bounds = (
                    _earliest(vehicle, way, lights, now - margin),
                    _latest_inside(vehicle, way, lights, now + margin),
                )
                claims.append(_claim(vehicle, size, way, *bounds))
            continue
        lane = vehicle.ways[0].entry_lane
        free = last_in_lane.get(lane, -math.inf) + _HEADWAY_S
        last_in_lane[lane] = at_line = max(now + margin + _latest_at_line(vehicle), free)
        for way in (*vehicle.ways, *vehicle.other_ways):
            if (held := _held_for(vehicle, way, lights)) > _HORIZON_S:
                continue
            on_way = platoons.setdefault(way, [])
            soonest = now + max(held, vehicle.distance / max(vehicle.speed, _FAST * way.road_limit))
            if on_way and soonest < on_way[-1].at_line + _USELESS_GAP_S and vehicle.speed <= on_way[-1].first.speed + 5:
                platoon = on_way[-1]
                platoon.size = max(platoon.size, size)
                if at_line > platoon.at_line:
                    platoon.last, platoon.at_line = vehicle, at_line
            else:
                on_way.append(_Platoon(vehicle, _earliest(vehicle, way, lights, now - margin), vehicle, at_line, size))
    for way, on_way in platoons.items():
        claims += [_claim(p.first, p.size, way, p.earliest, _latest_from_line(p, way, lights)) for p in on_way]
    return claims


def is_blind(claim: Claim, sight: Mapping[Way, float], rules: Rules, delay: float) -> bool:
    """Whether someone who is out of `sight` when the CAV can no longer stop could meet it."""
    decided = claim.time - claim.speed / (1.6 * claim.car.comfort_decel) - 0.7 - delay
    cleared = cleared_at(claim, rules)
    for way, distance in sight.items():
        speed = _FAST * way.road_limit
        if decided + distance / speed < cleared and way.entry_lane != claim.way.entry_lane:
            conflict = claim.way.conflict(way, claim.car.size, _CAR)
            for leave, enter in conflict.zones if conflict else ():
                if decided + (distance + enter) / speed < claim.plan.time_at(leave) + rules.clearance:
                    return True
    return False


def walked_from(crosswalks: Iterable[Crosswalk], lights: Lights, now: float) -> dict[Way, float]:
    """When a pedestrian may first be on each way."""
    times: dict[Way, float] = {}
    for crosswalk in crosswalks:
        wait = 0.0 if crosswalk.in_use else min(map(lights.opens_in, crosswalk.stop_lines), default=0.0)
        times |= {way: min(now + wait, times.get(way, math.inf)) for way in crosswalk.ways}
    return times


def cleared_at(claim: Claim, rules: Rules) -> float:
    return claim.forecast.time_at(claim.way.length + claim.car.size.length) + rules.clearance


def time_to_cover(distance: float, speed: float, accel: float, top: float) -> float:
    top = max(top, speed, 0.1)
    reached = min(math.sqrt(speed * speed + 2 * accel * max(distance, 0)), top)
    return (reached - speed) / accel + max(distance - (reached**2 - speed**2) / (2 * accel), 0) / top


def _held_for(vehicle: Detection, way: Way, lights: Lights) -> float:
    """How long a signal at the line holds it at the least."""
    return next((wait for position, wait in _holds(vehicle, way, lights) if position == 0), 0.0)


def _holds(vehicle: Detection, way: Way, lights: Lights) -> list[tuple[float, float]]:
    """The stop lines ahead at which it has to wait, each with the time until it may open."""
    holds = []
    for line in way.stop_lines:
        if (room := line.position + vehicle.distance) >= 0 and (wait := lights.opens_in(line)):
            braking = _RUNS_YELLOW_M_S2 if lights.colour(line) in "yY" else _RUNS_RED_M_S2
            if vehicle.speed**2 <= 2 * braking * room:
                holds.append((line.position, min(wait, _NEVER_S)))
    return holds


def _may_stop(vehicle: Detection, way: Way, lights: Lights) -> bool:
    """At a red light, or to give way inside the junction."""
    is_protected = way.stop_lines and all(lights.colour(line) == "G" for line in way.stop_lines)
    return bool(_holds(vehicle, way, lights)) or (-vehicle.distance <= way.waiting_point and not is_protected)


def _earliest(vehicle: Detection, way: Way, lights: Lights, now: float) -> Motion:
    top = max(vehicle.speed, _FAST * max(way.road_limit, way.speed_limit))
    motion = passage((now, -vehicle.distance, vehicle.speed, _BRISK_M_S2), top, way.length, top)
    for position, wait in _holds(vehicle, way, lights):
        if motion.time_at(position) < now + wait:
            onward = passage((now + wait, position, motion.speed_at(position), _BRISK_M_S2), top, way.length, top)
            before = [phase for phase in motion.phases if phase[1] < position] if position else []
            motion = Motion(before + onward.phases)
    return motion


def _latest_at_line(vehicle: Detection) -> float:
    if vehicle.speed < _STANDING_M_S and vehicle.distance < 2 * _CAR.length:
        return _STAYS_S
    turn = _SLOW * min(way.speed_limit for way in vehicle.ways)
    top = max(vehicle.speed, _SLOW * vehicle.ways[0].road_limit)
    slowing = max(vehicle.speed - turn, 0) ** 2 / (6 * top)
    return time_to_cover(vehicle.distance, vehicle.speed, _SLUGGISH_M_S2, top) + slowing


def _latest_from_line(platoon: _Platoon, way: Way, lights: Lights) -> Motion:
    last, top = platoon.last, _SLOW * way.speed_limit
    speed = min(math.sqrt(last.speed**2 + 2 * _SLUGGISH_M_S2 * last.distance), top)
    stays = _STAYS_S if _may_stop(last, way, lights) else 0
    return passage((platoon.at_line + stays, 0.0, speed, _SLUGGISH_M_S2), top, way.length, top)


def _latest_inside(vehicle: Detection, way: Way, lights: Lights, now: float) -> Motion:
    position, speed = -vehicle.distance, vehicle.speed
    stays = speed < _STANDING_M_S or _may_stop(vehicle, way, lights)
    top = max(speed, _SLOW * way.speed_limit)
    ahead = passage((now + (_STAYS_S if stays else 0), position, speed, _SLUGGISH_M_S2), top, way.length, top)
    return Motion([(now - _STAYS_S, position - _STAYS_S * max(speed, 3), max(speed, 3), 0), *ahead.phases])


def _claim(vehicle: Detection, size: Size, way: Way, earliest: Motion, latest: Motion) -> Claim:
    distance, speed, limit = vehicle.distance, vehicle.speed, way.speed_limit
    state = "", -1, distance, distance < 0, speed, None, False, False
    car = Arrival(*state, way, size, 2.5, _BRISK_M_S2, 4.5, 1.0, way.road_limit, limit, limit, 0.0)
    return Claim(car, way, earliest.time_at(0), speed, limit, earliest, latest, committed=True, foreseen=True)
