"""A study's tables, as read from its folder."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..basics.errors import InputError
from ..store import runs, studies, tables
from . import walkers
from .arms import Arm, arms_of
from .statistics import Difference, axes_of, compared, comparison_table


@dataclass(frozen=True)
class Comparison:
    """The tables of runs.csv and comparison.csv. Read `flags` before the numbers: failed runs are listed there."""

    runs: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    flags: list[str]
    folder: Path | None


def arms_in(result: Comparison) -> list[Arm]:
    """Its arms, with what only the runs' folders hold: their settings, and how people on foot fared."""
    arms = arms_of(result.comparison)
    if result.folder is None:
        return arms
    axes = axes_of(result.comparison)
    homes: dict[tuple[Any, ...], dict[int, Path]] = {}
    for row in result.runs[result.runs["status"] == "ok"].to_dict("records"):
        point = [None if pd.isna(row[axis]) else row[axis] for axis in axes]
        homes.setdefault((row["controller"], *point), {})[row["seed"]] = result.folder / row["folder"]

    found = []
    for arm in arms:
        own = homes.get((arm.controller, *arm.point.values()), {})
        settings = tables.read_json(own[min(own)] / runs.MANIFEST).get("settings", {}) if own else {}
        references = {arm.reference, arm.actuated} - {arm.controller}
        on_foot = {name: _on_foot(own, homes.get((name, *arm.point.values()), {})) for name in references}
        found.append(replace(arm, settings=settings, walkers=on_foot))
    return found


def _on_foot(own: Mapping[int, Path], theirs: Mapping[int, Path]) -> Difference:
    """Each argument gives the folder of an arm's run on each seed."""
    seeds = sorted(own.keys() & theirs.keys())
    values, reference = (np.array([walkers.time_lost(side[seed]) for seed in seeds]) for side in (own, theirs))
    return compared(values, reference)


def read_results(folder: Path) -> Comparison:
    study = studies.read(folder)
    if not study["finished"]:
        raise InputError(f"The study in {folder} has not finished. Run it again to resume it.")
    run_table, differences = (read_study_table(folder / name, study) for name in (studies.RUNS, studies.COMPARISON))
    if "percent_low" not in differences:  # Version 0.1 stored no bounds in per cent.
        metrics, reference = list(differences["metric"].unique()), differences["reference"].iloc[0]
        differences = comparison_table(run_table, metrics, reference).round(tables.DECIMALS)
    return Comparison(run_table, differences, study["flags"], folder)


def read_run(folder: Path) -> Comparison:
    """A single run as a study in which nothing else ran."""
    manifest, summary = tables.read_json(folder / runs.MANIFEST), tables.read_json(folder / runs.SUMMARY)
    studies.check_format(manifest.get("format"), runs.FORMAT, folder / runs.MANIFEST)
    if not summary:
        raise InputError(f"The run in {folder} did not finish, so there is nothing to report. Run it again.")
    if missing := [name for name in runs.ESSENTIAL if not (folder / name).exists()]:
        raise InputError(f"{folder / missing[0]} is missing. Run it again to restore it.")
    row = {key: manifest[key] for key in ("controller", "cav_share", "seed")}
    if (count := manifest["settings"].get("cavs.count")) is not None:
        row["cavs.count"] = count
    row |= {"status": "ok", "error": None, "folder": "."}
    table = pd.DataFrame([row | {name: math.nan if value is None else value for name, value in summary.items()}])
    return Comparison(table, comparison_table(table, list(summary), row["controller"]), manifest["notes"], folder)


def read_study_table(file: Path, study: Mapping[str, Any]) -> pd.DataFrame:
    grid = study["study"].get("grid", {})
    words = [key for key, values in grid.items() if any(isinstance(value, str) for value in values)]
    try:
        table = tables.read_table(file, words)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {file}. Run the study again to restore it from its runs.") from error
    if not {"controller", "cav_share"} <= set(table):
        raise InputError(f"{file} is not as cosim wrote it. Run the study again to restore it from its runs.")
    return table
