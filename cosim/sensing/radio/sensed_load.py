"""The load on an 802.11p channel, from where the connected vehicles really are."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ...basics.arrays import Bools, Floats, Ints, rows_where
from ...basics.noise import Keys
from ...basics.notes import Note, NoteKind, Severity
from ...engine.fleet import Column
from ...engine.world import World
from ...road.network import Point
from ..settings import SensingSettings
from . import ieee80211p

_CELL_M = 40.0
"""The senders in a square of this size count as being at their mean place. So a jam adds no pairs to work through."""
_HIGHEST_PUBLISHED_LOAD = 1.3
"""That of 120 vehicles a km which send 500 bytes 25 times a second."""
_RARE_SHARE = 0.01
_ROUNDING_S = 1e-6

_OVERLOADED = NoteKind(
    "channel_overloaded",
    Severity.DOUBT,
    "The CAVs met a load above {limit:g} on the 802.11p channel for {percent:.0f} % of their time. The model does not "
    "hold there, and probably loses too few messages. Lower sensing.message_rate or sensing.message_size.",
    gist="The radio was busier than its model allows for {percent:.0f} % of the time, so it probably lost too few "
    "messages.",
)


class SensedLoad:
    """Each connected vehicle with a working radio adds its time on the air, times the chance that it is sensed.

    The senders' places are read once in each second of the simulation's clock.
    """

    _at_vehicle = Column[Floats](np.nan)
    """It is NaN for a vehicle that was no sender when the places were read."""

    def __init__(self, world: World, settings: SensingSettings, radio_works: Callable[[Keys], Bools]) -> None:
        self._world = world
        self._radio_works = radio_works
        self._of_one_sender = settings.message_rate * ieee80211p.time_on_air(settings.message_size)
        self._second: int | None = None
        self._at_place: dict[Point, float] = {}
        self._loads_seen = 0
        self._overloads_seen = 0

    def at_vehicles(self, rows: Ints) -> Floats:
        self._keep_current()
        newcomers = rows[np.isnan(self._at_vehicle[rows])]
        if len(newcomers):
            self._at_vehicle[newcomers] = self._from_cells(self._world.positions(newcomers))
        return self._at_vehicle[rows]

    def at_place(self, place: Point) -> float:
        self._keep_current()
        if place not in self._at_place:
            self._at_place[place] = self._from_cells(np.array([place])).item()
        return self._at_place[place]

    def notes(self) -> list[Note]:
        if self._overloads_seen <= _RARE_SHARE * self._loads_seen:
            return []
        return [_OVERLOADED(limit=_HIGHEST_PUBLISHED_LOAD, percent=100 * self._overloads_seen / self._loads_seen)]

    def _keep_current(self) -> None:
        world = self._world
        second = math.floor(world.time + _ROUNDING_S)
        if second == self._second:
            return
        self._second = second
        self._at_place.clear()
        senders = rows_where(world.connected & world.on_road & self._radio_works(world.key))
        places = world.positions(senders)
        cell = _cell_of_each(places)
        self._senders_in_cell = np.bincount(cell)
        sums = np.column_stack([np.bincount(cell, weights=coordinate) for coordinate in places.T])
        centres = sums / self._senders_in_cell[:, None]
        self._cells = KDTree(centres)

        of_the_others = np.maximum(self._from_cells(centres)[cell] - self._of_one_sender, 0)
        self._at_vehicle[:] = np.nan
        self._at_vehicle[senders] = of_the_others
        self._loads_seen += len(senders)
        self._overloads_seen += int((of_the_others > _HIGHEST_PUBLISHED_LOAD).sum())

    def _from_cells(self, points: Floats) -> Floats:
        pairs = KDTree(points).sparse_distance_matrix(self._cells, ieee80211p.REACH_M, output_type="ndarray")
        senders_sensed = self._senders_in_cell[pairs["j"]] * ieee80211p.sensed(pairs["v"])
        at_each_point = np.bincount(pairs["i"], weights=senders_sensed, minlength=len(points))
        return np.asarray(self._of_one_sender * at_each_point, float)


def _cell_of_each(places: Floats) -> Ints:
    """Number the squares that hold any of the `places` from 0, and return the number for each place."""
    _, cell = np.unique(np.floor(places / _CELL_M), axis=0, return_inverse=True)
    return cell.ravel()
