"""Motion at piecewise constant acceleration. Positions are metres past the junction's line."""

import math
from typing import NamedTuple

Phase = tuple[float, float, float, float]
"""The time, position and speed at its start, and its acceleration."""

_TINY = 1e-9
_SPEED_TOLERANCE_M_S = 0.3


class Motion:
    """The last phase goes on for ever. Before the first, the speed is taken to be that at its start."""

    __slots__ = ("_backwards", "phases")

    def __init__(self, phases: list[Phase]) -> None:
        self.phases = phases
        self._backwards = phases[::-1]

    def state(self, time: float) -> tuple[float, float]:
        """Position and speed."""
        for start, position, speed, accel in self._backwards:
            if start <= time:
                spent = time - start
                return position + spent * (speed + accel * spent / 2), speed + accel * spent
        return position + (time - start) * speed, speed

    def time_at(self, place: float) -> float:
        """When the front reaches `place`, in metres past the line."""
        for start, position, speed, accel in self._backwards:
            if position <= place:
                then = math.sqrt(max(speed * speed + 2 * accel * (place - position), 0))
                return start + 2 * (place - position) / (speed + then + _TINY)
        return start + (place - position) / max(speed, 1.0)

    def speed_at(self, place: float) -> float:
        for _, position, speed, accel in self._backwards:
            if position <= place:
                return math.sqrt(max(speed * speed + 2 * accel * (place - position), 0))
        return speed

    def outruns_at(self, place: float, decel: float) -> float:
        """The position from which braking at `decel` would end beyond `place`."""
        for _, position, speed, accel in self._backwards:
            short = place - position - speed * speed / (2 * decel)
            if short >= 0:
                return position + short / max(1 + accel / decel, 0.1)
        return position + short

    def later_by(self, delay: float) -> "Motion":
        return Motion([(start + delay, position, speed, accel) for start, position, speed, accel in self.phases])


class Limits(NamedTuple):
    accel: float
    decel: float
    speed: float


def passage(start: Phase, top: float, exit_at: float, exit_speed: float) -> Motion:
    """Speed up at the acceleration of `start` to `top`, keep that to the exit, and speed up again there."""
    time, position, speed, accel = start
    phases = []
    if speed > top and position < -_TINY:
        phases.append((time, position, speed, (top * top - speed * speed) / (-2 * position)))
        time, position, speed = time - 2 * position / (speed + top), 0.0, top
    for limit, until in ((top, exit_at), (max(exit_speed, top), math.inf)):
        if position < until and speed < limit:
            phases.append((time, position, speed, accel))
            reached = min(limit, math.sqrt(speed * speed + 2 * accel * (until - position)))
            time, position = time + (reached - speed) / accel, position + (reached**2 - speed**2) / (2 * accel)
            speed = reached
        if position < until - _TINY:
            phases.append((time, position, speed, 0.0))
            time, position = time + (until - position) / speed, until
    return Motion(phases)


def shortest_time(distance: float, speed: float, entry_speed: float, limits: Limits) -> float:
    """To reach the line at `entry_speed`, which must be within reach."""
    accel, decel, top = limits
    peak = math.sqrt((2 * accel * decel * distance + decel * speed**2 + accel * entry_speed**2) / (accel + decel))
    cruise = max(min(peak, top), entry_speed, _TINY)
    first, last = _rate(speed, cruise, limits), _rate(cruise, entry_speed, limits)
    left = distance - (cruise**2 - speed**2) / (2 * first) - (entry_speed**2 - cruise**2) / (2 * last)
    return (cruise - speed) / first + (entry_speed - cruise) / last + max(left, 0) / cruise


def highest_entry_speed(distance: float, speed: float, duration: float, limits: Limits) -> float:
    """For a vehicle that must not reach the line before `duration`: brake at once, and speed up as late as possible."""
    accel, decel, _ = limits
    spare = distance - speed * duration + decel * duration**2 / 2
    speeding_up = math.sqrt(2 * max(spare, 0) / (accel + decel))
    slowest = speed - decel * (duration - speeding_up)
    if slowest >= 0:
        return slowest + accel * speeding_up
    return math.sqrt(2 * accel * max(distance - speed**2 / (2 * decel), 0))


def approach(distance: float, speed: float, duration: float, entry_speed: float, limits: Limits) -> Motion | None:
    """Change to a cruising speed, keep it, and change to `entry_speed`, to be at the line at time 0 after `duration`.

    Where no cruising speed covers `distance`, the motion starts from the nearest distance that one does cover.
    None if the time is too short for the change of speed.
    """
    reachable = min(max(speed, entry_speed - limits.accel * duration), entry_speed + limits.decel * duration)
    if duration <= 0 or abs(reachable - speed) > _SPEED_TOLERANCE_M_S:
        return None
    speed = reachable
    cruise = _cruising_speed(distance, speed, duration, entry_speed, limits)
    first, last = _rate(speed, cruise, limits), _rate(cruise, entry_speed, limits)
    changed, changing = (cruise - speed) / first - duration, (cruise - entry_speed) / last
    changing_at = (cruise**2 - entry_speed**2) / (2 * last)
    changed_at = changing_at - cruise * (changing - changed)
    start = changed_at - (cruise**2 - speed**2) / (2 * first)
    return Motion(
        [(-duration, start, speed, first), (changed, changed_at, cruise, 0), (changing, changing_at, cruise, last)]
    )


def stopping_speed(distance: float, decel: float, step: float) -> float:
    """The highest speed for the coming step from which the vehicle then stops within `distance`."""
    return math.sqrt((decel * step) ** 2 + 2 * decel * max(distance, 0)) - decel * step


def _rate(start: float, end: float, limits: Limits) -> float:
    return limits.accel if end >= start else -limits.decel


def _cruising_speed(distance: float, speed: float, duration: float, entry_speed: float, limits: Limits) -> float:
    """The distance covered grows with the cruising speed, as a quadratic below, between and above the two others."""

    def surplus(cruise: float) -> tuple[float, float, float]:
        first, last = -0.5 / _rate(speed, cruise, limits), 0.5 / _rate(cruise, entry_speed, limits)
        slope = duration - 2 * (first * speed + last * entry_speed)
        return first + last, slope, first * speed**2 + last * entry_speed**2 - distance

    def covers(cruise: float) -> bool:
        a, b, c = surplus(cruise)
        return (a * cruise + b) * cruise + c >= 0

    low, high = sorted((speed, entry_speed))
    if covers(low):
        bounds, probe = (0.0, low), low - 1
    elif covers(high):
        bounds, probe = (low, high), (low + high) / 2
    else:
        bounds, probe = (high, max(high, limits.speed)), high + 1
    a, b, c = surplus(probe)
    root = -c / max(b, _TINY) if abs(a) < _TINY else (math.sqrt(max(b * b - 4 * a * c, 0)) - b) / (2 * a)
    cruise = min(max(root, bounds[0]), bounds[1])
    return (
        min(cruise, max(limits.speed, entry_speed, speed - limits.decel * duration)) if cruise > entry_speed else cruise
    )
