"""Notice when a signal leaves the plan that it announced, as when someone else's script runs it."""

import math
from typing import NamedTuple

from .programs import SET_BY_HAND, Program

DISTRUST_S = 300.0
"""How long a signal gives no forecast after it has left its plan."""
_MOST_PHASES = 10_000
"""The search through a program gives up after this many phases, since they may all take no time."""
_ROUNDING_S = 1e-6


class Announcement(NamedTuple):
    """The phase that a signal was seen in, and the bounds on the end of that phase."""

    program: Program
    place: int
    earliest: float
    latest: float


class PlanWatch:
    """Compares what one signal does with what it announced before."""

    def __init__(self, step: float) -> None:
        self._slack = step + _ROUNDING_S  # SUMO switches only at whole steps.
        self._announced: Announcement | None = None
        self._switched_at = -math.inf
        self._strayed_at = -math.inf

    @property
    def has_strayed(self) -> bool:
        """Whether the signal has ever left its plan."""
        return self._strayed_at > -math.inf

    def is_trusted(self, now: float) -> bool:
        return now >= self._strayed_at + DISTRUST_S

    def distrust(self, now: float) -> None:
        self._strayed_at = now

    def forget_announcement(self) -> None:
        self._announced = None

    def note(self, new: Announcement, now: float) -> None:
        """Take the signal's newest announcement, and distrust the signal if it breaks the last one."""
        old = self._announced
        self._announced = new
        if old is None:
            return
        if old.program.id != new.program.id:
            self._note_switch(new.program, now)
        elif old.program.phases:
            if not self._can_follow(old, new, now):
                self.distrust(now)
            if self._is_still_showing(old, new, now):
                # The first bound stands, or a phase could creep on by a step at a time.
                self._announced = new._replace(latest=old.latest)

    def _note_switch(self, program: Program, now: float) -> None:
        """One switch of programs is a new plan. Switching again and again is someone's way of running the signal."""
        if program.id == SET_BY_HAND or now < self._switched_at + DISTRUST_S:
            self.distrust(now)
        self._switched_at = now

    def _can_follow(self, old: Announcement, new: Announcement, now: float) -> bool:
        """Whether the program can have run on from the `old` phase to show the `new` one now."""
        phases = old.program.phases
        place = old.place
        earliest = old.earliest - self._slack
        latest = old.latest + self._slack
        for _ in range(_MOST_PHASES):
            if place == new.place and now <= latest and earliest <= new.earliest <= latest:
                return True
            if earliest > now:
                return False
            successor = phases[place].successor
            if successor is None:
                break
            place = successor
            earliest += phases[place].shortest
            latest += phases[place].longest
        return True

    def _is_still_showing(self, old: Announcement, new: Announcement, now: float) -> bool:
        """Whether both announcements are of one and the same showing of a phase.

        A signal that no vehicle is near is not looked at, and may be showing that phase in a later cycle.
        """
        if new.place != old.place or new.earliest > old.latest + self._slack:
            return False
        return now < _earliest_return(old)


def _earliest_return(announced: Announcement) -> float:
    """The first time at which the announced phase can have ended and begun again."""
    phases = announced.program.phases
    time = announced.earliest
    successor = phases[announced.place].successor
    if successor is None:
        others = [phase.shortest for place, phase in enumerate(phases) if place != announced.place]
        return time + min(others, default=0.0)
    for _ in phases:
        if successor is None or successor == announced.place:
            break
        time += phases[successor].shortest
        successor = phases[successor].successor
    return time
