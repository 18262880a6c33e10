"""A comparison's table read arm by arm."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from ..metrics import catalogue
from ..metrics.labels import number
from ..metrics.metric import Better, Metric, Role
from ..metrics.stored import StoredMetrics
from .equipped import Equipped, equipped
from .statistics import ACTUATED, HUMAN_TWINS, REFERENCES, Difference, axes_of

_NUMBER_OF_CAVS = ("cav_share", "cavs.count")
_MOST_DECIMALS = 4


def setting(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Effect:
    """One metric of one arm against one reference."""

    metric: str
    change: Difference
    is_own: bool = False
    """Whether the metric is a controller's, which matters if cosim has since taken its name."""

    @property
    def about(self) -> Metric:
        return catalogue.of_a_controller(self.metric) if self.is_own else catalogue.describe(self.metric)

    @property
    def is_clear(self) -> bool:
        return self.change.is_clear

    @property
    def verdict(self) -> str:
        """better, worse or unclear. Or different, if nothing says which way is better."""
        return self.direction if self.is_clear else "unclear"

    @property
    def direction(self) -> str:
        """The verdict by the mean alone."""
        if not abs(self.change.difference) > 0:
            return "unclear"
        if self.about.better is Better.UNKNOWN:
            return "different"
        moved_to = Better.MORE if self.change.difference > 0 else Better.LESS
        return "better" if moved_to is self.about.better else "worse"

    @property
    def in_percent(self) -> bool:
        return not self.about.is_count and not math.isnan(self.change.percent)

    def scaled(self) -> tuple[float, float, float]:
        """The difference and its bounds: in per cent of the reference's mean, except for counts."""
        change = self.change
        if self.in_percent:
            return change.percent, change.percent_low, change.percent_high
        return change.difference, change.ci_low, change.ci_high

    @property
    def decimals(self) -> int:
        """One, or as many more as it takes for a narrow interval not to look like a point."""
        _, low, high = self.scaled()
        if not high > low:
            return 1
        return next((n for n in range(1, _MOST_DECIMALS) if round(low, n) != round(high, n)), _MOST_DECIMALS)

    def __str__(self) -> str:
        if not self.change.pairs:
            return "n/a"
        if self.change.difference == self.change.ci_low == self.change.ci_high == 0:
            return "0"
        form = f"+.{self.decimals}f"
        middle, low, high = ("no limit" if math.isinf(value) else format(value + 0.0, form) for value in self.scaled())
        return middle + "%" * self.in_percent + (f" [{low}, {high}]" if self.change.has_interval else "")


@dataclass(frozen=True)
class Arm:
    controller: str
    point: dict[str, Any]
    """The CAV share, and the other conditions that the study varies."""
    reference: str
    rows: dict[str, dict[str, Any]]
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Those of its runs, where their folders were at hand."""
    actuated: str = ACTUATED
    """The arm that has the same drivers as this one, under SUMO's actuated signals."""
    walkers: Mapping[str, Difference] = field(default_factory=dict)
    """The change in the time that a walk loses, by the reference that it is measured against."""

    @cached_property
    def metrics(self) -> StoredMetrics:
        return StoredMetrics(self.rows)

    @cached_property
    def cavs(self) -> Equipped:
        return equipped(self.point["cav_share"], {**self.point, **self.settings}, self.mean, self.rows)

    @property
    def conditions(self) -> list[str]:
        """Its CAVs, of which the baseline has none, and the other conditions that the study varies."""
        others = [f"{key} = {setting(value)}" for key, value in self.point.items() if key not in _NUMBER_OF_CAVS]
        return others if self.controller == "baseline" else [str(self.cavs), *others]

    @property
    def title(self) -> str:
        return f"{self.controller} at {', '.join(self.conditions)}" if self.conditions else self.controller

    @property
    def short_conditions(self) -> list[str]:
        """For the title of a chart, which has no room to say among which vehicles the CAVs were chosen."""
        return [text.removesuffix(self.cavs.aside) for text in self.conditions]

    @property
    def on_foot(self) -> Difference:
        return self.walkers.get(self.reference, Difference())

    @property
    def against(self) -> str:
        return f"the {self.reference}" if self.reference in REFERENCES else self.reference

    @property
    def is_idle(self) -> bool:
        """Whether a controller under test commanded no vehicle, signal or junction."""
        acts = self.manages_junctions or self.times_signals or self.mean("commands") != 0
        is_silent = self.mean("approaches_no_advice") == self.mean("approaches")
        return self.controller not in REFERENCES and is_silent and not acts

    @property
    def manages_junctions(self) -> bool:
        return self.mean("junctions_managed") > 0

    @property
    def times_signals(self) -> bool:
        return self.mean("signals_timed") >= 0

    @property
    def meets_actuated(self) -> bool:
        """Whether `actuated` is a further reference for it."""
        is_other = self.actuated not in (self.controller, self.reference)
        return is_other and self.times_signals and f"{ACTUATED}_pairs" in self.rows["signals_timed"]

    def against_actuated(self) -> "Arm":
        """The same arm, with `actuated` for its reference."""
        rows = {
            metric: row | {name: row[f"{ACTUATED}_{name}"] for name in Difference._fields}
            for metric, row in self.rows.items()
        }
        return replace(self, reference=self.actuated, rows=rows)

    def against_each(self) -> list["Arm"]:
        """The arm as it is, and against `actuated` if that is a further reference."""
        return [self, self.against_actuated()] if self.meets_actuated else [self]

    @property
    def crashes(self) -> str:
        """The metric that counts them. Earlier versions did not set map overlaps apart, and stored only collisions."""
        return self.metrics.first(Role.CRASHES).name

    @property
    def near_misses(self) -> str:
        """The metric that counts them, which likewise depends on the version that stored the results."""
        return self.metrics.first(Role.NEAR_MISSES).name

    @property
    def own_metrics(self) -> list[str]:
        """Those that its controller reported."""
        return [name for name in self.metrics.own if not math.isnan(self.mean(name))]

    def by_class(self) -> dict[str, list[str]]:
        """The metrics of each vehicle class, if there are several."""
        return {name: self.metrics.of_class(name) for name in self.metrics.classes}

    def runs_in(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Its rows of runs.csv that did not fail."""
        own = (runs["controller"] == self.controller) & (runs["status"] == "ok")
        for key, value in self.point.items():
            own &= runs[key].isna() if value is None else runs[key] == value
        return runs[own]

    def mean(self, metric: str) -> float:
        return float(self.rows[metric]["mean"]) if metric in self.rows else math.nan

    def effect(self, metric: str, of_baseline: bool = False) -> Effect:
        if metric not in self.rows:
            return Effect(metric, Difference())
        prefix = "baseline_" * of_baseline
        change = Difference(*(self.rows[metric][prefix + name] for name in Difference._fields))
        return Effect(metric, change, is_own=metric in self.metrics.own)

    def line(self, metric: str) -> tuple[str, str, str, Effect, Effect]:
        """Label, the reference's mean, its own mean, and the effects against the reference and the baseline."""
        own = self.effect(metric)
        means = number(own.change.reference_mean), number(self.mean(metric))
        return own.about.heading, *means, own, self.effect(metric, of_baseline=True)


def arms_of(comparison: pd.DataFrame) -> list[Arm]:
    axes, names = axes_of(comparison), set(comparison["controller"])
    arms: dict[tuple[Any, ...], Arm] = {}
    for row in comparison.to_dict("records"):
        point = {axis: None if pd.isna(row[axis]) else row[axis] for axis in axes}
        key = (row["controller"], *point.values())
        if key not in arms:
            has_twin = row["reference"] in HUMAN_TWINS.values() and HUMAN_TWINS[ACTUATED] in names
            actuated = HUMAN_TWINS[ACTUATED] if has_twin else ACTUATED
            arms[key] = Arm(row["controller"], point, row["reference"], {}, actuated=actuated)
        arms[key].rows[row["metric"]] = {str(name): value for name, value in row.items()}
    return list(arms.values())


def contenders(arms: list[Arm]) -> list[Arm]:
    """The arms under test. If there is none, the reference stands in."""
    others = [arm for arm in arms if arm.controller != arm.reference]
    references = {*REFERENCES, *(arm.actuated for arm in others if arm.meets_actuated)}
    tested = [arm for arm in others if arm.controller not in references]
    return tested or [arm for arm in others if arm.controller == "placebo"] or [a for a in arms if a not in others]
