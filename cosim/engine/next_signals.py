"""The next signal on each vehicle's route."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats, Ints, Objects, rows_where
from ..road.network import Path
from .fleet import Column
from .session import Client
from .signals import SignalBoard
from .traffic import Staleness, Traffic

_Ahead = tuple[str, int, float, str]
"""A signal, its link, the distance and the link's state, as TraCI lists them."""


class NextSignal(NamedTuple):
    link: Ints
    """Its row on the signal board, or -1."""
    distance: Floats
    lane: Ints
    """At the stop line."""


class SignalFinder:
    _link = Column[Ints](-1)
    _line = Column[Floats](np.inf)
    _lane = Column[Ints](-1)
    second_link = Column[Ints](-1)
    """That of the signal after the next. Up to date after `find`."""
    spacing = Column[Floats](np.inf)
    """From the next stop line to that one."""
    _route = Column[Objects](None, object)

    def __init__(self, client: Client, world: Traffic, board: SignalBoard) -> None:
        self._client = client
        self._world = world
        self._board = board
        self._routes = Staleness(world)
        self._has_lines_set_back = bool(world.declared.stop_lines.lanes)

    def find(self) -> NextSignal:
        world, (rows, moved) = self._world, self._routes.due()
        routes = world.read_text("getRouteID", rows)
        ask = moved | (self._line < world.odometer)
        ask[rows] |= self._route[rows] != routes
        self._route[rows] = routes
        if len(rows := rows_where(ask)):
            found = map(self._ask_signal, rows.tolist(), world.lane[rows].tolist())
            self._link[rows], distance, self._lane[rows] = zip(*found, strict=True)
            self._line[rows] = world.odometer[rows] + distance
        return NextSignal(self._link, self._line - world.odometer, self._lane)

    def _ask_signal(self, row: int, lane: int) -> tuple[int, float, int]:
        world = self._world
        ahead = list(world.getter("getNextTLS")(world.ids[row])) if lane >= 0 else []
        if self._has_lines_set_back:
            ahead = self._to_stop_lines(row, lane, ahead)
        self.second_link[row], self.spacing[row] = -1, np.inf
        for signal, link, distance, _ in ahead[1:2]:
            if link in world.network.at_signal.get(signal, ()):
                self.second_link[row], self.spacing[row] = self._board.first_row[signal] + link, distance - ahead[0][2]
        for signal, link, distance, _ in ahead[:1]:
            if paths := world.network.at_signal.get(signal, {}).get(link):
                return self._board.first_row[signal] + link, distance, self._stop_lane(row, lane, paths)
        return -1, np.inf, -1

    def _to_stop_lines(self, row: int, lane: int, ahead: list[_Ahead]) -> list[_Ahead]:
        """SUMO measures to the end of the lane. A vehicle that is past the stop line no longer heeds the signal."""
        world, to_lines = self._world, []
        for signal, link, distance, state in ahead:
            paths = world.network.at_signal.get(signal, {}).get(link)
            offset = world.line_offset(row, self._stop_lane(row, lane, paths)) if paths else 0.0
            if distance >= offset:
                to_lines.append((signal, link, distance - offset, state))
        return to_lines

    def _stop_lane(self, row: int, lane: int, paths: list[Path]) -> int:
        """One link index can serve several lanes, and a vehicle may not yet be in the lane that it needs."""
        world = self._world
        lanes = world.network.lanes
        if lanes[lane].edge in [lanes[path.source].edge for path in paths]:
            return lane
        if len(paths) > 1:
            planned = {world.network.index[link[0]] for link in self._client.vehicle.getNextLinks(world.ids[row])}
            paths = [path for path in paths if path.source in planned] or paths
        return paths[0].source
