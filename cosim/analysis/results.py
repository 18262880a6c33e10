"""A study's tables, as read from its folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ..basics.errors import InputError
from ..store import studies, tables
from .statistics import comparison_table


@dataclass(frozen=True)
class Comparison:
    """The tables of runs.csv and comparison.csv. Read `flags` before the numbers: failed runs are listed there."""

    runs: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    flags: list[str]
    folder: Path | None


def read_results(folder: Path) -> Comparison:
    study = studies.read(folder)
    if not study["finished"]:
        raise InputError(f"The study in {folder} has not finished. Run it again to resume it.")
    run_table, differences = (read_study_table(folder / name, study) for name in (studies.RUNS, studies.COMPARISON))
    if "percent_low" not in differences:  # Version 0.1 stored no bounds in per cent.
        metrics, reference = list(differences["metric"].unique()), differences["reference"].iloc[0]
        differences = comparison_table(run_table, metrics, reference).round(tables.DECIMALS)
    return Comparison(run_table, differences, study["flags"], folder)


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
