"""A run's trips as a few numbers."""

import math
from collections import Counter
from collections.abc import Sequence

from ..store.runs import Summary
from . import classes
from .trips import Trip

JUNCTION_METRICS = (
    *("junctions_managed", "reserved_share", "clearing_share", "fallback_share", "crossings", "crossings_reserved"),
    *("junction_holds", "junction_collisions", "junction_contacts", "slot_contacts"),
    *("entry_error_s", "max_entry_error_s"),
)
"""Every summary has these. They are empty unless a controller manages junctions."""


def summarise(everyone: Sequence[Trip], begin: float, end: float) -> Summary:
    """Means run over the measured trips, with what each had done at the last step. Rates are from `begin` to `end`."""
    trips = [trip for trip in everyone if trip.measured]
    passing = sum(trip.arrival_s is not None and begin <= trip.arrival_s < end for trip in everyone)
    collided = sum(trip.collided for trip in everyone)
    status = Counter(trip.status for trip in trips)
    burning, electric = _burning(trips), [trip for trip in trips if trip.electric_distance_m]
    summary: Summary = {
        "vehicles": len(trips),
        "vehicles_cav": sum(trip.is_cav for trip in trips),
        **{f"vehicles_{name}": status[name] for name in ("arrived", "unfinished", "undeparted", "removed")},
        "vehicles_teleported": sum(trip.teleports > 0 for trip in trips),
        "vehicles_crashed": sum(trip.collided for trip in trips),
        "distance_km": math.fsum(trip.distance_m for trip in trips) / 1000,
        **_headline(trips),
        "slow_stops_per_trip": _mean(trips, "slow_stops"),
        "vt_micro_ml_per_km": _per_km(burning, "vt_micro_ml"),
        "co2_g_per_km": _per_km(burning, "co2_g"),
        "nox_mg_per_km": _per_km(burning, "nox_mg"),
        "pm_mg_per_km": _per_km(burning, "pm_mg"),
        "electricity_wh_per_km": _per_km(electric, "electricity_wh", "electric_distance_m"),
        "time_loss_s": _mean(trips, "time_loss_s"),
        "depart_delay_s": _mean(trips, "depart_delay_s"),
        "waiting_time_s": _mean(trips, "waiting_time_s"),
        "max_waiting_time_s": max((trip.waiting_time_s for trip in trips), default=None),
        "acceleration_noise_m_s2": _mean(trips, "acceleration_noise_m_s2"),
        **_li_metrics(trips, passing, collided, max(end - begin, 0)),
    }
    return summary | by_equipment(trips)


def by_equipment(trips: Sequence[Trip]) -> Summary:
    """Return the headline figures of the CAVs and of the human drivers."""
    summary: Summary = {}
    for group, is_cav in (("cav", True), ("human", False)):
        members = [trip for trip in trips if trip.is_cav == is_cav]
        summary |= {f"{group}_{name}": value for name, value in _headline(members).items()}
    return summary


def by_class(trips: Sequence[Trip]) -> Summary:
    summary: Summary = {}
    for name in sorted({trip.vehicle_class for trip in trips}):
        members = [trip for trip in trips if trip.vehicle_class == name]
        figures = {"vehicles": len(members), **_headline(members)}
        summary |= {classes.key(name, figure): figures[figure] for figure in classes.FIGURES}
    return summary


def _burning(trips: Sequence[Trip]) -> list[Trip]:
    """The road vehicles that burn fuel, so that all three models cover the same ones."""
    return [trip for trip in trips if trip.akcelik_ml is not None]


def _headline(trips: Sequence[Trip]) -> Summary:
    delay = math.fsum(trip.time_loss_s + trip.depart_delay_s for trip in trips)
    return {
        "akcelik_ml_per_km": _per_km(_burning(trips), "akcelik_ml"),
        "fuel_g_per_km": _per_km(_burning(trips), "fuel_g"),
        "travel_time_s": _mean(trips, "travel_time_s"),
        "delay_s": delay / len(trips) if trips else None,
        "stops_per_trip": _mean(trips, "stops"),
    }


def _li_metrics(trips: Sequence[Trip], passing: int, collided: int, duration: float) -> Summary:
    """Those of Li et al. (2021), with arrival as passing."""
    passed = sum(trip.status == "arrived" for trip in trips)
    waits = [trip.waiting_time_s for trip in trips if trip.depart_s is not None]
    fuel = [trip.akcelik_ml or 0 for trip in _burning(trips)]
    variances = math.fsum((trip.acceleration_noise_m_s2 or 0) ** 2 for trip in trips)
    return {
        "flow_veh_h": 3600 * passing / duration if duration else None,
        "crash_rate_veh_h": 3600 * collided / duration if duration else None,
        "total_waiting_s": math.fsum(waits),
        "congestion_score": congestion_score(waits) if waits else None,
        "acceleration_fluctuation_m2_s4": variances / passed if passed else None,
        "fuel_per_passed_ml": math.fsum(fuel) / passed if passed and fuel else None,
    }


def congestion_score(waits: Sequence[float]) -> float:
    """0.15 with no waiting, and negative once waits pass the 30 s that a passenger tolerates."""
    return math.fsum(0.15 * (1 - (wait / 30) ** 2) for wait in waits) / len(waits)


def _mean(trips: Sequence[Trip], column: str) -> float | None:
    values = [value for trip in trips if (value := getattr(trip, column)) is not None]
    return math.fsum(values) / len(values) if values else None


def _per_km(trips: Sequence[Trip], column: str, distance: str = "fuel_distance_m") -> float | None:
    km = math.fsum(getattr(trip, distance) for trip in trips) / 1000
    return math.fsum(getattr(trip, column) for trip in trips) / km if km else None
