"""The next signal on each vehicle's route."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats, Ints, Objects, rows_where
from ..road.network import Path
from .fleet import Column
from .records import SignalAhead
from .signals import SignalBoard
from .traffic import Staleness, Traffic

_NO_SIGNAL = (-1, np.inf, -1)
"""The entries of `NextSignal` for a vehicle with no signal ahead."""


class NextSignal(NamedTuple):
    """The next stop line with a signal, as columns over the fleet."""

    link: Ints
    """The row of the vehicle's link on the signal board, or -1 if no signal is ahead."""
    distance: Floats
    """How far it is to the stop line (m)."""
    lane: Ints
    """The lane in which the vehicle will reach the stop line."""


class SecondSignal(NamedTuple):
    """The signal that each vehicle comes to after its next one, as columns over the fleet."""

    link: Ints
    """The row of the vehicle's link on the signal board, or -1."""
    spacing: Floats
    """The distance between the two stop lines (m)."""


class SignalFinder:
    """Keeps each vehicle's next two signals, and asks SUMO again only when they can have changed."""

    _link = Column[Ints](-1)
    _line = Column[Floats](np.inf)
    """What the vehicle's odometer will read at the next stop line."""
    _lane = Column[Ints](-1)
    second_link = Column[Ints](-1)
    """The board row of the vehicle's link at the signal after the next. It is up to date after `find`."""
    spacing = Column[Floats](np.inf)
    """The distance from the next stop line to the one after it (m)."""
    _route = Column[Objects](None, object)

    def __init__(self, world: Traffic, board: SignalBoard) -> None:
        self._world = world
        self._board = board
        self._routes = Staleness(world)
        self._has_lines_set_back = bool(world.declared.stop_lines.lanes)

    def find(self) -> NextSignal:
        world = self._world
        rows = self._outdated_rows()
        if len(rows):
            found = map(self._ask_sumo, rows.tolist(), world.lane[rows].tolist())
            self._link[rows], distance, self._lane[rows] = zip(*found, strict=True)
            self._line[rows] = world.odometer[rows] + distance
        return NextSignal(self._link, self._line - world.odometer, self._lane)

    def _outdated_rows(self) -> Ints:
        """The vehicles that are in a new lane, have passed their stop line, or have a new route."""
        world = self._world
        due, in_new_lane = self._routes.due()
        routes = world.ask.route_ids(due)
        is_outdated = in_new_lane | (self._line < world.odometer)
        is_outdated[due] |= self._route[due] != routes
        self._route[due] = routes
        return rows_where(is_outdated)

    def _ask_sumo(self, row: int, lane: int) -> tuple[int, float, int]:
        """Return one vehicle's entries of `NextSignal`, and note its second signal."""
        ahead = self._next_two(row, lane)
        self.second_link[row] = -1
        self.spacing[row] = np.inf
        if not ahead:
            return _NO_SIGNAL
        first = ahead[0]
        if len(ahead) > 1 and self._paths(ahead[1]):
            second = ahead[1]
            self.second_link[row] = self._board_row(second)
            self.spacing[row] = second.distance - first.distance
        paths = self._paths(first)
        if not paths:
            return _NO_SIGNAL
        return self._board_row(first), first.distance, self._stop_lane(row, lane, paths)

    def _next_two(self, row: int, lane: int) -> list[SignalAhead]:
        """The first two signals that a vehicle will heed, with the distances to their stop lines."""
        if lane < 0:
            return []
        world = self._world
        listed = world.traci.getNextTLS(world.ids[row])
        if not self._has_lines_set_back:
            return list(map(SignalAhead._make, listed[:2]))
        heeded = []
        for ahead in map(SignalAhead._make, listed):
            paths = self._paths(ahead)
            # SUMO measures to the end of the lane. A vehicle that is past the stop line no longer heeds the signal.
            offset = world.line_offset(row, self._stop_lane(row, lane, paths)) if paths else 0.0
            if ahead.distance >= offset:
                heeded.append(ahead._replace(distance=ahead.distance - offset))
            if len(heeded) == 2:
                break
        return heeded

    def _paths(self, ahead: SignalAhead) -> list[Path] | None:
        """The paths that a link controls. A train's link at a level crossing has none."""
        return self._world.network.at_signal.get(ahead.signal, {}).get(ahead.link)

    def _board_row(self, ahead: SignalAhead) -> int:
        return self._board.first_row[ahead.signal] + ahead.link

    def _stop_lane(self, row: int, lane: int, paths: list[Path]) -> int:
        """The lane in which a vehicle will reach a link's stop line.

        One link can serve several lanes, and a vehicle may not yet be in the lane that it needs.
        """
        world = self._world
        lanes = world.network.lanes
        if lanes[lane].edge in [lanes[path.source].edge for path in paths]:
            return lane
        if len(paths) > 1:
            planned = {world.network.index[name] for name in world.ask.lanes_ahead(row)}
            for path in paths:
                if path.source in planned:
                    return path.source
        return paths[0].source
