"""Check a run's own books against SUMO's."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..engine.accounts import Account
from ..engine.statistics import Statistics
from .trips import Trip

_TOLERANCE = 0.001


def count_mismatches(ours: Statistics, sumos: Statistics) -> Iterator[str]:
    words = "vehicles that departed", "vehicles waiting to enter", "teleports", "collisions"
    for what, own, theirs in zip(words, ours, sumos, strict=True):
        if own != theirs:
            yield f"cosim counts {own} {what}, and SUMO {theirs}"


def trip_mismatches(
    trips: Sequence[Trip], accounts: Mapping[str, Sequence[Account]], unbooked: int, unexplained_m: float
) -> Iterator[str]:
    """`trips` are all, measured or not."""
    if unbooked:
        yield f"SUMO's tripinfo lacks {unbooked} trips"
    if unexplained_m > max(_TOLERANCE * math.fsum(trip.distance_m for trip in trips), 1):
        yield f"{unexplained_m:.0f} m of SUMO's route lengths do not follow from the vehicles' speeds"
    theirs = math.fsum(account.fuel_mg for each in accounts.values() for account in each) / 1000
    own = math.fsum(trip.fuel_g for trip in trips if trip.id in accounts and trip.burns)
    if not math.isclose(own, theirs, rel_tol=_TOLERANCE, abs_tol=0.01):
        yield f"cosim books {own:.0f} g of fuel, and SUMO's tripinfo {theirs:.0f} g"


def audit_notes(mismatches: Sequence[str]) -> list[str]:
    return [f"Audit failed, so do not trust this run: {mismatch}." for mismatch in mismatches]
