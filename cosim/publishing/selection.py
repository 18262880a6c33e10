"""What of a study goes into a paper: its comparisons, the metrics, and the flags that must go with them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..analysis import bare_sentences
from ..analysis.arms import Arm
from ..analysis.doubts import doubts_of
from ..analysis.effects import Effect
from ..analysis.flags import CASE
from ..analysis.results import read_results
from ..analysis.verdict import judging
from ..analysis.verdict.findings import LesserLosses, findings_of
from ..analysis.wording import counted, joined
from ..basics import jsonfile
from ..basics.errors import InputError, unknown
from ..basics.notes import Note, Severity
from ..metrics.metric import Role
from ..reporting.origin import is_a_run
from ..reporting.results import Results, has_result
from ..store import notes, runs, studies, tables


def read_study(folder: Path) -> Results:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    if is_a_run(folder):
        raise InputError(f"{folder} holds a single run, which has no reference. Export the folder of cosim compare.")
    if not (folder / studies.MANIFEST).is_file():
        raise InputError(f"{folder} is not the folder of a comparison, sweep or rollout: it has no {studies.MANIFEST}.")
    jsonfile.check_syntax(folder / studies.MANIFEST)
    result = read_results(folder)
    for run in result.runs.loc[result.runs["status"] == "ok", "folder"]:
        manifest = folder / run / runs.MANIFEST
        if "settings" not in tables.read_json(manifest):
            raise InputError(f"Cannot read {manifest}, which the methods rest on. Run the study again to restore it.")
    return Results(result, folder)


class Selection:
    def __init__(self, results: Results, metrics: Sequence[str], basis: str = "", ranked_by: str | None = None) -> None:
        """Without `metrics`, it has the one that it is `ranked_by`, those of the verdict, and those of safety."""
        self.basis = basis
        """In a ranked sweep, the words that tell the ranking's seeds from the fresh ones. Every caption has them."""
        self.results = results
        self.study = studies.read(results.folder)
        self.seeds = sorted(int(seed) for seed in results.runs["seed"].unique())
        compared = [comparisons for comparisons in map(_comparisons_of, results.cases) if comparisons]
        self.cases = [comparisons[0] for comparisons in compared]
        """Each arm under test, against its own reference."""
        if not any(map(has_result, self.cases)):
            raise InputError(
                f"{results.folder} has no comparison to export: no controller ran beside a reference on any seed."
            )
        self.by_reference: dict[str, list[Arm]] = {}
        """The arms that are compared with each reference, the further ones included."""
        for arm in [*self.cases, *(arm for comparisons in compared for arm in comparisons[1:])]:
            self.by_reference.setdefault(arm.reference, []).append(arm)

        stored = self.cases[0].rows
        for name in metrics:
            if name not in stored:
                raise unknown("metric", name, stored)
        self.metrics = list(dict.fromkeys(metrics)) or self._usual_metrics()
        if not metrics and ranked_by in stored:
            self.metrics = list(dict.fromkeys([ranked_by, *self.metrics]))
        echoes = [] if metrics else [name for name in results.metrics.names(Role.ECHO) if name != ranked_by]
        self.main_metrics = [name for name in self.metrics if name not in echoes]
        """For where room is short: without those that only move with another, unless the user chose them."""

        controllers = {arm.controller for arm in results.arms}
        self.flags = [bare_sentences.as_note(flag, controllers) for flag in notes.read(self.study, notes.FLAGS)]
        self._flags_by_case: dict[str, list[str]] = {}
        general = []
        for flag in self.flags:
            if title := self._case_of(flag):
                self._flags_by_case.setdefault(title, []).append(flag.gist or flag.text)
            elif flag.severity is not Severity.HINT:
                general.append(flag)
        doubts = doubts_of(general, results.arms)
        self.assumptions = doubts.assumptions
        self.cautions = doubts.reasons + doubts.assumptions
        """The flags that concern the whole study."""
        self.remarks = doubts.remarks

    def flags_of(self, arm: Arm) -> list[str]:
        """The flags that concern this arm alone."""
        return self._flags_by_case.get(arm.title, [])

    def seeds_of(self, arms: Sequence[Arm], noun: str = "seed") -> str:
        """How many seeds the changes of these arms rest on, as in "5 seeds". Failed runs make it "2 to 5 seeds"."""
        counts = [arm.paired_seeds for arm in arms if has_result(arm)] or [len(self.seeds)]
        most = counted(max(counts), noun)
        return most if min(counts) == max(counts) else f"{min(counts)} to {most}"

    def heading(self, metric: str) -> str:
        """A metric's label, with its unit."""
        about = self.results.metrics.describe(metric)
        if about.is_count:
            return f"{about.label} (per run)"
        return self.results.metrics.heading(metric, next(filter(has_result, self.cases)).mean)

    def _usual_metrics(self) -> list[str]:
        incidents = judging.incident_metrics(self.cases[0])
        measured = [name for name in incidents if any(arm.effect(name).is_measured for arm in self.cases)]
        has_pedestrians = any(arm.mean("pedestrians") > 0 for arm in self.cases)
        on_foot = [] if has_pedestrians else self.results.metrics.names(Role.DANGER_ON_FOOT)
        return judging.key_metrics(self.cases) + [name for name in measured if name not in on_foot]

    def _case_of(self, flag: Note) -> str | None:
        """The title of the arm that a flag is about. Earlier versions stored it only as the start of the sentence."""
        if CASE not in flag.values:
            return None
        titles = [arm.title for arm in self.cases]
        if flag.values[CASE] in titles:
            return str(flag.values[CASE])
        return max((title for title in titles if flag.text.startswith(f"{title} ")), key=len, default=None)


def references_of(arms: Sequence[Arm]) -> str:
    """What the arms are compared with, as in "the placebo". If that differs, it says which is for whom."""
    controllers: dict[str, list[str]] = {}
    for arm in arms:
        controllers.setdefault(arm.against, []).append(arm.controller)
    if len(controllers) == 1:
        return arms[0].against
    return joined(f"{against} (for {joined(dict.fromkeys(names))})" for against, names in controllers.items())


def has_automated_cavs(arms: Sequence[Arm], results: Results) -> bool:
    """Whether any of the arms has CAVs that drive more steadily than they would in the baseline."""
    with_cavs = [arm for arm in arms if arm.controller != "baseline" and arm.mean("vehicles_cav") > 0]
    return not results.people_drive_the_placebo and any(not arm.has_human_drivers for arm in with_cavs)


class Losses(NamedTuple):
    """An arm's changes for the worse, as its verdict gives them."""

    named: list[Effect]
    """Those that it names one by one, with safety first."""
    grouped: list[LesserLosses]

    @property
    def effects(self) -> list[Effect]:
        return self.named + [seen.effect for group in self.grouped for seen in group.seen]

    def without(self, metrics: Sequence[str]) -> "Losses":
        grouped = []
        for group in self.grouped:
            if others := [seen for seen in group.seen if seen.effect.metric not in metrics]:
                grouped.append(LesserLosses(group.topic, others))
        return Losses([effect for effect in self.named if effect.metric not in metrics], grouped)


def losses_of(arm: Arm) -> Losses:
    findings = findings_of([arm])
    named = [finding.largest.effect for finding in (*findings.dangers, *findings.losses, *findings.costs)]
    return Losses(named, findings.lesser_losses)


def _comparisons_of(arm: Arm) -> list[Arm]:
    """The arm once for each reference that it meets."""
    compared = [each for each in arm.against_each() if not each.is_its_own_reference]
    if arm.meets_baseline:
        compared.append(arm.against_baseline())
    return compared
