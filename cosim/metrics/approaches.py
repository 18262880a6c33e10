"""approaches.csv: the delay and the energy that belong to each road into each signal.

Each trip is cut into *pieces*, one for each signal on its way. A piece ends a little past the stop line, where the
vehicle is back at speed, and the next begins there. So a queue of any length counts for the signal that it waits for,
and a vehicle never counts for a signal that it does not pass. What follows a trip's last signal counts for none.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats, rows_where
from ..engine.fleet import Column
from ..engine.parts import Part
from ..engine.waiting import WaitingList
from ..engine.world import World
from ..road.network import Path
from ..store import runs
from ..store.tables import Tables
from .energy import EnergyMeter
from .entries import Entry, EntryFinder
from .ledger import Ledger
from .people.persons import Person
from .trips import Trip

COLUMNS = ("signal", "junction", "edge", "street", "vehicles", "delay_s", "person_delay_s", "energy_kj")
_PAST_LINE_M = 100.0
"""A piece ends this far past the stop line, or halfway to the next signal if that is nearer."""


class _Road(NamedTuple):
    """An edge that ends at a signal's stop line, or one of its pedestrian crossings."""

    signal: str
    junction: str
    edge: str


class _Ends(NamedTuple):
    """The first and the last edge of a trip."""

    origin: str
    destination: str


@dataclass(slots=True)
class _Piece:
    serial: int
    road: _Road | None
    """Until the vehicle has passed a stop line, the one that its route leads to."""
    lost_before: float | None
    """The trip's time loss at the start of the piece. None for its first piece, which has the wait to enter too."""
    lost_after: float | None = None
    """None if the trip, or the run, ended first."""
    has_passed: bool = False
    riders: float | None = None
    """The people aboard at the stop line."""


@dataclass(slots=True)
class _Sums:
    vehicles: int = 0
    delay_s: float = 0.0
    person_delay_s: float = 0.0
    energy_kj: float = 0.0

    def add_vehicle(self, delay_s: float, people: float, energy_kj: float) -> None:
        self.vehicles += 1
        self.delay_s += delay_s
        self.person_delay_s += delay_s * people
        self.energy_kj += energy_kj


class ApproachTable(Part):
    _ends_at = Column[Floats](math.inf)
    """The odometer reading at which the vehicle's present piece ends."""

    def __init__(
        self,
        world: World,
        entries: EntryFinder,
        waiting: WaitingList,
        ledger: Ledger,
        energy: EnergyMeter,
        tables: Tables,
    ) -> None:
        self._world = world
        self._entries = entries
        self._waiting = waiting
        self._ledger = ledger
        self._energy = energy
        self._table = tables.open(runs.APPROACHES, COLUMNS)
        self._pieces: list[_Piece] = []
        """The energy meter holds each vehicle's place in this list."""
        signalled = {self._road_of(path) for path in world.network.paths if path.signal is not None}
        self._streets = {road: world.roads.street_name(road.edge) for road in signalled}
        self._first_roads: dict[_Ends, _Road | None] = {}
        """SUMO may find a vehicle's route only as it enters. Until then, it is taken to go as the last such did."""
        self._ends_of_waiters: dict[str, _Ends] = {}

    def update(self) -> None:
        world = self._world
        for name in self._waiting.newcomers:
            self._ends_of_waiters[name] = self._ends(name)
            if road := self._next_road(name):
                self._first_roads[self._ends(name)] = road
        for row in world.entered.tolist():
            self._begin_piece(row, lost_before=None)
            self._first_roads[self._ends(world.ids[row])] = self._piece(row).road
        for entry in self._entries.latest:
            if entry.path.signal is not None and not entry.sideways:
                self._pass_line(entry)
        for row in rows_where(world.drove & (world.odometer >= self._ends_at)).tolist():
            self._cut(row)
        for row in rows_where(world.on_road & ~world.drove).tolist():
            if self._has_skipped_its_signal(row):
                self._cut(row)

    def write(self, trips: Sequence[Trip], persons: Sequence[Person]) -> None:
        """Add up the measured `trips` and `persons`. A road that nobody used has a row of zeros."""
        network = self._world.network
        sums = {road: _Sums() for road in self._streets}
        departed = {trip.serial: trip for trip in trips if trip.serial is not None}
        for number, piece in enumerate(self._pieces):
            trip = departed.get(piece.serial)
            if trip and piece.road and _counts(piece, trip):
                people = trip.occupants if piece.riders is None else piece.riders
                sums[piece.road].add_vehicle(_delay(piece, trip), people, self._energy.of_piece(number))
        for trip in trips:
            ends = self._ends_of_waiters.get(trip.id)
            if trip.serial is None and ends and (road := self._first_roads.get(ends)):
                sums[road].add_vehicle(trip.delay_s, trip.occupants, energy_kj=0.0)

        crossings = {}
        for crossing in network.crossings:
            edge = network.edge_id[crossing.lane]
            for signal, _ in crossing.links:
                crossings[edge] = _Road(signal, crossing.junction, edge)
        for person in persons:
            for edge, seconds in person.kerb_waits.items():
                sums.setdefault(crossings[edge], _Sums()).person_delay_s += seconds

        for road in sorted(sums):
            self._table.add((*road, self._streets.get(road), *astuple(sums[road])))

    def _piece(self, row: int) -> _Piece:
        return self._pieces[int(self._energy.piece[row])]

    def _begin_piece(self, row: int, lost_before: float | None) -> None:
        world = self._world
        self._energy.piece[row] = len(self._pieces)
        self._ends_at[row] = math.inf
        self._pieces.append(_Piece(world.serial.item(row), self._next_road(world.ids[row]), lost_before))

    def _cut(self, row: int) -> None:
        lost = self._ledger.time_lost(row)
        self._piece(row).lost_after = lost
        self._begin_piece(row, lost_before=lost)

    def _pass_line(self, entry: Entry) -> None:
        """A signal may have several stop lines in a row. The first names the road, and the piece runs past the last."""
        world, row = self._world, entry.row
        road = self._road_of(entry.path)
        piece = self._piece(row)
        if piece.has_passed and piece.road and piece.road.signal != road.signal:
            self._cut(row)
            piece = self._piece(row)
        if not piece.has_passed:
            piece.road = road
            piece.has_passed = True
            piece.riders = world.occupants(np.array([row])).item()
        past_line = _PAST_LINE_M
        ahead = world.ask.next_signal(world.ids[row])
        if ahead and ahead.signal != road.signal:
            between_lines = world.odometer.item(row) - entry.origin + ahead.distance
            past_line = min(past_line, between_lines / 2)
        self._ends_at[row] = entry.origin + past_line

    def _has_skipped_its_signal(self, row: int) -> bool:
        """Whether a vehicle that was just put on the road, as by a teleport, is past the signal it was bound for."""
        piece = self._piece(row)
        if piece.has_passed or piece.road is None:
            return False
        road = self._next_road(self._world.ids[row])
        return road is None or road.signal != piece.road.signal

    def _ends(self, vehicle: str) -> _Ends:
        route = self._world.ask.route(vehicle)
        return _Ends(route[0], route[-1])

    def _next_road(self, vehicle: str) -> _Road | None:
        ahead = self._world.ask.next_signal(vehicle)
        if ahead is None:
            return None
        paths = self._world.network.at_signal.get(ahead.signal, {}).get(ahead.link)
        return self._road_of(paths[0]) if paths else None  # A train's link at a level crossing has no path.

    def _road_of(self, path: Path) -> _Road:
        assert path.signal is not None
        return _Road(path.signal, path.junction, self._world.network.lanes[path.source].edge)


def _counts(piece: _Piece, trip: Trip) -> bool:
    """A trip that arrived without passing the signal that it was bound for has found another route."""
    return piece.has_passed or piece.lost_after is not None or trip.status != "arrived"


def _delay(piece: _Piece, trip: Trip) -> float:
    before = -trip.depart_delay_s if piece.lost_before is None else piece.lost_before
    after = trip.time_loss_s if piece.lost_after is None else piece.lost_after
    return after - before
