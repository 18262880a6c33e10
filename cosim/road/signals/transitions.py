"""A change between two greens as the vehicles see it, with all that decides when it may begin."""

import math
from dataclasses import dataclass
from itertools import dropwhile

from .changes import Interval
from .colours import OPEN, Right, rights_in
from .stages import Stages
from .walks import without_walks

ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Transition:
    """Times are in seconds from the start of the change."""

    intervals: list[Interval]
    """They show red at every crossing."""
    starts: dict[Right, float]
    """When each right begins that the old green lacks."""
    ends: dict[int, float]
    """When each link for vehicles closes."""
    leads: dict[int, float]
    """How long before the change each crossing of the old green must close. Those that may stay open are left out."""


def transition(stages: Stages, old: int, new: int, step: float) -> Transition:
    """Work out the change from one green to another. Either may be `stages.rest`."""
    intervals = [
        part._replace(duration=in_whole_steps(part.duration, step)) for part in _for_vehicles(stages, old, new)
    ]
    before = without_walks(stages.state(old), stages.links)
    starts: dict[Right, float] = {}
    ends: dict[int, float] = {}
    time = 0.0
    for part in (*intervals, Interval(stages.state(new), 0.0)):
        for right in rights_in(part.state) - rights_in(before):
            starts.setdefault(right, time)
        for link in stages.links.for_vehicles:
            if before[link] in OPEN and part.state[link] not in OPEN:
                ends.setdefault(link, time)
        time += part.duration

    leads = {}
    for crossing in stages.walks(old):
        gaps = stages.intergreens.after_crossing(crossing)
        needed = [gap - starts[rival] for rival, gap in gaps.items() if rival in starts]
        if needed or crossing not in stages.walks(new):
            leads[crossing] = in_whole_steps(max([0.0, *needed]), step)
    return Transition(intervals, starts, ends, leads)


def in_whole_steps(duration: float, step: float) -> float:
    """Round a duration up, so that no yellow or clearance is cut short."""
    return round(math.ceil(duration / step - ROUNDING_S) * step, 3)


def _for_vehicles(stages: Stages, old: int, new: int) -> list[Interval]:
    """The change without its crossings, and without the time at its start in which only they clear."""
    change = stages.change(old, new)
    if not stages.has_crossings:
        return change
    before = without_walks(stages.state(old), stages.links)
    stripped = (part._replace(state=without_walks(part.state, stages.links)) for part in change)
    return list(dropwhile(lambda part: part.state == before, stripped))
