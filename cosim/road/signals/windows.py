"""Green windows for every link of a signal, from its program.

A window is a span of time in which a link may be open. Yellow counts as red.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...basics.arrays import Floats
from .colours import OPEN
from .programs import Phase, Program

WINDOWS = 4
"""How many green windows are kept for each link: the three that a signal announces, and one that may just be over."""


class Windows(NamedTuple):
    """When the next greens start and end (s), as arrays with a row for each link and `WINDOWS` columns.

    A green that shows now starts at minus infinity, and one that never comes starts at plus infinity.
    """

    start: Floats
    end: Floats


class Promise(NamedTuple):
    """What a signal that a controller drives can tell of its greens."""

    bounds: Windows
    settled_until: float
    """Up to this time the bounds are the very colours, since a change that has been settled cannot be undone."""


def green_windows(program: Program, place: int, earliest: float, latest: float) -> Windows:
    """Each link's next greens in simulation time, if the phase at `place` ends between `earliest` and `latest`.

    A window starts as early and ends as late as the program allows, so outside the windows the link is
    certainly not green.
    """
    start, end = _timed_from_end_of(program.phases, place)
    return Windows(start + earliest, np.where(np.isinf(end), end, end + latest))


@lru_cache(maxsize=4096)
def _timed_from_end_of(phases: tuple[Phase, ...], place: int) -> Windows:
    links = len(phases[place].state)
    start = np.full((links, WINDOWS), math.inf)
    end = np.full((links, WINDOWS), math.inf)
    for link in range(links):
        for number, window in enumerate(islice(_greens(phases, place, link), WINDOWS)):
            start[link, number], end[link, number] = window
    return Windows(start, end)


def _greens(phases: tuple[Phase, ...], place: int, link: int) -> Iterator[tuple[float, float]]:
    """Yield the start and end of one link's greens, timed from the end of the phase at `place`."""
    phase = phases[place]
    opened = -math.inf if phase.state[link] in OPEN else None
    earliest = latest = 0.0  # The bounds on the end of `phase`.
    for _ in range((WINDOWS + 1) * len(phases)):
        successor = phase.successor
        if successor is None:  # Any colour may come next, so no green can be ruled out.
            yield (earliest if opened is None else opened), math.inf
            return
        phase = phases[successor]
        is_open = phase.state[link] in OPEN
        if is_open and opened is None:
            opened = earliest
        elif not is_open and opened is not None:
            yield opened, latest
            opened = None
        earliest += phase.shortest
        latest += phase.longest
    if opened is not None:
        yield opened, math.inf
