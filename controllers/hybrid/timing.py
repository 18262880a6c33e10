"""Which green a signal shows next: the one that would pass the most vehicles a second, with its change counted in."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from cosim import Signal

from .lights import OPEN, PRIORITY, RIGHTS, shown, switching_times
from .waits import Waits

_HEADWAY_S, _START_UP_S = 1.9, 2.0
_SHORTEST_GREEN_S, _SHORTEST_CHANGE_S = 5.0, 3.0
_AT_LINE_S, _STALLED_S = 3.5, 4.0
"""A lane whose first vehicle is this near the line, and has stood this long on green, needs another green or none."""
_IMPATIENCE_S = 60.0
"""A vehicle that has stood this long counts twice."""
_WALK_S = 5.0
"""With pedestrians near, a green lasts from the least walk interval up to its planned time."""
_GROWTH_S, _MOST_UNSEEN, _CLEARED_S = 40.0, 6.0, 30.0
"""A queue that reaches beyond the sensors is taken to grow by its seen length in this time, until it has cleared."""
_LONGEST_CLEARING_S, _HALF_A_REVIEW_S = 4.0, 0.3


class Call(NamedTuple):
    """One vehicle without a slot on its way to a stop line."""

    links: tuple[int, ...]
    """Those that it may need."""
    due: float
    """In how many seconds it could be at the line."""
    stood: float
    needs_green: bool
    """Whether it cannot expect a slot."""
    backs_up: bool = False
    """Whether it queues at the far end of what the sensors see."""


Queues = Mapping[str, Sequence[Call]]
"""By lane, the nearest first."""


@dataclass
class Demand:
    """What the sensors see at one signal."""

    queues: dict[str, list[Call]] = field(default_factory=dict)
    crossings: Collection[int] = ()
    """The links that pedestrians may be waiting for or using."""
    is_occupied: bool = False
    """Whether a vehicle without a slot is slow or standing beyond the last stop line."""
    standing_inside: set[int] = field(default_factory=set)
    """The links by which those that stand there came in."""
    fronts: dict[str, float] = field(default_factory=dict)
    """By lane, how far from the line the first vehicle is, with a slot or without."""


class Timer:
    """For one signal."""

    def __init__(self, max_wait: float, timeout: float) -> None:
        self._waits, self._timeout = Waits(max_wait), timeout
        self._needed = -math.inf
        self._after_clearing: int | None = None
        self._opened: dict[int, float] = {}
        """Since when each open link has been so."""
        self._declined: dict[str, set[int]] = {}
        """The links whose green the first vehicle in each lane has not used."""
        self._backed_up: dict[str, tuple[float, float]] = {}
        """When each lane's queue was first and last seen to reach beyond the sensors."""

    def choose(self, signal: Signal, demand: Demand, now: float) -> int | None:
        """None is rest, which also serves as an all-red while a turner is still in the junction."""
        self._infer_turns(signal.state, demand.queues, now)
        self._note(signal.state, demand.queues, demand.crossings, now)
        standing = {lane: queue[0].links for lane, queue in demand.queues.items() if queue[0].stood}
        self._waits.note(signal, standing, demand.fronts, demand.standing_inside, demand.crossings, now)
        if not signal.resting:
            self._after_clearing = None
        if not signal.ready:
            return shown(signal)
        if self._after_clearing is not None:
            return None if demand.is_occupied and signal.age < _LONGEST_CLEARING_S else self._after_clearing
        green = self._best_green(signal, demand.queues, demand.crossings, now)
        if demand.is_occupied and not demand.crossings and green is not None and _closes_all(signal, green):
            self._after_clearing, green = green, None
        return green

    def _best_green(self, signal: Signal, queues: Queues, crossings: Collection[int], now: float) -> int | None:
        greens = [number for number in range(len(signal.phases)) if number != shown(signal)]
        overdue = self._waits.overdue(signal, now)
        if crossings:
            return self._in_turn(signal, queues, greens, bool(overdue), now)
        if self._waits.is_owed(signal):
            return shown(signal)
        if overdue:
            return max(overdue, key=lambda number: self._advantage(signal, queues, number, now))
        if now > self._needed + self._timeout:
            return None
        advantage, best = max((self._advantage(signal, queues, number, now), number) for number in greens)
        return best if advantage > 0 else shown(signal)

    def _infer_turns(self, state: str, queues: dict[str, list[Call]], now: float) -> None:
        """A driver who has stood through a link's green is waiting for another link."""
        self._declined = {lane: self._declined.get(lane, set()) for lane, queue in queues.items() if queue[0].stood}
        for lane, declined in self._declined.items():
            first = queues[lane][0]
            if self._is_stalled(first, now):
                declined.update(link for link in first.links if state[link] in PRIORITY)
            if links := tuple(link for link in first.links if link not in declined):
                queues[lane][0] = first._replace(links=links)
            else:  # Its exit is blocked.
                declined.clear()

    def _note(self, state: str, queues: Queues, crossings: Collection[int], now: float) -> None:
        for lane, queue in queues.items():
            if any(call.backs_up for call in queue):
                self._backed_up[lane] = self._backed_up.get(lane, (now,))[0], now
        self._backed_up = {lane: times for lane, times in self._backed_up.items() if now < times[1] + _CLEARED_S}
        self._opened = {link: self._opened.get(link, now) for link, colour in enumerate(state) if colour in OPEN}
        if crossings or any(call.needs_green for queue in queues.values() for call in queue):
            self._needed = now

    def _in_turn(self, signal: Signal, queues: Queues, greens: list[int], is_overdue: bool, now: float) -> int:
        """Nobody knows where a pedestrian is going, so each green comes in the program's order, with time to walk."""
        if signal.resting:
            return max(greens, key=lambda number: self._advantage(signal, queues, number, now))
        planned = signal.phases[signal.phase].duration
        if signal.age < min(planned, _WALK_S) - _HALF_A_REVIEW_S:
            return signal.phase
        is_spent = max(self._advantage(signal, queues, number, now) for number in greens) >= 0
        is_over = signal.age >= planned
        return (signal.phase + 1) % len(signal.phases) if is_spent or is_over or is_overdue else signal.phase

    def _advantage(self, signal: Signal, queues: Queues, green: int, now: float) -> float:
        """The vehicles a second that only `green` would serve, less those that only the present green would."""
        phase = signal.phases[green]
        switches = switching_times(signal.state, tuple(phase.change), phase.state)
        lost: list[tuple[float, float]] = []
        won: list[tuple[float, float]] = []
        for lane, queue in queues.items():
            links = queue[0].links
            unseen = min((now - self._backed_up.get(lane, (now,))[0]) / _GROWTH_S, _MOST_UNSEEN)
            opens = max((switches[link][0] for link in links if phase.state[link] in OPEN), default=0.0)
            closes = min((switches[link][1] for link in links if link in self._opened), default=0.0)
            here = there = 1.0
            if self._is_stalled(queue[0], now):
                here = 0.0
                there = any(RIGHTS.get(phase.state[n], 0) > RIGHTS.get(signal.state[n], 0) for n in links)
            time_here, time_there = -math.inf, opens + _START_UP_S - _HEADWAY_S
            for call in queue:
                here *= _share(call.links, signal.state)
                there *= _share(call.links, phase.state)
                time_here, time_there = max(call.due, time_here + _HEADWAY_S), max(call.due, time_there + _HEADWAY_S)
                gain = (there - here) * (1 + unseen + call.stood / _IMPATIENCE_S)
                if gain > 0:
                    won.append((max(time_there, opens + _SHORTEST_GREEN_S), gain))
                elif gain < 0 and time_here >= closes:
                    lost.append((time_here - closes, -gain))
        way_back = max(sum(duration for _, duration in phase.change), _SHORTEST_CHANGE_S)
        return _best_rate(won, way_back) - _best_rate(lost, 0.0)

    def _is_stalled(self, first: Call, now: float) -> bool:
        opened = max((self._opened[link] for link in first.links if link in self._opened), default=now)
        return first.due < _AT_LINE_S and min(first.stood, now - opened) > _STALLED_S


def _closes_all(signal: Signal, green: int) -> bool:
    """Whether there is a change to `green`, and it closes every link that resting would."""
    if signal.resting or green == signal.phase:
        return False
    kept = (
        link for link, colour in enumerate(signal.phases[green].state) if colour in OPEN and signal.state[link] in OPEN
    )
    return all(phase.state[link] in OPEN for link in kept for phase in signal.phases)


@lru_cache(maxsize=4096)
def _share(links: tuple[int, ...], state: str) -> float:
    """The chance that a vehicle's link is open. A vehicle passes only if all those ahead of it do."""
    return sum(min(RIGHTS.get(state[link], 0) / 2, 1) for link in links) / len(links)


def _best_rate(served: list[tuple[float, float]], overhead: float) -> float:
    """Over every time at which the green could end. `served` holds times and numbers of vehicles."""
    best = total = 0.0
    for time, vehicles in sorted(served):
        total += vehicles
        best = max(best, total / max(time + overhead, 0.1))
    return best
