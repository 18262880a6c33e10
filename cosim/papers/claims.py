"""A published claim beside our measurement, and the rules that judge it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..analysis.statistics import paired

TOLERANCE = 0.2


class Estimate(NamedTuple):
    """The bounds are those of a 95 % interval, and NaN where there is only one value."""

    mean: float
    low: float = math.nan
    high: float = math.nan

    def __str__(self) -> str:
        if math.isnan(self.mean):
            return "not measured"
        return figure(self.mean) + ("" if math.isnan(self.low) else f" ({figure(self.low)} to {figure(self.high)})")


class Claim(NamedTuple):
    """A row of claims.csv."""

    claim: str
    published: float | str
    measured: float
    verdict: str
    note: str
    ci_low: float
    ci_high: float
    quantity: str
    rule: str

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.measured, self.ci_low, self.ci_high)


def figure(value: float) -> str:
    if math.isinf(value):
        return "no limit"
    return f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 4) + 0.0:.3g}"


def mean(values: "pd.Series[float]") -> Estimate:
    found = paired(np.asarray(values, np.float64), np.zeros(len(values)))
    return Estimate(found.difference, found.ci_low, found.ci_high)


def change(values: "pd.Series[float]", reference: "pd.Series[float]") -> Estimate:
    """In per cent of the reference's mean, paired by seed."""
    values, reference = values.align(reference)
    found = paired(np.asarray(values, np.float64), np.asarray(reference, np.float64))
    return Estimate(found.percent, found.percent_low, found.percent_high)


def lowest(estimates: Iterable[Estimate]) -> Estimate:
    return min(_known(estimates), default=Estimate(math.nan))


def highest(estimates: Iterable[Estimate]) -> Estimate:
    return max(_known(estimates), default=Estimate(math.nan))


def _known(estimates: Iterable[Estimate]) -> list[Estimate]:
    return [estimate for estimate in estimates if not math.isnan(estimate.mean)]


def judged(
    claim: str, published: float | str, quantity: str, found: Estimate, rule: str, holds: bool, why: str = ""
) -> Claim:
    """`why` is the known reason for a difference, and is given only if there is one."""
    if math.isnan(found.mean):
        holds, why = False, "These runs give no value for it."
    verdict, note = ("holds", "") if holds else ("differs", why.strip())
    return Claim(claim, published, found.mean, verdict, note, found.low, found.high, quantity, rule)


def near(
    claim: str, published: float, quantity: str, found: Estimate, why: str = "", tolerance: float = TOLERANCE
) -> Claim:
    """A published number holds if our mean is close to it. A wide interval earns nothing."""
    room = tolerance * abs(published)
    rule = f"mean within {100 * tolerance:g} %"
    if found.low <= published <= found.high:
        why = f"The interval includes the published value. {why}"
    row = judged(claim, published, quantity, found, rule, abs(found.mean - published) <= room, why)
    if row.verdict == "holds" and found.high - found.low > 2 * room:
        return row._replace(note="The interval is wider than the tolerance.")
    return row


def positive(claim: str, quantity: str, found: Estimate, why: str = "") -> Claim:
    return _signed(claim, quantity, found, why, 1)


def negative(claim: str, quantity: str, found: Estimate, why: str = "") -> Claim:
    return _signed(claim, quantity, found, why, -1)


def _signed(claim: str, quantity: str, found: Estimate, why: str, sign: int) -> Claim:
    """A direction holds only if chance is ruled out. One seed cannot do that, so its verdict says so."""
    side = "above 0" if sign > 0 else "below 0"
    if math.isnan(found.low):
        row = judged(claim, side, quantity, found, f"value {side}", sign * found.mean > 0)
        return row._replace(note=row.note or "One seed cannot rule out chance.")
    if found.low <= 0 <= found.high and found.low < found.high:
        why = f"Not resolved: the interval includes 0. {why}"
    return judged(claim, side, quantity, found, f"interval {side}", sign * found.low > 0 < sign * found.high, why)


def under(claim: str, limit: float, quantity: str, found: Estimate, why: str = "") -> Claim:
    return judged(claim, "yes", quantity, found, f"under {limit:g}", found.mean < limit, why)


def over(claim: str, limit: float, quantity: str, found: Estimate, why: str = "") -> Claim:
    return judged(claim, "yes", quantity, found, f"over {limit:g}", found.mean > limit, why)
