"""A signal that shows the greens that a controller asks for."""

import math
from bisect import bisect_right
from itertools import accumulate

from ...basics.arrays import Floats
from ...road.signals import Program, green_windows
from ...road.stages import Interval, outlook
from ..signals import SET_BY_HAND
from .light import Light

_EPSILON_S = 1e-6


class DrivenLight(Light):
    """It runs its own program until the first request. From then on it keeps a green until asked for another."""

    changes = 0
    _wanted: int | None = None
    _shown = ""
    _green: int
    _last_green: int
    _change: list[Interval]
    _ends: list[float]
    """When the change to `_green` began, and when each of its intervals ends."""
    _outlook: Program

    def status(self) -> tuple[int, float, bool]:
        """The green that shows or comes next, its age, and whether it may end now."""
        if self._our_program:
            green, age = self._green, round(self._world.time - self._ends[-1], 3)
        else:
            listed = self._lights.getPhase(self.name)
            green = self.stages.shown_or_next(listed)
            age = self._lights.getSpentDuration(self.name) if listed in self.stages.greens else -math.inf
        return green, max(age, 0.0), age >= self._least(green) - _EPSILON_S

    def serve(self, wanted: int | None) -> None:
        """Set the colours for the coming step. A request stands until it is met or replaced."""
        self._wanted = self._wanted if wanted is None else wanted
        if self._wanted is None or not (self._our_program or self._take_over()):
            return
        if self._wanted != self._green and self.status()[2]:
            self._begin(self._wanted, self._change_of(self._green, self._wanted), self._world.time)
            self.changes += 1
        if (state := self._outlook[self._interval()].state) != self._shown:
            self._lights.setRedYellowGreenState(self.name, state)
            self._shown = state

    def windows(self) -> tuple[Floats, Floats] | None:
        """Bounds that hold whatever the controller asks next. Its own program's times would not."""
        if not self._our_program:
            return None
        if (current := self._interval()) < len(self._change):
            return green_windows(self._outlook, current, self._ends[current + 1], self._ends[current + 1])
        earliest = max(self._world.time, self._ends[-1] + self._least(self._green))
        return green_windows(self._outlook, current, earliest, math.inf)

    def hand_back(self) -> None:
        self._world.signals.set_source(self.name, None)
        if not self._our_program:
            return
        if (current := self._interval()) == len(self._change):
            self._run(self._own_program, self.stages.places(self._green)[0], None)
        elif (listed := self._change[current].listed) is not None:
            self._run(self._own_program, listed, self._ends[current + 1] - self._world.time)
        else:  # The program cannot finish this change. Nothing has opened yet, so the last green is still safe.
            self._run(self._own_program, self.stages.places(self._last_green)[0], None)
        self._our_program = self._wanted = None

    def _meet_program(self, kind: str) -> None:
        self.refusal = self.refusal or self.stages.refusal
        self._wanted, self._shown = None, ""
        self._known_changes: dict[tuple[int, int], list[Interval]] = {}
        self._world.signals.set_source(self.name, None if self.refusal else self.windows)

    def _take_over(self) -> bool:
        """Only during a green, so that the program finishes a change that it has begun."""
        if self._lights.getPhase(self.name) not in self.stages.greens:
            return False
        self._green, age, _ = self.status()
        self._begin(self._green, [], self._world.time - age)
        self._our_program, self.was_timed = SET_BY_HAND, True
        return True

    def _begin(self, green: int, change: list[Interval], time: float) -> None:
        self._last_green, self._green, self._change = self._green, green, change
        self._ends = list(accumulate((part.duration for part in change), initial=time))
        onward = [self._change_of(green, other) for other in range(len(self.stages.states)) if other != green]
        self._outlook = outlook(change, self.stages.states[green], self._least(green), onward)

    def _interval(self) -> int:
        """The place in `_outlook` of the coming step."""
        return bisect_right(self._ends, self._world.time + _EPSILON_S) - 1

    def _change_of(self, old: int, new: int) -> list[Interval]:
        if (old, new) not in self._known_changes:
            parts = self.stages.change(old, new)
            self._known_changes[old, new] = [part._replace(duration=self._in_steps(part.duration)) for part in parts]
        return self._known_changes[old, new]

    def _least(self, green: int) -> float:
        return self._in_steps(self.stages.min_green(green, self._min_green))

    def _in_steps(self, duration: float) -> float:
        """Rounded up, so that no yellow or clearance is cut short."""
        return round(math.ceil(duration / self._world.step - _EPSILON_S) * self._world.step, 3)
