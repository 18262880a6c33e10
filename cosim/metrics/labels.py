"""How the summary's metrics are named and ordered for people."""

import math
from collections.abc import Callable, Container
from typing import NamedTuple


class Metric(NamedTuple):
    label: str
    is_count: bool = False
    more_is_better: bool = False
    always_shown: bool = True
    """Otherwise the terminal leaves it out while it is zero or absent."""


METRICS = {
    "akcelik_ml_per_km": Metric("Akcelik fuel (mL/km)"),
    "fuel_g_per_km": Metric("SUMO's fuel (g/km)"),
    "vt_micro_ml_per_km": Metric("VT-Micro fuel (mL/km)"),
    "co2_g_per_km": Metric("CO2 (g/km)"),
    "nox_mg_per_km": Metric("NOx (mg/km)"),
    "pm_mg_per_km": Metric("PM (mg/km)"),
    "electricity_wh_per_km": Metric("Energy (Wh/km)", always_shown=False),
    "travel_time_s": Metric("Travel time (s)"),
    "time_loss_s": Metric("Time loss (s)"),
    "delay_s": Metric("Delay (s)"),
    "stops_per_trip": Metric("Stops per trip"),
    "slow_stops_per_trip": Metric("Slow stops per trip"),
    "acceleration_noise_m_s2": Metric("Accel. noise (m/s²)"),
    "mean_speed_m_s": Metric("Mean speed (m/s)", more_is_better=True),
    "speed_sd_m_s": Metric("Speed spread (m/s)"),
    "conflicts": Metric("PET conflicts", is_count=True),
    "conflicts_under_1_s": Metric("PET under 1 s", is_count=True),
    "min_ttc_s": Metric("Least TTC (s)", more_is_better=True, always_shown=False),
    "ttc_conflicts": Metric("TTC conflicts", is_count=True, always_shown=False),
    "max_drac_m_s2": Metric("Most DRAC (m/s²)", always_shown=False),
    "collisions": Metric("Collisions", is_count=True),
    "junction_holds": Metric("Junction holds", is_count=True, always_shown=False),
    "rear_end_collisions": Metric("Rear-end crashes", is_count=True, always_shown=False),
    "warnings": Metric("Warnings", is_count=True, always_shown=False),
    "warnings_false": Metric("False warnings", is_count=True, always_shown=False),
    "warnings_missed": Metric("Missed warnings", is_count=True, always_shown=False),
    "red_light_runs": Metric("Red-light runs", is_count=True, always_shown=False),
    "instant_stops": Metric("Instant stops", is_count=True, always_shown=False),
    "teleports": Metric("Teleports", is_count=True),
    "vehicles_arrived": Metric("Arrived", is_count=True, more_is_better=True),
    "vehicles_crashed": Metric("Crashed", is_count=True, always_shown=False),
    "vehicles_unfinished": Metric("Unfinished", is_count=True),
    "vehicles_undeparted": Metric("Undeparted", is_count=True, always_shown=False),
    "vehicles_removed": Metric("Removed", is_count=True, always_shown=False),
    "audit_mismatches": Metric("Audit mismatches", is_count=True, always_shown=False),
}


def shown(stored: Container[str], occurs: Callable[[str], bool]) -> list[str]:
    """The metrics for a table. Results of an earlier version lack some."""
    return [name for name, metric in METRICS.items() if name in stored and (metric.always_shown or occurs(name))]


def number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "n/a"
    if value == int(value):
        return str(int(value))
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}"
