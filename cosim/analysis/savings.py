"""A difference read as a saving, which is positive where the arm has less than its reference."""

import math
from dataclasses import dataclass

from ..basics.arrays import Floats
from .statistics import Difference, compared

_MOST_DECIMALS = 6


@dataclass(frozen=True)
class Saving:
    """The bounds are those of its 95 % interval, and NaN if the seeds give none."""

    change: Difference

    @classmethod
    def between(cls, values: Floats, reference: Floats) -> "Saving":
        """The two arrays have a value for each of the same seeds."""
        return cls(compared(values, reference))

    @property
    def mean(self) -> float:
        return -self.change.difference

    @property
    def low(self) -> float:
        return -self.change.ci_high

    @property
    def high(self) -> float:
        return -self.change.ci_low

    @property
    def percent(self) -> float:
        return -self.change.percent

    @property
    def percent_low(self) -> float:
        return -self.change.percent_high

    @property
    def percent_high(self) -> float:
        return -self.change.percent_low

    @property
    def as_loss(self) -> "Saving":
        """The same mean and bounds with their signs turned round."""
        return Saving(Difference(self.change.pairs, difference=self.mean, ci_low=self.low, ci_high=self.high))

    @property
    def is_clear_gain(self) -> bool:
        return self.low > 0

    @property
    def is_clear_loss(self) -> bool:
        return self.high < 0

    @property
    def style(self) -> str:
        """Its class in the report."""
        if self.is_clear_gain:
            return "better"
        return "worse" if self.is_clear_loss else "unclear"

    @property
    def bounds(self) -> str:
        """As in "-120 to 3,400". It is empty if there is no interval, or no change on any seed."""
        return f"{rounded(self.low)} to {rounded(self.high)}" if self.low < self.high else ""

    def size(self, unit: str) -> str:
        """Its size without its sign, for a sentence whose verb gives that: "1,200 litres (800 to 1,600)"."""
        text = f"{rounded(abs(self.mean))} {unit}"
        if not self.change.is_clear:
            return text
        least, most = sorted([abs(self.low), abs(self.high)])
        return f"{text} ({rounded(least)} to {rounded(most)})"


def rounded(value: float, digits: int = 3) -> str:
    """Write a number to a few digits, since no total of a simulation is known any better."""
    if math.isnan(value):
        return "n/a"
    if not value:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{min(max(decimals, 0), _MOST_DECIMALS)}f}"
