"""SUMO's speed mode and lane-change mode: which rules a vehicle keeps while it has a command."""

import numpy as np

from ...basics.arrays import Bools, Ints, rows_where
from ..fleet import Column
from ..session import Client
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
    _ours = Column[Ints](_ITS_OWN)

    def __init__(self, client: Client, world: World, name: str) -> None:
        self._world = world
        self._getter = f"get{name}"
        self._set = getattr(client.vehicle, f"set{name}")

    def hold(self, where: Bools, without: Ints | int, extra: Ints | int = 0) -> None:
        """Give the vehicles in `where` their own mode with some bits changed, and all others their own."""
        world, own, ours = self._world, self._own, self._ours
        if not where.any() and ours.max(initial=_ITS_OWN) == _ITS_OWN:
            return
        if len(taken := rows_where(where & (ours == _ITS_OWN))):
            own[taken] = world.read(self._getter, taken)
        wanted = np.where(where, own & ~without | extra, _ITS_OWN)
        for row in rows_where(wanted != ours).tolist():
            self._set(world.ids[row], int(wanted[row] if where[row] else own[row]))
        ours[:] = wanted

    def own_value(self, row: int) -> int | None:
        """The vehicle's own mode, or None if that is the one that it has now."""
        return None if self._ours[row] == _ITS_OWN else int(self._own[row])

    def release(self, row: int) -> None:
        if self._ours[row] != _ITS_OWN:
            self._set(self._world.ids[row], int(self._own[row]))
            self._ours[row] = _ITS_OWN
