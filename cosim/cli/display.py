"""Results as text in the terminal."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..metrics import classes
from ..metrics.labels import describe, number, own_metrics, shown
from ..store.runs import RunResult

if TYPE_CHECKING:
    import pandas as pd

    from ..analysis.arms import Arm, Effect
    from ..analysis.results import Comparison
    from ..papers.reproduce import Reproduction
    from ..simulation.inspection import Inspection
    from ..study.regression import Check

_MOST_TABLES = 6
_MOST_CHANGES = 60
_STYLES = {"better": "bold blue", "worse": "bold red", "different": "bold", "unclear": ""}
_CLASS_FIGURES = ("akcelik_ml_per_km", "delay_s")
"""With their intervals, no more fit a terminal."""
_TIMING = {"exact": "full", "bounds": "by min/max", "none": "none"}


def _console() -> Console:
    """Users' ids stay text: no markup and no emoji codes. A log file gets whole lines."""
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = console.width if console.is_terminal else 120
    return console


def _table(headers: Sequence[str], rows: Iterable[Sequence[str | Text]], text_columns: int = 1) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for place, header in enumerate(headers):
        table.add_column(header, justify="left" if place < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def _notes(console: Console, notes: Iterable[str]) -> None:
    for note in notes:
        console.print(f"Note: {note}", style="yellow", soft_wrap=True)


def _is_absent(value: float | None) -> bool:
    return value is None or math.isnan(value)


def _styled(effect: "Effect") -> Text:
    return Text(str(effect), _STYLES[effect.verdict])


def _class_headers(figures: Sequence[str]) -> list[str]:
    return ["Class", *(describe(classes.key("any", figure)).label for figure in figures)]


def run(result: RunResult) -> None:
    console, summary = _console(), result.summary
    metrics = shown(summary, lambda name: [summary[name]]) + own_metrics(summary)
    console.print(_table(("Metric", "Value"), [(describe(name).label, number(summary[name])) for name in metrics]))
    if names := classes.shown(summary):
        rows = [[name, *(number(summary[classes.key(name, figure)]) for figure in classes.FIGURES)] for name in names]
        console.print()
        console.print(_table(_class_headers(classes.FIGURES), rows))
    control = (
        f"{summary['crossings_reserved']} of {summary['crossings']} crossings of managed junctions were reserved."
        if summary["junctions_managed"]
        else f"They approached a signal {summary['approaches']} times: {summary['approaches_no_advice']} with no"
        f" advice, {summary['approaches_uncertain']} with no fixed timing."
    )
    console.print(f"\n{summary['vehicles_cav']} of {summary['vehicles']} vehicles are CAVs. {control}")
    _notes(console, result.notes)
    console.print(f"Results: {result.folder}", soft_wrap=True)


def comparison(result: "Comparison") -> None:
    from ..analysis.arms import arms_of, contenders

    console, arms = _console(), contenders(arms_of(result.comparison))
    metrics = shown(result.runs, lambda name: result.runs[name].dropna())
    for arm in arms if len(arms) <= _MOST_TABLES else ():
        rows: list[Sequence[str | Text]] = [
            (label, reference, mean, _styled(placebo), _styled(baseline))
            for label, reference, mean, placebo, baseline in map(arm.line, metrics + arm.own_metrics)
        ]
        console.print(f"\n{arm.title}", style="bold")
        headers = ["", arm.reference, "Mean", f"vs {arm.reference} [95 %]", "vs baseline [95 %]"]
        width = 5 if arm.reference != "baseline" and "baseline" in set(result.runs["controller"]) else 4
        headers, rows = headers[:width], [row[:width] for row in rows]
        if arm.meets_actuated:
            effects = map(arm.against_actuated().effect, metrics + arm.own_metrics)
            headers.append("vs actuated [95 %]")
            rows = [(*row, _styled(effect)) for row, effect in zip(rows, effects, strict=True)]
        console.print(_table(headers, rows))
        _by_class(console, arm)
    console.print()
    for arm in arms:
        console.print(arm.finding(), soft_wrap=True)
    _notes(console, result.flags)
    console.print(f"Report: {result.folder}/report.html", soft_wrap=True)


def _by_class(console: Console, arm: "Arm") -> None:
    rows: list[Sequence[str | Text]] = [
        [
            name,
            number(arm.mean(classes.key(name, "vehicles"))),
            *(_styled(arm.effect(classes.key(name, figure))) for figure in _CLASS_FIGURES),
        ]
        for name in arm.by_class()
    ]
    if rows:
        console.print(f"\nBy vehicle class, vs {arm.reference} [95 %]")
        console.print(_table(_class_headers(("vehicles", *_CLASS_FIGURES)), rows))


def check(result: "Check") -> None:
    console, rows, last = _console(), [], None
    for row in result.moved.head(_MOST_CHANGES).to_dict("records"):
        values = ("n/a" if _is_absent(row[name]) else f"{row[name]:.10g}" for name in ("baseline", "now"))
        change = "" if _is_absent(row["percent"]) else f"{row['percent']:+.3g}%"
        rows.append((row["run"] * (row["run"] != last), row["metric"], *values, change, row["tolerance"]))
        last = row["run"]
    if rows:
        console.print(_table(("Run", "Metric", "Baseline", "Now", "Change", "Tolerance"), rows, text_columns=2))
    if len(result.moved) > _MOST_CHANGES:
        console.print(f"... and {len(result.moved) - _MOST_CHANGES} more values. --junit lists them all.")
    for problem in result.problems:
        console.print(problem, style="red", soft_wrap=True)
    _notes(console, result.notes)
    console.print(result.verdict, style="bold", soft_wrap=True)


def reproduction(result: "Reproduction") -> None:
    from ..papers.claims import Claim

    console, claims = _console(), [Claim(*row) for row in result.claims.itertuples(index=False)]
    rows = [(row.claim, row.verdict, str(row.published), str(row.estimate)) for row in claims]
    console.print(_table(("Claim", "Verdict", "Published", "Measured (95 %)"), rows, text_columns=2))
    held = sum(row.verdict == "holds" for row in claims)
    console.print(f"\n{held} of {len(claims)} claims hold. The report has each one's unit, rule and note.")
    _notes(console, result.notes)
    console.print(f"Report: {result.folder}/report.html", soft_wrap=True)


def inspection(result: "Inspection") -> None:
    console, summary = _console(), result.summary
    end = "until the last arrival" if summary["end_s"] is None else f"to {summary['end_s']:g} s"
    console.print(f"Time: from {summary['begin_s']:g} s {end}, in steps of {summary['step_s']:g} s")
    console.print(f"Roads: {summary['edges']} edges, {summary['lane_km']} lane-km")
    if summary["junctions_with_conflicts"] is not None:
        crossing, merging = (result.junctions[column].sum() for column in ("crossing_pairs", "merging_pairs"))
        console.print(f"PET: {crossing} crossings and {merging} merges at {len(result.junctions)} junctions\n")
    counts = ("links", "phases", "cycle_s")
    rows = [
        (row["signal"], row["type"], _TIMING[row["timing"]], *(number(row[name]) for name in counts))
        for row in result.signals.to_dict("records")
    ]
    if rows:
        console.print(_table(("Signal", "Type", "Advice", "Links", "Phases", "Cycle (s)"), rows, text_columns=3))
    _managed(console, result.managed)
    _notes(console, result.notes)


def _managed(console: Console, areas: "pd.DataFrame") -> None:
    console.print(f"\nReservation control can manage {areas['manageable'].sum()} of {len(areas)} junctions.")
    rows = [
        (row["junction"], row["signal"], row["nodes"], "yes" if row["manageable"] else f"no: {row['reason']}")
        for row in areas.to_dict("records")
    ]
    if rows:
        console.print(_table(("Junction", "Signal", "Made of", "Manageable"), rows, text_columns=4))


def catalogue(table: "pd.DataFrame") -> None:
    console = _console()
    for (kind, name), rows in table.groupby(["kind", "name"], sort=False):
        head, *settings = rows.to_dict("records")
        title = f"{name}" if kind == name else f"{name} ({kind})"
        console.print(Text.assemble((title, "bold"), f"  {head['description']}"), soft_wrap=True)
        for row in settings:
            console.print(f"    {row['setting'] + '=' + row['default']:<34} {row['description']}", soft_wrap=True)
