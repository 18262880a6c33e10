"""What SUMO's colours let a vehicle do. A signal's state has one letter for each link."""

CLOSED, AFTER_STOPPING, GIVES_WAY, HAS_PRIORITY = range(4)
"""The rights that a colour can give, from the least to the most."""

RIGHTS = {"G": HAS_PRIORITY, "O": HAS_PRIORITY, "g": GIVES_WAY, "o": GIVES_WAY, "s": AFTER_STOPPING}
"""The right that each open colour gives. Every other colour is closed."""

OPEN = "".join(RIGHTS)
"""The colours at which a vehicle may go on, if only after giving way."""

PRIORITY = "".join(colour for colour, right in RIGHTS.items() if right == HAS_PRIORITY)
"""The colours at which a vehicle gives way to nobody."""

YELLOW = "yY"


def right_of(state: str, link: int) -> int:
    """The right that a signal's `state` gives to one link."""
    return RIGHTS.get(state[link], CLOSED)
