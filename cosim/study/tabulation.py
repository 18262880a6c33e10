"""Gather a study's runs into its tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..analysis.flags import flags_for
from ..analysis.notes import RunNotes, collapsed, each_once
from ..analysis.results import Comparison, arms_in, read_study_table
from ..analysis.statistics import comparison_table
from ..basics.errors import RunError
from ..metrics import classes
from ..store import notes, runs, studies, tables
from .plan import Plan


def write_results(plan: Plan, failures: Mapping[str, str], study: dict[str, Any], folder: Path) -> None:
    columns = ["controller", "cav_share", "seed", *plan.axes, "status", "error", "folder"]
    whole = [folder / name for name in plan.runs if name not in failures]
    metrics = list(dict.fromkeys(name for run in whole for name in tables.read_json(run / runs.SUMMARY)))
    if clash := set(metrics) & set(plan.axes):
        raise RunError(f"A controller's metric has the name of the study's column '{min(clash)}'. Rename the metric.")

    def line(point: Mapping[str, Any], name: str) -> list[Any]:
        run, error = plan.runs[name], failures.get(name)
        summary = {} if error else tables.read_json(folder / name / runs.SUMMARY)
        summary = summary and classes.nobody_of(metrics) | summary
        head = [run.arm, point["cav_share"], run.request.seed, *(point[axis] for axis in plan.axes)]
        return [*head, "failed" if error else "ok", error, name, *map(summary.get, metrics)]

    tables.write_table(folder / studies.RUNS, columns + metrics, (line(row.point, row.run.folder) for row in plan.rows))
    if not whole:
        raise RunError(f"Every run failed. The first: {failures[plan.rows[0].run.folder]}")
    run_table = read_study_table(folder / studies.RUNS, study)
    differences = comparison_table(run_table, metrics, plan.reference, plan.human_driven)
    tables.write_table(folder / studies.COMPARISON, list(differences.columns), differences.itertuples(index=False))
    stored = Comparison(run_table, read_study_table(folder / studies.COMPARISON, study), [], folder)
    flags = flags_for(run_table, arms_in(stored))
    flags += each_once(plan.notes + collapsed(_notes_of_runs(plan, failures, folder)))
    tables.write_json(folder / studies.MANIFEST, study | {"finished": True} | notes.entries(flags, notes.FLAGS))


def _notes_of_runs(plan: Plan, failures: Mapping[str, str], folder: Path) -> list[RunNotes]:
    found = []
    for run in plan.runs.values():
        if run.folder not in failures:
            manifest = tables.read_json(folder / run.folder / runs.MANIFEST)
            found.append(RunNotes(run.arm, notes.read(manifest)))
    return found
