"""When a signal could begin its greens one after another, if each were as short as its rules and crossings allow."""

from collections.abc import Iterable
from typing import NamedTuple

from cosim import PedestrianCrossing, Signal

from .lights import change_time, shown, time_to_yellow

_SLACK_S = 0.7
"""A change begins about this much later than it could: it waits for a review, a straggler or a slot."""


class ChangeTimes:
    """Remembers how long the changes of one signal take. The signal tells only of those from the green that shows."""

    def __init__(self) -> None:
        self._seconds: dict[tuple[int, int], float] = {}
        self._known: set[int] = set()
        """The greens from which every change is known."""

    def note(self, signal: Signal) -> None:
        is_told = not signal.resting and any(phase.change for phase in signal.phases)
        if signal.phase in self._known or signal.age == 0 or not is_told:
            return
        self._known.add(signal.phase)
        for green in range(len(signal.phases)):
            self._seconds[signal.phase, green] = change_time(signal, green) - time_to_yellow(signal, green)

    def between(self, old: int, new: int) -> float:
        """A change that has not been seen is taken to be as long as the longest that has."""
        if (old, new) in self._seconds:
            return self._seconds[old, new]
        return max(self._seconds.values(), default=0.0)


class _Walk(NamedTuple):
    crossing: PedestrianCrossing
    closes: float


class Outlook:
    """One sequence of greens, which starts with the present one. Times are in seconds from now."""

    def __init__(self, signal: Signal, changes: ChangeTimes) -> None:
        self._signal = signal
        self._changes = changes
        self._walks: list[_Walk] = []
        self._has_changed = False
        self.green = shown(signal)
        """The last green of the sequence so far."""
        self.begins = 0.0 if signal.resting else change_time(signal, signal.phase)
        """When it begins. It is 0 for the green that shows."""

    def walk(self, crossings: Iterable[PedestrianCrossing]) -> None:
        """Open these crossings as the last green begins."""
        self._walks += [_Walk(crossing, self.begins + crossing.min_walk) for crossing in crossings]

    def go_on(self) -> None:
        """Add the green that follows in the program's order."""
        assert self.green is not None
        self.go_to((self.green + 1) % len(self._signal.phases))

    def go_to(self, green: int) -> None:
        if green == self.green:
            return
        signal = self._signal
        if self._has_changed and self.green is not None:
            may_end = self.begins + signal.phases[self.green].min_green
            change = self._changes.between(self.green, green)
        else:
            left_to_show = 0.0 if signal.resting else signal.phases[signal.phase].min_green - signal.age
            may_end = self.begins + max(left_to_show, time_to_yellow(signal, green))
            change = change_time(signal, green) - time_to_yellow(signal, green)
        self.begins = may_end + change + _SLACK_S
        for crossing, closes in self._walks:
            if green not in crossing.phases:
                self.begins = max(self.begins, closes + change + _SLACK_S, closes + crossing.clearances[green])
        self.green = green
        self._has_changed = True
