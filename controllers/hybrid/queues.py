"""What one signal learns of its queues by watching them over time."""

from collections.abc import Collection
from typing import NamedTuple

from .._colours import OPEN, PRIORITY
from .._drivers import DRIVERS
from .demand import QUEUEING_M_S, Call, Queues

_AT_LINE_S = 3.5
"""A vehicle that could reach the stop line this soon is at the line."""
_FLOWING_M_S = 6.0
"""A queue that passes the line at this speed or more keeps the usual headway."""
_CREEPING_M_S = 0.5
"""No headway is worked out for a lower speed than this."""
_PACE_MEMORY_S = 4.0
"""The speed at the line is averaged over about this time."""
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
    """Infers what one look cannot show: a standing driver's turn, a green's real flow, and a queue out of sight."""

    def __init__(self) -> None:
        self._free_since: dict[int, float] = {}
        """Since when each open link has been open and free of pedestrians."""
        self._declined: dict[str, set[int]] = {}
        """The links whose green the first vehicle in each lane has not used."""
        self._pace: dict[str, float] = {}
        """The recent speed at the head of each queue that has had time to move off (m/s)."""
        self._updated_at = 0.0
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

    def update(self, state: str, queues: Queues, giving_way: Collection[int], now: float) -> None:
        """Note which links are open in this review, and how fast their queues move.

        The links in `giving_way` have pedestrians in front of them. That soon passes, and is no reason to end a green.
        """
        self._note_overflows(queues, now)
        earlier = self._free_since
        open_links = (link for link, colour in enumerate(state) if colour in OPEN)
        self._free_since = {link: now if link in giving_way else earlier.get(link, now) for link in open_links}

        share = min((now - self._updated_at) / _PACE_MEMORY_S, 1.0)
        paces, self._pace, self._updated_at = self._pace, {}, now
        for lane, queue in queues.items():
            first = queue[0]
            is_queued = first.due < _AT_LINE_S or first.speed < QUEUEING_M_S
            if is_queued and self._free_for(first, now) > DRIVERS.longest_hesitation:
                pace = paces.get(lane, DRIVERS.saturation_speed)
                self._pace[lane] = pace + share * (first.speed - pace)

    def is_stalled(self, first: Call, now: float) -> bool:
        """Whether a lane's first vehicle stands at the line through its green, and so needs another green or none."""
        if first.due >= _AT_LINE_S or first.stood <= DRIVERS.longest_hesitation:
            return False
        return self._free_for(first, now) > DRIVERS.longest_hesitation

    def slowness(self, lane: str) -> float:
        """How much longer than usual each vehicle of an open lane takes to cross the line, at its recent speed (s)."""
        pace = self._pace.get(lane, _FLOWING_M_S)
        if pace >= _FLOWING_M_S:
            return 0.0
        spacing = DRIVERS.car_length + DRIVERS.min_gap
        return spacing / max(pace, _CREEPING_M_S) - spacing / _FLOWING_M_S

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

    def _free_for(self, first: Call, now: float) -> float:
        """The seconds since the last of a vehicle's open links became free. It is 0 if none is open."""
        return now - max((self._free_since[link] for link in first.links if link in self._free_since), default=now)
