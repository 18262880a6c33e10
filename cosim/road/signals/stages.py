"""A signal program as its green phases, and a safe way from each of them to any other."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from .intergreens import Intergreens, longest
from .phases import YELLOW, Listed, rank, rights_in
from .windows import OPEN, Phase, Program

_PASSING_S = 5.0
"""A green no longer than this, which gives nothing that the one before or after does not, is part of the change."""
_YELLOW_S = 3.0
"""For a program that has none."""

Request = int | Literal["plan"] | None
"""What a controller asks of a signal: a green, its own program, or with None rest."""


class Interval(NamedTuple):
    """One part of the change between two greens."""

    state: str
    duration: float
    listed: int | None = None
    """Its place in the program, if it has one."""


class Stages:
    """The greens are numbered in the program's order.

    `foes` has each link for vehicles, with the others whose ways it crosses or joins. The other links are crossings.
    """

    def __init__(self, phases: Sequence[Listed], running: int, foes: Mapping[int, Collection[int]]) -> None:
        self.phases = phases
        self._roads = foes.keys()
        self._used = _reachable(phases, {0, running})
        self.greens = [n for n in self._used if _is_green(phases[n].state)]
        """Their places in the program. One that it shows twice is here twice."""
        for number in list(self.greens):
            if self._is_part_of_a_change(number):
                self.greens.remove(number)
        self.states = list(dict.fromkeys(phases[n].state for n in self.greens))
        self.rest = len(self.states)
        """The number that stands for no green. Only links that no green closes stay open."""
        self._changes = [(a, self._trimmed(a, way, b), b) for a in self.greens for way, b in self._ways_on(a)]
        self.intergreens = Intergreens({n: phases[n] for n in self._used}, self.greens, foes)

    @property
    def refusal(self) -> str:
        """Why a controller cannot choose among its greens, if it cannot."""
        if len(self.states) < 2:
            return "has fewer than two green phases to choose from"
        for link in sorted(self._roads):
            is_served = any(rank(state[link]) for state in self.states)
            if not is_served and any(rank(self.phases[n].state[link]) for n in self._used):
                return f"gives link {link} green only while other links change"
        return ""

    def shown_or_next(self, listed: int) -> int:
        """The green that this phase of the program shows, or leads to."""
        if listed not in self.greens:
            listed = next((green for _, green in self._ways_on(listed)), self.greens[0])
        return self.states.index(self.phases[listed].state)

    def next_long_green(self, listed: int, least: float) -> int:
        """The first green from this phase of the program on that lasts at least so long, if any does."""
        number = listed
        for _ in self._used:
            if number in self.greens and self.phases[number].duration >= least:
                return self.shown_or_next(number)
            number = self.phases[number].successors[0]
        return self.shown_or_next(listed)

    def places(self, green: int) -> list[int]:
        return [n for n in self.greens if self.phases[n].state == self.states[green]]

    def min_green(self, green: int, least: float) -> float:
        """A green that the program itself shows for less than `least` only leads into the next, and need not last."""
        if green == self.rest:
            return 0.0
        listed = [self.phases[n] for n in self.places(green)]
        most = sum(phase.bounds[1] if phase.bounds else phase.duration for phase in listed)
        return max([min(least, most), *(phase.bounds[0] for phase in listed if phase.bounds)])

    def duration(self, green: int) -> float:
        """Its time in a cycle of the program."""
        return sum(self.phases[n].duration for n in self._used if self.phases[n].state == self.states[green])

    def state(self, green: int) -> str:
        if green != self.rest:
            return self.states[green]
        links = zip(*self.states, strict=True)
        return "".join(min(colours, key=rank) if set(colours) <= set(OPEN) else "r" for colours in links)

    def change(self, old: int, new: int) -> list[Interval]:
        """The program's own change where it has one with yellow. Otherwise one with the program's times."""
        for a, between, b in self._changes:
            states = [self.phases[n].state for n in (a, *between, b)]
            if (states[0], states[-1]) == (self.state(old), self.state(new)) and self._has_yellow(states):
                return [Interval(self.phases[n].state, self.phases[n].duration, n) for n in between]
        return self._made_up(self.state(old), self.state(new))

    def _made_up(self, old: str, new: str) -> list[Interval]:
        """Each link that loses rights gets its own yellow and red, and more red if a link that opens needs it."""
        links = range(len(old))
        ending = {link: self._clearance(link, old, new) for link in links if rank(new[link]) < rank(old[link])}
        ready = {link: self._time_of("u", link) for link in links if rank(new[link]) and not rank(old[link])}

        def colour(link: int, left: float) -> str:
            if link in ending:
                clearance, red = ending[link]
                return old[link] if left > clearance else "y" if left > red else "r"
            if left <= ready.get(link, 0):
                return "u"
            return old[link] if rank(old[link]) or old[link] == new[link] else "r"

        marks = sorted({0.0, *ready.values(), *(time for times in ending.values() for time in times)}, reverse=True)
        return [Interval("".join(colour(link, a) for link in links), a - b) for a, b in pairwise(marks)]

    def _clearance(self, link: int, old: str, new: str) -> tuple[float, float]:
        """How long before the `new` colours a link's green ends, and how long before them its red begins."""
        ending = [right for right in rights_in(old) - rights_in(new) if right.link == link]
        starting = rights_in(new) - rights_in(old)
        needed = longest(
            [gap for right in ending for rival, gap in self.intergreens.gaps[right].items() if rival in starting]
        )
        yellow = self._time_of(YELLOW, link)
        red = max(max(self._endings(link), default=0.0) - yellow, 0.0)
        if link in self._roads and not yellow:
            yellow = max(self._time_of(YELLOW, other) for other in self._roads) or _YELLOW_S
        red = max(red, needed.after_yellow, needed.after_green - yellow)
        return round(red + yellow, 3), round(red, 3)

    def _endings(self, link: int) -> Iterator[float]:
        """For each time that a link loses rights in the program, yield how long that is before the next green phase."""
        for a, between, b in self._changes:
            for place, (before, after) in enumerate(pairwise((a, *between, b))):
                if rank(self.phases[after].state[link]) < rank(self.phases[before].state[link]):
                    yield sum(self.phases[n].duration for n in between[place:])

    def _time_of(self, colours: str, link: int) -> float:
        changes = ([self.phases[n] for n in between] for _, between, _ in self._changes)
        return max((sum(p.duration for p in change if p.state[link] in colours) for change in changes), default=0.0)

    def _has_yellow(self, states: Sequence[str]) -> bool:
        return not any(rank(a[link]) and b[link] == "r" for a, b in pairwise(states) for link in self._roads)

    def _ways_on(self, start: int, between: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], int]]:
        """The phases up to each green that can come next, and that green."""
        for following in self.phases[between[-1] if between else start].successors:
            if following in self.greens:
                yield between, following
            elif following not in between:
                yield from self._ways_on(start, (*between, following))

    def _trimmed(self, old: int, between: tuple[int, ...], new: int) -> tuple[int, ...]:
        """A program may list one green as several short phases, which are no part of the change."""
        while between and self.phases[between[0]].state == self.phases[old].state:
            between = between[1:]
        while between and self.phases[between[-1]].state == self.phases[new].state:
            between = between[:-1]
        return between

    def _is_part_of_a_change(self, number: int) -> bool:
        phase = self.phases[number]
        before = [(a, between) for a in self.greens for between, b in self._ways_on(a) if b == number != a]
        if any(not between and self._clears_crossings(self.phases[a].state, phase.state) for a, between in before):
            return True
        beside = {a for a, _ in before} | {b for _, b in self._ways_on(number) if b != number}
        is_short = (phase.bounds[1] if phase.bounds else phase.duration) <= _PASSING_S
        return is_short and any(_is_within(phase.state, self.phases[other].state) for other in beside)

    def _clears_crossings(self, before: str, state: str) -> bool:
        changed = [link for link, colour in enumerate(state) if bool(rank(colour)) != bool(rank(before[link]))]
        return bool(changed) and all(link not in self._roads and rank(before[link]) for link in changed)


def outlook(
    change: Sequence[Interval], green: str, min_green: float, onward: Collection[Sequence[Interval]]
) -> Program:
    """All that is certain once a change has begun: it ends, and the green lasts until one of `onward` opens a link."""
    lead = min(_time_to_opening(green, other) for other in onward)
    fixed = [Phase(part.state, part.duration, part.duration, n + 1) for n, part in enumerate(change)]
    return (*fixed, Phase(green, min_green, math.inf, len(change) + 1), Phase(green, lead, lead, None))


def _time_to_opening(green: str, change: Sequence[Interval]) -> float:
    time = 0.0
    for part in change:
        if any(now in OPEN and was not in OPEN for was, now in zip(green, part.state, strict=True)):
            break
        time += part.duration
    return time


def _is_green(state: str) -> bool:
    return "g" in state.lower() and not set(state) & set("yYu")


def _is_within(state: str, other: str) -> bool:
    return all(rank(own) <= rank(theirs) for own, theirs in zip(state, other, strict=True))


def _reachable(phases: Sequence[Listed], found: set[int]) -> list[int]:
    while more := {following for number in found for following in phases[number].successors} - found:
        found = found | more
    return sorted(found)
