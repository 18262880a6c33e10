"""What each of SUMO's letters for the colour of a link means.

No other module spells the letters out. Only the replay's script, `reporting/canvas.js`, has a palette of its own.
"""

from functools import lru_cache
from typing import NamedTuple

PRIORITY_GREEN = "G"
GIVE_WAY_GREEN = "g"
STOP_AND_GO = "s"
"""A green arrow beside a red light: a vehicle stops, and then goes when it finds a gap."""
DARK = "O"
"""The signal is off, and the link has priority."""
BLINKING = "o"
"""The signal is off, and the link gives way."""
YELLOW = "y"
PRIORITY_YELLOW = "Y"
RED = "r"
RED_YELLOW = "u"
"""It announces a green, and nobody may go yet."""

GREENS = frozenset({PRIORITY_GREEN, GIVE_WAY_GREEN})
YELLOWS = frozenset({YELLOW, PRIORITY_YELLOW})
REDS = frozenset({RED, RED_YELLOW})
"""A vehicle that passes the stop line at one of these runs a red light."""
CLOSED = YELLOWS | REDS
"""A vehicle that can stop at one of these must."""
OPEN = GREENS | {STOP_AND_GO, DARK, BLINKING}
"""Waiting for another colour gains nothing at one of these, so a forecast counts them as green."""
WITH_PRIORITY = frozenset({PRIORITY_GREEN, DARK})
"""Traffic goes at one of these, and gives way to nobody."""

_MUST_STOP, _GIVES_WAY, _HAS_PRIORITY = 0, 1, 2
_RANKS = {
    PRIORITY_GREEN: _HAS_PRIORITY,
    DARK: _HAS_PRIORITY,
    GIVE_WAY_GREEN: _GIVES_WAY,
    BLINKING: _GIVES_WAY,
}


class Right(NamedTuple):
    """A link's right to go (rank 1), or to go with priority (rank 2). A link with priority has both."""

    link: int
    rank: int


def rank(colour: str) -> int:
    """A colour ranks 2 if it gives priority, 1 if traffic gives way, and 0 if traffic must stop."""
    return _RANKS.get(colour, _MUST_STOP)


def lets_go(colour: str) -> bool:
    """Whether traffic may pass without stopping. A stop-and-go arrow is `OPEN`, but does not allow that."""
    return colour in _RANKS


@lru_cache(maxsize=4096)
def rights_in(state: str) -> frozenset[Right]:
    """The rights that a state gives, over all its links."""
    return frozenset(
        Right(link, level) for link, colour in enumerate(state) for level in range(_GIVES_WAY, rank(colour) + 1)
    )


def rights_of(link: int) -> tuple[Right, Right]:
    """The rights of a link that has priority."""
    return Right(link, _GIVES_WAY), Right(link, _HAS_PRIORITY)


def sumo_may_prolong(state: str) -> bool:
    """Whether SUMO's adaptive logics take the state for a green. They overlook a red-yellow in it."""
    return not GREENS.isdisjoint(state) and YELLOWS.isdisjoint(state)


def is_steady_green(state: str) -> bool:
    """Whether a signal can stay in the state: some link is green, and none is yellow or red-yellow."""
    return sumo_may_prolong(state) and RED_YELLOW not in state
