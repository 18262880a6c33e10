"""A signal's program and its phases. `engine.signal_programs` reads them from SUMO."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

SET_BY_HAND = "online"
"""The id of the program that SUMO installs when someone sets a signal's colours directly."""


class Kind(Enum):
    """The logic by which SUMO runs a program. The values are those that `cosim inspect` prints."""

    STATIC = "static"
    ACTUATED = "actuated"
    DELAY_BASED = "delay-based"
    NEMA = "NEMA"
    RAIL_SIGNAL = "rail signal"
    RAIL_CROSSING = "rail crossing"
    OFF = "off"
    OTHER = "other"

    @property
    def is_railway(self) -> bool:
        return self in (Kind.RAIL_SIGNAL, Kind.RAIL_CROSSING)


class Limits(NamedTuple):
    """A phase's `minDur` and `maxDur` (s). A negative one stands for a time that SUMO computes as it runs."""

    min_dur: float
    max_dur: float


class Phase(NamedTuple):
    """One state of a program, how long it shows (s), and what follows it."""

    state: str
    duration: float
    """The time that the program plans for it."""
    shortest: float
    """It certainly lasts this long."""
    longest: float
    """It certainly lasts no longer. This may be infinite."""
    successors: tuple[int, ...]
    """The places of the phases that can follow it. It is empty if they are not known."""
    limits: Limits | None = None
    """The limits that the program lists, if they differ. A fixed-time program may list some, and ignores them."""

    @classmethod
    def fixed(cls, state: str, duration: float, successor: int | None) -> "Phase":
        """A phase that lasts exactly `duration`. Its `successor` is None if that is not known."""
        successors = () if successor is None else (successor,)
        return cls(state, duration, shortest=duration, longest=duration, successors=successors)

    @property
    def successor(self) -> int | None:
        """The place of the next phase, or None if that is only chosen as the signal runs."""
        return self.successors[0] if len(self.successors) == 1 else None

    @property
    def is_certain(self) -> bool:
        """Whether both its length and its successor are known in advance."""
        return self.shortest == self.longest and self.successor is not None

    @property
    def least_planned(self) -> float:
        """The least time that the program's author meant it to last, by which clearances are measured.

        That is more than `shortest` where SUMO computes the minimum as it runs, so that nothing is certain.
        """
        if self.limits is None or self.limits.min_dur < 0:
            return self.duration
        return self.shortest

    @property
    def most_planned(self) -> float:
        """The most time that the program's author meant it to last."""
        return self.limits.max_dur if self.limits else self.duration


@dataclass(frozen=True)
class Program:
    """The phases that a signal runs through. One that cosim makes up for a forecast has no id or kind."""

    phases: tuple[Phase, ...]
    """It is empty if the phases say nothing about the future, as those of a rail or NEMA signal."""
    id: str = ""
    kind: Kind = Kind.OTHER

    @cached_property
    def is_fixed_time(self) -> bool:
        """Whether all its future colours are known in advance."""
        return bool(self.phases) and all(phase.is_certain for phase in self.phases)

    @property
    def cycle_time(self) -> float:
        """The length of a fixed-time program's cycle, which need not pass through every phase."""
        visited: list[int] = []
        place = 0
        while place not in visited:
            visited.append(place)
            place = self.phases[place].successors[0]
        cycle = visited[visited.index(place) :]
        return sum(self.phases[member].shortest for member in cycle)
