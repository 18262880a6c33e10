"""Who was in each vehicle, and how much of its delay each of them bore."""

import math
from collections.abc import Iterator, Sequence

from ...basics.notes import Note, NoteKind, Severity
from ...engine.occupancy import Occupancy
from ..trips import Trip
from .persons import Person

_RIDERS_AND_ASSUMED = NoteKind(
    "riders_and_assumed",
    Severity.DOUBT,
    "Some vehicles of {types} carry SUMO's persons, and metrics.occupancy fills the others. So the number of people "
    "changes with who catches which vehicle. Leave these vTypes out of the setting.",
    gist="The number of people in {types} is partly simulated and partly assumed, so it changes with who catches "
    "which vehicle.",
)
_CARS_AS_BUSES = NoteKind(
    "cars_as_buses",
    Severity.DOUBT,
    "metrics.occupancy fills {types} as buses, by their class, but they are too short to be any. "
    "Give these vTypes a number of their own.",
    gist="Vehicles of type {types} are taken to carry as many people as a bus, but are too short to be one.",
)


class Occupants:
    """A vehicle that carries any of SUMO's persons on its trip has nobody else in it, apart from its `personNumber`."""

    def __init__(self, occupancy: Occupancy) -> None:
        self._occupancy = occupancy
        self.unnamed = 0.0
        """The people in the measured vehicles who are no persons in SUMO."""
        self.their_delay = 0.0
        self.notes: list[Note] = []

    def seat(self, persons: Sequence[Person], trips: Sequence[Trip]) -> set[int]:
        """Fill in each trip's `occupants` and each person's `ride_delay_s`. Returns the places of those who rode."""
        departed = {trip.serial: trip for trip in trips if trip.serial is not None}
        never_departed = {trip.id: trip for trip in trips if trip.serial is None}
        rode = set()
        for number, person in enumerate(persons):
            for ride in person.rides:
                trip = never_departed.get(ride.vehicle) if ride.serial is None else departed.get(ride.serial)
                if trip:
                    trip.riders += 1
                    person.ride_delay_s += ride.delay(trip)
                    rode.add(number)
        for trip in trips:
            trip.occupants = float(
                trip.riders + trip.person_number or self._occupancy.of(trip.type, trip.vehicle_class)
            )
        measured = [trip for trip in trips if trip.measured]
        self.unnamed = math.fsum(trip.occupants - trip.riders for trip in measured)
        self.their_delay = math.fsum((trip.occupants - trip.riders) * trip.delay_s for trip in measured)
        self.notes = list(self._doubts(measured))
        return rode

    def _doubts(self, trips: Sequence[Trip]) -> Iterator[Note]:
        filled = [trip for trip in trips if not trip.riders and not trip.person_number and trip.occupants > 1]
        # A scenario may give some of its cars a driver, and those do not vie for riders as the buses of a line do.
        with_riders = {trip.type for trip in trips if trip.riders and trip.line}
        if both := with_riders.intersection(trip.type for trip in filled if trip.line):
            yield _RIDERS_AND_ASSUMED(types=", ".join(sorted(both)))
        cars = {
            trip.type for trip in filled if trip.is_car_of_bus_class and trip.vehicle_class in self._occupancy.by_class
        }
        if cars := cars.difference(self._occupancy.by_type):
            yield _CARS_AS_BUSES(types=", ".join(sorted(cars)))
