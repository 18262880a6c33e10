"""A vehicle's drive through a junction: where its front was at each step, and so when it was anywhere between."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...basics.arrays import Floats
from ...road.bodies import Body
from ...road.conflicts import Stretch
from ...road.network import Path
from .parties import Party


@dataclass(eq=False)
class Passage:
    """One vehicle's drive along one path, until its tail is out of the junction. Positions are those of its front."""

    party: Party
    body: Body
    path: Path
    driven: Path
    """The path on the line that the vehicle takes through it."""
    trail: list[Path]
    place: int
    """That of `path` in the trail."""
    origin: float
    """The odometer reading at the start of the path."""
    late_by: float
    """How long after its slot it entered. NaN if it has none."""
    trace: list[tuple[float, float, float]] = field(default_factory=list)
    """Odometer, time and speed at the end of each step."""
    points: list[tuple[float, float, float]] = field(default_factory=list)
    """Odometer, x and y, if vehicles can leave the middle of their lane."""
    left_at: float = math.inf
    """Where it changed to another path."""

    def __post_init__(self) -> None:
        self.out_at = self.origin + self.path.length + self.body.length
        """The odometer reading at which its tail is out."""

    @property
    def has_slot(self) -> bool:
        return not math.isnan(self.late_by)

    @property
    def seen(self) -> Stretch:
        return self.trace[0][0] - self.origin, min(self.trace[-1][0] - self.origin, self.left_at)

    def period(self, stretch: Stretch) -> tuple[float, float]:
        """From the step before its front reached the stretch to the step after it left."""
        first, last = (bisect_left(self.trace, (self.origin + end,)) for end in (stretch[0] - 1e-6, stretch[1] + 1e-6))
        return self.trace[max(first - 1, 0)][1], self.trace[min(last, len(self.trace) - 1)][1]

    def speed_at(self, front: float) -> float:
        """At the end of the step in which its front got that far along the path."""
        step = min(bisect_left(self.trace, (self.origin + front - 1e-6,)), len(self.trace) - 1)
        _, _, speed = self.trace[step]
        return speed

    @cached_property
    def timing(self) -> "Timing":
        odometer, time, speed = np.array(self.trace).T
        return Timing(np.maximum.accumulate(odometer) - self.origin, time, speed)


class Timing:
    """Within a step the acceleration is constant under ballistic integration, and the speed under Euler's."""

    def __init__(self, position: Floats, time: Floats, speed: Floats) -> None:
        moves = (position[1:] > position[:-1]).nonzero()[0]
        reached, left = np.concatenate([[0], moves + 1]), np.concatenate([moves, [len(time) - 1]])
        self._places, self._reached, self._left = position[reached], time[reached], time[left]
        step, before, after = time[moves + 1] - time[moves], speed[moves], speed[moves + 1]
        self._driven, self._speed, self._acceleration = np.zeros((3, len(left)))
        self._driven[:-1] = self._places[1:] - self._places[:-1]
        mean = self._driven[:-1] / step
        ballistic = np.abs((before + after) / 2 - mean) * step < 1e-6
        self._speed[:-1], self._speed[-1] = np.where(ballistic, before, mean), 1
        self._acceleration[:-1] = ballistic * (after - before) / step

    def at(self, positions: Floats) -> tuple[Floats, Floats]:
        """When the front reached each position, and when it went on. The two differ where it stood."""
        step = np.maximum(self._places.searchsorted(positions, "right") - 1, 0)
        ahead, speed = positions - self._places[step], self._speed[step]
        speed_there = np.sqrt(np.maximum(speed * speed + 2 * self._acceleration[step] * ahead, 0))
        left = self._left[step] + 2 * ahead / np.maximum(speed + speed_there, 1e-12)
        return np.where(ahead > 0, left, self._reached[step]), left

    def slow_places(self, stretch: Stretch, spacing: float) -> Floats:
        """Where it stood, or made less than `spacing` in a step. Samples that far apart would skip time there."""
        slow = (self._driven < spacing) | (self._left > self._reached)
        return np.asarray(self._places[slow & (stretch[0] <= self._places) & (self._places <= stretch[1])])
