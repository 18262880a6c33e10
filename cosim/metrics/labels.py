"""How the summary's metrics are named and ordered for people."""

import math
from collections.abc import Callable, Container, Iterable
from itertools import dropwhile
from typing import NamedTuple

from . import classes


class Metric(NamedTuple):
    label: str
    is_count: bool = False
    more_is_better: bool | None = False
    """None where cosim cannot know."""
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
    "near_misses": Metric("Near misses", is_count=True),
    "min_ttc_s": Metric("Least TTC (s)", more_is_better=True),
    "ttc_conflicts": Metric("TTC conflicts", is_count=True),
    "max_drac_m_s2": Metric("Largest DRAC (m/s²)"),
    "collisions": Metric("Collisions", is_count=True),
    "crashes": Metric("Crashes", is_count=True),
    "map_overlaps": Metric("Map overlaps", is_count=True, more_is_better=None, always_shown=False),
    "junction_holds": Metric("Junction holds", is_count=True, always_shown=False),
    "rear_end_collisions": Metric("Rear-end crashes", is_count=True, always_shown=False),
    "warnings": Metric("Warnings", is_count=True, always_shown=False),
    "warnings_false": Metric("False warnings", is_count=True, always_shown=False),
    "warnings_missed": Metric("Missed warnings", is_count=True, always_shown=False),
    "red_light_runs": Metric("Red-light runs", is_count=True, always_shown=False),
    "instant_stops": Metric("Instant stops", is_count=True, always_shown=False),
    "phase_changes": Metric("Phase changes", is_count=True, more_is_better=None, always_shown=False),
    "teleports": Metric("Teleports", is_count=True),
    "vehicles_arrived": Metric("Arrived", is_count=True, more_is_better=True),
    "vehicles_crashed": Metric("Vehicles in contact", is_count=True, always_shown=False),
    "vehicles_unfinished": Metric("Unfinished", is_count=True),
    "vehicles_undeparted": Metric("Undeparted", is_count=True, always_shown=False),
    "vehicles_removed": Metric("Removed", is_count=True, always_shown=False),
    "audit_mismatches": Metric("Audit mismatches", is_count=True, always_shown=False),
}
_ON_REQUEST = ("min_ttc_s", "ttc_conflicts", "max_drac_m_s2")
"""Shown if they were measured, even as zero."""
_WITH_MAP_OVERLAPS = ("collisions", "conflicts_under_1_s", "vehicles_crashed", "map_overlaps")
"""Tables give crashes and near misses in their place, and a note counts the overlaps."""
_OF_SOME_RUNS = ("signals_timed", "phase_changes")
_LAST_BUILT_IN = "commands_overruled"


def shown(stored: Container[str], values: Callable[[str], Iterable[float | None]]) -> list[str]:
    """The metrics for a table. Results of an earlier version lack some."""

    left_out = _WITH_MAP_OVERLAPS if "map_overlaps" in stored else ("crashes", "near_misses")

    def is_shown(name: str) -> bool:
        if name in left_out:
            return False
        if name in _ON_REQUEST:
            return any(value is not None for value in values(name))
        return METRICS[name].always_shown or any(values(name))

    return [name for name in METRICS if name in stored and is_shown(name)]


def own_metrics(stored: Iterable[str]) -> list[str]:
    """The controllers' own, which a summary holds after the last of cosim's. A study's table may add others there."""
    after = list(dropwhile(lambda name: name != _LAST_BUILT_IN, stored))[1:]
    return [name for name in after if not (classes.split(name) or name in _OF_SOME_RUNS)]


def describe(metric: str) -> Metric:
    """A group's metrics read like the whole fleet's."""
    if parts := classes.split(metric):
        return METRICS.get(parts[1], Metric("Vehicles", is_count=True, more_is_better=None))
    return METRICS.get(metric.removeprefix("cav_").removeprefix("human_"), Metric(metric, more_is_better=None))


def number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "n/a"
    if value == int(value):
        return str(int(value))
    if abs(value) < 0.005:
        return f"{value:.2g}"
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}"
