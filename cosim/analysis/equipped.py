"""How many of an arm's vehicles are CAVs, in words. The share that was asked for may be of only some of them."""

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..engine.vehicles import CavSettings, Selection
from ..metrics.catalogue import class_key
from ..metrics.stored import StoredMetrics
from .wording import counted, joined

_FEW = 0.02
"""Up to this share of the trips may be unable to be CAVs, and go unmentioned."""
_MOST_LETTERS = 60


@dataclass(frozen=True)
class Equipped:
    asked: float
    """The CAV share that the study gave."""
    count: int | None
    pool: str
    """The vehicles that the share is of, as in "vehicles of type bus". Empty if it is of all of them."""
    measured: float
    """The CAVs' share of the measured trips. NaN if there was no trip."""

    @property
    def percent(self) -> float:
        """The CAVs' share of all the traffic, or NaN if that is not known."""
        if not self.pool or not self.asked:
            return 100 * self.asked
        return round(100 * self.measured, 1 if self.measured < 0.01 else 0)

    @property
    def brief(self) -> str:
        """For the label of a chart."""
        if self.count is not None:
            return counted(self.count, "CAV")
        return self._part_of_pool if math.isnan(self.percent) else f"{self.percent:g} %"

    @property
    def _part_of_pool(self) -> str:
        return f"all {self.pool}" if self.asked == 1 else f"{100 * self.asked:g} % of the {self.pool}"

    @property
    def aside(self) -> str:
        """What follows the share of all the traffic, if the share that was asked for is of only some vehicles."""
        return f" ({self._part_of_pool})" if self.pool and self.asked else ""

    def __str__(self) -> str:
        if self.count is not None:
            return self.brief
        if math.isnan(self.percent):
            return f"{self._part_of_pool} as CAVs"
        return f"{self.brief} CAVs{self.aside}"


def equipped(
    asked: float, settings: Mapping[str, Any], mean: Callable[[str], float], metrics: Iterable[str]
) -> Equipped:
    """From an arm's share and settings, and the `mean` of each of its `metrics`."""
    trips = mean("vehicles")
    measured = mean("vehicles_cav") / trips if trips else math.nan
    if asked == 1:
        unable = 1 - measured
    else:
        barred = [name for name in StoredMetrics(metrics).classes if not _may_be_a_cav(name)]
        unable = sum(mean(class_key(name, "vehicles")) for name in barred) / trips if trips else 0
    pool = _named(settings) or ("vehicles that can be equipped" if unable > _FEW else "")
    count = settings.get("cavs.count")
    return Equipped(asked, None if count is None else int(count), pool, measured)


def range_of(cases: Sequence[Equipped]) -> str:
    """As in "0 to 50 % CAVs". Empty where the cases are not all set by a share that is known."""
    if any(case.count is not None or math.isnan(case.percent) for case in cases):
        return ""
    ends = (f"{pick(case.percent for case in cases):g}" for pick in (min, max))
    pools = dict.fromkeys(case.pool for case in cases if case.pool)
    text = f"{' to '.join(dict.fromkeys(ends))} % CAVs"
    return f"{text} (chosen among {joined(pools, 'or')})" if pools else text


def _may_be_a_cav(vehicle_class: str) -> bool:
    return Selection(1.0, 0, CavSettings(types=None, ids=None, count=None)).takes_all_of("", vehicle_class)


def _named(settings: Mapping[str, Any]) -> str:
    tests = []
    if types := settings.get("cavs.types"):
        tests.append(f"of type {_either(types)}")
    if ids := settings.get("cavs.ids"):
        tests.append(f"named {_either(ids)}")
    return f"vehicles {' '.join(tests)}" if tests else ""


def _either(listed: str) -> str:
    names = joined(filter(None, map(str.strip, str(listed).split(","))), "or")
    return textwrap.shorten(names, _MOST_LETTERS, placeholder=" ...")
