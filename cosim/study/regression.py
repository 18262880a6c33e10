"""Check that a study still gives the numbers of a stored baseline, run by run."""

import json
import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..analysis.arms import setting
from ..analysis.statistics import HUMAN_TWINS, axes_of
from ..analysis.wording import counted
from ..basics.errors import InputError, unknown
from ..basics.notes import Note, NoteKind, Severity, texts
from ..basics.values import PathLike
from ..engine import installation
from ..store import folders, runs, studies, tables
from .design import Design, StudySpec, misplaced, read_design
from .sweep import run_design

FORMAT = 1
_KIND = "cosim baseline"
_TWIN_RUNS = tuple(f"{name} " for name in HUMAN_TWINS.values())
_DEFAULT = "0.1%"
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")

Metrics = dict[str, float | None]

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


class Tolerance(NamedTuple):
    amount: float
    in_percent: bool

    def allows(self, old: float | None, new: float | None) -> bool:
        if old is None or new is None or math.isinf(old):
            return old == new
        return round(abs(new - old), 9) <= self.amount * (abs(old) / 100 if self.in_percent else 1)

    def __str__(self) -> str:
        return f"{self.amount:g}" + "%" * self.in_percent


class Move(NamedTuple):
    run: str
    metric: str
    baseline: float | None
    now: float | None
    percent: float | None
    tolerance: str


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
    file, (design, home) = Path(against), read_design(study)
    tolerances = {name: _tolerance(name, given) for name, given in ({"default": _DEFAULT} | design.tolerances).items()}
    stored = _read_baseline(file, update)
    old: dict[str, Metrics] = stored.get("runs", {})
    if junit is not None:
        _check_replaceable(Path(junit))
    new, failed = _by_run(run_design(design, home, jobs=jobs, scheduler=scheduler, out=out, progress=progress).runs)
    moves = list(_moves(old, new, tolerances))
    # A baseline from before a study gained these references by itself still holds for all of its own runs.
    gained = [run for run in new if old and run not in old and run.startswith(_TWIN_RUNS)]
    problems = failed if update else _unmatched([*old, *gained], [*new, *failed]) | failed
    if not failed:
        _check_names(tolerances, [*old.values(), *new.values()])
    if update and not failed:
        _write_baseline(file, new)
    notes = list(_notes(stored, new, bool(moves)))
    if gained and not update:
        notes.append(_RUNS_UNCHECKED(runs=counted(len(gained), "run")))
    if junit is not None:
        failures = _failures([] if update else moves, problems)
        _write_junit(Path(junit), design.name or "study", [*(new | problems)], failures, texts(notes))
    passed = not problems and (update or not moves)
    verdict = _verdict(
        file,
        len(new) if update else len(new) - len(gained),
        {move.run for move in moves} | problems.keys(),
        passed,
        update,
    )
    lines = [f"{run}: {problem}" for run, problem in problems.items()]
    return Check(passed, verdict, pd.DataFrame(moves, columns=list(Move._fields)), lines, texts(notes))


def _tolerance(name: str, given: float | str) -> Tolerance:
    try:
        amount = float(str(given).strip().removesuffix("%"))
    except ValueError:
        amount = math.nan
    if not amount >= 0:
        raise InputError(
            f'The tolerance for {name} must be an amount such as 0.5 or a share such as "2%", not {given}.'
        )
    return Tolerance(amount, str(given).strip().endswith("%"))


def _check_names(tolerances: Collection[str], results: list[Metrics]) -> None:
    known = {"default"}.union(*results)
    for name in tolerances:
        if name not in known:
            if name in Design.model_fields:
                raise InputError(misplaced(name, "tolerances"))
            raise unknown("metric in [tolerances]", name, known)


def _read_baseline(file: Path, update: bool) -> dict[str, Any]:
    if not file.exists():
        if update:
            return {}
        raise InputError(f"There is no baseline {file}. Create it with --update.")
    stored = tables.read_json(file)
    if stored.get("kind") != _KIND:
        raise InputError(
            f"{file} is not a cosim baseline, or is damaged: {_fault(file)}. Restore it, or choose another file."
        )
    studies.check_format(stored.get("format"), FORMAT, file)
    found = stored.get("runs")
    if not isinstance(found, dict) or not all(map(_is_metrics, found.values())):
        raise InputError(f"The baseline {file} is damaged: its runs must map metrics to numbers.")
    return stored


def _fault(file: Path) -> str:
    try:
        json.loads(file.read_bytes())
    except json.JSONDecodeError as error:
        return f"it is not valid JSON at line {error.lineno}, column {error.colno}"
    except UnicodeError:
        return "it is not UTF-8 text"
    except OSError as error:
        return f"it cannot be read ({error.strerror})"
    return f'it lacks "kind": "{_KIND}"'


def _is_metrics(found: Any) -> bool:
    return isinstance(found, dict) and bool(found) and all(isinstance(v, int | float | None) for v in found.values())


def _write_baseline(file: Path, results: Mapping[str, Metrics]) -> None:
    """One line a run, so that a diff shows which runs moved."""
    head = {"kind": _KIND, **runs.stamp(), "format": FORMAT, "sumo_version": installation.version()}
    lines = [f"{json.dumps(run, ensure_ascii=False)}: {json.dumps(metrics)}" for run, metrics in results.items()]
    _write(file, json.dumps(head)[:-1] + ', "runs": {\n' + ",\n".join(lines) + "\n}}\n")


def _write(file: Path, text: str) -> None:
    with folders.workspace(file.parent) as folder:
        folder.mkdir(parents=True, exist_ok=True)
        with tables.replacing(file, is_shared=True) as stream:
            stream.write(text)


def _by_run(table: pd.DataFrame) -> tuple[dict[str, Metrics], dict[str, str]]:
    """The metrics of each run that finished, and the reason for each that did not."""
    keys, metrics = [*sorted(axes_of(table)), "seed"], list(table.columns)[list(table.columns).index("folder") + 1 :]
    results, failed = {}, {}
    for row in table.to_dict("records"):
        name = " ".join([row["controller"], *(f"{key}={setting(row[key])}" for key in keys)])
        if row["status"] == "ok":
            results[name] = {metric: None if pd.isna(row[metric]) else float(row[metric]) for metric in metrics}
        else:
            failed[name] = f"failed: {row['error']}"
    return results, failed


def _moves(old: Mapping[str, Metrics], new: Mapping[str, Metrics], limits: Mapping[str, Tolerance]) -> Iterator[Move]:
    for run, metrics in new.items():
        for metric, before in old.get(run, {}).items():
            now, tolerance = metrics.get(metric), limits.get(metric, limits["default"])
            if not tolerance.allows(before, now):
                percent = 100 * (now - before) / abs(before) if before and now is not None else None
                yield Move(run, metric, before, now, percent, str(tolerance))


def _unmatched(old: Collection[str], new: Collection[str]) -> dict[str, str]:
    added, dropped = set(new) - set(old), set(old) - set(new)
    problems = {run: "is not in the baseline." for run in new if run in added}
    return problems | {run: "is in the baseline, but no longer in the study." for run in old if run in dropped}


def _notes(stored: Mapping[str, Any], new: Mapping[str, Metrics], has_moved: bool) -> Iterator[Note]:
    if not stored:
        return
    if (theirs := stored.get("sumo_version")) != (ours := installation.version()):
        yield _OTHER_SUMO(stored=str(theirs), current=ours)
    if has_moved and (theirs := stored.get("cosim_version")) != (ours := runs.stamp()["cosim_version"]):
        yield _OTHER_COSIM(stored=str(theirs), current=ours)
    if fresh := set[str]().union(*new.values()).difference(*stored["runs"].values()):
        yield _METRICS_UNCHECKED(metrics=", ".join(sorted(fresh)))


def _verdict(file: Path, total: int, differing: Collection[str], passed: bool, update: bool) -> str:
    if update:
        stored = f"Stored {counted(total, 'run')} in {file}."
        return stored if passed else f"{file} was not updated, because runs failed."
    if passed:
        return f"All {total} runs match {file}." if total != 1 else f"The run matches {file}."
    differ = "1 run differs" if len(differing) == 1 else f"{len(differing)} runs differ"
    return f"{differ} from {file}. If that is intended, run again with --update."


def _check_replaceable(junit: Path) -> None:
    if junit.is_dir() or (junit.exists() and junit.stat().st_size and b"<testsuite" not in junit.read_bytes()[:1000]):
        raise InputError(f"--junit {junit} exists and is not a JUnit file. Choose another name.")


def _failures(moves: list[Move], problems: Mapping[str, str]) -> dict[str, list[str]]:
    found = {run: [problem] for run, problem in problems.items()}
    for move in moves:
        found.setdefault(move.run, []).append(f"{move.metric}: {move.baseline} -> {move.now} (±{move.tolerance})")
    return found


def _write_junit(file: Path, name: str, names: list[str], found: Mapping[str, list[str]], notes: list[str]) -> None:
    root = ET.Element("testsuites")
    suite = ET.SubElement(root, "testsuite", name=name, tests=str(len(names)), failures=str(len(found)), errors="0")
    for run in names:
        case = ET.SubElement(suite, "testcase", classname=name, name=run)
        if run in found:
            ET.SubElement(case, "failure", message=found[run][0]).text = "\n".join(found[run] + notes)
    if notes:
        ET.SubElement(suite, "system-out").text = "\n".join(notes)
    ET.indent(root)
    _write(file, _NOT_XML.sub("?", ET.tostring(root, "unicode", xml_declaration=True)) + "\n")
