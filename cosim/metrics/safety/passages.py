"""A vehicle's drive through a junction: where its front was at each step, and so when it was anywhere between."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...basics.arrays import Floats
from ...road.bodies import Body
from ...road.conflicts import Stretch
from ...road.network import Path, Point
from .parties import Party

_ROUNDING_M = 1e-6


@dataclass(eq=False)
class Passage:
    """One vehicle's drive along one path, until its tail is out of the junction. Positions are those of its front."""

    party: Party
    body: Body
    path: Path
    driven: Path
    """The path on the line that the vehicle takes through it."""
    trail: list[Path]
    """All the paths that the vehicle has entered, which grows as it drives on."""
    place: int
    """The index of `path` in the trail."""
    origin: float
    """The odometer reading at the start of the path."""
    late_by: float
    """How long after its slot it entered. NaN if it has none."""
    points: list[Point] = field(default_factory=list)
    """Its place on the map after each step in the junction, if vehicles can leave the middle of their lane."""
    left_at: float = math.inf
    """The position at which it changed to another path."""

    def __post_init__(self) -> None:
        self.out_at = self.origin + self.path.length + self.body.length
        """The odometer reading at which its tail is out."""
        self._odometers: list[float] = []
        self._times: list[float] = []
        self._speeds: list[float] = []

    def add_sample(self, odometer: float, time: float, speed: float) -> None:
        """Add the vehicle's state at the end of a step."""
        self._odometers.append(odometer)
        self._times.append(time)
        self._speeds.append(speed)

    @property
    def has_slot(self) -> bool:
        return not math.isnan(self.late_by)

    @property
    def began_at(self) -> float:
        return self._times[0]

    @property
    def ended_at(self) -> float:
        return self._times[-1]

    @property
    def last_position(self) -> float:
        return self._odometers[-1] - self.origin

    @property
    def seen(self) -> Stretch:
        """The part of the path that the vehicle was seen to drive."""
        return self._odometers[0] - self.origin, min(self.last_position, self.left_at)

    def period(self, stretch: Stretch) -> tuple[float, float]:
        """The times from the step before its front reached the stretch to the step after it left."""
        start, end = stretch
        first = bisect_left(self._odometers, self.origin + (start - _ROUNDING_M))
        last = bisect_left(self._odometers, self.origin + (end + _ROUNDING_M))
        return self._times[max(first - 1, 0)], self._times[min(last, len(self._times) - 1)]

    def speed_at(self, front: float) -> float:
        """Its speed at the end of the step in which its front got that far along the path."""
        step = bisect_left(self._odometers, self.origin + front - _ROUNDING_M)
        return self._speeds[min(step, len(self._speeds) - 1)]

    def fronts_every(self, seconds: float, stretch: Stretch) -> Floats:
        """Positions on the stretch that it passed about so far apart in time. One at which it stood comes once."""
        times = np.arange(*self.period(stretch), seconds)
        fronts = np.interp(times, self._times, self._odometers) - self.origin
        return np.unique(np.clip(np.append(fronts, stretch), *stretch))

    def positions_and_points(self) -> tuple[Floats, Floats]:
        """Each of its `points` with its position along the path. The sample from before the junction has no point."""
        odometers = self._odometers[-len(self.points) :]
        return np.array(odometers) - self.origin, np.array(self.points)

    @cached_property
    def timing(self) -> "Timing":
        positions = np.maximum.accumulate(self._odometers) - self.origin
        return Timing(positions, np.array(self._times), np.array(self._speeds))


class Timing:
    """When a vehicle's front was at any position, from samples at the end of each step.

    Within a step the acceleration is constant under ballistic integration, and the speed under Euler's.
    """

    def __init__(self, position: Floats, time: Floats, speed: Floats) -> None:
        # A vehicle that stands has several samples at one place. Each move leads from one place to the next.
        move_starts = (position[1:] > position[:-1]).nonzero()[0]
        move_ends = move_starts + 1
        arrivals = np.concatenate([[0], move_ends])
        departures = np.concatenate([move_starts, [len(time) - 1]])
        self._places = position[arrivals]
        self._reached = time[arrivals]
        self._left = time[departures]

        step = time[move_ends] - time[move_starts]
        speed_before = speed[move_starts]
        speed_after = speed[move_ends]
        driven = self._places[1:] - self._places[:-1]
        mean_speed = driven / step
        is_ballistic = np.abs((speed_before + speed_after) / 2 - mean_speed) * step < _ROUNDING_M

        # These describe the move from each place. None leads on from the last, whose speed only must not be zero.
        self._driven, self._speed, self._acceleration = np.zeros((3, len(departures)))
        self._driven[:-1] = driven
        self._speed[:-1] = np.where(is_ballistic, speed_before, mean_speed)
        self._speed[-1] = 1
        self._acceleration[:-1] = np.where(is_ballistic, (speed_after - speed_before) / step, 0.0)

    def at(self, positions: Floats) -> tuple[Floats, Floats]:
        """When the front reached each position, and when it went on. The two differ where it stood."""
        move = np.maximum(self._places.searchsorted(positions, "right") - 1, 0)
        ahead = positions - self._places[move]
        speed = self._speed[move]
        speed_there = np.sqrt(np.maximum(speed * speed + 2 * self._acceleration[move] * ahead, 0))
        left = self._left[move] + 2 * ahead / np.maximum(speed + speed_there, 1e-12)
        return np.where(ahead > 0, left, self._reached[move]), left

    def slow_places(self, stretch: Stretch, spacing: float) -> Floats:
        """Where it stood, or made less than `spacing` in a step. Samples that far apart would skip time there."""
        start, end = stretch
        is_slow = (self._driven < spacing) | (self._left > self._reached)
        return np.asarray(self._places[is_slow & (start <= self._places) & (self._places <= end)])
