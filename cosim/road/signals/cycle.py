"""The order and the times in which a program shows its greens."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from .programs import Phase
from .stages import Stages


class Turn(NamedTuple):
    """One showing of a green. A program may list it as several phases, and may give a green several turns."""

    green: int
    places: tuple[int, ...]
    duration: float
    """The time that the program plans for it (s)."""
    longest: float
    """The most that it allows (s)."""
    following: int
    """The green whose turn is next."""


class Cycle:
    """The turns of one program. Those of a program that branches are taken in the order in which it lists them."""

    def __init__(self, stages: Stages, running: int) -> None:
        """`running` is the place of the phase that shows now."""
        phases = stages.phases
        self._places = _places_in_order(phases, running)
        self.is_fixed = all(phases[place].is_certain for place in self._places)
        self.length = 0.0
        self._ends: dict[int, float] = {}
        """When each phase ends, in seconds from the start of the cycle."""
        for place in self._places:
            self.length += phases[place].duration
            self._ends[place] = self.length
        self._turns = {place: turn for turn in _turns(stages, self._places) for place in turn.places}

    def next_turn(self, green: int, place: int) -> Turn | None:
        """The green's turn that shows at `place`, or else its next. It is None if either is no part of the cycle."""
        if place not in self._ends:
            return None
        turns = (self._turns.get(later) for later in _from(self._places, place))
        return next((turn for turn in turns if turn and turn.green == green), None)

    def time_between(self, place: int, turn: Turn) -> float:
        """The planned time from the end of the phase at `place` to the end of a turn."""
        return (self._ends[turn.places[-1]] - self._ends[place]) % self.length


def _places_in_order(phases: Sequence[Phase], running: int) -> list[int]:
    """Phases that only lead into the cycle are left out."""
    if any(phase.successor is None for phase in phases):
        return list(range(len(phases)))
    visited: list[int] = []
    place = running
    while place not in visited:
        visited.append(place)
        place = phases[place].successors[0]
    return visited[visited.index(place) :]


def _turns(stages: Stages, order: list[int]) -> list[Turn]:
    """A turn lasts until another green shows, so no green follows itself."""
    phases = stages.phases
    first_green = next((place for place in order if place in stages.green_places), order[0])
    shown = _shown_greens(stages, _from(order, first_green))
    other = next((place for place in shown if shown[place] != shown[first_green]), None)
    if other is None:
        return []
    from_a_start = _from(list(shown), other)
    runs = [tuple(places) for _, places in groupby(from_a_start, key=shown.get)]
    turns = []
    for places, following in zip(runs, [*runs[1:], runs[0]], strict=True):
        onwards = _from(order, places[0])
        spanned = [phases[place] for place in onwards[: onwards.index(places[-1]) + 1]]
        duration = sum(phase.duration for phase in spanned)
        turns.append(Turn(shown[places[0]], places, duration, sum(map(_longest, spanned)), shown[following[0]]))
    return turns


def _shown_greens(stages: Stages, order: list[int]) -> dict[int, int]:
    """The green that each phase shows, if it shows one. A short phase does if it goes on from one, or into one."""
    shown: dict[int, int] = {}
    for state, group in groupby([*order, order[0]], key=lambda place: stages.phases[place].state):
        places = list(group)
        if any(place in stages.green_places for place in places):
            shown |= dict.fromkeys(places, stages.states.index(state))
    return shown


def _longest(phase: Phase) -> float:
    """SUMO may let a phase outlast any limit, and then its author's limit stands in."""
    return phase.longest if math.isfinite(phase.longest) else max(phase.most_planned, phase.duration)


def _from(places: list[int], first: int) -> list[int]:
    """Once round, beginning with `first`."""
    index = places.index(first)
    return places[index:] + places[:index]
