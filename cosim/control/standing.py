"""Keep a controller's commands in force from one decision to the next, while vehicles come and go."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..basics.arrays import Bools, Ints, column_of
from .commands import Advice, Commands, Crossing, Driving, LaneChange, PhaseRequest


class Roll(NamedTuple):
    """Who the rows of one step's observation are, and where they are."""

    trips: Ints
    """A number for each trip, in ascending order. An id can come back, and this never does."""
    edges: Ints
    """A number for the edge that each vehicle is on."""
    visits: Ints
    """A number that changes when a vehicle is done with a managed junction, or finds the next."""


class StandingCommands:
    """The commands of one decision. A vehicle that is missing from any later observation loses its command."""

    def __init__(self, commands: Sequence[Commands], roll: Roll) -> None:
        # A signal remembers its request by itself.
        self._commands = [each for each in commands if not isinstance(each, PhaseRequest)]
        self._roll = roll

    def next_step(self, roll: Roll) -> list[Commands]:
        """The commands as they apply one step later, to the rows of `roll`."""
        if not len(self._roll.trips):
            self._commands = []
        if self._commands:
            row_map = _RowMap(self._roll, roll)
            self._commands = [row_map.carry(commands) for commands in self._commands]
        self._roll = roll
        return self._commands


class _RowMap:
    """Carries commands over from the rows of one step to those of the next."""

    def __init__(self, before: Roll, after: Roll) -> None:
        self._before = before
        self._after = after
        self._source = np.minimum(np.searchsorted(before.trips, after.trips), len(before.trips) - 1)
        """Each new row's old row. For a newcomer it is any row, which `_stayed` rules out."""
        self._stayed = before.trips[self._source] == after.trips

    def carry(self, commands: Commands) -> Commands:
        match commands:
            case Advice():
                accel = None if commands.accel is None else self._rows(commands.accel)
                decel = None if commands.decel is None else self._rows(commands.decel)
                return Advice(self._rows(commands.speed), self._where_stayed(commands.where), accel, decel)
            case Driving():
                speeding, keep_lane = self._rows(commands.speeding), self._rows(commands.keep_lane)
                return Driving(
                    self._rows(commands.acceleration), self._where_stayed(commands.where), speeding, keep_lane
                )
            case Crossing():
                return self._carry_crossing(commands)
            case LaneChange():
                on_same_edge = self._before.edges[self._source] == self._after.edges
                return LaneChange(self._rows(commands.lane), self._where_stayed(commands.where) & on_same_edge)
        raise TypeError(f"{type(commands).__name__} cannot stand.")

    def _carry_crossing(self, crossing: Crossing) -> Crossing:
        """Take the next of the later speeds in `then`, or keep the last.

        A slot is for one junction, and must not open the next. So its time becomes NaN there, which means to wait.
        """
        speed, then = self._rows(crossing.speed), None
        if crossing.then is not None and np.size(crossing.then):
            later = np.asarray(crossing.then, dtype=float)[self._source]
            speed, then = later[:, 0], later[:, 1:]
        is_same_visit = self._before.visits[self._source] == self._after.visits
        entry_time = np.where(is_same_visit, self._rows(crossing.entry_time), np.nan)
        return Crossing(speed, self._where_stayed(crossing.where), entry_time, self._rows(crossing.entry_speed), then)

    def _rows(self, values: ArrayLike) -> NDArray[Any]:
        return column_of(values, len(self._before.trips))[self._source]

    def _where_stayed(self, where: ArrayLike) -> Bools:
        return np.asarray(self._rows(where) & self._stayed)
