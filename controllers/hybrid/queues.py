"""What one signal learns of its queues by watching them over time."""

from typing import NamedTuple

from .._colours import OPEN, PRIORITY
from .._drivers import DRIVERS
from .demand import Call, Queues

_AT_LINE_S = 3.5
"""A vehicle that could reach the stop line this soon is at the line."""
_GROWTH_S = 40.0
"""A queue that reaches beyond the sensors is taken to grow by its seen length in this time."""
_MOST_UNSEEN = 6.0
"""It grows to no more than this many times that length."""
_CLEARED_S = 30.0
"""It has cleared once it has not reached beyond the sensors for this long."""


class _Overflow(NamedTuple):
    """When a lane's queue was first and last seen to reach beyond the sensors."""

    first_seen: float
    last_seen: float


class QueueWatch:
    """Infers what one look cannot show: which turn a standing driver wants, and how long a queue is beyond sight."""

    def __init__(self) -> None:
        self._open_since: dict[int, float] = {}
        """Since when each open link has been open."""
        self._declined: dict[str, set[int]] = {}
        """The links whose green the first vehicle in each lane has not used."""
        self._overflows: dict[str, _Overflow] = {}

    def narrow_turns(self, state: str, queues: dict[str, list[Call]], now: float) -> None:
        """Rewrite the first call in each of `queues`, without the links that its driver has declined.

        A driver who has stood through one link's green is waiting for another link. Call this before `update`.
        """
        standing = [lane for lane, queue in queues.items() if queue[0].stood > 0]
        self._declined = {lane: self._declined.get(lane, set()) for lane in standing}
        for lane, declined in self._declined.items():
            first = queues[lane][0]
            if self.is_stalled(first, now):
                declined.update(link for link in first.links if state[link] in PRIORITY)
            remaining = tuple(link for link in first.links if link not in declined)
            if remaining:
                queues[lane][0] = first._replace(links=remaining)
            else:  # The driver has declined every link, so the exit is blocked.
                declined.clear()

    def update(self, state: str, queues: Queues, now: float) -> None:
        """Note which queues reach beyond the sensors in this review, and which links are open."""
        self._note_overflows(queues, now)
        open_links = (link for link, colour in enumerate(state) if colour in OPEN)
        self._open_since = {link: self._open_since.get(link, now) for link in open_links}

    def is_stalled(self, first: Call, now: float) -> bool:
        """Whether a lane's first vehicle stands at the line through its green, and so needs another green or none."""
        opened = max((self._open_since[link] for link in first.links if link in self._open_since), default=now)
        stood_on_green = min(first.stood, now - opened)
        return first.due < _AT_LINE_S and stood_on_green > DRIVERS.longest_hesitation

    def unseen(self, lane: str, now: float) -> float:
        """How many vehicles are taken to queue out of sight for each one that is seen in a lane."""
        overflow = self._overflows.get(lane)
        if overflow is None:
            return 0.0
        return min((now - overflow.first_seen) / _GROWTH_S, _MOST_UNSEEN)

    def _note_overflows(self, queues: Queues, now: float) -> None:
        overflows = self._overflows
        for lane, queue in queues.items():
            if any(call.backs_up for call in queue):
                first_seen = overflows[lane].first_seen if lane in overflows else now
                overflows[lane] = _Overflow(first_seen, last_seen=now)
        self._overflows = {lane: seen for lane, seen in overflows.items() if now < seen.last_seen + _CLEARED_S}
