"""When a signal that a controller drives may change, and which colours it shows meanwhile."""

import math
from bisect import bisect_right
from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from .changes import Interval
from .clearances import Clearances
from .colours import OPEN, rights_in, rights_of
from .programs import Phase, Program
from .stages import Stages
from .transitions import ROUNDING_S, Transition, in_whole_steps, transition
from .walks import Walks, crossings_open_in, without_walks
from .windows import Promise, green_windows


class Status(NamedTuple):
    """Where a signal stands among its greens."""

    green: int
    """The green that shows or comes next. It may be `Stages.rest`."""
    age: float
    """How long that green has shown (s). It is 0 during the change."""
    may_end: bool
    """Whether its minimum green is over."""


class Resumption(NamedTuple):
    """Where a signal's own program can safely carry on from the colours that show."""

    place: int
    time_left: float | None = None
    """What is left of that phase (s), or None to show the whole of it."""


class Sequencer:
    """Takes one signal from green to green, keeping the minimum greens and the intergreen times.

    The greens and changes are those of the vehicles. Each crossing opens and closes by itself, over them.

    While the signal runs its own program, only `watch` and `status_in_program` apply. The rest need `take_over` first.
    """

    green: int
    """The green that shows, or that the signal is changing to."""
    last_green: int
    """The green before that one. It is never `Stages.rest`."""
    _change: list[Interval]
    """The change to `green`, which may be over."""
    _switches: list[float]
    """When that change began, and when each of its intervals ends. So the last is when `green` begins."""
    _outlook: Program
    """All that is certain of the colours: the intervals of the change, and then `green`."""
    _asked_for: frozenset[int]
    """The crossings that have yet to open in `green`."""
    _open_since: dict[int, float]
    """Since when each open link for vehicles has been open."""

    def __init__(self, stages: Stages, min_green: float, min_walk: float, step: float) -> None:
        self._stages = stages
        self._min_green = min_green
        self._min_walk = min_walk
        self._step = step
        self._clearances = Clearances(stages.intergreens)
        self._transitions: dict[tuple[int, int], Transition] = {}
        self.shortest = [in_whole_steps(stages.min_green(green, min_green), step) for green in range(stages.rest + 1)]
        """The least time for which each green shows (s)."""

    def watch(self, state: str, time: float) -> None:
        """Follow the signal's own program, since a clearance may be under way when the first request comes."""
        self._clearances.note(state, time)

    def status_in_program(self, place: int, spent: float) -> Status:
        """The status of a signal whose own program has shown the phase at `place` for `spent` seconds."""
        age = spent if place in self._stages.green_places else -math.inf
        return self._status(self._stages.shown_or_next(place), age)

    def may_take_over_at(self, place: int) -> bool:
        """The signal is taken over only during a green, so that its program finishes a change that it has begun."""
        return place in self._stages.green_places

    def take_over(self, green: int, since: float) -> None:
        """Start from a green that the signal's own program has shown from the time `since`."""
        self.green = green
        self._begin(green, since)
        self._held_until = -math.inf
        self._walks = Walks(self._min_walk)
        self._walks.begin(crossings_open_in(self._stages.state(green), self._stages.links), since)
        self._asked_for = frozenset()
        self._open_since = {}
        self._for_vehicles = ""
        self._note_colours(since)

    def status(self, now: float) -> Status:
        return self._status(self.green, age=round(now - self._switches[-1], 3))

    def state(self, now: float) -> str:
        """The colours for the step that begins now."""
        return self._stages.with_walks(self._state_for_vehicles(now), self._walks.open)

    def hold_until(self, time: float) -> None:
        """Begin no change before `time`."""
        self._held_until = max(self._held_until, time)

    def head_for(self, green: int, walk: Collection[int] | None, now: float) -> bool:
        """Do all that the rules allow now towards a green, and tell whether the change to it has begun.

        Of its crossings, those in `walk` are opened, or with None all. Call this in every step.
        """
        if green == self.green and not self._stages.has_crossings:
            self._note_colours(now)
            return False
        self._close_crossings(walk, now)
        if green == self.green:
            self._ask_for_crossings(walk)
        if now + ROUNDING_S < self._switches[-1]:
            return False
        self._open_crossings(now)
        if green == self.green or not self._try_to_change(green, now):
            return False
        self._ask_for_crossings(walk)
        self._close_crossings(walk, now)
        return True

    def change_to(self, green: int, now: float) -> tuple[tuple[str, float], ...]:
        """The colours and their durations on the way to a green. Of a change under way, that is what is left."""
        if green == self.green:
            staying = self._walks.open & self._stages.walks(green)
            return tuple(
                (self._stages.with_walks(part.state, staying), end - max(start, now))
                for part, (start, end) in zip(self._change, pairwise(self._switches), strict=True)
                if end > now + ROUNDING_S
            )
        way = self._transition(self.green, green)
        staying = self._walks.open.difference(way.leads)
        change = tuple((self._stages.with_walks(part.state, staying), part.duration) for part in way.intervals)
        if self._stages.has_crossings or self._held_until > now:
            wait = round(self._earliest_change(green, now) - max(now, self._switches[-1]), 3)
            if wait > 0:
                return (self._stages.with_walks(self._outlook.phases[-1].state, staying), wait), *change
        return change

    def clearance(self, crossing: int, green: int) -> float:
        """How long after a crossing has closed a green can begin. It closes before the change to it, or earlier."""
        stages = self._stages
        gaps = stages.intergreens.after_crossing(crossing)
        times = [gaps.get(right, 0.0) for right in rights_in(stages.state(green))]
        for old in range(stages.rest):
            if old != green and crossing in stages.walks(old):
                way = self._transition(old, green)
                if crossing in way.leads:
                    times.append(way.leads[crossing] + sum(part.duration for part in way.intervals))
        return max(times, default=0.0)

    def promise(self, now: float) -> Promise:
        """Bounds on the greens of each link for vehicles that hold whatever the controller asks next."""
        place = self._place_in_outlook(now)
        least_end = max(now, self._switches[-1] + self.shortest[self.green], self._held_until)
        if place == len(self._change):
            return Promise(green_windows(self._outlook, place, least_end, math.inf), self._switches[-1])
        interval_ends = self._switches[place + 1]
        return Promise(green_windows(self._outlook, place, interval_ends, interval_ends), self._switches[-1])

    def may_rejoin_at(self, place: int, now: float) -> bool:
        """Whether the signal's own program, which has run on unseen to `place`, may take the signal back.

        The program must be at the green that shows. It may end that at once, so no clearance may be under way,
        and each of its crossings must have had its walk time.
        """
        if place not in self._stages.green_places or self._stages.shown_or_next(place) != self.green:
            return False
        time, walks, crossings = now + ROUNDING_S, self._walks, self._stages.walks(self.green)
        have_walked = all(link in walks.open and walks.may_end_at(link) <= time for link in crossings)
        is_free = self.status(now).may_end and self._held_until <= time
        return is_free and have_walked and self._clearances.are_over(time)

    def green_to_rejoin_at(self, place: int) -> int:
        """The green in which to wait for the signal's own program, which has run on unseen to `place`."""
        if self._stages.phases[place].state == self._stages.state(self.green) and self.green != self._stages.rest:
            return self.green
        return self._stages.next_long_green(place, self._min_green)

    def resumption(self, now: float) -> Resumption:
        """Choose the phase to which the signal's own program is set if it must take the signal back at once."""
        current = self._place_in_outlook(now)
        if current < len(self._change):
            place = self._change[current].place
            if place is not None:
                return Resumption(place, time_left=self._switches[current + 1] - now)
        elif self.green != self._stages.rest:
            return Resumption(self._stages.places(self.green)[0])
        # The program cannot finish this change. Nothing has opened yet, so the last green is still safe.
        return Resumption(self._stages.places(self.last_green)[0])

    def _status(self, green: int, age: float) -> Status:
        return Status(green, max(age, 0.0), may_end=age >= self.shortest[green] - ROUNDING_S)

    def _earliest_change(self, green: int, now: float) -> float:
        """When a change may begin: it must cut short no green, walk or clearance, and break no promise."""
        way = self._transition(self.green, green)
        times = [now, self._held_until, self._switches[-1] + self.shortest[self.green]]
        times += [self._clearances.earliest(right) - delay for right, delay in way.starts.items()]
        for link, delay in way.ends.items():
            times.append(self._open_since.get(link, self._switches[-1]) + self._min_green - delay)
        for link in self._walks.open:
            if link in way.leads:
                times.append(max(now, self._walks.may_end_at(link)) + way.leads[link])
        return max(times)

    def _try_to_change(self, green: int, now: float) -> bool:
        """A change is settled once its first crossing must close, or at once during a hold. Its yellow may be later."""
        starts_at = self._earliest_change(green, now)
        wait = in_whole_steps(starts_at - now, self._step)
        leads = self._transition(self.green, green).leads
        deadlines = {link: now + wait - leads[link] for link in self._walks.open if link in leads}
        must_close_one = any(time < now + self._step - ROUNDING_S for time in deadlines.values())
        if wait > 0 and not must_close_one and self._held_until <= now + ROUNDING_S:
            return False
        self._walks.end_by(deadlines)
        self._begin(green, now, wait)
        return True

    def _ask_for_crossings(self, walk: Collection[int] | None) -> None:
        served = self._stages.walks(self.green)
        self._asked_for = served if walk is None else served.intersection(walk)

    def _open_crossings(self, now: float) -> None:
        """Open those that were asked for with the green that shows, once each."""
        for link in self._asked_for - self._walks.open:
            if all(self._clearances.earliest(right) <= now + ROUNDING_S for right in rights_of(link)):
                self._walks.begin([link], now)
                self._note_colours(now)
        self._asked_for -= self._walks.open

    def _close_crossings(self, walk: Collection[int] | None, now: float) -> None:
        self._walks.close(walk, now + ROUNDING_S, step_ends=now + self._step - ROUNDING_S)
        self._note_colours(now)

    def _begin(self, green: int, time: float, wait: float = 0.0) -> None:
        """Begin a change, whose first `wait` seconds leave the vehicles' colours as they are."""
        old = self.green
        if old != self._stages.rest:
            self.last_green = old
        self.green = green
        self._change = self._transition(old, green).intervals if green != old else []
        if wait > 0:
            self._change = [Interval(self._state_for_vehicles(time), wait), *self._change]
        self._switches = list(accumulate((part.duration for part in self._change), initial=time))
        self._outlook = self._make_outlook()

    def _make_outlook(self) -> Program:
        """The change ends, the green lasts its minimum or more, and then no link opens before some change lets it."""
        state = without_walks(self._stages.state(self.green), self._stages.links)
        others = [other for other in range(self._stages.rest + 1) if other != self.green]
        lead = min(_time_to_opening(state, self._transition(self.green, other).intervals) for other in others)
        shortest = self.shortest[self.green]
        phases = [Phase.fixed(part.state, part.duration, place + 1) for place, part in enumerate(self._change)]
        phases.append(Phase(state, shortest, shortest, longest=math.inf, successors=(len(phases) + 1,)))
        phases.append(Phase.fixed(state, lead, successor=None))
        return Program(tuple(phases))

    def _note_colours(self, now: float) -> None:
        """Start the minimum greens and the clearances that follow from the colours of the coming step."""
        state = self._state_for_vehicles(now)
        self._clearances.note(self._stages.with_walks(state, self._walks.open), now)
        if state != self._for_vehicles:
            self._for_vehicles = state
            opened = (link for link, colour in enumerate(state) if colour in OPEN)
            self._open_since = {link: self._open_since.get(link, now) for link in opened}

    def _state_for_vehicles(self, now: float) -> str:
        return self._outlook.phases[self._place_in_outlook(now)].state

    def _place_in_outlook(self, now: float) -> int:
        return bisect_right(self._switches, now + ROUNDING_S) - 1

    def _transition(self, old: int, new: int) -> Transition:
        if (old, new) not in self._transitions:
            self._transitions[old, new] = transition(self._stages, old, new, self._step)
        return self._transitions[old, new]


def _time_to_opening(green_state: str, change: Sequence[Interval]) -> float:
    """How long a change runs before it opens a link that is closed in the green that it starts from."""
    time = 0.0
    for part in change:
        if any(new in OPEN and old not in OPEN for old, new in zip(green_state, part.state, strict=True)):
            break
        time += part.duration
    return time
