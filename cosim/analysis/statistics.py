"""Differences between arms, paired by seed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..basics.arrays import Floats

REFERENCES = ("baseline", "placebo")
ACTUATED = "actuated"
"""The further reference for the arms that time signals."""
_LEAST_SEEDS, MOST_SEEDS = 5, 200
_POWER = 0.8
_PERCENT_BOUNDS = ("percent_low", "percent_high")


class Difference(NamedTuple):
    """The bounds are NaN with fewer than two pairs, and the percentages with a reference of zero."""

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


def paired(values: Floats, reference: Floats) -> Difference:
    """95 % intervals for the mean difference and for the change in per cent, over the seeds at which neither is NaN."""
    both = ~np.isnan(values - reference)
    values, reference = np.asarray(values[both]), np.asarray(reference[both])
    if not (pairs := len(values)):
        return Difference()
    base, mean = float(reference.mean()), float((values - reference).mean())
    scale = 100 / abs(base) if base else math.nan
    if pairs == 1:
        return Difference(pairs, base, mean, percent=mean * scale)
    reach = float(stdtrit(pairs - 1, 0.975)) / math.sqrt(pairs)
    half = reach * float(np.std(values - reference, ddof=1))
    low, high = (mean - half) * scale, (mean + half) * scale
    if base and min(values.min(), reference.min()) >= 0 and (values != reference).any():
        # An arm that is zero on every seed has no spread, and Fieller's interval would claim -100 % for certain.
        low, high = _fieller(values, reference, reach) if values.any() else (-100.0, high)
    return Difference(pairs, base, mean, mean - half, mean + half, mean * scale, low, high)


def _fieller(values: Floats, reference: Floats, reach: float) -> tuple[float, float]:
    """Fieller's interval, in per cent, for the change in a quantity that cannot be negative.

    It holds each change p at which Student's test finds no difference between values and (1 + p) * reference. So it
    leaves out 0 just when the interval of the difference does.
    """
    sample = np.array([reference, values - reference])
    means = sample.mean(axis=1)
    (a, b), (_, c) = (np.outer(means, means) - reach**2 * np.cov(sample)).tolist()
    discriminant = b * b - a * c  # Of a p² - 2 b p + c <= 0.
    if a == 0 or (a < 0 and discriminant <= 0):
        return -100.0, math.inf
    low, high = sorted(100 * (b + sign * math.sqrt(max(discriminant, 0))) / a for sign in (-1, 1))
    if a > 0:
        return max(low, -100.0), high
    # The reference may be zero, so all that is ruled out lies between the roots.
    if c > 0:
        return (high, math.inf) if means[1] > 0 else (-100.0, low)
    return max(high, -100.0) if low < -100 else -100.0, math.inf


def seeds_to_show(change: Difference, size: float) -> int | None:
    """With how many seeds a true difference of `size` would be clear four times in five, given the spread seen so far.

    None if `MOST_SEEDS` would not do. It is at least five, as fewer say too little about the spread.
    """
    if change.pairs < 2:
        return None
    spread = (change.ci_high - change.difference) * math.sqrt(change.pairs) / stdtrit(change.pairs - 1, 0.975)
    seeds = np.arange(max(change.pairs + 1, _LEAST_SEEDS), MOST_SEEDS + 1)
    found = (stdtrit(seeds - 1, 0.975) + stdtrit(seeds - 1, _POWER)) * spread / np.sqrt(seeds) < abs(size)
    return int(seeds[found][0]) if found.any() else None


def axes_of(table: pd.DataFrame) -> list[str]:
    """The columns of runs.csv or comparison.csv that say under which conditions an arm ran."""
    columns = list(table.columns)
    return [name for name in columns[1 : columns.index("status" if "seed" in columns else "metric")] if name != "seed"]


def comparison_table(runs: pd.DataFrame, metrics: Sequence[str], reference: str = "placebo") -> pd.DataFrame:
    """One row for each arm and metric. Plain columns are against `reference`, `baseline_*` against the baseline.

    If there is an arm called `actuated`, `actuated_*` are against that.
    """
    axes = axes_of(runs)
    columns = ["controller", *axes, "metric", "mean", "reference", *Difference._fields]
    others = ["baseline", *[ACTUATED] * (ACTUATED in set(runs["controller"]))]
    columns += [f"{other}_{name}" for other in others for name in Difference._fields]
    rows = []
    for point, at_point in runs.groupby(axes, sort=False, dropna=False):
        seeds = at_point["seed"].unique()
        arms = {
            name: arm.set_index("seed")[list(metrics)].reindex(seeds).to_numpy(float).T
            for name, arm in at_point.groupby("controller", sort=False)
        }
        absent = np.full((len(metrics), len(seeds)), np.nan)
        for name, arm in arms.items():
            references = [arms[reference], *(arms.get(other, absent) for other in others)]
            for metric, own, *theirs in zip(metrics, arm, *references, strict=True):
                mean = paired(own, own).reference_mean
                differences = [value for each in theirs for value in paired(own, each)]
                rows.append((name, *point, metric, mean, reference, *differences))
    # Users may read the released columns by their place.
    last = [prefix + name for prefix in ("", "baseline_") for name in _PERCENT_BOUNDS]
    last += [name for name in columns if name.startswith(f"{ACTUATED}_")]
    return pd.DataFrame(rows, columns=columns)[[name for name in columns if name not in last] + last]
