"""A stored change as text, rounded so that its interval shows zero just when it includes zero."""

import math
from typing import NamedTuple

from ..analysis.effects import Effect, Estimate
from ..analysis.rounding import decimals_for, excludes_zero, with_sign
from ..metrics.labels import number

_MINUS = "\N{MINUS SIGN}"


class Written(NamedTuple):
    size: str
    interval: str = ""
    """Empty if the seeds give none, or if no seed shows any change."""

    def __str__(self) -> str:
        return f"{self.size} {self.interval}".rstrip()


def level(value: float) -> str:
    """A mean, as the report writes it."""
    return number(value).replace("-", _MINUS)


def difference(effect: Effect) -> Written:
    """The change in the metric's own unit, with as many decimals as the means have."""
    change = effect.change
    if not effect.is_measured:
        return Written("n/a")
    largest_mean = max(abs(change.reference_mean), abs(change.own_mean))
    decimals = 2 if largest_mean < 10 and not effect.about.is_count else 1
    return written(Estimate(change.difference, change.ci_low, change.ci_high), decimals)


def has_percent(effect: Effect) -> bool:
    """Whether the change can be given in per cent.

    comparison.csv rounds both intervals, so one of them can touch zero alone. That of the difference is the judge.
    """
    estimate = effect.scaled()
    return effect.is_measured and effect.in_percent and excludes_zero(estimate.low, estimate.high) == effect.is_clear


def percent(effect: Effect) -> Written:
    """The change in per cent of the reference's mean, without the sign for that. Empty if it has none."""
    return written(effect.scaled(), effect.decimals) if has_percent(effect) else Written("")


def as_reported(effect: Effect) -> Written:
    """The change in per cent where the report gives that, and otherwise in the metric's unit."""
    if not has_percent(effect):
        return difference(effect)
    size, interval = percent(effect)
    return Written(f"{size} %", interval)


def written(estimate: Estimate, decimals: int) -> Written:
    """With more than `decimals` if a bound would pass for zero, or the interval for a point."""
    if math.isnan(estimate.mean):
        return Written("n/a")
    decimals = decimals_for(estimate.low, estimate.high, least=decimals)
    size = _signed(estimate.mean, decimals)
    if math.isnan(estimate.low) or estimate.low == estimate.high == 0:
        return Written(size)
    return Written(size, f"[{_signed(estimate.low, decimals)}, {_signed(estimate.high, decimals)}]")


def _signed(value: float, decimals: int) -> str:
    if math.isinf(value):
        return "no limit"
    return with_sign(value, decimals).replace("-", _MINUS)
