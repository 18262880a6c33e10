"""A study's tables, from its runs and back from its folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ..basics.errors import InputError, RunError
from ..store import runs, studies, tables
from ..study.plan import Plan
from .arms import arms_of
from .flags import flags_for
from .notes import RunNotes, collapsed
from .statistics import comparison_table


@dataclass(frozen=True)
class Comparison:
    """The tables of runs.csv and comparison.csv. Read `flags` before the numbers: failed runs are listed there."""

    runs: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    flags: list[str]
    folder: Path | None


def write_results(plan: Plan, failures: Mapping[str, str], study: dict[str, Any], folder: Path) -> None:
    columns = ["controller", "cav_share", "seed", *plan.axes, "status", "error", "folder"]
    whole = [folder / name for name in plan.runs if name not in failures]
    metrics = list(dict.fromkeys(name for run in whole for name in tables.read_json(run / runs.SUMMARY)))
    if clash := set(metrics) & set(plan.axes):
        raise RunError(f"A controller's metric has the name of the study's column '{min(clash)}'. Rename the metric.")

    def line(point: Mapping[str, Any], name: str) -> list[Any]:
        run, error = plan.runs[name], failures.get(name)
        summary = {} if error else tables.read_json(folder / name / runs.SUMMARY)
        head = [run.arm, point["cav_share"], run.request.seed, *(point[axis] for axis in plan.axes)]
        return [*head, "failed" if error else "ok", error, name, *map(summary.get, metrics)]

    tables.write_table(folder / studies.RUNS, columns + metrics, (line(row.point, row.run.folder) for row in plan.rows))
    if not whole:
        raise RunError(f"Every run failed. The first: {failures[plan.rows[0].run.folder]}")
    run_table = _read(folder / studies.RUNS, study)
    differences = comparison_table(run_table, metrics, plan.reference)
    tables.write_table(folder / studies.COMPARISON, list(differences.columns), differences.itertuples(index=False))
    flags = flags_for(run_table, arms_of(_read(folder / studies.COMPARISON, study)))
    flags += dict.fromkeys(plan.notes + collapsed(_notes(plan, failures, folder)))
    tables.write_json(folder / studies.MANIFEST, study | {"finished": True, "flags": flags})


def _notes(plan: Plan, failures: Mapping[str, str], folder: Path) -> list[RunNotes]:
    whole = [run for run in plan.runs.values() if run.folder not in failures]
    return [RunNotes(run.arm, tables.read_json(folder / run.folder / runs.MANIFEST)["notes"]) for run in whole]


def read_results(folder: Path) -> Comparison:
    study = studies.read(folder)
    if not study["finished"]:
        raise InputError(f"The study in {folder} has not finished. Run it again to resume it.")
    run_table, differences = (_read(folder / name, study) for name in (studies.RUNS, studies.COMPARISON))
    if "percent_low" not in differences:  # Version 0.1 stored no bounds in per cent.
        metrics, reference = list(differences["metric"].unique()), differences["reference"].iloc[0]
        differences = comparison_table(run_table, metrics, reference).round(tables.DECIMALS)
    return Comparison(run_table, differences, study["flags"], folder)


def _read(file: Path, study: Mapping[str, Any]) -> pd.DataFrame:
    grid = study["study"].get("grid", {})
    words = [key for key, values in grid.items() if any(isinstance(value, str) for value in values)]
    try:
        table = tables.read_table(file, words)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {file}. Run the study again to restore it from its runs.") from error
    if not {"controller", "cav_share"} <= set(table):
        raise InputError(f"{file} is not as cosim wrote it. Run the study again to restore it from its runs.")
    return table
