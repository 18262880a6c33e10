"""Reasons to distrust a comparison's numbers."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..metrics.labels import number
from . import walkers
from .arms import Arm, Effect, contenders
from .statistics import REFERENCES
from .wording import span

MAP_OVERLAPS = "Map overlaps: "
"""How the remark on them begins, in a run and in a study."""
_FUEL_MODELS = {"akcelik_ml_per_km": "Akcelik", "fuel_g_per_km": "SUMO's model", "vt_micro_ml_per_km": "VT-Micro"}
_GAINS = ("akcelik_ml_per_km", "fuel_g_per_km", "travel_time_s", "time_loss_s", "stops_per_trip", "slow_stops_per_trip")
_INCIDENTS = {
    "teleports": "teleports",
    "red_light_runs": "red-light runs",
    "instant_stops": "instant stops",
}
_MOSTLY = 0.9
_LONG_WAIT_S = 120.0


def flags_for(runs: pd.DataFrame, arms: list[Arm]) -> list[str]:
    flags = list(_about_runs(runs))
    for arm in contenders(arms):
        if (trips := arm.effect("vehicles").change).pairs and (trips.reference_mean or trips.own_mean):
            flags += [f"{arm.title} {text}" for text in (*_about_cavs(arm, arm.runs_in(runs)), *_about_arm(arm))]
            if _seeds_change_nothing(replace(arm, controller=arm.reference).runs_in(runs)):
                flags.append(
                    f"{arm.title} meets the same traffic on every seed: nothing here says how far chance could move it."
                )
    if "map_overlaps" in runs and runs["map_overlaps"].max() > 0:
        flags.append(
            f"{MAP_OVERLAPS}{span(runs['map_overlaps'].dropna())} a run. These pairs touched only because of how the "
            "map is drawn, and are no crashes or near misses. cosim inspect names the junctions."
        )
    return flags


def _seeds_change_nothing(runs: pd.DataFrame) -> bool:
    return len(runs) > 1 and len(runs[["distance_km", "time_loss_s", "fuel_g_per_km"]].drop_duplicates()) == 1


def _about_runs(runs: pd.DataFrame) -> Iterator[str]:
    for name, failed in runs[runs["status"] == "failed"].groupby("controller", sort=False):
        total = (runs["controller"] == name).sum()
        yield f"{len(failed)} of {total} runs of {name} failed and are left out. The first: {failed['error'].iloc[0]}"
    if "audit_mismatches" in runs and len(doubtful := runs[runs["audit_mismatches"] > 0].drop_duplicates("folder")):
        yield (
            f"{len(doubtful)} of {runs['folder'].nunique()} runs disagree with SUMO's own accounts, "
            f"and still count in the means. The first: {doubtful['folder'].iloc[0]}"
        )
    if set(runs["controller"]) & {"baseline", "placebo"} == {"baseline"} and runs["controller"].nunique() > 1:
        yield "No placebo ran. Part of any gain on the baseline comes from CAVs not dawdling."
    if runs["seed"].nunique() == 1:
        yield "One seed gives no interval, so any difference may be chance."


def _about_cavs(arm: Arm, runs: pd.DataFrame) -> Iterator[str]:
    without = int((runs["vehicles_cav"] == 0).sum())
    if without and arm.point["cav_share"] > 0 and arm.controller != "baseline":
        yield f"has no CAV on {without} of {len(runs)} seeds. Those seeds count in its means, and dilute its effect."


def _about_arm(arm: Arm) -> Iterator[str]:
    arrivals = arm.effect("vehicles_arrived")
    if arrivals.change.difference < 0 and any(_is_gain(arm, metric) for metric in _GAINS):
        yield (
            f"gains with fewer arrivals than {arm.against}: {_beside(arrivals)}. "
            "Part of the gain may come from trips that it has not finished."
        )

    saving = [model for metric, model in _FUEL_MODELS.items() if _is_gain(arm, metric)]
    changes = {model: arm.effect(metric).change for metric, model in _FUEL_MODELS.items() if model not in saving}
    against = [model for model, change in changes.items() if change.pairs]
    if saving and against:
        clearly = "clearly " * any(change.difference < 0 for change in changes.values())
        yield f"saves fuel by {' and '.join(saving)}, but not {clearly}by {' or '.join(against)}."

    incidents = {arm.crashes: arm.crashes, arm.near_misses: "near misses (PET under 1 s)"} | _INCIDENTS
    for metric, label in incidents.items():
        if (effect := arm.effect(metric)).change.difference > 0:
            yield f"has more {label} than {arm.against}: {_beside(effect)}."

    for compared in arm.against_each():
        if walkers.are_worse_off(compared.on_foot):
            yield (
                f"costs people on foot more time than {compared.against}: {walkers.losses(compared.on_foot)}. "
                "The other figures cover vehicles only."
            )

    worst = arm.effect("max_waiting_time_s").change
    if worst.own_mean > max(2 * worst.reference_mean, _LONG_WAIT_S):
        yield (
            f"keeps its worst-off vehicle standing for {worst.own_mean:.0f} s, against {worst.reference_mean:.0f} s "
            f"under {arm.against}. The means hide such waits."
        )

    yield from _about_junctions(arm) if arm.manages_junctions else _about_advice(arm)


def _beside(effect: Effect) -> str:
    change, chance = effect.change, "" if effect.is_clear else ", which may be chance"
    return f"{number(change.own_mean)} a run against {number(change.reference_mean)}{chance}"


def _about_junctions(arm: Arm) -> Iterator[str]:
    crossings, reserved = arm.mean("crossings"), arm.mean("crossings_reserved")
    retimes = arm.mean("signals_timed") > 0
    if reserved < _MOSTLY * crossings and not (retimes and arm.mean("vehicles_cav") == 0):
        rules = "the signals that it timed, or " * retimes + "the junctions' own rules"
        yield f"reserved {reserved / crossings:.0%} of its crossings. The rest were under {rules}."
    if (holds := arm.mean("junction_holds")) > 0:
        yield (
            f"was protected by {number(holds)} holds a run, in which cosim braked a vehicle that had no slot. "
            "To see whether it is safe without them, set junctions.interlock=false."
        )
    if (with_slots := arm.mean("slot_contacts")) > 0:
        yield f"has a vehicle with a slot touching another {number(with_slots)} times a run."
    if (contacts := arm.mean("junction_contacts")) > arm.mean("junction_collisions"):
        yield f"has outlines touching at its junctions {number(contacts)} times a run, more often than SUMO reports."


def _about_advice(arm: Arm) -> Iterator[str]:
    approaches = arm.mean("approaches")
    if arm.times_signals and arm.mean("commands") == 0:
        return
    if arm.is_idle:
        yield "gave no advice at all."
    elif arm.controller not in REFERENCES and arm.mean("approaches_uncertain") > 0:
        uncertain, silent = (arm.mean(name) / approaches for name in ("approaches_uncertain", "approaches_no_advice"))
        yield f"met signals with no fixed timing on {uncertain:.0%} of approaches. In all, {silent:.0%} got no advice."


def _is_gain(arm: Arm, metric: str) -> bool:
    effect = arm.effect(metric)
    return effect.change.difference < 0 and (effect.is_clear or not effect.change.has_interval)
