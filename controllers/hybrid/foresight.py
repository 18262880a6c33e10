"""What the vehicles without a slot may do, as claims that slots must keep clear of.

Nobody knows a human driver's route or pace. So a vehicle gets a claim on every way that it may take, and each claim
spans two motions: the earliest, of a brisk driver, and the latest, of a sluggish one who may also stop.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from cosim import Arrival, Detection, Size, Way
from cosim.reservation import Claim, Motion, passage

from .._colours import YELLOW
from .._drivers import DRIVERS
from .lights import Lights
from .travel import time_to_cover

CAR = Size(DRIVERS.car_length, DRIVERS.car_width)
"""No vehicle is taken to be smaller than this."""

_HORIZON_S = 20.0
"""A vehicle that its signal holds for longer than this needs no claim yet."""
_USELESS_GAP_S = 3.0
"""No CAV could use a shorter gap between two vehicles, so they share one claim."""
_OUTRUNS_M_S = 5
"""A vehicle that is this much faster than the first of a platoon gets a claim of its own."""
_AT_LINE_M = 2 * CAR.length
"""A vehicle that stands this near the line may be giving way, and so may stay."""
_NEVER_S = 1e4
"""Stands for an endless wait, which a motion cannot hold."""
_CAME_AT_M_S = 3
"""A vehicle in the junction is taken to have come at this speed at least."""


class _Hold(NamedTuple):
    """A stop line at which a vehicle has to wait."""

    position: float
    wait: float
    """The least time until it opens (s)."""


@dataclass(slots=True, kw_only=True)
class _Platoon:
    """Vehicles on one way, with no gap between them that a CAV could use."""

    first: Detection
    earliest: Motion
    """The motion of the first vehicle at the earliest."""
    last: Detection
    at_line: float
    """When the last vehicle passes the line at the latest."""
    size: Size
    """The length of the longest vehicle, and the width of the widest."""

    def takes_in(self, vehicle: Detection, soonest: float) -> bool:
        """Whether a vehicle that could be at the line at `soonest` belongs to this platoon."""
        return soonest < self.at_line + _USELESS_GAP_S and vehicle.speed <= self.first.speed + _OUTRUNS_M_S

    def add(self, vehicle: Detection, size: Size, at_line: float) -> None:
        self.size = _covering(self.size, size)
        if at_line > self.at_line:
            self.last = vehicle
            self.at_line = at_line


def foresee(vehicles: Iterable[Detection], lights: Lights, now: float, margin: float) -> list[Claim]:
    """The claims that cover `vehicles`, which come nearest first. Each is `margin` seconds wider at both ends."""
    early = now - margin
    late = now + margin
    claims: list[Claim] = []
    platoons: dict[Way, list[_Platoon]] = {}
    last_at_line: dict[str, float] = {}

    for vehicle in vehicles:
        size = _covering(vehicle.size, CAR)
        ways = (*vehicle.ways, *vehicle.other_ways)
        if vehicle.distance < 0:
            for way in ways:
                earliest = _earliest(vehicle, way, lights, early)
                latest = _latest_inside(vehicle, way, lights, late)
                claims.append(_claim(vehicle, size, way, earliest, latest))
            continue

        lane = vehicle.ways[0].entry_lane
        behind_leader = last_at_line.get(lane, -math.inf) + DRIVERS.slowest_headway
        at_line = max(late + _longest_time_to_line(vehicle), behind_leader)
        last_at_line[lane] = at_line
        for way in ways:
            held = _held_for(vehicle, way, lights)
            if held > _HORIZON_S:
                continue
            top = max(vehicle.speed, DRIVERS.fast_speed_factor * way.road_limit)
            soonest = now + max(held, vehicle.distance / top)
            on_way = platoons.setdefault(way, [])
            if on_way and on_way[-1].takes_in(vehicle, soonest):
                on_way[-1].add(vehicle, size, at_line)
            else:
                earliest = _earliest(vehicle, way, lights, early)
                on_way.append(_Platoon(first=vehicle, earliest=earliest, last=vehicle, at_line=at_line, size=size))

    for way, on_way in platoons.items():
        for platoon in on_way:
            latest = _latest_from_line(platoon, way, lights)
            claims.append(_claim(platoon.first, platoon.size, way, platoon.earliest, latest))
    return claims


def _covering(one: Size, other: Size) -> Size:
    """The least size that neither of the two exceeds."""
    return Size(max(one.length, other.length), max(one.width, other.width))


def _holds(vehicle: Detection, way: Way, lights: Lights) -> list[_Hold]:
    """The stop lines ahead that are closed, and that the driver is sure to stop at."""
    holds = []
    for line in way.stop_lines:
        room = line.position + vehicle.distance
        if room < 0:
            continue
        wait = lights.opens_in(line)
        if wait == 0:
            continue
        braking = DRIVERS.yellow_decel if lights.colour(line) in YELLOW else DRIVERS.red_decel
        if vehicle.speed**2 <= 2 * braking * room:
            holds.append(_Hold(line.position, min(wait, _NEVER_S)))
    return holds


def _held_for(vehicle: Detection, way: Way, lights: Lights) -> float:
    """The least time for which a signal holds a vehicle at the junction's line."""
    for hold in _holds(vehicle, way, lights):
        if hold.position == 0:
            return hold.wait
    return 0.0


def _may_stop(vehicle: Detection, way: Way, lights: Lights) -> bool:
    """Whether a vehicle may yet stop on its way, at a red light or to give way inside the junction."""
    if _holds(vehicle, way, lights):
        return True
    if -vehicle.distance > way.waiting_point:
        return False
    is_protected = way.stop_lines and all(lights.colour(line) == "G" for line in way.stop_lines)
    return not is_protected


def _earliest(vehicle: Detection, way: Way, lights: Lights, now: float) -> Motion:
    """The motion of a brisk driver, who passes each closed stop line at speed in the moment that it opens."""
    top = max(vehicle.speed, DRIVERS.fast_speed_factor * max(way.road_limit, way.speed_limit))
    motion = _drive(way, now, -vehicle.distance, vehicle.speed, DRIVERS.brisk_accel, top)
    for line, wait in _holds(vehicle, way, lights):
        if motion.time_at(line) >= now + wait:
            continue
        onward = _drive(way, now + wait, line, motion.speed_at(line), DRIVERS.brisk_accel, top)
        if line == 0:
            motion = onward
        else:
            before = [(time, place, speed, accel) for time, place, speed, accel in motion.phases if place < line]
            motion = Motion(before + onward.phases)
    return motion


def _longest_time_to_line(vehicle: Detection) -> float:
    """How long a sluggish driver takes to the line, who also slows for the tightest turn that the lane allows."""
    if vehicle.speed < DRIVERS.standing_speed and vehicle.distance < _AT_LINE_M:
        return DRIVERS.longest_stay
    turn_speed = DRIVERS.slow_speed_factor * min(way.speed_limit for way in vehicle.ways)
    top = max(vehicle.speed, DRIVERS.slow_speed_factor * vehicle.ways[0].road_limit)
    lost_in_slowing = max(vehicle.speed - turn_speed, 0) ** 2 / (2 * DRIVERS.turn_decel * top)
    return time_to_cover(vehicle.distance, vehicle.speed, DRIVERS.sluggish_accel, top) + lost_in_slowing


def _latest_from_line(platoon: _Platoon, way: Way, lights: Lights) -> Motion:
    """The latest motion of a platoon's last vehicle, from the junction's line on."""
    last = platoon.last
    top = DRIVERS.slow_speed_factor * way.speed_limit
    speed = min(math.sqrt(last.speed**2 + 2 * DRIVERS.sluggish_accel * last.distance), top)
    stay = DRIVERS.longest_stay if _may_stop(last, way, lights) else 0
    return _drive(way, platoon.at_line + stay, 0.0, speed, DRIVERS.sluggish_accel, top)


def _latest_inside(vehicle: Detection, way: Way, lights: Lights, now: float) -> Motion:
    """The latest motion of a vehicle that has passed the line."""
    position = -vehicle.distance
    may_stay = vehicle.speed < DRIVERS.standing_speed or _may_stop(vehicle, way, lights)
    stay = DRIVERS.longest_stay if may_stay else 0
    top = max(vehicle.speed, DRIVERS.slow_speed_factor * way.speed_limit)
    ahead = _drive(way, now + stay, position, vehicle.speed, DRIVERS.sluggish_accel, top)

    # It gets a past as well, so that its stay does not block the places that it has left behind.
    past_speed = max(vehicle.speed, _CAME_AT_M_S)
    long_ago = now - DRIVERS.longest_stay
    far_back = position - DRIVERS.longest_stay * past_speed
    no_accel = 0
    return Motion([(long_ago, far_back, past_speed, no_accel), *ahead.phases])


def _drive(way: Way, time: float, position: float, speed: float, accel: float, top: float) -> Motion:
    """The motion of a vehicle that speeds up to `top`, and keeps that speed."""
    return passage((time, position, speed, accel), top, exit_at=way.length, exit_speed=top)


def _claim(vehicle: Detection, size: Size, way: Way, earliest: Motion, latest: Motion) -> Claim:
    """A claim with the usual driver in place of a CAV. It is committed, so that every slot gives way to it."""
    car = Arrival(
        id="",
        row=-1,
        distance=vehicle.distance,
        inside=vehicle.distance < 0,
        speed=vehicle.speed,
        ahead=None,
        ready=False,
        in_contact=False,
        way=way,
        size=size,
        min_gap=DRIVERS.min_gap,
        max_accel=DRIVERS.brisk_accel,
        comfort_decel=DRIVERS.comfort_decel,
        reaction_time=DRIVERS.reaction_time,
        road_speed=way.road_limit,
        crossing_speed=way.speed_limit,
        exit_speed=way.speed_limit,
        run_up=0.0,
    )
    return Claim(
        car,
        way,
        time=earliest.time_at(0),
        speed=vehicle.speed,
        top=way.speed_limit,
        plan=earliest,
        forecast=latest,
        committed=True,
        foreseen=True,
    )
