"""Results as text in the terminal."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from ..analysis.wording import amount, capitalised
from ..metrics.catalogue import class_key
from ..metrics.labels import number
from ..metrics.metric import Role
from ..metrics.stored import StoredMetrics
from ..store.runs import MANIFEST, RunResult
from ..store.tables import read_json
from .text import new_console, print_notes, table

if TYPE_CHECKING:
    from ..analysis.arms import Arm, Effect
    from ..analysis.results import Comparison
    from ..papers.report import Reproduction
    from ..papers.verdicts import Verdict
    from ..study.regression import Check

_MOST_TABLES = 6
_MOST_CHANGES = 60
_STYLES = {"better": "bold blue", "worse": "bold red", "different": "bold", "unclear": ""}
_REFERENCES = {
    "placebo": "the same CAVs with no controller",
    "baseline": "SUMO untouched",
    "actuated": "the placebo under SUMO's actuated signals",
    "human placebo": "the same connected cars, driven by people, with no controller",
    "human actuated": "the human placebo under SUMO's actuated signals",
}


def _is_absent(value: float | None) -> bool:
    return value is None or math.isnan(value)


def _styled(effect: "Effect") -> Text:
    return Text(str(effect), _STYLES[effect.verdict])


def run(result: RunResult) -> None:
    console, summary = new_console(), result.summary
    stored = StoredMetrics(summary)
    metrics = stored.for_tables(lambda name: [summary[name]]) + stored.own
    values = [(stored.describe(name).heading, number(summary[name])) for name in metrics]
    console.print(table(("Metric", "Value"), values))
    if names := stored.classes:
        headers = [stored.describe(metric).heading for metric in stored.of_class(names[0])]
        rows = [[name, *(number(summary[metric]) for metric in stored.of_class(name))] for name in names]
        console.print()
        console.print(table(["Class", *headers], rows))
    console.print(f"\n{_about_cavs(result)}")
    print_notes(console, result.notes)
    console.print(f"Results: {result.folder}", soft_wrap=True)


def _about_cavs(result: RunResult) -> str:
    summary = result.summary
    if not summary["vehicles"]:
        return "No trip was measured."
    chosen = f"{summary['vehicles_cav']} of {summary['vehicles']} vehicles"
    if result.folder and read_json(result.folder / MANIFEST)["controller"] == "baseline":
        return f"No vehicle is automated. Figures for CAVs cover the {chosen} that a controller would get."
    control = (
        f"{summary['crossings_reserved']} of {summary['crossings']} crossings of managed junctions were reserved."
        if summary["junctions_managed"]
        else f"Of their {summary['approaches']} approaches to a signal, {summary['approaches_no_advice']} had no"
        f" advice and {summary['approaches_uncertain']} no fixed timing."
    )
    return f"{chosen} are chosen as CAVs. {control}"


def comparison(result: "Comparison") -> None:
    from ..analysis.arms import contenders
    from ..analysis.results import arms_in

    console, arms = new_console(), contenders(arms_in(result))
    metrics = StoredMetrics(result.comparison["metric"].unique()).for_tables(lambda name: result.runs[name].dropna())
    references: dict[str, None] = {}
    for arm in arms if len(arms) <= _MOST_TABLES else ():
        changes = _changes(arm, metrics + arm.own_metrics, "baseline" in set(result.runs["controller"]))
        _against_references(console, arm, metrics + arm.own_metrics, changes)
        _by_class(console, arm)
        references |= dict.fromkeys(changes)
    if references:
        known = " ".join(f"{name} is {_REFERENCES[name]}." for name in references if name in _REFERENCES)
        console.print(f"\nEach change is paired by seed, with its 95 % interval in brackets. {known}", style="dim")
    _verdicts(console, arms)
    print_notes(console, result.flags)
    console.print(f"Report: {result.folder}/report.html", soft_wrap=True)


def _verdicts(console: Console, arms: list["Arm"]) -> None:
    from ..analysis.verdict import headline, key_metrics, side_costs

    console.print()
    for arm in arms:
        for compared in arm.against_each():
            console.print(headline(compared), *side_costs(compared), sep="\n  ", soft_wrap=True)
    if arms and (energy := arms[0].metrics.headline).model and energy.name in key_metrics(arms):
        console.print(f"{capitalised(energy.noun)} is by {energy.model.whose} model.", style="dim")


def _changes(arm: "Arm", metrics: Sequence[str], has_baseline: bool) -> dict[str, list["Effect"]]:
    """The arm's effect on each metric, by the reference that it is measured against."""
    changes = {arm.reference: [arm.effect(metric) for metric in metrics]}
    if has_baseline and arm.reference != "baseline":
        changes["baseline"] = [arm.effect(metric, of_baseline=True) for metric in metrics]
    if arm.meets_actuated:
        changes[arm.actuated] = [arm.against_actuated().effect(metric) for metric in metrics]
    return changes


def _against_references(
    console: Console, arm: "Arm", metrics: Sequence[str], changes: dict[str, list["Effect"]]
) -> None:
    name = arm.controller.rpartition(":")[2] if "+" not in arm.controller else arm.controller
    headers = ["Metric", f"Mean of\n{arm.reference}", f"Mean of\n{name}", *(f"{name}\nvs {it}" for it in changes)]
    rows: list[Sequence[str | Text]] = [
        (
            own.about.heading,
            number(own.change.reference_mean),
            number(arm.mean(metric)),
            *map(_styled, (own, *more)),
        )
        for metric, own, *more in zip(metrics, *changes.values(), strict=True)
    ]
    console.print(f"\n{arm.title}", style="bold")
    console.print(table(headers, rows))


def _by_class(console: Console, arm: "Arm") -> None:
    stored = arm.metrics
    if not stored.classes:
        return
    # With their intervals, no more figures fit a terminal.
    figures = [stored.headline, *stored.with_role(Role.COST_TO_A_CLASS)]
    rows: list[Sequence[str | Text]] = [
        [
            name,
            number(arm.mean(class_key(name, "vehicles"))),
            *(_styled(arm.effect(class_key(name, figure.name))) for figure in figures),
        ]
        for name in stored.classes
    ]
    changes = [f"{figure.heading}\nvs {arm.reference}" for figure in figures]
    console.print(f"\nBy vehicle class, under {arm.controller}")
    console.print(table(["Class", stored.describe("vehicles").heading, *changes], rows))


def check(result: "Check") -> None:
    console, rows, last = new_console(), [], None
    for row in result.moved.head(_MOST_CHANGES).to_dict("records"):
        values = ("n/a" if _is_absent(row[name]) else f"{row[name]:.10g}" for name in ("baseline", "now"))
        change = "" if _is_absent(row["percent"]) else f"{'+' * (row['percent'] > 0)}{amount(row['percent'])}%"
        rows.append((row["run"] * (row["run"] != last), row["metric"], *values, change, row["tolerance"]))
        last = row["run"]
    if rows:
        console.print(
            table(("Run", "Metric", "Stored baseline", "Now", "Now vs stored", "Tolerance"), rows, text_columns=2)
        )
    if len(result.moved) > _MOST_CHANGES:
        console.print(f"... and {len(result.moved) - _MOST_CHANGES} more values. --junit lists them all.")
    for problem in result.problems:
        console.print(problem, style="red", soft_wrap=True)
    print_notes(console, result.notes)
    console.print(result.verdict, style="bold", soft_wrap=True)


def reproduction(result: "Reproduction") -> None:
    from ..papers.claims import Claim
    from ..papers.verdicts import KINDS, tally, verdicts_of

    console, verdicts = new_console(), verdicts_of(Claim(*row) for row in result.claims.itertuples(index=False))
    for kind, title in KINDS.items():
        if rows := [_verdict(verdict) for verdict in verdicts if verdict.kind == kind]:
            console.print(table((title, "Verdict", "Published", "Measured (95 % interval)"), rows, text_columns=2))
            console.print()
    console.print(" ".join(tally(verdicts)), "The report has each cell, with its unit and note.", soft_wrap=True)
    print_notes(console, result.notes)
    console.print(f"Report: {result.folder}/report.html", soft_wrap=True)


def _verdict(verdict: "Verdict") -> tuple[str, str, str, str]:
    first, *others = verdict.cells
    figures = ("", verdict.cell_count) if others else (first.target, str(first.estimate))
    return verdict.claim, verdict.label, *figures


def stored(result: "Comparison | RunResult | Reproduction") -> None:
    from ..papers.report import Reproduction

    if isinstance(result, Reproduction):
        reproduction(result)
    elif isinstance(result, RunResult):
        run(result)
        new_console().print(f"Report: {result.folder}/report.html", soft_wrap=True)
    else:
        comparison(result)
