"""Motion at piecewise constant acceleration. Positions are metres past the junction's line."""

import math
from typing import NamedTuple

Phase = tuple[float, float, float, float]
"""The time, position and speed at the start of one phase of a motion, and its acceleration.

It is a plain tuple, because users write them and a run makes millions. Unpack it by name.
"""

_TINY = 1e-9
_SPEED_TOLERANCE_M_S = 0.3
"""An approach may start from a speed that is this far from the vehicle's own."""
_LEAST_PAST_SPEED_M_S = 1.0
"""A place before the first phase was passed at this speed at least, so that its time is finite."""
_LEAST_ADVANCE = 0.1
"""However hard a vehicle brakes, its stopping point is taken to advance by this share of its own advance."""


class Motion:
    """Where a vehicle is over time, as phases of constant acceleration.

    The last phase goes on for ever. Before the first, the speed is taken to be that at its start.
    """

    __slots__ = ("_backwards", "phases")

    def __init__(self, phases: list[Phase]) -> None:
        self.phases = phases
        self._backwards = phases[::-1]

    def state(self, time: float) -> tuple[float, float]:
        """The position and the speed at `time`."""
        for start, position, speed, accel in self._backwards:
            if start <= time:
                spent = time - start
                return position + spent * (speed + accel * spent / 2), speed + accel * spent
        return position + (time - start) * speed, speed

    def time_at(self, place: float) -> float:
        """When the front reaches `place`, in metres past the line."""
        for start, position, speed, accel in self._backwards:
            if position <= place:
                speed_there = math.sqrt(max(speed * speed + 2 * accel * (place - position), 0))
                return start + 2 * (place - position) / (speed + speed_there + _TINY)
        return start + (place - position) / max(speed, _LEAST_PAST_SPEED_M_S)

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
                return position + short / max(1 + accel / decel, _LEAST_ADVANCE)
        return position + short

    def later_by(self, delay: float) -> "Motion":
        return Motion([(start + delay, position, speed, accel) for start, position, speed, accel in self.phases])


class Limits(NamedTuple):
    """The most that an approach may speed up, brake and drive at. All are positive."""

    accel: float
    decel: float
    speed: float


def passage(start: Phase, top: float, exit_at: float, exit_speed: float) -> Motion:
    """Speed up at the acceleration of `start` to `top`, keep that to the exit, and speed up again there."""
    time, position, speed, accel = start
    phases = []
    if speed > top and position < -_TINY:  # Slow evenly to `top` at the line.
        phases.append((time, position, speed, (top * top - speed * speed) / (-2 * position)))
        time -= 2 * position / (speed + top)
        position, speed = 0.0, top
    for limit, until in ((top, exit_at), (max(exit_speed, top), math.inf)):
        if position < until and speed < limit:
            phases.append((time, position, speed, accel))
            reached = min(limit, math.sqrt(speed * speed + 2 * accel * (until - position)))
            time += (reached - speed) / accel
            position += (reached**2 - speed**2) / (2 * accel)
            speed = reached
        if position < until - _TINY:
            phases.append((time, position, speed, 0.0))
            time += (until - position) / speed
            position = until
    return Motion(phases)


def shortest_time(distance: float, speed: float, entry_speed: float, limits: Limits) -> float:
    """The least time in which to reach the line at `entry_speed`, which must be within reach."""
    accel, decel, top = limits
    peak = math.sqrt((2 * accel * decel * distance + decel * speed**2 + accel * entry_speed**2) / (accel + decel))
    cruise = max(min(peak, top), entry_speed, _TINY)
    first, last = _rate(speed, cruise, limits), _rate(cruise, entry_speed, limits)
    cruised = distance - (cruise**2 - speed**2) / (2 * first) - (entry_speed**2 - cruise**2) / (2 * last)
    return (cruise - speed) / first + (entry_speed - cruise) / last + max(cruised, 0) / cruise


def highest_entry_speed(distance: float, speed: float, duration: float, limits: Limits) -> float:
    """The highest speed at the line for a vehicle that must not get there before `duration`.

    It brakes at once, and speeds up as late as possible.
    """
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
    cruise = _best_cruise(distance, speed, duration, entry_speed, limits)
    first, last = _rate(speed, cruise, limits), _rate(cruise, entry_speed, limits)
    # Times and positions count back from the line.
    cruise_begins = (cruise - speed) / first - duration
    cruise_ends = (cruise - entry_speed) / last
    cruise_ends_at = (cruise**2 - entry_speed**2) / (2 * last)
    cruise_begins_at = cruise_ends_at - cruise * (cruise_ends - cruise_begins)
    start = cruise_begins_at - (cruise**2 - speed**2) / (2 * first)
    return Motion(
        [
            (-duration, start, speed, first),
            (cruise_begins, cruise_begins_at, cruise, 0),
            (cruise_ends, cruise_ends_at, cruise, last),
        ]
    )


def then_steady(motion: Motion, length: float, speed: float) -> Motion:
    """An `approach` that ends `length` before the line, from where the vehicle keeps `speed` to be there at time 0."""
    lead = length / speed
    phases = [(time - lead, position - length, its_speed, accel) for time, position, its_speed, accel in motion.phases]
    return Motion([*phases, (-lead, -length, speed, 0.0)])


def start_position(motion: Motion) -> float:
    """Where a motion begins, in metres past the line."""
    first_phase, *_ = motion.phases
    _time, position, _speed, _accel = first_phase
    return position


def cruising_speed(motion: Motion) -> float:
    """The speed that a motion from `approach` keeps between its two changes."""
    _first_change, cruise, *_ = motion.phases
    _time, _position, speed, _accel = cruise
    return speed


def stopping_speed(distance: float, decel: float, step: float) -> float:
    """The highest speed for the coming step from which the vehicle then stops within `distance`."""
    return math.sqrt((decel * step) ** 2 + 2 * decel * max(distance, 0)) - decel * step


def _rate(start: float, end: float, limits: Limits) -> float:
    """The acceleration with which to change from one speed to another."""
    return limits.accel if end >= start else -limits.decel


def _best_cruise(distance: float, speed: float, duration: float, entry_speed: float, limits: Limits) -> float:
    """The cruising speed with which an approach comes nearest to covering `distance`.

    The distance covered grows with it, as one quadratic below, one between and one above the two other speeds.
    """

    def surplus(cruise: float) -> tuple[float, float, float]:
        """The coefficients of the quadratic that holds around `cruise`, for the distance covered less `distance`."""
        first = -0.5 / _rate(speed, cruise, limits)
        last = 0.5 / _rate(cruise, entry_speed, limits)
        slope = duration - 2 * (first * speed + last * entry_speed)
        return first + last, slope, first * speed**2 + last * entry_speed**2 - distance

    def covers(cruise: float) -> bool:
        a, b, c = surplus(cruise)
        return (a * cruise + b) * cruise + c >= 0

    low, high = sorted((speed, entry_speed))
    if covers(low):
        least, most, probe = 0.0, low, low - 1
    elif covers(high):
        least, most, probe = low, high, (low + high) / 2
    else:
        least, most, probe = high, max(high, limits.speed), high + 1
    a, b, c = surplus(probe)
    is_linear = abs(a) < _TINY
    root = -c / max(b, _TINY) if is_linear else (math.sqrt(max(b * b - 4 * a * c, 0)) - b) / (2 * a)
    cruise = min(max(root, least), most)
    if cruise > entry_speed:  # It may exceed the limit only for as long as it cannot brake down to it.
        return min(cruise, max(limits.speed, entry_speed, speed - limits.decel * duration))
    return cruise
