"""Gather a study's runs into its tables."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.flags import flags_for
from ..analysis.group_table import groups_table
from ..analysis.notes import RunNotes, collapsed, each_once
from ..analysis.results import Comparison, arms_in, read_study_table, rollout_findings
from ..analysis.statistics import comparison_table
from ..analysis.year import Year
from ..analysis.year_table import flags_on, year_table
from ..basics.errors import RunError
from ..basics.notes import Note
from ..control.teamwork import IDLE_MEMBER
from ..metrics import catalogue
from ..metrics.metric import Breakdown
from ..store import notes, runs, studies, tables
from .plan import Plan


def write_results(plan: Plan, failures: Mapping[str, str], study: dict[str, Any], folder: Path) -> None:
    """Write the study's tables, and mark it as finished. `study` is the content of study.json."""
    finished = [name for name in plan.runs if name not in failures]
    metrics = _metrics_of(finished, folder)
    outline = plan.outline
    if clash := set(metrics) & set(outline.axes):
        raise RunError(f"A controller's metric has the name of the study's column '{min(clash)}'. Rename the metric.")
    columns = ["controller", "cav_share", "seed", *outline.axes, "status", "error", "folder", *metrics]
    tables.write_table(folder / studies.RUNS, columns, _lines(plan, metrics, failures, folder))
    if not finished:
        raise RunError(f"Every run failed. The first: {failures[plan.rows[0].run.folder]}")

    run_table = read_study_table(folder / studies.RUNS, study)
    differences = comparison_table(run_table, metrics, outline.reference, outline.human_driven)
    _write(folder / studies.COMPARISON, differences)
    stored = Comparison(run_table, read_study_table(folder / studies.COMPARISON, study), [], folder)
    arms = arms_in(stored)
    flags = flags_for(run_table, arms)
    _write(folder / studies.GROUPS, groups_table(run_table, arms, folder))
    if year := Year.of(study["study"]):
        _write(folder / studies.YEAR, year_table(year, run_table, arms, folder))
        flags += flags_on(year, run_table, tables.read_json(folder / finished[0] / runs.MANIFEST))
    if findings := rollout_findings(stored):
        _write(folder / studies.ROLLOUT, findings.table())
    if plan.survey:
        surveyed = [folder / run.folder for run in plan.surveyed() if run.folder not in failures]
        flags = plan.survey.write(surveyed, folder) + flags  # They concern the model itself, so they come first.
    flags += each_once(plan.notes + collapsed(_notes_of_runs(plan, failures, folder)))
    outcome = {"finished": True} | notes.entries(flags, notes.FLAGS)
    tables.write_json(folder / studies.MANIFEST, study | outcome)


def _write(file: Path, table: pd.DataFrame) -> None:
    tables.write_table(file, list(table.columns), table.itertuples(index=False))


def _metrics_of(finished: list[str], folder: Path) -> list[str]:
    """Name every metric that any run has, in the order in which they first appear."""
    metrics: dict[str, None] = {}
    for name in finished:
        metrics |= dict.fromkeys(tables.read_json(folder / name / runs.SUMMARY))
    return list(metrics)


def _lines(plan: Plan, metrics: list[str], failures: Mapping[str, str], folder: Path) -> Iterator[list[Any]]:
    """Yield the lines of runs.csv. Each summary is read when its turn comes, since a study may have 100,000."""
    counts = catalogue.subset_counts(metrics)
    axes = plan.outline.axes
    for row in plan.rows:
        run = row.run
        line = [run.arm, row.point["cav_share"], run.request.seed]
        line += [row.point[axis] for axis in axes]
        if run.folder in failures:
            line += ["failed", failures[run.folder], run.folder]
            summary = {}
        else:
            line += ["ok", None, run.folder]
            summary = _with_empty_subsets(tables.read_json(folder / run.folder / runs.SUMMARY), counts)
        yield line + [summary.get(metric) for metric in metrics]


def _with_empty_subsets(summary: dict[str, Any], counts: Mapping[Breakdown, list[str]]) -> dict[str, Any]:
    """Add a count of 0 for each class, vType and line that a run never saw.

    A run that counts no vType or no line at all may have had too many to list, so those stay empty.
    """
    for breakdown, names in counts.items():
        if breakdown is Breakdown.CLASS or any(name in summary for name in names):
            summary = dict.fromkeys(names, 0) | summary
    return summary


def _notes_of_runs(plan: Plan, failures: Mapping[str, str], folder: Path) -> list[RunNotes]:
    found = []
    for run in plan.runs.values():
        if run.folder not in failures:
            manifest = tables.read_json(folder / run.folder / runs.MANIFEST)
            own = notes.read(manifest)
            if run.request.controlled == ():  # With no signal, a member of a stack may be meant to do nothing.
                own = [note for note in own if not isinstance(note, Note) or note.code != IDLE_MEMBER.code]
            found.append(RunNotes(run.arm, own))
    return found
