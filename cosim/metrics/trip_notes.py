"""What a reader must know about a run's trips before trusting their figures."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ..basics.notes import Note, NoteKind, Severity
from ..engine.world import World
from .area import Area
from .safety.incidents import IncidentRecorder
from .speeds import SpeedRecorder
from .trips import Trip

_FEW = 0.1
"""Up to this share of the trips may be unfinished, or removed, and go unmentioned."""
_LARGE_ENTRY_CHARGE = 0.15
"""Up to this share of an area's energy may be the charge for entry speed, and go unmentioned."""
_STEPS_BEFORE_START = 1.5
"""A vehicle that departed longer than this before the run began came from a saved state or a user's loop."""

NO_INTERNAL_LANES = NoteKind(
    "no_internal_lanes",
    Severity.DOUBT,
    "The network has no internal lanes, so PET and collisions in junctions cannot be measured.",
)
_ONLY_SOME_EDGES = NoteKind(
    "only_some_edges",
    Severity.DOUBT,
    "The figures cover only metrics.edges. Delay or fuel that a controller moves to other edges is not seen.",
    gist="The figures cover only some roads. Delay or fuel that a controller moves to other roads is not seen.",
)
_INCIDENTS_ELSEWHERE = NoteKind(
    "incidents_elsewhere",
    Severity.DOUBT,
    "Outside metrics.edges there were {collisions} collisions and {teleports} teleports.",
    gist="Outside the measured roads there were {collisions} collisions and {teleports} teleports.",
)
_ENTRY_CHARGE = NoteKind(
    "entry_charge",
    Severity.DOUBT,
    "{percent:.0f} % of the energy was not used on metrics.edges. It is a charge for vehicles that enter faster than "
    "they leave. Add the edges on which they get back to speed.",
    gist="{percent:.0f} % of the energy was not used on the measured roads. It is a charge for vehicles that enter "
    "them faster than they leave.",
)
_NO_TRIP_ON_EDGES = NoteKind(
    "no_trip_on_edges",
    Severity.DOUBT,
    "No trip that is measured came onto the edges of metrics.edges.",
    gist="No trip came onto the measured roads.",
)
_NO_VEHICLE_DUE = NoteKind("no_vehicle_due", Severity.DOUBT, "No vehicle was due to depart {period}.")
_SPEEDS_WITHOUT_TRIPS = NoteKind(
    "speeds_without_trips",
    Severity.DOUBT,
    "Mean speed and its spread cover all vehicles after the warm-up. The figures for trips are empty.",
)
_ALL_UNFINISHED = NoteKind(
    "all_trips_unfinished",
    Severity.DOUBT,
    "All trips were unfinished at the end, so travel time says nothing. See metrics.drain.",
    gist="All trips were unfinished at the end, so travel time says nothing.",
)
_SOME_UNFINISHED = NoteKind(
    "trips_unfinished",
    Severity.DOUBT,
    "{percent:.0f} % of the trips were unfinished at the end. They count with what they had done, so travel time "
    "reads too low and hardly reacts, and coasting is not paid back. Run for longer, or raise metrics.drain.",
    gist="{percent:.0f} % of the trips were unfinished at the end, so travel time reads too low and a saving of fuel "
    "may read too high.",
)
_VEHICLES_REMOVED = NoteKind(
    "vehicles_removed",
    Severity.DOUBT,
    "{percent:.0f} % of the vehicles were removed on the way, and count with what they had done.",
)
_NO_FUEL_BURNT = NoteKind(
    "no_fuel_burnt",
    Severity.DOUBT,
    "No road vehicle has an emission class that burns fuel, so there are no fuel figures.",
)
_UNDER_WAY_AT_START = NoteKind(
    "under_way_at_start",
    Severity.DOUBT,
    "Some vehicles were under way at the start. Their distance, fuel and slow stops count from then on.",
)
_UNREADABLE_TYPES = NoteKind(
    "unreadable_types",
    Severity.DOUBT,
    "cosim cannot read {file}, and takes its vehicle types to be plain ones.",
)


class TripNotes:
    def __init__(
        self, world: World, area: Area, incidents: IncidentRecorder, speeds: SpeedRecorder, has_warm_up: bool
    ) -> None:
        self._world = world
        self._area = area
        self._incidents = incidents
        self._speeds = speeds
        self._has_warm_up = has_warm_up
        self._begin = world.time

    def on(self, whole: Sequence[Trip], in_area: Sequence[Trip]) -> Iterator[Note]:
        """`whole` are all the trips, and `in_area` their parts on the edges that are measured."""
        world = self._world
        measured = [trip for trip in in_area if trip.measured]
        if self._area.edges:
            yield from self._on_the_area(in_area)
        if not measured:
            yield from self._on_having_no_trips()
        if not world.network.has_internal_lanes:
            yield NO_INTERNAL_LANES()
        if measured:
            yield from _on_endings(measured)
        if any(trip.distance_m for trip in measured):
            yield from self._on_the_fleet(measured)
        if any(map(self._was_under_way, measured)):
            yield _UNDER_WAY_AT_START()
        if world.declared.unreadable:
            yield _UNREADABLE_TYPES(file=str(world.declared.unreadable[0]))
        due = [trip for trip in whole if trip.measured]
        yield from world.selection.notes([trip.id for trip in due], {trip.type for trip in due})

    def _on_the_area(self, in_area: Sequence[Trip]) -> Iterator[Note]:
        yield _ONLY_SOME_EDGES()
        collisions = len(self._incidents.elsewhere)
        teleports = self._incidents.all_teleports - sum(trip.teleports for trip in in_area)
        if collisions or teleports:
            yield _INCIDENTS_ELSEWHERE(collisions=collisions, teleports=teleports)
        energy_kj = sum(trip.energy_kj or 0 for trip in in_area if trip.measured)
        entry_kj = sum(trip.entry_kj for trip in in_area if trip.measured)
        if energy_kj > 0 and entry_kj > _LARGE_ENTRY_CHARGE * energy_kj:
            yield _ENTRY_CHARGE(percent=100 * entry_kj / energy_kj)

    def _on_the_fleet(self, trips: Sequence[Trip]) -> Iterator[Note]:
        if all(trip.akcelik_ml is None and trip.tank_ml is None for trip in trips):
            yield _NO_FUEL_BURNT()
        yield from self._world.traits.powertrains.notes()

    def _on_having_no_trips(self) -> Iterator[Note]:
        if self._area.edges:
            yield _NO_TRIP_ON_EDGES()
        else:
            yield _NO_VEHICLE_DUE(period="after the warm-up" if self._has_warm_up else "in the simulated time")
        if self._speeds.samples:
            yield _SPEEDS_WITHOUT_TRIPS()

    def _was_under_way(self, trip: Trip) -> bool:
        return trip.depart_s is not None and trip.depart_s < self._begin - _STEPS_BEFORE_START * self._world.step


def _on_endings(trips: Sequence[Trip]) -> Iterator[Note]:
    status = Counter(trip.status for trip in trips)
    unfinished = (status["unfinished"] + status["undeparted"]) / len(trips)
    if unfinished == 1:
        yield _ALL_UNFINISHED()
    elif unfinished > _FEW:
        yield _SOME_UNFINISHED(percent=100 * unfinished)
    removed = status["removed"] / len(trips)
    if removed > _FEW:
        yield _VEHICLES_REMOVED(percent=100 * removed)
