"""What a change of green would gain, in vehicles a second."""

import math
from functools import lru_cache

from cosim import Signal

from .._colours import GIVES_WAY, OPEN, right_of
from .._drivers import DRIVERS
from .demand import Queues
from .lights import switches_to
from .queues import QueueWatch

_SHORTEST_GREEN_S = 5.0
"""A new green is taken to last at least this long."""
_SHORTEST_CHANGE_S = 3.0
"""The change back from it is taken to last as long as the change to it, and at least this long."""
_IMPATIENCE_S = 60.0
"""A vehicle that has stood this long counts twice."""
_LEAST_TIME_S = 0.1
"""No rate is taken over a shorter time than this."""

_Served = list[tuple[float, float]]
"""For each vehicle that a green would serve, the seconds until it crosses the line and how much it counts."""


def advantage(signal: Signal, green: int, queues: Queues, watch: QueueWatch, now: float) -> float:
    """The vehicles a second that only `green` would serve, less those that only the present green would."""
    phase = signal.phases[green]
    present, other = signal.state, phase.state
    switches = switches_to(signal, green)
    headway = DRIVERS.saturation_headway
    won: _Served = []
    lost: _Served = []

    for lane, queue in queues.items():
        links = queue[0].links
        unseen = watch.unseen(lane, now)
        opens = max((switches[link].opens for link in links if other[link] in OPEN), default=0.0)
        closes = min((switches[link].closes for link in links if present[link] in OPEN), default=0.0)

        # A vehicle passes only if all those ahead of it do, so its chance under each green falls along the queue.
        chance_present = chance_other = 1.0
        if watch.is_stalled(queue[0], now):
            chance_present = 0.0
            if not any(right_of(other, link) > right_of(present, link) for link in links):
                chance_other = 0.0
        # When the vehicle ahead crosses the line under each green.
        time_present = -math.inf
        time_other = opens + DRIVERS.start_up_time - headway

        for call in queue:
            chance_present *= _chance_open(call.links, present)
            chance_other *= _chance_open(call.links, other)
            time_present = max(call.due, time_present + headway)
            time_other = max(call.due, time_other + headway)
            weight = 1 + unseen + call.stood / _IMPATIENCE_S
            gain = (chance_other - chance_present) * weight
            if gain > 0:
                won.append((max(time_other, opens + _SHORTEST_GREEN_S), gain))
            elif gain < 0 and time_present >= closes:
                lost.append((time_present - closes, -gain))

    change_back = max(sum(duration for _, duration in phase.change), _SHORTEST_CHANGE_S)
    return _best_rate(won, overhead=change_back) - _best_rate(lost, overhead=0.0)


@lru_cache(maxsize=4096)
def _chance_open(links: tuple[int, ...], state: str) -> float:
    """The chance that a vehicle that needs one of `links` finds it open. A link that needs a stop first counts half."""
    return sum(min(right_of(state, link) / GIVES_WAY, 1) for link in links) / len(links)


def _best_rate(served: _Served, overhead: float) -> float:
    """The most vehicles a second that a green can serve by ending at the best time, with `overhead` seconds added."""
    best = total = 0.0
    for time, vehicles in sorted(served):
        total += vehicles
        best = max(best, total / max(time + overhead, _LEAST_TIME_S))
    return best
