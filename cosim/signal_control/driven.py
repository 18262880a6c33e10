"""A signal that shows the greens that a controller asks for."""

import math
from bisect import bisect_right
from itertools import accumulate, pairwise

from ..basics.arrays import Floats
from ..engine.signals import SET_BY_HAND
from ..road.signals.intergreens import Clearances
from ..road.signals.stages import Interval, Request, outlook
from ..road.signals.windows import OPEN, Program, green_windows
from .light import Light

_EPSILON_S = 1e-6


class DrivenLight(Light):
    """It runs its own program until the first request. From then on it keeps a green until asked for another."""

    changes = 0
    _wanted: Request = None
    _shown = ""
    _clearances: Clearances
    _green: int
    _last_green: int
    _change: list[Interval]
    _ends: list[float]
    """When the change to `_green` began, and when each of its intervals ends."""
    _outlook: Program
    _opened: dict[int, float]
    """Since when each open link has been so."""

    def update(self) -> None:
        super().update()
        if not self._our_program and not self.refusal:  # A clearance may be under way when the first request comes.
            self._clearances.note(self._world.signals.state(self.name), self._world.time - self._world.step)

    def status(self) -> tuple[int, float, bool]:
        """The green that shows or comes next, which may be `stages.rest`, its age, and whether it may end now."""
        if self._our_program:
            green, age = self._green, round(self._world.time - self._ends[-1], 3)
        else:
            listed = self._lights.getPhase(self.name)
            green = self.stages.shown_or_next(listed)
            age = self._lights.getSpentDuration(self.name) if listed in self.stages.greens else -math.inf
        return green, max(age, 0.0), age >= self._least(green) - _EPSILON_S

    @property
    def last_green(self) -> int:
        """The one before the present one, other than rest."""
        return self._last_green

    @property
    def state(self) -> str:
        """The colours of the coming step, unless a change begins in it."""
        return self._outlook[self._interval()].state if self._our_program else self._world.signals.state(self.name)

    def change_to(self, green: int) -> tuple[tuple[str, float], ...]:
        """The colours and their durations on the way to a green. Empty while its own program runs."""
        if not self._our_program:
            return ()
        if green != self._green:
            return tuple(part[:2] for part in self._change_of(self._green, green))
        now, spans = self._world.time, zip(self._change, pairwise(self._ends), strict=True)
        return tuple((part.state, end - max(start, now)) for part, (start, end) in spans if end > now + _EPSILON_S)

    def serve(self, wanted: Request) -> None:
        """Set the colours for the coming step. A request stands until it is met or replaced.

        SUMO runs the own program on unseen. The signal rejoins it at a green, so that the offset is kept.
        """
        self._wanted = self._wanted if wanted is None else wanted
        if self._wanted is None or not (self._our_program or (self._wanted != "plan" and self._take_over())):
            return
        if (green := self._wanted) == "plan":
            listed = self._logics()[self._own_program].currentPhaseIndex
            if self._may_rejoin_at(listed):
                self._lights.setProgram(self.name, self._own_program)
                self._our_program, self._shown = None, ""
                return
            green = self.stages.next_long_green(listed, self._min_green)
        if green != self._green and self.status()[2] and self._may_change_to(green):
            self._begin(green, self._change_of(self._green, green), self._world.time)
            self.changes += 1
        if (state := self._outlook[self._interval()].state) != self._shown:
            self._lights.setRedYellowGreenState(self.name, state)
            self._shown = state
            self._clearances.note(state, self._world.time)
            self._note_openings(state, self._world.time)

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
        under_way = self._change[self._interval() :]
        if not under_way and self._green != self.stages.rest:
            self._run(self._own_program, self.stages.places(self._green)[0], None)
        elif under_way and (listed := under_way[0].listed) is not None:
            self._run(self._own_program, listed, self._ends[self._interval() + 1] - self._world.time)
        else:  # The program cannot finish this change. Nothing has opened yet, so the last green is still safe.
            self._run(self._own_program, self.stages.places(self._last_green)[0], None)
        self._our_program = self._wanted = None

    def _meet_program(self, kind: str) -> None:
        self.refusal = self.refusal or self.stages.refusal
        self._wanted, self._shown = None, ""
        self._known_changes: dict[tuple[int, int], list[Interval]] = {}
        if not self.refusal:
            self._clearances = Clearances(self.stages.intergreens)
        self._world.signals.set_source(self.name, None if self.refusal else self.windows)

    def _take_over(self) -> bool:
        """Only during a green, so that the program finishes a change that it has begun."""
        if self._lights.getPhase(self.name) not in self.stages.greens:
            return False
        self._green, age, _ = self.status()
        self._begin(self._green, [], self._world.time - age)
        self._opened = {}
        self._note_openings(self.stages.state(self._green), self._world.time - age)
        self._our_program, self.was_timed = SET_BY_HAND, True
        return True

    def _begin(self, green: int, change: list[Interval], time: float) -> None:
        if self._green != self.stages.rest:
            self._last_green = self._green
        self._green, self._change = green, change
        self._ends = list(accumulate((part.duration for part in change), initial=time))
        onward = [self._change_of(green, other) for other in range(self.stages.rest + 1) if other != green]
        self._outlook = outlook(change, self.stages.state(green), self._least(green), onward)

    def _note_openings(self, state: str, time: float) -> None:
        self._opened = {link: self._opened.get(link, time) for link, colour in enumerate(state) if colour in OPEN}

    def _may_rejoin_at(self, listed: int) -> bool:
        """The program must be at the green that shows. It may end that at once, so no clearance may be under way."""
        green, _, ready = self.status()
        if listed not in self.stages.greens or self.stages.shown_or_next(listed) != green:
            return False
        return ready and self._clearances.are_over(self._world.time + _EPSILON_S)

    def _may_change_to(self, green: int) -> bool:
        """Not if it cuts short an earlier clearance, or closes a link before that has had the minimum green."""
        time, change = self._world.time + _EPSILON_S, self._change_of(self._green, green)
        for state, duration, _ in (*change, Interval(self.stages.state(green), 0)):
            if not self._clearances.allow(state, time):
                return False
            if any(state[link] not in OPEN and time < since + self._min_green for link, since in self._opened.items()):
                return False
            time += duration
        return True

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
