"""Trigonometric speed profiles that cover a distance in a given time (Li, Hu, Lu and Wen 2021, eq. 1 to 5)."""

from typing import NamedTuple

import numpy as np

from .columns import Bools, Floats

_CRUISE_M_S = 1e-3
"""The least change of speed that the formulas are given, since they divide by it."""
_BISECTIONS = 18


class Limits(NamedTuple):
    accel: float
    decel: float
    jerk: float
    min_speed: float
    max_speed: Floats


class Profile:
    """A smooth change from `speed` that reaches a line at `distance` after exactly `duration`.

    The speed follows a quarter of a cosine to the mean speed, and a quarter of a sine to `final_speed`, which it keeps
    from `settles_at` on. `j` and `k` are the angular frequencies of those two pieces.
    """

    def __init__(self, speed: Floats, distance: Floats, duration: Floats, limits: Limits) -> None:
        self._mean = distance / duration
        self._swing = self._mean - speed
        size = np.maximum(np.abs(self._swing), _CRUISE_M_S)
        self.k = np.minimum(min(limits.accel, limits.decel) / size, np.sqrt(limits.jerk / size))
        self._fits = self.k * duration >= np.pi
        # The distance comes out right if j / k is a root of a quadratic with this coefficient.
        b = np.pi / 2 - 1 - np.maximum(self.k * duration, np.pi)
        self.j = -self.k * (np.pi / 2 + np.sqrt(np.pi**2 / 4 - 4 * b)) / (2 * b)
        self._turn = np.pi / (2 * self.j)
        self.settles_at = self._turn + np.pi / (2 * self.k)
        self.final_speed = self._mean + self._swing * self.j / self.k
        self._limits = limits

    def speed_at(self, time: Floats) -> Floats:
        first = -np.cos(self.j * time)
        second = self.j / self.k * np.sin(self.k * (np.minimum(time, self.settles_at) - self._turn))
        return self._mean + self._swing * np.where(time < self._turn, first, second)

    def is_feasible(self) -> Bools:
        """Whether the change is over by the line, and does not leave the speed range in its own direction."""
        limits = self._limits
        in_range = np.where(self._swing > 0, self.final_speed <= limits.max_speed, self.final_speed >= limits.min_speed)
        return np.asarray(self._fits & in_range)


def arrival_range(speed: Floats, distance: Floats, limits: Limits) -> tuple[Floats, Floats]:
    """The earliest and latest feasible arrival, by bisection outwards from cruising."""
    cruise = distance / speed
    fastest = np.minimum(distance / limits.max_speed, cruise)
    slowest = np.maximum(distance / limits.min_speed, cruise)
    # Both searches run at once, as two rows.
    feasible = np.stack([cruise, cruise])
    beyond = np.stack([fastest, slowest])
    for _ in range(_BISECTIONS):
        middle = (feasible + beyond) / 2
        works = Profile(speed, distance, middle, limits).is_feasible()
        feasible = np.where(works, middle, feasible)
        beyond = np.where(works, beyond, middle)
    earliest, latest = feasible
    return earliest, latest


def stopping_speed(speed: Floats, distance: Floats, time: Floats) -> Floats:
    """The stop profile, which lasts 2 distance / speed and brakes at π speed² / (4 distance) at most."""
    done: Floats = np.minimum(speed * time / (2 * distance), 1)
    return np.asarray(speed / 2 * (1 + np.cos(np.pi * done)))


def choose_arrival(cruise: Floats, earliest: Floats, latest: Floats, start: Floats, end: Floats) -> Floats:
    """Cruise if that arrives on green, or else take the first green instant within reach. NaN means stop.

    `start` and `end` have a column for each green.
    """
    first = np.maximum(start, earliest[:, None])
    within_reach = (first <= end) & (first <= latest[:, None])
    soonest = np.where(within_reach.any(axis=1), np.where(within_reach, first, np.inf).min(axis=1), np.nan)
    return np.where(is_green(cruise, start, end), cruise, soonest)


def is_green(time: Floats, start: Floats, end: Floats) -> Bools:
    """Whether each vehicle's `time` lies in one of its greens."""
    return np.asarray(((start <= time[:, None]) & (time[:, None] <= end)).any(axis=1))
