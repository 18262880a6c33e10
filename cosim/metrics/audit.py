"""Check a run's own books against SUMO's."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..basics.notes import Note, NoteKind, Severity
from ..engine.accounts import Account
from ..engine.statistics import Statistics
from .trips import Trip

_TOLERANCE = 0.001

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


def count_mismatches(ours: Statistics, sumos: Statistics) -> Iterator[Note]:
    words = "vehicles that departed", "vehicles waiting to enter", "teleports", "collisions"
    for what, own, theirs in zip(words, ours, sumos, strict=True):
        if own != theirs:
            yield _COUNTS_DIFFER(what=what, own=own, sumos=theirs)


def trip_mismatches(
    trips: Sequence[Trip], accounts: Mapping[str, Sequence[Account]], unbooked: int, unexplained_m: float
) -> Iterator[Note]:
    """`trips` are all, measured or not."""
    if unbooked:
        yield _TRIPS_MISSING(trips=unbooked)
    if unexplained_m > max(_TOLERANCE * math.fsum(trip.distance_m for trip in trips), 1):
        yield _DISTANCE_UNEXPLAINED(distance_m=unexplained_m)
    theirs = math.fsum(account.fuel_mg for each in accounts.values() for account in each) / 1000
    own = math.fsum(trip.fuel_g for trip in trips if trip.id in accounts and trip.burns)
    if not math.isclose(own, theirs, rel_tol=_TOLERANCE, abs_tol=0.01):
        yield _FUEL_DIFFERS(own_g=own, sumos_g=theirs)
