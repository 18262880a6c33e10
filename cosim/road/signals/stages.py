"""A signal program as the greens that a controller can choose among, and how short each may be."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from .changes import Changes, Interval, ListedChange
from .colours import OPEN, RED, is_steady_green, lets_go, rank, rights_in
from .intergreens import Intergreens
from .links import Links
from .programs import Phase, Program
from .walks import crossings_open_in, with_walks

_PASSING_S = 5.0
"""A green no longer than this, which gives nothing that the one before or after does not, is part of the change."""

Request = int | Literal["plan"] | None
"""What a controller asks of a signal: a green, its own program, or with None rest."""


class Order(NamedTuple):
    """All that a controller tells one signal."""

    request: Request
    walk: frozenset[int] | None = None
    """The links of the crossings to open, or None for all that the green serves."""
    hold: float = 0.0
    """The seconds for which no change will begin."""


class Stages:
    """The greens of one program, numbered in the program's order.

    A parameter called `green` is such a number, and one called `place` is the index of a phase in the program.
    """

    def __init__(self, program: Program, running: int, links: Links) -> None:
        """`running` is the place of the phase that shows now. Phases that can never run are left out."""
        self.phases = program.phases
        self.links = links
        self._used = _reachable(self.phases, {0, running})
        self.green_places = [place for place in self._used if is_steady_green(self.phases[place].state)]
        """The places of the greens. A green that the program shows twice is here twice."""
        for place in list(self.green_places):
            if self._is_part_of_a_change(place):
                self.green_places.remove(place)
        self.states = list(dict.fromkeys(self.phases[place].state for place in self.green_places))
        """The state of each green."""
        self.rest = len(self.states)
        """The number that stands for no green. Only links that no green closes stay open."""
        used_phases = {place: self.phases[place] for place in self._used}
        self.intergreens = Intergreens(used_phases, self.green_places, links)
        self._changes = Changes(self.phases, list(self._listed_changes()), links, self.intergreens)
        self._open_colours = "".join(
            min(filter(lets_go, colours), key=rank, default=RED)
            for colours in zip(*(phase.state for phase in used_phases.values()), strict=True)
        )
        self._walks = self._find_walks()
        self.has_crossings = any(self._walks)

    @property
    def refusal(self) -> str:
        """Why a controller cannot choose among these greens. It is empty if a controller can."""
        if len(self.states) < 2:
            return "has fewer than two green phases to choose from"
        for link in sorted(self.links.for_vehicles):
            has_a_green = any(lets_go(state[link]) for state in self.states)
            ever_goes = any(lets_go(self.phases[place].state[link]) for place in self._used)
            if ever_goes and not has_a_green:
                return f"gives link {link} green only while other links change"
        return ""

    def shown_or_next(self, place: int) -> int:
        """The green that this phase of the program shows, or leads to."""
        if place not in self.green_places:
            following = (change.new for change in self._changes_from(place))
            place = next(following, self.green_places[0])
        return self.states.index(self.phases[place].state)

    def next_long_green(self, start: int, least: float) -> int:
        """The first green from the phase at `start` on that lasts `least` seconds, or else simply the first."""
        place = start
        for _ in self._used:
            if place in self.green_places and self.phases[place].duration >= least:
                return self.shown_or_next(place)
            place = self.phases[place].successors[0]
        return self.shown_or_next(start)

    def places(self, green: int) -> list[int]:
        """The places at which the program shows this green."""
        return [place for place in self.green_places if self.phases[place].state == self.states[green]]

    def min_green(self, green: int, least: float) -> float:
        """How long a green must show: `least` seconds, or the program's own minimum if that is longer.

        A green that the program itself shows for less than `least` only leads into the next, and need not last.
        """
        if green == self.rest:
            return 0.0
        phases = [self.phases[place] for place in self.places(green)]
        most_planned = sum(phase.most_planned for phase in phases)
        own_minimums = [phase.limits.min_dur for phase in phases if phase.limits]
        return max([min(least, most_planned), *own_minimums])

    def duration(self, green: int) -> float:
        """How long the program shows this green in one cycle."""
        phases = (self.phases[place] for place in self._used)
        return sum(phase.duration for phase in phases if phase.state == self.states[green])

    def state(self, green: int) -> str:
        """The colours of a green, or of `rest`."""
        if green != self.rest:
            return self.states[green]
        return "".join(_colour_at_rest(colours) for colours in zip(*self.states, strict=True))

    def walks(self, green: int) -> frozenset[int]:
        """The links of the crossings that may be open during a green, or during `rest`."""
        return self._walks[green]

    def with_walks(self, state: str, crossings: frozenset[int]) -> str:
        """Open `crossings` in a state, with the colours that the program gives them."""
        return with_walks(state, crossings, self._open_colours)

    def change(self, old: int, new: int) -> list[Interval]:
        """The colours that lead safely from one green to another. Either may be `rest`."""
        return self._changes.between(self.state(old), self.state(new))

    def _find_walks(self) -> list[frozenset[int]]:
        """A crossing that the program opens only during a change goes with each green that has no rival of it."""
        walks = [crossings_open_in(self.state(green), self.links) for green in range(self.rest + 1)]
        ever_open = {link for place in self._used for link in crossings_open_in(self.phases[place].state, self.links)}
        for link in sorted(ever_open.difference(*walks)):
            rivals = self.intergreens.after_crossing(link).keys()
            for green, state in enumerate(self.states):
                if rivals.isdisjoint(rights_in(self.with_walks(state, walks[green]))):
                    walks[green] |= {link}
        return walks

    def _listed_changes(self) -> Iterator[ListedChange]:
        for place in self.green_places:
            for change in self._changes_from(place):
                yield self._trimmed(change)

    def _changes_from(self, start: int, between: tuple[int, ...] = ()) -> Iterator[ListedChange]:
        """Follow the program from `start` to each green that can come next. `between` is the way so far."""
        last = between[-1] if between else start
        for successor in self.phases[last].successors:
            if successor in self.green_places:
                yield ListedChange(start, between, successor)
            elif successor not in between:
                yield from self._changes_from(start, (*between, successor))

    def _trimmed(self, change: ListedChange) -> ListedChange:
        """A program may list one green as several short phases, which are no part of the change."""
        between = change.between
        while between and self.phases[between[0]].state == self.phases[change.old].state:
            between = between[1:]
        while between and self.phases[between[-1]].state == self.phases[change.new].state:
            between = between[:-1]
        return change._replace(between=between)

    def _is_part_of_a_change(self, place: int) -> bool:
        """Whether a phase that looks like a green only clears crossings, or is passed on the way to another."""
        phase = self.phases[place]
        others = [other for other in self.green_places if other != place]
        arriving = [change for other in others for change in self._changes_from(other) if change.new == place]
        for change in arriving:
            if not change.between and self._only_closes_crossings(self.phases[change.old].state, phase.state):
                return True
        if phase.most_planned > _PASSING_S:
            return False
        neighbours = {change.old for change in arriving}
        neighbours |= {change.new for change in self._changes_from(place) if change.new != place}
        return any(_gives_no_more(phase.state, self.phases[other].state) for other in neighbours)

    def _only_closes_crossings(self, before: str, after: str) -> bool:
        changed = [link for link, colour in enumerate(after) if lets_go(colour) != lets_go(before[link])]
        return bool(changed) and all(self.links.is_crossing(link) and lets_go(before[link]) for link in changed)


def _colour_at_rest(colours_in_greens: Sequence[str]) -> str:
    """A link that every green opens keeps the weakest of its colours. Any other is red."""
    return min(colours_in_greens, key=rank) if OPEN.issuperset(colours_in_greens) else RED


def _gives_no_more(state: str, other: str) -> bool:
    return all(rank(own) <= rank(theirs) for own, theirs in zip(state, other, strict=True))


def _reachable(phases: Sequence[Phase], starts: set[int]) -> list[int]:
    """The places of the phases that can run, once one of `starts` does."""
    found = set(starts)
    pending = list(starts)
    while pending:
        for successor in phases[pending.pop()].successors:
            if successor not in found:
                found.add(successor)
                pending.append(successor)
    return sorted(found)
