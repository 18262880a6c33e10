"""A study's tables, each small enough for a page and whole with its own notes.

A few cases get a row for each metric. Many get a row each, with a column for each metric.
"""

import math
import string
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..analysis.arms import Arm
from ..analysis.verdict.sentences import group_of_losses
from ..reporting.drawing import pages
from ..store.folders import distinct_slugs
from ..store.tables import DECIMALS
from . import numbers
from .document import Cell, Row, Table, TableNote, part_name
from .selection import Selection, has_automated_cavs, losses_of

_MOST_CASES_IN_DETAIL = 3
_MOST_METRIC_ROWS = 20
_MOST_METRIC_COLUMNS = 6
_LINES_A_PAGE = 50
_LETTERS_A_NOTE_LINE = 105
_LETTERS_A_LABEL_LINE = 24
_LETTERS_A_HEADING_LINE = 12
_STEADY_DRIVING = TableNote(
    "Caution: These changes are not the controller's alone. Automated CAVs do not slow down at random, and that by"
    " itself moves energy and travel time."
)


def comparison_tables(selection: Selection) -> Iterator[Table]:
    """The tables against each reference, as table-REFERENCE, or as table-REFERENCE-part1 and so on."""
    slugs = distinct_slugs(selection.by_reference)
    is_detailed = len(selection.cases) <= _MOST_CASES_IN_DETAIL
    for reference, arms in selection.by_reference.items():
        tables = _Tables(selection, arms, is_detailed).paged()
        for number, table in enumerate(tables, start=1):
            name = part_name(f"table-{slugs[reference].replace('.', '-')}", number, len(tables))
            caption = f"{table.caption} Part {number} of {len(tables)}." if len(tables) > 1 else table.caption
            yield replace(table, name=name, caption=caption)


def cautions(selection: Selection) -> list[TableNote]:
    return [TableNote(f"Caution: {text}") for text in selection.cautions]


class Notes:
    """The notes on a table's rows. Those with the same words share a mark."""

    def __init__(self) -> None:
        self._marks: dict[str, str] = {}

    def marks_for(self, texts: Sequence[str]) -> str:
        for text in texts:
            rounds, letter = divmod(len(self._marks), len(string.ascii_lowercase))
            self._marks.setdefault(text, string.ascii_lowercase[letter] * (rounds + 1))
        return ",".join(self._marks[text] for text in texts)

    def listed(self) -> list[TableNote]:
        return [TableNote(text, mark) for text, mark in self._marks.items()]


class _Tables:
    """The tables of arms that have one reference."""

    def __init__(self, selection: Selection, arms: Sequence[Arm], is_detailed: bool) -> None:
        self._selection = selection
        self._arms = arms
        self._is_detailed = is_detailed
        self._losses = {arm.title: losses_of(arm) for arm in arms}

    def paged(self) -> list[Table]:
        if self._is_detailed:
            metrics, most = self._selection.metrics, _MOST_METRIC_ROWS
        else:
            metrics, most = self._selection.main_metrics, _MOST_METRIC_COLUMNS
        evenly = math.ceil(len(metrics) / math.ceil(len(metrics) / most))
        tables = []
        for shown in pages(metrics, evenly):
            on_page: list[Arm] = []
            for arm in self._arms:
                if on_page and _lines_of(self._table([*on_page, arm], shown)) > _LINES_A_PAGE:
                    tables.append(self._table(on_page, shown))
                    on_page = []
                on_page.append(arm)
            tables.append(self._table(on_page, shown))
        return tables

    def _table(self, arms: Sequence[Arm], metrics: Sequence[str]) -> Table:
        notes = Notes()
        rows = []
        for arm in arms:
            marks = notes.marks_for(self._notes_on(arm, metrics))
            if self._is_detailed:
                rows.append(Row(arm.title, marks=marks))
                if not math.isnan(arm.mean("vehicles")):
                    rows += [Row(self._selection.heading(metric), self._in_detail(arm, metric)) for metric in metrics]
            else:
                rows.append(Row(arm.title, [self._in_brief(arm, metric) for metric in metrics], marks))
        if self._is_detailed:
            corner = "Metric"
            headings = [Cell(["Reference"]), Cell(["Controller"]), Cell(["Difference"]), Cell(["Change (%)"])]
        else:
            corner = "Case"
            headings = [_narrow(self._selection.heading(metric)) for metric in metrics]
        caption = self._caption(arms, metrics)
        general = cautions(self._selection)
        if arms[0].reference == "baseline" and has_automated_cavs(arms, self._selection.results):
            general.insert(0, _STEADY_DRIVING)
        return Table("", caption, corner, headings, rows, general + notes.listed())

    def _caption(self, arms: Sequence[Arm], metrics: Sequence[str]) -> str:
        effects = [arm.effect(metric) for arm in arms for metric in metrics]
        sentences = [self._selection.basis] if self._selection.basis else []
        sentences.append(f"Means over {self._selection.seeds_of(arms)}, and paired changes against {arms[0].against}.")
        if not self._is_detailed:
            sentences.append("Each cell gives the mean, that of the reference in parentheses, and below it the change.")
        if any(effect.change.has_interval for effect in effects):
            sentences.append("Brackets hold 95 % intervals, and a change is bold if its interval excludes zero.")
            if any(effect.is_measured and not effect.change.has_interval for effect in effects):
                sentences.append("A change has none if it rests on one seed, or was the same on all.")
        if not all(effect.is_measured for effect in effects):
            sentences.append("n/a: not measured.")
        return " ".join(sentences)

    def _notes_on(self, arm: Arm, metrics: Sequence[str]) -> list[str]:
        """Its flags, the losses that these metrics would hide, and any seeds that are missing."""
        texts = list(self._selection.flags_of(arm))
        hidden = self._losses[arm.title].without(metrics)
        losses = [f"{self._selection.heading(effect.metric)} {numbers.as_reported(effect)}" for effect in hidden.named]
        losses += map(group_of_losses, hidden.grouped)
        if losses:
            texts.append(f"Worse than {arm.against} in: {'; '.join(losses)}.")
        seeds = len(self._selection.seeds)
        pairs = min((effect.change.pairs for effect in map(arm.effect, metrics) if effect.is_measured), default=0)
        if not pairs:
            texts.append("No seed has a result for both this case and its reference.")
        elif pairs < seeds:
            texts.append(f"Means and changes rest on as few as {pairs} of the {seeds} seeds.")
        return texts

    def _in_detail(self, arm: Arm, metric: str) -> list[Cell]:
        effect = arm.effect(metric)
        return [
            Cell([numbers.level(effect.change.reference_mean)]),
            Cell([self._own_mean(arm, metric)]),
            Cell([str(numbers.difference(effect))], effect.is_clear),
            Cell([str(numbers.percent(effect))], effect.is_clear),
        ]

    def _in_brief(self, arm: Arm, metric: str) -> Cell:
        effect = arm.effect(metric)
        means = f"{self._own_mean(arm, metric)} ({numbers.level(effect.change.reference_mean)})"
        return Cell([means, *filter(None, numbers.as_reported(effect))], effect.is_clear)

    def _own_mean(self, arm: Arm, metric: str) -> str:
        """Over the same seeds as the reference's, so that the two differ by the change beside them."""
        change = arm.effect(metric).change
        if 0 < change.pairs < len(self._selection.seeds):
            return numbers.level(round(change.own_mean, DECIMALS - 1))  # It is a sum of two rounded figures.
        return numbers.level(arm.mean(metric))


def _narrow(heading: str) -> Cell:
    """A heading on as many lines as keep its column narrow."""
    width = _LETTERS_A_HEADING_LINE
    label, bracket, unit = heading.partition(" (")
    return Cell([*textwrap.wrap(label, width), *textwrap.wrap(bracket.strip() + unit, width)])


def _lines_of(table: Table) -> float:
    """About how many lines the table takes, without its caption and headings."""
    lines = sum(math.ceil(len(note.text) / _LETTERS_A_NOTE_LINE) for note in table.notes)
    for row in table.rows:
        letters_a_line = _LETTERS_A_LABEL_LINE if row.cells else _LETTERS_A_NOTE_LINE
        lines += max([math.ceil(len(row.label) / letters_a_line), *(len(cell.lines) for cell in row.cells)])
    return lines + len(table.rows) / 3
