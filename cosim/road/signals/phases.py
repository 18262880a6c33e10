"""The phases of a signal program as it lists them, and the rights that their colours give."""

from functools import lru_cache
from typing import NamedTuple

YELLOW = "yY"
_RANKS = {"G": 2, "O": 2, "g": 1, "o": 1}


class Listed(NamedTuple):
    """A phase as the program lists it."""

    state: str
    duration: float
    bounds: tuple[float, float] | None
    """Its shortest and longest time, if they differ."""
    successors: tuple[int, ...]
    is_fixed: bool = True
    """Whether its program is a fixed-time one, which takes no notice of `bounds`."""

    @property
    def shortest(self) -> float:
        """The least time for which its own program shows it."""
        if self.is_fixed or self.bounds is None or self.bounds[0] < 0:  # SUMO computes a negative bound as it runs.
            return self.duration
        return self.bounds[0]


class Right(NamedTuple):
    """A link's right to go (rank 1), or to go with priority (rank 2). A link with priority has both."""

    link: int
    rank: int


def rank(colour: str) -> int:
    """A colour ranks 2 if it gives priority, 1 if traffic gives way, and 0 if traffic must stop."""
    return _RANKS.get(colour, 0)


@lru_cache(maxsize=4096)
def rights_in(state: str) -> frozenset[Right]:
    return frozenset(Right(link, level) for link, colour in enumerate(state) for level in range(1, rank(colour) + 1))
