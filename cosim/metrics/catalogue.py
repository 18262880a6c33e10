"""Look up a metric by its name, and its use in tables and verdicts.

To add one, have its owner's `summary` return it and give it an entry in `definitions.py`. For a row in the
printed tables, name it in `IN_TABLES`. For a part in the verdict, name it in `ROLES`.
A verdict names a loss in it on its own, unless it is in `TOPICS`.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from ..store.runs import Summary
from .definitions import OF_CONTROL, OF_PEOPLE, OF_RECORDERS, OF_TRIPS
from .metric import (
    Better,
    Breakdown,
    Group,
    Kind,
    Metric,
    Owner,
    Role,
    Subset,
    Topic,
)

ROLES: dict[Role, tuple[str, ...]] = {
    Role.ENERGY: ("energy_kj_per_km", "akcelik_ml_per_km", "fuel_g_per_km", "electricity_wh_per_km"),
    Role.ENERGY_CHECK: ("energy_kj_per_km", "akcelik_ml_per_km", "fuel_g_per_km", "vt_micro_ml_per_km"),
    Role.TIME: ("travel_time_s", "delay_s"),
    Role.SPEED: ("mean_speed_m_s", "speed_sd_m_s"),
    Role.BY_PERSON: ("person_delay_s",),
    Role.STOPS: ("stops_per_trip", "slow_stops_per_trip"),
    Role.ECHO: ("delay_s", "slow_stops_per_trip"),
    Role.CRASHES: ("crashes", "collisions"),
    Role.NEAR_MISSES: ("near_misses", "conflicts_under_1_s"),
    Role.DANGER_ON_FOOT: ("pedestrian_near_misses",),
    Role.COST_ON_FOOT: ("pedestrian_time_loss_s",),
    Role.DANGER: ("conflicts", "ttc_conflicts", "red_light_runs"),
    Role.COST: ("teleports", "vehicles_arrived", "max_kerb_wait_s"),
    Role.COST_TO_HUMANS: ("stops_per_trip", "travel_time_s"),
    Role.COST_TO_A_CLASS: ("delay_s",),
    Role.INCIDENT: ("teleports", "red_light_runs", "instant_stops"),
    Role.NEEDS_COLLISION_CHECK: (
        "collisions",
        "crashes",
        "rear_end_collisions",
        "junction_collisions",
        "vehicles_crashed",
        "crash_rate_veh_h",
    ),
}
"""The metrics that have each role, in the order in which a verdict takes them."""

TOPICS: dict[Topic, tuple[str, ...]] = {
    Topic.FUEL: (
        *ROLES[Role.ENERGY_CHECK],
        "tank_ml_per_km",
        "battery_wh_per_km",
        "electricity_wh_per_km",
        "fuel_per_passed_ml",
    ),
    Topic.EMISSIONS: ("tailpipe_co2_g_per_km", "co2_g_per_km", "nox_mg_per_km", "pm_mg_per_km"),
    Topic.WAITING: (
        *ROLES[Role.TIME],
        "time_loss_s",
        "depart_delay_s",
        "waiting_time_s",
        "max_waiting_time_s",
        "total_waiting_s",
        "person_delay_s",
    ),
    Topic.FLOW: ("flow_veh_h", "congestion_score", "mean_speed_m_s"),
    Topic.UNFINISHED: ("vehicles_unfinished", "vehicles_undeparted", "vehicles_removed", "vehicles_teleported"),
    Topic.SMOOTHNESS: ("acceleration_noise_m_s2", "acceleration_fluctuation_m2_s4", "speed_sd_m_s"),
    Topic.MARGINS: ("min_pet_s", "min_ttc_s", "max_drac_m_s2", "instant_stops"),
    Topic.CONTACTS: (
        "collisions",
        "conflicts_under_1_s",
        "rear_end_collisions",
        "vehicles_crashed",
        "crash_rate_veh_h",
        "junction_collisions",
        "junction_contacts",
        "slot_contacts",
    ),
    Topic.ON_FOOT: ("pedestrian_wait_s", "max_pedestrian_wait_s"),
    Topic.TECHNICAL: (
        *(metric.name for metric in OF_RECORDERS if metric.owner is Owner.ESTIMATES),
        "entry_error_s",
        "max_entry_error_s",
        "audit_mismatches",
    ),
}
"""The metrics of the whole fleet whose losses a verdict states as a group, unless a role has it name them."""
_TOPIC_OF = {name: topic for topic, names in TOPICS.items() for name in names}

IN_TABLES = (
    "energy_kj_per_km",
    "tank_ml_per_km",
    "battery_wh_per_km",
    "tailpipe_co2_g_per_km",
    "akcelik_ml_per_km",
    "fuel_g_per_km",
    "vt_micro_ml_per_km",
    "co2_g_per_km",
    "nox_mg_per_km",
    "pm_mg_per_km",
    "electricity_wh_per_km",
    "travel_time_s",
    "time_loss_s",
    "delay_s",
    "stops_per_trip",
    "slow_stops_per_trip",
    "acceleration_noise_m_s2",
    "mean_speed_m_s",
    "speed_sd_m_s",
    "conflicts",
    "conflicts_under_1_s",
    "near_misses",
    "min_ttc_s",
    "ttc_conflicts",
    "max_drac_m_s2",
    "collisions",
    "crashes",
    "junction_holds",
    "rear_end_collisions",
    "warnings",
    "warnings_false",
    "warnings_missed",
    "red_light_runs",
    "instant_stops",
    "phase_changes",
    "teleports",
    "vehicles_arrived",
    "vehicles_crashed",
    "vehicles_unfinished",
    "vehicles_undeparted",
    "vehicles_removed",
    "audit_mismatches",
)
"""The rows of the tables in the terminal and the report, from the top."""

IN_PEOPLES_TABLE = tuple(metric.name for metric in OF_PEOPLE)

PER_KM_OF = {
    "energy_kj_per_km": "all",
    "tailpipe_co2_g_per_km": "all",
    "tank_ml_per_km": "fuel vehicles",
    "battery_wh_per_km": "battery vehicles",
    "akcelik_ml_per_km": "fuel vTypes",
    "fuel_g_per_km": "fuel vTypes",
    "vt_micro_ml_per_km": "fuel vTypes",
    "co2_g_per_km": "fuel vTypes",
    "nox_mg_per_km": "fuel vTypes",
    "pm_mg_per_km": "fuel vTypes",
    "electricity_wh_per_km": "electric vTypes",
}
"""Whose kilometres each figure is divided by. The older models go by a vType's emission class, and not by fleet.mix."""

BY_GROUP = tuple(metric for metric in OF_TRIPS if metric.by_group)
_OF_A_TYPE_OR_LINE = ("vehicles", "energy_kj_per_km", "travel_time_s", "time_loss_s", "delay_s", "stops_per_trip")
FIGURES_BY = {
    Breakdown.CLASS: ("vehicles", *(metric.name for metric in BY_GROUP)),
    Breakdown.TYPE: _OF_A_TYPE_OR_LINE,
    Breakdown.LINE: _OF_A_TYPE_OR_LINE,
}
"""The metrics that a summary repeats for each of SUMO's vehicle classes, each vType and each line."""

_SUBSET_KEYS = {
    breakdown: re.compile(rf"{breakdown.value}_(.+?)_({'|'.join(figures)})")
    for breakdown, figures in FIGURES_BY.items()
}
_GROUP_NOUNS = {Group.CAVS: "CAVs", Group.HUMANS: "unequipped vehicles"}


def _of_group(metric: Metric, group: Group) -> Metric:
    vehicles = _GROUP_NOUNS[group]
    return replace(
        metric,
        name=group.key(metric.name),
        label=f"{metric.label}, {vehicles}",
        phrase=f"{vehicles}' {metric.noun}",
        by_group=False,
        group=group,
        whole=metric.name,
    )


_OF_GROUPS = tuple(_of_group(metric, group) for group in Group for metric in BY_GROUP)
_BEFORE_CLASSES = (*OF_TRIPS, *_OF_GROUPS, *OF_RECORDERS, *OF_PEOPLE)

METRICS = {metric.name: metric for metric in (*_BEFORE_CLASSES, *OF_CONTROL)}
"""All but those of classes, vTypes and lines, in the order of a summary."""


def class_key(vehicle_class: str, figure: str) -> str:
    """The name under which a summary repeats the metric `figure` for one vehicle class."""
    return Subset(Breakdown.CLASS, vehicle_class).key(figure)


def find(name: str) -> Metric | None:
    """cosim's metric of this name, or None if the name is free for a controller to use."""
    if name in METRICS:
        return METRICS[name]
    for breakdown, pattern in _SUBSET_KEYS.items():
        if found := pattern.fullmatch(name):
            part, figure = found.groups()
            whole = METRICS[figure]
            return replace(
                whole,
                name=name,
                label=f"{whole.label}, {breakdown.noun} {part}",
                phrase=f"{whole.noun} for the {breakdown.noun} {part}",
                by_group=False,
                in_every_summary=False,
                subset=Subset(breakdown, part),
                whole=figure,
            )
    return None


def topic_of(metric: Metric) -> Topic | None:
    """The group in which a verdict may state a loss in this metric. With None, it must name the metric."""
    if metric.subset:
        return Topic.CLASSES if metric.subset.breakdown is Breakdown.CLASS else Topic.SINGLES
    if metric.group:
        return Topic.CAVS if metric.group is Group.CAVS else Topic.HUMANS
    return _TOPIC_OF.get(metric.name)


def is_taken(name: str) -> bool:
    return find(name) is not None


def describe(name: str) -> Metric:
    """The metric of this name. Whatever the catalogue does not know is a controller's own."""
    return find(name) or of_a_controller(name)


def of_a_controller(name: str) -> Metric:
    """A controller says nothing about its metrics, so only the name can tell what kind one is."""
    if name.endswith(("_s", "_h")):  # Times and hourly rates can be whole, and are no counts.
        kind = Kind.AMOUNT
    elif name.endswith("stops_per_trip"):
        kind = Kind.COUNT_PER_TRIP
    else:
        kind = Kind.UNKNOWN
    return Metric(name, name, "", Owner.CONTROLLER, kind, Better.UNKNOWN, phrase=name, in_every_summary=False)


def names_of(owner: Owner) -> list[str]:
    return [name for name, metric in METRICS.items() if metric.owner is owner]


def arranged(measured: Summary) -> Summary:
    """Put what cosim has measured into a summary's order, and leave the rest empty."""
    if strangers := [name for name in measured if not is_taken(name)]:
        raise KeyError(f"The catalogue of metrics lacks {strangers}")
    of_subsets = [describe(name) for name in measured if name not in METRICS]
    return {
        metric.name: measured.get(metric.name)
        for metric in (*_BEFORE_CLASSES, *of_subsets, *OF_CONTROL)
        if metric.in_every_summary or metric.name in measured
    }


def subset_counts(names: Iterable[str]) -> dict[Breakdown, list[str]]:
    """Those of `names` that count the vehicles of one class, vType or line."""
    counts: dict[Breakdown, list[str]] = {breakdown: [] for breakdown in Breakdown}
    for metric in map(describe, names):
        if metric.subset and metric.is_count:
            counts[metric.subset.breakdown].append(metric.name)
    return counts
