"""A published claim beside our measurement, and the rules that judge it."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..analysis.statistics import paired

TOLERANCE = 0.2
"""A measured level agrees with a published one if it is within this share of it."""

# The outcomes of a claim.
HOLDS = "holds"
DIFFERS = "differs"
UNDECIDED = "undecided"

# The kinds of claim: that something goes one way, or that it has some size.
DIRECTION = "direction"
LEVEL = "level"

Range = tuple[float, float]
_BOTH = "The interval covers values that agree with the claim and values that do not."
_ONE_SEED = "One seed cannot rule out chance."
_CONTROL_HOLDS = "It holds in the control too, so these runs do not show the cause."
_NO_CONTROL = "The control gives no value, so these runs do not show the cause."


class Estimate(NamedTuple):
    """A mean with its 95 % interval. The bounds are NaN where there is only one value."""

    mean: float
    low: float = math.nan
    high: float = math.nan

    def __str__(self) -> str:
        if math.isnan(self.mean):
            return "not measured"
        if math.isnan(self.low):
            return figure(self.mean)
        return f"{figure(self.mean)} ({figure(self.low)} to {figure(self.high)})"


class Exact(Estimate):
    """A value that needs no interval to be judged, such as one from a run in which nothing is random."""


class Claim(NamedTuple):
    """A row of claims.csv. `outcome` is the judgement. `verdict` is the older one, which has no "undecided"."""

    claim: str
    published: float | str
    measured: float
    verdict: str
    note: str
    ci_low: float
    ci_high: float
    quantity: str
    rule: str
    outcome: str = UNDECIDED
    kind: str = DIRECTION
    part_of: str = ""
    """The published table or series of which it is a cell."""
    is_evidence: bool = True
    """False for what is not counted: a figure that was calibrated to the paper, or a claim of ours."""
    is_ours: bool = False
    """True for a claim that the paper does not make."""
    control: str = ""
    """For a claim that a mechanism causes an effect, the run that lacks the mechanism."""
    control_measured: float = math.nan
    control_ci_low: float = math.nan
    control_ci_high: float = math.nan

    @property
    def target(self) -> str:
        """What was published, as a number or as the range that its words are taken to mean."""
        if self.published == "yes":
            return self.rule.removeprefix("interval ").removeprefix("value ")
        return self.published if isinstance(self.published, str) else f"{self.published:g}"

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.measured, self.ci_low, self.ci_high)

    @property
    def control_estimate(self) -> Estimate:
        return Estimate(self.control_measured, self.control_ci_low, self.control_ci_high)

    @property
    def label(self) -> str:
        """The outcome as it is shown."""
        if self.is_ours:
            return f"ours: {self.outcome}"
        return self.outcome if self.is_evidence else "not counted"


def figure(value: float) -> str:
    """A number as text, to three digits or to the nearest whole one."""
    if math.isinf(value):
        return "no limit"
    if abs(value) >= 100:
        return f"{value:.0f}"
    return f"{round(value, 4) + 0.0:.3g}"  # Adding 0.0 turns -0.0 into 0.0.


def mean(values: "pd.Series[float]") -> Estimate:
    found = paired(np.asarray(values, np.float64), np.zeros(len(values)))
    return Estimate(found.difference, found.ci_low, found.ci_high)


def change(values: "pd.Series[float]", reference: "pd.Series[float]") -> Estimate:
    """The change from `reference` to `values`, in per cent of the reference's mean, paired by seed."""
    values, reference = values.align(reference)
    found = paired(np.asarray(values, np.float64), np.asarray(reference, np.float64))
    return Estimate(found.percent, found.percent_low, found.percent_high)


def lowest(estimates: Iterable[Estimate]) -> Estimate:
    return min(_known(estimates), default=Estimate(math.nan))


def highest(estimates: Iterable[Estimate]) -> Estimate:
    return max(_known(estimates), default=Estimate(math.nan))


def _known(estimates: Iterable[Estimate]) -> list[Estimate]:
    return [estimate for estimate in estimates if not math.isnan(estimate.mean)]


def outcome_of(found: Estimate, low: float, high: float) -> str:
    """Whether the whole interval lies between `low` and `high`, wholly outside them, or neither."""
    least, most = (found.mean, found.mean) if isinstance(found, Exact) else (found.low, found.high)
    if low < least and (most < high or high == math.inf):
        return HOLDS
    return DIFFERS if most <= low or least >= high else UNDECIDED


def between(
    claim: str, published: float | str, quantity: str, found: Estimate, rule: str, accepted: Range, why: str = ""
) -> Claim:
    """The claim that the value is in the `accepted` range. `why` is the known reason for a difference, if any."""
    outcome = outcome_of(found, *accepted)
    if math.isnan(found.mean):
        note = "These runs give no value for it."
    elif outcome == UNDECIDED:
        note = _ONE_SEED if math.isnan(found.low) else _BOTH
    else:
        note = why if outcome == DIFFERS else ""
    verdict = HOLDS if outcome_of(Exact(found.mean), *accepted) == HOLDS else DIFFERS
    return Claim(
        claim=claim,
        published=published,
        measured=found.mean,
        verdict=verdict,
        note=note,
        ci_low=found.low,
        ci_high=found.high,
        quantity=quantity,
        rule=rule,
        outcome=outcome,
    )


def surely_between(
    claim: str, published: str, quantity: str, found: Estimate, where: str, accepted: Range, why: str = ""
) -> Claim:
    """The claim that the value is in the `accepted` range, with a `verdict` that also goes by any interval."""
    if math.isnan(found.low):
        return between(claim, published, quantity, found, f"value {where}", accepted, why)
    row = between(claim, published, quantity, found, f"interval {where}", accepted, why)
    return row._replace(verdict=HOLDS if row.outcome == HOLDS else DIFFERS)


def around(published: float, tolerance: float) -> Range:
    return published - tolerance * abs(published), published + tolerance * abs(published)


def near(
    claim: str, published: float, quantity: str, found: Estimate, why: str = "", tolerance: float = TOLERANCE
) -> Claim:
    """The claim that the value is within `tolerance` of the `published` one, as a share of it."""
    rule = f"mean within {100 * tolerance:g} %"
    return between(claim, published, quantity, found, rule, around(published, tolerance), why)._replace(kind=LEVEL)


def positive(claim: str, quantity: str, found: Estimate, why: str = "") -> Claim:
    return surely_between(claim, "above 0", quantity, found, "above 0", (0, math.inf), why)


def negative(claim: str, quantity: str, found: Estimate, why: str = "") -> Claim:
    return surely_between(claim, "below 0", quantity, found, "below 0", (-math.inf, 0), why)


def under(claim: str, limit: float, quantity: str, found: Estimate, why: str = "") -> Claim:
    return between(claim, "yes", quantity, found, f"under {limit:g}", (-math.inf, limit), why)


def over(claim: str, limit: float, quantity: str, found: Estimate, why: str = "") -> Claim:
    return between(claim, "yes", quantity, found, f"over {limit:g}", (limit, math.inf), why)


def cells(table: str, rows: Iterable[Claim]) -> Iterator[Claim]:
    """Mark the rows as the cells of one published claim."""
    return (row._replace(part_of=table) for row in rows)


def undecided(row: Claim, why: str) -> Claim:
    """Mark a measurement as unable to settle its claim, wherever its interval lies."""
    return row._replace(outcome=UNDECIDED, note=why)


def calibrated(row: Claim, how: str) -> Claim:
    """Mark a figure as calibrated to the paper, and so as no evidence."""
    return undecided(row, how)._replace(is_evidence=False)


def ours(row: Claim) -> Claim:
    """Mark a claim as ours and not the paper's. It is judged like any other, but not counted."""
    return row._replace(is_ours=True, is_evidence=False)


def controlled(judge: Callable[[Estimate], Claim], found: Estimate, control: str, in_control: Estimate) -> Claim:
    """The claim that a mechanism causes an effect, which can hold only if it does not hold without the mechanism.

    `judge` is applied both to what was `found` with the mechanism and to what the run named `control` gave without it.
    """
    row = judge(found)._replace(
        control=control,
        control_measured=in_control.mean,
        control_ci_low=in_control.low,
        control_ci_high=in_control.high,
    )
    if math.isnan(in_control.mean):
        doubt = _NO_CONTROL
    elif judge(in_control).outcome == HOLDS:
        doubt = _CONTROL_HOLDS
    else:
        return row
    if row.outcome == HOLDS:
        row = undecided(row, doubt)
    return row._replace(verdict=DIFFERS)
