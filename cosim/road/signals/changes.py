"""The yellow, red and red-yellow that lead safely from one green to any other."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .colours import RED, RED_YELLOW, YELLOW, YELLOWS, lets_go, rank, rights_in
from .intergreens import Gap, Intergreens, longest
from .links import Links
from .programs import Phase

_DEFAULT_YELLOW_S = 3.0
"""The yellow that vehicles get if their program has none at all."""


class Interval(NamedTuple):
    """One part of the change between two greens."""

    state: str
    duration: float
    place: int | None = None
    """Its place in the program, if it is one of the program's own phases."""


class ListedChange(NamedTuple):
    """A change that the program itself makes, as the places of the two greens and of the phases between them."""

    old: int
    between: tuple[int, ...]
    new: int

    @property
    def places(self) -> tuple[int, ...]:
        return (self.old, *self.between, self.new)


class _Closing(NamedTuple):
    """When a link's yellow and its red begin, in seconds before the new green."""

    yellow_at: float
    red_at: float


class Changes:
    """Finds the change between two greens of one program, from the changes that the program lists."""

    def __init__(
        self, phases: Sequence[Phase], listed: Sequence[ListedChange], links: Links, intergreens: Intergreens
    ) -> None:
        self._phases = phases
        self._listed = listed
        self._links = links
        self._intergreens = intergreens

    def between(self, old: str, new: str) -> list[Interval]:
        """Use the program's own change between two states if it has a proper one, or else make one up."""
        phases = self._phases
        for change in self._listed:
            if phases[change.old].state == old and phases[change.new].state == new and self._is_proper(change):
                return [Interval(phases[place].state, phases[place].duration, place) for place in change.between]
        return self._made_up(old, new)

    def _is_proper(self, change: ListedChange) -> bool:
        """Whether no link for vehicles goes straight from green to red, and none that closes is a crossing's too.

        A crossing that shares its link with vehicles cannot close early, so the change must leave it time to clear.
        """
        states = [self._phases[place].state for place in change.places]
        shared = [walk.link for walk in self._links.walks if not self._links.is_crossing(walk.link)]
        if any(lets_go(states[0][link]) and not lets_go(states[-1][link]) for link in shared):
            return False
        return not any(
            lets_go(before[link]) and after[link] == RED
            for before, after in pairwise(states)
            for link in self._links.for_vehicles
        )

    def _made_up(self, old: str, new: str) -> list[Interval]:
        """Each link that loses rights gets its own yellow and red, and more red if a link that opens needs it.

        Times count down to the start of the new green.
        """
        links = range(len(old))
        closings: dict[int, _Closing] = {}
        red_yellow_at: dict[int, float] = {}
        for link in links:
            if rank(new[link]) < rank(old[link]):
                closings[link] = self._closing(link, old, new)
            elif lets_go(new[link]) and not lets_go(old[link]):
                red_yellow_at[link] = self._longest_showing(frozenset({RED_YELLOW}), link)

        def colour(link: int, time_left: float) -> str:
            if link in closings:
                if time_left > closings[link].yellow_at:
                    return old[link]
                return YELLOW if time_left > closings[link].red_at else RED
            if time_left <= red_yellow_at.get(link, 0):
                return RED_YELLOW
            keeps_its_colour = lets_go(old[link]) or old[link] == new[link]
            return old[link] if keeps_its_colour else RED

        switches = {0.0, *red_yellow_at.values()}
        for closing in closings.values():
            switches.update((closing.yellow_at, closing.red_at))
        intervals = []
        for start, end in pairwise(sorted(switches, reverse=True)):
            state = "".join(colour(link, start) for link in links)
            intervals.append(Interval(state, start - end))
        return intervals

    def _closing(self, link: int, old: str, new: str) -> _Closing:
        """Give a link the yellow and red that it has in the program, and at least the intergreen that is due."""
        yellow = self._longest_showing(YELLOWS, link)
        own_red = max(max(self._clearance_times(link), default=0.0) - yellow, 0.0)
        if not yellow and not self._links.is_crossing(link):
            yellows = (self._longest_showing(YELLOWS, other) for other in self._links.for_vehicles)
            yellow = max(yellows) or _DEFAULT_YELLOW_S
        due = self._intergreen(link, old, new)
        red = max(own_red, due.after_yellow, due.after_green - yellow)
        return _Closing(yellow_at=round(red + yellow, 3), red_at=round(red, 3))

    def _intergreen(self, link: int, old: str, new: str) -> Gap:
        """The longest gap between a right that this link loses and a rival that `new` gives."""
        starting = rights_in(new) - rights_in(old)
        gaps = []
        for ending in rights_in(old) - rights_in(new):
            if ending.link == link:
                gaps += [gap for rival, gap in self._intergreens.gaps[ending].items() if rival in starting]
        return longest(gaps)

    def _clearance_times(self, link: int) -> Iterator[float]:
        """For each time that a link loses rights in the program, yield how long that is before the next green."""
        phases = self._phases
        for change in self._listed:
            for passed, (before, after) in enumerate(pairwise(change.places)):
                if rank(phases[after].state[link]) < rank(phases[before].state[link]):
                    yield sum(phases[place].duration for place in change.between[passed:])

    def _longest_showing(self, colours: frozenset[str], link: int) -> float:
        """The longest time for which any of the program's own changes shows a link one of these colours."""
        times = []
        for change in self._listed:
            phases = (self._phases[place] for place in change.between)
            times.append(sum(phase.duration for phase in phases if phase.state[link] in colours))
        return max(times, default=0.0)
