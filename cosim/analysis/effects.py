"""What an arm did to one metric, compared with one reference."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from ..metrics import catalogue
from ..metrics.metric import Better, Metric
from .rounding import decimals_for
from .statistics import Difference


class Outcome(StrEnum):
    """How a change is judged. The value is also its style in the report."""

    BETTER = "better"
    WORSE = "worse"
    DIFFERENT = "different"
    """The metric moved, but nothing says which way is better."""
    UNCLEAR = "unclear"


class Estimate(NamedTuple):
    """A mean change, and the bounds of its 95 % interval. The bounds are NaN if there is no interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Effect:
    """The change in one metric under one arm, against one reference."""

    metric: str
    change: Difference
    is_own: bool = False
    """Whether the metric is a controller's, which matters if cosim has since taken its name."""

    @property
    def about(self) -> Metric:
        """The catalogue's entry for the metric: its names, its unit and which way is better."""
        return catalogue.of_a_controller(self.metric) if self.is_own else catalogue.describe(self.metric)

    @property
    def is_measured(self) -> bool:
        """Whether the arm and its reference both have a value on at least one seed."""
        return self.change.pairs > 0

    @property
    def is_clear(self) -> bool:
        """Whether there is an interval, and it leaves out zero."""
        return self.change.is_clear

    @property
    def verdict(self) -> Outcome:
        """The outcome by the interval: unclear unless that leaves out zero."""
        return self.direction if self.is_clear else Outcome.UNCLEAR

    @property
    def direction(self) -> Outcome:
        """The outcome by the sign of the mean change alone, however uncertain that is."""
        difference = self.change.difference
        if difference == 0 or math.isnan(difference):
            return Outcome.UNCLEAR
        if self.about.better is Better.UNKNOWN:
            return Outcome.DIFFERENT
        moved_to = Better.MORE if difference > 0 else Better.LESS
        return Outcome.BETTER if moved_to is self.about.better else Outcome.WORSE

    @property
    def in_percent(self) -> bool:
        """Whether the change is given in per cent. Not for a count, a signed score or a reference of zero."""
        return not self.about.is_count and not self.about.changes_sign and not math.isnan(self.change.percent)

    def scaled(self) -> Estimate:
        """The change as it is shown: in per cent of the reference's mean if `in_percent`, or else in its own unit."""
        change = self.change
        if self.in_percent:
            return Estimate(change.percent, change.percent_low, change.percent_high)
        return Estimate(change.difference, change.ci_low, change.ci_high)

    @property
    def decimals(self) -> int:
        """How many decimals to show: one, or as many as it takes for the interval not to mislead."""
        estimate = self.scaled()
        return decimals_for(estimate.low, estimate.high)

    @property
    def size_text(self) -> str:
        """The change for a table, as in "-7.4%"."""
        if not self.is_measured:
            return "n/a"
        if self._is_surely_zero:
            return "0"
        text = _signed(self.scaled().mean, self.decimals)
        return f"{text}%" if self.in_percent else text

    @property
    def interval_text(self) -> str:
        """The interval for a table, as in "[-9.0, -5.8]". It is empty if there is none to show."""
        if not self.change.has_interval or self._is_surely_zero:
            return ""
        estimate, decimals = self.scaled(), self.decimals
        return f"[{_signed(estimate.low, decimals)}, {_signed(estimate.high, decimals)}]"

    @property
    def _is_surely_zero(self) -> bool:
        return self.change.difference == self.change.ci_low == self.change.ci_high == 0

    def __str__(self) -> str:
        """The cell of a table, as in "-7.4% [-9.0, -5.8]"."""
        return f"{self.size_text} {self.interval_text}".rstrip()


def _signed(value: float, decimals: int) -> str:
    if math.isinf(value):
        return "no limit"
    return f"{value + 0.0:+.{decimals}f}"  # Adding zero turns -0.0 into 0.0.
