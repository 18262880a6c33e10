"""Differences between arms, paired by seed."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..basics.arrays import Floats
from ..metrics.catalogue import class_key
from ..metrics.metric import Group, Kind, Metric
from ..metrics.stored import StoredMetrics
from ..store.tables import DECIMALS
from . import intervals

ACTUATED = "actuated"
"""The further reference for the arms that time signals."""
HUMAN_TWINS = {"placebo": "human placebo", ACTUATED: "human actuated"}
"""What the references with people at the wheel are called, in a study that also has automated CAVs."""
HUMAN_CONTROLLERS = {
    "placebo": "cosim.controllers.references:HumanPlacebo",
    ACTUATED: "cosim.controllers.references:HumanActuated",
}
REFERENCES = ("baseline", "placebo", HUMAN_TWINS["placebo"])
_LEAST_SEEDS, MOST_SEEDS = 5, 200
_POWER = 0.8
_ROUNDING = 2.5 * 10.0**-DECIMALS
"""Two equal differences of stored figures can lie this far apart."""
_PERCENT_BOUNDS = ("percent_low", "percent_high")


class Difference(NamedTuple):
    """The bounds are NaN where the seeds give no interval, and the percentages with a reference of zero."""

    pairs: int = 0
    reference_mean: float = math.nan
    difference: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    percent: float = math.nan
    percent_low: float = math.nan
    percent_high: float = math.nan

    @property
    def own_mean(self) -> float:
        """The arm's, over the same seeds as the reference's."""
        return self.reference_mean + self.difference

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.ci_low)

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.ci_low > 0 or self.ci_high < 0


def paired(values: Floats, reference: Floats, event: float | None = None) -> Difference:
    """95 % intervals for the mean difference and for the change in per cent, over the seeds at which neither is NaN.

    If the values count something, `event` is what one more of it adds to a value.
    """
    both = ~np.isnan(values - reference)
    values, reference = np.asarray(values[both]), np.asarray(reference[both])
    if not (pairs := len(values)):
        return Difference()
    differences = values - reference
    base, mean = float(reference.mean()), float(differences.mean())
    scale = 100 / abs(base) if base else math.nan
    if pairs == 1:
        return Difference(pairs, base, mean, percent=mean * scale)

    bounds = intervals.of_mean(differences)
    percent = bounds.times(scale)
    # An arm that is zero on every seed is the same share of any reference, so Fieller's interval would have no width.
    if base and differences.any() and values.any():
        percent = intervals.of_share(differences, reference).times(100)
    if event and differences.any():
        least = intervals.of_events(differences / event).times(event)
        bounds, percent = bounds.joined_with(least), percent.joined_with(least.times(scale))
    if base and min(values.min(), reference.min()) >= 0:
        percent = percent._replace(low=max(percent.low, -100.0))
    return Difference(pairs, base, mean, bounds.low, bounds.high, mean * scale, percent.low, percent.high)


def compared(values: Floats, reference: Floats, event: float | None = None) -> Difference:
    """As `paired`, but with no interval for a change that is the same on every seed.

    Either the seeds do not reach that figure, or they agree by chance. Neither says how sure the change is.
    """
    change = paired(values, reference, event)
    if change.has_interval and change.difference and not event:
        differences = values - reference
        if np.nanmax(differences) - np.nanmin(differences) < _ROUNDING:
            return Difference(change.pairs, change.reference_mean, change.difference, percent=change.percent)
    return change


def seeds_to_show(change: Difference, size: float) -> int | None:
    """With how many seeds a true difference of `size` would be clear four times in five, given the spread seen so far.

    None if `MOST_SEEDS` would not do. It is at least five, as fewer say too little about the spread.
    """
    if not change.has_interval:
        return None
    spread = (change.ci_high - change.ci_low) / 2 * math.sqrt(change.pairs) / stdtrit(change.pairs - 1, 0.975)
    seeds = np.arange(max(change.pairs + 1, _LEAST_SEEDS), MOST_SEEDS + 1)
    found = (stdtrit(seeds - 1, 0.975) + stdtrit(seeds - 1, _POWER)) * spread / np.sqrt(seeds) < abs(size)
    return int(seeds[found][0]) if found.any() else None


def axes_of(table: pd.DataFrame) -> list[str]:
    """The columns of runs.csv or comparison.csv that say under which conditions an arm ran."""
    columns = list(table.columns)
    return [name for name in columns[1 : columns.index("status" if "seed" in columns else "metric")] if name != "seed"]


def comparison_table(
    runs: pd.DataFrame, metrics: Sequence[str], reference: str = "placebo", human_driven: Collection[str] = ()
) -> pd.DataFrame:
    """One row for each arm and metric. Plain columns are against `reference`, `baseline_*` against the baseline.

    If there is an arm called `actuated`, `actuated_*` are against that. The arms in `human_driven` meet the
    human-driven twin of each reference that has one in `runs`.
    """
    axes, names = axes_of(runs), set(runs["controller"])
    columns = ["controller", *axes, "metric", "mean", "reference", *Difference._fields]
    others = ["baseline", ACTUATED] if ACTUATED in names or HUMAN_TWINS[ACTUATED] in names else ["baseline"]
    columns += [f"{other}_{name}" for other in others for name in Difference._fields]
    twins = {name: twin for name, twin in HUMAN_TWINS.items() if twin in names}
    stored = StoredMetrics(metrics)
    about = {metric: stored.describe(metric) for metric in metrics}
    counts = {metric for metric in metrics if _is_count(about[metric], runs[metric].to_numpy(float))}
    rows = []
    for point, at_point in runs.groupby(axes, sort=False, dropna=False):
        seeds = at_point["seed"].unique()
        arms = {
            name: dict(zip(metrics, arm.set_index("seed")[list(metrics)].reindex(seeds).to_numpy(float).T, strict=True))
            for name, arm in at_point.groupby("controller", sort=False)
        }
        absent = dict.fromkeys(metrics, np.full(len(seeds), np.nan))
        for name, arm in arms.items():
            references = [reference, *others]
            if name in human_driven:
                references = [twins.get(other, other) for other in references]
            for metric, own in arm.items():
                event = 1.0 if metric in counts else _one_event_per_trip(about[metric], arm)
                row = [name, *point, metric, paired(own, own).reference_mean, references[0]]
                for other in references:
                    row += compared(own, arms.get(other, absent)[metric], event)
                rows.append(row)
    # Users may read the released columns by their place.
    last = [prefix + name for prefix in ("", "baseline_") for name in _PERCENT_BOUNDS]
    last += [name for name in columns if name.startswith(f"{ACTUATED}_")]
    return pd.DataFrame(rows, columns=columns)[[name for name in columns if name not in last] + last]


def _is_count(metric: Metric, values: Floats) -> bool:
    """A controller's own metric is taken for a count if it is whole in every run."""
    if metric.kind is Kind.UNKNOWN:
        return not (values % 1 > 0).any()
    return metric.is_count


def _one_event_per_trip(metric: Metric, arm: Mapping[str, Floats]) -> float | None:
    """What one event, such as a stop, adds to a count per trip. None for any other kind of metric."""
    if metric.kind is not Kind.COUNT_PER_TRIP or "vehicles" not in arm:
        return None
    trips = arm["vehicles"]
    if metric.vehicle_class:
        trips = arm.get(class_key(metric.vehicle_class, "vehicles"), trips)
    elif metric.group is Group.CAVS:
        trips = arm["vehicles_cav"]
    elif metric.group is Group.HUMANS:
        trips = trips - arm["vehicles_cav"]
    return 1 / float(trips[trips > 0].mean()) if (trips > 0).any() else None
