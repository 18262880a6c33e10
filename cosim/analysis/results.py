"""A study's tables, as read from its folder."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..basics.errors import InputError
from ..store import runs, studies, tables
from .arms import Arm, arms_of, point_of
from .statistics import axes_of, comparison_table
from .validation import Validation, read_validation

_FolderBySeed = dict[int, Path]


@dataclass(frozen=True)
class Comparison:
    """The tables of runs.csv and comparison.csv. Read `flags` before the numbers: failed runs are listed there."""

    runs: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    flags: list[str]
    folder: Path | None
    validation: Validation | None = field(default=None, repr=False)
    """The baseline against traffic counts, if the study was given any."""


def arms_in(result: Comparison) -> list[Arm]:
    """The arms of a comparison, with what only its folder holds: their settings, and what the study says of them."""
    arms = arms_of(result.comparison)
    if result.folder is None:
        return arms
    folders = _run_folders(result, result.folder)
    study = tables.read_json(result.folder / studies.MANIFEST)
    design = study.get("study", {})
    named = [*design.get("controllers", ()), *design.get("arms", ())]
    descriptions = study.get("descriptions", {})
    found = []
    for arm in arms:
        point = tuple(arm.point.values())
        own = folders.get((arm.controller, point), {})
        settings = {}
        if own:
            first_run = own[min(own)]
            settings = tables.read_json(first_run / runs.MANIFEST).get("settings", {})
        description = descriptions.get(arm.controller, "")
        found.append(replace(arm, settings=settings, description=description, is_named=arm.controller in named))
    return found


def _run_folders(result: Comparison, study: Path) -> dict[tuple[str, tuple[Any, ...]], _FolderBySeed]:
    """The folders of the runs that succeeded, by their controller and conditions."""
    axes = axes_of(result.comparison)
    folders: dict[tuple[str, tuple[Any, ...]], _FolderBySeed] = {}
    for row in result.runs[result.runs["status"] == "ok"].to_dict("records"):
        point = tuple(point_of(row, axes).values())
        folders.setdefault((row["controller"], point), {})[row["seed"]] = study / row["folder"]
    return folders


def read_results(folder: Path) -> Comparison:
    study = studies.read(folder)
    if not study["finished"]:
        raise InputError(f"The study in {folder} has not finished. Run it again to resume it.")
    run_table = read_study_table(folder / studies.RUNS, study)
    differences = read_study_table(folder / studies.COMPARISON, study)
    if "percent_low" not in differences:  # Version 0.1 stored no bounds in per cent.
        metrics = list(differences["metric"].unique())
        reference = differences["reference"].iloc[0]
        differences = comparison_table(run_table, metrics, reference).round(tables.DECIMALS)
    validation = read_validation(folder, study["flags"]) if studies.has_counts(study) else None
    return Comparison(run_table, differences, study["flags"], folder, validation)


def validation_alone(result: Comparison) -> Validation | None:
    """The result of `cosim validate`, which is a study with counts and no arm but the baseline. None for any other."""
    return result.validation if set(result.runs["controller"]) == {"baseline"} else None


def read_run(folder: Path) -> Comparison:
    """Read a single run as if it were a study in which nothing else ran."""
    manifest = tables.read_json(folder / runs.MANIFEST)
    summary = tables.read_json(folder / runs.SUMMARY)
    studies.check_format(manifest.get("format"), runs.FORMAT, folder / runs.MANIFEST)
    if not summary:
        raise InputError(f"The run in {folder} did not finish, so there is nothing to report. Run it again.")
    if missing := [name for name in runs.ESSENTIAL if not (folder / name).exists()]:
        raise InputError(f"{folder / missing[0]} is missing. Run it again to restore it.")
    row = {key: manifest[key] for key in ("controller", "cav_share", "seed")}
    if (count := manifest["settings"].get("cavs.count")) is not None:
        row["cavs.count"] = count
    row |= {"status": "ok", "error": None, "folder": "."}
    row |= {name: math.nan if value is None else value for name, value in summary.items()}
    table = pd.DataFrame([row])
    against_itself = comparison_table(table, list(summary), reference=manifest["controller"])
    return Comparison(table, against_itself, manifest["notes"], folder)


def read_study_table(file: Path, study: Mapping[str, Any]) -> pd.DataFrame:
    """Read runs.csv or comparison.csv. A condition that the study file gives as text stays text."""
    grid = study["study"].get("grid", {})
    text_columns = [key for key, values in grid.items() if any(isinstance(value, str) for value in values)]
    try:
        table = tables.read_table(file, text_columns)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {file}. Run the study again to restore it from its runs.") from error
    if not {"controller", "cav_share"} <= set(table):
        raise InputError(f"{file} is not as cosim wrote it. Run the study again to restore it from its runs.")
    return table
