"""When a signal that a controller drives may change, and which colours it shows meanwhile."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from .changes import Interval
from .clearances import Clearances
from .colours import OPEN
from .programs import Phase, Program
from .stages import Stages
from .windows import Windows, green_windows

_ROUNDING_S = 1e-6


class Status(NamedTuple):
    """Where a signal stands among its greens."""

    green: int
    """The green that shows or comes next. It may be `Stages.rest`."""
    age: float
    """How long that green has shown (s). It is 0 during the change."""
    may_end: bool
    """Whether its minimum green is over."""


class Resumption(NamedTuple):
    """Where a signal's own program can safely carry on from the colours that show."""

    place: int
    time_left: float | None = None
    """What is left of that phase (s), or None to show the whole of it."""


class Sequencer:
    """Takes one signal from green to green, keeping the minimum greens and the intergreen times.

    While the signal runs its own program, only `watch` and `status_in_program` apply. The rest need `take_over` first.
    """

    green: int
    """The green that shows, or that the signal is changing to."""
    last_green: int
    """The green before that one. It is never `Stages.rest`."""
    _change: list[Interval]
    """The change to `green`, which may be over."""
    _switches: list[float]
    """When that change began, and when each of its intervals ends. So the last is when `green` begins."""
    _outlook: Program
    """All that is certain of the colours: the intervals of the change, and then `green`."""
    _open_since: dict[int, float]
    """Since when each open link has been open."""

    def __init__(self, stages: Stages, min_green: float, step: float) -> None:
        self._stages = stages
        self._min_green = min_green
        self._step = step
        self._clearances = Clearances(stages.intergreens)
        self._known_changes: dict[tuple[int, int], list[Interval]] = {}

    def watch(self, state: str, time: float) -> None:
        """Follow the signal's own program, since a clearance may be under way when the first request comes."""
        self._clearances.note(state, time)

    def status_in_program(self, place: int, spent: float) -> Status:
        """The status of a signal whose own program has shown the phase at `place` for `spent` seconds."""
        age = spent if place in self._stages.green_places else -math.inf
        return self._status(self._stages.shown_or_next(place), age)

    def may_take_over_at(self, place: int) -> bool:
        """The signal is taken over only during a green, so that its program finishes a change that it has begun."""
        return place in self._stages.green_places

    def take_over(self, green: int, since: float) -> None:
        """Start from a green that the signal's own program has shown from the time `since`."""
        self.green = green
        self._begin(green, [], since)
        self._open_since = {}
        self._note_openings(self._stages.state(green), since)

    def status(self, now: float) -> Status:
        return self._status(self.green, age=round(now - self._switches[-1], 3))

    def state(self, now: float) -> str:
        """The colours for the step that begins now."""
        return self._outlook.phases[self._place_in_outlook(now)].state

    def note_shown(self, state: str, now: float) -> None:
        """Note that the signal has been set to new colours."""
        self._clearances.note(state, now)
        self._note_openings(state, now)

    def try_to_change(self, green: int, now: float) -> bool:
        """Begin the change to another green if every rule allows it now, and tell whether it has begun."""
        if green == self.green or not self.status(now).may_end:
            return False
        change = self._change_between(self.green, green)
        if not self._is_safe([*change, Interval(self._stages.state(green), 0)], now):
            return False
        self._begin(green, change, now)
        return True

    def change_to(self, green: int, now: float) -> tuple[tuple[str, float], ...]:
        """The colours and their durations on the way to a green. Of a change under way, that is what is left."""
        if green != self.green:
            return tuple((part.state, part.duration) for part in self._change_between(self.green, green))
        return tuple(
            (part.state, end - max(start, now))
            for part, (start, end) in zip(self._change, pairwise(self._switches), strict=True)
            if end > now + _ROUNDING_S
        )

    def windows(self, now: float) -> Windows:
        """Bounds on each link's greens that hold whatever the controller asks next."""
        place = self._place_in_outlook(now)
        if place < len(self._change):
            interval_ends = self._switches[place + 1]
            return green_windows(self._outlook, place, interval_ends, interval_ends)
        earliest = max(now, self._switches[-1] + self._shortest(self.green))
        return green_windows(self._outlook, place, earliest, math.inf)

    def may_rejoin_at(self, place: int, now: float) -> bool:
        """Whether the signal's own program, which has run on unseen to `place`, may take the signal back.

        The program must be at the green that shows. It may end that at once, so no clearance may be under way.
        """
        if place not in self._stages.green_places or self._stages.shown_or_next(place) != self.green:
            return False
        return self.status(now).may_end and self._clearances.are_over(now + _ROUNDING_S)

    def green_to_rejoin_at(self, place: int) -> int:
        """The green in which to wait for the signal's own program, which has run on unseen to `place`."""
        return self._stages.next_long_green(place, self._min_green)

    def resumption(self, now: float) -> Resumption:
        """Choose the phase to which the signal's own program is set if it must take the signal back at once."""
        current = self._place_in_outlook(now)
        if current < len(self._change):
            place = self._change[current].place
            if place is not None:
                return Resumption(place, time_left=self._switches[current + 1] - now)
        elif self.green != self._stages.rest:
            return Resumption(self._stages.places(self.green)[0])
        # The program cannot finish this change. Nothing has opened yet, so the last green is still safe.
        return Resumption(self._stages.places(self.last_green)[0])

    def _status(self, green: int, age: float) -> Status:
        return Status(green, max(age, 0.0), may_end=age >= self._shortest(green) - _ROUNDING_S)

    def _is_safe(self, intervals: Sequence[Interval], now: float) -> bool:
        """Whether these colours cut short no earlier clearance, and close no link before its minimum green."""
        time = now + _ROUNDING_S
        for interval in intervals:
            if not self._clearances.allow(interval.state, time):
                return False
            for link, since in self._open_since.items():
                if interval.state[link] not in OPEN and time < since + self._min_green:
                    return False
            time += interval.duration
        return True

    def _begin(self, green: int, change: list[Interval], time: float) -> None:
        if self.green != self._stages.rest:
            self.last_green = self.green
        self.green = green
        self._change = change
        self._switches = list(accumulate((part.duration for part in change), initial=time))
        self._outlook = self._make_outlook()

    def _make_outlook(self) -> Program:
        """The change ends, the green lasts its minimum or more, and then no link opens before some change lets it."""
        state = self._stages.state(self.green)
        others = [other for other in range(self._stages.rest + 1) if other != self.green]
        lead = min(_time_to_opening(state, self._change_between(self.green, other)) for other in others)
        shortest = self._shortest(self.green)
        phases = [Phase.fixed(part.state, part.duration, place + 1) for place, part in enumerate(self._change)]
        phases.append(Phase(state, shortest, shortest, longest=math.inf, successors=(len(phases) + 1,)))
        phases.append(Phase.fixed(state, lead, successor=None))
        return Program(tuple(phases))

    def _note_openings(self, state: str, time: float) -> None:
        opened = (link for link, colour in enumerate(state) if colour in OPEN)
        self._open_since = {link: self._open_since.get(link, time) for link in opened}

    def _place_in_outlook(self, now: float) -> int:
        return bisect_right(self._switches, now + _ROUNDING_S) - 1

    def _change_between(self, old: int, new: int) -> list[Interval]:
        if (old, new) not in self._known_changes:
            self._known_changes[old, new] = [
                part._replace(duration=self._in_whole_steps(part.duration)) for part in self._stages.change(old, new)
            ]
        return self._known_changes[old, new]

    def _shortest(self, green: int) -> float:
        return self._in_whole_steps(self._stages.min_green(green, self._min_green))

    def _in_whole_steps(self, duration: float) -> float:
        """Round a duration up, so that no yellow or clearance is cut short."""
        return round(math.ceil(duration / self._step - _ROUNDING_S) * self._step, 3)


def _time_to_opening(green_state: str, change: Sequence[Interval]) -> float:
    """How long a change runs before it opens a link that is closed in the green that it starts from."""
    time = 0.0
    for part in change:
        if any(new in OPEN and old not in OPEN for old, new in zip(green_state, part.state, strict=True)):
            break
        time += part.duration
    return time
