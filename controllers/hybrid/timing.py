"""What one signal shows next. A green is an index into `signal.phases`, and None is rest in red."""

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from operator import attrgetter
from statistics import median
from typing import NamedTuple

from cosim import Signal

from .._colours import OPEN
from .advantage import Served, Stakes, outweighs_turners, people_held, stakes
from .demand import Demand
from .lights import change_time, shown, time_to_yellow
from .outlook import ChangeTimes, Outlook
from .queues import QueueWatch
from .waits import Waits
from .walkers import Walkers

REVIEW_S = 0.6
"""The least time from one choice of the greens to the next."""
_LONGEST_CLEARING_S = 4.0
"""The longest all-red for a vehicle that is still in the junction."""
_DUE_S = 1.0
"""A change that cannot begin within this time is not asked for yet. The next review may know better."""
_STAGGERED_S = 5.0
"""A program in which most greens are shorter than this opens and closes its links one by one.

Its own changes waste no time, and lead cyclists and pedestrians from one stop line to the next. Others would not.
"""
_IN_ORDER_S = 120.0
"""Its greens keep their order until no pedestrian has come for this long."""


@dataclass(frozen=True, kw_only=True)
class Aims:
    """The settings of `Hybrid` that go into the timing."""

    max_wait: float
    max_kerb_wait: float
    pedestrian_weight: float
    timeout: float
    commit: float


class Choice(NamedTuple):
    """The arguments for `set_phase`."""

    green: int | None
    walk: frozenset[int] = frozenset()
    hold: float = 0.0

    def clear_of(self, links: Set[int], signal: Signal) -> "Choice":
        """The same, without opening a crossing that any of these links passes over."""
        crossed = (crossing.link for crossing in signal.crossings if not links.isdisjoint(crossing.crossed_by))
        return self._replace(walk=self.walk.difference(link for link in crossed if signal.state[link] not in OPEN))


class Timer:
    """Chooses the greens and green men of one signal. The first of these rules that applies decides:

    1. A pedestrian who could otherwise wait longer than `max_kerb_wait` seconds is served next.
    2. A green that came for an overdue queue stays until that has cleared.
    3. A vehicle that has waited `max_wait` seconds gets the next green.
    4. The signal rests once nobody has needed a green for `timeout` seconds.
    5. The green with the greatest advantage over the present one comes next, if any has one.

    As a green begins, it opens each of its crossings at which somebody waits. Later it opens one only if the people
    who gain outweigh those whom the walk and its clearance keep waiting. While a turner is still in the junction, a
    short rest comes between two greens as an all-red.
    """

    def __init__(self, aims: Aims) -> None:
        self._aims = aims
        self._waits = Waits(aims.max_wait)
        self._walkers = Walkers(aims.max_kerb_wait, aims.pedestrian_weight)
        self._watch = QueueWatch()
        self._changes = ChangeTimes()
        self._last_needed = -math.inf
        """When someone last needed a green."""
        self._after_all_red: int | None = None
        """The green that follows, while the signal rests as an all-red."""
        self._in_order = False
        """Whether the greens have to come in the program's order."""

    def choose(self, signal: Signal, demand: Demand, now: float) -> Choice:
        """What to show next, which may be the present green. Call it in every review."""
        self._look(signal, demand, now)
        choice = self._by_the_rules(signal, demand, now)
        if not choice.walk:
            return choice
        # A turner could no longer stop for someone who steps out, and a cyclist or tram may outlast the clearance.
        safe = choice.clear_of(demand.moving_inside, signal)
        if signal.ready and choice.green == shown(signal) and self._walkers.is_due(choice.walk - safe.walk):
            self._after_all_red = choice.green  # The turners leave no gap, so the green has to begin anew.
            return Choice(None)
        return safe

    def _by_the_rules(self, signal: Signal, demand: Demand, now: float) -> Choice:
        if self._after_all_red is not None:
            is_clearing = not signal.ready or (demand.is_occupied and signal.age < _LONGEST_CLEARING_S)
            return Choice(None) if is_clearing else self._starting(self._after_all_red)

        choice = self._for_everyone(signal, demand, now) if _may_change(signal) else self._starting(shown(signal))
        if self._walkers.calls and not self._leaves_time(signal, choice):
            choice = self._for_longest_wait(signal, demand, now)
        if choice.green is None or choice.green == shown(signal):
            return choice
        return self._change_to(choice.green, signal, demand)

    def _look(self, signal: Signal, demand: Demand, now: float) -> None:
        walkers = self._walkers
        if signal.crossings:
            walkers.update(signal, now)
            self._changes.note(signal)
            self._in_order = now < walkers.last_seen + _IN_ORDER_S and not signal.resting and _is_staggered(signal)
        # This rewrites `demand.queues`, so that the waits and the choice go by the narrowed turns.
        self._watch.narrow_turns(signal.state, demand.queues, now)
        self._watch.update(signal.state, demand.queues, walkers.giving_way, now)
        self._waits.update(signal, demand, now)
        if walkers.calls or any(call.needs_green for queue in demand.queues.values() for call in queue):
            self._last_needed = now
        if not signal.resting:
            self._after_all_red = None

    def _for_longest_wait(self, signal: Signal, demand: Demand, now: float) -> Choice:
        """Apply the first rule."""
        greens = self._walkers.greens_for_longest_wait(shown(signal))
        if shown(signal) in greens:
            return self._starting(signal.phase)
        if _may_change(signal):
            return self._starting(self._towards(greens, signal, demand, now))
        # In a fixed order, whoever is passed over now would wait for a whole round.
        return self._starting(signal.phase) if self._in_order else Choice(shown(signal))

    def _for_everyone(self, signal: Signal, demand: Demand, now: float) -> Choice:
        """Apply the other rules."""
        if self._waits.is_owed(signal):
            return Choice(shown(signal))
        overdue = self._waits.overdue(signal, now)
        if overdue:
            return self._starting(self._towards(overdue, signal, demand, now))
        if now > self._last_needed + self._aims.timeout:
            return Choice(None)

        best = self._best_change(signal, demand, now)
        delays = self._delays_by_walks(best.green, signal, demand)
        stay = best.best_stay(delays.values())
        if best.advantage > 0 and stay == 0:
            return self._starting(best.green)
        walk = frozenset(link for link, delay in delays.items() if delay.time <= stay)
        is_awaited = best.rate > 0 and not self._walkers.calls
        return Choice(shown(signal), walk, hold=min(stay, self._aims.commit) if is_awaited else 0.0)

    def _best_change(self, signal: Signal, demand: Demand, now: float) -> Stakes:
        """In a fixed order, a longer green holds up all who wait, and spares those whom it serves a whole round."""
        if not self._in_order:
            others = [green for green in range(len(signal.phases)) if green != shown(signal)]
            return self._best_of(others, signal, demand, now)
        held = people_held(signal, demand, self._walkers.calls, self._watch, now)
        round_s = self._round_of_greens(signal)[signal.phase]
        return self._best_of([_next_green(signal)], signal, demand, now)._replace(rate=held / round_s)

    def _change_to(self, green: int, signal: Signal, demand: Demand) -> Choice:
        """Keep the present green until the change can begin. An all-red comes first if the junction is occupied."""
        if time_to_yellow(signal, green) > _DUE_S:
            if self._walkers.is_due([crossing.link for crossing in signal.crossings]):
                return Choice(shown(signal))
            delays = self._delays_by_walks(green, signal, demand)
            return Choice(shown(signal), frozenset(link for link, delay in delays.items() if delay.time == 0))
        if demand.is_occupied and not self._in_order and _closes_all(signal, green):
            self._after_all_red = green
            return Choice(None)
        return self._starting(green)

    def _starting(self, green: int | None) -> Choice:
        """A green with all of its crossings at which somebody waits."""
        return Choice(green, frozenset(call.crossing.link for call in self._walkers.served_by(green)))

    def _delays_by_walks(self, green: int, signal: Signal, demand: Demand) -> dict[int, Served]:
        """For each crossing that could open now, by how much that would put off `green` or those that follow it."""
        calls = self._walkers.served_by(shown(signal))
        if not calls:
            return {}
        begins: Mapping[int, float] = {green: change_time(signal, green)}
        if self._in_order:
            begins = self._round_of_greens(signal)
        delays = {}
        for call in calls:
            if call.is_open or outweighs_turners(call, signal, demand):
                delay = max(call.holds_up(later) - time for later, time in begins.items())
                delays[call.crossing.link] = Served(max(delay, 0.0), call.people)
        return delays

    def _round_of_greens(self, signal: Signal) -> dict[int, float]:
        """In how many seconds each green could begin in the program's order. The present one comes last."""
        outlook = Outlook(signal, self._changes)
        begins = {}
        for ahead in range(1, len(signal.phases) + 1):
            green = (signal.phase + ahead) % len(signal.phases)
            outlook.go_to(green)
            outlook.walk(call.crossing for call in self._walkers.served_by(green))
            begins[green] = outlook.begins
        return begins

    def _leaves_time(self, signal: Signal, choice: Choice) -> bool:
        """Whether every pedestrian can still be served in time after this choice."""
        outlook = Outlook(signal, self._changes)
        if choice.green is not None:
            outlook.go_to(choice.green)
        return self._walkers.can_wait(outlook, choice.walk, self._in_order)

    def _towards(self, greens: Iterable[int], signal: Signal, demand: Demand, now: float) -> int:
        """The next green on the way to the best of `greens`."""
        return _next_green(signal) if self._in_order else self._best_of(greens, signal, demand, now).green

    def _best_of(self, greens: Iterable[int], signal: Signal, demand: Demand, now: float) -> Stakes:
        weighed = (stakes(signal, green, demand, self._walkers.calls, self._watch, now) for green in greens)
        return max(weighed, key=attrgetter("advantage", "green"))


def _may_change(signal: Signal) -> bool:
    """Whether the minimum green is over, or will be before the next review."""
    if signal.ready or signal.resting or signal.age == 0:
        return signal.ready
    return signal.age + _DUE_S > signal.phases[signal.phase].min_green > 0


def _next_green(signal: Signal) -> int:
    return (signal.phase + 1) % len(signal.phases)


def _is_staggered(signal: Signal) -> bool:
    return median(phase.duration for phase in signal.phases) < _STAGGERED_S


def _closes_all(signal: Signal, green: int) -> bool:
    """Whether a change to `green` closes every link that resting would.

    Resting leaves open only the links that are open in every green.
    """
    if signal.resting:
        return False
    coming = signal.phases[green].state
    kept_open = [link for link, colour in enumerate(coming) if colour in OPEN and signal.state[link] in OPEN]
    return all(phase.state[link] in OPEN for link in kept_open for phase in signal.phases)
