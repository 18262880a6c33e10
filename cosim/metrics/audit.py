"""Check a run's own books against SUMO's."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..basics.notes import Note, NoteKind, Severity
from ..engine.accounts import Account
from ..engine.parts import Part
from ..engine.statistics import Statistics
from ..engine.world import World
from ..store.runs import Summary
from .ledger import Ledger
from .safety.incidents import IncidentRecorder
from .trips import Trip

_TOLERANCE = 0.001
"""The share by which distances and fuel may differ from SUMO's."""
_LEAST_TOLERANCE_M = 1
_LEAST_TOLERANCE_G = 0.01
_WHAT_IS_COUNTED = {
    "departed": "vehicles that departed",
    "waiting": "vehicles waiting to enter",
    "teleports": "teleports",
    "collisions": "collisions",
}
"""The words for each field of `Statistics`."""

_FAILED = "Audit failed, so do not trust this run: "
_COUNTS_DIFFER = NoteKind("audit_counts", Severity.DOUBT, _FAILED + "cosim counts {own} {what}, and SUMO {sumos}.")
_TRIPS_MISSING = NoteKind("audit_trips", Severity.DOUBT, _FAILED + "SUMO's tripinfo lacks {trips} trips.")
_DISTANCE_UNEXPLAINED = NoteKind(
    "audit_distance",
    Severity.DOUBT,
    _FAILED + "{distance_m:.0f} m of SUMO's route lengths do not follow from the vehicles' speeds.",
)
_FUEL_DIFFERS = NoteKind(
    "audit_fuel",
    Severity.DOUBT,
    _FAILED + "cosim books {own_g:.0f} g of fuel, and SUMO's tripinfo {sumos_g:.0f} g.",
)


class Audit(Part):
    """Each mismatch is a note, and the summary counts them."""

    def __init__(self, world: World, ledger: Ledger, incidents: IncidentRecorder) -> None:
        self._world = world
        self._ledger = ledger
        self._incidents = incidents
        self._before_the_run = Statistics(departed=0, waiting=0, teleports=0, collisions=0)
        self._mismatches: list[Note] = []

    def begin(self, sumos: Statistics) -> None:
        """Set aside what SUMO has counted before cosim came. Call it once the first step is recorded."""
        world = self._world
        ours = Statistics(
            departed=len(world) + len(world.fleeting),
            waiting=sumos.waiting,
            teleports=int(self._incidents.teleports.sum()),
            collisions=self._incidents.all_contacts,
        )
        self._before_the_run = _minus(sumos, ours)

    def finish(self, trips: Sequence[Trip], accounts: Mapping[str, Sequence[Account]], sumos: Statistics) -> None:
        """Compare all `trips`, measured or not, with SUMO's accounts of them and its counts at the end."""
        ours = Statistics(
            departed=sum(trip.depart_s is not None for trip in trips) - self._world.found_late,
            waiting=sum(trip.status == "undeparted" for trip in trips),
            teleports=sum(trip.teleports for trip in trips),
            collisions=self._incidents.all_contacts,
        )
        self._mismatches += count_mismatches(ours, _minus(sumos, self._before_the_run))
        self._mismatches += trip_mismatches(trips, accounts, self._ledger.unbooked, self._ledger.unexplained_m)

    def add(self, mismatches: Sequence[Note]) -> None:
        """Take in what another recorder's own check has found."""
        self._mismatches += mismatches

    def summary(self) -> Summary:
        return {"audit_mismatches": len(self._mismatches)}

    def notes(self) -> list[Note]:
        return self._mismatches


def count_mismatches(ours: Statistics, sumos: Statistics) -> Iterator[Note]:
    for count, what in _WHAT_IS_COUNTED.items():
        own, theirs = getattr(ours, count), getattr(sumos, count)
        if own != theirs:
            yield _COUNTS_DIFFER(what=what, own=own, sumos=theirs)


def trip_mismatches(
    trips: Sequence[Trip], accounts: Mapping[str, Sequence[Account]], unbooked: int, unexplained_m: float
) -> Iterator[Note]:
    if unbooked:
        yield _TRIPS_MISSING(trips=unbooked)
    distance_m = math.fsum(trip.distance_m for trip in trips)
    if unexplained_m > max(_TOLERANCE * distance_m, _LEAST_TOLERANCE_M):
        yield _DISTANCE_UNEXPLAINED(distance_m=unexplained_m)
    sumos_g = math.fsum(account.fuel_mg for of_one_id in accounts.values() for account in of_one_id) / 1000
    own_g = math.fsum(trip.fuel_g for trip in trips if trip.id in accounts and trip.burns)
    if not math.isclose(own_g, sumos_g, rel_tol=_TOLERANCE, abs_tol=_LEAST_TOLERANCE_G):
        yield _FUEL_DIFFERS(own_g=own_g, sumos_g=sumos_g)


def _minus(counts: Statistics, others: Statistics) -> Statistics:
    return Statistics(*(count - other for count, other in zip(counts, others, strict=True)))
