"""claims.csv, the figures and tables as files, and the page that shows them all."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..engine import installation
from ..reporting.pages import template
from ..store import runs, studies, tables
from .claims import Claim, Estimate, figure
from .paper import Exhibit, Findings, Paper

CLAIMS = "claims.csv"


class Experiment(NamedTuple):
    name: str
    runs: int
    seeds: int
    end: float
    step: float


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """Each column of estimates as three of numbers."""
    columns: dict[str, Any] = {}
    for name in table:
        cells = table[name].tolist()
        if isinstance(cells[0], Estimate):
            columns |= zip((str(name), f"{name}_ci_low", f"{name}_ci_high"), zip(*cells, strict=True), strict=True)
        else:
            columns[str(name)] = cells
    return pd.DataFrame(columns)


def write_report(
    folder: Path, paper: Paper, findings: Findings, experiments: Sequence[Experiment], notes: list[str], command: str
) -> None:
    for exhibit in findings.exhibits:
        _save(exhibit, folder)
    page = template("papers/report.html").render(
        paper=paper,
        findings=findings,
        experiments=experiments,
        notes=notes,
        command=command,
        text=_text,
        versions=f"SUMO {installation.version()} · cosim {runs.stamp()['cosim_version']}",
    )
    with tables.replacing(folder / studies.REPORT) as file:
        file.write(page)
    tables.write_table(folder / CLAIMS, Claim._fields, findings.claims)


def _save(exhibit: Exhibit, folder: Path) -> None:
    home = folder / (studies.FIGURES if isinstance(exhibit.content, str) else "tables")
    home.mkdir(exist_ok=True)
    if isinstance(exhibit.content, str):
        with tables.replacing(home / f"{exhibit.name}.svg") as file:
            file.write(exhibit.content)
    else:
        table = flat(exhibit.content)
        tables.write_table(home / f"{exhibit.name}.csv", list(table.columns), table.itertuples(index=False))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else figure(cell)
    return str(cell)
