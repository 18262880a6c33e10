"""Every metric that cosim measures: its words, its place in a summary, and its use in a verdict.

To add one, have its owner's `summary` return it and give it an entry here. For a row in the
printed tables, name it in `IN_TABLES`. For a part in the verdict, name it in `ROLES`.
A verdict names a loss in it on its own, unless it is in `TOPICS`.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..store.runs import Summary
from .metric import (
    Better,
    Breakdown,
    EnergyModel,
    Family,
    Group,
    Kind,
    Metric,
    Owner,
    Role,
    Shown,
    Subset,
    Topic,
    Total,
)

_PHYSICAL = EnergyModel(
    name="the physical model",
    whose="the physical",
    subject="energy",
    explanation=(
        "What each vehicle takes from its tank or its battery, from its mass, its road load, the slope and its own"
        " powertrain. Fuel, electricity and tailpipe CO₂ come from the same model. Fuel is per kilometre of the"
        " vehicles that burn it, and electricity per kilometre of battery vehicles."
    ),
    merit="Its cars are checked against measured consumption",
    total=Total(
        column="energy_kj",
        label="Energy (MJ)",
        caveat=(
            "Energy is the fuel's heat plus the batteries' electricity. CO₂ is from tailpipes alone, and leaves out"
            " what it took to make the fuel and the electricity."
        ),
        litres_column="tank_ml",
        co2_column="tailpipe_co2_g",
        electricity_column="battery_wh",
        edge_distance_column="energy_distance_m",
    ),
)
_AKCELIK = EnergyModel(
    name="Akcelik",
    whose="Akcelik's",
    subject="fuel",
    explanation=("Fuel from the power that a 1,400 kg petrol car needs for each vehicle's speed and acceleration."),
    merit="It burns fuel while coasting too",
    total=Total(
        column="akcelik_ml",
        label="Fuel (litres)",
        caveat=(
            "Litres are by Akcelik's model, which takes every motor vehicle for one 1,400&nbsp;kg"
            " car, so trust their change more\n  than their level. CO₂ is by each vehicle's own"
            " emission class, and is not a multiple of the litres."
        ),
    ),
)
_SUMO = EnergyModel(
    name="SUMO's model",
    whose="SUMO's",
    subject="fuel",
    explanation=(
        "From each vehicle's own emission class, as are NOx and particles (PM). It drops to"
        " zero under light braking, which flatters coasting."
    ),
    total=Total("fuel_g", "Fuel (kg)", "Fuel and CO₂ are by each vehicle's own emission class."),
)
_VT_MICRO = EnergyModel(
    name="VT-Micro",
    whose="VT-Micro's",
    subject="fuel",
    explanation=(
        "Virginia Tech's fit of measured fuel to speed and acceleration, as a cross-check. Like"
        " Akcelik's model it takes every motor vehicle for one car, so compare their changes and"
        " not their levels."
    ),
    total=Total(
        column="vt_micro_ml",
        label="Fuel (litres)",
        caveat="Litres are by VT-Micro, which takes every motor vehicle for one car.",
    ),
)


def _count(name: str, label: str, owner: Owner, **details: Any) -> Metric:
    return Metric(name, label, "", owner, Kind.COUNT, **details)


def _of_trips(name: str, label: str, unit: str, **details: Any) -> Metric:
    return Metric(name, label, unit, Owner.TRIPS, **details)


_OF_TRIPS = (
    _count("vehicles", "Vehicles", Owner.TRIPS, better=Better.UNKNOWN),
    _count("vehicles_cav", "CAVs", Owner.TRIPS, better=Better.UNKNOWN),
    _count("vehicles_arrived", "Arrived", Owner.TRIPS, better=Better.MORE, phrase="arrivals"),
    _count("vehicles_unfinished", "Unfinished", Owner.TRIPS),
    _count("vehicles_undeparted", "Undeparted", Owner.TRIPS, shown=Shown.UNLESS_ZERO),
    _count("vehicles_removed", "Removed", Owner.TRIPS, shown=Shown.UNLESS_ZERO),
    _count("vehicles_teleported", "Teleported", Owner.TRIPS),
    _count(
        "vehicles_crashed",
        "Vehicles in contact",
        Owner.TRIPS,
        shown=Shown.UNLESS_ZERO,
        replaced_by="crashes",
    ),
    _of_trips("distance_km", "Distance", "km", better=Better.UNKNOWN),
    _of_trips(
        "energy_kj_per_km",
        "Energy",
        "kJ/km",
        phrase="energy use",
        by_group=True,
        family=Family.ENERGY,
        model=_PHYSICAL,
    ),
    _of_trips("tank_ml_per_km", "Fuel", "mL/km", phrase="fuel use", shown=Shown.IF_MEASURED),
    _of_trips("battery_wh_per_km", "Electricity", "Wh/km", phrase="electricity use", shown=Shown.IF_MEASURED),
    _of_trips("tailpipe_co2_g_per_km", "Tailpipe CO2", "g/km", phrase="tailpipe CO2"),
    _of_trips(
        "akcelik_ml_per_km",
        "Akcelik fuel",
        "mL/km",
        phrase="fuel use",
        by_group=True,
        family=Family.ENERGY,
        model=_AKCELIK,
    ),
    _of_trips(
        "fuel_g_per_km",
        "SUMO's fuel",
        "g/km",
        phrase="fuel use",
        by_group=True,
        family=Family.ENERGY,
        model=_SUMO,
    ),
    _of_trips(
        "travel_time_s",
        "Travel time",
        "s",
        kind=Kind.AMOUNT_PER_TRIP,
        by_group=True,
        family=Family.TIME,
    ),
    _of_trips("delay_s", "Delay", "s", kind=Kind.AMOUNT_PER_TRIP, by_group=True, family=Family.TIME),
    _of_trips(
        "stops_per_trip",
        "Stops per trip",
        "",
        kind=Kind.COUNT_PER_TRIP,
        phrase="stops",
        by_group=True,
        family=Family.STOPS,
    ),
    _of_trips(
        "slow_stops_per_trip",
        "Slow stops per trip",
        "",
        kind=Kind.COUNT_PER_TRIP,
        phrase="slow stops",
        family=Family.STOPS,
    ),
    _of_trips(
        "vt_micro_ml_per_km",
        "VT-Micro fuel",
        "mL/km",
        phrase="fuel use",
        family=Family.ENERGY,
        model=_VT_MICRO,
    ),
    _of_trips("co2_g_per_km", "CO2", "g/km", phrase="CO2 by SUMO's model", replaced_by="tailpipe_co2_g_per_km"),
    _of_trips("nox_mg_per_km", "NOx", "mg/km", phrase="NOx emissions"),
    _of_trips("pm_mg_per_km", "PM", "mg/km", phrase="particle emissions by SUMO's model"),
    _of_trips(
        "electricity_wh_per_km",
        "SUMO's electricity",
        "Wh/km",
        phrase="electricity use",
        shown=Shown.UNLESS_ZERO,
        family=Family.ENERGY,
    ),
    _of_trips("time_loss_s", "Time loss", "s", kind=Kind.AMOUNT_PER_TRIP),
    _of_trips("depart_delay_s", "Wait to enter", "s", kind=Kind.AMOUNT_PER_TRIP, phrase="the wait to enter"),
    _of_trips("waiting_time_s", "Waiting time", "s", kind=Kind.AMOUNT_PER_TRIP),
    _of_trips("max_waiting_time_s", "Longest waiting time", "s", phrase="the longest wait"),
    _of_trips("acceleration_noise_m_s2", "Accel. noise", "m/s²", phrase="acceleration noise"),
    _of_trips("flow_veh_h", "Flow", "veh/h", better=Better.MORE),
    _of_trips("crash_rate_veh_h", "Crash rate", "veh/h"),
    _of_trips("total_waiting_s", "Total waiting time", "s"),
    _of_trips("congestion_score", "Congestion score", "", better=Better.MORE, changes_sign=True),
    _of_trips("acceleration_fluctuation_m2_s4", "Accel. fluctuation", "m²/s⁴", phrase="acceleration fluctuation"),
    _of_trips("fuel_per_passed_ml", "Fuel per arrival", "mL"),
)

_OF_RECORDERS = (
    Metric("vt_micro_clamped_share", "Share clamped for VT-Micro", "", Owner.DRIVING, better=Better.UNKNOWN),
    _count("collisions", "Collisions", Owner.INCIDENTS, replaced_by="crashes"),
    _count("rear_end_collisions", "Rear-end crashes", Owner.INCIDENTS, shown=Shown.UNLESS_ZERO),
    _count("teleports", "Teleports", Owner.TRIPS),
    _count("instant_stops", "Instant stops", Owner.DRIVING, shown=Shown.UNLESS_ZERO),
    _count("conflicts", "PET conflicts", Owner.PET, phrase="conflicts"),
    _count(
        "conflicts_under_1_s",
        "PET under 1 s",
        Owner.PET,
        phrase="near misses",
        replaced_by="near_misses",
    ),
    Metric("min_pet_s", "Least PET", "s", Owner.PET, better=Better.MORE, phrase="the closest pass in a junction"),
    _count("crashes", "Crashes", Owner.INCIDENTS),
    _count("near_misses", "Near misses", Owner.PET),
    _count("map_overlaps", "Map overlaps", Owner.MAP_OVERLAPS, better=Better.UNKNOWN),
    _count("red_light_runs", "Red-light runs", Owner.STOP_LINES, shown=Shown.UNLESS_ZERO),
    _count("approaches", "Approaches by CAVs", Owner.STOP_LINES, better=Better.UNKNOWN),
    _count("approaches_no_advice", "With no advice", Owner.STOP_LINES, better=Better.UNKNOWN),
    _count("approaches_uncertain", "With no fixed timing", Owner.STOP_LINES, better=Better.UNKNOWN),
    Metric("position_error_raw_m", "Raw position error", "m", Owner.ESTIMATES),
    Metric("position_error_fused_m", "Fused position error", "m", Owner.ESTIMATES),
    Metric("speed_error_raw_m_s", "Raw speed error", "m/s", Owner.ESTIMATES),
    Metric("speed_error_fused_m_s", "Fused speed error", "m/s", Owner.ESTIMATES),
    Metric("gap_error_raw_m", "Raw gap error", "m", Owner.ESTIMATES),
    Metric("gap_error_fused_m", "Fused gap error", "m", Owner.ESTIMATES),
    Metric("leader_speed_error_raw_m_s", "Raw error in the leader's speed", "m/s", Owner.ESTIMATES),
    Metric("leader_speed_error_fused_m_s", "Fused error in the leader's speed", "m/s", Owner.ESTIMATES),
    _count("warnings", "Warnings", Owner.WARNINGS, shown=Shown.UNLESS_ZERO),
    _count("warnings_false", "False warnings", Owner.WARNINGS, shown=Shown.UNLESS_ZERO),
    _count("warnings_missed", "Missed warnings", Owner.WARNINGS, shown=Shown.UNLESS_ZERO),
    _count("junctions_managed", "Managed junctions", Owner.JUNCTIONS, better=Better.UNKNOWN),
    Metric("reserved_share", "Share of time reserved", "", Owner.JUNCTIONS, better=Better.UNKNOWN),
    Metric("clearing_share", "Share of time clearing", "", Owner.JUNCTIONS, better=Better.UNKNOWN),
    Metric("fallback_share", "Share of time in fallback", "", Owner.JUNCTIONS, better=Better.UNKNOWN),
    _count("crossings", "Crossings", Owner.JUNCTIONS, better=Better.UNKNOWN),
    _count("crossings_reserved", "Reserved crossings", Owner.JUNCTIONS, better=Better.UNKNOWN),
    _count("junction_holds", "Junction holds", Owner.JUNCTIONS, shown=Shown.UNLESS_ZERO),
    _count("junction_collisions", "Collisions in managed junctions", Owner.JUNCTIONS),
    _count("junction_contacts", "Contacts in managed junctions", Owner.JUNCTIONS),
    _count("slot_contacts", "Contacts with a slot", Owner.JUNCTIONS),
    Metric("entry_error_s", "Entry error", "s", Owner.JUNCTIONS),
    Metric("max_entry_error_s", "Largest entry error", "s", Owner.JUNCTIONS),
    _count("audit_mismatches", "Audit mismatches", Owner.AUDIT, shown=Shown.UNLESS_ZERO),
    Metric("mean_speed_m_s", "Mean speed", "m/s", Owner.SPEEDS, better=Better.MORE, family=Family.TIME),
    Metric("speed_sd_m_s", "Speed spread", "m/s", Owner.SPEEDS, phrase="the spread of speeds"),
    Metric(
        "min_ttc_s",
        "Least TTC",
        "s",
        Owner.CLOSING,
        better=Better.MORE,
        phrase="the least time to collision",
        shown=Shown.IF_MEASURED,
    ),
    _count(
        "ttc_conflicts",
        "TTC conflicts",
        Owner.CLOSING,
        phrase="rear-end conflicts",
        shown=Shown.IF_MEASURED,
    ),
    Metric(
        "max_drac_m_s2",
        "Largest DRAC",
        "m/s²",
        Owner.CLOSING,
        phrase="the hardest braking needed",
        shown=Shown.IF_MEASURED,
    ),
)

_OF_PEOPLE = (
    Metric("people", "People", "", Owner.PEOPLE, better=Better.UNKNOWN),
    Metric("person_delay_s", "Delay per person", "s", Owner.PEOPLE),
    _count("pedestrians", "Pedestrians", Owner.PEOPLE, better=Better.UNKNOWN),
    Metric("pedestrian_time_loss_s", "Pedestrians' time loss", "s", Owner.PEOPLE),
    Metric("pedestrian_wait_s", "Pedestrians' wait", "s", Owner.PEOPLE),
    Metric("max_pedestrian_wait_s", "Longest wait on foot", "s", Owner.PEOPLE, phrase="the longest wait on foot"),
    Metric("max_kerb_wait_s", "Longest kerb wait", "s", Owner.PEOPLE, phrase="the longest wait for a crossing"),
    _count("pedestrian_near_misses", "Pedestrians' near misses", Owner.PET, phrase="near misses with pedestrians"),
)

_OF_CONTROL = (
    _count(
        "signals_timed",
        "Signals timed",
        Owner.SIGNAL_TIMING,
        better=Better.UNKNOWN,
        in_every_summary=False,
    ),
    _count(
        "phase_changes",
        "Phase changes",
        Owner.SIGNAL_TIMING,
        better=Better.UNKNOWN,
        shown=Shown.UNLESS_ZERO,
        in_every_summary=False,
    ),
    _count("commands", "Commands", Owner.ACTUATOR, better=Better.UNKNOWN),
    # Stored results are read by the rule that only a controller's metrics come after this one.
    _count("commands_overruled", "Commands overruled", Owner.ACTUATOR, better=Better.UNKNOWN),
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
        *(metric.name for metric in _OF_RECORDERS if metric.owner is Owner.ESTIMATES),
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

IN_PEOPLES_TABLE = tuple(metric.name for metric in _OF_PEOPLE)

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

BY_GROUP = tuple(metric for metric in _OF_TRIPS if metric.by_group)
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
_BEFORE_CLASSES = (*_OF_TRIPS, *_OF_GROUPS, *_OF_RECORDERS, *_OF_PEOPLE)

METRICS = {metric.name: metric for metric in (*_BEFORE_CLASSES, *_OF_CONTROL)}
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
        for metric in (*_BEFORE_CLASSES, *of_subsets, *_OF_CONTROL)
        if metric.in_every_summary or metric.name in measured
    }


def subset_counts(names: Iterable[str]) -> dict[Breakdown, list[str]]:
    """Those of `names` that count the vehicles of one class, vType or line."""
    counts: dict[Breakdown, list[str]] = {breakdown: [] for breakdown in Breakdown}
    for metric in map(describe, names):
        if metric.subset and metric.is_count:
            counts[metric.subset.breakdown].append(metric.name)
    return counts
