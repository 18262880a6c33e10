"""What a change of green would gain and lose, in people a second.

To serve first whoever can be served at the highest rate gives the least total delay. That is the cμ rule of queueing.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from cosim import Signal

from .._colours import GIVES_WAY, OPEN, right_of
from .._drivers import DRIVERS
from .demand import IMPATIENCE_S, Call, Demand
from .lights import change_time, shown, switches_to, time_to_yellow
from .queues import QueueWatch
from .walkers import GIVING_WAY_S, WalkCall

_SHORTEST_GREEN_S = 5.0
"""A new green is taken to last at least this long."""
_SHORTEST_CHANGE_S = 3.0
"""The change back from it is taken to last as long as the change to it, and at least this long."""
_LEAST_TIME_S = 0.1
"""No rate is taken over a shorter time than this."""


class Served(NamedTuple):
    """A vehicle, or those at one crossing."""

    time: float
    """For how many seconds the green has to last to serve them."""
    people: float
    """How much they count."""


class Stakes(NamedTuple):
    """A change to one green, set against staying with the present one."""

    green: int
    rate: float
    """The people a second that only that green would serve."""
    lost: list[Served]
    """The vehicles that only the present green would serve."""

    @property
    def advantage(self) -> float:
        return self.rate - _best_rate(self.lost, overhead=0.0)

    def best_stay(self, walkers: Iterable[Served] = ()) -> float:
        """For how long the present green serves more people than the other would, if it serves `walkers` too."""
        best_time = best_surplus = total = 0.0
        for time, people in sorted([*self.lost, *walkers]):
            total += people
            if total - self.rate * time > best_surplus:
                best_time, best_surplus = time, total - self.rate * time
        return best_time


def stakes(
    signal: Signal, green: int, demand: Demand, walkers: Sequence[WalkCall], watch: QueueWatch, now: float
) -> Stakes:
    """Weigh a change to `green` that begins as soon as it may."""
    present, other = signal.state, signal.phases[green].state
    switches = switches_to(signal, green)
    change = change_time(signal, green)
    change_back = max(change - time_to_yellow(signal, green), _SHORTEST_CHANGE_S)
    won: list[Served] = []
    lost: list[Served] = []

    # Those at its kerbs get their green man, so their clearance sets how long the green has to last.
    crossers = [call for call in walkers if green in call.crossing.phases and shown(signal) not in call.crossing.phases]
    shortest = max([_SHORTEST_GREEN_S, *(call.holds_up(signal.phase) - change_back for call in crossers)])
    won += [Served(change + shortest, call.people) for call in crossers]

    for lane, queue in demand.queues.items():
        links = queue[0].links
        if _chance_open(links, present) == _chance_open(links, other) == 0:
            continue
        opens = max((switches[link].opens for link in links if other[link] in OPEN), default=0.0)
        closes = min((switches[link].closes for link in links if present[link] in OPEN), default=0.0)

        # Who would just miss a yellow that is still to come cannot be told to within a headway.
        shortest_extension = DRIVERS.saturation_headway if closes > 0 else _LEAST_TIME_S

        # A vehicle passes only if all those ahead of it do, so its chance under each green falls along the queue.
        chance_present = chance_other = 1.0
        if watch.is_stalled(queue[0], now):
            chance_present = 0.0
            if not any(right_of(other, link) > right_of(present, link) for link in links):
                chance_other = 0.0
        slowness, unseen = watch.slowness(lane), watch.unseen(lane, now)
        # When the line is free for the next vehicle under each green.
        free_present = slowness
        free_other = opens + DRIVERS.start_up_time

        for call in queue:
            chance_present *= _chance_open(call.links, present) * call.has_room
            chance_other *= _chance_open(call.links, other) * call.has_room
            if chance_present == chance_other == 0:
                break
            time_present, time_other = max(call.due, free_present), max(call.due, free_other)
            free_present, free_other = time_present + call.headway + slowness, time_other + call.headway
            gain = (chance_other - chance_present) * _weight(call, unseen)
            if gain > 0:
                won.append(Served(max(time_other, opens + shortest), gain))
            elif gain < 0 and time_present >= closes:
                lost.append(Served(max(time_present - closes, shortest_extension), -gain))

    return Stakes(green, _best_rate(won, overhead=change_back), lost)


def people_held(signal: Signal, demand: Demand, walkers: Sequence[WalkCall], watch: QueueWatch, now: float) -> float:
    """How much those count who wait for another green than the present one, or are on their way to."""
    total = sum(call.people for call in walkers if signal.phase not in call.crossing.phases)
    for lane, queue in demand.queues.items():
        unseen = watch.unseen(lane, now)
        chance = 0.0 if watch.is_stalled(queue[0], now) else 1.0
        for call in queue:
            chance *= _chance_open(call.links, signal.state)
            total += (1 - chance) * _weight(call, unseen)
    return total


def outweighs_turners(call: WalkCall, signal: Signal, demand: Demand) -> bool:
    """Whether those at a crossing have lost as much time as the turning traffic would by giving way to them.

    So people cross in groups where one at a time would keep a busy turn closed.
    """
    held = 0.0
    for queue in demand.queues.values():
        chance_free = 1.0
        for vehicle in queue:
            turns = [link for link in vehicle.links if link in call.crossing.crossed_by and signal.state[link] in OPEN]
            chance_free *= 1 - len(turns) / len(vehicle.links)
            held += (1 - chance_free) * vehicle.people
    return call.lost >= held * GIVING_WAY_S


def _weight(call: Call, unseen: float) -> float:
    return call.people * (1 + call.stood / IMPATIENCE_S) + unseen


@lru_cache(maxsize=4096)
def _chance_open(links: tuple[int, ...], state: str) -> float:
    """The chance that a vehicle that needs one of `links` finds it open. A link that needs a stop first counts half."""
    return sum(min(right_of(state, link) / GIVES_WAY, 1) for link in links) / len(links)


def _best_rate(served: list[Served], overhead: float) -> float:
    """The most people a second that a green can serve by ending at the best time, with `overhead` seconds added."""
    best = total = 0.0
    for time, people in sorted(served):
        total += people
        best = max(best, total / (time + overhead))
    return best
