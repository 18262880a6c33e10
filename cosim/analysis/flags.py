"""Reasons to distrust a comparison's numbers."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..basics.notes import Note, NoteKind, Severity
from ..metrics.labels import number
from ..metrics.metric import Role
from .arms import Arm, contenders, without_repeats
from .effects import Effect
from .statistics import REFERENCES
from .verdict import judging
from .wording import joined, span

CASE = "case"
"""The value in which a flag about a single arm holds that arm's title."""
IF_RUNS_FAILED = "If they failed in the hardest traffic, any that remain look too good."

_LEAST_RESERVED_SHARE = 0.9
"""A junction protocol that reserves a smaller share of its crossings is flagged."""
_LONG_WAIT_S = 120.0
_LONG_WAIT_FACTOR = 2
"""A longest wait is flagged if it is over `_LONG_WAIT_S`, and over this many times the reference's."""

# Flags about the whole study.
_FAILED_RUNS = NoteKind(
    "failed_runs",
    Severity.ERROR,
    "{failed} of {runs} runs of {controller} failed and are left out. The first: {error}",
    gist="{failed} of {runs} runs of {controller} failed and are left out. " + IF_RUNS_FAILED,
)
_FAILED_AUDITS = NoteKind(
    "failed_audits",
    Severity.DOUBT,
    "{failed} of {runs} runs disagree with SUMO's own accounts, and still count in the means. The first: {folder}",
    gist="{failed} of {runs} runs disagree with SUMO's own accounts, and still count in the means.",
)
_NO_PLACEBO = NoteKind(
    "no_placebo",
    Severity.DOUBT,
    "No placebo ran. Part of any gain on the baseline comes from CAVs not dawdling.",
)
_ONE_SEED = NoteKind("one_seed", Severity.DOUBT, "One seed gives no interval, so any difference may be chance.")
_MAP_OVERLAPS = NoteKind(
    "map_overlaps_in_study",
    Severity.REMARK,
    "Map overlaps: {counts} a run. These pairs touched only because of how the map is drawn, and are no crashes or "
    "near misses. cosim inspect names the junctions.",
    gist="Map overlaps: {counts} a run. These pairs touched only because of how the map is drawn, and are no crashes "
    "or near misses.",
)

# Flags about one arm.
_SEEDS_WITHOUT_CAVS = NoteKind(
    "seeds_without_cavs",
    Severity.DOUBT,
    "{case} has no CAV on {without} of {seeds} seeds. Those seeds count in its means, and dilute its effect.",
)
_FEWER_ARRIVALS = NoteKind(
    "fewer_arrivals",
    Severity.DOUBT,
    "{case} gains with fewer arrivals than {reference}: {levels}. "
    "Part of the gain may come from trips that it has not finished.",
)
_FUEL_MODELS_DISAGREE = NoteKind(
    "fuel_models_disagree",
    Severity.DOUBT,
    "{case} saves fuel against {reference} by {saving}, but not by {others}.",
)
_FUEL_MODELS_UNCLEAR = NoteKind(
    "fuel_models_unclear",
    Severity.DOUBT,
    "{case} saves fuel against {reference} by {saving}, but not clearly by {others}.",
)
_FUEL_MODELS_OPPOSED = NoteKind(
    "fuel_models_opposed",
    Severity.DOUBT,
    "{case} saves fuel against {reference} by {saving}, but uses {rises}.",
)
_MORE_INCIDENTS = NoteKind("more_incidents", Severity.DOUBT, "{case} has more {incidents} than {reference}: {levels}.")
_COST_ON_FOOT = NoteKind(
    "cost_on_foot",
    Severity.DOUBT,
    "{case} costs people on foot more time than {reference}: {levels}.",
)
_LONG_WAIT = NoteKind(
    "long_wait",
    Severity.DOUBT,
    "{case} keeps its worst-off vehicle standing for {wait_s:.0f} s, against {reference_wait_s:.0f} s "
    "under {reference}. The means hide such waits.",
)
_FEW_RESERVATIONS = NoteKind(
    "few_reservations",
    Severity.DOUBT,
    "{case} reserved {share:.0%} of its crossings. The rest were under {rules}.",
)
_PROTECTED_BY_HOLDS = NoteKind(
    "protected_by_holds",
    Severity.DOUBT,
    "{case} was protected by {holds} holds a run, in which cosim braked a vehicle that had no slot. "
    "To see whether it is safe without them, set junctions.interlock=false.",
    gist="Under {case}, the simulation stepped in {holds} times a run to brake a vehicle at a junction. "
    "The controller may be less safe without that help.",
)
_SLOT_CONTACTS = NoteKind(
    "slot_contacts",
    Severity.DOUBT,
    "{case} has a vehicle with a slot touching another {contacts} times a run.",
)
_UNREPORTED_CONTACTS = NoteKind(
    "unreported_contacts",
    Severity.DOUBT,
    "{case} has outlines touching at its junctions {contacts} times a run, more often than SUMO reports.",
)
_NO_ADVICE = NoteKind("no_advice", Severity.DOUBT, "{case} gave no advice at all.")
_NO_ADVICE_FOLLOWED = NoteKind("no_advice_followed", Severity.DOUBT, "Under {case}, no driver followed any advice.")
_UNCERTAIN_SIGNALS = NoteKind(
    "uncertain_signals",
    Severity.DOUBT,
    "{case} met signals with no fixed timing on {uncertain:.0%} of approaches. In all, {unadvised:.0%} got no advice.",
)
_SAME_TRAFFIC = NoteKind(
    "same_traffic_on_every_seed",
    Severity.DOUBT,
    "{case} meets the same traffic on every seed: nothing here says how far chance could move it.",
)


def flags_for(runs: pd.DataFrame, arms: list[Arm]) -> list[Note]:
    """The flags that a study's table of `runs` and its compared `arms` give cause for."""
    flags = [*_failed_runs(runs), *_failed_audits(runs), *_weak_design(runs)]
    for arm in [*contenders(arms), *_rivals(arms)]:
        trips = arm.effect("vehicles").change
        if trips.pairs and (trips.reference_mean or trips.own_mean):
            flags += _about_arm(arm, runs)
    if "map_overlaps" in runs and runs["map_overlaps"].max() > 0:
        flags.append(_MAP_OVERLAPS(counts=span(runs["map_overlaps"].dropna())))
    return flags


def _rivals(arms: list[Arm]) -> list[Arm]:
    """The controllers that serve as the reference, each against its placebo. Their faults flatter all the others."""
    references = [arm for arm in without_repeats(arms) if arm.is_its_own_reference and arm.meets_placebo]
    return [arm.against_placebo() for arm in references if arm.controller not in (*REFERENCES, arm.actuated)]


def _failed_runs(runs: pd.DataFrame) -> Iterator[Note]:
    # Several rows of the table may share one run.
    for controller, failed in runs[runs["status"] == "failed"].groupby("controller", sort=False):
        yield _FAILED_RUNS(
            failed=failed["folder"].nunique(),
            runs=runs.loc[runs["controller"] == controller, "folder"].nunique(),
            controller=str(controller),
            error=str(failed["error"].iloc[0]),
        )


def _failed_audits(runs: pd.DataFrame) -> Iterator[Note]:
    if "audit_mismatches" not in runs:
        return
    folders = runs.loc[runs["audit_mismatches"] > 0, "folder"].drop_duplicates()
    if len(folders):
        yield _FAILED_AUDITS(failed=len(folders), runs=runs["folder"].nunique(), folder=folders.iloc[0])


def _weak_design(runs: pd.DataFrame) -> Iterator[Note]:
    controllers = set(runs["controller"])
    if len(controllers) > 1 and "baseline" in controllers and "placebo" not in controllers:
        yield _NO_PLACEBO()
    if runs["seed"].nunique() == 1:
        yield _ONE_SEED()


def _about_arm(arm: Arm, runs: pd.DataFrame) -> Iterator[Note]:
    yield from _seeds_without_cavs(arm, runs)
    yield from _fewer_arrivals(arm)
    yield from _fuel_models_at_odds(arm)
    yield from _more_incidents(arm)
    if arm.meets_placebo:
        yield from _more_incidents(arm.against_placebo())
    yield from _cost_on_foot(arm)
    yield from _long_wait(arm)
    if arm.manages_junctions:
        yield from _few_reservations(arm)
        yield from _holds_and_contacts(arm)
    else:
        yield from _missing_advice(arm)
    yield from _same_traffic(arm, runs)


def _seeds_without_cavs(arm: Arm, runs: pd.DataFrame) -> Iterator[Note]:
    own = arm.runs_in(runs)
    without = int((own["vehicles_cav"] == 0).sum())
    if without and (arm.cavs.asked > 0 or arm.cavs.always) and arm.controller != "baseline":
        yield _SEEDS_WITHOUT_CAVS(case=arm.title, without=without, seeds=len(own))


def _fewer_arrivals(arm: Arm) -> Iterator[Note]:
    arrivals = arm.effect("vehicles_arrived")
    gains = any(judging.is_gain(arm.effect(metric)) for metric in judging.key_metrics([arm]))
    if gains and arrivals.change.difference < 0:
        yield _FEWER_ARRIVALS(case=arm.title, reference=arm.against, levels=_levels(arrivals))


def _fuel_models_at_odds(arm: Arm) -> Iterator[Note]:
    saving, rises, others = [], [], []
    others_lean_to_a_saving = False
    for metric in arm.metrics.with_role(Role.ENERGY_CHECK):
        model = metric.model.name if metric.model else metric.label
        effect = arm.effect(metric.name)
        if _is_gain(arm, metric.name):
            saving.append(model)
        elif judging.is_loss(effect) and effect.in_percent:
            rises.append(f"{effect.change.percent:.{effect.decimals}f} % more by {model}")
        elif effect.is_measured:
            others.append(model)
            others_lean_to_a_saving |= effect.change.difference < 0
    if saving and rises:
        yield _FUEL_MODELS_OPPOSED(case=arm.title, reference=arm.against, saving=joined(saving), rises=joined(rises))
    elif saving and others:
        kind = _FUEL_MODELS_UNCLEAR if others_lean_to_a_saving else _FUEL_MODELS_DISAGREE
        yield kind(case=arm.title, reference=arm.against, saving=joined(saving), others=joined(others, "or"))


def _more_incidents(arm: Arm) -> Iterator[Note]:
    incidents = {arm.crashes: arm.crashes, arm.near_misses: "near misses (PET under 1 s)"}
    for role in (Role.DANGER_ON_FOOT, Role.INCIDENT):
        incidents |= {metric.name: metric.noun for metric in arm.metrics.with_role(role)}
    for metric, label in incidents.items():
        effect = arm.effect(metric)
        if effect.change.difference > 0:
            yield _MORE_INCIDENTS(case=arm.title, incidents=label, reference=arm.against, levels=_levels(effect))


def _cost_on_foot(arm: Arm) -> Iterator[Note]:
    for compared in arm.against_each():
        for effect in map(compared.effect, arm.metrics.names(Role.COST_ON_FOOT)):
            if judging.is_cost_on_foot(effect):
                yield _COST_ON_FOOT(case=arm.title, reference=compared.against, levels=_levels(effect, "s each"))


def _long_wait(arm: Arm) -> Iterator[Note]:
    worst = arm.effect("max_waiting_time_s").change
    if worst.own_mean > max(_LONG_WAIT_FACTOR * worst.reference_mean, _LONG_WAIT_S):
        yield _LONG_WAIT(
            case=arm.title, wait_s=worst.own_mean, reference=arm.against, reference_wait_s=worst.reference_mean
        )


def _few_reservations(arm: Arm) -> Iterator[Note]:
    crossings, reserved = arm.mean("crossings"), arm.mean("crossings_reserved")
    timed_signals = arm.mean("signals_timed") > 0
    if timed_signals and arm.mean("vehicles_cav") == 0:
        return  # With no CAVs, timing the signals is all that the controller set out to do.
    if reserved < _LEAST_RESERVED_SHARE * crossings:
        rules = "the junctions' own rules"
        if timed_signals:
            rules = f"the signals that it timed, or {rules}"
        yield _FEW_RESERVATIONS(case=arm.title, share=reserved / crossings, rules=rules)


def _holds_and_contacts(arm: Arm) -> Iterator[Note]:
    holds = arm.mean("junction_holds")
    if holds > 0:
        yield _PROTECTED_BY_HOLDS(case=arm.title, holds=number(holds))
    slot_contacts = arm.mean("slot_contacts")
    if slot_contacts > 0:
        yield _SLOT_CONTACTS(case=arm.title, contacts=number(slot_contacts))
    contacts = arm.mean("junction_contacts")
    if contacts > arm.mean("junction_collisions"):
        yield _UNREPORTED_CONTACTS(case=arm.title, contacts=number(contacts))


def _missing_advice(arm: Arm) -> Iterator[Note]:
    if arm.times_signals and arm.mean("commands") == 0:
        return  # A controller of signals alone has no advice to give.
    if arm.is_idle:
        kind = _NO_ADVICE_FOLLOWED if arm.has_human_drivers else _NO_ADVICE
        yield kind(case=arm.title)
    elif arm.controller not in REFERENCES and arm.mean("approaches_uncertain") > 0:
        approaches = arm.mean("approaches")
        yield _UNCERTAIN_SIGNALS(
            case=arm.title,
            uncertain=arm.mean("approaches_uncertain") / approaches,
            unadvised=arm.mean("approaches_no_advice") / approaches,
        )


def _same_traffic(arm: Arm, runs: pd.DataFrame) -> Iterator[Note]:
    """Flag an arm whose reference gave the same figures on every seed."""
    reference_runs = replace(arm, controller=arm.reference).runs_in(runs)
    if len(reference_runs) > 1:
        outcomes = reference_runs[["distance_km", "time_loss_s", "fuel_g_per_km"]].drop_duplicates()
        if len(outcomes) == 1:
            yield _SAME_TRAFFIC(case=arm.title)


def _levels(effect: Effect, unit: str = "a run") -> str:
    """A mean under the arm and under its reference, as in "3 a run against 1, which may be chance"."""
    text = f"{number(effect.change.own_mean)} {unit} against {number(effect.change.reference_mean)}"
    return text if effect.is_clear else f"{text}, which may be chance"


def _is_gain(arm: Arm, metric: str) -> bool:
    """Whether a metric of which less is better fell: clearly, or on the face of it where there is no interval."""
    effect = arm.effect(metric)
    return effect.change.difference < 0 and (effect.is_clear or not effect.change.has_interval)
