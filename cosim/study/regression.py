"""Check that a study still gives the numbers of a stored baseline, run by run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..analysis.arms import setting
from ..analysis.statistics import HUMAN_TWINS, axes_of
from ..analysis.wording import counted
from ..basics.notes import Note, NoteKind, Severity, texts
from ..basics.values import PathLike
from ..engine import installation
from ..store import runs
from . import baselines
from . import junit as junit_file
from .baselines import Metrics, StoredBaseline
from .design import StudySpec, read_design
from .sweep import run_design
from .tolerances import Move, Tolerances

_HUMAN_REFERENCE_RUNS = tuple(f"{name} " for name in HUMAN_TWINS.values())
"""How the names of those runs begin."""

_OTHER_SUMO = NoteKind(
    "baseline_of_other_sumo",
    Severity.DOUBT,
    "The baseline was made with SUMO {stored}, and this is SUMO {current}. That alone can move results.",
)
_OTHER_COSIM = NoteKind(
    "baseline_of_other_cosim",
    Severity.DOUBT,
    "The baseline was made by another cosim version, {stored}, and this is {current}. "
    "A correction in cosim can move results, even if your controller has not changed.",
)
_METRICS_UNCHECKED = NoteKind(
    "metrics_unchecked",
    Severity.REMARK,
    "Not checked, because the baseline lacks them: {metrics}.",
)
_RUNS_UNCHECKED = NoteKind(
    "runs_unchecked",
    Severity.REMARK,
    "Not checked, because the baseline lacks them: {runs} of human references.",
)


@dataclass(frozen=True)
class Check:
    """`moved` has a row for each value beyond its tolerance. `problems` names the failed, new and missing runs."""

    passed: bool
    verdict: str
    moved: pd.DataFrame = field(repr=False)
    problems: list[str]
    notes: list[str]


class _Results(NamedTuple):
    """A study's runs, by the names that they have in a baseline."""

    finished: dict[str, Metrics]
    failed: dict[str, str]
    """The reason for each failure."""


def check(
    study: StudySpec,
    against: PathLike,
    *,
    update: bool = False,
    junit: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    progress: bool = False,
) -> Check:
    """Run `study` and compare it with the baseline in the file `against`. With `update`, store it there instead."""
    file = Path(against)
    design, home = read_design(study)
    tolerances = Tolerances(design.tolerances)
    stored = None if update and not file.exists() else baselines.read(file)
    if junit is not None:
        junit_file.check_replaceable(Path(junit))

    table = run_design(design, home, jobs=jobs, scheduler=scheduler, out=out, progress=progress).runs
    results = _by_run(table)
    old = stored.runs if stored else {}
    if not results.failed:
        tolerances.check_names([*old.values(), *results.finished.values()])
    moves = list(tolerances.moves(old, results.finished))
    notes = list(_notes(stored, results, has_moved=bool(moves))) if stored else []

    if update:
        problems = results.failed
        faults = _faults(results, problems, moves=[])
        verdict = _update(file, results)
    else:
        unchecked = _gained_references(old, results)
        if unchecked:
            notes.append(_RUNS_UNCHECKED(runs=counted(len(unchecked), "run")))
        problems = _unmatched([*old, *unchecked], [*results.finished, *results.failed]) | results.failed
        faults = _faults(results, problems, moves)
        differing = sum(1 for found in faults.values() if found)
        verdict = _verdict(file, len(results.finished) - len(unchecked), differing)
    if junit is not None:
        junit_file.write(Path(junit), design.name or "study", faults, texts(notes))
    return Check(
        passed=not any(faults.values()),
        verdict=verdict,
        moved=pd.DataFrame(moves, columns=list(Move._fields)),
        problems=[f"{run}: {problem}" for run, problem in problems.items()],
        notes=texts(notes),
    )


def _by_run(table: pd.DataFrame) -> _Results:
    keys = [*sorted(axes_of(table)), "seed"]
    columns = list(table.columns)
    metrics = columns[columns.index("folder") + 1 :]
    results = _Results({}, {})
    for row in table.to_dict("records"):
        name = " ".join([row["controller"], *(f"{key}={setting(row[key])}" for key in keys)])
        if row["status"] == "ok":
            results.finished[name] = {
                metric: None if pd.isna(row[metric]) else float(row[metric]) for metric in metrics
            }
        else:
            results.failed[name] = f"failed: {row['error']}"
    return results


def _gained_references(old: Mapping[str, Metrics], results: _Results) -> list[str]:
    """Name the runs of human references that the baseline lacks.

    A baseline from before a study gained these references by itself still holds for all of its own runs.
    """
    if not old:
        return []
    return [run for run in results.finished if run not in old and run.startswith(_HUMAN_REFERENCE_RUNS)]


def _unmatched(old: list[str], new: list[str]) -> dict[str, str]:
    """Return a problem for each run that is in only one of the two."""
    in_both = set(old) & set(new)
    added = {run: "is not in the baseline." for run in new if run not in in_both}
    dropped = {run: "is in the baseline, but no longer in the study." for run in old if run not in in_both}
    return added | dropped


def _faults(results: _Results, problems: Mapping[str, str], moves: list[Move]) -> dict[str, list[str]]:
    """List all that is wrong with each run. A run that passes has an empty list."""
    faults: dict[str, list[str]] = {run: [] for run in results.finished}
    for run, problem in problems.items():
        faults[run] = [problem]
    for move in moves:
        faults[move.run].append(f"{move.metric}: {move.baseline} -> {move.now} (±{move.tolerance})")
    return faults


def _notes(stored: StoredBaseline, results: _Results, has_moved: bool) -> Iterator[Note]:
    sumo_version = installation.version()
    if stored.sumo_version != sumo_version:
        yield _OTHER_SUMO(stored=stored.sumo_version, current=sumo_version)
    cosim_version = runs.stamp()["cosim_version"]
    if has_moved and stored.cosim_version != cosim_version:
        yield _OTHER_COSIM(stored=stored.cosim_version, current=cosim_version)
    measured = {metric for metrics in results.finished.values() for metric in metrics}
    if unchecked := measured.difference(*stored.runs.values()):
        yield _METRICS_UNCHECKED(metrics=", ".join(sorted(unchecked)))


def _update(file: Path, results: _Results) -> str:
    """Store the results as the new baseline, unless a run failed. Returns the verdict."""
    if results.failed:
        return f"{file} was not updated, because runs failed."
    baselines.write(file, results.finished)
    return f"Stored {counted(len(results.finished), 'run')} in {file}."


def _verdict(file: Path, checked: int, differing: int) -> str:
    if differing:
        differ = "1 run differs" if differing == 1 else f"{differing} runs differ"
        return f"{differ} from {file}. If that is intended, run again with --update."
    if checked == 1:
        return f"The run matches {file}."
    return f"All {checked} runs match {file}."
