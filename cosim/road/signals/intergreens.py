"""How long one link must have been closed before another may open, as far as a signal's program tells.

SUMO holds no table of intergreen times, so they are read from the program. Two rights are rivals if no phase gives
both. Between the end of one and the start of a rival, the longest of three times must pass:

- The least time after which the program lets any rival follow the one that ends.
- The least time by which the program lets any rival precede the one that starts. This keeps the all-red before a green
  when the phase that usually comes before it is skipped.
- The program's least time between these very two, unless it serves another rival of the second in between.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import NamedTuple

from .phases import YELLOW, Listed, Right, rights_in

_LONGEST_THROUGH_A_GREEN_S = 15.0
"""Where a green phase lies between two rivals, more time than this is not taken for clearance."""


class Gap(NamedTuple):
    """The seconds before a right begins, since a rival's green ended and since its yellow did."""

    after_green: float = 0.0
    after_yellow: float = 0.0


@dataclass(frozen=True)
class _Handover:
    """One place in the program at which a right begins after a rival has ended."""

    ending: Right
    starting: Right
    gap: Gap
    greens: tuple[int, ...]
    """The green phases that lie between the two."""
    is_direct: bool
    """Whether no other rival of `starting` has a whole green between the two."""

    @property
    def is_too_long(self) -> bool:
        """Whether the time is a green's own, and says nothing about clearance."""
        return bool(self.greens) and self.gap.after_green > _LONGEST_THROUGH_A_GREEN_S


class Intergreens:
    """The intergreen times of one program.

    `phases` are those that can run, by their place in the program, and `greens` the places of the green ones. `foes`
    has an entry for each link for vehicles, with the others whose ways it crosses or joins.
    """

    def __init__(
        self, phases: Mapping[int, Listed], greens: Collection[int], foes: Mapping[int, Collection[int]]
    ) -> None:
        self._phases = phases
        self._greens = greens
        self._foes = foes
        self._rivals = _rivals_in([phase.state for phase in phases.values()])
        self._handovers = list(self._find_handovers())

        by_ending, by_start, by_pair = defaultdict(list), defaultdict(list), defaultdict(list)
        for handover in self._handovers:
            by_ending[handover.ending].append(handover)
            by_start[handover.starting].append(handover)
            by_pair[handover.ending, handover.starting].append(handover)
        after = {right: _after_ending(by_ending[right]) for right in self._rivals}
        before = {right: self._before_start(by_start[right]) for right in self._rivals}

        self.gaps: dict[Right, dict[Right, Gap]] = {right: {} for right in self._rivals}
        """For each right that ends, the gap that each of its rivals must leave."""
        for ending, rivals in self._rivals.items():
            for starting in rivals:
                own = self._between_pair(by_pair[ending, starting])
                self.gaps[ending][starting] = longest([after[ending], before[starting], own])

    def shortest_green(self, place: int) -> float:
        """How short this green phase may be made, in the program's own order, without cutting a clearance."""
        shortest = 0.0
        for handover in self._handovers:
            if place in handover.greens:
                needed = self.gaps[handover.ending][handover.starting]
                green_time = sum(self._phases[green].shortest for green in handover.greens)
                spare = min(
                    handover.gap.after_green - needed.after_green, handover.gap.after_yellow - needed.after_yellow
                )
                shortest = max(shortest, green_time - spare)
        return round(min(shortest, self._phases[place].shortest), 3)

    def _before_start(self, handovers: Sequence[_Handover]) -> Gap:
        """The last rival to end need not be a foe, so the last foe within the same change counts as well."""
        if not handovers or _quickest(handovers).is_too_long:
            return Gap()
        from_foes = [found for found in handovers if found.ending.link in self._foes.get(found.starting.link, ())]
        if from_foes and not _quickest(from_foes).greens:
            return _least(from_foes)
        return _least(handovers)

    def _between_pair(self, handovers: Sequence[_Handover]) -> Gap:
        if not handovers or not (quickest := _quickest(handovers)).is_direct:
            return Gap()
        if not quickest.is_too_long:
            return _least(handovers)
        is_crossing = quickest.ending.link not in self._foes
        return Gap(_LONGEST_THROUGH_A_GREEN_S) if is_crossing else Gap()

    def _find_handovers(self) -> Iterator[_Handover]:
        for place, phase in self._phases.items():
            for successor in phase.successors:
                for ending in rights_in(phase.state) - rights_in(self._phases[successor].state):
                    yield from self._handovers_after(ending, place, successor)

    def _handovers_after(self, ending: Right, last: int, first: int) -> Iterator[_Handover]:
        """Follow the program by its quickest ways from phase `first`, until the right that phase `last` had is back."""
        ways: list[tuple[float, tuple[int, ...]]] = [(0.0, (last, first))]
        reached = set()
        while ways:
            time, way = heapq.heappop(ways)
            place, phase = way[-1], self._phases[way[-1]]
            if (way[-2], place) in reached or ending in rights_in(phase.state):
                continue
            reached.add((way[-2], place))
            yield from self._handovers_at(ending, way, time)
            for successor in phase.successors:
                heapq.heappush(ways, (time + phase.shortest, (*way, successor)))

    def _handovers_at(self, ending: Right, way: Sequence[int], time: float) -> Iterator[_Handover]:
        """Find the rivals that start with the last phase of `way`. Its first phase is the last to give `ending`."""
        first, *between, last = (self._phases[place] for place in way)
        previous = between[-1] if between else first
        starting = (rights_in(last.state) - rights_in(previous.state)) & self._rivals[ending]
        if not starting:
            return
        after_yellow = dropwhile(lambda phase: phase.state[ending.link] in YELLOW, between)
        gap = Gap(round(time, 3), round(sum(phase.shortest for phase in after_yellow), 3))
        greens = tuple(place for place in way[1:-1] if place in self._greens)
        served = {right for phase in between for right in rights_in(phase.state)} - rights_in(first.state)
        for right in starting:
            yield _Handover(ending, right, gap, greens, is_direct=served.isdisjoint(self._rivals[right]))


class Clearances:
    """Follows the colours that a signal shows, to tell when each right may begin."""

    def __init__(self, intergreens: Intergreens) -> None:
        self._gaps = intergreens.gaps
        self._state = ""
        self._in_yellow: set[Right] = set()
        self._earliest: dict[Right, float] = {}

    def note(self, state: str, time: float) -> None:
        """The signal shows `state` from `time` on."""
        if state == self._state:
            return
        ended = rights_in(self._state) - rights_in(state)
        for right in ended:
            for rival, gap in self._gaps.get(right, {}).items():
                self._delay(rival, time + gap.after_green)
        closing = self._in_yellow | ended
        self._in_yellow = {right for right in closing if state[right.link] in YELLOW}
        for right in closing - self._in_yellow:
            for rival, gap in self._gaps.get(right, {}).items():
                self._delay(rival, time + gap.after_yellow)
        self._state = state

    def allow(self, state: str, time: float) -> bool:
        """Whether what has ended so far leaves room for the rights that `state` adds at `time`."""
        added = rights_in(state) - rights_in(self._state)
        return all(self._earliest.get(right, -math.inf) <= time for right in added)

    def are_over(self, time: float) -> bool:
        return all(earliest <= time for earliest in self._earliest.values())

    def _delay(self, right: Right, time: float) -> None:
        self._earliest[right] = max(self._earliest.get(right, time), time)


def longest(gaps: Collection[Gap]) -> Gap:
    after_green = max((gap.after_green for gap in gaps), default=0.0)
    return Gap(after_green, max((gap.after_yellow for gap in gaps), default=0.0))


def _least(handovers: Sequence[_Handover]) -> Gap:
    return Gap(min(found.gap.after_green for found in handovers), min(found.gap.after_yellow for found in handovers))


def _quickest(handovers: Sequence[_Handover]) -> _Handover:
    return min(handovers, key=lambda found: (found.gap.after_green, not found.is_direct, len(found.greens)))


def _after_ending(handovers: Sequence[_Handover]) -> Gap:
    if not handovers:
        return Gap()
    return Gap(_LONGEST_THROUGH_A_GREEN_S) if _quickest(handovers).is_too_long else _least(handovers)


def _rivals_in(states: Collection[str]) -> dict[Right, frozenset[Right]]:
    given = [rights_in(state) for state in states]
    every = frozenset[Right]().union(*given)
    return {right: every.difference(*(rights for rights in given if right in rights)) for right in every}
