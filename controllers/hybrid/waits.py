"""Who has waited too long at a signal, and which greens would end that."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from cosim import Signal

from .lights import OPEN, PRIORITY, RIGHTS, shown

_LONGEST_HOLD_S, _NEAR_M = 15.0, 35.0
"""An overdue green goes on for up to so long while a vehicle is this near the line. A CAV waits 30 m before it."""


class _Wait(NamedTuple):
    link: int
    lane: str
    """Empty for pedestrians, and inside the junction."""
    for_its_end: bool
    """The link gives way in every green that it has, so only the end of this one makes a gap."""


class Waits:
    """A lane's wait lasts until a vehicle leaves it. Creeping forward does not end it, nor a green that is missed."""

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._since: dict[_Wait, float] = {}
        self._fronts: Mapping[str, float] = {}
        self._owed: set[_Wait] = set()

    def note(
        self,
        signal: Signal,
        standing: Mapping[str, Collection[int]],
        fronts: Mapping[str, float],
        inside: Collection[int],
        crossings: Collection[int],
        now: float,
    ) -> None:
        """`standing` has the links that the first vehicle in each lane may need, if it stands."""
        state = signal.state
        unserved = {lane for lane, front in self._fronts.items() if fronts.get(lane, math.inf) <= front}
        earlier = {wait: since for wait, since in self._since.items() if wait.lane in unserved or not wait.lane}
        links = {(wait.link, wait.lane) for wait in earlier if wait.lane}
        links |= {(link, lane) for lane, needed in standing.items() for link in needed}
        links |= {(link, "") for link in inside if state[link] in OPEN}
        links |= {(link, "") for link in crossings if state[link] not in OPEN}
        waits = {_Wait(link, lane, _gives_way_at_best(signal, link)) for link, lane in links}
        self._since, self._fronts = {wait: earlier.get(wait, now) for wait in waits}, fronts
        served = {wait for wait in waits if state[wait.link] in PRIORITY}
        self._owed = {wait for wait in self._owed if state[wait.link] in PRIORITY}
        if any(now >= self._since[wait] + self._limit for wait in served):
            self._since |= dict.fromkeys(served, now)
            self._owed = served

    def is_owed(self, signal: Signal) -> bool:
        """Whether the present green came for an overdue queue that has yet to clear."""
        is_near = any(self._fronts.get(wait.lane, math.inf) < _NEAR_M for wait in self._owed)
        return is_near and signal.age < min(signal.phases[signal.phase].duration, _LONGEST_HOLD_S)

    def overdue(self, signal: Signal, now: float) -> list[int]:
        """The greens that would end the longest wait, if that is over the limit."""
        for _, wait in sorted((since, wait) for wait, since in self._since.items() if now >= since + self._limit):
            rights = _rights(signal, wait.link)
            wanted = 0 if wait.for_its_end else max(*rights, 1)
            if greens := [number for number, right in enumerate(rights) if right == wanted and number != shown(signal)]:
                return greens
        return []


def _rights(signal: Signal, link: int) -> list[int]:
    return [RIGHTS.get(phase.state[link], 0) for phase in signal.phases]


def _gives_way_at_best(signal: Signal, link: int) -> bool:
    """Whether `link` is open without the right of way, and no green gives it more."""
    colour = signal.state[link]
    return colour not in PRIORITY and RIGHTS.get(colour) == max(_rights(signal, link))
