"""The green men of a signal that a controller drives. Each crossing opens and closes by itself, within a green."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from .colours import RED, rights_in
from .links import Links


class Walks:
    """Which crossings show green. None closes before it has had its walk time."""

    def __init__(self, min_walk: float) -> None:
        self._min_walk = min_walk
        self._since: dict[int, float] = {}
        self._until: dict[int, float] = {}
        """When each crossing must close for the change that is under way."""
        self.open: frozenset[int] = frozenset()

    def may_end_at(self, link: int) -> float:
        """When an open crossing has had its walk time."""
        return self._since[link] + self._min_walk

    def begin(self, links: Iterable[int], time: float) -> None:
        self._since.update(dict.fromkeys(links, time))
        self.open = frozenset(self._since)

    def end_by(self, deadlines: Mapping[int, float]) -> None:
        self._until = dict(deadlines)

    def close(self, wanted: Collection[int] | None, now: float, step_ends: float) -> None:
        """Close those that are not `wanted`, and those whose deadline comes within this step. None wants all."""
        for link in self.open:
            is_unwanted = wanted is not None and link not in wanted and self.may_end_at(link) <= now
            if is_unwanted or self._until.get(link, math.inf) < step_ends:
                del self._since[link]
                self._until.pop(link, None)
                self.open -= {link}


def crossings_open_in(state: str, links: Links) -> frozenset[int]:
    return frozenset(right.link for right in rights_in(state) if links.is_crossing(right.link))


@lru_cache(maxsize=4096)
def with_walks(state: str, crossings: frozenset[int], open_colours: str) -> str:
    """Open `crossings` in a state. `open_colours` has the colour that each link shows when it is open."""
    return "".join(open_colours[link] if link in crossings else colour for link, colour in enumerate(state))


def without_walks(state: str, links: Links) -> str:
    """The colours for vehicles, with red at every crossing."""
    return "".join(RED if links.is_crossing(link) else colour for link, colour in enumerate(state))
