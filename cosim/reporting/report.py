"""report.html: one file that works offline, drawn from a study's folder."""

from pathlib import Path

import tomli_w

from ..analysis.arms import Arm, Effect, arms_of, contenders, headline_metrics, in_words
from ..analysis.results import Comparison, read_results
from ..basics.errors import InputError
from ..basics.values import PathLike
from ..metrics.labels import number, shown
from ..store import folders, runs, studies, tables
from .figures import Drawn, Figures
from .pages import template


def report(folder: PathLike) -> Comparison:
    """Draw report.html and figures/ again from the stored results in `folder`, and return its tables."""
    with folders.workspace(folder) as home:
        studies.read(home)
        with studies.locked(home):
            result = read_results(home)
            for name in result.runs.loc[result.runs["status"] == "ok", "folder"]:
                if missing := [file for file in runs.IN_A_STUDY if not (home / name / file).exists()]:
                    raise InputError(f"{home / name / missing[0]} is missing. Run the study again to restore it.")
            write_report(result, home)
    return result


def write_report(result: Comparison, folder: Path) -> None:
    study, arms = studies.read(folder), arms_of(result.comparison)
    figures = Figures(folder, result.runs, arms)
    drawn = figures.draw()
    _save(drawn, folder / studies.FIGURES)
    page = template("reporting/report.html").render(
        study=study,
        study_file=tomli_w.dumps({"name": study["name"]} | study["study"]),
        seeds=result.runs["seed"].nunique(),
        total=result.runs["folder"].nunique(),
        names=set(result.runs["controller"]),
        contenders=contenders(arms),
        headline=_headline(contenders(arms)),
        metrics=shown(result.runs, lambda metric: result.runs[metric].dropna()),
        number=number,
        figures=drawn,
        cut_short=figures.cut_short,
        pet_measured=result.runs["conflicts"].notna().any(),
    )
    with tables.replacing(folder / studies.REPORT) as file:
        file.write(page)


def _save(drawn: dict[str, list[Drawn]], home: Path) -> None:
    home.mkdir(exist_ok=True)
    for kind, figures in drawn.items():
        for old in home.glob(f"{kind}-*.svg"):
            if old.stem.removeprefix(f"{kind}-").isdigit():
                old.unlink()
        for count, figure in enumerate(figures, 1):
            with tables.replacing(home / f"{kind}-{count}.svg") as file:
                file.write(figure.svg)


def _headline(arms: list[Arm]) -> str:
    """The whole study in a sentence. It counts verdicts, since the best of many intervals would flatter."""
    if len(arms) == 1:
        return arms[0].finding()
    if arms[0].controller == arms[0].reference:
        return f"Only {arms[0].against} ran, so there is nothing to compare."
    if all(arm.effect("vehicles").change.pairs < 2 for arm in arms):
        return f"With fewer than two paired seeds, no difference from {arms[0].against} can be told from chance."
    metrics = headline_metrics(lambda metric: any(arm.effect(metric).change.pairs for arm in arms))
    tallied = [metric for metric in metrics if not metric.endswith("stops_per_trip")]
    parts = [f"{in_words(metric)} {_tally([arm.effect(metric) for arm in arms])}" for metric in tallied]
    return f"Against {arms[0].against}, in {len(arms)} cases: {'; '.join(parts)}."


def _tally(effects: list[Effect]) -> str:
    parts = []
    for verdict, word in (("better", "falls"), ("worse", "rises")):
        if found := [effect for effect in effects if effect.verdict == verdict]:
            sizes = sorted(abs(effect.change.percent) for effect in found if effect.in_percent)
            span = " to ".join(dict.fromkeys(f"{size:.1f}" for size in sizes[:1] + sizes[-1:]))
            parts.append(f"{word} in {len(found)}" + (f" (by {span} %)" if span else ""))
    measured = [effect for effect in effects if effect.change.pairs]
    if unclear := sum(not effect.is_clear for effect in measured):
        parts.append(f"shows no clear difference in {unclear}")
    if len(measured) < len(effects):
        parts.append(f"has no result in {len(effects) - len(measured)}")
    return " and ".join(parts)
