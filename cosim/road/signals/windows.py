"""Green windows for every link of a signal, from its program."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...basics.arrays import Floats

WINDOWS = 4
"""How many green windows are kept for each link: the three that a signal announces, and one that may just be over."""

_MOST_PHASES = 10_000

OPEN = "GgsoO"
"""Yellow counts as red. A stop-and-go arrow and a dark signal count as green, since waiting gains nothing."""


@dataclass(frozen=True)
class Phase:
    state: str
    shortest: float
    longest: float
    successor: int | None
    """None where the controller chooses among several at run time."""

    @property
    def is_green(self) -> bool:
        return "g" in self.state.lower() and "y" not in self.state.lower()


Program = tuple[Phase, ...]


def is_fixed_time(program: Program) -> bool:
    return all(phase.shortest == phase.longest and phase.successor is not None for phase in program)


def cycle_time(program: Program) -> float:
    """The length of a fixed-time program's cycle, which need not pass through every phase."""
    order = [0]
    while (following := program[order[-1]].successor) is not None and following not in order:
        order.append(following)
    return sum(program[number].shortest for number in order[order.index(following or 0) :])


def may_run(program: Program, phase: int, ends: tuple[float, float], seen: int, next_switch: float, now: float) -> bool:
    """Whether `seen` can be running `now` until at least `next_switch`, if `phase` was to end within `ends`."""
    earliest, latest = ends
    for _ in range(_MOST_PHASES):
        if phase == seen and now <= latest and earliest <= next_switch <= latest:
            return True
        if earliest > now:
            return False
        if (successor := program[phase].successor) is None:
            break
        phase, earliest, latest = successor, earliest + program[successor].shortest, latest + program[successor].longest
    return True


def may_have_come_round(program: Program, phase: int, earliest: float, now: float) -> bool:
    """Whether `phase` can have ended and begun again by `now`, if it was to end no sooner than `earliest`."""
    successor = program[phase].successor
    if successor is None:
        others = [other.shortest for number, other in enumerate(program) if number != phase]
        return now >= earliest + min(others, default=0.0)
    for _ in program:
        if successor is None or successor == phase:
            break
        earliest += program[successor].shortest
        successor = program[successor].successor
    return now >= earliest


def green_windows(program: Program, current: int, earliest: float, latest: float) -> tuple[Floats, Floats]:
    """Start and end of each link's next greens, as arrays of links by `WINDOWS`, in simulation time.

    The current phase ends between `earliest` and `latest`. A window starts as early and ends as late as the program
    allows, so outside the windows the link is certainly not green. A green that shows now starts at minus infinity,
    and one that never comes starts at plus infinity.
    """
    start, end = _after_phase(program, current)
    return start + earliest, np.where(np.isinf(end), end, end + latest)


@lru_cache(maxsize=4096)
def _after_phase(program: Program, current: int) -> tuple[Floats, Floats]:
    """The windows, timed from the end of the current phase."""
    links = len(program[current].state)
    windows = np.full((links, WINDOWS, 2), math.inf)
    for link in range(links):
        for number, window in zip(range(WINDOWS), _greens(program, current, link), strict=False):
            windows[link, number] = window
    return windows[:, :, 0], windows[:, :, 1]


def _greens(program: Program, current: int, link: int) -> Iterator[tuple[float, float]]:
    phase = program[current]
    start = -math.inf if phase.state[link] in OPEN else None
    early = late = 0.0
    for _ in range((WINDOWS + 1) * len(program)):
        if phase.successor is None:
            yield (early if start is None else start), math.inf
            return
        phase = program[phase.successor]
        if phase.state[link] in OPEN:
            start = early if start is None else start
        elif start is not None:
            yield start, late
            start = None
        early += phase.shortest
        late += phase.longest
    if start is not None:
        yield start, math.inf
