"""How long one link must have been closed before another may open, as far as a signal's program tells.

SUMO holds no table of intergreen times, so they are read from the program. Two rights are rivals if no phase gives
both. Between the end of one and the start of a rival, the longest of three times must pass:

- The least time after which the program lets any rival follow the one that ends.
- The least time by which the program lets any rival precede the one that starts. This keeps the all-red before a green
  when the phase that usually comes before it is skipped.
- The program's least time between these very two, unless it serves another rival of the second in between.

After a crossing, a rival that passes over it also waits until a slow walker is across.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import NamedTuple

from .colours import YELLOWS, Right, rights_in
from .links import Links
from .programs import Phase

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

    `phases` are those that can run, by their place in the program, and `greens` the places of the green ones.
    """

    def __init__(self, phases: Mapping[int, Phase], greens: Collection[int], links: Links) -> None:
        self._phases = phases
        self._greens = greens
        self._links = links
        self._rivals = _rivals_in([phase.state for phase in phases.values()])
        self._handovers = list(self._find_handovers())

        by_ending = defaultdict(list)
        by_start = defaultdict(list)
        by_pair = defaultdict(list)
        for handover in self._handovers:
            by_ending[handover.ending].append(handover)
            by_start[handover.starting].append(handover)
            by_pair[handover.ending, handover.starting].append(handover)
        after = {right: _after_ending(by_ending[right]) for right in self._rivals}
        before = {right: self._before_start(by_start[right]) for right in self._rivals}

        self._planned: dict[Right, dict[Right, Gap]] = {right: {} for right in self._rivals}
        for ending, rivals in self._rivals.items():
            for starting in rivals:
                own = self._between_pair(by_pair[ending, starting])
                self._planned[ending][starting] = longest([after[ending], before[starting], own])
        self.gaps = _with_slow_walkers(self._planned, links)
        """For each right that ends, the gap that each of its rivals must leave."""

    def after_crossing(self, link: int) -> dict[Right, float]:
        """For each rival of a crossing, the seconds that it must wait once the crossing has closed."""
        seconds: dict[Right, float] = {}
        for ending in (right for right in self.gaps if right.link == link):
            for rival, gap in self.gaps[ending].items():
                seconds[rival] = max(seconds.get(rival, 0.0), gap.after_green, gap.after_yellow)
        return seconds

    def shortest_green(self, place: int) -> float:
        """How short this green phase may be made, in the program's own order, without cutting a clearance."""
        shortest = 0.0
        for handover in self._handovers:
            if place in handover.greens:
                needed = self._planned[handover.ending][handover.starting]
                green_time = sum(self._phases[green].least_planned for green in handover.greens)
                spare = min(
                    handover.gap.after_green - needed.after_green, handover.gap.after_yellow - needed.after_yellow
                )
                shortest = max(shortest, green_time - spare)
        return round(min(shortest, self._phases[place].least_planned), 3)

    def _before_start(self, handovers: Sequence[_Handover]) -> Gap:
        """The least time by which the program lets any rival precede a right.

        The last rival to end need not be a foe, so the last foe within the same change counts as well.
        """
        if not handovers or _quickest(handovers).is_too_long:
            return Gap()
        from_foes = [found for found in handovers if self._links.are_foes(found.starting.link, found.ending.link)]
        if from_foes and not _quickest(from_foes).greens:
            return _least(from_foes)
        return _least(handovers)

    def _between_pair(self, handovers: Sequence[_Handover]) -> Gap:
        """The program's least time between two rights, unless it serves another rival of the second in between."""
        if not handovers:
            return Gap()
        quickest = _quickest(handovers)
        if not quickest.is_direct:
            return Gap()
        if not quickest.is_too_long:
            return _least(handovers)
        if self._links.is_crossing(quickest.ending.link):
            return Gap(after_green=_LONGEST_THROUGH_A_GREEN_S)
        return Gap()

    def _find_handovers(self) -> Iterator[_Handover]:
        for place, phase in self._phases.items():
            for successor in phase.successors:
                for ending in rights_in(phase.state) - rights_in(self._phases[successor].state):
                    yield from self._handovers_after(ending, place, successor)

    def _handovers_after(self, ending: Right, last: int, first: int) -> Iterator[_Handover]:
        """Find the rivals that start before a right is back, which the phase at `last` has and that at `first` lacks.

        The search follows the program along its quickest sequences of phases.
        """
        pending: list[tuple[float, tuple[int, ...]]] = [(0.0, (last, first))]
        switches_seen = set()
        while pending:
            time, sequence = heapq.heappop(pending)
            switch = sequence[-2:]
            phase = self._phases[sequence[-1]]
            if switch in switches_seen or ending in rights_in(phase.state):
                continue
            switches_seen.add(switch)
            yield from self._handovers_at(ending, sequence, time)
            for successor in phase.successors:
                heapq.heappush(pending, (time + phase.least_planned, (*sequence, successor)))

    def _handovers_at(self, ending: Right, sequence: Sequence[int], time: float) -> Iterator[_Handover]:
        """Find the rivals that start with the last phase of `sequence`, whose first is the last to give `ending`."""
        first, *between, last = (self._phases[place] for place in sequence)
        previous = between[-1] if between else first
        starting = (rights_in(last.state) - rights_in(previous.state)) & self._rivals[ending]
        if not starting:
            return
        after_yellow = dropwhile(lambda phase: phase.state[ending.link] in YELLOWS, between)
        gap = Gap(
            after_green=round(time, 3),
            after_yellow=round(sum(phase.least_planned for phase in after_yellow), 3),
        )
        greens = tuple(place for place in sequence[1:-1] if place in self._greens)
        served = {right for phase in between for right in rights_in(phase.state)} - rights_in(first.state)
        for right in starting:
            yield _Handover(ending, right, gap, greens, is_direct=served.isdisjoint(self._rivals[right]))


def longest(gaps: Collection[Gap]) -> Gap:
    """The shortest gap that keeps all of `gaps`."""
    return Gap(
        after_green=max((gap.after_green for gap in gaps), default=0.0),
        after_yellow=max((gap.after_yellow for gap in gaps), default=0.0),
    )


def _with_slow_walkers(planned: Mapping[Right, Mapping[Right, Gap]], links: Links) -> dict[Right, dict[Right, Gap]]:
    gaps = {ending: dict(rivals) for ending, rivals in planned.items()}
    for walk in links.walks:
        for rivals in (rivals for ending, rivals in gaps.items() if ending.link == walk.link):
            for rival in (rival for rival in rivals if rival.link in walk.foes):
                rivals[rival] = longest([rivals[rival], Gap(after_green=round(walk.seconds, 3))])
    return gaps


def _least(handovers: Sequence[_Handover]) -> Gap:
    return Gap(
        after_green=min(found.gap.after_green for found in handovers),
        after_yellow=min(found.gap.after_yellow for found in handovers),
    )


def _quickest(handovers: Sequence[_Handover]) -> _Handover:
    """Of equally quick handovers, a direct one comes first, and then the one through the fewest greens."""
    return min(handovers, key=lambda found: (found.gap.after_green, not found.is_direct, len(found.greens)))


def _after_ending(handovers: Sequence[_Handover]) -> Gap:
    """The least time after which the program lets any rival follow a right."""
    if not handovers:
        return Gap()
    if _quickest(handovers).is_too_long:
        return Gap(after_green=_LONGEST_THROUGH_A_GREEN_S)
    return _least(handovers)


def _rivals_in(states: Collection[str]) -> dict[Right, frozenset[Right]]:
    """For each right that some state gives, find the rights that no state gives along with it."""
    given = [rights_in(state) for state in states]
    every_right = frozenset[Right]().union(*given)
    rivals = {}
    for right in every_right:
        given_with_it = [rights for rights in given if right in rights]
        rivals[right] = every_right.difference(*given_with_it)
    return rivals
