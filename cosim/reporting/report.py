"""report.html: one file that works offline, drawn from the folder of a study or of one run."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import tomli_w

from ..analysis import verdict
from ..analysis.arms import Arm
from ..analysis.doubts import doubts_of
from ..analysis.results import Comparison, read_results, read_run
from ..analysis.statistics import Difference
from ..analysis.totals import Totals, changes_in_totals, totals_of
from ..analysis.wording import alike
from ..basics.errors import InputError
from ..basics.notes import Note
from ..basics.values import PathLike
from ..metrics.labels import number, shown
from ..store import folders, locks, notes, runs, studies, tables
from . import places, simulated
from .drawing import Drawn
from .figures import Charts
from .pages import template
from .replay import replays
from .results import Results

MOST_BYTES = 14_000_000
_PLAYER_BYTES = 50_000
_BYTES_A_KIND = 700_000
_MOST_FIGURES = 6
_MOST_TABLES = 24
_MOST_LINES = 200
_FOLDERS = re.compile(r"(?<!\S)(?:[^\s/]*/)+(?=[^\s/]+/[^\s/]+\.\w+)")
_LIST = re.compile(r"\[\n((?:    .*,\n)+)\]")


def report(folder: PathLike) -> Comparison | runs.RunResult:
    """Draw report.html and figures/ from the stored results in `folder`, and return its tables.

    The folder is that of a comparison, a sweep or a single run.
    """
    with folders.workspace(folder) as home:
        if _is_a_run(home):
            with locks.locked(home):
                write_report(read_run(home), home)
                return runs.read(home, kept=True)
        studies.read(home)
        with locks.locked(home):
            result = read_results(home)
            for name in result.runs.loc[result.runs["status"] == "ok", "folder"]:
                if missing := [file for file in runs.IN_A_STUDY if not (home / name / file).exists()]:
                    raise InputError(f"{home / name / missing[0]} is missing. Run the study again to restore it.")
            write_report(result, home)
    return result


def write_report(result: Comparison, folder: Path) -> None:
    results = Results(result, folder)
    figures, cut_short = _draw(results)
    _save(figures, folder / studies.FIGURES)
    content = _origin(folder) | _findings(results) | {"doubts": doubts_of(_stored_flags(folder), results.arms)}
    content |= {"scenes": list(simulated.scenes(results)), "changed": simulated.changed_settings(results)}
    content |= {"figures": figures, "cut_short": cut_short, "number": number, "alike": alike}
    page = template("reporting/report.html")
    spare = MOST_BYTES - _PLAYER_BYTES - len(page.render(content, replay=None).encode())
    with tables.replacing(folder / studies.REPORT) as file:
        file.write(page.render(content, replay=replays(results, spare)))


def _is_a_run(folder: Path) -> bool:
    return not (folder / studies.MANIFEST).exists() and "cosim_version" in tables.read_json(folder / runs.MANIFEST)


def _stored_flags(folder: Path) -> list[Note | str]:
    """The flags of a study, or the notes of a single run."""
    if _is_a_run(folder):
        return notes.read(tables.read_json(folder / runs.MANIFEST))
    return notes.read(studies.read(folder), notes.FLAGS)


def _origin(folder: Path) -> dict[str, Any]:
    """Its name, and how to repeat it."""
    if _is_a_run(folder):
        manifest = tables.read_json(folder / runs.MANIFEST)
        name = _without_folders(f"{manifest.get('scenario') or 'One run'}: {manifest['controller']}")
        return {"name": name, "stamp": manifest, "command": simulated.run_command(manifest), "study_file": None}
    study = studies.read(folder)
    study_file = _LIST.sub(_on_one_line, tomli_w.dumps({"name": study["name"]} | study["study"]))
    name = _without_folders(study["name"])
    return {"name": name, "stamp": study, "command": study["command"], "study_file": study_file}


def _without_folders(name: str) -> str:
    """A comparison is named after its files. One folder is enough to tell which they are."""
    return _FOLDERS.sub("", name)


def _on_one_line(items: re.Match[str]) -> str:
    return f"[{' '.join(map(str.strip, items[1].splitlines())).removesuffix(',')}]"


def _findings(results: Results) -> dict[str, Any]:
    table = results.runs
    detailed = list(islice((arm for arm in results.cases if arm.effect("vehicles").change.pairs), _MOST_TABLES))
    totals = list(_totals(results, [arm for arm in detailed if arm.mean("vehicles") > 0]))
    return {
        "results": results,
        "names": set(table["controller"]),
        "seeds": table["seed"].nunique(),
        "verdict": verdict,
        "headlines": verdict.headlines(results.cases),
        "key_metrics": verdict.key_metrics(results.cases),
        "listed": results.cases[:_MOST_LINES],
        "detailed": detailed,
        "advising": [arm for arm in detailed if arm.mean("approaches") > 0 and not arm.manages_junctions],
        "totals": totals,
        "totalled": [n for n in range(len(Totals._fields)) if any(changes[n].pairs for _, changes in totals)],
        "metrics": shown(table, lambda metric: table[metric].dropna()),
        "pet_measured": table["conflicts"].notna().any(),
    }


def _totals(results: Results, arms: list[Arm]) -> Iterator[tuple[Arm, list[Difference]]]:
    """Each case's against its reference's, over the seeds that both have."""
    of_run = cache(totals_of)
    for arm in arms:
        own, theirs = (list(map(of_run, side)) for side in zip(*results.pairs(arm), strict=True))
        yield arm, changes_in_totals(own, theirs)


def _draw(results: Results) -> tuple[dict[str, list[Drawn]], set[str]]:
    """The figures of each kind, and the kinds of which the study has more than fit."""
    charts = Charts(results)
    kinds = {
        "differences": charts.differences(),
        "curves": charts.curves(),
        "groups": charts.groups(),
        "seeds": charts.seeds(),
        "pet": charts.pet(),
        "time-space": places.time_space(results),
        "map": places.change_maps(results),
    }
    drawn: dict[str, list[Drawn]] = {kind: [] for kind in kinds}
    cut_short = set()
    for kind, figures in kinds.items():
        room = _BYTES_A_KIND
        for figure in figures:
            room -= (size := sum(map(len, figure.panels)))
            if len(drawn[kind]) == _MOST_FIGURES or room < (0 if drawn[kind] else -_BYTES_A_KIND):
                cut_short.add(kind)
                break
            drawn[kind] += [figure] * bool(size)
    return drawn, cut_short


def _save(drawn: Mapping[str, list[Drawn]], home: Path) -> None:
    home.mkdir(exist_ok=True)
    for kind, figures in drawn.items():
        for old in home.glob(f"{kind}-*.svg"):
            if old.stem.removeprefix(f"{kind}-").isdigit():
                old.unlink()
        for count, svg in enumerate((svg for figure in figures for svg in figure.panels), 1):
            with tables.replacing(home / f"{kind}-{count}.svg") as file:
                file.write(svg)
