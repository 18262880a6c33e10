"""Judge the conditions of `[require]` on a study's runs, at each point of its grid.

A limit must hold on every run, and so must `==` between two arms. Any other comparison goes by the 95 % interval that
comparison.csv would have with the other arm as its reference. It is met if the whole interval satisfies it, and has
failed if none of the interval does. Only a condition that is met passes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

import pandas as pd

from ..analysis.arms import Arm, arms_of, setting
from ..analysis.pairs import paired_runs
from ..analysis.rounding import decimals_for, with_sign
from ..analysis.statistics import MOST_SEEDS, Difference, comparison_table, seeds_to_show
from ..analysis.wording import counted
from ..basics.errors import unknown
from ..basics.notes import first_few
from ..metrics import catalogue
from ..metrics.labels import number
from ..store.tables import DECIMALS
from .requirements import Condition, Relation, Requirements

_MOST_SEEDS_NAMED = 5


class Outcome(StrEnum):
    MET = "met"
    FAILED = "failed"
    UNDECIDED = "undecided"
    UNMEASURED = "unmeasured"
    """A run that it needs has failed, has failed its audit, or has no value for the metric."""


class Finding(NamedTuple):
    """What the runs say about a condition."""

    outcome: Outcome
    explanation: str
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    in_percent: bool = False


class Ruling(NamedTuple):
    """One condition at one point of the grid. The fields are the columns of `Check.requirements`."""

    arm: str
    point: str
    """As in "cav_share=0.5 scenario=cross"."""
    condition: str
    against: str | None
    outcome: str
    explanation: str
    value: float
    """The mean difference from the other arm. Where every run must hold, it is the worst run's figure."""
    low: float
    high: float
    """The bounds of the 95 % interval. Where every run must hold, they are the least and the largest figure."""
    in_percent: bool

    @property
    def name(self) -> str:
        return f"{self.arm} {self.point}: {self.condition}"

    @property
    def is_met(self) -> bool:
        return self.outcome == Outcome.MET


def rulings(requirements: Requirements, runs: pd.DataFrame, metrics: Sequence[str]) -> Iterator[Ruling]:
    """`runs` is the table of runs.csv, and `metrics` names all of its metrics."""
    arms_against: dict[str, list[Arm]] = {}
    for condition in requirements.conditions:
        reference = condition.other or condition.arm
        if reference not in arms_against:
            arms_against[reference] = arms_of(comparison_table(runs, metrics, reference, requirements.human_driven))
        for arm in arms_against[reference]:
            if arm.controller == condition.arm:
                yield _ruling(condition, arm, runs)


def _ruling(condition: Condition, arm: Arm, runs: pd.DataFrame) -> Ruling:
    found = _finding(condition, arm, runs)
    return Ruling(
        arm=condition.arm,
        point=" ".join(f"{key}={setting(arm.point[key])}" for key in sorted(arm.point)),
        condition=condition.text,
        against=None if condition.other is None else arm.reference,
        outcome=found.outcome.value,
        explanation=found.explanation,
        value=found.value,
        low=found.low,
        high=found.high,
        in_percent=found.in_percent,
    )


def _finding(condition: Condition, arm: Arm, runs: pd.DataFrame) -> Finding:
    metric = condition.metric
    sides = [arm] if condition.other is None else [arm, replace(arm, controller=arm.reference)]
    for side in sides:
        if gap := _gap(side, metric, runs):
            return Finding(Outcome.UNMEASURED, gap)
    if condition.other is None:
        return _on_every_run(condition, arm.runs_in(runs).set_index("seed")[metric], subject="It")
    if condition.relation is Relation.EQUAL:
        pairs = paired_runs(arm, arm.reference, runs)
        differences = (pairs.own[metric] - pairs.reference[metric]).round(DECIMALS)
        return _on_every_run(condition, differences, subject=f"The difference from {arm.reference}")
    return _by_interval(condition, arm.effect(metric).change, arm.reference)


def _gap(arm: Arm, metric: str, runs: pd.DataFrame) -> str | None:
    """Say why an arm lacks a sound value on some seed. The seeds that are left could be the easy ones."""
    own = arm.runs_in(runs).set_index("seed")
    if failed := sorted(set(runs["seed"]) - set(own.index)):
        return f"The run of {arm.controller} failed on {_seeds(failed)}."
    if unsound := list(own.index[own["audit_mismatches"] > 0]):
        return f"The run of {arm.controller} failed its audit on {_seeds(unsound)}."
    if metric not in arm.rows:
        if catalogue.is_taken(metric):
            return f"No run has measured {metric}."
        return str(unknown("metric", metric, arm.rows))
    if empty := list(own.index[own[metric].isna()]):
        return f"{arm.controller} has no value for {metric} on {_seeds(empty)}."
    return None


def _on_every_run(condition: Condition, by_seed: pd.Series, subject: str) -> Finding:
    relation, limit = condition.relation, condition.limit
    low, high = float(by_seed.min()), float(by_seed.max())
    if relation is Relation.EQUAL:
        worst = max(low, high, key=lambda value: abs(value - limit))
    else:
        worst = high if relation in (Relation.AT_MOST, Relation.BELOW) else low
    span = setting(low) if low == high else f"{setting(low)} to {setting(high)}"
    unit = _unit(condition.metric, of_a_difference=condition.other is not None)
    measured = f"{subject} is {span}{unit} on {counted(len(by_seed), 'seed')}."
    broken = [seed for seed, value in by_seed.items() if not relation.holds(value, limit)]
    if broken:
        return Finding(Outcome.FAILED, f"{measured} It fails on {_seeds(broken)}.", worst, low, high)
    return Finding(Outcome.MET, measured, worst, low, high)


def _by_interval(condition: Condition, change: Difference, other: str) -> Finding:
    limit, in_percent = condition.limit, condition.in_percent
    aside = ""
    if in_percent and change.reference_mean == 0:
        limit, in_percent = 0.0, False
        aside = " Any percentage of 0 is 0."
    if in_percent:
        figures = (change.percent, change.percent_low, change.percent_high)
    else:
        figures = (change.difference, change.ci_low, change.ci_high)
    value, low, high = (round(figure, DECIMALS) for figure in figures)

    unit = " %" if in_percent else _unit(condition.metric, of_a_difference=True)
    bounds = (low, high) if change.has_interval else (value, value)
    decimals = decimals_for(*bounds, least=2 if abs(value) < 10 else 1, limit=limit)
    size, start, end = (with_sign(figure, decimals) for figure in (value, low, high))
    interval = f", 95 % interval {start} to {end}{unit}" if change.has_interval else ""
    explanation = (
        f"{number(change.own_mean)}{_unit(condition.metric)} against {number(change.reference_mean)} for {other}"
        f" on {counted(change.pairs, 'seed')}: {size}{unit}{interval}.{aside}"
    )
    holds_at_bounds = [condition.relation.holds(bound, limit) for bound in (low, high)]
    if not change.has_interval:
        outcome = Outcome.UNDECIDED
        explanation += f" {_why_no_interval(change)}"
    elif all(holds_at_bounds):
        outcome = Outcome.MET
    elif any(holds_at_bounds):
        outcome = Outcome.UNDECIDED
        seeds = seeds_to_show(change._replace(ci_low=low, ci_high=high), size=value - limit)
        explanation += f" {_what_would_decide(seeds, looks_met=condition.relation.holds(value, limit))}"
    else:
        outcome = Outcome.FAILED
    return Finding(outcome, explanation, value, low, high, in_percent)


def _unit(metric: str, of_a_difference: bool = False) -> str:
    """A metric's unit, after a space. It is empty if there is none."""
    unit = catalogue.describe(metric).unit
    if unit == "%" and of_a_difference:
        return " percentage points"
    return f" {unit}" if unit else ""


def _why_no_interval(change: Difference) -> str:
    if change.pairs == 1:
        return "One seed gives no interval. Set seeds to 5 or more."
    return (
        "The difference is the same on every seed, which gives no interval."
        " Use traffic that varies with the seed, or compare with a number."
    )


def _what_would_decide(seeds: int | None, looks_met: bool) -> str:
    if seeds is None:
        return f"It is too near the limit for {MOST_SEEDS} seeds to decide. Widen the margin, or lengthen the runs."
    if looks_met:
        return f"About {seeds} seeds would decide it, or a wider margin."
    return f"The mean is beyond the limit, and about {seeds} seeds would decide it."


def _seeds(seeds: Sequence[object]) -> str:
    noun = "seed" if len(seeds) == 1 else "seeds"
    return f"{noun} {first_few([str(seed) for seed in seeds], _MOST_SEEDS_NAMED)}"
