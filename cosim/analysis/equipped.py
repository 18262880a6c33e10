"""How many of an arm's vehicles are CAVs, in words. The share that was asked for may be of only some of them."""

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..engine.vehicles import AT_ANY_SHARE, CavSettings, Selection
from ..metrics.catalogue import class_key
from ..metrics.stored import StoredMetrics
from .wording import counted, from_to, joined

_FEW_UNEQUIPPABLE = 0.02
"""Up to this share of the trips may be unable to be CAVs, and go unmentioned."""
_MOST_LETTERS = 60
_SMALL_SHARE = 0.01
"""Under this share of CAVs, a percentage gets a decimal."""


@dataclass(frozen=True)
class Equipped:
    """The CAVs of one arm. As text it reads like "50 % CAVs" or "4 % CAVs (all vehicles of type bus)"."""

    asked: float
    """The CAV share that the study gave."""
    count: int | None
    """The number of CAVs, if `cavs.count` set that in place of a share."""
    pool: str
    """The vehicles that the share is of, as in "vehicles of type bus". Empty if it is of all of them."""
    measured: float
    """The CAVs' share of the measured trips. NaN if there was no trip."""
    always: str = ""
    """The vehicles that are CAVs besides, at any share, as in "vehicles of type bus". Empty if there are none."""

    @property
    def percent(self) -> float:
        """The CAVs' share of all the traffic, or NaN if that is not known."""
        if not self.always and (not self.pool or not self.asked):
            return 100 * self.asked
        decimals = 1 if self.measured < _SMALL_SHARE else 0
        return round(100 * self.measured, decimals)

    @property
    def brief(self) -> str:
        """The shortest form, such as "50 %", for the label of a chart."""
        if self.count is not None:
            return counted(self.count, "CAV") + (f" and all {self.always}" if self.always else "")
        return self._part_of_pool if math.isnan(self.percent) else f"{self.percent:g} %"

    @property
    def _part_of_pool(self) -> str:
        pool = self.pool or "others"
        drawn = f"all {pool}" if self.asked == 1 else f"{100 * self.asked:g} % of the {pool}"
        if not self.always:
            return drawn
        return f"all {self.always}, and {drawn}" if self.asked else f"all {self.always}"

    @property
    def aside(self) -> str:
        """What follows the share of all the traffic, if the share that was asked for is of only some vehicles."""
        return f" ({self._part_of_pool})" if self.always or (self.pool and self.asked) else ""

    def __str__(self) -> str:
        if self.count is not None:
            return self.brief
        if math.isnan(self.percent):
            return f"{self._part_of_pool} as CAVs"
        return f"{self.brief} CAVs{self.aside}"


def equipped(
    asked: float, settings: Mapping[str, Any], mean: Callable[[str], float], metrics: Iterable[str]
) -> Equipped:
    """Describe an arm's CAVs from its share and settings, and the `mean` of each of its `metrics`."""
    trips = mean("vehicles")
    measured = mean("vehicles_cav") / trips if trips else math.nan
    unequippable = 1 - measured if asked == 1 else _share_in_barred_classes(mean, metrics)
    pool = _named_pool(settings)
    if not pool and unequippable > _FEW_UNEQUIPPABLE:
        pool = "vehicles that can be equipped"
    count = settings.get("cavs.count")
    always = _either(",".join(str(settings.get(name) or "") for name in AT_ANY_SHARE))
    is_everyone_drawn = asked == 1 and count is None and not pool
    return Equipped(
        asked=asked,
        count=None if count is None else int(count),
        pool=pool,
        measured=measured,
        always=f"vehicles of type {always}" if always and not is_everyone_drawn else "",
    )


def _share_in_barred_classes(mean: Callable[[str], float], metrics: Iterable[str]) -> float:
    """The share of the trips that were made by classes which are never CAVs by default, such as bicycles."""
    trips = mean("vehicles")
    if not trips:
        return 0
    barred = [name for name in StoredMetrics(metrics).classes if not _may_be_a_cav(name)]
    return sum(mean(class_key(name, "vehicles")) for name in barred) / trips


def range_of(cases: Sequence[Equipped]) -> str:
    """Give the shares of several cases, as in "0 to 50 % CAVs". The text is empty unless each has a known share."""
    if any(case.count is not None or math.isnan(case.percent) for case in cases):
        return ""
    percents = [case.percent for case in cases]
    text = from_to(f"{min(percents):g}", f"{max(percents):g}") + " % CAVs"
    pools = dict.fromkeys(case.pool for case in cases if case.pool)
    asides = [f"chosen among {joined(pools, 'or')}"] if pools else []
    if always := dict.fromkeys(case.always for case in cases if case.always):
        asides.append(f"always the {joined(always, 'or')}")
    return f"{text} ({', and '.join(asides)})" if asides else text


def _may_be_a_cav(vehicle_class: str) -> bool:
    return Selection(1.0, 0, CavSettings.model_validate({})).takes_all_of("", vehicle_class)


def _named_pool(settings: Mapping[str, Any]) -> str:
    """The vehicles that the settings limit the CAVs to, as in "vehicles of type bus". Empty if they set no limit."""
    tests = []
    if types := settings.get("cavs.types"):
        tests.append(f"of type {_either(types)}")
    if ids := settings.get("cavs.ids"):
        tests.append(f"named {_either(ids)}")
    return f"vehicles {' '.join(tests)}" if tests else ""


def _either(listed: str) -> str:
    """Turn a setting such as "bus,taxi" into "bus or taxi", cut short if it is long."""
    names = [name.strip() for name in str(listed).split(",") if name.strip()]
    return textwrap.shorten(joined(names, "or"), _MOST_LETTERS, placeholder=" ...")
