"""Which vehicle has waited too long at a signal, and which greens would end that."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from cosim import Signal

from .._colours import AFTER_STOPPING, CLOSED, OPEN, PRIORITY, RIGHTS, right_of
from .demand import Demand
from .lights import shown

_LONGEST_HOLD_S = 15.0
"""A green that came for an overdue queue goes on for up to this long."""
_NEAR_M = 35.0
"""It does so while a vehicle of that queue is this near the line. A CAV waits 30 m before it."""
_NO_LANE = ""
"""The lane of a wait by a vehicle inside the junction."""


class _Wait(NamedTuple):
    """Someone's wait for one link."""

    link: int
    lane: str
    needs_link_closed: bool
    """Whether the link gives way in every green that it has, so that only closing it makes a gap."""


class Waits:
    """Times the waits at one signal.

    A lane's wait lasts until a vehicle leaves it. Creeping forward does not end it, nor does a green that is missed.
    """

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._since: dict[_Wait, float] = {}
        self._fronts: Mapping[str, float] = {}
        """How far from the line the first vehicle of each lane was at the last review."""
        self._owed: set[_Wait] = set()
        """The waits that the present green serves, if one of them was overdue."""

    def update(self, signal: Signal, demand: Demand, now: float) -> None:
        """Begin and end the waits, by what the sensors see in this review."""
        state = signal.state
        # When the first vehicle of a lane leaves, the front of that lane jumps back.
        unserved = {lane for lane, front in self._fronts.items() if demand.fronts.get(lane, math.inf) <= front}
        earlier = {wait: since for wait, since in self._since.items() if wait.lane in unserved or wait.lane == _NO_LANE}

        waiting = {(wait.link, wait.lane) for wait in earlier if wait.lane != _NO_LANE}
        for lane, queue in demand.queues.items():
            if queue[0].stood > 0:
                waiting.update((link, lane) for link in queue[0].links)
        waiting.update((link, _NO_LANE) for link in demand.standing_inside if state[link] in OPEN)
        waits = {_Wait(link, lane, _gives_way_at_best(signal, link)) for link, lane in waiting}
        self._since = {wait: earlier.get(wait, now) for wait in waits}
        self._fronts = demand.fronts

        served = {wait for wait in waits if state[wait.link] in PRIORITY}
        if any(now >= self._since[wait] + self._limit for wait in served):
            self._since |= dict.fromkeys(served, now)
            self._owed = served
        else:
            self._owed = {wait for wait in self._owed if state[wait.link] in PRIORITY}

    def is_owed(self, signal: Signal) -> bool:
        """Whether the present green came for an overdue queue that has yet to clear."""
        is_near = any(self._fronts.get(wait.lane, math.inf) < _NEAR_M for wait in self._owed)
        return is_near and signal.age < min(signal.phases[signal.phase].duration, _LONGEST_HOLD_S)

    def overdue(self, signal: Signal, now: float) -> list[int]:
        """The greens that would end the longest wait, if that is over the limit."""
        too_long = [(since, wait) for wait, since in self._since.items() if now >= since + self._limit]
        for _, wait in sorted(too_long):
            rights = _rights(signal, wait.link)
            # It needs the best right that any green gives it, or else a green that closes its link.
            needed = CLOSED if wait.needs_link_closed else max(*rights, AFTER_STOPPING)
            greens = [green for green, right in enumerate(rights) if right == needed and green != shown(signal)]
            if greens:
                return greens
        return []


def _rights(signal: Signal, link: int) -> list[int]:
    """The right that each green of a signal gives to one link."""
    return [right_of(phase.state, link) for phase in signal.phases]


def _gives_way_at_best(signal: Signal, link: int) -> bool:
    """Whether `link` is open without the right of way, and no green gives it more."""
    colour = signal.state[link]
    return colour in OPEN and colour not in PRIORITY and RIGHTS[colour] == max(_rights(signal, link))
