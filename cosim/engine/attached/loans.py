"""A vehicle's speed mode and lane-change mode are lent back to the user's own loop while that reads or sets them.

So the loop sees the values that it would see in plain SUMO, and writing one of them back changes nothing.
"""

from ..commands.modes import Mode
from ..world import World


class ModeLoans:
    """The loans of one kind of mode."""

    def __init__(self, world: World, mode: Mode) -> None:
        self._world = world
        self._mode = mode
        self._ours: dict[str, int] = {}
        """The mode that cosim had set, for each vehicle that is lent."""

    def lend(self, row: int) -> None:
        """Give the vehicle its own mode until `take_back`."""
        name, own = self._world.ids[row], self._mode.own_value(row)
        if name in self._ours or (own is None and not self._world.wrecked[row]):
            return
        self._ours[name] = self._mode.read(name)
        if own is not None:
            self._mode.write(name, own)

    def take_back(self) -> None:
        """Call before the next step. A mode that the user has changed stays, and cosim builds on it from then on."""
        for name, ours in self._ours.items():
            row = self._world.present_row(name)
            if row is None:
                continue
            users = self._mode.read(name)
            if users == self._mode.own_value(row) or self._world.wrecked[row]:
                self._mode.write(name, ours)
            else:
                self._mode.release(row)
                self._mode.write(name, users)
        self._ours.clear()
