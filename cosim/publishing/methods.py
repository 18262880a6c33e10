"""The methods of a study, from its manifests alone."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..analysis.arms import Arm
from ..analysis.intervals import RARE_EVENTS
from ..analysis.rollout.decision import ranges
from ..analysis.statistics import REFERENCES
from ..analysis.wording import clock, counted, joined, span
from ..metrics.metric import Role
from ..reporting.results import has_result, may_equip_unautomated
from ..reporting.settings import changed_settings
from ..reporting.simulated import Manifest
from ..scenario.builtin import built_in_networks
from . import bibliography
from .document import Paragraph
from .selection import Selection, has_automated_cavs, losses_of, references_of
from .winners import Winners

_REFERENCES = {
    "placebo": "The placebo is the same traffic with the same CAVs, but no controller.",
    "human placebo": "The human placebo is the same traffic with the same CAVs, driven by people, but no controller.",
    "baseline": "The baseline is the scenario as SUMO runs it, with no CAVs.",
    "actuated": "The reference called actuated is the placebo with SUMO's actuated signals.",
    "human actuated": "The reference called human actuated is the human placebo with SUMO's actuated signals.",
}
_ENERGY_MODELS = {
    "the physical model": "cosim's physical model of each vehicle's mass, road load and powertrain",
    "Akcelik": "Akcelik's model, which takes every motor vehicle for one petrol car",
    "SUMO's model": "SUMO's model of each vehicle's emission class",
    "VT-Micro": "VT-Micro, which takes every motor vehicle for one car",
}
_FLAGS_ON_ENERGY_MODELS = ("fuel_models_disagree", "fuel_models_unclear", "fuel_models_opposed")


def methods(selection: Selection, winners: Winners | None) -> list[Paragraph]:
    results = selection.results
    manifests = {}
    for arm in results.arms:
        if folders := arm.runs_in(results.runs)["folder"].tolist():
            manifests[folders[0]] = _Run(arm, results.manifest(folders[0]))
    runs = list(manifests.values())
    every_manifest = [run.manifest for run in runs]
    setup = [
        *_software(selection, every_manifest),
        *_scenarios(selection, runs),
        _cavs(selection),
        *_measured_cavs(selection),
        *(f" {assumption}" for assumption in selection.assumptions),
        *_controllers(selection, runs),
        *_sensing(every_manifest),
        _settings(selection),
        *_without_runs(selection),
    ]
    analysis: Paragraph = [*_references(selection), *_seeds(selection)]
    exported = [selection]
    if winners:
        analysis += _ranking(selection, winners)
        exported += winners.fresh.values()
    analysis += [*_energy(exported), *_intervals(exported)]
    if results.validation:
        analysis.append(f" {results.validation.summary}")
    analysis += [f" {remark}" for remark in selection.remarks]
    return [setup, analysis]


class _Run(NamedTuple):
    """An arm, and the manifest of one of its runs."""

    arm: Arm
    manifest: Manifest


def _distinct(values: Iterable[object], last: str = "and") -> str:
    return joined(dict.fromkeys(map(str, values)), last)


def _software(selection: Selection, manifests: Sequence[Manifest]) -> Paragraph:
    """The runs say what simulated them. A later version may have resumed the study, and worked out its tables."""
    sumo = _distinct(manifest.get("sumo_version") or selection.study["sumo_version"] for manifest in manifests)
    cosim = _distinct(manifest["cosim_version"] for manifest in manifests)
    return [f"We simulated the traffic with SUMO {sumo}", bibliography.SUMO, f" and cosim {cosim}."]


def _scenarios(selection: Selection, runs: Sequence[_Run]) -> Iterator[str]:
    by_scenario: dict[str, list[_Run]] = {}
    for run in runs:
        by_scenario.setdefault(run.manifest["scenario"], []).append(run)
    for name, own in by_scenario.items():
        scenario = "/".join(Path(name).parts[-2:])
        if name in built_in_networks():
            scenario = f"{name}, which is built into cosim,"
        periods = _distinct((_period(run.manifest) for run in own), "or")
        steps = _distinct((f"{run.manifest['step_s']:g}" for run in own), "or")
        trips = span(count for run in own for count in run.arm.runs_in(selection.results.runs)["vehicles"])
        yield f" The scenario {scenario} ran {periods}, in steps of {steps} s, with {trips} measured trips per run."
        if routes := [Path(file).name for run in own for file in run.manifest.get("routes") or ()]:
            yield f" Its routes were from {_distinct(routes)}."
        if selection.results.rollout:  # Each point of its curve has other signals, which the table of ranks gives.
            yield from _limits([run for run in own if run.arm in selection.results.cases])
        else:
            yield from _limits([run for run in own if run.arm.controller not in REFERENCES])


def _limits(runs: Sequence[_Run]) -> Iterator[str]:
    """The junctions to which control was limited, and for whom if that differs."""
    controllers: dict[tuple[str, ...], list[str]] = {}
    for run in runs:
        controllers.setdefault(tuple(run.manifest.get("junctions") or ()), []).append(run.arm.controller)
    for junctions, names in controllers.items():
        whose = f" by {_distinct(names)}" if len(controllers) > 1 else ""
        if junctions:
            yield f" Control{whose} was limited to {joined(junctions)}."


def _period(manifest: Manifest) -> str:
    begin, end = manifest.get("begin_s") or 0, manifest.get("end_s")
    text = f"from {clock(begin)} to {clock(end)}" if end else f"from {clock(begin)} until the simulation ended"
    asides = []
    if warm_up := manifest["settings"].get("metrics.warm_up"):
        asides.append(f"trips due in the first {warm_up:g} s were not measured")
    if end and (drain := manifest["settings"].get("metrics.drain")):
        asides.append(f"trips then had up to {drain:g} s to finish")
    return f"{text} ({'; '.join(asides)})" if asides else text


def _cavs(selection: Selection) -> str:
    results = selection.results
    fleets = _distinct((arm.cavs for arm in selection.cases), "or")
    if results.all_cavs_are_automated:
        return f" The traffic had {fleets} (connected automated vehicles)."
    text = f" The traffic had {fleets} (connected vehicles)."
    by_people = [arm for arm in selection.cases if arm.has_human_drivers]
    others = [arm for arm in selection.cases if not arm.has_human_drivers]
    if by_people:
        text += f" People drove them in the runs of {_cases(by_people, selection)}."
    if by_people and others and not results.people_drive_the_placebo and not may_equip_unautomated(others):
        text += f" They were automated in those of {_cases(others, selection)}."
    if results.people_drive_the_placebo:
        text += " People drove them in the placebo."
    return text


def _measured_cavs(selection: Selection) -> Iterator[str]:
    """A number of CAVs is drawn from all the trips, so some of them may not be measured."""
    by_number = [arm for arm in selection.cases if arm.cavs.count is not None and has_result(arm)]
    if any(arm.mean("vehicles_cav") != arm.cavs.count for arm in by_number):
        trips = span(count for arm in by_number for count in arm.runs_in(selection.results.runs)["vehicles_cav"])
        yield f" They made {trips} of the measured trips."


def _cases(arms: Sequence[Arm], selection: Selection) -> str:
    """Name some of the cases. A controller's name stands for all of its own."""
    titles = {arm.title for arm in arms}
    in_part = {arm.controller for arm in selection.cases if arm.title not in titles}
    return _distinct(arm.title if arm.controller in in_part else arm.controller for arm in arms)


def _controllers(selection: Selection, runs: Sequence[_Run]) -> Paragraph:
    results = selection.results
    tested = [results.rollout.order.controller] if results.rollout else [arm.controller for arm in selection.cases]
    pieces: Paragraph = [f" We tested {_distinct(tested)}."]
    controllers = {run.arm.controller: run.manifest["controller"] for run in runs}
    for name, controller in controllers.items():
        is_explained = name in _REFERENCES or results.rollout is not None
        if name != controller and not is_explained:
            pieces.append(f" The case {name} ran the controller {controller}.")
    pieces += _descriptions(runs)
    members = [member for run in runs for member in run.manifest["controller"].split("+")]
    for member in dict.fromkeys(members):
        if member in bibliography.OF_CONTROLLERS:
            pieces += [f" The controller {member} is cosim's version of published work"]
            pieces += [*bibliography.OF_CONTROLLERS[member], "."]
    return pieces


def _descriptions(runs: Sequence[_Run]) -> Iterator[str]:
    """What each controller does, in its own words. The references are explained elsewhere."""
    described = [run for run in runs if run.arm.description and run.arm.controller not in _REFERENCES]
    descriptions = {run.manifest["controller"]: run.arm.description for run in described}
    for controller, description in descriptions.items():
        if controller not in _REFERENCES:
            full_stop = "" if description.endswith((".", "!", "?")) else "."
            yield f" The controller {controller} works as follows: {description}{full_stop}"


def _sensing(manifests: Sequence[Manifest]) -> Paragraph:
    settings = [manifest["settings"] for manifest in manifests]
    pieces: Paragraph = []
    if any(each.get("sensing.error") for each in settings):
        pieces += [" Errors in perception followed an Ornstein-Uhlenbeck process", bibliography.LI, "."]
    if any(each.get("sensing.fusion") for each in settings):
        pieces += [" Fusion used a Kalman filter", bibliography.LI, "."]
    if any(each.get("sensing.channel") == "802.11p" for each in settings):
        pieces += [" The radio's path loss and load followed a model of IEEE 802.11p", bibliography.SEPULCRE, "."]
    return pieces


def _settings(selection: Selection) -> str:
    changed = []
    for row in changed_settings(selection.results, listed=joined):
        if row.key != "cav_share":
            scope = {"all runs": "", "swept": " (swept)"}.get(row.scope, f" (for {row.scope})")
            changed.append(f"{row.key} = {row.value}{scope}")
    for name, arm in selection.study["study"].get("arms", {}).items():
        if files := [Path(file).name for file in arm.get("additional_files", ())]:
            changed.append(f"additional files = {joined(files)} (for {name})")
    if not changed:
        return " All other settings had their defaults."
    return f" These settings differed from the defaults: {'; '.join(changed)}."


def _without_runs(selection: Selection) -> Iterator[str]:
    """Only a run that finished has a record of its settings."""
    results = selection.results
    columns = [name for name in ("controller", "scenario") if name in results.runs]
    finished = set(results.finished_runs[columns].itertuples(index=False))
    lost = [" on ".join(arm) for arm in results.runs[columns].itertuples(index=False) if arm not in finished]
    if lost:
        yield f" That leaves out any settings of {_distinct(lost)}, of which every run failed."


def _references(selection: Selection) -> Iterator[str]:
    against = [arms[0].against for arms in selection.by_reference.values()]
    yield f"Changes are given against {joined(against)}."
    if len({arm.reference for arm in selection.cases}) > 1:
        yield f" The main reference is {references_of(selection.cases)}."
    explained = set(selection.by_reference)
    if "actuated" in explained:
        explained.add("placebo")
    if "human actuated" in explained:
        explained.add("human placebo")
    yield from (f" {words}" for name, words in _REFERENCES.items() if name in explained)
    if has_automated_cavs(selection.cases, selection.results):
        yield " With or without a controller, automated CAVs react in every step and do not slow down at random."
        if "baseline" in explained:
            yield " Changes against the baseline include that effect."
    if rollout := selection.results.rollout:
        if "actuated" in explained:
            yield " Only the chosen signals were actuated."
        yield f" The reference called {rollout.order.arm_with_none} has the same CAVs, but no signal equipped."


def _seeds(selection: Selection) -> Iterator[str]:
    results = selection.results
    if results.rollout:
        order = results.rollout.order
        yield f" The signals were first ranked by the {order.by} saved, on {_named(order.ranking_seeds)}."
    yield f" Each case and its references ran on {_named(selection.seeds)}, and differences are paired by seed."
    yield from _failures([results.runs], "run")


def _failures(tables: Sequence[pd.DataFrame], noun: str) -> Iterator[str]:
    """`tables` are those of runs.csv, in which several rows may share one run."""
    statuses = [status for runs in tables for status in runs.drop_duplicates("folder")["status"]]
    if failed := statuses.count("failed"):
        yield f" Of {counted(len(statuses), noun)}, {failed} failed and are left out."


def _ranking(selection: Selection, winners: Winners) -> Iterator[str]:
    ranking = winners.ranking
    by = selection.results.metrics.describe(ranking.by).noun
    yield f" Those runs ranked the settings of {ranking.arm} by their mean {by}, of which {ranking.better} is better,"
    yield " so selection flatters their best figures."
    if any(standings.confirmation for standings in winners.standings):
        yield (
            f" The winner and the runner-up then ran on {_named(ranking.fresh_seeds)} that had no part in the ranking."
            " The winner's figures come from these fresh seeds. It is confirmed if none of its fresh runs failed, and"
            " it clearly beats the runner-up and its main reference, if that has the metric."
        )
    yield from _failures([each.confirmation.runs for each in winners.standings if each.confirmation], "fresh run")
    for standings in winners.standings:
        yield f" {winners.outcome_of(standings)}"
    caveats = dict.fromkeys(each.confirmation.caveat for each in winners.standings if each.confirmation)
    yield from (f" {caveat}" for caveat in caveats if caveat)


def _named(seeds: Sequence[int]) -> str:
    if len(seeds) == 1:
        return f"one seed ({seeds[0]})"
    return f"{len(seeds)} seeds ({ranges(seeds)})"


def _energy(exported: Sequence[Selection]) -> Paragraph:
    """The headline's model, and any other that a table or its notes rest on. The study's own selection comes first."""
    selection = exported[0]
    stored = selection.results.metrics
    shown = [stored.headline]
    for each in exported:
        shown += map(stored.describe, each.metrics)
        losses = [losses_of(arm) for arms in each.by_reference.values() for arm in arms]
        shown += [effect.about for of_arm in losses for effect in of_arm.effects]
    if any(flag.code in _FLAGS_ON_ENERGY_MODELS for each in exported for flag in each.flags):
        shown += stored.with_role(Role.ENERGY_CHECK)
    pieces: Paragraph = []
    for model in dict.fromkeys(metric.model for metric in shown if metric.model):
        verb = "was also" if pieces else "was"
        pieces.append(f" {model.subject.capitalize()} use {verb} estimated by {_ENERGY_MODELS[model.name]}")
        pieces += [*bibliography.OF_ENERGY_MODELS.get(model.name, ()), "."]
    if selection.cases[0].near_misses in selection.metrics:
        pieces.append(" A near miss is a post-encroachment time (PET) under 1 s.")
    return pieces


def _intervals(exported: Sequence[Selection]) -> Iterator[str]:
    selection = exported[0]
    if len(selection.seeds) == 1:
        yield " One seed gives no interval."
    if all(len(each.seeds) == 1 for each in exported):
        return
    yield " Intervals are two-sided at 95 %: Student's t on the paired differences,"
    yield " and Fieller's for changes in per cent."
    # The intervals of version 0.1 are worked out anew as they are read, but those of 0.2 stand as they were stored.
    if not selection.study["cosim_version"].startswith("0.2."):
        yield " In Fieller's, the margin of the reference's mean is limited to a third of that mean."
        yield (
            " For a count of events that changed, the interval is widened to cover a second one, which takes the sum"
            " of the paired increases and that of the paired decreases as two Poisson counts, and adds their exact"
            f" margins in squares. A sum over {RARE_EVENTS} gets the margins of {RARE_EVENTS}. Each side's own total"
            " is not taken as a Poisson count."
        )
    yield " No interval is adjusted for multiple comparisons."
