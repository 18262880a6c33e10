"""SUMO's speed mode and lane-change mode: which rules a vehicle keeps while it has a command."""

from collections.abc import Callable

import numpy as np

from ...basics.arrays import Bools, Ints, rows_where
from ..fleet import Column
from ..world import World

# Bits of the speed mode.
OBEY_DECEL = 4
GIVE_WAY_AND_STOP_AT_RED = 8 | 16
IGNORE_SPEED_LIMIT = 64

# Bits of the lane-change mode.
WAIT_FOR_A_GAP = 0b11 << 8
"""Without these SUMO brakes a vehicle and its neighbours to open a gap for a requested change."""
ALL_BITS = -1

_ITS_OWN = -1


class Mode:
    """SUMO's speed mode or lane-change mode. It outlasts a command, so each vehicle must get its own back."""

    _own = Column[Ints](0)
    """The mode that each vehicle had before cosim changed it."""
    _ours = Column[Ints](_ITS_OWN)
    """The mode that cosim has set."""

    def __init__(self, world: World, read: Callable[[str], int], write: Callable[[str, int], None]) -> None:
        """`read` and `write` are the mode's TraCI getter and setter."""
        self._world = world
        self.read = read
        self.write = write

    def hold(self, where: Bools, without: Ints | int, extra: Ints | int = 0) -> None:
        """Give the vehicles in `where` their own mode `without` some bits and with `extra` ones.

        All other vehicles get their own mode back.
        """
        world, own, ours = self._world, self._own, self._ours
        if not where.any() and ours.max(initial=_ITS_OWN) == _ITS_OWN:
            return
        taken = rows_where(where & (ours == _ITS_OWN))
        if len(taken):
            own[taken] = world.read(self.read, taken)
        wanted = np.where(where, (own & ~without) | extra, _ITS_OWN)
        for row in rows_where(wanted != ours).tolist():
            self.write(world.ids[row], int(wanted[row] if where[row] else own[row]))
        ours[:] = wanted

    def own_value(self, row: int) -> int | None:
        """The vehicle's own mode, or None if that is the one that it has now."""
        return None if self._ours[row] == _ITS_OWN else int(self._own[row])

    def release(self, row: int) -> None:
        if self._ours[row] != _ITS_OWN:
            self.write(self._world.ids[row], int(self._own[row]))
            self._ours[row] = _ITS_OWN
