"""Who waits at one signal's crossings, and whether a choice of green leaves time to serve them all within the limit."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from cosim import PedestrianCrossing, Signal

from .._colours import OPEN
from .demand import IMPATIENCE_S
from .outlook import Outlook

GIVING_WAY_S = 8.0
"""A turner waits about this long for someone who has stepped onto a crossing."""
_MARGIN_S = 10.0
"""Kept in hand for an all-red, and for a crowd or a vehicle that is in the way as the green man begins."""
_RETRY_S = 40.0
"""Whoever was blocked through a green man is due again no sooner than this, so that the jam can clear."""
_STEPPING_OFF_S = 2.0
"""Someone who has come to the kerb on a green man steps off within this time."""


class WalkCall(NamedTuple):
    """Those who wait at one crossing."""

    crossing: PedestrianCrossing
    people: float
    """How much they count."""
    waited: float
    """The longest wait, as it counts towards the limit (s)."""
    lost: float
    """The seconds that they have lost in all, as they count."""
    is_open: bool

    def holds_up(self, green: int) -> float:
        """The seconds from serving them until `green` can begin."""
        clearance = self.crossing.clearances[green]
        if green in self.crossing.phases and clearance == 0:
            return 0.0
        return (_STEPPING_OFF_S if self.is_open else self.crossing.min_walk) + clearance


class Walkers:
    """Follows the calls at the crossings of one signal."""

    def __init__(self, limit: float, weight: float) -> None:
        self._limit = limit
        self._weight = weight
        self._last_open: dict[int, float] = {}
        self.calls: list[WalkCall] = []
        """The longest wait is first."""
        self.giving_way: set[int] = set()
        """The links on which vehicles may have someone on a crossing in front of them."""
        self.last_seen = -math.inf
        """When there last was a call."""

    def update(self, signal: Signal, now: float) -> None:
        """A signal that hears nothing from its sensors takes someone to wait at every crossing."""
        self.calls = []
        self.giving_way = set()
        for crossing in signal.crossings:
            is_open = signal.state[crossing.link] in OPEN
            if is_open:
                self._last_open[crossing.link] = now
            closed_for = now - self._last_open.setdefault(crossing.link, now)  # Or since the first review.
            if closed_for < GIVING_WAY_S:
                self.giving_way.update(crossing.crossed_by)
            waits = crossing.waits if signal.heard or is_open else [closed_for]
            if waits and crossing.phases:
                people = self._weight * sum(1 + wait / IMPATIENCE_S for wait in waits)
                lost = self._weight * sum(waits)
                waited = min(waits[0], closed_for + max(self._limit - _RETRY_S, 0.0))
                self.calls.append(WalkCall(crossing, people, waited, lost, is_open))
        self.calls.sort(key=lambda call: call.waited, reverse=True)
        if self.calls:
            self.last_seen = now

    def served_by(self, green: int | None) -> list[WalkCall]:
        return [call for call in self.calls if green in call.crossing.phases]

    def is_due(self, links: Collection[int]) -> bool:
        """Whether someone at one of these crossings has no time left but the margin."""
        return any(call.crossing.link in links and call.waited + _MARGIN_S >= self._limit for call in self.calls)

    def can_wait(self, outlook: Outlook, walk: Collection[int], in_order: bool) -> bool:
        """Whether all who wait can still be served in time, once the last green of `outlook` has opened `walk`.

        The greens then come `in_order`, or else for the longest wait first.
        """
        outlook.walk(call.crossing for call in self.served_by(outlook.green) if call.crossing.link in walk)
        waiting = [call for call in self.calls if not call.is_open and call.crossing.link not in walk]
        while waiting:
            if in_order and outlook.green is not None:
                outlook.go_on()
            else:
                outlook.go_to(_green_for(waiting))
            if waiting[0].waited + outlook.begins + _MARGIN_S > self._limit:
                return False
            outlook.walk(call.crossing for call in waiting if outlook.green in call.crossing.phases)
            waiting = [call for call in waiting if outlook.green not in call.crossing.phases]
        return True

    def greens_for_longest_wait(self, present: int | None) -> Sequence[int]:
        """The greens that would end the longest wait: the present one, or those that serve the most crossings."""
        waiting = [call for call in self.calls if not call.is_open]
        if present is not None and present in waiting[0].crossing.phases:
            return [present]
        most = _crossings_served(_green_for(waiting), waiting)
        return [green for green in waiting[0].crossing.phases if _crossings_served(green, waiting) == most]


def _green_for(waiting: Sequence[WalkCall]) -> int:
    return max(waiting[0].crossing.phases, key=lambda green: _crossings_served(green, waiting))


def _crossings_served(green: int, waiting: Sequence[WalkCall]) -> int:
    return sum(green in call.crossing.phases for call in waiting)
