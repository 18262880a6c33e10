"""A reproduction's folder: claims.csv, the figures and tables as files, and the manifest that lists them."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..basics import jsonfile
from ..basics.errors import InputError
from ..store import studies, tables
from .claims import Claim, Estimate
from .earlier import rejudged
from .paper import Exhibit, Findings

FORMAT = 1
MANIFEST = "reproduction.json"
CLAIMS = "claims.csv"
TABLES = "tables"
_TEXT = ("claim", "published", "verdict", "note", "quantity", "rule", "outcome", "kind", "part_of", "control")
_NUMBERS = ("measured", "ci_low", "ci_high", "control_measured", "control_ci_low", "control_ci_high")
_LOW = "_ci_low"
_HIGH = "_ci_high"


class Experiment(NamedTuple):
    """One study of a reproduction, as its report lists it. `runs` is None if the study's folder is gone."""

    name: str
    runs: int | None
    seeds: int
    end: float
    step: float
    has_report: bool


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each column of estimates as three of numbers: the means and both bounds."""
    columns: dict[str, Any] = {}
    for name in table:
        cells = table[name].tolist()
        if isinstance(cells[0], Estimate):
            columns[str(name)] = [cell.mean for cell in cells]
            columns[f"{name}{_LOW}"] = [cell.low for cell in cells]
            columns[f"{name}{_HIGH}"] = [cell.high for cell in cells]
        else:
            columns[str(name)] = cells
    return pd.DataFrame(columns)


def _folded(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the columns that `flat` split joined into estimates again."""
    folded = table[[name for name in table.columns if not name.endswith((_LOW, _HIGH))]].copy()
    for name in folded.columns:
        if name + _LOW in table and name + _HIGH in table:
            cells = table[[name, name + _LOW, name + _HIGH]].astype(float).itertuples(index=False)
            folded[name] = pd.Series([Estimate(mean, low, high) for mean, low, high in cells])
    return folded


def write(folder: Path, findings: Findings, about: dict[str, Any]) -> None:
    """Store the findings, and add `about` to the manifest. claims.csv comes last, as it marks the folder finished."""
    files = {_save(exhibit, folder): exhibit.caption for exhibit in findings.exhibits}
    tables.write_json(folder / MANIFEST, tables.read_json(folder / MANIFEST) | about | {"exhibits": files})
    tables.write_table(folder / CLAIMS, Claim._fields, findings.claims)


def _save(exhibit: Exhibit, folder: Path) -> str:
    """Write an exhibit, and return its path within the folder."""
    is_figure = isinstance(exhibit.content, str)
    name = f"{studies.FIGURES}/{exhibit.name}.svg" if is_figure else f"{TABLES}/{exhibit.name}.csv"
    (folder / name).parent.mkdir(exist_ok=True)
    if isinstance(exhibit.content, str):
        with tables.replacing(folder / name) as file:
            file.write(exhibit.content)
    else:
        table = flat(exhibit.content)
        tables.write_table(folder / name, list(table.columns), table.itertuples(index=False))
    return name


def read_manifest(folder: Path) -> dict[str, Any]:
    jsonfile.check_syntax(folder / MANIFEST)
    manifest = tables.read_json(folder / MANIFEST)
    studies.check_format(manifest.get("format"), FORMAT, folder / MANIFEST)
    return manifest


def read_findings(folder: Path, manifest: dict[str, Any]) -> Findings:
    if not (folder / CLAIMS).is_file():
        raise InputError(f"{folder} holds an unfinished reproduction. Resume it with cosim reproduce.")
    try:
        return Findings(_claims(folder / CLAIMS, manifest), list(_exhibits(folder, manifest.get("exhibits", {}))))
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"A table in {folder} is damaged: {error}. cosim reproduce writes it again.") from error


def _claims(file: Path, manifest: dict[str, Any]) -> list[Claim]:
    table = tables.read_table(file, _TEXT)
    table = table.fillna(dict.fromkeys(_TEXT, "")).astype({name: float for name in _NUMBERS if name in table})
    table["published"] = pd.Series(map(_number_or_text, table["published"]), dtype=object)
    known = table[[name for name in Claim._fields if name in table]]
    rows = [Claim(**dict(zip(known.columns, row, strict=True))) for row in known.itertuples(index=False)]
    return rows if "outcome" in table else rejudged(rows, manifest["paper"], is_quick=manifest["size"] == "quick")


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _exhibits(folder: Path, captions: dict[str, str]) -> Iterator[Exhibit]:
    """The stored figures and tables, in the manifest's order."""
    found = [*folder.glob(f"{studies.FIGURES}/*.svg"), *folder.glob(f"{TABLES}/*.csv")]
    files = {file.relative_to(folder).as_posix(): file for file in sorted(found, key=lambda file: file.stem)}
    if not captions:  # Version 0.1.0 stored none.
        captions = {name: file.stem.capitalize() for name, file in files.items()}
    for name, caption in captions.items():
        if file := files.get(name):
            content = file.read_text("utf-8") if file.suffix == ".svg" else _folded(tables.read_table(file))
            yield Exhibit(file.stem, caption, content)


def experiments(folder: Path, manifest: dict[str, Any]) -> Iterator[Experiment]:
    for name, text in manifest.get("studies", {}).items():
        study = tomllib.loads(text)
        table = folder / name / studies.RUNS
        count = len(tables.read_table(table)) if table.is_file() else None
        has_report = (folder / name / studies.REPORT).is_file()
        yield Experiment(
            name, runs=count, seeds=study["seeds"], end=study["end"], step=study["step"], has_report=has_report
        )
