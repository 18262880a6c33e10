"""TraCI's codes for the sides of a vehicle, and for what its driver thinks of changing lane."""

LEFT = 1
OWN_LANE = 0
RIGHT = -1
"""Each is also the difference in lane index."""

# Bits of the lane-change state.
WANTS = {LEFT: 1 << 1, RIGHT: 1 << 2}
URGENT = 1 << 8
BLOCKED = 0b11111 << 9

# Bits of the mode of getNeighbors.
_ON_THE_RIGHT = 1
_AHEAD = 2


def neighbour_mode(side: int, ahead: bool) -> int:
    """The mode in which getNeighbors finds the vehicles on one side, either ahead or behind."""
    mode = _ON_THE_RIGHT if side == RIGHT else 0
    return mode | _AHEAD if ahead else mode
