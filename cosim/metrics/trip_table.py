"""A run's trips at its end: trips.csv, and the summary and notes that are made from them."""

from collections.abc import Mapping, Sequence

from ..basics.notes import Note
from ..engine.accounts import Account
from ..engine.parts import Part
from ..engine.world import World
from ..store.runs import Summary
from ..store.tables import Tables
from .area import Area
from .ledger import Ledger
from .summary import notes_on_subsets, summarise
from .trip_notes import TripNotes
from .trips import COLUMNS, Trip


class TripTable(Part):
    def __init__(
        self, world: World, area: Area, ledger: Ledger, notes: TripNotes, warm_up: float, tables: Tables
    ) -> None:
        self._world = world
        self._area = area
        self._ledger = ledger
        self._notes = notes
        self._warm_up_end = world.time + warm_up
        self._table = tables.open("trips.csv", COLUMNS)
        self.whole: list[Trip] = []
        """Every trip from its start to its end, measured or not."""
        self.in_area: list[Trip] = []
        """As much of each as lies in the area."""
        self.measured: list[Trip] = []
        """The rows of trips.csv."""

    def settle(self, accounts: Mapping[str, Sequence[Account]]) -> None:
        """Close the trips against the `accounts` of SUMO's tripinfo output."""
        self.whole = self._ledger.trips(accounts)
        self.in_area = self._ledger.trips_in_area() if self._area.edges else self.whole
        self.measured = [trip for trip in self.in_area if trip.measured]

    def write(self) -> None:
        for trip in self.measured:
            self._table.add(getattr(trip, column) for column in COLUMNS)

    def summary(self) -> Summary:
        _, last_departure = self._world.period
        return summarise(self.in_area, self._warm_up_end, min(self._world.time, last_departure))

    def notes(self) -> list[Note]:
        return [*self._notes.on(self.whole, self.in_area), *notes_on_subsets(self.measured)]
